"""Assigned shifts and amide contacts."""

from __future__ import annotations

from dataclasses import dataclass, replace

CLAIMED = 0.5
"""Rows from this probability up are claims: exports and restraints use them."""

CONFIDENT = 0.95

SAME_SHIFT_PPM = {"H": 0.04, "C": 0.4, "N": 0.4}
"""The usual tolerances, within which two shifts count as the same."""

UNGRADED = 0.75
"""The published rules give no probability. This makes a claim, but never a confident one."""


@dataclass(frozen=True)
class AssignedShift:
    """`residue_type` is a one-letter code, and `atom` a NEF name such as CA, HBx or HB%."""

    residue: int
    residue_type: str
    atom: str
    shift: float
    probability: float


def lone_lines_as_x(shifts: list[AssignedShift]) -> list[AssignedShift]:
    """Swaps the names in each methylene of which only y is claimed: NEF calls one line x."""
    claimed = {(s.residue, s.atom) for s in shifts if s.probability >= CLAIMED}
    swapped = {
        (residue, atom[:-1] + old): atom[:-1] + new
        for residue, atom in claimed
        if atom[0] + atom[-1] == "Hy" and (residue, atom[:-1] + "x") not in claimed
        for old, new in ("xy", "yx")
    }
    return [replace(s, atom=swapped.get((s.residue, s.atom), s.atom)) for s in shifts]


@dataclass(frozen=True)
class Contact:
    """Two amide protons within `upper_limit` angstrom, with `residue_1 < residue_2`.

    `ambiguous` marks a partner that shares its signal with another candidate.
    """

    residue_1: int
    residue_2: int
    upper_limit: float
    probability: float
    distance: float = 0.0
    significance: float = 0.0
    directions: int = 0
    ambiguous: bool = False
