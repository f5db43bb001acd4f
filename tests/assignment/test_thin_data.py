import numpy as np
import pytest

from spinloom.assignment import global_method
from spinloom.assignment.encoding import encode
from spinloom.assignment.engine import assign_backbone
from spinloom.assignment.fitting import fit_tolerances
from spinloom.assignment.links import link_systems
from spinloom.model.errors import DataWarning
from spinloom.model.settings import Settings
from spinloom.model.spin_system import Observation, Reading, SpinSystem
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


def test_ca_alone_with_gaps_passes_the_test_of_the_sequence():
    sequence = draw_sequence(90, 2)
    systems = [system for k, system in enumerate(ca_systems(sequence, 2)) if k % 12]
    assert sum(claims(systems, sequence, 0.5)) > 20


def test_ca_alone_gives_no_claim_on_another_sequence():
    assert claims(ca_systems(draw_sequence(60, 2)), draw_sequence(60, 3), 0.5) == []


def test_likely_claims_from_ca_on_a_grid_are_right():
    sequence = draw_sequence(60, 3)
    systems = ca_systems(sequence, 3, scatter=0.05, step=0.3)
    right = claims(systems, sequence, 0.8, test_sequence=False)
    assert len(right) > 30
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
