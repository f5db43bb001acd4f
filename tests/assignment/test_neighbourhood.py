import numpy as np
import pytest

from spinloom.assignment.neighbourhood import Likeness, from_neighbours

SHARES = np.array([0.6, 0.3, 0.1])
TRIALS = [Likeness(0.85, share) for share in (0.01, 0.9)]


def test_without_data_every_residue_keeps_the_shares():
    chance = from_neighbours(np.ones((20, 3)), SHARES, TRIALS)
    assert chance == pytest.approx(np.tile(SHARES, (20, 1)), abs=0.01)


def test_a_residue_speaks_for_its_neighbours_and_not_for_itself():
    support = np.ones((41, 3))
    support[20] = 0, 0, 1
    last = from_neighbours(support, SHARES, TRIALS[1:])[:, 2]
    assert last[19] == pytest.approx(last[21], abs=0.01)
    assert last[21] > last[23] > last[26] > SHARES[2]
    assert last[20] == pytest.approx(SHARES[2], abs=0.01)


def test_the_data_decide_whether_neighbours_are_alike():
    grades = np.repeat([0, 1, 2, 1, 0, 0, 0, 1, 0, 0], 12)
    shuffled = np.random.default_rng(0).permutation(grades)
    in_stretches, scattered = (
        from_neighbours(np.eye(3)[g], SHARES, TRIALS)[g == 2, 2].mean() for g in (grades, shuffled)
    )
    assert in_stretches > 0.5
    assert scattered == pytest.approx(SHARES[2], abs=0.03)
