from dataclasses import replace

import numpy as np
import pytest

from spinloom.model.fold import Conformer
from spinloom.model.restraints import DistanceRestraint, Restraints
from spinloom.molecule.kinematics import coordinates
from spinloom.molecule.sites import all_atom_bundle, summed_distances
from spinloom.structure.annealing import FoldProblem, angles_from, group_of, search
from spinloom.structure.dynamics import Conditions, energy_and_gradient
from spinloom.structure.energy import distance_energy
from spinloom.structure.quality import backbones, count_clashes, well_defined

NOW = Conditions(1.0, 0.0, 2.0, 0.0, 0.0)
NAMES = [(0, "HD%"), (1, "HGx%"), (2, "HBy"), (3, "HG2%"), (9, "HA"), (11, "H"), (13, "HB%")]


def noe(first, *others, target=3.0):
    return DistanceRestraint("noe", *first, 0.0, 4.0, 0.9, False, target, others, (("list", "1"),))


@pytest.fixture(scope="module")
def problem(hairpin, models):
    pairs = [(*a, *b) for a in NAMES for b in NAMES if a < b]
    distances = [noe(*pairs[k : k + 1 + k % 3], target=3.0 + k) for k in range(len(pairs))]
    return FoldProblem(hairpin.predictions, Restraints(distances, []), *models, coarse=True)


@pytest.fixture(scope="module")
def searched(problem):
    return search(problem, 600, np.random.default_rng(0))


def test_the_slopes_of_ambiguous_restraints_are_those_of_their_energy(problem, searched):
    rng, system, step = np.random.default_rng(0), problem.system, 1e-6
    group = group_of(problem, angles_from(problem, searched, rng))
    distances = system.distances._replace(limits=system.distances.limits.astype(float))
    with_them, without = (
        energy_and_gradient(system, group._replace(weights=group.weights * k), NOW) for k in (1, 0)
    )
    energies, gradients = (a - b for a, b in zip(with_them, without, strict=True))
    for own, weights, total, gradient in zip(*group[::2], energies, gradients, strict=True):
        direction = rng.normal(size=len(own))
        ahead, behind = (
            distance_energy(distances, weights, xyz, NOW.pull, 0 * xyz)
            for xyz in (coordinates(system.tree, own + d * direction) for d in (step, -step))
        )
        assert total == pytest.approx(ahead, abs=0.01)
        assert gradient @ direction == pytest.approx((ahead - behind) / 2 / step, 1e-3, 0.02)
    assert energies.min() > 1


def test_a_summed_distance_counts_every_proton(hairpin, searched):
    bundle = all_atom_bundle(hairpin.sequence, searched[:1])

    def inverse(first, *second):
        xyz, place = bundle.coordinates[0], bundle.atoms.index
        return (
            np.linalg.norm(xyz[11, place(first)] - xyz[3, list(map(place, second))].mean(0)) ** -6
        )

    methyls = [3 * inverse("HA", *(f"HG{k}{n}" for n in "123")) for k in "12"]
    sums = [[(1, "HG1%", 9, "HA")], [(1, "HGx%", 9, "HA")], [(1, "HG%", 9, "HA"), (1, "H", 9, "H")]]
    expected = [methyls[0], np.mean(methyls), sum(methyls) + inverse("H", "H")]
    assert summed_distances(bundle, sums)[0] ** -6 == pytest.approx(expected, rel=1e-6, abs=0)


def test_any_one_pair_satisfies_an_ambiguous_restraint(problem, searched):
    near, far = (3, "HA", 4, "H"), (-1, "HA", 6, "H")
    energies = []
    for pairs in ([far], [far, near], [near]):
        own = problem.with_peaks([noe(*pairs, target=0.0)])
        group = group_of(own, angles_from(own, searched, np.random.default_rng(0)))
        energies.append(energy_and_gradient(own.system, group, NOW)[0])
    assert (energies[0] > energies[1] + 1).all()
    assert energies[1] == pytest.approx(energies[2])


def test_a_loose_tail_is_not_well_defined(searched):
    xyz = np.repeat(backbones(searched[:1]), 10, axis=0)
    xyz[:, 14:] += np.random.default_rng(0).normal(0, 8, (10, 4, 1, 3))
    assert well_defined(xyz, np.ones(18, bool)).tolist() == list(range(14))


def test_clashes_are_counted_among_the_given_residues(hairpin, searched):
    angles = np.full((18, len(Conformer.JOINTS)), 180.0)
    angles[:, 1:4] = -120, 135, -60
    angles[9, 1:3] = 0.0
    bundle = all_atom_bundle(hairpin.sequence, [replace(searched[0], angles=angles)])
    assert count_clashes(bundle, np.arange(18), []) > 0
    assert count_clashes(bundle, np.arange(6), []) == 0
