"""NMR-Profiles as JSON, and the heights along the sequence as a table."""

from __future__ import annotations

from dataclasses import asdict, astuple
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from spinloom.formats.disk.output import write_json
from spinloom.formats.results.stored import read_stored, write_stored
from spinloom.formats.results.tables import write_table
from spinloom.formats.syntax.text import read_text
from spinloom.model.errors import InputError
from spinloom.model.profile import AssignedProfile, Profile


def write_profile(path: Path, profile: Profile) -> None:
    """Users read this file, so its keys stand at the top level."""
    write_json(path, asdict(profile))


def read_profile(path: Path) -> Profile:
    try:
        return TypeAdapter(Profile).validate_json(read_text(path))
    except ValidationError as error:
        remedy = "Delete it and run again."
        raise InputError("is not a whole NMR-Profile.", file=path, remedy=remedy) from error


def write_assigned_profile(path: Path, profile: AssignedProfile) -> None:
    write_stored(path, "assigned profile", 1, AssignedProfile, profile)


def read_assigned_profile(path: Path) -> AssignedProfile:
    return read_stored(path, "assigned profile", 1, AssignedProfile)


def write_height_table(path: Path, profile: AssignedProfile) -> None:
    columns = ["residue", "residue_type", "status", "peak", "height"]
    rows = [astuple(row) for row in profile.residues]
    if profile.comparison:
        columns += ["other_status", "other_peak", "other_height", "ratio", "change_ppm"]
        rows = [
            (*row, c.other.status, c.other.peak, c.other.height, c.ratio, c.change_ppm)
            for row, c in zip(rows, profile.comparison.residues, strict=True)
        ]
    write_table(path, columns, rows)
