"""Checks of the sequence file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from spinloom.formats.proteins.sequences import configured_sequence
from spinloom.model.errors import InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.steps.checks import Check


def checks(settings: Settings, dataset: Path) -> Iterator[Check]:
    yield partial(configured_sequence, settings, dataset)


def readable_sequence(settings: Settings, dataset: Path) -> ProteinSequence | None:
    """For the other checks, which leave a fault in the sequence to this one."""
    with suppress(InputError):
        return configured_sequence(settings, dataset)
    return None
