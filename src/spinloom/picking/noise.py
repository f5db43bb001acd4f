"""The noise of a plane: its level, its correlation between points, and where it is higher."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.statistics.robust import robust_sd

TILES = 8
"""Tiles along each axis: small enough that some hold no peak, large enough for a stable median."""
SMALLEST_TILE = 12
QUIET_PERCENTILE = 15
QUIET_SPREAD = 1.4
"""Tiles within this factor of the quiet ones differ from them by sampling error alone."""
DYNAMIC_RANGE = 1e5
"""A computed spectrum may have no noise. It is given this much less than its tallest point."""


@dataclass(frozen=True)
class Noise:
    """`area` is the number of points that make one independent sample, after zero filling."""

    level: float
    baseline: float
    area: float


def spread(values: Floats) -> float:
    """The robust standard deviation about the median."""
    return float(robust_sd(values - np.median(values)))


def estimate_noise(plane: Floats) -> Noise:
    """Measured in the quiet tiles, since peaks and their tails may cover most of a plane."""
    tiles = [tile for row in _tiles(plane) for tile in row]
    levels = np.array([spread(tile) for tile in tiles])
    floor = float(np.abs(plane).max()) / DYNAMIC_RANGE or 1.0
    if not (levels > floor).any():
        return Noise(floor, float(np.median(plane)), 1.0)
    limit = QUIET_SPREAD * np.percentile(levels[levels > 0], QUIET_PERCENTILE)
    quiet = [tile for tile, level in zip(tiles, levels, strict=True) if 0 < level <= limit]
    level = max(spread(np.concatenate([(t - np.median(t)).ravel() for t in quiet])), floor)
    area = 1.0
    for axis in (0, 1):
        steps = spread(np.concatenate([np.diff(tile, axis=axis).ravel() for tile in quiet]))
        correlation = np.clip(1 - 0.5 * (steps / level) ** 2, 0.01, 0.995)
        # The integral of a Gaussian autocorrelation that has this value at a lag of one.
        area *= max(1.0, float(np.sqrt(-np.pi / np.log(correlation))))
    return Noise(level, float(np.median([np.median(tile) for tile in quiet])), area)


def column_noise(residual: Floats) -> Floats:
    """The noise of each column, in noise units and at least 1. It rises on t1 ridges."""
    return np.maximum(robust_sd(residual - np.median(residual, axis=0), axis=0), 1.0)


def tile_noise(residual: Floats) -> Floats:
    """The noise of each tile, as a coarse map of the plane."""
    return np.array([[spread(tile) for tile in row] for row in _tiles(residual)])


def _tiles(plane: Floats) -> list[list[Floats]]:
    rows, columns = (min(TILES, max(1, size // SMALLEST_TILE)) for size in plane.shape)
    return [np.array_split(band, columns, axis=1) for band in np.array_split(plane, rows)]
