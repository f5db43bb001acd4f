"""Turns a chain and its restraints into the arrays that the compiled energy reads."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from spinloom.model.arrays import Floats, Integers
from spinloom.model.restraints import AtomPair, DistanceRestraint, Restraints
from spinloom.molecule.polypeptide import Polypeptide
from spinloom.molecule.sites import summed_pairs
from spinloom.structure.conformation import DISTANCE_ERROR
from spinloom.structure.dynamics import System
from spinloom.structure.energy import AtomPairs, Bonding, Distances, Torsions
from spinloom.structure.packing import contact_distances, packing_of

EVIDENCE_WEIGHT = 1.6
"""Of the shifts and restraints. At 1, the fitted packing overrides right predictions in loops."""

_LEAST_PROBABILITY = 1e-10
OMEGA_STIFFNESS = 80.0
"""Gives the spread of 6 degrees that peptide bonds have in crystal structures."""

BACKBONE_BOND_KT, SIDE_CHAIN_BOND_KT = 2.5, 1.5

# Wells of the side-chain torsions, as harmonic, depth in kT and the angle of a minimum. They give
# the usual order of rotamers: chi1 at -60, then 180, then 60; further single bonds trans.
_STAGGERED = [(3, 1.5, 60), (1, 0.6, 180)]
_CHI1 = {"V": 170, "T": 0, "S": 40, "I": -50}
_USUAL_CHI1 = -105
_FLAT_GROUPS = {
    **{(letter, "chi2"): [(2, 1.2, 90)] for letter in "FYWH"},
    **{(letter, "chi2"): [(2, 0.4, -20)] for letter in "DN"},
    **{(letter, "chi3"): [(2, 0.3, -20)] for letter in "EQ"},
    ("R", "chi4"): [(1, 1.2, 180)],
    ("M", "chi3"): [(3, 0.8, 60)],
}

# The width of a wall in angstrom, its height in kT, and its pull from afar in kT per angstrom.
_WALLS = {"noe": (0.3, 1.0, 0.0), "hydrogen_bond": (0.35, 1.5, 0.3), "disulfide": (0.25, 2.0, 0.5)}
_NOE_WELL_KT, _LONE_WELL_KT, _NOE_PULL = 2.0, 1.0, 1.0
_PEAK_WIDTH, _PEAK_WELL_KT, _PEAK_PULL, _PEAK_LOWER_WALL = 0.25, 0.6, 0.1, 0.5
"""The wall of a NOESY peak: its relative width, its height, its pull, and its inner steepness.

It is low and wide because neighbouring peaks share their errors, and because dozens act on one
atom, which a narrower wall would make too stiff for the time step. Motion weakens peaks, so a
distance is more often shorter than its height says than longer.
"""

_ABSENT_WALL = (0.25, 1.2, 0.0)
_NO_LIMIT = 1e4
_CYSTINE_CB_CB = (3.6, 4.2, 0.25, 1.0, 0.0)
"""Holds the torsion about the S-S bond near 90 degrees."""

_SUPPORT_REACH = 3
_GYRATION = (2.2, 0.38)
"""Globular proteins have a radius of gyration of 2.2 N^0.38 angstrom (Skolnick, 1997)."""


def build_system(
    chain: Polypeptide, maps: Floats, restraints: Restraints, depths: Floats, core: list[int]
) -> System:
    """`maps` are probabilities over phi and psi, and `core` the residues that must be compact."""
    atoms = chain.atoms
    bridges = [
        (atoms[r.residue_1, "SG"], atoms[r.residue_2, "SG"])
        for r in restraints.distances
        if r.atom_1 == r.atom_2 == "SG"
    ]
    energies = -EVIDENCE_WEIGHT * np.log(
        maps / maps.max((1, 2), keepdims=True) + _LEAST_PROBABILITY
    )
    knots = np.pad(energies.astype(np.float32), ((0, 0), (1, 2), (1, 2)), "wrap")
    return System(
        chain.tree,
        Torsions(chain.joint_indices("phi"), chain.joint_indices("psi"), knots),
        distance_terms(chain, restraints)[0],
        _bonding(chain),
        AtomPairs.of(contact_distances(chain, bridges)),
        packing_of(chain, depths),
        np.array([atoms[i, "CA"] for i in core], dtype=np.int64),
        _GYRATION[0] * len(core) ** _GYRATION[1],
    )


def torsion_series(chain: Polypeptide) -> Floats:
    """Fourier coefficients for trans peptide bonds and the side chains."""
    series = np.zeros((len(chain.tree.parent), 3, 2))
    for (residue, joint), index in chain.joints.items():
        letter = chain.sequence.type_of(residue)
        if joint == "omega":
            wells = [(1, OMEGA_STIFFNESS, 180)]
        elif joint == "chi1":
            wells = [(3, 1.5, 60), (1, 0.8, _CHI1.get(letter, _USUAL_CHI1))]
        else:
            wells = _FLAT_GROUPS.get((letter, joint), _STAGGERED if "chi" in joint else [])
        for harmonic, depth, angle in wells:
            phase = harmonic * math.radians(angle)
            series[index, harmonic - 1] = -depth * math.cos(phase), -depth * math.sin(phase)
    return series


def lone_contacts(restraints: Restraints) -> list[DistanceRestraint]:
    """Contacts beyond a turn that nothing nearby bears out: the likeliest to be false."""
    distant = [r for r in restraints.distances if r.residue_2 - r.residue_1 > 4 and not r.peaks]
    return [
        r
        for r in distant
        if r.kind == "noe"
        and not any(
            max(abs(r.residue_1 - s.residue_1), abs(r.residue_2 - s.residue_2)) <= _SUPPORT_REACH
            for s in distant
            if s is not r and s.claimed
        )
    ]


def distance_terms(chain: Polypeptide, restraints: Restraints) -> tuple[Distances, Integers]:
    """Also the restraint that each term stems from, as its index, or -1 for an absent contact."""
    lone = lone_contacts(restraints)
    terms = [
        (n, *term)
        for n, r in enumerate(restraints.distances)
        if not r.rejected
        for term in _walls(r, r in lone)
    ]
    silent = (restraints.silence.lower, _NO_LIMIT, *_ABSENT_WALL, 1.0)
    terms += [(-1, [(i, "H", j, "H")], silent) for i, j in restraints.silence.pairs()]
    limits = np.array([wall for _, _, wall in terms], np.float32).reshape(-1, 6)
    limits[:, 3] *= EVIDENCE_WEIGHT
    sums = summed_pairs(chain.sequence, chain.atoms, [pairs for _, pairs, _ in terms])
    return Distances(*sums, limits), np.array([n for n, _, _ in terms], np.int64)


def _walls(r: DistanceRestraint, lone: bool) -> list[tuple[Sequence[AtomPair], tuple[float, ...]]]:
    """The pairs and the row of limits of each term of a restraint."""
    if r.peaks:
        upper = r.target or r.upper
        wall = _PEAK_WIDTH * upper, _PEAK_WELL_KT * r.probability, _PEAK_PULL * r.probability
        return [(r.pairs, (r.target, upper, *wall, _PEAK_LOWER_WALL))]
    width, height, pull = _WALLS[r.kind]
    walls = [(r.pairs, (r.lower, r.upper, width, height * r.probability, pull, 1.0))]
    if r.kind == "noe":
        upper = r.target or r.upper
        height = r.probability * (_LONE_WELL_KT if lone else _NOE_WELL_KT)
        return [*walls, (r.pairs, (r.target, upper, DISTANCE_ERROR * upper, height, _NOE_PULL, 1))]
    if r.atom_1 == r.atom_2 == "SG":
        return [*walls, ([(r.residue_1, "CB", r.residue_2, "CB")], (*_CYSTINE_CB_CB, 1.0))]
    return list(walls)


def _bonding(chain: Polypeptide) -> Bonding:
    atoms, carbon_of = chain.atoms, dict(chain.bonds)
    donors = [(atoms[i, "H"], atoms[i, "N"], i) for i in chain.sequence.amides]
    oxygens = [(i, name) for i, name in atoms if name[0] == "O"]
    return Bonding(
        np.array(donors, dtype=np.int64).reshape(-1, 3),
        np.array([(atoms[oxygen], carbon_of[atoms[oxygen]], oxygen[0]) for oxygen in oxygens]),
        np.array([BACKBONE_BOND_KT if name == "O" else SIDE_CHAIN_BOND_KT for _, name in oxygens]),
    )
