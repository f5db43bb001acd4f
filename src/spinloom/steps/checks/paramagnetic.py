"""Checks of the entries under `paramagnetic`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from spinloom.formats.peak_lists.paramagnetic import read_paramagnetic_peaks
from spinloom.formats.raw import is_raw
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.spectra import is_spectrum, open_spectrum
from spinloom.model.errors import InputError
from spinloom.model.plan import plan_steps
from spinloom.model.settings import Settings
from spinloom.model.settings.paramagnetic import ParamagneticEntry
from spinloom.steps.checks import Check


def checks(settings: Settings, dataset: Path) -> Iterator[Check]:
    for entry in settings.paramagnetic:
        yield partial(_check_metal, entry, dataset)
        yield partial(_check_diamagnetic, entry, settings, dataset)
        yield partial(_check_peaks, entry, dataset)


# The imports within functions spare other data sets the loading of gemmi and scipy.


def _check_metal(entry: ParamagneticEntry, dataset: Path) -> None:
    from spinloom.formats.proteins.coordinates import read_coordinates
    from spinloom.paramagnetic.metal_site import locate_metal

    coordinates = read_coordinates(dataset / entry.structure, entry.chain, entry.model)
    locate_metal(entry, coordinates, np.eye(3))


def _check_diamagnetic(entry: ParamagneticEntry, settings: Settings, dataset: Path) -> None:
    from spinloom.formats.proteins.coordinates import read_coordinates
    from spinloom.paramagnetic.sample import place_amides
    from spinloom.steps.paramagnetic import diamagnetic_amides, no_diamagnetic_error

    if not entry.diamagnetic:
        if not plan_steps(settings, load_catalogue(settings)).runs("glide_sequence"):
            raise no_diamagnetic_error(entry)
        return
    path, coordinates = dataset / entry.diamagnetic, None
    with suppress(InputError):  # _check_metal reports it
        coordinates = read_coordinates(dataset / entry.structure, entry.chain, entry.model)
    amides = diamagnetic_amides(entry, path, coordinates)
    if coordinates:
        place_amides(entry, coordinates, amides, str(path))


def _check_peaks(entry: ParamagneticEntry, dataset: Path) -> None:
    from spinloom.paramagnetic.sample import check_count

    path = dataset / entry.peaks
    if is_raw(path):
        return  # it has a check of its own
    if is_spectrum(path):
        open_spectrum(path)
    else:
        check_count(len(read_paramagnetic_peaks(path, entry.spectrum).listed), "peaks", str(path))
