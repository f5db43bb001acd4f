import numpy as np
import pytest

from spinloom.assignment.disorder import disorder_along, disordered_share
from spinloom.assignment.engine import assign_backbone
from spinloom.assignment.links import link_systems
from spinloom.model.settings import Settings
from spinloom.model.spin_system import Observation, Reading, SpinSystem
from spinloom.simulation.dataset import draw_sequence, make_protein
from spinloom.statistics.backbone import residue_mixtures

SEQUENCE = draw_sequence(70, seed=3, first_residue=11)
SITES = [("H", 0), ("N", 0), *((atom, k) for atom in ("C", "CA", "CB") for k in (0, -1))]


def spin_systems(tail, carbon_offset=0.0):
    """Of a protein whose last `tail` residues are disordered."""
    true = {}
    for disordered in (False, True):
        for s in make_protein(SEQUENCE, disordered=disordered).shifts:
            if disordered == (s.residue > SEQUENCE.residues[-1] - tail):
                true[s.residue, s.atom] = s.shift + carbon_offset * (s.atom[0] == "C")

    def reading(i):
        seen = [(atom, k) for atom, k in SITES if (i + k, atom) in true]
        return Reading(tuple(Observation(a, k, true[i + k, a], 0.03) for a, k in seen))

    return [SpinSystem(str(i), (reading(i),)) for i in SEQUENCE.amides]


def assigned(systems, **given):
    settings = Settings.model_validate(given)
    linking = link_systems(systems, 0.75, settings.disordered)
    return assign_backbone(systems, linking, SEQUENCE, settings)


@pytest.mark.parametrize(("tail", "stretches"), [(0, []), (25, [(56, 80)]), (70, [(11, 80)])])
def test_the_disordered_stretches_are_found(tail, stretches):
    found = assigned(spin_systems(tail))
    assert np.shape(found.summary.disordered) == np.shape(stretches)
    assert np.allclose(found.summary.disordered, stretches, atol=3)
    claims = [p for p in found.placements if p.probability > 0.95]
    assert [p.system for p in claims] == [str(i) for i in SEQUENCE.amides]


def test_unassigned_spin_systems_tell_the_share_whatever_their_referencing():
    shares = [disordered_share(spin_systems(n, -2.7), SEQUENCE, None) for n in (0, 35, 70)]
    assert shares[0] == 0 < shares[1] < shares[2] == 1


def test_the_config_has_the_last_word():
    assert disordered_share(spin_systems(70), SEQUENCE, False) == 0
    assert disordered_share(spin_systems(0), SEQUENCE, True) == 1
    assert assigned(spin_systems(25), disordered=False).summary.disordered is None


def test_without_shifts_nothing_is_disordered():
    assert disordered_share([], SEQUENCE, None) == 0
    assert disorder_along(SEQUENCE, np.full((1, len(SEQUENCE), 7), np.nan)).stretches == []


def test_a_mixed_prior_lies_between_the_two_kinds():
    weight, shifts = np.linspace(0, 1, len(SEQUENCE)), np.array([30.0, 41.0])
    folded, coil, mixed = (
        residue_mixtures(SEQUENCE, w).density("CB", shifts) for w in (False, True, weight)
    )
    assert np.allclose(mixed, (1 - weight) * folded + weight * coil)
