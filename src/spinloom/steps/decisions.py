"""Reads the shifts in the user's table of decisions."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.shifts.constraints import read_shift_decisions
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.shift_list import AssignedShift


def decided_shifts(
    settings: Settings, dataset: Path, sequence: ProteinSequence
) -> list[AssignedShift]:
    """Those that the user has fixed, with a probability of 1, or forbidden, with 0."""
    table = settings.assignment.fixed
    return read_shift_decisions(dataset / table, sequence) if table else []
