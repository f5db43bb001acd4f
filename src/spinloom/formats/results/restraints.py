"""The stored restraints."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results.stored import read_stored, write_stored
from spinloom.model.restraints import Restraints

_KIND, _VERSION = "restraints", 1


def write_restraints(path: Path, restraints: Restraints) -> None:
    write_stored(path, _KIND, _VERSION, Restraints, restraints)


def read_restraints(path: Path) -> Restraints:
    return read_stored(path, _KIND, _VERSION, Restraints)
