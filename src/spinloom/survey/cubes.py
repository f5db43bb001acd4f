"""Finds the 3D spectra among a folder's files, and tells their experiments."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spinloom.formats.experiments.cubes import fitting_cubes, read_cube
from spinloom.formats.raw.pipe import is_3d
from spinloom.formats.spectra import describe_spectrum, is_spectrum, pulse_program, series
from spinloom.formats.spectra.cube import StoredCube
from spinloom.formats.spectra.pipe import describe_pipe
from spinloom.formats.spectra.storage import StoredSpectrum
from spinloom.model.errors import InputError
from spinloom.model.experiment import Catalogue, Experiment, find_experiment
from spinloom.model.peak_list import PeakList
from spinloom.model.settings.inputs import SpectrumEntry
from spinloom.model.spectrum import Cube
from spinloom.survey import guesses
from spinloom.survey.names import first_named, kind_in, name_parts

_FEWEST_PEAKS = 10

_TALLEST, _WEAK_SIGMA, _SAME_AMIDE_PPM = 40, 3.8, (0.015, 0.25)
"""Only the strongest amides show their weak peaks, and at a known amide a low threshold is safe."""


@dataclass(frozen=True)
class Recognised:
    """The experiments that a spectrum may be, with a `guess`, or a `reason` against all."""

    options: list[str]
    guess: str = ""
    reason: str = ""


def series_of(folder: Path, name: str) -> list[str]:
    """The pattern and then the files of the 3D spectrum of which this is a plane, or nothing."""
    with suppress(InputError):
        pattern, path = series.pattern_of(name), folder / name
        if pattern and (is_3d(path) or _is_cube(describe_pipe(path, whole_series=True))):
            planes = series.plane_files(folder / pattern).values()
            if len(planes) > 1:
                return [pattern, *(plane.relative_to(folder).as_posix() for plane in planes)]
    return []


def cube_in(path: Path) -> Path | None:
    """The path itself if it is a 3D spectrum, or a Bruker experiment's first 3D processing."""
    if series.is_pattern(path):
        return path
    processed = sorted(path.glob("pdata/*/3rrr"), key=lambda p: (len(p.parent.name), p))
    for found in processed or [path]:
        if is_spectrum(found) and _is_cube(describe_spectrum(found)):
            return found.parent if processed else found
    return None


def recognise(folder: Path, name: str, stored: StoredCube, catalogue: Catalogue) -> Recognised:
    """By its pulse program or its name, where these fit its axes, and else by its peaks."""
    fitting = fitting_cubes(stored.element(1), stored.axes[1].ppm, catalogue)
    found = by_name([pulse_program(folder, name), *name_parts(name)], fitting, catalogue)
    if len(found.options) < 2:
        return found
    entry = SpectrumEntry(experiment=next(iter(fitting)), file=name)
    peaks = _strongest_amides(read_cube(entry, folder, catalogue))
    if len(peaks) >= _FEWEST_PEAKS:
        if not guesses.fitting_experiments(peaks, catalogue):
            return Recognised([], reason="its peaks fit none of the known experiments.")
        if (guess := guesses.from_contents(peaks)) and guess in found.options:
            return Recognised(found.options, guess)
    return found


def by_name(names: list[str], fitting: dict[str, Experiment], catalogue: Catalogue) -> Recognised:
    """Among the experiments that fit the axes. The pulse program is the first of the names."""
    named, other = first_named(names, fitting)
    if kind := kind_in(names, 2, fitting):
        return Recognised([], reason=f"by its name it is {kind}.")
    meant = find_experiment(other, catalogue.projections)
    if other and (not meant or meant.has_two_nitrogens):
        why = "has two 15N axes" if meant else "is not known"
        return Recognised([], reason=f"by its name it is {other.upper()}, which {why}.")
    if not fitting:
        return Recognised([], reason="its axes fit none of the known 3D experiments.")
    return Recognised(named or list(fitting))


def _strongest_amides(cube: Cube) -> PeakList:
    from spinloom.picking.cube_maxima import cube_maxima

    peaks = cube_maxima(cube, _WEAK_SIGMA)
    roots, kept = peaks.shifts[:, :2] / _SAME_AMIDE_PPM, np.zeros(len(peaks), bool)
    for amide in cube_maxima(cube).shifts[:_TALLEST, :2] / _SAME_AMIDE_PPM:
        kept |= np.abs(roots - amide).max(axis=1) < 1
    assert peaks.heights is not None
    return replace(peaks, shifts=peaks.shifts[kept], heights=peaks.heights[kept])


def _is_cube(stored: StoredSpectrum) -> bool:
    return len(stored.axes) == 3 and not any(stored.is_series)
