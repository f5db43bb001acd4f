"""Lets Snakemake notice changed settings, data or versions where its own records cannot.

Those records lie in the working folder, which is another one when several data sets run together.
They also take a failed step for done once its earlier files are put back. So each step has a stamp
among its inputs: a file in the data set, named after all that the step depends on. After a change
that file is missing, the rule `note_changes` makes it, and Snakemake reruns what follows from it.
"""

from __future__ import annotations

import hashlib
import time
from collections.abc import Collection, Iterable
from pathlib import Path

from spinloom.formats.disk.files import file_size, read_start
from spinloom.formats.disk.locks import state_folder
from spinloom.formats.disk.output import write_text
from spinloom.model.errors import InputError

_FOLDER = state_folder(Path()) / "stamps"

_READ_WHOLE_BYTES = 2**22
"""Larger files are known by size and date, since every start of the workflow looks at them."""


def signature(path: Path) -> str:
    size = file_size(path)
    if size > _READ_WHOLE_BYTES:
        return f"{size} {int(path.stat().st_mtime)}"
    return hashlib.sha256(read_start(path, size)).hexdigest()


def stamp_name(step: str, facts: Iterable[str]) -> str:
    """The stamp's path within the data set."""
    digest = hashlib.sha256("\0".join(facts).encode("utf-8", "surrogateescape")).hexdigest()
    return str(_FOLDER / f"{step}.{digest[:16]}")


def renew(dataset: Path, current: Collection[str]) -> None:
    """Drops the stamps of other names, so that going back to earlier settings reruns too.

    It also makes the new ones, since under --touch `note_changes` would not.
    """
    found = {str(path.relative_to(dataset)) for path in (dataset / _FOLDER).glob("*")}
    for name in found.difference(current):
        (dataset / name).unlink()
    for name in set(current) - found:
        _write(dataset / name)


def invalidate(dataset: Path, steps: Collection[str]) -> None:
    """Makes the stamps of these steps newer than their results."""
    for path in list((dataset / _FOLDER).glob("*")):
        if path.stem in steps:
            try:
                _write(path)
            except InputError:  # on a full disk
                path.unlink()


def _write(stamp: Path) -> None:
    """Snakemake overlooks a newer input if it has the content of the one before."""
    write_text(stamp, f"{time.time_ns()}\n")
