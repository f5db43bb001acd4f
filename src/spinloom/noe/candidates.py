"""The pairs of proton lines that match each peak, and the density of peaks that chance gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from spinloom.model.arrays import Bools, Floats, Integers
from spinloom.model.noesy import NoesyList
from spinloom.noe.lines import Lines
from spinloom.statistics.student import student_density

DEGREES_OF_FREEDOM = 4
"""Of the errors of position, since overlap moves some peaks far."""

_REACH = 4.5
"""A candidate lies within this many errors on each axis."""

_DIAGONAL_ERRORS, _DIAGONAL_PPM = 2.5, 0.02
_SMOOTH_PPM, _FLAT_PPM = 0.1, 11.0
"""Half of the chance peaks follow the list's own density of protons, and half lie anywhere."""

_BLOCK = 1000


@dataclass(frozen=True)
class Candidates:
    """Of one list, sorted by `peak`. `root` is the line that is bound to the heavy atom.

    `deviation` is (candidates, 3) in ppm, and `density` that of the peak's position, per cubic ppm.
    """

    peak: Integers
    root: Integers
    partner: Integers
    deviation: Floats
    density: Floats


def folded(difference: Floats, sweep: float) -> Floats:
    return difference - sweep * np.round(difference / sweep) if sweep else difference


def within(values: Floats, centres: Floats, reach: float) -> tuple[Integers, Integers]:
    """The indices of each value and of every centre within `reach` of it."""
    order = np.argsort(centres, kind="stable")
    first, last = np.searchsorted(centres[order], [values - reach, values + reach])
    counts = last - first
    rows = np.repeat(np.arange(len(values)), counts)
    return rows, order[np.arange(len(rows)) - (np.cumsum(counts) - counts - first)[rows]]


def on_diagonal(peaks: NoesyList) -> Bools:
    ppm, (first, _, second) = peaks.ppm - peaks.offset_ppm, peaks.error_ppm
    return abs(ppm[:, 0] - ppm[:, 2]) < max(_DIAGONAL_ERRORS * second, first, _DIAGONAL_PPM)


def find_candidates(peaks: NoesyList, lines: Lines) -> Candidates:
    """A peak on the diagonal has only its own lines, and a cross peak only pairs of two."""
    ppm, error = peaks.ppm - peaks.offset_ppm, np.array(peaks.error_ppm)
    bound = lines.bound_to(peaks.element)
    peak, root = within(ppm[:, 0], lines.ppm[bound], _REACH * error[0])
    root = bound[root]
    heavy = folded(ppm[peak, 1] - lines.heavy_ppm[root], peaks.sweep_ppm)
    near = abs(heavy) < _REACH * np.hypot(error[1], lines.heavy_doubt[root])
    rows, partner = within(ppm[peak[near], 2], lines.ppm, _REACH * error[2])
    peak, root, heavy = peak[near][rows], root[near][rows], heavy[near][rows]
    kept = on_diagonal(peaks)[peak] == (root == partner)
    peak, root, partner, heavy = peak[kept], root[kept], partner[kept], heavy[kept]
    deviation = np.column_stack(
        [ppm[peak, 0] - lines.ppm[root], heavy, ppm[peak, 2] - lines.ppm[partner]]
    )
    scale = np.hypot(error, lines.heavy_doubt[root, None] * [0, 1, 0])
    density = student_density(deviation, scale, DEGREES_OF_FREEDOM).prod(1)
    density *= lines.probability[root] * lines.probability[partner]
    return Candidates(peak, root, partner, deviation, density)


def chance_density(peaks: NoesyList) -> Floats:
    """Per cubic ppm at each peak, if all were artifacts or came from protons without a shift.

    Such peaks lie in the strips of the true ones, so each counts the peaks of its own strip.
    """
    ppm, error = peaks.ppm, np.array(peaks.error_ppm[:2])
    strip = np.zeros(len(ppm))
    for start in range(0, len(ppm), _BLOCK):
        own = ppm[start : start + _BLOCK]
        rows, others = within(own[:, 0], ppm[:, 0], _REACH * error[0])
        density = student_density(own[rows, :2] - ppm[others, :2], error, DEGREES_OF_FREEDOM)
        strip[start : start + _BLOCK] = np.bincount(rows, density.prod(1), len(own))
    return strip * (smoothed_density(ppm[:, 2], _SMOOTH_PPM) + 1 / _FLAT_PPM) / 2


def smoothed_density(values: Floats, width: float) -> Floats:
    """Of these values, at each of them."""
    step = width / 4
    cells = ((values - values.min()) / step).astype(int)
    counts = gaussian_filter1d(np.bincount(cells).astype(float), 4, mode="constant")
    return counts[cells] / (len(values) * step)
