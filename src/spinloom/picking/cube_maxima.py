"""The plain maxima of a spectrum. They tell what it is and where it lies, and assign nothing."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from spinloom.model.arrays import Floats, Indices, Singles
from spinloom.model.peak_list import PeakList
from spinloom.model.spectrum import Cube, Spectrum
from spinloom.picking.lines import CENTRE
from spinloom.picking.maxima import local_extremes
from spinloom.picking.noise import DYNAMIC_RANGE, spread
from spinloom.statistics.vertex import vertex_offsets

FREE_SEARCH_SIGMA = 5.5
"""Noise alone seldom reaches this anywhere in a 3D spectrum."""

MOST_MAXIMA = 3000
"""Of a spectrum with more, the others are side lobes and artifacts."""

SIDE_LOBE_SHARE, SIDE_LOBE_POINTS = 0.1, 1.5
"""A maximum below this share of another, and this close to it on all axes but one, is its lobe."""

_NOISE_POINTS = 50_000


def cube_maxima(cube: Cube, sigma: float = FREE_SEARCH_SIGMA) -> PeakList:
    """Maxima and minima, tallest first, with the columns H, N and the third axis."""
    planes, found = _planes(cube), []
    # The indirect axes fold, so the first row follows the last, perhaps with the other sign.
    below, first = cube.read(slice(cube.size[0] - 1, None), slice(None))[0], next(planes)
    for row, ((plane, noise), (above, _)) in enumerate(pairwise(chain([first], planes, [first]))):
        points = _extremes(plane, sigma * noise)
        trace = np.abs([layer[*points.T] for layer in (below, plane, above)], dtype=np.float64)
        top = trace[1] == trace.max(axis=0)
        rows = row + vertex_offsets(*trace)
        found.append(np.column_stack([rows, _refined(plane, points), plane[*points.T]])[top])
        below = plane
    table = np.vstack(found)
    table = _without_lobes(table[np.argsort(-np.abs(table[:, -1]), kind="stable")[:MOST_MAXIMA]])
    axes = {2: cube.direct, 0: cube.indirect(0), 1: cube.indirect(1)}
    shifts = [axis.first_ppm + axis.step_ppm * table[:, k] for k, axis in axes.items()]
    return PeakList.picked(np.column_stack(shifts), table[:, -1], cube.source)


def plane_maxima(spectrum: Spectrum) -> Floats:
    """Rows of H, N and height, tallest first."""
    plane = spectrum.intensities - np.median(spectrum.intensities)
    points = _extremes(plane, FREE_SEARCH_SIGMA * _noise(plane))
    table = _without_lobes(np.column_stack([_refined(plane, points), plane[*points.T]]))
    axes = {1: spectrum.direct, 0: spectrum.indirect}
    shifts = [axis.first_ppm + axis.step_ppm * table[:, k] for k, axis in axes.items()]
    return np.column_stack([*shifts, table[:, -1]])


def _planes(cube: Cube) -> Iterator[tuple[Singles, float]]:
    for slab in cube.slabs():
        noise = _noise(slab)
        yield from ((plane, noise) for plane in slab)


def _noise(values: Singles) -> float:
    # An odd stride does not keep to the same few columns.
    sample = values.ravel()[:: values.size // _NOISE_POINTS | 1].astype(np.float64)
    return max(spread(sample), float(np.abs(sample).max()) / DYNAMIC_RANGE)


def _extremes(plane: Singles, threshold: float) -> Indices:
    wrapped = np.pad(np.abs(plane, dtype=np.float64), [(1, 1), (0, 0)], "wrap")
    points = local_extremes(wrapped, np.array(threshold))[:MOST_MAXIMA, CENTRE].astype(np.intp)
    points[:, 0] -= 1
    return points[(points[:, 0] >= 0) & (points[:, 0] < len(plane))]


def _refined(plane: Singles, points: Indices) -> Floats:
    moves = [
        vertex_offsets(*np.abs([plane[*((points + k * step) % plane.shape).T] for k in (-1, 0, 1)]))
        for step in np.eye(2, dtype=np.intp)
    ]
    return np.asarray(points + np.transpose(moves), np.float64)


def _without_lobes(table: Floats) -> Floats:
    """Each row has a position in points and then a height, and the tallest is first."""
    positions, heights = table[:, :-1], np.abs(table[:, -1])
    lobes = np.zeros(len(table), bool)
    for k, count in enumerate(np.searchsorted(-heights, -heights / SIDE_LOBE_SHARE)):
        apart = np.abs(positions[:count] - positions[k]) > SIDE_LOBE_POINTS
        lobes[k] = (apart.sum(axis=1) <= 1).any()
    return table[~lobes]
