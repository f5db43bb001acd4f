import warnings
from dataclasses import replace

import numpy as np
import pytest

from spinloom.assignment.engine import assign_backbone
from spinloom.assignment.knowledge import from_shifts, from_structure
from spinloom.assignment.known_prior import first_prior, narrowed
from spinloom.assignment.links import link_systems
from spinloom.model.errors import DataWarning
from spinloom.model.known import Backbone
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.spin_system import Observation, Reading, SpinSystem
from spinloom.statistics.backbone import ATOMS, residue_mixtures
from spinloom.statistics.drawing import draw_shifts

SEQUENCE = ProteinSequence("MKTAYIGSVDLEPQFNRAHTGWSELVKDGACIEQLKRNTFYDSAVMELKG", 11)
FOLD = "CCEEEEECCCHHHHHHHHHHCCCEEEEECCCHHHHHHHHCCCEEEEEECC"
ANGLES = {"H": (-62, -42), "E": (-120, 135), "C": (-80, 150)}
SHIFTS = draw_shifts(SEQUENCE, np.random.default_rng(3), FOLD)
TRUE = {(s.residue, s.atom): s.shift for s in SHIFTS}
ERROR = {"H": 0.005, "N": 0.05, "C": 0.05}
HSQC = (("H", 0), ("N", 0))
HNCO = (*HSQC, ("C", -1))
LINKED = (*HNCO, ("CA", -1), ("CA", 0))


def systems_of(sites, gone=(), true=TRUE):
    rng = np.random.default_rng(1)

    def seen(residue, atom, offset):
        shift = true[residue + offset, atom] + rng.normal(0, ERROR[atom[0]])
        return Observation(atom, offset, shift, ERROR[atom[0]])

    return [
        SpinSystem(str(i), (Reading(tuple(seen(i, *site) for site in sites)),))
        for i in rng.permutation(SEQUENCE.amides).tolist()
        if i not in gone
    ]


def earlier(scatter=4.0, offset=None, moved=None, atoms=ATOMS):
    """Numbered from 501. `scatter` is in errors of measurement."""
    rng = np.random.default_rng(2)
    return [
        replace(
            s,
            residue=s.residue + 490,
            shift=s.shift
            + rng.normal(0, scatter * ERROR[s.atom[0]])
            + (offset or {}).get(s.atom, 0)
            + (moved or {}).get((s.residue, s.atom), 0),
        )
        for s in SHIFTS
        if s.atom in atoms
    ]


def structure(fold):
    angles = np.array([ANGLES[state] for state in fold], float)
    backbone = Backbone(list(SEQUENCE.residues), SEQUENCE.letters, angles)
    return from_structure([backbone], SEQUENCE, "model.pdb")


def folded_as(fold):
    """Shifts that scatter about those of these torsions."""
    known = structure(fold)
    shifts = np.random.default_rng(4).normal(known.mean[..., 0], known.unit)
    return {(i + 11, ATOMS[k]): shifts[i, k] for i, k in np.argwhere(np.isfinite(shifts))}


def assign(systems, *knowledge):
    known = {k.kind: k.file for k in knowledge}
    settings = Settings.model_validate({"known": known, "assignment": {"moves_per_system": 200}})
    linking = link_systems(systems, 0.75, needed=settings.needs_links)
    return assign_backbone(systems, linking, SEQUENCE, settings, knowledge=knowledge)


def claimed(found, least=0.5):
    """How many are right, and how many wrong."""
    right = [p.system == str(p.residue) for p in found.placements if p.probability >= least]
    return sum(right), len(right) - sum(right)


def test_an_hsqc_is_followed_from_a_list_with_other_numbering_and_referencing():
    shifts = earlier(offset={"H": 0.25, "N": -1.5}, moved={(20, "N"): 0.8}, atoms=("H", "N"))
    found = assign(systems_of(HSQC, gone=(30,)), from_shifts(shifts, SEQUENCE, "old.str"))
    assert claimed(found)[0] >= 44
    assert claimed(found, 0.95)[1] == 0
    (fit,) = found.known.fits
    assert fit.offset_ppm == pytest.approx({"H": -0.25, "N": 1.5}, rel=0.06)
    assert fit.spread_ppm == pytest.approx({"H": 0.02, "N": 0.2}, rel=0.4)
    changes = {change.residue: change for change in found.known.changes}
    assert not changes[30].followed
    assert changes[30].change_ppm is None
    assert max(changes.values(), key=lambda change: change.change_ppm or 0) is changes[20]
    assert changes[20].known_residue == 510
    assert changes[20].by_atom["N"] == pytest.approx(1.5 - 0.8, abs=0.5)


@pytest.mark.parametrize("wrong", ["list", "data", "both"])
def test_a_referencing_error_of_any_size_is_found(wrong):
    error = {"H": -2.5, "N": 17.0, "C": 9.0, "CA": 9.0}
    true = {key: shift + error.get(key[1], 0) * (wrong != "list") for key, shift in TRUE.items()}
    listed = from_shifts(earlier(offset=None if wrong == "data" else error), SEQUENCE, "old")
    systems = systems_of((*HNCO, ("CA", -1)), true=true)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        found = assign(systems, listed)
    assert any("Check the referencing" in str(w.message) for w in caught) == (wrong != "list")
    assert claimed(found) == (len(systems), 0)
    sign = {"list": -1, "data": 1, "both": 0}[wrong]
    expected = {atom: sign * ppm for atom, ppm in error.items()}
    assert found.known.fits[0].offset_ppm == pytest.approx(expected, abs=0.15)


def test_residues_that_both_lack_take_no_peaks_and_draw_no_warning():
    gone = range(25, 52)
    shifts = [s for s in earlier(8, atoms=("H", "N")) if s.residue - 490 not in gone]
    systems = systems_of(HSQC, gone)
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataWarning)
        found = assign(systems, from_shifts(shifts, SEQUENCE, "old"))
    assert sum(p.probability for p in found.placements if p.residue in gone) < 0.5
    assert claimed(found)[0] >= len(systems) - 2


def test_a_list_of_half_the_protein_leaves_the_rest_to_the_links():
    half = from_shifts([s for s in earlier() if s.residue - 490 < 38], SEQUENCE, "old")
    systems = systems_of(LINKED)
    found = assign(systems, half)
    assert claimed(found) == (len(systems), 0)
    assert claimed(found, 0.95)[0] >= claimed(assign(systems), 0.95)[0]


def test_a_rough_prediction_claims_little_from_an_hnco():
    found = assign(systems_of(HNCO), from_shifts(earlier(scatter=25), SEQUENCE, "rough.cs"))
    assert found.known.fits[0].spread_ppm["N"] > 0.8
    assert sum(claimed(found, 0.95)) < 25
    assert claimed(found, 0.95)[1] == 0


def test_shifts_of_another_protein_assign_nothing_from_an_hsqc():
    other = from_shifts(draw_shifts(SEQUENCE, np.random.default_rng(9)), SEQUENCE, "other.str")
    with pytest.warns(DataWarning) as caught:
        found = assign(systems_of(HSQC), other)
    assert "other.str explains the data no better" in str(caught[0].message)
    assert not any("link" in str(warning.message) for warning in caught)
    assert claimed(found) == (0, 0)


def test_a_structure_and_a_list_serve_together_and_another_fold_changes_nothing():
    systems = systems_of(LINKED, true=folded_as(FOLD) | {k: TRUE[k] for k in TRUE if k[1] in "HN"})
    listed = from_shifts(earlier(atoms=("H", "N")), SEQUENCE, "old")
    found = assign(systems, structure(FOLD), listed)
    assert [fit.used for fit in found.known.fits] == [True, True]
    assert claimed(found, 0.95) == (len(systems), 0)
    with pytest.warns(DataWarning, match="model.pdb explains the data no better"):
        found = assign(systems, structure(FOLD.translate(str.maketrans("HE", "EH"))))
    assert found.shifts == assign(systems).shifts


def test_a_stretch_in_another_conformation_is_still_assigned():
    systems = systems_of(LINKED, true=folded_as(FOLD))
    found = assign(systems, structure(FOLD[:10] + "E" * 10 + FOLD[20:]))
    assert found.known.fits[0].used
    assert claimed(found, 0.95)[1] == 0
    best = {p.residue: p.system for p in found.placements if p.probability >= 0.5}
    assert all(best[i] == str(i) for i in SEQUENCE.amides if 21 <= i <= 30)


def test_a_mutated_residue_keeps_its_secondary_shift_with_more_doubt():
    mutant = replace(SEQUENCE, letters=SEQUENCE.letters.replace("RAH", "RSH"))
    same, changed = (from_shifts(earlier(), s, "old") for s in (SEQUENCE, mutant))
    at, beta = SEQUENCE.letters.index("RAH") + 1, ATOMS.index("CB")
    assert changed.source[at + 11] == (at + 501, "A")
    assert changed.mean[at, beta, 0] - same.mean[at, beta, 0] == pytest.approx(45, abs=1.5)
    assert np.flatnonzero(changed.doubt[:, 0]).tolist() == list(range(at - 2, at + 3))


@pytest.mark.parametrize("atoms", [ATOMS, ("H", "N")])
def test_a_list_without_types_is_aligned_by_its_shifts(atoms):
    untyped = [replace(shift, residue_type="") for shift in earlier(atoms=atoms)]
    source = from_shifts(untyped, SEQUENCE, "old.prot").source
    assert len(source) > len(SEQUENCE) * (0.9 if "CA" in atoms else 0.5)
    assert all(number == residue + 490 for residue, (number, _) in source.items())


def test_narrowed_mixtures_stay_whole_and_keep_the_statistics_of_unknown_atoms():
    general, observed = residue_mixtures(SEQUENCE), np.ones(len(ATOMS), bool)
    knowledge = from_shifts(earlier(atoms=("H", "N")), SEQUENCE, "old")
    mixtures = narrowed(general, [first_prior(knowledge, general, observed)], np.zeros(len(ATOMS)))
    assert mixtures.weight.sum(1) == pytest.approx(1)
    shifts = np.linspace(15, 70, 12)
    assert mixtures.density("CB", shifts) == pytest.approx(general.density("CB", shifts))


def test_a_list_that_shares_no_atom_with_the_data_is_not_used():
    with pytest.warns(DataWarning) as caught:
        found = assign(systems_of(HSQC), from_shifts(earlier(atoms=("CA", "CB")), SEQUENCE, "old"))
    assert "old explains the data no better" in str(caught[0].message)
    assert not any(change.followed for change in found.known.changes)


def test_known_amides_beyond_all_peaks_suggest_a_narrow_sweep():
    shifts = earlier(moved={(20, "N"): 30, (40, "N"): -30})
    with pytest.warns(DataWarning, match="residues 20, 40 lie beyond .* `sweep_ppm"):
        assign(systems_of(HNCO, gone=(20, 40)), from_shifts(shifts, SEQUENCE, "old"))


def test_peaks_that_an_unstated_sweep_has_folded_are_moved_to_their_known_amides():
    low, high = np.quantile([TRUE[i, "N"] for i in SEQUENCE.amides], [0, 1]) + np.array([-0.5, 0.5])
    beyond = {(20, "N"): high + 3, (30, "N"): high + 5, (40, "N"): low - 2}
    shifts = earlier(2, moved={key: shift - TRUE[key] for key, shift in beyond.items()})
    seen = TRUE | {key: low + (shift - low) % (high - low) for key, shift in beyond.items()}
    with pytest.warns(DataWarning, match="folded in N by a sweep of about"):
        found = assign(systems_of(HNCO, true=seen), from_shifts(shifts, SEQUENCE, "old"))
    claims = {(s.residue, s.atom): s.shift for s in found.shifts if s.probability >= 0.5}
    assert {key: claims[key] for key in beyond} == pytest.approx(beyond, abs=0.3)


def test_a_loose_level_expects_a_less_unusual_shift():
    general = residue_mixtures(SEQUENCE)
    prior = first_prior(from_shifts(earlier(), SEQUENCE, "old"), general, np.ones(7, bool))
    prior = replace(prior, factor=prior.factor / 10)
    away = np.abs(prior.level_means(np.zeros(7)) - prior.centre[..., None])[1:, 1, 0]
    assert away[:, 0] == pytest.approx(np.abs(prior.departure[1:, 1, 0]))
    assert (np.diff(away) < 0).all()


def test_a_selectively_labelled_sample_is_taken_for_neither_noise_nor_folding():
    unlabelled = [i for i in SEQUENCE.amides if SEQUENCE.type_of(i) not in "EKL"]
    with pytest.warns(DataWarning) as caught:
        assign(systems_of(HNCO, gone=unlabelled), from_shifts(earlier(1), SEQUENCE, "old"))
    (message,) = (str(warning.message) for warning in caught)
    assert "E or K or L, so the sample seems to be labelled selectively" in message
