from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from spinloom.model.errors import DataWarning, InputError
from spinloom.side_chains.lists.assign import assign_side_chains


def assigned(hairpin, shifts, *lists):
    return assign_side_chains(hairpin.protein.sequence, shifts, lists)


@pytest.mark.parametrize("name", ["C-NOESY", "N-TOCSY", "HCCH-TOCSY", "CCH-TOCSY", "C-HSQC"])
def test_the_axes_may_come_in_any_order(hairpin, name):
    ppm = hairpin.picked[name].shifts
    for order in permutations(range(ppm.shape[1])):
        assert np.array_equal(hairpin.listed(name, ppm[:, order]).ppm[:, : len(order)], ppm)


@pytest.mark.parametrize("whole", [True, False])
def test_offsets_are_found_on_every_axis_even_from_the_backbone_alone(hairpin, whole):
    offsets = np.array([0.08, -2.7, -0.05])
    moved = hairpin.listed("C-NOESY", hairpin.picked["C-NOESY"].shifts + offsets)
    (found,) = assigned(hairpin, hairpin.protein.shifts if whole else hairpin.backbone, moved).lists
    assert (abs(found.offset_ppm - offsets) < [0.005, 0.05, 0.005]).all()


def test_a_list_of_rings_takes_the_referencing_of_the_aliphatic_one(hairpin):
    peaks = hairpin.listed("C-NOESY", hairpin.picked["C-NOESY"].shifts - [0, 2.7, 0])
    parts = [
        replace(peaks, name=str(k), ppm=peaks.ppm[own], heights=peaks.heights[own])
        for k, own in enumerate([peaks.ppm[:, 1] < 90, peaks.ppm[:, 1] > 90])
    ]
    found = assigned(hairpin, hairpin.backbone, *parts).shifts
    rings = [s for s in found if s.atom[0] == "C" and 100 < s.shift < 150 and s.probability > 0.5]
    assert len(rings) > 8 and np.mean([hairpin.is_right(s) for s in rings]) > 0.8


def test_a_folded_axis_gives_its_sweep(hairpin):
    ppm, shifts = hairpin.picked["C-NOESY"].shifts.copy(), hairpin.protein.shifts
    assert assigned(hairpin, shifts, hairpin.listed("C-NOESY", ppm)).lists[0].sweep_ppm == 0
    ppm[(ppm[:, 1] > 50) & (ppm[:, 1] < 80), 1] -= 35
    (found,) = assigned(hairpin, shifts, hairpin.listed("C-NOESY", ppm)).lists
    assert found.sweep_ppm == pytest.approx(35, abs=0.1)


def test_proton_axes_that_are_alike_are_refused(hairpin):
    ppm = hairpin.picked["N-NOESY"].shifts
    both, heights = np.vstack([ppm, ppm[:, ::-1]]), np.arange(2.0 * len(ppm))
    with pytest.raises(InputError, match=r"cannot be told apart(.|\n)*`columns:`"):
        hairpin.listed("N-NOESY", both, heights=heights)


def test_a_list_needs_the_axes_of_its_experiment(hairpin):
    with pytest.raises(InputError, match="3 columns of shifts, 1 of them of protons"):
        hairpin.listed("C-NOESY", hairpin.picked["C-NOESY"].shifts[:, [0, 1, 1]])


@pytest.mark.parametrize("whole", [True, False])
def test_lists_of_another_protein_are_reported_and_give_nothing(hairpin, whole):
    rng, own = np.random.default_rng(0), hairpin.protein.shifts if whole else hairpin.backbone
    shifts = [replace(s, shift=s.shift + rng.normal(0, 0.7)) for s in own]
    with pytest.warns(DataWarning, match="The shifts fit few peaks of C-NOESY"):
        assert assigned(hairpin, shifts, hairpin.listed("C-NOESY")).shifts == shifts


@pytest.mark.parametrize("height", [None, 0.0, 1.0])
def test_a_noesy_without_heights_is_reported(hairpin, height):
    heights = None if height is None else np.full(len(hairpin.picked["C-NOESY"]), height)
    with pytest.warns(DataWarning, match="no peak heights"):
        assert hairpin.listed("C-NOESY", heights=heights).heights is None
