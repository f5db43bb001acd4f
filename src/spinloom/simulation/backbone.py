"""A plausible backbone for NOEs: ideal helices and hairpins, packed without clashes.

It is a stand-in for a structure, and no prediction of one.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.coordinates import Coordinates, Residue
from spinloom.model.sequence import THREE_LETTER, ProteinSequence
from spinloom.simulation.packing import Backbone, Tether

IDEAL_TORSIONS_DEG = {"H": (-62.0, -42.0), "E": (-120.0, 133.0)}
LOOP_TORSIONS_DEG = ((-68.0, 143.0), (-68.0, 143.0), (-110.0, 135.0), (-65.0, -30.0), (-90.0, 0.0))
HAIRPIN_TURN_DEG = ((55.0, 42.0), (80.0, 0.0))
"""The type I' turn, which suits the twist of a two-residue hairpin."""

PROLINE_PHI_DEG = -65.0
STIFFNESS = {"H": 120.0, "E": 12.0, "C": 2.5}
"""Per square radian, against a tether's 1 per square angstrom."""

HYDROGEN_BOND_ANGSTROM = {"H": 1.95, "N": 2.95}
DISULFIDE_CB_ANGSTROM = 3.9
DOMAIN_RESIDUES = 64
"""A longer chain is folded in pieces of at most this size, so that time grows with its length."""

STARTS, LINKER_TRIALS, LINKER_RESIDUES = 4, 24, 3


class _Fold(NamedTuple):
    energy: float
    torsions: Floats


def draw_topology(length: int, rng: np.random.Generator) -> str:
    """Helices (H) in turn with sheets of two or three strands (E), between loops (C)."""
    text = "CC"
    for helix in itertools.cycle(rng.permutation([True, False])):
        if len(text) >= length:
            break
        if helix:
            text += "H" * int(rng.integers(9, 17))
        else:
            text += "CC".join(["E" * int(rng.integers(5, 8))] * int(rng.integers(2, 4)))
        text += "C" * int(rng.integers(4, 7))
    return text[: length - 1] + "C"


def build_backbone(
    sequence: ProteinSequence,
    topology: str,
    disulfides: Iterable[tuple[int, int]],
    rng: np.random.Generator,
) -> Coordinates:
    """`topology` has H, E or C for each residue. Strands two to five residues apart pair up."""
    bonds = [(i - sequence.first_residue, j - sequence.first_residue) for i, j in disulfides]
    torsions = np.zeros((0, 2))
    for start, stop in _domains(topology):
        inside = [
            (i - start, j - start) for i, j in bonds if start <= min(i, j) <= max(i, j) < stop
        ]
        letters, states = sequence.letters[start:stop], topology[start:stop]
        folds = [_fold(letters, states, inside, rng) for _ in range(STARTS)]
        domain = min(folds, key=lambda fold: fold.energy).torsions
        torsions = _joined(sequence.letters[:stop], torsions, domain, rng) if start else domain
    residues = {
        number: Residue("A", number, THREE_LETTER[letter], letter, {})
        for number, letter in zip(sequence.residues, sequence.letters, strict=True)
    }
    backbone = Backbone(sequence.letters)
    positions = backbone.positions(torsions)
    for (index, atom), xyz in zip(backbone.atoms, positions - positions.mean(0), strict=True):
        if (index, atom) != (0, "H"):
            residues[sequence.residues[index]].atoms[atom] = xyz
    return Coordinates(residues)


def _domains(topology: str) -> list[tuple[int, int]]:
    """Each domain after the first starts with a loop, where there is one to cut at."""
    cuts = [0]
    while len(topology) - cuts[-1] > DOMAIN_RESIDUES:
        limit = cuts[-1] + DOMAIN_RESIDUES
        loop = topology.rfind("C" * LINKER_RESIDUES, limit - DOMAIN_RESIDUES // 2, limit)
        cuts.append(loop if loop > 0 else limit)
    return list(itertools.pairwise([*cuts, len(topology)]))


def _loop_torsions(count: int, rng: np.random.Generator) -> Floats:
    return np.radians(LOOP_TORSIONS_DEG)[rng.integers(len(LOOP_TORSIONS_DEG), size=count)]


def _fold(
    letters: str, topology: str, disulfides: list[tuple[int, int]], rng: np.random.Generator
) -> _Fold:
    ideal = _loop_torsions(len(letters), rng)
    stiffness = np.array([[STIFFNESS[state]] * 2 for state in topology])
    tethers = [Tether(i, "CB", j, "CB", DISULFIDE_CB_ANGSTROM) for i, j in disulfides]
    for k, state in enumerate(topology):
        if state in IDEAL_TORSIONS_DEG:
            ideal[k] = np.radians(IDEAL_TORSIONS_DEG[state])
    strands = [match.span() for match in re.finditer("E+", topology)]
    for (start, turn), (after, stop) in itertools.pairwise(strands):
        if after - turn == len(HAIRPIN_TURN_DEG):
            ideal[turn:after], stiffness[turn:after] = np.radians(HAIRPIN_TURN_DEG), STIFFNESS["E"]
        if 2 <= after - turn <= 5:
            facing = zip(range(turn - 1, start - 1, -2), range(after, stop, 2), strict=False)
            tethers += [
                Tether(donor, atom, acceptor, "O", distance)
                for pair in facing
                for donor, acceptor in (pair, pair[::-1])
                for atom, distance in HYDROGEN_BOND_ANGSTROM.items()
                if letters[donor] != "P"
            ]
    prolines = np.array([letter == "P" for letter in letters])
    ideal[prolines, 0], stiffness[prolines, 0] = np.radians(PROLINE_PHI_DEG), STIFFNESS["H"]
    return _Fold(*Backbone(letters).relax(ideal, stiffness, tethers))


def _joined(letters: str, before: Floats, domain: Floats, rng: np.random.Generator) -> Floats:
    """Turns the domain's first residues until it clears the chain before it."""
    best, backbone = _Fold(np.inf, before), Backbone(letters)
    for _ in range(LINKER_TRIALS):
        linker = _loop_torsions(min(LINKER_RESIDUES, len(domain)), rng)
        torsions = np.vstack([before, linker, domain[len(linker) :]])
        energy = backbone.clash_energy(torsions)
        if energy < best.energy:
            best = _Fold(energy, torsions)
    return best.torsions
