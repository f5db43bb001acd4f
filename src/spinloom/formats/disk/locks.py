"""Tells a running workflow from a killed one. The system frees these locks when a process dies.

Snakemake's own lock stays on. It is a file, which outlives a killed run.
"""

from __future__ import annotations

import fcntl
import os
import sys
from contextlib import suppress
from pathlib import Path

from spinloom.formats.disk.output import writing
from spinloom.model.errors import InputError

_held: dict[Path, int] = {}


def state_folder(dataset: Path) -> Path:
    return dataset / ".snakemake" / "spinloom"


def hold(dataset: Path) -> bool:
    """Claims a data set for this process. False if its file system knows no such locks."""
    path = state_folder(dataset).resolve() / "lock"
    if path in _held:
        return True
    with writing(dataset):
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if isinstance(error, BlockingIOError):
            remedy = "Wait for that run to end, or stop it."
            raise InputError("is in use by another run.", file=dataset, remedy=remedy) from error
        return False
    _held[path] = descriptor
    _wait_for_steps(dataset / "results" / "logs")
    return True


def announce_step(logs: Path) -> None:
    """A step outlives a run of which only the main process is killed. The next run must know."""
    with suppress(OSError):
        fcntl.flock(os.open(logs, os.O_RDONLY), fcntl.LOCK_SH)


def _wait_for_steps(logs: Path) -> None:
    with suppress(OSError):
        descriptor = os.open(logs, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print("Waiting for a step of an earlier run to end.", file=sys.stderr)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        finally:
            os.close(descriptor)
