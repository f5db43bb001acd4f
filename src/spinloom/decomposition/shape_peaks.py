"""Picks the peaks of shapes, and pairs those of two axes by DIADECOMP (Fredriksson 2016)."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np

from spinloom.decomposition.shapes import FreeAxes
from spinloom.model.arrays import Floats
from spinloom.model.component import Shape
from spinloom.model.convention import folded
from spinloom.statistics.vertex import vertex_offsets

ROTATION = np.array([[1.0, 1.0], [1.0, -1.0]])
BOTH_FRAMES = np.vstack([np.eye(2), ROTATION])
"""The directions of the four shapes: each axis, their sum and their difference."""


def rotated_axes(plain: FreeAxes, times: Floats) -> FreeAxes | None:
    """Sum and difference as axes, with the projections that they express; None if too few."""
    coefficients = plain.coefficients @ ROTATION / 2
    planes = (coefficients != 0).sum(axis=1) < 2
    if not coefficients[planes].any(axis=0).all():
        return None
    first, second = plain.names
    period = 2 if times[0] else 1  # with half-dwell sampling, a sum that folds once is negative
    start = [
        [(period * folded(ROTATION @ f / period), height) for f, height in s] for s in plain.start
    ]
    names, ranges = (f"{first}+{second}", f"{first}-{second}"), [(-period / 2, period / 2)] * 2
    return FreeAxes(names, planes, coefficients, ranges, np.zeros(2), np.ones(2), start)


def net_shape(shapes: list[Shape], axis: str) -> Shape:
    """One experiment's positive shape along an axis, less its negative one if it has any."""
    along = [shape for shape in shapes if shape.axis == axis]
    return replace(along[0], values=np.sum([s.sign * s.values for s in along], axis=0))


def peaks_of(shape: Shape, least: float) -> Floats:
    """(n, 2): the place and signed height of each peak of a `net_shape` that exceeds `least`."""
    values = np.pad(np.abs(shape.values).astype(np.float64), 1)
    before, middle, after = values[:-2], values[1:-1], values[2:]
    at = np.flatnonzero((middle > before) & (middle >= after) & (middle > least))
    vertex = vertex_offsets(before[at], middle[at], after[at])
    places = shape.grid.first_ppm + shape.grid.step_ppm * (at + vertex)
    return np.column_stack([places, shape.values[at]])


def pair_by_sums(
    first: Floats, second: Floats, sums: Floats, differences: Floats, tolerance: float
) -> Floats:
    """The pairs (n, 2) whose sum and difference both show. All are in sweeps from the carrier.

    Sums and differences fold, so they are compared modulo one sweep.
    """

    def shows(value: float, signals: Floats) -> bool:
        return bool((np.abs(folded(signals - value)) <= tolerance).any())

    pairs = [
        (a, b)
        for a, b in product(first, second)
        if shows(a + b, sums) and shows(a - b, differences)
    ]
    return np.array(pairs).reshape(-1, 2)


def pair_peaks(peaks: list[Floats], tolerance: float) -> Floats:
    """The pairs (n, 2) that have a peak in three or all of the shapes of `BOTH_FRAMES`.

    In the fourth a pair may be a mere shoulder. It lies where its peaks put it on average, and
    there a tall peak, which is a blend, counts for less.
    """
    pairs = {}
    for i, j in ((0, 1), (0, 2), (1, 2)):  # any three shapes include one of these
        crossings = np.array(list(product(peaks[i][:, 0], peaks[j][:, 0]))).reshape(-1, 2)
        crossings = crossings @ np.linalg.inv(BOTH_FRAMES[[i, j]]).T
        nearest = np.full((len(crossings), len(peaks)), -1)
        for k, found in enumerate(peaks):
            if len(found):
                apart = np.abs(folded(found[:, 0] - crossings @ BOTH_FRAMES[k, :, None]))
                nearest[:, k] = np.where(apart.min(axis=1) <= tolerance, apart.argmin(axis=1), -1)
        enough = (nearest >= 0).sum(axis=1) >= 3
        for pair, chosen in zip(crossings[enough], nearest[enough], strict=True):
            shown = np.flatnonzero(chosen >= 0)
            places, heights = np.array([peaks[k][chosen[k]] for k in shown]).T
            misses, weights = folded(places - BOTH_FRAMES[shown] @ pair), heights**-2
            moved = np.linalg.lstsq(BOTH_FRAMES[shown] * weights[:, None], misses * weights)[0]
            pairs[tuple(chosen)] = pair + moved
    return np.array(list(pairs.values())).reshape(-1, 2)
