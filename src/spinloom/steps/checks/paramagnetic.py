"""Checks of the entries under `paramagnetic`."""

from __future__ import annotations

import numpy as np

from spinloom.formats.peak_lists.paramagnetic import read_paramagnetic_peaks
from spinloom.formats.raw import is_raw
from spinloom.formats.spectra import is_spectrum, open_spectrum
from spinloom.model.settings.paramagnetic import ParamagneticEntry
from spinloom.steps.checks import Inspection


def check(inspection: Inspection) -> None:
    for entry in inspection.settings.paramagnetic:
        _check_entry(inspection, entry)


def _check_entry(inspection: Inspection, entry: ParamagneticEntry) -> None:
    from spinloom.formats.proteins.coordinates import read_coordinates
    from spinloom.paramagnetic.metal_site import locate_metal
    from spinloom.paramagnetic.sample import check_count, place_amides
    from spinloom.steps.paramagnetic import diamagnetic_amides, no_diamagnetic_error

    dataset, coordinates = inspection.dataset, None
    with inspection.noting():
        coordinates = read_coordinates(dataset / entry.structure, entry.chain, entry.model)
        locate_metal(entry, coordinates, np.eye(3))
    with inspection.noting():
        if entry.diamagnetic:
            amides = diamagnetic_amides(entry, dataset / entry.diamagnetic, coordinates)
            if coordinates:
                place_amides(entry, coordinates, amides, str(dataset / entry.diamagnetic))
        elif not inspection.plan.runs("shifts"):
            raise no_diamagnetic_error(entry)
    with inspection.noting():
        path = dataset / entry.peaks
        if is_raw(path):
            return  # it has a check of its own
        if is_spectrum(path):
            open_spectrum(path)
        else:
            peaks = read_paramagnetic_peaks(path, entry.spectrum)
            check_count(len(peaks.listed), "peaks", str(path))
