"""What came of the files under `known`: the stored form, and the table of shift changes."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from spinloom.formats.results.stored import read_stored, write_stored
from spinloom.formats.results.tables import write_table
from spinloom.model.known import COMPARED, KnownOutcome, ShiftChange
from spinloom.model.sequence import ProteinSequence


def write_known(path: Path, outcome: KnownOutcome) -> None:
    write_stored(path, "known fits", 1, KnownOutcome, outcome)


def read_known_outcome(path: Path) -> KnownOutcome:
    return read_stored(path, "known fits", 1, KnownOutcome)


def write_shift_changes(
    path: Path, changes: Sequence[ShiftChange], sequence: ProteinSequence
) -> None:
    columns = ["residue", "residue_type", "known_residue", "known_type", "followed", "probability"]
    rows = [
        (
            c.residue,
            sequence.type_of(c.residue),
            c.known_residue,
            c.known_type,
            c.followed,
            c.probability,
            c.change_ppm,
            *map(c.by_atom.get, COMPARED),
        )
        for c in changes
    ]
    write_table(path, [*columns, "change_ppm", *(f"delta_{atom}" for atom in COMPARED)], rows)
