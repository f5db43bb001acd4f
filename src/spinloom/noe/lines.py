"""The proton lines that assigned shifts stand for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import takewhile

import numpy as np

from spinloom.model.arrays import Floats, Integers
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, AssignedShift
from spinloom.molecule.names import possible_atoms, proton_groups, sites_of
from spinloom.molecule.sites import LineSites
from spinloom.statistics.atoms import atom_statistics

_SAME_PPM = (0.012, 0.25)
"""Two of a pair that lie this close in H and in their heavy atom give one peak."""

_UNKNOWN_PPM = 30.0
"""The doubt about a heavy atom that even the statistics lack."""

_atoms = cache(possible_atoms)


@dataclass(frozen=True)
class Line:
    """Protons with one shift. Where their `heavy` atom has none, it has the usual one.

    That is then good to `heavy_doubt` in ppm, which is otherwise zero.
    """

    residue: int
    name: str
    ppm: float
    heavy: str
    heavy_ppm: float
    heavy_doubt: float
    probability: float


class Lines:
    """All lines of a protein, in the order of the sequence, and their figures as arrays."""

    def __init__(self, sequence: ProteinSequence, shifts: Sequence[AssignedShift]) -> None:
        by_residue = defaultdict(list)
        for shift in shifts:
            if shift.probability >= CLAIMED:
                by_residue[shift.residue].append(shift)
        self.sequence = sequence
        self.all = [
            line
            for i in sequence.residues
            for line in _merged(sequence.type_of(i), _lines(sequence, i, by_residue[i]))
        ]
        table = [(a.ppm, a.heavy_ppm, a.heavy_doubt, a.probability) for a in self.all]
        self.ppm, self.heavy_ppm, self.heavy_doubt, self.probability = (
            np.array(table).reshape(-1, 4).T
        )
        self.residue = np.array([line.residue for line in self.all], np.int64)

    def __len__(self) -> int:
        return len(self.all)

    def bound_to(self, element: str) -> Integers:
        return np.flatnonzero([line.heavy[0] == element for line in self.all])

    @cached_property
    def sites(self) -> LineSites:
        return LineSites(self.sequence, [(line.residue, line.name) for line in self.all])

    @property
    def protons(self) -> Floats:
        return self.sites.counts.sum(1)

    @property
    def completeness(self) -> float:
        """The share of the carbon-bound and amide protons that have a shift, over the residues
        that have any."""
        known = set(self.sites.sites)
        found = [
            (i, sites_of(letter, group.name)[0][0]) in known
            for i, letter in {i: self.sequence.type_of(i) for i, _ in known}.items()
            for group in proton_groups(letter)
            if group.heavy[0] == "C" or group.name == "H"
        ]
        return sum(found) / max(len(found), 1)


def _lines(sequence: ProteinSequence, residue: int, shifts: list[AssignedShift]) -> list[Line]:
    letter, lines = sequence.type_of(residue), []
    carrier = {atom: group.heavy for group in proton_groups(letter) for atom in group.atoms}
    if residue == sequence.first_residue:
        carrier.pop("H", None)
    for shift in shifts:
        atoms = _atoms(letter, shift.atom)
        if not all(atom in carrier for atom in atoms):
            continue
        carriers = {name for atom in atoms for name in _atoms(letter, carrier[atom])}
        own = [s for s in shifts if carriers & set(_atoms(letter, s.atom))]
        if own:
            # Of the two carbons of a pair, CDx goes with HDx%, and CD1 with HD1%.
            heavy = max(own, key=lambda s: len(_stem(s.atom[1:], shift.atom[1:])))
            bound = heavy.atom, heavy.shift, 0.0
        else:
            bound = min(carriers), *_usual_shift(letter, min(carriers))
        lines.append(Line(residue, shift.atom, shift.shift, *bound, shift.probability))
    return lines


def _stem(first: str, second: str) -> str:
    return "".join(
        a for a, _ in takewhile(lambda c: c[0] == c[1], zip(first, second, strict=False))
    )


def _usual_shift(letter: str, atom: str) -> tuple[float, float]:
    try:
        return atom_statistics(letter, atom)
    except KeyError:
        return 0.0, _UNKNOWN_PPM


def _merged(letter: str, lines: list[Line]) -> list[Line]:
    """The two of a pair become one line, such as HB%, where their shifts coincide."""
    kept: list[Line] = []
    for line in lines:
        for k, other in enumerate(kept):
            both = _stem(line.name, other.name) + "%"
            atoms = {a for name in (line.name, other.name) for a in _atoms(letter, name)}
            gaps = abs(line.ppm - other.ppm), abs(line.heavy_ppm - other.heavy_ppm)
            if np.less(gaps, _SAME_PPM).all() and atoms == set(_atoms(letter, both)):
                kept[k] = replace(other, name=both, ppm=(line.ppm + other.ppm) / 2)
                break
        else:
            kept.append(line)
    return kept
