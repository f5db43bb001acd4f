"""From internal coordinates to positions, and back. Lengths are in angstrom, angles in degrees."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.coordinates import Coordinates, unit
from spinloom.molecule.residues import Atom, atoms_of

AtomId = tuple[int, str]
"""A residue number and the name of an atom."""


def parents_of(residue: int, atom: Atom) -> list[AtomId]:
    return [(residue - name.startswith("-"), name.lstrip("-")) for name in atom.parents]


def placed(parents: Sequence[Floats], length: float, angle: float, torsion: float) -> Floats:
    """The position of an atom that is bonded to the first of its three `parents`."""
    bonded, second, third = parents
    axis = (bonded - second) / math.dist(bonded, second)
    across = third - second - (third - second) @ axis * axis
    across /= math.hypot(*across)
    normal = axis[[1, 2, 0]] * across[[2, 0, 1]] - axis[[2, 0, 1]] * across[[1, 2, 0]]
    angle, torsion = math.radians(angle), math.radians(torsion)
    out = math.cos(torsion) * across + math.sin(torsion) * normal
    return bonded + length * (math.sin(angle) * out - math.cos(angle) * axis)


def dihedral(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """For points along the last axis."""
    axis = unit(c - b)
    first, second = np.cross(axis, a - b), np.cross(axis, d - c)
    return np.degrees(
        np.arctan2((np.cross(first, second) * axis).sum(-1), (first * second).sum(-1))
    )


def measure_torsions(coordinates: Coordinates) -> dict[tuple[int, str], float]:
    """Each joint whose atoms are there, by residue and name, as `build_coordinates` takes them."""
    torsions = {}
    for number, residue in coordinates.residues.items():
        for atom in (atom for atom in atoms_of(residue.letter) if atom.joint):
            found = [
                coordinates.position(*a) for a in [(number, atom.name), *parents_of(number, atom)]
            ]
            if len(points := [point for point in found if point is not None]) == 4:
                turn = float(dihedral(*points)) - atom.at_zero
                torsions[number, atom.joint] = math.remainder(turn, 360)
    return torsions
