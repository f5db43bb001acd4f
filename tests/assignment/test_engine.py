import warnings
from dataclasses import replace

import numpy as np
import pytest

from spinloom.assignment.constraints import resolve_constraints
from spinloom.assignment.engine import assign_backbone
from spinloom.assignment.links import accept_links, form_chains, link_systems
from spinloom.formats.results import backbone
from spinloom.formats.results.spin_systems import read_placements, write_spin_systems
from spinloom.model.backbone import Constraint, Link
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.spin_system import Observation, Reading, SpinSystem, TypeEvidence
from spinloom.statistics.drawing import draw_shifts

SEQUENCE = ProteinSequence("MKTAYIGSVDLEPQFNRAHTGWSELVKDGA", -2)
SHIFTS = draw_shifts(SEQUENCE, np.random.default_rng(3))
ERROR = {"H": 0.01, "N": 0.05, "C": 0.06}
SITES = [
    ("H", 0),
    ("N", 0),
    ("C", -1),
    *((a, o) for a in ("CA", "CB", "HA", "HB") for o in (0, -1)),
]


def system_of(residue, rng, scatter=1.0, moved=0.0, shifts=SHIFTS):
    observations = [
        Observation(
            atom,
            offset,
            s.shift + rng.normal(0, scatter * ERROR[atom[0]]) + moved * (atom[0] == "C"),
            ERROR[atom[0]],
        )
        for atom, offset in SITES
        for s in shifts
        if s.residue == residue + offset and s.atom.rstrip("xy%") == atom
    ]
    return SpinSystem(f"s{residue}", (Reading(tuple(observations)),))


def systems_of(**options):
    rng = np.random.default_rng(1)
    return [system_of(residue, rng, **options) for residue in rng.permutation(SEQUENCE.amides)]


def assign(systems, sequence=SEQUENCE, constraints=(), **options):
    settings = Settings.model_validate({"assignment": {"moves_per_system": 300, **options}})
    return assign_backbone(systems, link_systems(systems, 0.75), sequence, settings, constraints)


def claims(found, least=0.95):
    return {p.residue: p.system for p in found.placements if p.probability >= least}


TRUTH = {residue: f"s{residue}" for residue in SEQUENCE.amides}


def test_clean_data_give_every_residue_and_shift_without_a_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataWarning)
        found = assign(systems_of())
    assert claims(found) == TRUTH
    true = {(s.residue, s.atom): s.shift for s in SHIFTS}
    given = {(s.residue, s.atom): s.shift for s in found.shifts if s.probability >= 0.9}
    proline = SEQUENCE.first_residue + SEQUENCE.letters.index("P")
    assert {(proline, "CA"), (proline, "C"), (proline, "HBx"), (-2, "CB"), (1, "HB%")} <= set(given)
    assert len(given) > 0.95 * len(found.shifts)
    assert all(abs(shift - true[key]) < 0.2 for key, shift in given.items())


def test_the_same_seed_gives_the_same_result():
    assert assign(systems_of(scatter=3)) == assign(systems_of(scatter=3))


def test_chains_end_at_prolines_and_glide_to_their_place():
    systems = systems_of()
    chains = link_systems(systems, 0.75).chains
    assert [chain.systems[0] for chain in chains] == ["s11", "s-1"]
    for curve, start in zip(assign(systems).curves, (11, -1), strict=True):
        assert curve.placed_at == start == curve.first_residue + int(np.argmin(curve.rmsd))


def test_a_curve_shows_the_final_reading_without_a_cb_for_glycine():
    systems = {system.id: system for system in systems_of()}
    linking = link_systems(list(systems.values()), 0.75)
    (glycine,), (serine,) = systems["s3"].readings, systems["s4"].readings
    hidden = Observation("CB", 0, glycine.shifts("CB", -1)[0], 0.06, 0.55)
    systems["s3"] = replace(systems["s3"], readings=(Reading((*glycine.observations, hidden)),))
    wrong = [replace(o, shift=20.0) if o.atom == "CA" else o for o in serine.observations]
    systems["s4"] = replace(systems["s4"], readings=(Reading(tuple(wrong)), serine))
    settings = Settings.model_validate({"assignment": {"moves_per_system": 300}})
    curve = assign_backbone(list(systems.values()), linking, SEQUENCE, settings).curves[1]
    assert curve.rmsd[curve.placed_at - curve.first_residue] < 3


def test_one_peak_of_a_methylene_does_not_claim_that_both_protons_coincide():
    lower = [shift for shift in SHIFTS if shift.atom[-1] != "y"]
    named = {(s.residue_type, s.atom) for s in assign(systems_of(shifts=lower)).shifts}
    assert {("G", "HAx"), ("L", "HBx"), ("V", "HB")} <= named
    assert {letter for letter, atom in named if atom.endswith("%")} == {"A"}


def test_the_greedy_rules_place_clear_chains_but_are_never_confident():
    with pytest.warns(DataWarning, match="no probabilities"):
        found = assign(systems_of(), method="greedy")
    assert claims(found, 0.5) == TRUTH
    assert max(shift.probability for shift in found.shifts) < 0.95


def test_shapes_decide_the_chains_where_there_are_any():
    systems = [replace(system_of(k + 1, np.random.default_rng(k)), component=k) for k in range(4)]
    shapes = {(0, 1): 0.9, (1, 2): 0.8, (1, 0): 0.3, (2, 3): 0.6, (2, 0): 0.5, (3, 0): 0.9}
    assert link_systems(systems, 0.75).chains[0].systems == ("s1", "s2", "s3", "s4")
    assert link_systems(systems, 0.75, correlations=shapes).chains[0].systems[:3] == (
        "s1",
        "s2",
        "s3",
    )
    systems.append(replace(systems[2], id="alike", component=4))
    for rival, chain in ((0.5, ("s1", "s2", "s3")), (0.7, ("s1", "s2"))):
        rivalled = link_systems(systems, 0.75, correlations=shapes | {(1, 4): rival})
        assert rivalled.chains[0].systems[:3] == chain


def test_both_halves_of_a_split_component_keep_its_correlations():
    rng, owners = np.random.default_rng(0), {2: 1, 3: 7, 13: 2, 14: 7}
    systems = [replace(system_of(residue, rng), component=c) for residue, c in owners.items()]
    links = link_systems(systems, 0.75, correlations={(1, 7): 0.7, (2, 7): 0.6}).links
    accepted = {(k.first, k.second): k.correlation for k in links if k.accepted}
    assert accepted == {("s2", "s3"): 0.7, ("s13", "s14"): 0.6}


@pytest.mark.filterwarnings("ignore:The greedy rules")
def test_gliding_leaves_a_gap_that_the_last_spin_system_does_not_fit():
    stray = replace(system_of(20, np.random.default_rng(0), moved=2.5), id="stray")
    found = assign([s for s in systems_of() if s.id != "s14"] + [stray], method="greedy")
    assert claims(found, 0.5) == {residue: s for residue, s in TRUTH.items() if residue != 14}


@pytest.mark.parametrize(("rival", "accepted"), [(7.4, True), (7.6, False)])
def test_a_rival_within_the_factor_breaks_a_link(rival, accepted):
    links = [Link("a", "b", (0, 0), 10.0), Link("a", "c", (0, 0), rival)]
    assert [link.accepted for link in accept_links(links, 0.75)] == [accepted, False]


def test_a_ring_opens_at_its_weakest_link():
    links = [
        Link(a, b, (0, 0), s, None, True)
        for a, b, s in [("a", "b", 9), ("b", "c", 2), ("c", "a", 8)]
    ]
    systems = [SpinSystem(name, ()) for name in "abc"]
    assert [chain.systems for chain in form_chains(systems, links)] == [("c", "a", "b")]


def test_a_reading_that_comes_second_wins_by_its_links():
    systems = systems_of()
    true = systems[0].readings[0]
    turned = [
        replace(o, offset=-1 - o.offset) if len(o.atom) == 2 else o for o in true.observations
    ]
    systems[0] = replace(systems[0], readings=(Reading(tuple(turned), 2.0), true))
    (placement,) = (p for p in assign(systems).placements if p.system == systems[0].id)
    assert (TRUTH[placement.residue], placement.reading) == (systems[0].id, 1)


def test_a_false_peak_loses_to_the_neighbours_sighting():
    systems = [s for s in systems_of() if s.id != "s5"]
    own = system_of(5, np.random.default_rng(0)).readings[0].observations
    false = [replace(o, shift=o.shift + 3, probability=0.5) if o.atom == "CA" else o for o in own]
    found = assign([*systems, SpinSystem("s5", (Reading(tuple(false)),))])
    assert claims(found) == TRUTH
    given, true = (
        [s for s in x if (s.residue, s.atom) == (5, "CA")] for x in (found.shifts, SHIFTS)
    )
    assert given[0].shift == pytest.approx(true[0].shift, abs=0.2)


def test_a_chain_of_another_protein_does_not_fill_a_gap():
    other = ProteinSequence("AGGSTTAIV", 100)
    shifts, rng = draw_shifts(other, np.random.default_rng(5)), np.random.default_rng(6)
    foreign = [system_of(residue, rng, shifts=shifts) for residue in other.amides]
    kept = {residue: name for residue, name in TRUTH.items() if not 12 <= residue <= 21}
    found = assign([s for s in systems_of() if s.id in kept.values()] + foreign)
    assert claims(found) == kept


def test_twins_share_a_residue_and_its_shifts_stay_sure():
    systems = systems_of()
    found = assign([*systems, replace(systems[0], id="twin")], moves_per_system=800)
    residue = int(systems[0].id[1:])
    shares = [p.probability for p in found.placements if p.residue == residue]
    assert shares == pytest.approx([0.5, 0.5], abs=0.25)
    assert min(s.probability for s in found.shifts if (s.residue, s.atom) == (residue, "N")) > 0.95


def test_type_evidence_settles_twins():
    systems = systems_of()
    against = TypeEvidence(0, {SEQUENCE.type_of(int(systems[0].id[1:])): -8.0}, "test")
    assert claims(assign([*systems, replace(systems[0], id="twin", evidence=(against,))])) == TRUTH


def test_referencing_and_understated_errors_are_fitted():
    with pytest.warns(DataWarning, match="Check the referencing"):
        found = assign(systems_of(moved=-2.7, scatter=2.5))
    assert claims(found) == TRUTH
    assert found.summary.offset_ppm["CB"] == pytest.approx(-2.7, abs=0.6)
    assert found.summary.tolerance_scale["CA"] > 1.5


def test_another_proteins_sequence_gives_a_warning_and_no_claim():
    with pytest.warns(DataWarning, match="shuffled"):
        found = assign(systems_of(), ProteinSequence("GSHLVEALYLVCGERGFFYTPKTRREAEDLQ"))
    assert all(row.probability < 0.5 for row in [*found.shifts, *found.placements])


def test_noise_gives_a_warning_and_no_claim():
    rng, ranges = np.random.default_rng(2), {"H": (6, 10), "N": (103, 133), "C": (15, 72)}
    sites = [("H", 0), ("N", 0), ("CA", 0), ("CB", 0), ("CA", -1), ("CB", -1)]
    readings = [
        Reading(tuple(Observation(a, o, rng.uniform(*ranges[a[0]]), 0.1) for a, o in sites))
        for _ in range(30)
    ]
    with pytest.warns(DataWarning, match="shuffled"):
        found = assign([SpinSystem(str(k), (reading,)) for k, reading in enumerate(readings)])
    assert all(row.probability < 0.5 for row in [*found.shifts, *found.placements])


@pytest.mark.filterwarnings("ignore::spinloom.model.errors.DataWarning")
@pytest.mark.parametrize("method", ["global", "greedy"])
def test_fixed_and_forbidden_assignments_hold_against_the_data(method):
    wishes = [Constraint(True, "s3", 20), Constraint(False, "s7", 7), Constraint(False, None, 15)]
    found = assign(systems_of(), constraints=wishes, method=method)
    placed = {(p.residue, p.system): p.probability for p in found.placements}
    assert [(key, p) for key, p in placed.items() if 20 in key or "s3" in key] == [((20, "s3"), 1)]
    assert (7, "s7") not in placed
    assert 15 not in {residue for residue, _ in placed}


def test_kept_labels_are_fixed_unless_they_cannot_be():
    one, two, three = systems_of()[:3]
    labelled = [replace(s, fixed_residue=k) for s, k in ((one, 4), (two, 4), (three, 99))]
    with pytest.warns(DataWarning) as caught:
        assert resolve_constraints([], labelled, SEQUENCE) == [Constraint(True, one.id, 4)]
    assert len(caught) == 2


@pytest.mark.filterwarnings("ignore::spinloom.model.errors.DataWarning")
@pytest.mark.parametrize("method", ["global", "greedy"])
@pytest.mark.parametrize(("count", "letters"), [(1, SEQUENCE.letters), (28, "MK"), (3, "PPPP")])
def test_too_little_of_either_gives_no_confident_error(method, count, letters):
    found = assign(systems_of()[:count], ProteinSequence(letters, -2), method=method)
    assert claims(found).items() <= TRUTH.items()


def test_systems_without_a_link_are_refused():
    lone = SpinSystem(
        "1", (Reading((Observation("N", 0, 120, 0.1), Observation("CA", -1, 55, 0.1))),)
    )
    with pytest.raises(InputError, match="no sequential link"):
        link_systems([lone], 0.75)
    for from_noise in ([], [replace(lone, component=1)]):
        with pytest.warns(DataWarning, match="only noise"):
            assert assign(from_noise).shifts == []


def test_the_scripts_write_results_and_open_questions(tmp_path, run_script):
    systems = systems_of()
    twin = next(replace(s, id="=twin") for s in systems if s.id == "s5")
    write_spin_systems(tmp_path / "systems.json", [*systems, twin])
    (tmp_path / "sequence.txt").write_text(SEQUENCE.letters)
    (tmp_path / "fixed.csv").write_text("Action;Residue;System\nFORBID;;S20\n")
    (tmp_path / "config.yaml").write_text("first_residue: -2\nassignment: {fixed: fixed.csv}\n")
    common = ["--config", "config.yaml", "--systems", "systems.json"]
    linked = run_script("link_shabba", *common, "--output", "out/links.json", cwd=tmp_path)
    assert linked.returncode == 0, linked.stderr
    glide = [*common, "--links", "out/links.json", "--sequence", "sequence.txt"]
    done = run_script("glide_sequence", *glide, "--output", "out/shifts.tsv", cwd=tmp_path)
    assert done.returncode == 0, done.stderr

    def rows(name):
        return [line.split("\t") for line in (tmp_path / "out" / name).read_text().splitlines()[1:]]

    assert sorted(row[2] for row in rows("alternatives.tsv") if row[0] == "5") == ["'=twin", "s5"]
    assert "s20" in [row[3] for row in rows("unplaced_chains.tsv")]
    assert "s20" not in [p.system for p in read_placements(tmp_path / "out/placements.json")]
    assert backbone.read_backbone_summary(tmp_path / "out/summary.json").assignable == len(TRUTH)
    assert len(backbone.read_gliding(tmp_path / "out/gliding.json")) >= 2

    write_spin_systems(tmp_path / "systems.json", systems)
    stale = run_script("glide_sequence", *glide, "--output", "out/shifts.tsv", cwd=tmp_path)
    assert stale.returncode == 1
    assert "links.json: was not made from" in stale.stderr
