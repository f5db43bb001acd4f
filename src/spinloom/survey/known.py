"""Finds, among a folder's structures and shift lists, those that are of the sequence's protein."""

from __future__ import annotations

from spinloom.model.errors import InputError
from spinloom.model.known import Kind
from spinloom.model.messages import collected_warnings
from spinloom.model.sequence import ProteinSequence
from spinloom.steps.known import known_shifts, known_structure
from spinloom.survey.folder import Survey


def why_not_known(survey: Survey, kind: Kind, name: str, sequence: ProteinSequence) -> str:
    """Empty if the file can serve under `known`."""
    with collected_warnings() as doubts:
        try:
            found = (
                known_structure(survey.folder, name, None, sequence)
                if kind == "structure"
                else known_shifts(survey.folder, name, sequence)
            )
        except InputError as error:
            return error.cause
    return "" if found else doubts[-1].removeprefix(f"{name} ")
