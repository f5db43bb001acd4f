from dataclasses import replace

import numpy as np
import pytest

from spinloom.model.restraints import AbsentContacts
from spinloom.model.settings.fold import FoldSettings
from spinloom.molecule.kinematics import INERTIA, coordinates, empty_pose, joint_rates, place_atoms
from spinloom.structure import energy
from spinloom.structure.annealing import FoldProblem, angles_from, calculate, group_of, search
from spinloom.structure.dynamics import Conditions, anneal, energy_and_gradient
from spinloom.structure.packing import contact_distances
from spinloom.structure.restraints import build_restraints, hydrogen_bond

NOW = Conditions(1.0, 3.0, 1.0, 1.0, 3.0)


@pytest.fixture(scope="module")
def problem(hairpin, models):
    predictions = [
        replace(p, residue_type="C") if p.residue in (0, 11) else p for p in hairpin.predictions
    ]
    sequence = replace(hairpin.sequence, letters="".join(p.residue_type for p in predictions))
    restraints = build_restraints(sequence, predictions, [(0, 11)], hairpin.contacts)
    distances = restraints.distances + hydrogen_bond(12, 3, 0.9)
    restraints = replace(
        restraints, distances=distances, silence=AbsentContacts(5.0, sequence.amides)
    )
    return FoldProblem(predictions, restraints, *models, coarse=True)


@pytest.fixture(scope="module")
def searched(problem):
    return search(problem, 700, np.random.default_rng(0))


def plain_energies(system, angles, series, weights):
    """The terms of one structure, in plain Python and double precision."""
    pose = empty_pose(system.tree)
    place_atoms(system.tree, angles, pose)
    xyz, slopes = pose.xyz, np.zeros_like(pose.xyz)
    distances = system.distances._replace(limits=system.distances.limits.astype(float))
    return {
        "torsions": energy.torsion_energy(system.torsions, series, angles, pose.phase, 0 * angles),
        "distances": energy.distance_energy(distances, weights, xyz, NOW.pull, slopes),
        "repulsion": energy.repulsion_energy(system.touching, xyz, NOW.repulsion, slopes),
        "bonds": energy.bonding_energy(system.bonding, xyz, slopes),
        "size": energy.compactness_energy(system.core, system.radius, xyz, NOW.compactness, slopes),
        "packing": energy.packing_energy(
            system.packing, system.packing.pairs, xyz, NOW.packing, slopes
        ),
    }


@pytest.mark.parametrize("coarse", [True, False])
def test_a_group_has_the_energies_and_slopes_of_its_single_structures(problem, searched, coarse):
    rng, problem, step = np.random.default_rng(0), replace(problem, coarse=coarse), 1e-6
    angles = angles_from(problem, searched, rng)
    angles += rng.normal(0, 0.02, angles.shape)
    used = rng.random((len(angles), len(problem.restraints.distances))) < 0.8
    system, group = problem.system, group_of(problem, angles, used.tolist())
    found = []
    for total, gradient, own, *rest in zip(
        *energy_and_gradient(system, group, NOW), *group, strict=True
    ):
        direction = rng.normal(size=len(own))
        found += [plain_energies(system, own + d * direction, *rest) for d in (step, -step)]
        ahead, behind = (sum(terms.values()) for terms in found[-2:])
        assert total == pytest.approx((ahead + behind) / 2, abs=0.01)
        assert gradient @ direction == pytest.approx((ahead - behind) / 2 / step, 2e-4, 0.02)
    assert all(max(abs(terms[name]) for terms in found) > 1 for name in found[0])


def test_annealing_lowers_every_energy_and_keeps_each_isomer(problem, searched):
    rng, omega = np.random.default_rng(3), problem.chain.joint_indices("omega")
    angles = angles_from(problem, searched, rng)
    angles[2, omega[9]] = 0.0
    group = group_of(problem, angles + rng.normal(0, 0.2, angles.shape))
    cooled = anneal(
        problem.system, group, [(0.0, NOW), (1.0, NOW._replace(temperature=0))], 600, rng
    )
    before, after = (
        energy_and_gradient(problem.system, group._replace(angles=a), NOW)[0]
        for a in (group.angles, cooled)
    )
    assert (after < before).all()
    assert np.argwhere(np.cos(cooled[:, omega]) > 0).tolist() == [[2, 9]]


def test_a_group_must_be_whole(problem, searched):
    angles = angles_from(problem, searched, np.random.default_rng(0))
    with pytest.raises(ValueError, match="8 structures, not 3"):
        energy_and_gradient(problem.system, group_of(problem, angles[:3]), NOW)


def test_a_structure_does_not_depend_on_which_others_are_asked_for(problem, searched):
    fine, settings = replace(problem, coarse=False), FoldSettings(effort=0.01)
    whole, part = (calculate(fine, searched[:5], n, settings, 1) for n in (range(10), [9, 2]))
    assert [c.angles.tobytes() for c in part] == [whole[n].angles.tobytes() for n in (9, 2)]
    assert len({c.energy for c in whole}) == 10


def test_joint_rates_solve_the_mass_matrix(problem):
    tree, rng = problem.chain.tree, np.random.default_rng(1)
    count, pose = len(tree.parent), empty_pose(tree)
    place_atoms(tree, rng.uniform(-3, 3, count), pose)
    jacobian = np.zeros((count, 6, count))
    for b in range(1, count):
        joint = b
        while joint:
            axis = pose.screw[joint, :3]
            jacobian[b, :, joint] = *axis, *np.cross(axis, pose.pivot[b] - pose.pivot[joint])
            joint = tree.parent[joint]
    jacobian, masses = jacobian.reshape(-1, count)[:, 1:], np.tile([INERTIA] * 3 + [1] * 3, count)
    motion, impulse, rates = rng.normal(size=(count, 6)), rng.normal(size=count), np.zeros(count)
    motion[0] = 0
    matrix = jacobian.T * masses @ jacobian
    expected = np.linalg.solve(matrix, jacobian.T @ (masses * motion.ravel()) + impulse[1:])
    kinetic = joint_rates(tree, pose, impulse, np.zeros(count), motion, rates)
    assert rates[1:] == pytest.approx(expected, abs=1e-6)
    assert kinetic == pytest.approx(expected @ matrix @ expected)


def test_the_neighbour_list_misses_no_pair(problem):
    tree, touching = problem.chain.tree, contact_distances(problem.chain, [])
    xyz = coordinates(tree, np.random.default_rng(2).uniform(-3, 3, len(tree.parent)))
    near = energy.near_pairs(energy.AtomPairs.of(touching), xyz, 1.6)
    gaps = np.linalg.norm(xyz[:, None] - xyz, axis=2) - touching
    expected = energy.AtomPairs.of(touching * (gaps < 1.6))
    assert len(expected.partners) > len(xyz)
    for found, wanted in zip(near, expected, strict=True):
        assert found[: len(wanted)].tolist() == wanted.tolist()
