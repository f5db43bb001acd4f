"""Checks of the files that the NMR-Profile is given beside the HSQC."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.errors import InputError
from spinloom.model.settings import Settings
from spinloom.steps.checks import Check
from spinloom.steps.checks.sequence import readable_sequence
from spinloom.steps.checks.spectra import check_hsqc


def checks(settings: Settings, dataset: Path) -> Iterator[Check]:
    other = settings.profile.compare
    lists = [name for name in (settings.profile.shifts, other and other.shifts) if name]
    sequence = readable_sequence(settings, dataset)
    yield from (partial(read_shifts, dataset / name, sequence) for name in lists)
    if other:
        yield partial(check_hsqc, dataset / other.hsqc, settings)
    if lists or other:
        yield partial(_check_needs, settings, bool(lists))


def _check_needs(settings: Settings, has_shifts: bool) -> None:
    if not (settings.hsqc or settings.measured):
        raise InputError("`profile` names files, but there is no `hsqc`.", file="config.yaml")
    if has_shifts and not settings.sequence:
        raise InputError("a shift list under `profile` needs a `sequence`.", file="config.yaml")
