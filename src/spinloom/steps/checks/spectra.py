"""Checks of the HSQCs, the projection tables with every plane that they name, and raw data."""

from __future__ import annotations

from contextlib import suppress

from spinloom.formats.experiments.projections import (
    check_same_grid,
    plane_names,
    projection_axes,
    projection_experiment,
    read_projection_table,
)
from spinloom.formats.experiments.raw_sources import (
    is_raw_entry,
    raw_entries,
    raw_names,
    raw_planes,
    same_experiment,
)
from spinloom.formats.raw import is_raw
from spinloom.formats.spectra import open_spectrum, read_spectrum
from spinloom.formats.spectra.plane import with_amides_direct
from spinloom.model.errors import InputError
from spinloom.model.settings.inputs import SpectrumEntry
from spinloom.steps.checks import Inspection


def check(inspection: Inspection) -> None:
    settings, dataset = inspection.settings, inspection.dataset
    other = settings.profile.compare
    for name in (settings.hsqc, other.hsqc if other else None):
        with inspection.noting():
            if name and not is_raw(dataset / name):
                from spinloom.picking.amides import amide_region

                amide_region(read_spectrum(dataset / name), settings.picking)
    for entry in settings.projections:
        with inspection.noting():
            experiment = projection_experiment(entry, inspection.catalogue)
            projection_axes(entry, read_projection_table(entry, dataset, experiment))
        if not is_raw_entry(entry, dataset):
            with suppress(InputError):  # the check of the table has said why it names no planes
                _check_planes(inspection, plane_names(entry, dataset))
    if settings.raw or raw_names(settings, dataset):
        _check_raw(inspection)


def _check_planes(inspection: Inspection, names: tuple[str, ...]) -> None:
    planes = []
    for name in names:
        with inspection.noting():
            planes.append(plane := open_spectrum(inspection.dataset / name))
            plane.read(0, plane.direct.size)
    if planes:
        with inspection.noting():
            check_same_grid(with_amides_direct(planes))


def _check_raw(inspection: Inspection) -> None:
    """Their parameters, their length and their schedule."""
    from spinloom.steps.raw import RawData

    settings, dataset = inspection.settings, inspection.dataset
    raw, names = RawData(settings, dataset), raw_names(settings, dataset)
    for name in raw_planes(settings, dataset):
        with inspection.noting():
            raw.hsqc(name)
    for entry in raw_entries(settings, dataset):
        with inspection.noting():
            if isinstance(entry, SpectrumEntry):
                raw.cube(entry)
            else:
                raw.projections(entry)
    for given in settings.raw:
        if not any(same_experiment(given.file, name, dataset) for name in names):
            inspection.refuse(
                f"{given.file} is under `raw`, but no other key names it as raw data.",
                "Name it as `hsqc`, under `spectra` or in a table of projections.",
            )
