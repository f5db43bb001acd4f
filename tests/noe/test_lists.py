from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from spinloom.model.errors import DataWarning, InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.noe.lines import Lines
from spinloom.noe.lists import noesy_list


def read(simulated, ppm, element="C", shifts=None, **changes):
    peaks = replace(simulated.picked[element], shifts=ppm, **changes)
    data = simulated.data
    return noesy_list(peaks, "list", element, data.sequence, shifts or data.shifts)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_axes_may_come_in_any_order(simulated, order):
    ppm = simulated.picked["C"].shifts
    assert read(simulated, ppm[:, order]).ppm.tolist() == ppm.tolist()


def test_offsets_are_found_on_every_axis(simulated):
    offsets = np.array([0.08, -2.7, -0.05])
    found = read(simulated, simulated.picked["C"].shifts + offsets)
    assert (abs(found.offset_ppm - offsets) < [0.005, 0.05, 0.005]).all()


def test_a_folded_axis_gives_its_sweep(simulated):
    ppm = simulated.picked["C"].shifts.copy()
    assert read(simulated, ppm).sweep_ppm == 0
    ppm[(ppm[:, 1] > 50) & (ppm[:, 1] < 80), 1] -= 35
    assert read(simulated, ppm).sweep_ppm == pytest.approx(35, abs=0.1)


def test_proton_axes_that_are_alike_are_refused(simulated):
    ppm = simulated.picked["N"].shifts
    with pytest.raises(InputError, match=r"cannot be told apart(.|\n)*`columns:`"):
        read(simulated, np.vstack([ppm, ppm[:, ::-1]]), "N", heights=np.arange(2.0 * len(ppm)))


def test_a_list_needs_two_proton_axes(simulated):
    with pytest.raises(InputError, match="3 columns of shifts, 1 of them of protons"):
        read(simulated, simulated.picked["C"].shifts[:, [0, 1, 1]])


def test_shifts_of_another_protein_are_reported(simulated):
    rng = np.random.default_rng(0)
    shifts = [replace(s, shift=s.shift + rng.normal(0, 0.7)) for s in simulated.data.shifts]
    with pytest.warns(DataWarning, match="The shifts fit few peaks of list"):
        read(simulated, simulated.picked["C"].shifts, shifts=shifts)


@pytest.mark.parametrize("height", [None, 0.0, 1.0])
def test_missing_heights_are_reported(simulated, height):
    ppm = simulated.picked["C"].shifts
    with pytest.warns(DataWarning, match="no peak heights"):
        found = read(simulated, ppm, heights=None if height is None else np.full(len(ppm), height))
    assert found.heights is None


def test_lines_take_their_own_carbon_and_merge_where_they_coincide():
    given = {"CDx": 22.0, "CDy": 25.0, "HDx%": 0.8, "HDy%": 0.8, "HB2": 1.5, "HB3": 1.5, "CB": 42}
    shifts = [AssignedShift(1, "L", atom, ppm, 1.0) for atom, ppm in (given | {"HG": 1.4}).items()]
    lines = Lines(ProteinSequence("L"), shifts)
    assert [(line.name, line.heavy) for line in lines.all] == [
        ("HDx%", "CDx"), ("HDy%", "CDy"), ("HB%", "CB"), ("HG", "CG"),
    ]  # fmt: skip
    assert lines.protons.tolist() == [3, 3, 2, 1]
    assert (lines.heavy_doubt > 0).tolist() == [False, False, False, True]
