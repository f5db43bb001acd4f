from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spinloom.model.errors import DataWarning, collected_warnings
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.molecule.sites import summed_distances
from spinloom.side_chains.decisions import with_decisions
from spinloom.side_chains.lists.assign import assign_side_chains
from spinloom.side_chains.lists.cross_peaks import FittedList
from spinloom.side_chains.lists.expected import NO_PAIRS
from spinloom.side_chains.lists.lines import lines_of
from spinloom.side_chains.lists.model import Model
from spinloom.side_chains.lists.sampler import UNSEEN, log_weights, put, regrow
from spinloom.structure.bundle import bundle_of
from tests.side_chains.conftest import EXPERIMENTS

NOESY = ["N-NOESY", "C-NOESY"]


def assigned(hairpin, names, shifts=None, **options):
    lists = [hairpin.listed(name) for name in names]
    return assign_side_chains(
        hairpin.protein.sequence, shifts or hairpin.backbone, lists, **options
    )


def new_claims(hairpin, found, least=0.5):
    return [s for s in found.shifts if s not in hairpin.backbone and s.probability >= least]


def atoms_of(found, residue):
    return {s.atom: s for s in found.shifts if s.residue == residue and s.probability >= 0.5}


@pytest.fixture(scope="module")
def from_noesy(hairpin):
    return assigned(hairpin, NOESY)


def test_noesy_lists_give_what_no_amide_shows(hairpin, from_noesy):
    right = {
        (s.residue, s.atom[:2]) for s in new_claims(hairpin, from_noesy) if hairpin.is_right(s)
    }
    rings, amides = (
        {(5, "HE"), (7, "CD"), (11, "HZ")},
        {(8, "ND"), (10, "NE"), (11, "NE"), (15, "NE")},
    )
    before_proline, at_the_end = (16, "CD"), (18, "HB")
    assert rings | amides | {before_proline, at_the_end} <= right
    confident = new_claims(hairpin, from_noesy, 0.95)
    assert len(confident) > 70 and np.mean([hairpin.is_right(s) for s in confident]) >= 0.98


@pytest.mark.parametrize(
    ("names", "fewest"),
    [
        (["N-TOCSY"], 25),
        (["N-TOCSY", "C-HSQC"], 45),
        (["HCCH-TOCSY"], 60),
        (["CCH-TOCSY"], 60),
        (["HCCH-COSY"], 55),
    ],
)
def test_each_list_through_bonds_gives_shifts(hairpin, names, fewest):
    right = [hairpin.is_right(s) for s in new_claims(hairpin, assigned(hairpin, names))]
    assert sum(right) >= fewest and np.mean(right) > 0.85


def test_with_a_structure_distant_noes_support_the_shifts(hairpin, from_noesy):
    model = bundle_of(hairpin.protein.sequence, [hairpin.protein.coordinates])
    guided = assigned(hairpin, NOESY, bundle=model)
    before, distant = (
        [
            [(a.residue_1, a.atom_1, a.residue_2, a.atom_2)]
            for a in own.peaks
            if abs(a.residue_1 - a.residue_2) > 4
        ]
        for own in (from_noesy, guided)
    )
    assert not before and len(distant) > 30 and np.median(summed_distances(model, distant)) < 4.5
    assert np.mean([hairpin.is_right(s) for s in new_claims(hairpin, guided, 0.95)]) >= 0.98


def test_peaks_lie_at_the_shifts_that_they_are_given_for(hairpin, from_noesy):
    ppm = {(s.residue, s.atom): s.shift for s in from_noesy.shifts}
    lists = {own.name: own for own in from_noesy.lists}
    assert len(from_noesy.peaks) > 500
    for a in from_noesy.peaks:
        atoms = (a.residue_1, a.atom_1), (a.residue_1, a.heavy_atom), (a.residue_2, a.atom_2)
        peak = lists[a.list].ppm[lists[a.list].ids.index(a.peak)]
        assert (abs(peak - [ppm[atom] for atom in atoms]) < [0.06, 0.6, 0.12]).all()


def test_a_side_chain_is_no_surer_than_its_backbone(hairpin):
    shifts = [replace(s, probability=0.6) if s.residue == 13 else s for s in hairpin.backbone]
    found = assigned(hairpin, NOESY, shifts)
    assert 0.5 < max(s.probability for s in found.shifts if s.residue == 13) <= 0.6


def test_a_wrong_given_shift_is_reported_and_kept(hairpin):
    wrong = AssignedShift(4, "T", "HG2%", 0.1, 1.0)
    shifts = [s for s in hairpin.protein.shifts if (s.residue, s.atom) != (4, "HG2%")]
    with pytest.warns(
        DataWarning, match=r"left as they are: T4 HG2% at 0.10 \(they say 1\.\d+\)\.$"
    ):
        assert wrong in assigned(hairpin, NOESY, [*shifts, wrong]).shifts


def test_the_partner_of_a_stereospecific_shift_gets_its_own_name(hairpin, from_noesy):
    leucine = atoms_of(from_noesy, 13)
    stereo = [replace(leucine[f"{k}Dx{end}"], atom=f"{k}D2{end}") for k, end in ("H%", ("C", ""))]
    found = assigned(
        hairpin, NOESY, hairpin.backbone + [replace(s, probability=1.0) for s in stereo]
    )
    assert atoms_of(found, 13)["CD1"].shift == pytest.approx(leucine["CDy"].shift, abs=0.1)


def test_a_doubtful_stereospecific_shift_is_not_listed_beside_its_rival(hairpin):
    names = {"HBx": "HB2", "HBy": "HB3"}
    pair = [s for s in hairpin.protein.shifts if s.residue == 2 and s.atom in names]
    doubtful = [replace(s, atom=names[s.atom], probability=0.3) for s in pair]
    found = assigned(hairpin, ["HCCH-TOCSY"], hairpin.backbone + doubtful).shifts
    assert {s.atom for s in found if s.residue == 2 and s.atom[:2] == "HB"} == set(names)


def test_a_forbidden_shift_is_not_claimed(hairpin, from_noesy):
    true = atoms_of(from_noesy, 4)["CG2"]
    found = assigned(hairpin, NOESY, forbidden=[replace(true, probability=0.0)]).shifts
    assert all(abs(s.shift - true.shift) > 0.3 for s in found if (s.residue, s.atom) == (4, "CG2"))


def test_decisions_replace_their_atom_and_their_value():
    pair = [AssignedShift(1, "D", atom, ppm, 0.9) for atom, ppm in (("HBx", 2.5), ("HBy", 2.9))]
    other, fixed = AssignedShift(2, "D", "HBx", 2.5, 0.9), AssignedShift(1, "D", "HB2", 2.9, 1.0)
    assert with_decisions([*pair, other], [fixed]) == [fixed, other]
    assert with_decisions(pair, [replace(fixed, probability=0.0)]) == pair[:1]


@pytest.fixture(scope="module")
def serine(hairpin):
    """HA and both HB are open, with so few places that all states can be listed."""
    known = [AssignedShift(2, "S", atom, ppm, 1.0) for atom, ppm in (("H", 8.0), ("N", 116.0))]
    ppm = np.array([[8.0, 116.0, third] for third in (3.7, 3.9, 4.1, 4.4)])
    peaks = replace(hairpin.listed("N-TOCSY"), ppm=ppm, heights=None)
    return Model(lines_of(ProteinSequence("PS"), known), [FittedList(peaks)], NO_PAIRS)


def log_posterior(model, lines, places):
    state, total = model.start.copy(), 0.0
    intensity, options = model.intensity(state), model.problem.options
    for line, place in zip(lines, places, strict=True):
        own = [*options.place[options.start[line] : options.start[line + 1]], UNSEEN]
        total += log_weights(model.problem, state, intensity, line, 1.0)[own.index(place)]
        put(model.problem, state, intensity, line, place)
    assert intensity == pytest.approx(model.intensity(state))
    return total


def test_the_moves_sample_the_posterior_exactly(serine):
    options, lines = serine.problem.options, np.arange(len(serine.lines))[-3:]
    own = ([*options.place[options.start[k] : options.start[k + 1]], UNSEEN] for k in lines)
    states = list(product(*own))
    exact = np.array([log_posterior(serine, lines, state) for state in states])
    assert exact == pytest.approx([log_posterior(serine, lines[::-1], s[::-1]) for s in states])
    rng, state, counts = np.random.default_rng(0), serine.start.copy(), Counter()
    intensity = serine.intensity(state)
    for _ in range(20000):
        move = lines[rng.integers(3) :]
        regrow(serine.problem, state, intensity, move, 1.0, rng.random(len(move) + 1))
        counts[tuple(state[lines])] += 1
    shares = np.array([counts[state] for state in states]) / counts.total()
    assert len(states) > 50 and abs(shares - np.exp(exact) / np.exp(exact).sum()).sum() < 0.1


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.sampled_from(EXPERIMENTS), st.integers(1, 12), st.integers(0, 40), st.booleans())
def test_any_few_peaks_and_shifts_give_probabilities(hairpin, name, peaks, shifts, diagonal):
    own = hairpin.listed(name)
    ppm = own.ppm[:peaks, [0, 1, 0 if diagonal and own.third == "H" else 2]]
    few = replace(own, ppm=ppm, heights=own.heights[:peaks], ids=own.ids[:peaks])
    with collected_warnings():
        found = assign_side_chains(hairpin.protein.sequence, hairpin.backbone[:shifts], [few])
    assert set(hairpin.backbone[:shifts]) <= set(found.shifts)
    assert all(np.isfinite(s.shift) and 0 < s.probability <= 1 for s in found.shifts)
    assert len({(s.residue, s.atom) for s in found.shifts}) == len(found.shifts)
