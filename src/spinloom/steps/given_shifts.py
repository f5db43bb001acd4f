"""Reads `assignment: shifts`, and makes sure that it is of this sequence."""

from __future__ import annotations

from pathlib import Path

from spinloom.assignment.given_shifts import exists, far_from_usual
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.errors import InputError, warn
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift

_MOST_MISFITS = 0.1
"""A list has a few odd names and shifts. Numbered one residue off, a third or more are odd."""

_NAMED = 5


def read_given_shifts(path: Path, sequence: ProteinSequence) -> list[AssignedShift]:
    """Atoms that the protein lacks are left out. Unusual shifts stay, with a warning."""
    listed = read_shifts(path, sequence)
    shifts = [shift for shift in listed if exists(shift, sequence)]
    foreign = [shift for shift in listed if not exists(shift, sequence)]
    unusual = [shift for shift in shifts if far_from_usual(shift)]
    if not shifts or len(foreign + unusual) > _MOST_MISFITS * len(listed):
        raise InputError(
            f"does not fit the sequence. Of its {len(listed)} shifts, {len(foreign)} are of atoms"
            f" that the protein lacks and {len(unusual)} are far from any usual value:"
            f" {_some(foreign + unusual)}.",
            file=path,
            remedy="Check the numbering, and `first_residue` in the config. An assignment of"
            " another construct goes under `known: shifts`.",
        )
    if foreign:
        warn(f"{path} has atoms that the protein lacks, which are left out: {_some(foreign)}.")
    if unusual:
        warn(f"{path} has very unusual shifts, which are used as they are: {_some(unusual)}.")
    return shifts


def _some(shifts: list[AssignedShift]) -> str:
    names = [f"{s.residue_type}{s.residue} {s.atom} at {s.shift:g}" for s in shifts[:_NAMED]]
    return ", ".join(names) + (f" and {len(shifts) - _NAMED} more" if shifts[_NAMED:] else "")
