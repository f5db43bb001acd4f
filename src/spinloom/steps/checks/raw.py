"""Checks of raw data: their parameters, their length and their schedule."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from spinloom.formats.experiments.raw_sources import (
    raw_entries,
    raw_names,
    raw_planes,
    same_experiment,
)
from spinloom.model.errors import InputError
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import SpectrumEntry
from spinloom.steps.checks import Check


def checks(settings: Settings, dataset: Path) -> Iterator[Check]:
    names = raw_names(settings, dataset)
    if not (names or settings.raw):
        return
    from spinloom.steps.raw import RawData

    raw = RawData(settings, dataset)
    yield from (partial(raw.hsqc, name) for name in raw_planes(settings, dataset))
    for entry in raw_entries(settings, dataset):
        if isinstance(entry, SpectrumEntry):
            yield partial(raw.cube, entry)
        else:
            yield partial(raw.projections, entry)
    for given in settings.raw:
        if not any(same_experiment(given.file, name, dataset) for name in names):
            yield partial(_refuse_unused, given.file, dataset)


def _refuse_unused(name: str, dataset: Path) -> None:
    raise InputError(
        f"{name} is under `raw`, but no other key names it as raw data.",
        file=dataset / "config.yaml",
        remedy="Name it as `hsqc`, under `spectra` or in a table of projections.",
    )
