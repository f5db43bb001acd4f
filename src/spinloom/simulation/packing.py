"""Packs a backbone near given phi and psi angles, compactly and without clashes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Bools, Floats, Indices
from spinloom.model.sequence import ProteinSequence
from spinloom.molecule.kinematics import add_joint_gradient, empty_pose, place_atoms
from spinloom.molecule.polypeptide import build_polypeptide

RADII_ANGSTROM = {"H": 0.6, "N": 1.5, "CA": 2.1, "CB": 2.4, "C": 1.7, "O": 1.3}
"""CB stands in for its side chain, and H may come within a hydrogen bond of O."""

CLASH_FROM_RESIDUES = 3
"""Nearer residues are kept apart by their ideal torsions."""

COMPACTION = 0.003
"""Per atom and square angstrom from the centre: enough to pack helices and sheets, no more."""

MAX_STEPS = 200


class Tether(NamedTuple):
    """Two atoms, by residue index and name, and their distance in angstrom."""

    first: int
    first_atom: str
    second: int
    second_atom: str
    distance: float


class Backbone:
    """Torsions are (residues, 2) in radians, and residues count from 0."""

    compaction = COMPACTION

    def __init__(self, letters: str) -> None:
        chain = build_polypeptide(ProteinSequence(letters, 0), "coarse")
        self.atoms = [atom for atom in chain.atoms if atom[1] in RADII_ANGSTROM]
        self._tree, self._pose = chain.tree, empty_pose(chain.tree)
        self._rows = np.array([chain.atoms[atom] for atom in self.atoms])
        self._joints = np.column_stack([chain.joint_indices(name) for name in ("phi", "psi")])
        self._angles = np.zeros(len(chain.tree.parent))
        self._angles[chain.joint_indices("omega")] = np.pi
        self._residues = np.array([residue for residue, _ in self.atoms])
        self._radii = np.array([RADII_ANGSTROM[atom] for _, atom in self.atoms])

    def positions(self, torsions: Floats) -> Floats:
        """(atoms, 3), with trans peptide bonds."""
        self._angles[self._joints] = torsions
        place_atoms(self._tree, self._angles, self._pose)
        return self._pose.xyz[self._rows]

    def clash_energy(self, torsions: Floats) -> float:
        atoms = self.positions(torsions)
        pairs, reach = self._clashes(atoms)
        apart = np.linalg.norm(atoms[pairs[:, 0]] - atoms[pairs[:, 1]], axis=1)
        return float(((reach - apart) ** 2).sum())

    def relax(
        self, ideal: Floats, stiffness: Floats, tethers: list[Tether]
    ) -> tuple[float, Floats]:
        """The energy and torsions of a compact chain near `ideal` that meets the tethers."""
        from scipy.optimize import minimize

        ends = [end for tether in tethers for end in (tether[:2], tether[2:4])]
        tied = np.array([self.atoms.index(end) for end in ends], np.intp).reshape(-1, 2)
        lengths = np.array([tether.distance for tether in tethers])

        def energy(flat: Floats) -> tuple[float, Floats]:
            torsions = flat.reshape(ideal.shape)
            atoms = self.positions(torsions)
            clashing, reach = self._clashes(atoms)
            first, second = np.vstack([tied, clashing]).T
            vectors = atoms[first] - atoms[second]
            apart = np.linalg.norm(vectors, axis=1)
            excess = apart - np.concatenate([lengths, reach])
            # Linear beyond an angstrom, so that a distant tether does not tear a helix apart.
            softened = np.sqrt(1 + excess**2)
            centred, strain = atoms - atoms.mean(0), torsions - ideal
            slopes = 2 * self.compaction * centred
            pull = (2 * excess / softened / apart)[:, None] * vectors
            np.add.at(slopes, first, pull)
            np.add.at(slopes, second, -pull)
            total = 2 * (softened - 1).sum() + self.compaction * (centred**2).sum()
            total += (stiffness * strain**2).sum()
            return float(total), (self._torques(slopes) + 2 * stiffness * strain).ravel()

        found = minimize(
            energy, ideal.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": MAX_STEPS}
        )
        return float(found.fun), found.x.reshape(ideal.shape)

    def _clashes(self, atoms: Floats) -> tuple[Indices, Floats]:
        """Atoms that overlap, and the sums of their radii."""
        from scipy.spatial import KDTree

        pairs = KDTree(atoms).query_pairs(2 * self._radii.max(), output_type="ndarray")
        pairs = pairs[self._may_clash(pairs)]
        reach = self._radii[pairs].sum(1)
        overlap = np.linalg.norm(atoms[pairs[:, 0]] - atoms[pairs[:, 1]], axis=1) < reach
        return pairs[overlap], reach[overlap]

    def _may_clash(self, pairs: Indices) -> Bools:
        return np.ptp(self._residues[pairs], axis=1) >= CLASH_FROM_RESIDUES

    def _torques(self, slopes: Floats) -> Floats:
        """The gradient by the torsions, from that by the atoms where they were last placed."""
        by_atom, gradient = np.zeros_like(self._pose.xyz), np.zeros(len(self._tree.parent))
        by_atom[self._rows] = slopes
        add_joint_gradient(self._tree, self._pose, by_atom, gradient)
        return gradient[self._joints]
