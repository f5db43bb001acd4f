"""The types of atoms, their sizes, and the fitted attraction between them."""

from __future__ import annotations

import numpy as np

from spinloom.model.arrays import Floats, Integers, Singles
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.molecule.geometry import AtomId
from spinloom.molecule.polypeptide import CENTROID, INNER_ATOMS, Polypeptide
from spinloom.molecule.residues import protons_on
from spinloom.structure.energy import AtomPairs, Packing

FINE_TYPES = (
    "N", "CA", "C", "O", "methylene", "methyl", "aromatic", "sulfur", "polar carbon", "polar",
    "cation", "anion",
)  # fmt: skip
COARSE_TYPES = (*AMINO_ACIDS, "backbone")
FINE_SHELLS = np.array([[3.9, 5.2], [4.8, 6.8], [6.0, 9.0]])
COARSE_SHELLS = np.array([[4.2, 6.2], [5.6, 8.2], [7.5, 11.5]])

_SPECIAL_TYPES = {
    "polar carbon": "D:CG N:CG E:CD Q:CD R:CZ R:CD K:CE S:CB T:CB H:CG H:CD2 H:CE1",
    "cation": "K:NZ R:NE R:NH1 R:NH2",
    "anion": "D:OD1 D:OD2 E:OE1 E:OE2",
}
_TYPE_OF = {atom: kind for kind, atoms in _SPECIAL_TYPES.items() for atom in atoms.split()}

# Half the distance at which two atoms begin to repel, hydrogens included.
_RADII = dict(
    zip(
        FINE_TYPES,
        (1.55, 1.95, 1.7, 1.4, 1.95, 1.95, 1.78, 1.8, 1.75, 1.4, 1.5, 1.4),
        strict=True,
    )
)
_PROTON_RADIUS, _CENTROID_RADIUS, _LARGE_CENTROID_RADIUS = 1.0, 2.0, 2.25
_CLOSER_WHEN_NEAR = {4: 0.86, 5: 0.94}
"""Atoms this many bonds apart come closer, as bond angles give a little in real proteins."""

_HYDROGEN_BONDED = 2.7

VAN_DER_WAALS = {"C": 1.7, "N": 1.55, "O": 1.52, "S": 1.8}
"""Radii of the bare atoms (Bondi, 1964)."""

_MOST_OVERLAP = 0.35
"""NOEs press atoms together, so with them no pair may overlap by more before it repels."""


def fine_type(letter: str, name: str) -> str:
    if name in FINE_TYPES:
        return name
    by_element = {"S": "sulfur", "N": "polar", "O": "polar"}
    aliphatic = "methyl" if len(protons_on(letter, name)) == 3 else "methylene"
    carbon = "aromatic" if letter in "FYW" and name != "CB" else aliphatic
    return _TYPE_OF.get(f"{letter}:{name}") or by_element.get(name[0], carbon)


def packing_types(chain: Polypeptide) -> dict[AtomId, int]:
    """The atoms that attract, each with the index of its type."""
    type_of = chain.sequence.type_of
    if not chain.coarse:
        heavy = (atom for atom in chain.atoms if atom[1][0] != "H")
        return {(i, name): FINE_TYPES.index(fine_type(type_of(i), name)) for i, name in heavy}
    types = {}
    for i in chain.sequence.residues:
        tip = next(n for n in (CENTROID, "SG", "OG", "CG", "CB", "CA") if (i, n) in chain.atoms)
        types[i, "O"] = COARSE_TYPES.index("backbone")
        types[i, tip] = COARSE_TYPES.index(type_of(i))
    return types


def packing_of(chain: Polypeptide, depths: Floats) -> Packing:
    """`depths` is (types, shells, types), in kT. Neighbouring residues do not attract."""
    types = packing_types(chain)
    residues, attracts = np.array([(atom[0], atom in types) for atom in chain.atoms]).T
    paired = np.outer(attracts, attracts) * (abs(residues[:, None] - residues) > 1)
    inner, outer = (COARSE_SHELLS if chain.coarse else FINE_SHELLS).T
    return Packing(
        AtomPairs.of((outer.max() * paired).astype(np.float32)),
        np.array([types.get(atom, 0) for atom in chain.atoms], np.uint32),
        np.array([outer**2, 1 / (outer**2 - inner**2)], np.float32),
        depths.astype(np.float32, order="C"),
    )


def contact_distances(chain: Polypeptide, extra_bonds: list[tuple[int, int]]) -> Singles:
    """(atoms, atoms), zero for pairs that the bonds or the Ramachandran maps already govern."""
    letters = np.array([chain.sequence.type_of(i) for i, _ in chain.atoms])
    names = np.array([name for _, name in chain.atoms])
    radii = np.array([_radius(*atom) for atom in zip(letters, names, strict=True)], np.float32)
    touching = radii[:, None] + radii
    oxygens, nitrogens = (np.char.startswith(names, element) for element in "ON")
    for others, distance in ((names == "H", 0.0), (oxygens | nitrogens, _HYDROGEN_BONDED)):
        touching[np.ix_(oxygens, others)] = touching[np.ix_(others, oxygens)] = distance
    # A centroid has a size only towards other residues' side chains and distant backbone.
    backbone = np.isin(names, INNER_ATOMS)
    residues = np.array([i for i, _ in chain.atoms])
    for atom, (others, bonds) in enumerate(bond_counts(len(names), chain.bonds + extra_bonds)):
        scale = np.array([_CLOSER_WHEN_NEAR.get(count, 0.0) for count in bonds])
        if chain.detail != "sites":  # many NOEs can overrule the maps, so there both act
            scale[backbone[others] & backbone[atom] & (bonds == 4)] = 0.0
        touching[atom, others] *= scale
    near = (abs(residues[:, None] - residues) <= 1) & (names == CENTROID)
    touching[near | near.T] *= _CLOSER_WHEN_NEAR[4]
    if chain.detail == "sites":
        bare = np.array([VAN_DER_WAALS.get(name[0], 0.0) for name in names], np.float32)
        np.maximum(touching, bare[:, None] + bare - _MOST_OVERLAP, out=touching, where=touching > 0)
    # The size of a heavy atom includes its protons, except for the amide's.
    inside = np.char.startswith(names, "H") & (names != "H")
    touching[inside] = touching[:, inside] = 0.0
    return touching


def _radius(letter: str, name: str) -> float:
    if name == CENTROID:
        return _LARGE_CENTROID_RADIUS if letter in "FYWLIM" else _CENTROID_RADIUS
    return _PROTON_RADIUS if name[0] == "H" else _RADII[fine_type(letter, name)]


def bond_counts(atoms: int, bonds: list[tuple[int, int]]) -> list[tuple[Integers, Integers]]:
    """For each atom, those within a few bonds and how many."""
    bonded: list[list[int]] = [[] for _ in range(atoms)]
    for a, b in bonds:
        bonded[a].append(b)
        bonded[b].append(a)
    found = []
    for atom in range(atoms):
        counts, front = {atom: 0}, [atom]
        for count in range(1, max(_CLOSER_WHEN_NEAR) + 1):
            front = [b for a in front for b in bonded[a] if b not in counts]
            counts |= dict.fromkeys(front, count)
        found.append((np.array(list(counts)), np.array(list(counts.values()))))
    return found
