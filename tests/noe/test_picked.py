import numpy as np

from spinloom.noe.contacts import picked_contacts
from spinloom.noe.traces import NoeEvidence


def test_only_a_pair_that_the_partner_returns_is_claimed():
    at = np.eye(4)
    picked = [(0, 5.0, at[1] + at[2]), (1, 5.0, at[0]), (3, 5.0, at[0]), (3, 5.0, at[1] + at[2])]
    noe = NoeEvidence([1, 2, 3, 4], 0 * at, 1 + 0 * at, at, np.full(4, 100.0), 0.05, picked, [])
    claimed = {pair: one.probability >= 0.5 for pair, one in picked_contacts(noe).items()}
    assert claimed == {(0, 1): True, (0, 3): False}
