"""Spectra from the fit: any 2D plane from the shapes (Staykova 2008), and whole 3D data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from spinloom.decomposition.amide_line import line_shape
from spinloom.model.arrays import Bools, Floats, Singles
from spinloom.model.component import Component, Shape
from spinloom.model.convention import Convention
from spinloom.model.errors import InputError
from spinloom.model.nuclei import FREQUENCY_RATIOS
from spinloom.model.spectrum import Axis, Cube, Spectrum, Strips

PAIR_REACH = 3
"""Points of the shapes around a paired signal that belong to it."""

LINE_REACH, ROUNDS = 4, 3
"""Line widths to each side of a peak along HN, and the rounds in which neighbours settle."""

LEAST_TERM = 0.05
"""A change of a peak's form that the recorded points fix less well than this is not fitted."""


def rebuild_plane(
    components: list[Component], direct: str, indirect: str, experiment: str | None = None
) -> Spectrum:
    """The sum over components of the product of two shapes.

    Where the projections paired the two axes, the products of unpaired signals are left out.
    """
    if direct == indirect:
        raise InputError(f"a plane needs two different axes, not {direct} twice.")
    name = _experiment_with(components, {direct, indirect}, experiment)
    shapes = [[_shapes(c, axis, name) for c in components] for axis in (indirect, direct)]
    mhz = max((s.grid.mhz for c in components for s in c.shapes), default=0.0)
    rows, columns = (
        _common_grid([shape for found in along for shape in found], axis, mhz)
        for along, axis in zip(shapes, (indirect, direct), strict=True)
    )
    plane = np.zeros((rows.size, columns.size))
    for component, down, across in zip(components, *shapes, strict=True):
        free = [axis not in component.root_ppm for axis in (indirect, direct)]
        part = np.zeros_like(plane)
        for first, second in ((a, b) for a in down for b in across):
            if not all(free) or first.sign == second.sign:
                sign = first.sign if free[0] else second.sign
                # One shape carries the height: a free axis's, or else the amide's own.
                height = 1.0 if any(free) else component.amplitude
                u, v = (
                    _sampled(first, rows, free[0]),
                    _sampled(second, columns, free[1] and not free[0]),
                )
                part += sign * height * np.outer(u, v)
        pairs = [
            s
            for s in component.signals
            if s.experiment == name and {direct, indirect} <= set(s.ppm)
        ]
        if pairs:
            near = np.zeros(plane.shape, bool)
            for signal in pairs:
                near |= np.outer(
                    _near(rows, signal.ppm[indirect]), _near(columns, signal.ppm[direct])
                )
            part *= near
        plane += part
    return Spectrum(plane.astype(np.float32), rows, columns)


def completed(
    cube: Cube, rows: Singles, fitted: Strips, conventions: Sequence[Convention], width_ppm: float
) -> Singles:
    """The `rows` of a raw cube, with the fitted peaks at every increment.

    The residual is scaled up by the share that was not recorded. So a peak that the fit has
    missed has its true height, and the noise is that of the data.
    """
    assert cube.recorded is not None
    points, steps = cube.recorded.shape, np.argwhere(cube.recorded)
    grid = rows.reshape(points[0], 2, points[1], 2, -1)
    residual = grid[steps[:, 0], :, steps[:, 1]].reshape(4 * len(steps), -1)
    peaks = sorted(fitted.peaks, key=lambda peak: -abs(peak.height))
    ppm = np.array([peak.ppm for peak in peaks]).reshape(-1, 3) + fitted.offset_ppm
    places = (ppm[:, 1:] - cube.carrier_ppm) / cube.sweep_ppm
    places = np.column_stack([c.shown(x) for c, x in zip(conventions, places.T, strict=True)])
    lines = [_line_terms(cube.direct, h, width_ppm) for h in ppm[:, 0]]
    sizes = [np.zeros((len(_TERMS), len(terms)), np.float32) for _, terms in lines]
    for _ in range(ROUNDS):
        for place, (window, terms), size in zip(places, lines, sizes, strict=True):
            waves = _wave_terms(cube, place)[:, steps[:, 0], :, steps[:, 1]]
            waves = waves.transpose(0, 2, 3, 1).reshape(len(residual), -1)
            inverses = [np.linalg.pinv(basis, LEAST_TERM) for basis in (waves, terms)]
            change = inverses[0] @ residual[:, window] @ inverses[1]
            residual[:, window] -= waves @ change @ terms
            size += change
    whole = np.zeros_like(grid)
    scaled = residual * (cube.recorded.size / len(steps))
    whole[steps[:, 0], :, steps[:, 1]] = scaled.reshape(len(steps), 2, 2, -1)
    for place, (window, terms), size in zip(places, lines, sizes, strict=True):
        whole[..., window] += np.tensordot(_wave_terms(cube, place), size @ terms, (0, 0))
    return whole.reshape(rows.shape)


_TERMS = ((0, 0), (1, 0), (2, 0), (0, 1), (0, 2), (0, 3))
"""Which of the forms of `_wave_terms` go together, along N and along the third axis."""


def _wave_terms(cube: Cube, place: Floats) -> Singles:
    """(terms, N, 2, third axis, 2): a peak, and small changes of its place and its decay."""
    forms = []
    for x, first, size in zip(place, cube.first_times, cube.size, strict=True):
        wave = np.exp(2j * np.pi * x * (first + np.arange(size // 2)))
        time = np.linspace(0, 1, size // 2)
        own = wave * [time**0, 2j * time, 2 * time - 1, 6 * time * (time - 1) + 1]
        forms.append(np.stack([own.real, own.imag], axis=2).astype(np.float32))
    return np.array([np.multiply.outer(forms[0][j], forms[1][k]) for j, k in _TERMS])


def _line_terms(direct: Axis, ppm: float, width_ppm: float) -> tuple[slice, Singles]:
    """The columns of a line along HN, and the line with changes of its place and its width."""
    centre, width = direct.index(ppm), max(width_ppm / abs(direct.step_ppm), 1.0)
    edges = np.rint(centre + LINE_REACH * width * np.array([-1, 1])).astype(int)
    columns = np.arange(*edges.clip(0, direct.size), dtype=np.float64)
    line, x = line_shape(columns, centre, width), 2 * (columns - centre) / width
    terms = [line, x * line**2, line * (1 - line)]
    return slice(*edges.clip(0, direct.size)), np.array(terms, np.float32)


def _experiment_with(components: list[Component], axes: set[str], wanted: str | None) -> str:
    roots = {axis for component in components for axis in component.root_ppm}
    offered: dict[str, set[str]] = {}
    for shape in (shape for component in components for shape in component.shapes):
        if shape.axis.isalnum():  # a rotated axis is in no nucleus's ppm
            offered.setdefault(shape.experiment, set(roots)).add(shape.axis)
    for name, known in offered.items():
        if axes <= known and (wanted is None or wanted.upper() == name.upper()):
            return name
    listed = "; ".join(f"{name} has {', '.join(sorted(known))}" for name, known in offered.items())
    cause = f"{wanted} does not have" if wanted else "no experiment has"
    remedy = f"{listed or 'There are no shapes'}."
    raise InputError(f"{cause} the axes {' and '.join(sorted(axes))}.", remedy=remedy)


def _shapes(component: Component, axis: str, experiment: str) -> list[Shape]:
    shared = axis in component.root_ppm
    return [
        s for s in component.shapes if s.axis == axis and (shared or s.experiment == experiment)
    ]


def _common_grid(shapes: list[Shape], axis: str, proton_mhz: float) -> Axis:
    step = min(abs(shape.grid.step_ppm) for shape in shapes)
    high, low = max(s.grid.first_ppm for s in shapes), min(s.grid.ppm[-1] for s in shapes)
    mhz = proton_mhz * FREQUENCY_RATIOS.get(axis[0], 1.0)
    return Axis(round((high - low) / step) + 1, high, -step, mhz, axis)


def _sampled(shape: Shape, grid: Axis, keep_height: bool) -> Floats:
    values = np.interp(grid.ppm, shape.grid.ppm[::-1], shape.values[::-1], 0, 0)
    return values if keep_height else values / max(values.max(), 1e-300)


def _near(grid: Axis, ppm: float) -> Bools:
    return np.abs(np.arange(grid.size) - grid.index(ppm)) <= PAIR_REACH
