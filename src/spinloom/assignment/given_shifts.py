"""An assignment that the user gives: which shifts can be true, and what our own add to it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from statistics import median

from spinloom.assignment.peak_labels import SIDE_CHAIN_PROTON_TOLERANCE_PPM, claims
from spinloom.model.errors import InputError, warn
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import SAME_SHIFT_PPM, AssignedShift
from spinloom.molecule.names import exists, possible_atoms
from spinloom.statistics.atoms import atom_statistics

_UNUSUAL_DEVIATIONS, _ROOM_PPM = 6.0, {"H": 1.5, "C": 3.0, "N": 3.0}
"""Beyond so many standard deviations, and the room for a ring current or another referencing."""

_AGREEING_PPM = SAME_SHIFT_PPM | {"H": SIDE_CHAIN_PROTON_TOLERANCE_PPM}

_MOST_MISFITS = 0.1
"""A list has a few odd names and shifts. Numbered one residue off, a third or more are odd."""

_NAMED = 5


def usable_shifts(
    listed: list[AssignedShift], sequence: ProteinSequence, file: str
) -> list[AssignedShift]:
    """Atoms that the protein lacks are left out. Unusual shifts stay, with a warning."""
    if not listed:
        raise InputError("holds no shifts.", file=file)
    shifts = [shift for shift in listed if exists(shift, sequence)]
    foreign = [shift for shift in listed if not exists(shift, sequence)]
    unusual = [shift for shift in shifts if _far_from_usual(shift)]
    if len(foreign + unusual) > _MOST_MISFITS * len(listed):
        raise InputError(
            f"does not fit the sequence. Of its {len(listed)} shifts, {len(foreign)} are of atoms"
            f" that the protein lacks and {len(unusual)} are far from any usual value:"
            f" {_some(foreign + unusual)}.",
            file=file,
            remedy="Check the numbering, and `first_residue` in the config. An assignment of"
            " another construct goes under `known: shifts`.",
        )
    if foreign:
        warn(f"{file} has atoms that the protein lacks, which are left out: {_some(foreign)}.")
    if unusual:
        warn(f"{file} has very unusual shifts, which are used as they are: {_some(unusual)}.")
    return shifts


def _some(shifts: list[AssignedShift]) -> str:
    names = [f"{s.residue_type}{s.residue} {s.atom} at {s.shift:g}" for s in shifts[:_NAMED]]
    return ", ".join(names) + (f" and {len(shifts) - _NAMED} more" if shifts[_NAMED:] else "")


def _far_from_usual(shift: AssignedShift) -> bool:
    try:
        mean, deviation = atom_statistics(shift.residue_type, shift.atom)
    except KeyError:
        return False
    return abs(shift.shift - mean) > _UNUSUAL_DEVIATIONS * deviation + _ROOM_PPM[shift.atom[0]]


def with_gaps_filled(given: list[AssignedShift], own: list[AssignedShift]) -> list[AssignedShift]:
    """Adds our shifts of the atoms that `given` lacks, moved to its referencing.

    A residue in which the two disagree gets none, since ours may be another residue's.
    """
    known: dict[tuple[int, str], list[float]] = defaultdict(list)
    for shift in given:
        for atom in possible_atoms(shift.residue_type, shift.atom):
            known[shift.residue, atom].append(shift.shift)

    def gaps(shift: AssignedShift) -> list[float]:
        atoms = possible_atoms(shift.residue_type, shift.atom)
        return [ppm - shift.shift for atom in atoms for ppm in known.get((shift.residue, atom), [])]

    shared = [shift for shift in claims(own) if gaps(shift)]
    offset = {
        element: median([min(gaps(s), key=abs) for s in shared if s.atom[0] == element] or [0.0])
        for element in _AGREEING_PPM
    }
    disputed = {
        s.residue
        for s in shared
        if min(abs(gap - offset[s.atom[0]]) for gap in gaps(s)) > _AGREEING_PPM[s.atom[0]]
    }
    if disputed:
        warn(
            "The backbone experiments give other shifts than `assignment: shifts` in residues"
            f" {', '.join(map(str, sorted(disputed)))}. The given ones are used."
        )
    added = [
        replace(shift, shift=shift.shift + offset[shift.atom[0]])
        for shift in own
        if not gaps(shift) and shift.residue not in disputed
    ]
    return sorted(given + added, key=lambda shift: shift.residue)
