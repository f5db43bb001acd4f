from dataclasses import replace

import numpy as np
import pytest

from spinloom.assignment import global_method
from spinloom.assignment.encoding import encode
from spinloom.assignment.engine import assign_backbone
from spinloom.assignment.fitting import fit_tolerances, registered
from spinloom.assignment.links import link_systems
from spinloom.assignment.presence import first_presence
from spinloom.assignment.priors import prior_scores
from spinloom.model.errors import DataWarning
from spinloom.model.settings import Settings
from spinloom.model.spin_system import Observation, Reading, SpinSystem, TypeEvidence
from spinloom.simulation.dataset import draw_sequence, make_protein
from spinloom.statistics.backbone import ATOMS

pytestmark = pytest.mark.filterwarnings("ignore::spinloom.model.errors.DataWarning")

CA, STATED = ATOMS.index("CA"), 0.08


def ca_systems(sequence, seed=1, scatter=STATED, step=1e-4, copied=0.0):
    """What an HNCA and an HN(CO)CA show, in the order of the sequence and named by residue."""
    true = {(s.residue, s.atom): s.shift for s in make_protein(sequence, seed).shifts}
    rng, systems = np.random.default_rng(seed), []
    own = {r: true[r, "CA"] + rng.normal(0, scatter) for r in sequence.residues}
    for r in sequence.amides:
        before = own[r - 1] if rng.random() < copied else true[r - 1, "CA"] + rng.normal(0, scatter)
        seen = [Observation(atom, 0, true[r, atom], 0.01) for atom in "HN"]
        seen += [
            Observation("CA", offset, round(shift / step) * step, STATED)
            for offset, shift in ((0, own[r]), (-1, before))
        ]
        systems.append(SpinSystem(str(r), (Reading(tuple(seen)),), 0.97))
    return systems


def claims(systems, sequence, least, **options):
    """Whether each placement of at least this probability is right."""
    settings = Settings.model_validate({"assignment": {"moves_per_system": 200, **options}})
    found = assign_backbone(systems, link_systems(systems, 0.75), sequence, settings)
    return [p.system == str(p.residue) for p in found.placements if p.probability >= least]


def fitted_error(systems):
    encoded, nodes = encode(systems), np.arange(len(systems))
    scale = fit_tolerances(encoded, np.column_stack([nodes[:-1], nodes[1:]]))
    return scale[CA] * encoded.error[encoded.site[:, 2] == CA].mean()


def test_a_coarse_grid_widens_the_tolerance():
    systems = ca_systems(draw_sequence(80, 1), scatter=0.05, step=0.5)
    assert fitted_error(systems) == pytest.approx(0.5 / 12**0.5, rel=0.4)


def test_copied_shifts_do_not_narrow_the_tolerance():
    systems = ca_systems(draw_sequence(80, 1), copied=0.7)
    assert fitted_error(systems) == pytest.approx(STATED, rel=0.3)


def test_an_offset_between_the_two_sightings_of_an_atom_is_taken_out():
    encoded = encode(ca_systems(draw_sequence(80, 1)))
    own, before = ((encoded.site[:, 1:3] == (offset, CA)).all(1) for offset in (2, 1))
    pairs = np.arange(len(encoded.systems) - 1)[:, None] + np.arange(2)
    moved = registered(replace(encoded, shift=encoded.shift + 0.3 * before), pairs, 1)
    assert moved.shift[before] == pytest.approx(encoded.shift[before], abs=0.06)
    assert (moved.shift[own] == encoded.shift[own]).all()


def test_completeness_counts_for_little_where_complete_systems_are_left_over():
    sequence = draw_sequence(80, 1)
    systems = ca_systems(sequence)
    systems[0] = replace(systems[0], existence=0.75)
    encoded = encode(systems)
    presence, priors = first_presence(encoded, sequence), prior_scores(encoded, sequence, ())

    def lead(left_over):
        held = np.array([[s.id == str(r) for s in systems] for r in sequence.residues], float)
        held[:, len(systems) - left_over :] = 0
        scores = presence.refitted(held).added_to(priors)
        return np.diff(scores[:2, sequence.amides[9]] - scores[:2, -1]).item()

    assert lead(0) > 2
    assert lead(25) < 1


def test_a_missing_cb_costs_little_if_the_ca_is_no_glycines():
    sequence = draw_sequence(80, 1)
    system = ca_systems(sequence)[0]
    encoded = encode([system, replace(system, evidence=(TypeEvidence(0, {"G": 4.0}, "no CB"),))])
    glycine = np.array(list(sequence.letters)) == "G"
    type_fit = np.tile(np.float32(-20) * glycine, (2, 1))
    blind, typed = (prior_scores(encoded, sequence, (), fit) for fit in (None, type_fit))
    place = sequence.letters.index("A", 1)
    blind_cost, cost = (-np.diff(own[:, place] - own[:, -1]).item() for own in (blind, typed))
    assert cost < blind_cost / 3


def test_ca_alone_with_gaps_passes_the_test_of_the_sequence():
    sequence = draw_sequence(90, 2)
    systems = [system for k, system in enumerate(ca_systems(sequence, 2)) if k % 12]
    assert sum(claims(systems, sequence, 0.5)) > 20


def test_ca_alone_gives_no_claim_on_another_sequence():
    assert claims(ca_systems(draw_sequence(60, 2)), draw_sequence(60, 3), 0.5) == []


def test_likely_claims_from_ca_on_a_grid_are_right():
    """Over several proteins, since one stretch at 0.85 is a twentieth of a protein's claims."""
    right = []
    for seed in range(1, 5):
        sequence = draw_sequence(60, seed)
        systems = ca_systems(sequence, seed, scatter=0.05, step=0.3)
        right += claims(systems, sequence, 0.8, test_sequence=False)
    assert len(right) > 4 * 30
    assert np.mean(right) > 0.95


def test_confident_claims_from_ca_alone_hold_with_another_seed():
    sequence = draw_sequence(70, 4)
    systems = ca_systems(sequence, 4)
    linking, found = link_systems(systems, 0.75), []
    for seed in (1, 2):
        settings = Settings.model_validate({"seed": seed, "assignment": {"test_sequence": False}})
        placements = assign_backbone(systems, linking, sequence, settings).placements
        found.append({(p.residue, p.system): p.probability for p in placements})
    confident = [place for each in found for place in each if each[place] >= 0.95]
    assert len(confident) > 40
    assert min(each.get(place, 0) for each in found for place in confident) > 0.8


def test_a_search_that_runs_out_of_its_budget_says_so_and_claims_little(monkeypatch):
    monkeypatch.setattr(global_method, "PILOT_SWEEPS", 2)
    monkeypatch.setattr(global_method, "SWEEPS_PER_MOVE", 1)
    sequence, options = draw_sequence(80, 4), {"moves_per_system": 50, "test_sequence": False}
    with pytest.warns(DataWarning, match="not converged"):
        confident = claims(ca_systems(sequence, 4), sequence, 0.95, **options)
    assert len(confident) < 10  # a converged search is confident of about 30
