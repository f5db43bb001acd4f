"""Picks and classifies the peaks of an HSQC, or of the plane that stands in for one."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from spinloom.model.amide_peak import AmidePeak, AmidePlane
from spinloom.model.errors import InputError, warn
from spinloom.model.nuclei import SHIFT_RANGES_PPM
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings.stages import PickingSettings
from spinloom.model.spectrum import Axis, Cube, ProjectionSet, Spectrum
from spinloom.picking.axial import find_axial
from spinloom.picking.classify import classify, with_artifacts
from spinloom.picking.noise import estimate_noise
from spinloom.picking.peaks import SMALLEST_AXIS, pick_spectrum
from spinloom.statistics.water import water_tail

WATER_SIGMA = 4.0
"""A lower tail of the water line gives no false peaks."""


def pick_amides(
    spectrum: Spectrum, settings: PickingSettings, sequence: ProteinSequence | None = None
) -> tuple[list[AmidePeak], AmidePlane]:
    """The classified peaks, tallest first, and the part of the spectrum that was searched."""
    region = _without_water(amide_region(spectrum, settings))
    picked = pick_spectrum(region, settings)
    peaks, sign = picked.peaks, 1.0
    if not peaks:
        warn(
            f"{spectrum.source} shows no peak above {settings.min_snr:g} times its noise."
            " Check the sample, the processing and that this is the right file."
        )
    elif sum(math.copysign(math.sqrt(abs(peak.snr)), peak.snr) for peak in peaks) < 0:
        warn(f"{spectrum.source} is negative as a whole, and was picked with its sign turned.")
        sign = -1.0
    peaks, unfitted = (
        [replace(p, height=sign * p.height, snr=sign * p.snr) for p in found]
        for found in (peaks, picked.unfitted)
    )
    scaled = (region.intensities - picked.noise.baseline) * (sign / picked.noise.level)
    plane = AmidePlane(replace(region, intensities=scaled.astype(np.float32)), picked.noise_map)
    axial = find_axial(peaks, region.indirect)
    evolved = [peak for peak in peaks if peak not in axial]
    classified = classify(evolved, region.indirect.sweep_ppm, sequence, settings.weak_fraction)
    return with_artifacts(classified, {"axial": axial, "unfitted": unfitted}), plane


def n_projection(sets: list[ProjectionSet]) -> Spectrum | None:
    """The best plane in which only nitrogen evolves, on its ppm scale, or None if there is none.

    Planes in which no signals of opposite sign cancel come first, then those at the stated sweep.
    """
    options = []
    for order, found in enumerate(sets):
        if "N" not in found.axes:
            continue
        axis = found.axes.index("N")
        cancels = len({peak.sign for peak in found.experiment.peaks}) > 1
        for row, coefficients in enumerate(found.coefficients):
            if np.flatnonzero(coefficients).tolist() == [axis]:
                options.append((cancels, abs(abs(coefficients[axis]) - 1), order, row, axis))
    if not options:
        return None
    *_, order, row, axis = min(options)
    found = sets[order]
    plane, sweep = found.planes[row], float(found.sweep_ppm[axis] / found.coefficients[row, axis])
    size, carrier = len(plane), float(found.carrier_ppm[axis])
    nitrogen = Axis(size, carrier + sweep / 2, -sweep / size, label="N")
    if sweep < 0:
        plane = plane[::-1]
        nitrogen = Axis(size, float(nitrogen.ppm[-1]), sweep / size, label="N")
    return Spectrum(plane, nitrogen, found.direct, f"the N projection of {found.name}")


def skyline(cube: Cube) -> Spectrum:
    """The H-N plane of the tallest points along the third axis, of the sign with the taller peaks.

    A sum along that axis would add the noise of all its points to each peak.
    """
    extremes = np.hstack([(slab.max(axis=1), -slab.min(axis=1)) for slab in cube.slabs()])
    plane = max(extremes, key=lambda plane: float(np.std(plane, dtype=np.float64)))
    plane -= np.median(plane)  # the tallest noise, which would pass for the water's tail
    return Spectrum(plane, cube.indirect(0), cube.direct, f"the N projection of {cube.name}")


def _without_water(spectrum: Spectrum) -> Spectrum:
    """Subtracts the water's tail from each row, where it stands out from the noise."""
    tail, plane = water_tail(spectrum.direct.ppm), spectrum.intensities
    # Each column without peaks gives the tail's height in every row, and their median is taken.
    quiet = np.argsort(plane.std(axis=0) / tail)[: max(len(tail) // 2, 1)]
    heights = np.median(plane[:, quiet] / tail[quiet], axis=1)
    cleaned = plane - np.outer(heights, tail).astype(np.float32)
    noise = estimate_noise(cleaned.astype(float)).level
    if np.abs(heights).max() * tail.max() < WATER_SIGMA * noise:
        return spectrum
    return replace(spectrum, intensities=cleaned)


def amide_region(spectrum: Spectrum, settings: PickingSettings) -> Spectrum:
    low, high = settings.h_range_ppm
    protons, nitrogens = spectrum.direct.ppm, spectrum.indirect.ppm
    columns = np.flatnonzero((protons >= low) & (protons <= high))
    lowest, highest = SHIFT_RANGES_PPM["N"]
    beside = nitrogens.max() < lowest or nitrogens.min() > highest
    if len(columns) < SMALLEST_AXIS or beside:
        raise InputError(
            f"spans {protons.min():.1f} to {protons.max():.1f} ppm by {nitrogens.min():.1f} to"
            f" {nitrogens.max():.1f} ppm, which is not where amide H and N lie.",
            file=spectrum.source,
            remedy="Give a 1H-15N correlation spectrum, and check its referencing.",
        )
    kept = range(columns[0], columns[-1] + 1)
    cut = spectrum.intensities[:, kept.start : kept.stop]
    return replace(spectrum, intensities=cut, direct=spectrum.direct.part(kept))
