"""Checks of the HSQC, the projection tables and every plane that they name."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from spinloom.formats.experiments.projections import (
    check_same_grid,
    plane_names,
    projection_axes,
    projection_experiment,
    read_projection_table,
)
from spinloom.formats.experiments.raw_sources import is_raw_entry
from spinloom.formats.raw import is_raw
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.spectra import open_spectrum, read_spectrum
from spinloom.formats.spectra.plane import StoredPlane, with_amides_direct
from spinloom.model.errors import InputError
from spinloom.model.experiment import Catalogue
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import ProjectionEntry
from spinloom.steps.checks import Check


def checks(settings: Settings, dataset: Path) -> Iterator[Check]:
    if settings.hsqc:
        yield partial(check_hsqc, dataset / settings.hsqc, settings)
    catalogue = load_catalogue(settings)
    for entry in settings.projections:
        yield partial(_check_table, entry, dataset, catalogue)
        if is_raw_entry(entry, dataset):
            continue
        try:
            paths = [dataset / name for name in plane_names(entry, dataset)]
        except InputError:
            continue  # the check of the table has said why
        yield from (partial(_check_plane, path) for path in paths)
        yield partial(_check_grids, paths)


def check_hsqc(path: Path, settings: Settings) -> None:
    """It can be read, and its axes reach the amides."""
    from spinloom.picking.amides import amide_region

    if not is_raw(path):
        amide_region(read_spectrum(path), settings.picking)


def _check_table(entry: ProjectionEntry, dataset: Path, catalogue: Catalogue) -> None:
    experiment = projection_experiment(entry, catalogue)
    projection_axes(entry, read_projection_table(entry, dataset, experiment))


def _check_plane(path: Path) -> None:
    plane = open_spectrum(path)
    plane.read(0, plane.direct.size)


def _check_grids(paths: list[Path]) -> None:
    planes: list[StoredPlane] = []
    for path in paths:
        with suppress(InputError):  # the check of that plane has said why
            planes.append(open_spectrum(path))
    if planes:
        check_same_grid(with_amides_direct(planes))
