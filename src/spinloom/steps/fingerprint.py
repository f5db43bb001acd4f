"""Reads the spectrum in which the amides are picked."""

from __future__ import annotations

from dataclasses import replace

from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.experiments.raw_sources import processed_plane
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.spectra import read_spectrum
from spinloom.model.spectrum import Cube, ProjectionSet, Spectrum
from spinloom.picking.amides import n_projection, skyline
from spinloom.steps.step import Step


def fingerprint(step: Step) -> Spectrum | None:
    settings = step.settings
    if step.args.spectrum:
        return replace(read_spectrum(step.args.spectrum), source=step.args.spectrum.name)
    if settings.hsqc:
        path = step.dataset / processed_plane(settings.hsqc, step.dataset)
        return replace(read_spectrum(path), source=settings.hsqc)
    catalogue = load_catalogue(settings)
    measured = [read_measurement(entry, step.dataset, catalogue) for entry in settings.measured]
    if cubes := [m for m in measured if isinstance(m, Cube) and m.recorded is None]:
        # The fewer peaks an experiment gives each amide, the taller they are.
        return skyline(min(cubes, key=lambda cube: len(cube.experiment.peaks)))
    return n_projection([m for m in measured if isinstance(m, ProjectionSet)])
