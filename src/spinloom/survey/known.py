"""Finds, among a folder's structures and shift lists, those that are of the sequence's protein."""

from __future__ import annotations

from spinloom.assignment.knowledge import from_shifts, from_structure, usable
from spinloom.formats.proteins.coordinates import read_backbones
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.errors import InputError, collected_warnings
from spinloom.model.known import Kind
from spinloom.model.sequence import ProteinSequence
from spinloom.survey.folder import Survey


def why_not_known(survey: Survey, kind: Kind, name: str, sequence: ProteinSequence) -> str:
    """Empty if the file can serve under `known`."""
    with collected_warnings() as doubts:
        try:
            path = survey.folder / name
            if kind == "structure":
                found = usable(from_structure(read_backbones(path, None), sequence, name), name)
            else:
                found = usable(from_shifts(read_shifts(path), sequence, name), name)
        except InputError as error:
            return error.cause
    return "" if found else doubts[-1].removeprefix(f"{name} ")
