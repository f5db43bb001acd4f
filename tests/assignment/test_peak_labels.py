import numpy as np
import pytest

from spinloom.assignment.peak_labels import calculated_spectrum, claims, labelled_spectrum
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.model.shift_list import AssignedShift

EXPERIMENTS = load_catalogue(load_settings(None)).peak_lists
RANGES = {"H": (7, 9.5), "N": (105, 130), "CA": (50, 66), "CB": (18, 42)}
RANDOM = np.random.default_rng(3)
SHIFTS = [
    AssignedShift(i, "A", atom, float(RANDOM.uniform(*span)), 1.0)
    for i in range(1, 41)
    for atom, span in RANGES.items()
]


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 0, 1], [1, 0, 2]])
def test_labels_survive_column_order_and_referencing(order):
    experiment = EXPERIMENTS["HNCACB"]
    true = calculated_spectrum("a", "a", experiment, SHIFTS).peaks
    assert len(true) == 40 * 2 + 39 * 2
    measured = np.array([peak.shifts for peak in true] + [(30.0, 140.0, 11.0)])
    measured += np.random.default_rng(4).normal(
        [2.7, 0.1, 0.02], [0.05, 0.05, 0.005], measured.shape
    )
    ids = range(len(measured))
    *found, stray = labelled_spectrum(
        "a", "a", experiment, SHIFTS, measured[:, order], None, ids
    ).peaks
    assert stray.assignments == ()
    expected = [tuple(peak.assignments[0][k] for k in order) for peak in true]
    right = [atoms in peak.assignments for atoms, peak in zip(expected, found, strict=True)]
    assert np.mean(right) > 0.97  # CA of i and of i-1 may coincide


def test_overlapped_peak_gets_both_labels_with_the_closer_first():
    values = [(1, "H", 8.02), (1, "N", 120.2), (2, "H", 8.0), (2, "N", 120.0)]
    shifts = [*SHIFTS[8:], *(AssignedShift(i, "A", atom, x, 1.0) for i, atom, x in values)]
    others = [
        peak.shifts for peak in calculated_spectrum("a", "a", EXPERIMENTS["HSQC"], SHIFTS[8:]).peaks
    ]
    measured = np.array([(120.0, 8.0), *others])
    spectrum = labelled_spectrum("a", "a", EXPERIMENTS["HSQC"], shifts, measured, None, range(39))
    assert [atoms[0].residue for atoms in spectrum.peaks[0].assignments] == [2, 1]
    assert (spectrum.nuclei, spectrum.bonds) == (("N", "H"), ((0, 1),))


def test_claims_keep_one_shift_an_atom():
    shifts = [
        AssignedShift(i, "A", "CA", x, p)
        for i, x, p in [(2, 51, 0.5), (2, 52, 0.6), (1, 53, 0.5), (3, 54, 0.49)]
    ]
    assert [shift.shift for shift in claims(shifts)] == [53, 52]
