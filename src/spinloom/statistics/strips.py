"""Numerics of peak lists in strips: folding, near values, and the density that chance gives."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from spinloom.model.arrays import Floats, Integers
from spinloom.statistics.student import student_density

DEGREES_OF_FREEDOM = 4
"""Of the errors of position, since overlap moves some peaks far."""

REACH = 4.5
"""A peak lies within this many errors of its shifts, on each axis."""


def folded(difference: Floats, sweep: float) -> Floats:
    return difference - sweep * np.round(difference / sweep) if sweep else difference


def spans(first: Integers, last: Integers) -> tuple[Integers, Integers]:
    """The number of each range, beside every index from its `first` up to its `last`."""
    counts = last - first
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts - first)[rows]


def within(values: Floats, centres: Floats, reach: float | Floats) -> tuple[Integers, Integers]:
    """The indices of each value and of every centre within `reach` of it."""
    order = np.argsort(centres, kind="stable")
    rows, places = spans(*np.searchsorted(centres[order], [values - reach, values + reach]))
    return rows, order[places]


def in_strips(
    roots: Floats, peaks: Floats, error: Floats, sweep: float = 0.0
) -> tuple[Integers, Integers, Floats]:
    """Each root, every peak in its strip, and the density there. Rows start with H and C or N."""
    root, peak = within(roots[:, 0], peaks[:, 0], REACH * error[0])
    heavy = folded(peaks[peak, 1] - roots[root, 1], sweep)
    near = abs(heavy) < REACH * error[1]
    root, peak = root[near], peak[near]
    gaps = np.column_stack([peaks[peak, 0] - roots[root, 0], heavy[near]])
    return root, peak, student_density(gaps, error[:2], DEGREES_OF_FREEDOM).prod(1)


def chance_density(ppm: Floats, error: Floats, smooth_ppm: float, range_ppm: float) -> Floats:
    """Per cubic ppm at each peak, if all were artifacts or came from atoms without a shift.

    Such peaks lie in the strips of the true ones, so each counts the peaks of its own strip. Along
    it, half of them follow the list's own density, and half lie anywhere in the range.
    """
    peak, _, density = in_strips(ppm, ppm, error)
    along = (smoothed_density(ppm[:, 2], smooth_ppm) + 1 / range_ppm) / 2
    return np.bincount(peak, density) * along


def smoothed_density(values: Floats, width: float) -> Floats:
    """Of these values, at each of them."""
    step = width / 4
    cells = ((values - values.min()) / step).astype(int)
    counts = gaussian_filter1d(np.bincount(cells).astype(float), 4, mode="constant")
    return counts[cells] / (len(values) * step)
