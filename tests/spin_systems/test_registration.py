from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.model.errors import DataWarning, collected_warnings
from spinloom.model.shift_list import CLAIMED
from spinloom.spin_systems.builder.peaks import HSQC_ROLES, PeakList3D
from spinloom.spin_systems.peak_lists.registration import amide_offset, decoupled, registered
from tests.spin_systems.recorded_lists import (
    CARBONS,
    at_atom,
    build,
    fitted,
    of_cb_alone,
    recorded,
    rows_of,
    share_right,
)


@given(st.floats(-0.3, 0.3), st.floats(-2.5, 2.5))
def test_the_offset_between_two_lists_is_found(h, n):
    first, second = (recorded(drift_ppm=0)[name].shifts[:, :2] for name in ("HSQC", "HNCACB"))
    assert np.all(np.abs(amide_offset(first + np.array([h, n]), second) - [h, n]) < [0.003, 0.03])


def test_a_misreferenced_list_is_moved_and_reported():
    lists = dict(recorded())
    lists["CBCACONH"] = replace(
        lists["CBCACONH"], shifts=lists["CBCACONH"].shifts - [0.08, -0.8, 2.7]
    )
    with pytest.warns(
        DataWarning, match=r"CBCACONH\) lies -0.08 ppm in H .* -2.\d+ ppm in aliphatic"
    ):
        assert share_right(build(lists)) >= 0.95


def test_a_list_of_another_protein_is_reported():
    with pytest.warns(DataWarning, match=r"HNCO.tsv \(HNCO\) shares hardly any amide"):
        build(recorded() | {"HNCO": recorded(seed=4)["HNCO"]})


def test_two_lists_that_share_atoms_only_with_each_other_are_aligned():
    lists = of_cb_alone()
    lists["HNCOCA"] = replace(lists["HNCOCA"], shifts=lists["HNCOCA"].shifts - [0, 0, 2.7])
    with pytest.warns(DataWarning, match=r"HNCOCA\) lies -2.[67]\d ppm") as caught:
        assert share_right(build(lists), CARBONS[1:]) >= 0.93
    assert len(caught) == 1


def test_a_list_of_i_and_one_of_the_preceding_residue_are_aligned_by_their_links():
    lists = dict(recorded(("HNCACB", "CBCACONH")))
    own = at_atom(lists["HNCACB"], "CA", 0) | at_atom(lists["HNCACB"], "CB", 0)
    lists["HNCACB"] = rows_of(lists["HNCACB"], own)
    before = lists["CBCACONH"]
    lists["CBCACONH"] = replace(before, shifts=before.shifts - [0, 0, 2.7])
    with pytest.warns(DataWarning, match=r"CBCACONH\) lies -2.[67]"):
        assert share_right(build(lists), CARBONS[1:]) >= 0.93


def mirrored(peaks, about):
    """Along the axis whose shifts lie nearest to that centre."""
    shifts = peaks.shifts.copy()
    column = np.abs(shifts.mean(axis=0) - about).argmin()
    shifts[:, column] = 2 * about - shifts[:, column]
    return replace(peaks, shifts=shifts)


def registered_with(lists, names, about):
    """The lists registered as they are and with some mirrored, and the warnings about those."""
    turned = lists | {name: mirrored(lists[name], about) for name in names}
    with collected_warnings() as doubts:
        found = [
            registered([one for name, peaks in each.items() for one in fitted(name, peaks)])
            for each in (lists, turned)
        ]
    true, corrected = ([np.sort(c.ppm, axis=0) for c in each.peak_lists] for each in found)
    return np.vstack(corrected) - np.vstack(true), found[1].certainty, doubts


@pytest.mark.parametrize(
    ("names", "about", "axis"),
    [
        (["HNCO"], 118, "N"),
        (["HNCO", "HNCACO", "HNCACB"], 116, "N"),
        (["HNCO"], 175, "carbonyl C"),
        (["HNCACO"], 173, "carbonyl C"),
        (["HNCACB"], 43, "aliphatic C"),
        (["CBCACONH"], 39, "aliphatic C"),
    ],
)
def test_a_reversed_axis_is_mirrored_onto_the_other_lists(names, about, axis):
    lists = recorded(("HSQC", "HNCO", "HNCACO", "HNCACB", "CBCACONH"))
    errors, certainty, doubts = registered_with(lists, names, about)
    sources = " and ".join(f"{name}.tsv ({name})" for name in names)
    assert doubts == [f"The {axis} axis of {sources} was reversed, and is corrected."]
    assert np.all(np.abs(errors) < [0.005, 0.05, 0.05])
    assert min(certainty.values()) > 0.95


@pytest.mark.parametrize(
    ("lists", "names", "about", "atom"),
    [(of_cb_alone, ["HNCACB", "HNCOCACB"], 43, "CB"), (recorded, ["HNCO"], 174, "C")],
)
def test_shifts_that_only_the_statistics_place_are_not_claimed(lists, names, about, atom):
    errors, certainty, (named, *_, advice) = registered_with(lists(), names, about)
    assert all(f"{name}.tsv" in named for name in names)
    assert "reversed" in named
    assert "off by a constant" in advice
    assert np.abs(errors).max() < 1
    assert {site[0] for site, own in certainty.items() if own <= CLAIMED} == {atom}


def test_two_lists_that_contradict_each_other_leave_a_doubt():
    _, certainty, doubts = registered_with(recorded(("HNCO", "HNCACO")), ["HNCO"], 175)
    assert "cannot tell which way the carbonyl C axis runs" in doubts[1]
    assert certainty["C", -1] < 0.9 < certainty["N", 0]


def test_spin_systems_are_right_despite_a_reversed_list():
    lists = recorded() | {"HNCACB": mirrored(recorded()["HNCACB"], 43)}
    with pytest.warns(DataWarning, match=r"HNCACB\) was reversed"):
        assert share_right(build(lists)) >= 0.95


@pytest.mark.parametrize("mhz", [500, 1200])
@pytest.mark.parametrize("trosy", [("HNCO", "HNCACB", "CBCACONH"), ("HSQC",)])
def test_shifts_are_on_the_decoupled_scale_beside_a_trosy(trosy, mhz):
    lists = dict(recorded())
    for name in trosy:
        offset = [{"H": -46, "N": 46 / 0.1013}.get(axis, 0) / mhz for axis in lists[name].columns]
        lists[name] = replace(lists[name], shifts=lists[name].shifts + offset)
    with pytest.warns(DataWarning, match=rf"{trosy[-1]}\).*: the amides .* of a TROSY") as caught:
        assert share_right(build(lists)) >= 0.95
    assert len(caught) == 1


def test_trosy_lists_get_the_scale_of_an_hsqc_spectrum():
    amides = np.random.default_rng(0).uniform((7, 105), (9.5, 130), (60, 2))
    shown = np.column_stack([amides + np.array([-0.077, 0.76]), np.zeros(60)])
    trosy = PeakList3D("hnco.list", HSQC_ROLES, shown, None, (None,) * 60)
    with pytest.warns(DataWarning, match="hnco.list: .* TROSY"):
        assert decoupled(trosy, amides, "hsqc.ft2").ppm[:, :2] == pytest.approx(amides)
    assert decoupled(trosy, shown[:, :2] + 0.1, "hsqc.ft2") is trosy


def test_an_offset_unlike_a_trosys_leaves_the_scale_to_most_lists():
    lists = dict(recorded())
    lists["HSQC"] = replace(lists["HSQC"], shifts=lists["HSQC"].shifts + np.array([0.08, 0.8]))
    with pytest.warns(DataWarning, match=r"HSQC\) lies \+0.08 ppm in H"):
        assert share_right(build(lists)) >= 0.95
