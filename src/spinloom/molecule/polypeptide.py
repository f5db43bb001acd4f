"""A protein of ideal geometry as a tree of rigid bodies, each turning about one bond."""

from __future__ import annotations

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from spinloom.model.arrays import Floats, Integers
from spinloom.model.sequence import ProteinSequence
from spinloom.molecule.geometry import AtomId, parents_of, placed
from spinloom.molecule.names import methyls_of
from spinloom.molecule.residues import RING_CLOSURES, Atom, atoms_of

Detail = Literal["all", "sites", "heavy", "coarse"]
"""Every atom; the same with one centre for the protons of each methyl; the heavy atoms and amide
protons, without charged ends; or of those the `INNER_ATOMS`, and for a longer side chain one
`CENTROID` that turns with chi1."""

INNER_ATOMS, CENTROID = ("N", "H", "CA", "C", "O", "CB"), "X"

_TETHER_LINKS, _TETHER_ANGSTROM = 7, 8.0
"""The chain hangs on free joints with no atoms, so it floats without a special first body."""


class Tree(NamedTuple):
    """With all angles zero, in the frame of body 0, which is fixed. Parents come first."""

    parent: Integers
    axis: Floats
    pivot: Floats
    body: Integers
    position: Floats


@dataclass(frozen=True)
class Polypeptide:
    """`atoms` and `joints` give indices by residue and name, and `bonds` are pairs of atoms."""

    sequence: ProteinSequence
    detail: Detail
    tree: Tree
    atoms: dict[AtomId, int]
    joints: dict[tuple[int, str], int]
    bonds: list[tuple[int, int]]

    @property
    def coarse(self) -> bool:
        return self.detail == "coarse"

    def joint_indices(self, name: str) -> Integers:
        """Of a backbone joint, for each residue."""
        return np.array([self.joints[residue, name] for residue in self.sequence.residues])

    def table(self, indices: dict[tuple[int, str], int], names: Sequence[str]) -> Integers:
        """The `indices` of atoms or joints as (residues, names), with -1 where there is none."""
        return np.array([[indices.get((i, n), -1) for n in names] for i in self.sequence.residues])


def build_polypeptide(
    sequence: ProteinSequence, detail: Detail = "all", absent: Container[AtomId] = ()
) -> Polypeptide:
    """`absent` are protons to leave out, such as HG of a cystine or one on a histidine's ring."""
    builder = _Builder(sequence.first_residue - 1)
    bonds: list[tuple[AtomId, AtomId]] = []
    for residue in sequence.residues:
        letter = sequence.type_of(residue)
        own = [a for a in _selected(sequence, residue, detail) if (residue, a.name) not in absent]
        for atom in own:
            parents = parents_of(residue, atom)
            turns = detail != "coarse" or atom.joint in ("omega", "phi", "psi", "chi1")
            torsion, joint = (atom.at_zero, atom.joint) if turns else (atom.torsion, "")
            builder.add((residue, atom.name), parents, atom.length, atom.angle, torsion, joint)
            bonds.append(((residue, atom.name), parents[0]))
        bonds += [((residue, a), (residue, b)) for a, b in RING_CLOSURES.get(letter, [])]
        outer = [(residue, atom.name) for atom in own if atom.name not in INNER_ATOMS]
        if detail == "coarse" and len(outer) > 1 and letter != "P":
            builder.merge(outer, (residue, CENTROID))
            bonds.append(((residue, CENTROID), (residue, "CB")))
        for centre, protons in methyls_of(letter).items() if detail == "sites" else ():
            builder.merge([(residue, name) for name in protons], (residue, centre))
    kept = [atom for atom in builder.position if atom[0] in sequence.residues]
    atoms = {atom: index for index, atom in enumerate(kept)}
    tree = Tree(
        np.array(builder.parent),
        np.array(builder.axis),
        np.array(builder.pivot),
        np.array([builder.body[atom] for atom in kept]),
        np.array([builder.position[atom] for atom in kept]),
    )
    pairs = [(atoms[a], atoms[b]) for a, b in bonds if a in atoms and b in atoms]
    return Polypeptide(sequence, detail, tree, atoms, builder.joints, pairs)


def _selected(sequence: ProteinSequence, residue: int, detail: Detail) -> Sequence[Atom]:
    letter = sequence.type_of(residue)
    if detail in ("all", "sites"):
        return atoms_of(letter, residue == sequence.residues[0], residue == sequence.residues[-1])
    return [atom for atom in atoms_of(letter) if atom.element != "H" or atom.name == "H"]


class _Builder:
    """Places atoms one by one, starting with the tether, which poses as the residue `before`."""

    def __init__(self, before: int) -> None:
        links = [(before, f"link{k}") for k in range(_TETHER_LINKS + 1)]
        links += [(before, "CA"), (before, "C")]
        self.position = dict(zip(links, _TETHER_ANGSTROM * np.eye(3), strict=False))
        self.body = dict.fromkeys(self.position, 0)
        self.parent, self.axis, self.pivot = [0], [np.eye(3)[0]], [np.zeros(3)]
        self.joints: dict[tuple[int, str], int] = {}
        for k in range(3, len(links)):
            self.add(links[k], links[k - 3 : k][::-1], _TETHER_ANGSTROM, 100.0, 120.0, links[k][1])
        self.add((before, "O"), links[:-4:-1], 1.0, 120.0, 0.0, "psi")

    def add(
        self,
        atom: AtomId,
        parents: list[AtomId],
        length: float,
        angle: float,
        turn: float,
        joint: str,
    ) -> None:
        bonded, second, _ = points = [self.position[parent] for parent in parents]
        self.position[atom] = placed(points, length, angle, turn)
        self.body[atom] = max(self.body[parent] for parent in parents)
        if joint:
            self.parent.append(self.body[atom])
            self.axis.append((bonded - second) / math.dist(bonded, second))
            self.pivot.append(bonded)
            self.body[atom] = self.joints[atom[0], joint] = len(self.parent) - 1

    def merge(self, atoms: list[AtomId], centroid: AtomId) -> None:
        self.position[centroid] = np.mean([self.position.pop(atom) for atom in atoms], axis=0)
        self.body[centroid] = self.body[atoms[0]]
