"""How an axis may differ from what its table or header says."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

from spinloom.model.arrays import Floats

Values = TypeVar("Values", float, Floats)


@dataclass(frozen=True)
class Convention:
    """`shifted` is by half the sweep, as when the sign alternation of States-TPPI is not undone.

    `lowered` is by a quarter. So Bruker's H(CCO)NH and HBHA(CO)NH centre the aliphatic protons,
    while the carrier stays on the water.
    """

    reversed: bool = False
    shifted: bool = False
    lowered: bool = False

    @property
    def sign(self) -> int:
        return -1 if self.reversed else 1

    def true(self, shown: Values) -> Values:
        """Both are in sweeps from the carrier."""
        return self.sign * shown + self.shifted / 2 - self.lowered / 4

    def shown(self, true: Values) -> Values:
        return self.sign * (true - self.shifted / 2 + self.lowered / 4)

    def __bool__(self) -> bool:
        return self.reversed or self.shifted or self.lowered

    def __str__(self) -> str:
        share = "a quarter of" if self.lowered else "half"
        moved = [f"shifted by {share} its sweep"] * (self.shifted or self.lowered)
        return " and ".join(["reversed"] * self.reversed + moved)


AS_GIVEN, REVERSED = Convention(), Convention(reversed=True)
CONVENTIONS = [Convention(turned, moved) for moved in (False, True) for turned in (False, True)]


def folded(sweeps: Values) -> Values:
    """Into the one sweep around the carrier."""
    return (sweeps + 0.5) % 1 - 0.5
