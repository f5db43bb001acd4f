"""The lines to assign: each group of protons with its C or N, and what is known of their shifts."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, AssignedShift
from spinloom.molecule.names import (
    ProtonGroup,
    observed_groups,
    partner_of,
    possible_atoms,
    to_iupac,
    without_stereo,
)
from spinloom.statistics.atoms import atom_statistics, expected_shift


@dataclass(frozen=True)
class Line:
    """`names`, `known`, `mean` and `scale` each have the proton first, and then its heavy atom.

    `known` has None for what is to be found. `mean` and `scale` are those of the prior. The `names`
    have x or y, unless some atom of their pair is known by a stereospecific name.
    """

    residue: int
    letter: str
    group: ProtonGroup
    names: list[str]
    known: tuple[AssignedShift | None, AssignedShift | None]
    mean: Floats
    scale: Floats

    def has(self, shift: AssignedShift) -> bool:
        """Whether that may be the name of this line's proton or heavy atom."""
        own = {*self.group.atoms, *to_iupac(self.letter, self.group.heavy)}
        named = possible_atoms(self.letter, shift.atom)
        return shift.residue == self.residue and not own.isdisjoint(named)

    @property
    def known_ppm(self) -> list[float]:
        return [shift.shift if shift else math.nan for shift in self.known]


def lines_of(sequence: ProteinSequence, shifts: Sequence[AssignedShift]) -> list[Line]:
    """In the order of the sequence, and in each residue from the backbone outwards."""
    claims, by_residue = [s for s in shifts if s.probability >= CLAIMED], defaultdict(list)
    for shift in claims:
        by_residue[shift.residue].append(shift)
    offsets = {"H": 0.0, "N": 0.0, "C": _carbon_offset(claims)}
    return [
        _line(residue, letter, group, by_residue[residue], offsets)
        for residue, letter in zip(sequence.residues, sequence.letters, strict=True)
        for group in observed_groups(letter)
        if (residue, group.name) != (sequence.first_residue, "H")
    ]


def _line(
    residue: int,
    letter: str,
    group: ProtonGroup,
    own: list[AssignedShift],
    offsets: dict[str, float],
) -> Line:
    names = group.name, group.heavy
    proton, heavy = (
        next((s for s in own if {*to_iupac(letter, s.atom)} & {*to_iupac(letter, name)}), None)
        for name in names
    )
    beside = {
        stem: fmean(s.shift for s in own if s.atom[:2] == stem) - offsets[stem[0]]
        for stem in {s.atom[:2] for s in own}
    }
    either = [without_stereo(letter, name) for name in names]
    mean, scale = np.array([expected_shift(letter, name, beside) for name in either]).T
    mean[1] += offsets[group.heavy[0]]
    stereo = {
        name for s in own if (other := partner_of(letter, s.atom)) for name in (s.atom, other)
    }
    shown = list(names) if stereo.intersection(names) else either
    return Line(residue, letter, group, shown, (proton, heavy), mean, scale)


def _carbon_offset(shifts: Iterable[AssignedShift]) -> float:
    """Of the referencing. Secondary structure moves CA about twice as far as CB, the other way."""
    gaps: dict[str, list[float]] = {"CA": [], "CB": []}
    for shift in shifts:
        if shift.atom in gaps and shift.residue_type != "C":
            usual, _ = atom_statistics(shift.residue_type, shift.atom)
            gaps[shift.atom].append(shift.shift - usual)
    return (fmean(gaps["CA"]) + 2 * fmean(gaps["CB"])) / 3 if all(gaps.values()) else 0.0
