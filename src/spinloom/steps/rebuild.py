"""A 3D spectrum of raw data, to look at."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from spinloom.decomposition.rebuild import completed
from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.experiments.raw_sources import is_raw_entry
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.model.component import Component
from spinloom.model.errors import InputError
from spinloom.model.experiment import find_experiment
from spinloom.model.spectrum import Cube
from spinloom.picking.strips import cut_strips
from spinloom.processing.indirect import spectrum_of

MARGIN_PPM = 0.5
"""Of HN, beyond the outermost amides."""


def rebuild_cube(dataset: Path, experiment: str, components: list[Component]) -> Cube:
    """The fit plus the residual, with the axes and the referencing of the assignment."""
    settings = load_settings(dataset / "config.yaml")
    catalogue = load_catalogue(settings)
    raw = [entry for entry in settings.spectra if is_raw_entry(entry, dataset)]
    wanted = find_experiment(experiment, catalogue.projections)
    named = [e for e in raw if find_experiment(e.experiment, catalogue.projections) is wanted]
    if not named:
        known = ", ".join(entry.experiment for entry in raw) or "none"
        raise InputError(
            f"has no raw 3D experiment {experiment}; it has {known}.",
            file=dataset,
            remedy="For a 2D plane, name two axes before the file to write.",
        )
    if not components:
        raise InputError("has no amides to rebuild a spectrum from.", file=dataset)
    protons = [component.root_ppm["HN"] for component in components]
    span = (min(protons) - MARGIN_PPM, max(protons) + MARGIN_PPM)
    cube = read_measurement(named[0], dataset, catalogue, span)
    assert isinstance(cube, Cube)
    rows = cube.read(slice(None), slice(None))
    # Even with zeros for what was not recorded, the tall peaks show how it is referenced.
    strips = cut_strips(spectrum_of(cube, rows), components)
    conventions = [components[0].axis(cube.name, name).convention for name in cube.axes]
    width = float(np.median([component.width_ppm for component in components]))
    spectrum = spectrum_of(cube, completed(cube, rows, strips, conventions, width), conventions)
    return replace(
        spectrum,
        carrier_ppm=cube.carrier_ppm - np.array(strips.offset_ppm[1:]),
        direct=replace(cube.direct, first_ppm=cube.direct.first_ppm - strips.offset_ppm[0]),
    )
