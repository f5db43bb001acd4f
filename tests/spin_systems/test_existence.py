import numpy as np

from spinloom.model.spin_system import Observation, Reading, SpinSystem
from spinloom.spin_systems.existence import GROUPED, existence, in_both, in_one

CARBONS = {("C", -1): 176.0, ("CA", -1): 55.0, ("CB", -1): 38.0, ("CA", 0): 58.0, ("CB", 0): 31.0}


def amide(h, n, sites=tuple(CARBONS), moved=0.0):
    carbons = (Observation(*site, CARBONS[site] + moved, 0.1) for site in sites)
    return Reading((Observation("H", 0, h, 0.01), Observation("N", 0, n, 0.1), *carbons))


RESIDUES = [amide(8 + k / 20, 118 + k / 2, moved=k) for k in range(20)]


def judged(*others, heights=None, kind=GROUPED):
    intensity = None if heights is None else np.log([1.0] * 20 + heights)
    found = existence([*RESIDUES, *others], [GROUPED] * 20 + [kind] * len(others), None, intensity)
    assert min(found[:20]) > 0.95
    return found[20:]


def test_an_amide_with_few_of_the_usual_peaks_is_doubted():
    assert judged(amide(8.5, 125, [("C", -1)]))[0] < 0.2


def test_two_protons_on_one_nitrogen_are_an_nh2_group_unless_both_lie_downfield():
    before = list(CARBONS)[:3]
    assert max(judged(amide(7.5, 112, before), amide(6.8, 112, before))) < 0.01
    assert min(judged(amide(8.35, 110), amide(8.1, 110, list(CARBONS)[:4]))) > 0.9


def test_a_faint_copy_of_a_residue_is_a_minor_form():
    copy = amide(8.05, 118.4)
    assert judged(copy, heights=[0.15])[0] < 0.5 < judged(copy, heights=[1.0])[0]


def test_the_kind_of_the_hsqc_peak_counts():
    other = amide(9.9, 129, moved=-3)
    assert judged(other, kind="indole") < judged(other) < judged(other, kind="backbone")


def test_a_second_kind_of_data_adds_evidence_and_no_system_is_certain():
    sure, never = (SpinSystem("a", (), chance).odds for chance in (1.0, 0.0))
    assert 0 < never < 1 < sure < np.inf
    assert in_one(1.0, 1.0) < in_one(1.0, 0.0) == 0.5 < in_both(1.0, 1.0)
