"""Finds the spacing of shifts that were read off a spectrum's points without interpolation."""

from __future__ import annotations

import numpy as np

from spinloom.model.arrays import Floats

ROUNDING_ERROR = 12**-0.5
"""The standard deviation of rounding to a grid, in steps."""

GOLDEN_RATIO = (1 + 5**0.5) / 2
"""Its multiples fill an interval evenly."""

FEWEST_SHIFTS = 15
"""Fewer different values may fit some grid by chance."""

ON_GRID = 0.6
"""The least coherence of the shifts with the grid, which is about the share that lie on it."""

HARMONICS = 3
"""A grid is sharp, so it also shows at multiples of its frequency. Clusters of like residues
do not."""

BIN_PPM, BINS = 0.002, 1 << 19
"""These resolve steps from 0.012 ppm, on an axis of 100 ppm."""

PADDING = 10
"""A narrower axis needs fewer bins: this many times those that it fills."""


def grid_step(shifts: Floats) -> float:
    """The spacing in ppm of the coarsest grid on which most shifts lie, or 0 if there is none."""
    if len(np.unique(shifts)) < FEWEST_SHIFTS:
        return 0.0
    bins = min(BINS, 1 << int(PADDING * (np.ptp(shifts) / BIN_PPM + 1)).bit_length())
    counts = np.bincount(np.rint(shifts / BIN_PPM).astype(int) % bins, minlength=bins)
    coherence = np.abs(np.fft.rfft(counts)) / len(shifts)
    # Any shifts are coherent with a period much longer than their range.
    trials = np.arange(np.argmax(coherence < ON_GRID / 2), len(coherence) // HARMONICS)
    least = np.min([coherence[k * trials] for k in range(1, HARMONICS + 1)], axis=0)
    found = trials[(least > ON_GRID) & (trials[0] > 0)]
    return float(bins * BIN_PPM / found[0]) if len(found) else 0.0


def within_step(count: int) -> Floats:
    """Fractions of a step, spread evenly from -0.5 to 0.5, that smooth out a grid's ties."""
    return np.arange(count) * GOLDEN_RATIO % 1 - 0.5
