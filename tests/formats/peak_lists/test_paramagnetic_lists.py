from dataclasses import astuple

import pytest

from spinloom.formats.peak_lists.paramagnetic import (
    amides_from_shifts,
    read_diamagnetic,
    read_paramagnetic_peaks,
)
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.shift_list import AssignedShift


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "peaks.list").write_text(text)
        return tmp_path / "peaks.list"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "Assignment w1 w2 w3\n\nA4C-I5N-H 177.2 121.0 8.2\n",
        "Assignment w1 w2 w3\n\nI5HN-A4CO-I5N 8.2 177.2 121.0\n",
        "Assignment w1 w2 w3\n\nI5N-A4C-I5H 121.0 177.2 8.2\n",
        "label,N,H,C\nI5,121.0,8.2,177.2\n",
        "residue\tresidue_type\tatom\tshift\n4\tA\tC\t177.2\n5\tI\tH\t8.2\n5\tI\tN\t121.0\n",
    ],
)
def test_hnco_in_any_order_or_as_shifts(saved, text):
    assert [astuple(a) for a in read_diamagnetic(saved(text))] == [(5, "I", 8.2, 121.0, 177.2, 1)]


def test_side_chains_and_second_peaks_get_no_residue(saved):
    text = "Assignment w1 w2\n\nW3NE1-HE1 129 10.1\nW3N-H 120 8.1\n?-? 118 8\nW3N-H 121 8.3\n"
    with pytest.warns(DataWarning, match="line 6: residue 3 has a second peak"):
        assert [a.residue for a in read_diamagnetic(saved(text))] == [None, 3, None, None]


def test_doubtful_shifts_get_no_residue():
    shifts = [AssignedShift(r, "A", a, 8.0, p) for r, p in ((2, 0.9), (3, 0.4)) for a in "HN"]
    assert [(a.residue, a.probability) for a in amides_from_shifts(shifts)] == [
        (2, 0.9),
        (None, 0.4),
    ]


def test_unassigned_diamagnetic_list(saved):
    with pytest.raises(InputError, match="right way round"):
        read_diamagnetic(saved("Assignment w1 w2\n\n?-? 118.0 8.0\n"))


def test_repeated_peaks_count_once(saved):
    with pytest.warns(DataWarning, match="repeat an earlier row"):
        peaks = read_paramagnetic_peaks(saved("N H\n121.0 9.5\n118.0 8.0\n121.0 9.5\n"))
    assert peaks.listed.tolist() == [[9.5, 121.0], [8.0, 118.0]]


def test_other_experiment_is_refused(saved):
    with pytest.raises(InputError, match="around 8, 120, 55 ppm"):
        read_paramagnetic_peaks(saved("H N C\n8.0 120.0 55.0\n"))
