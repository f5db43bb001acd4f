"""Checks of the 3D spectra: each is whole, phased and truly 3D, and all are of one sample."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.experiments.raw_sources import is_raw_entry
from spinloom.formats.spectra import read_spectrum
from spinloom.model.errors import InputError, warn
from spinloom.model.settings import Settings
from spinloom.model.spectrum import Cube, Spectrum
from spinloom.steps.checks import Inspection

SERIES_PEAKS, SERIES_FLOOR = 9, 0.1
"""In a pseudo-3D series, most of these tallest peaks keep this share of their height in half of
the planes. A line of a 3D spectrum is far narrower."""


def check(inspection: Inspection) -> None:
    settings, dataset = inspection.settings, inspection.dataset
    planes: dict[str, Spectrum] = {}
    for entry in (entry for entry in settings.spectra if not is_raw_entry(entry, dataset)):
        with inspection.noting():
            if isinstance(cube := read_measurement(entry, dataset, inspection.catalogue), Cube):
                planes[entry.file] = _sound_plane(cube, settings)
    if planes and settings.hsqc:
        with suppress(InputError):  # the check of the HSQC says why
            planes[settings.hsqc] = read_spectrum(dataset / settings.hsqc)
    if len(planes) > 1:
        _check_sample(planes)


def _sound_plane(cube: Cube, settings: Settings) -> Spectrum:
    """Reads every point, and gives the H-N plane."""
    from spinloom.picking.amides import amide_region, skyline

    plane = skyline(cube)
    if not np.ptp(plane.intensities):
        raise InputError("is blank: all its points are the same.", file=cube.source)
    if all(slab.min() >= 0 for slab in cube.slabs()):
        raise InputError(
            "has no negative point, not even in its noise, so it is a magnitude spectrum.",
            file=cube.source,
            remedy="Process it again with phase correction, and without MC or a power mode.",
        )
    plane = amide_region(replace(plane, source=cube.source), settings.picking)
    _refuse_series(cube, plane)
    return plane


def _refuse_series(cube: Cube, plane: Spectrum) -> None:
    """A converter may have given the planes of a series the header of a 13C axis."""
    from spinloom.picking.cube_maxima import plane_maxima

    floors = []
    for h, n, _ in plane_maxima(plane)[:SERIES_PEAKS]:
        row, column = round(plane.indirect.index(n)) % cube.size[0], round(cube.direct.index(h))
        trace = cube.read(slice(row, row + 1), slice(column, column + 1)).ravel()
        floors.append(abs(np.median(trace)) > SERIES_FLOOR * np.abs(trace).max(initial=0))
    if sum(floors) > SERIES_PEAKS / 2:
        raise InputError(
            "has the same peaks in most planes of its third axis, so it is a series of 2D spectra"
            " (pseudo-3D), or that axis is not transformed.",
            file=cube.source,
            remedy="Take it out of `spectra`, or transform that axis.",
        )


def _check_sample(planes: dict[str, Spectrum]) -> None:
    from spinloom.picking.same_sample import amides_in, same_sample

    amides = {name: found for name, plane in planes.items() if (found := amides_in(plane))}
    groups: list[list[str]] = []
    for name, own in amides.items():
        alike = [g for g in groups if any(same_sample(own, amides[other]) for other in g)]
        groups = [g for g in groups if g not in alike]
        groups.append([*(other for g in alike for other in g), name])
    groups.sort(key=len, reverse=True)
    for group in groups[1:]:
        warn(
            f"{' and '.join(group)}: the amides are not those of {', '.join(groups[0])}, at any"
            " offset. Is it of another sample, or of other conditions? Then take it out of the"
            " config."
        )
