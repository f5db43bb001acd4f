import gemmi
import numpy as np
import pytest

from spinloom.simulation import demo
from spinloom.simulation.dataset import draw_sequence, make_protein
from spinloom.simulation.packing import Backbone, Tether
from spinloom.simulation.sample import amide_distances


def dihedral(*points):
    return gemmi.calculate_dihedral(*(gemmi.Position(*point) for point in points))


def test_the_chain_has_its_torsions_and_is_of_l_amino_acids():
    torsions = np.random.default_rng(0).uniform(-3, 3, (6, 2))
    n, ca, c, _, _, cb = Backbone("A" * 6).positions(torsions).reshape(6, 6, 3).transpose(1, 0, 2)
    for i in range(1, 5):
        assert dihedral(c[i - 1], n[i], ca[i], c[i]) == pytest.approx(torsions[i, 0])
        assert dihedral(n[i], ca[i], c[i], n[i + 1]) == pytest.approx(torsions[i, 1])
        assert abs(dihedral(ca[i], c[i], n[i + 1], ca[i + 1])) == pytest.approx(np.pi)
        assert np.degrees(dihedral(n[i], c[i], ca[i], cb[i])) == pytest.approx(122.7, abs=1)


def test_relaxing_meets_a_tether():
    ideal = np.tile(np.radians([-100.0, 140.0]), (8, 1))
    tether = Tether(1, "CA", 6, "CA", 8.0)
    backbone = Backbone("A" * 8)
    _, torsions = backbone.relax(ideal, np.full((8, 2), 0.1), [tether])
    alphas = backbone.positions(torsions)[[atom == "CA" for _, atom in backbone.atoms]]
    assert np.linalg.norm(alphas[1] - alphas[6]) == pytest.approx(8.0, abs=0.3)


def test_the_demo_is_a_helix_tied_to_a_sheet():
    protein = demo.demo_protein()
    distances, position = amide_distances(protein), protein.coordinates.position
    assert all(distances[i, i + 1] < 3.1 for i in range(5, 15))
    assert all(distances[pair] < 4.0 for pair in [(21, 32), (23, 30), (31, 38), (29, 40)])
    for i, j in protein.disulfides:
        assert np.linalg.norm(position(i, "CB") - position(j, "CB")) < 4.6
    assert min(distances.values()) > 2.0


def test_a_long_chain_is_unbroken_between_its_domains():
    coordinates = make_protein(draw_sequence(80, 2), with_backbone=True).coordinates
    assert all(coordinates.preceding(residue) for residue in range(2, 81))
    alphas = np.array([residue.atoms["CA"] for residue in coordinates.residues.values()])
    apart = np.linalg.norm(alphas[:, None] - alphas, axis=2)
    assert apart[np.triu_indices(80, 3)].min() > 3.0
