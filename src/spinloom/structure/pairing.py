"""Pairs strands by their amide contacts, with direction and register.

Antiparallel strands bring the amides of every other opposite pair, i and j, close together.
In parallel strands, the amide of every other residue i lies between those of j - 1 and j + 1.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from spinloom.model.fold import Element
from spinloom.model.restraints import DistanceRestraint

ANTIPARALLEL, PARALLEL = "antiparallel", "parallel"

# Measured on the crystal structures of training/check_fold.py, with simulated contacts: the mean
# and deviation of a rung in angstrom, and the odds at that mean that a contact between extended
# residues is such a rung and no chance meeting.
_RUNGS = {ANTIPARALLEL: (3.0, 0.46, 8.0), PARALLEL: (3.85, 0.5, 1.5)}
_SUPPORT_ODDS = 7.5
"""Each further rung in the same register is this much less likely by chance."""

_CALIBRATION = 1.6
"""Bulges and irregular sheets are no rival hypotheses here, so shares are raised to this power."""

_WIDEST_GAP = 4
"""Rungs follow at every second residue, and one may be missing."""

_NARROWEST_HAIRPIN = 3
_LENIENCE = 1.9
_MISPREDICTED, _MISCALIBRATED = 0.2, 0.01
"""The weight left to a residue that seems not extended, and to a distance that does not fit."""


@dataclass(frozen=True)
class _Ladder:
    """`register` is i + j of opposite residues if antiparallel, and j - i if parallel."""

    direction: str
    register: int
    rungs: tuple[DistanceRestraint, ...]

    def opposite(self, residue: int) -> int:
        return self.register + (residue if self.direction == PARALLEL else -residue)

    @property
    def span(self) -> range:
        ends = [rung.residue_1 for rung in self.rungs]
        return range(min(ends), max(ends) + 1)


def pair_strands(contacts: list[DistanceRestraint], extended: Mapping[int, float]) -> list[Element]:
    """`extended` is each residue's probability of lying in the beta region."""
    left = [c for c in contacts if c.residue_2 - c.residue_1 >= _NARROWEST_HAIRPIN]
    pairings = []
    while left:
        odds = {ladder: _odds(ladder, extended) for ladder in _ladders(left)}
        best = max(odds, key=odds.__getitem__)
        rivals = sum(value for other, value in odds.items() if set(other.rungs) & set(best.rungs))
        probability = (odds[best] / (1 + rivals)) ** _CALIBRATION
        if probability >= 0.5:
            pairings.append(_element(best, probability, extended))
        # The amides next to a rung come near the other strand too, and are no new ladder.
        left = [c for c in left if not any(_beside(c, rung) for rung in best.rungs)]
    return sorted(pairings, key=lambda pairing: (pairing.first, pairing.partner_first))


def _beside(contact: DistanceRestraint, rung: DistanceRestraint) -> bool:
    return abs(contact.residue_1 - rung.residue_1) + abs(contact.residue_2 - rung.residue_2) <= 1


def _ladders(contacts: list[DistanceRestraint]) -> Iterator[_Ladder]:
    registers: dict[tuple[str, int, int], list[DistanceRestraint]] = {}
    for contact in sorted(contacts, key=lambda c: (c.residue_1, c.residue_2)):
        i, j = contact.residue_1, contact.residue_2
        for key in ((ANTIPARALLEL, i + j), (PARALLEL, j - i - 1), (PARALLEL, j - i + 1)):
            registers.setdefault((*key, i % 2), []).append(contact)
    for (direction, register, _), rungs in registers.items():
        start = 0
        for end in range(1, len(rungs) + 1):
            if end == len(rungs) or rungs[end].residue_1 - rungs[end - 1].residue_1 > _WIDEST_GAP:
                yield _Ladder(direction, register, tuple(rungs[start:end]))
                start = end


def _odds(ladder: _Ladder, extended: Mapping[int, float]) -> float:
    mean, deviation, at_mean = _RUNGS[ladder.direction]
    odds = _SUPPORT_ODDS ** (len(ladder.rungs) - 1)
    for rung in ladder.rungs:
        distance = max(rung.estimate, mean) if ladder.direction == ANTIPARALLEL else rung.estimate
        fit = math.exp(-(((distance - mean) / deviation) ** 2) / 2)
        odds *= rung.probability * at_mean * (fit + _MISCALIBRATED)
    span = ladder.span
    # A lone rung needs a strand on at least one side of it.
    stretches = [span] if len(span) > 1 else [range(span[0] + k, span[0] + k + 2) for k in (-1, 0)]
    return odds * max(
        math.prod(
            min(_LENIENCE * extended.get(residue, 0.0) + _MISPREDICTED, 1.0)
            for i in stretch
            for residue in (i, ladder.opposite(i))
        )
        for stretch in stretches
    )


def _element(ladder: _Ladder, probability: float, extended: Mapping[int, float]) -> Element:
    def continues(residue: int) -> bool:
        partner = ladder.opposite(residue)
        both = min(extended.get(residue, 0.0), extended.get(partner, 0.0))
        return both > 0.5 and partner - residue >= _NARROWEST_HAIRPIN

    first, last = ladder.span[0], ladder.span[-1]
    first, last = first - continues(first - 1), last + continues(last + 1)
    partners = ladder.opposite(first), ladder.opposite(last)
    rungs = len(ladder.rungs)
    return Element("pairing", first, last, probability, rungs, ladder.direction, *partners)
