"""Divides the direct axis into intervals and batches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from spinloom.decomposition.calibration import maxima_of, survey, with_offset
from spinloom.decomposition.geometry import Geometry
from spinloom.decomposition.registration import probes_of, register_anchor
from spinloom.model.amide_peak import WEAK, AmidePeak
from spinloom.model.arrays import Floats
from spinloom.model.errors import InputError, warn
from spinloom.model.interval import Interval, Layout
from spinloom.model.nuclei import SHIFT_RANGES_PPM
from spinloom.model.settings.stages import DecompositionSettings
from spinloom.model.spectrum import Measurement
from spinloom.model.trosy import report_trosy

CLEAR_GAP_WIDTHS = 2.5
"""Amides this many line widths apart do not share an interval."""


def lay_out(
    experiments: Sequence[Measurement],
    peaks: list[AmidePeak],
    batches: int,
    settings: DecompositionSettings,
) -> Layout:
    """Calibrates the backbone experiments against the HSQC, and cuts the intervals."""
    anchor = choose_anchor(experiments)
    seeds = [p for p in peaks if p.kind != "artifact" or p.note == WEAK]
    backbone = [p for p in seeds if p.kind == "backbone"]
    h_ppm, heights = np.array([p.h for p in backbone]), np.array([abs(p.snr) for p in backbone])
    calibrations, lines = [], (h_ppm, heights)
    for experiment in sorted(experiments, key=lambda e: e is not anchor):
        calibration, profile = survey(experiment)
        direct = experiment.direct
        calibrations.append(
            with_offset(calibration, profile, direct, *lines, settings.largest_offset_h_ppm)
        )
        if not len(lines[0]):  # without an HSQC, the others are laid on the anchor
            tops = maxima_of(profile)
            lines = direct.ppm[tops], profile[tops]
    width = calibrations[0].line_width_ppm
    probes = [backbone[k] for k in probes_of(h_ppm, heights, width)] if backbone else []
    roots = np.array([(p.h, p.n_unfolded) for p in probes])
    calibrations[0], found = register_anchor(
        anchor, calibrations[0], roots, settings.largest_offset_ppm
    )
    if not found:
        warn(
            f"{anchor.name} cannot be registered to the HSQC: no offset brings their amides "
            "together. Check the carrier and sweep of N, and that both are of one sample. "
            "Amides are searched for without it."
        )
        seeds = []
        calibrations = [replace(c, offset_h_ppm=0.0, offset_n_ppm=0.0) for c in calibrations]
    offset = np.array([calibrations[0].offset_h_ppm, calibrations[0].offset_n_ppm])
    report_trosy(offset, anchor.name, "the HSQC")
    low, high = SHIFT_RANGES_PPM["H"]
    shifts = np.sort([p.h for p in seeds])
    limits = min(low, shifts.min(initial=low) - width), max(high, shifts.max(initial=high) + width)
    cuts = _cuts(shifts, width, settings.interval_components)
    edges = [float(edge) for edge in (limits[0], *cuts, limits[1])]
    counts = np.histogram(shifts, edges)[0]
    middle = (np.cumsum(counts) - counts / 2) / max(counts.sum(), 1)
    intervals = [
        Interval(start, end, int(peaks_in), min(int(share * batches), batches - 1) + 1)
        for (start, end), peaks_in, share in zip(pairwise(edges), counts, middle, strict=True)
    ]
    return Layout(intervals, calibrations, seeds)


def choose_anchor(experiments: Sequence[Measurement]) -> Measurement:
    """The experiment in which amides are found: unsigned if possible, with the most root axes."""
    if len({experiment.name for experiment in experiments}) < len(experiments):
        raise InputError(
            "an experiment is listed twice under `projections` and `spectra`.",
            remedy="Put all its projections into one table, or keep one spectrum of it.",
        )
    if not experiments:
        raise InputError("the config has no backbone experiment under `projections` or `spectra`.")
    geometries = [Geometry(experiment) for experiment in experiments]
    most = max(len(geometry.root_axes) for geometry in geometries)
    able = [
        (
            any(peak.sign < 0 for peak in experiments[k].experiment.peaks),
            -len(geometry.free_axes),
            k,
        )
        for k, geometry in enumerate(geometries)
        if geometry.determines_root
        and len(geometry.root_axes) == most
        and "N" in geometry.root_axes
    ]
    if not able:
        raise InputError(
            "no backbone experiment has the projections from which amides are found.",
            file=experiments[0].source,
            remedy="Add the N projection and, if CO is evolved, two of CO, N+CO and N-CO "
            "(or an HNCO), with no other axis in them.",
        )
    return experiments[min(able)[2]]


def _cuts(shifts: Floats, width: float, most: int) -> list[float]:
    """Splits sorted shifts at their widest gap, while that is clear or they are too many."""
    if len(shifts) < 2:
        return []
    gaps = np.diff(shifts)
    at = int(gaps.argmax())
    if gaps[at] < CLEAR_GAP_WIDTHS * width and (len(shifts) <= most or gaps[at] == 0):
        return []
    cut = float(shifts[at] + gaps[at] / 2)
    return [*_cuts(shifts[: at + 1], width, most), cut, *_cuts(shifts[at + 1 :], width, most)]
