"""Gives a simulated protein all its atoms, and the shifts of its rings and side-chain NH."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np

from spinloom.model.arrays import Bools, Floats, Indices
from spinloom.model.coordinates import Coordinates, Residue
from spinloom.model.sequence import THREE_LETTER, ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.model.simulated import Protein
from spinloom.molecule.geometry import AtomId, measure_torsions, parents_of, placed
from spinloom.molecule.kinematics import empty_pose
from spinloom.molecule.names import possible_atoms, proton_groups, without_stereo
from spinloom.molecule.polypeptide import build_polypeptide
from spinloom.molecule.residues import atoms_of
from spinloom.simulation.packing import COMPACTION, Backbone, Tether
from spinloom.simulation.sample import SIDE_CHAIN_NARROWING, SIDE_CHAIN_NITROGENS
from spinloom.statistics.atoms import atom_statistics

RADII_ANGSTROM = {"H": 1.1, "C": 1.7, "N": 1.5, "O": 1.35, "S": 1.75}
POLAR_PROTON_ANGSTROM = 0.55
"""So that it may come within a hydrogen bond of O."""

STIFFNESS = {"phi": 30.0, "psi": 30.0, "chi1": 8.0, "chi2": 8.0, "chi3": 8.0, "chi4": 8.0}
"""Per square radian, against 1 per square angstrom of overlap."""

HYDROGEN_BONDED_ANGSTROM, DISULFIDE_ANGSTROM = 2.3, 2.05
ROTAMERS_DEG = (-60.0, 180.0, 60.0)
RARE_ROTAMER = 0.5
"""What a torsion of +60 degrees costs, in the units of overlap."""


def with_all_atoms(protein: Protein, rng: np.random.Generator) -> Protein:
    """A built backbone is packed anew with side chains. A file's structure keeps its atoms."""
    if (given := protein.coordinates) is None:
        return protein
    sequence = protein.sequence
    if given.source:
        positions = _completed(sequence, given)
    else:
        positions = _packed(sequence, given, protein.disulfides)
    residues = {
        i: Residue("A", i, THREE_LETTER[letter], letter, {})
        for i, letter in zip(sequence.residues, sequence.letters, strict=True)
    }
    for (i, name), xyz in positions.items():
        residues[i].atoms[name] = xyz
    coordinates = Coordinates({i: r for i, r in residues.items() if r.atoms}, source=given.source)
    shifts = sorted(protein.shifts + _other_shifts(protein, rng), key=lambda s: s.residue)
    return replace(protein, shifts=shifts, coordinates=coordinates)


def _other_shifts(protein: Protein, rng: np.random.Generator) -> list[AssignedShift]:
    """Of rings and of the side chains' slowly exchanging NH, in the residues that have shifts."""
    known = {(s.residue, a) for s in protein.shifts for a in possible_atoms(s.residue_type, s.atom)}
    shifts = []
    for i in sorted({residue for residue, _ in known} & set(protein.sequence.residues)):
        letter = protein.sequence.type_of(i)
        nitrogen = SIDE_CHAIN_NITROGENS.get(letter, ("",))[0]
        groups = [
            group
            for group in proton_groups(letter)
            if group.heavy == nitrogen
            or (letter in "FHWY" and group.heavy[0] == "C" and group.heavy not in ("CA", "CB"))
        ]
        for name in dict.fromkeys(name for g in groups for name in (g.heavy, g.name)):
            if not any((i, atom) in known for atom in possible_atoms(letter, name)):
                mean, deviation = atom_statistics(letter, name)
                ppm = round(float(rng.normal(mean, SIDE_CHAIN_NARROWING * deviation)), 3)
                shifts.append(AssignedShift(i, letter, without_stereo(letter, name), ppm, 1.0))
    return shifts


def _completed(sequence: ProteinSequence, given: Coordinates) -> dict[AtomId, Floats]:
    """Each missing atom is placed by its neighbours, with the usual torsion."""
    positions: dict[AtomId, Floats] = {}
    for i in (i for i in sequence.residues if i in given.residues):
        own = given.residues[i]
        for atom in atoms_of(sequence.type_of(i)):
            parents = [positions[p] for p in parents_of(i, atom) if p in positions]
            if atom.name in own.atoms and (own.letter == sequence.type_of(i) or not atom.name[2:]):
                positions[i, atom.name] = own.atoms[atom.name]
            elif len(parents) == 3 and atom.name not in ("N", "H", "CA", "C"):
                positions[i, atom.name] = placed(parents, atom.length, atom.angle, atom.torsion)
    return positions


def _packed(
    sequence: ProteinSequence, backbone: Coordinates, disulfides: tuple[tuple[int, int], ...]
) -> dict[AtomId, Floats]:
    """Each side chain takes its freest rotamer, and then all relax with the hydrogen bonds kept."""
    chain, measured = _AllAtoms(sequence, disulfides), measure_torsions(backbone)
    usual = {
        (i, a.joint): a.torsion for i in sequence.residues for a in atoms_of(sequence.type_of(i))
    }
    torsions = np.radians([measured.get(joint, usual[joint]) for joint in chain.joints])
    for i in sequence.residues:
        own = [k for k, joint in enumerate(chain.joints) if joint in ((i, "chi1"), (i, "chi2"))]
        # A ring or an amide can only be flipped from its usual torsion.
        turns = [usual[chain.joints[k]] for k in own]
        choices = [ROTAMERS_DEG if turn in ROTAMERS_DEG else (turn, turn - 180) for turn in turns]
        costs = {}
        for rotamer in product(*choices) if own else ():
            torsions[own] = np.radians(rotamer)
            costs[rotamer] = chain.clash_energy(torsions) + RARE_ROTAMER * rotamer.count(60.0)
        torsions[own] = np.radians(min(costs, key=costs.__getitem__, default=()))
    tethers = [Tether(i, "SG", j, "SG", DISULFIDE_ANGSTROM) for i, j in disulfides]
    for i, j in product(sequence.amides, sequence.residues):
        apart = np.linalg.norm(backbone.residues[i].atoms["H"] - backbone.residues[j].atoms["O"])
        if abs(i - j) > 2 and apart < HYDROGEN_BONDED_ANGSTROM:
            tethers.append(Tether(i, "H", j, "O", float(apart)))
    stiffness = np.array([STIFFNESS[name] for _, name in chain.joints])
    positions = chain.positions(chain.relax(torsions, stiffness, tethers)[1])
    return dict(zip(chain.atoms, positions - positions.mean(0), strict=True))


class _AllAtoms(Backbone):
    """Torsions are those of `joints`, and residues keep their numbers."""

    compaction = COMPACTION / 3  # it counts for each atom, and there are three times as many

    def __init__(self, sequence: ProteinSequence, disulfides: tuple[tuple[int, int], ...]) -> None:
        from scipy.sparse import coo_array, eye_array

        chain = build_polypeptide(sequence, "all", {(i, "HG") for p in disulfides for i in p})
        self.atoms = list(chain.atoms)
        self.joints = [j for j in chain.joints if j[0] in sequence.residues and j[1] in STIFFNESS]
        self._tree, self._pose = chain.tree, empty_pose(chain.tree)
        self._rows = np.arange(len(self.atoms))
        self._joints = np.array([chain.joints[joint] for joint in self.joints])
        self._angles = np.zeros(len(chain.tree.parent))
        self._angles[chain.joint_indices("omega")] = np.pi
        self._radii = np.array([RADII_ANGSTROM[name[0]] for _, name in self.atoms])
        for atom, parent in chain.bonds:
            if self.atoms[atom][1][0] == "H" and self.atoms[parent][1][0] != "C":
                self._radii[atom] = POLAR_PROTON_ANGSTROM
        bridges = [(chain.atoms[i, "SG"], chain.atoms[j, "SG"]) for i, j in disulfides]
        ends, count = np.array(chain.bonds + bridges).T, len(self.atoms)
        bonds = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(count, count))
        step = (bonds + bonds.T + eye_array(count)).tocsr()
        first, second = (step @ step @ step).nonzero()
        self._within_three_bonds = np.sort(first.astype(np.int64) * count + second)

    def _may_clash(self, pairs: Indices) -> Bools:
        return ~np.isin(pairs[:, 0] * len(self.atoms) + pairs[:, 1], self._within_three_bonds)
