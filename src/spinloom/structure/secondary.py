"""Helices, strands, turns and bulges from the amide contacts, with the shifts as the prior."""

from __future__ import annotations

from collections.abc import Iterator

from spinloom.model.arrays import Floats
from spinloom.model.fold import Element
from spinloom.model.restraints import Restraints
from spinloom.model.sequence import ProteinSequence, runs_of
from spinloom.structure.conformation import with_sequential_contacts
from spinloom.structure.pairing import ANTIPARALLEL, pair_strands
from spinloom.structure.ramachandran import PHI, PSI, is_extended, is_helical

SHORT_ANGSTROM = 3.4
"""Sequential amides lie about 2.8 apart in helices and turns, and 4.3 apart in strands."""

_SHORTEST_HELIX = 3
_REGIONS = {
    "helical": is_helical(PHI, PSI),
    "extended": is_extended(PHI, PSI),
    "right": (PHI < 0) & (PSI > -80) & (PSI < 45),
    "left": (PHI > 0) & (PSI > -45) & (PSI < 80),
    "mirrored": is_extended(-PHI, -PSI),
}
_TURNS = {
    "I": ("right", "right"),
    "II": ("extended", "left"),
    "I'": ("left", "left"),
    "II'": ("mirrored", "right"),
}


def find_elements(sequence: ProteinSequence, maps: Floats, restraints: Restraints) -> list[Element]:
    """`maps` are the distributions over phi and psi that the shifts give."""
    evidence = _Evidence(sequence, maps, restraints)
    helices = list(evidence.helices())
    helical = {i for helix in helices for i in range(helix.first, helix.last + 1)}
    free = [c for c in evidence.contacts if not {c.residue_1, c.residue_2} <= helical]
    pairings = pair_strands(free, evidence.chance["extended"])
    bulges = list(evidence.bulges(pairings))
    strands = list(_strands(pairings, bulges))
    turns = evidence.turns(helical | {bulge.first for bulge in bulges})
    return sorted([*helices, *strands, *pairings, *bulges, *turns], key=lambda e: e.first)


def sides_of(pairing: Element) -> tuple[range, range]:
    low, high = sorted(
        end for end in (pairing.partner_first, pairing.partner_last) if end is not None
    )
    return range(pairing.first, pairing.last + 1), range(low, high + 1)


class _Evidence:
    def __init__(self, sequence: ProteinSequence, maps: Floats, restraints: Restraints) -> None:
        maps = with_sequential_contacts(maps, sequence.first_residue, restraints)
        self.residues = sequence.residues
        self.contacts = [r for r in restraints.accepted().distances if r.kind == "noe"]
        self.chance = {
            name: dict(zip(self.residues, (maps * region).sum((1, 2)).tolist(), strict=True))
            for name, region in _REGIONS.items()
        }
        self.linked = {
            c.residue_1
            for c in self.contacts
            if c.residue_2 == c.residue_1 + 1 and c.estimate < SHORT_ANGSTROM
        }

    def count(self, first: int, last: int) -> int:
        return sum(first <= c.residue_1 and c.residue_2 <= last for c in self.contacts)

    def helices(self) -> Iterator[Element]:
        chance = self.chance["helical"]
        for run in runs_of(i for i in self.residues[1:-1] if chance[i] > 0.5):
            if len(run) >= _SHORTEST_HELIX and 3 * len(self.linked.intersection(run)) > len(run):
                probability = sum(chance[i] for i in run) / len(run)
                kind = "3-10" if len(run) == _SHORTEST_HELIX else "alpha"
                contacts = self.count(run.start, run.stop)
                yield Element("helix", run[0], run[-1], probability, contacts, kind)

    def turns(self, taken: set[int]) -> Iterator[Element]:
        """Four residues, of which the last two amides are close in every type."""
        for i in self.residues[1:-2]:
            if i + 1 in self.linked and not {i, i + 1} & taken:
                chances = {
                    name: self.chance[first][i] * self.chance[second][i + 1]
                    for name, (first, second) in _TURNS.items()
                }
                name = max(chances, key=chances.__getitem__)
                if chances[name] >= 0.5:
                    yield Element("turn", i - 1, i + 2, chances[name], self.count(i, i + 2), name)

    def bulges(self, pairings: list[Element]) -> Iterator[Element]:
        """A classic bulge: two amides in a row point at the same residue of the other strand."""
        ladders = [pairing for pairing in pairings if pairing.detail == ANTIPARALLEL]
        paired = {i for ladder in ladders for side in sides_of(ladder) for i in side}
        extended = self.chance["extended"]
        for i in sorted(self.linked.intersection(self.residues[1:-1])):
            probability = self.chance["right"][i] * extended[i - 1] * extended[i + 1]
            partners = [
                {
                    c.residue_1 + c.residue_2 - k
                    for c in self.contacts
                    if k in (c.residue_1, c.residue_2)
                }
                for k in (i, i + 1)
            ]
            across = {j for j in partners[0] | partners[1] if abs(j - i) > 2 and j in paired}
            if probability >= 0.5 and across and paired & {i - 1, i, i + 1, i + 2}:
                yield Element("bulge", i, i + 1, probability, 1 + len(across), "classic")


def _strands(pairings: list[Element], bulges: list[Element]) -> Iterator[Element]:
    sides = [(side, pairing) for pairing in pairings for side in sides_of(pairing)]
    covered = [i for side, _ in sides for i in side] + [
        i for b in bulges for i in (b.first, b.last)
    ]
    for run in runs_of(covered):
        own = [pairing for side, pairing in sides if side[0] in run]
        if own:
            probability = max(pairing.probability for pairing in own)
            yield Element("strand", run[0], run[-1], probability, sum(p.contacts for p in own))
