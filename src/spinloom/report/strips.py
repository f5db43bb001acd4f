"""The contours and the fitted peaks of each amide's strips, which assets/strips.js draws."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from spinloom.model.arrays import Singles
from spinloom.model.spectrum import Strips
from spinloom.report.contours import contour_paths
from spinloom.report.run import Run
from spinloom.statistics.robust import robust_sd

GRID = (96, 1000)
"""Contours run over whole numbers up to these, across and down a strip."""

LOWEST_SIGMA, LOWEST_SHARE = 3.0, 0.08
"""The lowest contour is above the noise, and above the side lobes of the amide's tallest peak."""

LEVELS = 2.0 ** np.arange(4)

MOST_VERTICES = 400
"""Of one strip. Beyond it the lowest levels, which are then a ridge of noise, are left out."""

_PEAK_MEDIANS = 4.0  # what is taller is left out of the noise


def strip_details(run: Run) -> list[dict[str, Any]]:
    shown = {system.component for system in run.systems}
    return [_spectrum(run, strips, shown) for strips in run.strips if strips.components]


def _spectrum(run: Run, strips: Strips, shown: set[int | None]) -> dict[str, Any]:
    axis, experiment = strips.axis, run.catalogue.projections[strips.experiment]
    kinds = [peak.atoms for peak in experiment.peaks] or [experiment.root]
    sizes = np.abs(strips.values[:, :, strips.values.shape[2] // 2])
    noise = float(robust_sd(sizes[sizes <= _PEAK_MEDIANS * np.median(sizes)]))
    peaks = defaultdict(list)
    for peak in strips.peaks:
        snr = round(peak.height / (noise or 1))
        peaks[peak.component].append((round(peak.ppm[2], 2), snr, int(peak.clear)))
    return {
        "name": strips.experiment,
        "span": (axis.first_ppm, axis.first_ppm - axis.sweep_ppm),
        "grid": GRID,
        "sites": [kind[axis.label] for kind in kinds],
        "strips": {
            component: {"contours": _contours(values, noise), "peaks": peaks[component]}
            for component, values in zip(strips.components, strips.values, strict=True)
            if component in shown
        },
    }


def _contours(values: Singles, noise: float) -> list[str]:
    """The paths of the positive and of the negative contours."""
    rows, columns = values.shape
    across, down = np.linspace(0, GRID[0], columns), np.arange(rows) * GRID[1] / rows
    lowest = max(LOWEST_SIGMA * noise, LOWEST_SHARE * float(np.abs(values[:, columns // 2]).max()))
    return contour_paths(across, down, values, lowest * LEVELS, MOST_VERTICES)[0]
