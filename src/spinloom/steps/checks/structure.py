"""Checks of `disulfides` and of the TALOS table."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from spinloom.formats.shifts.talos import read_talos
from spinloom.model.settings import Settings
from spinloom.steps.checks import Check
from spinloom.steps.checks.sequence import readable_sequence
from spinloom.structure.restraints import check_disulfides


def checks(settings: Settings, dataset: Path) -> Iterator[Check]:
    sequence = readable_sequence(settings, dataset)
    if not sequence:
        return
    yield partial(check_disulfides, sequence, settings.disulfides)
    if settings.fold.talos:
        yield partial(read_talos, dataset / settings.fold.talos, sequence)
