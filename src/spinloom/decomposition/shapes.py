"""PRODECOMP: the non-negative shapes of an interval's components, solved in the time domain.

A projection is a sum over components of the HN shape times the convolution of the indirect
shapes. In the time domain that is a product, in which a coefficient c takes a shape's
transform at c * t. For one axis the normal equations then fall apart into one small system
per time point, and only non-negativity ties the points together.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spinloom.decomposition.recording import AmideFit, Recording
from spinloom.model.arrays import Bools, Complexes, Floats
from spinloom.model.component import Shape
from spinloom.model.spectrum import Axis
from spinloom.model.trace import unit_waves

GRID_PER_POINT = 4
GRADIENT_STEPS = 12
DISPLAY_LINE = np.hanning(2 * GRID_PER_POINT + 1)[1:-1]
"""Shapes are solved without the window. They are stored with this line put back."""


@dataclass(frozen=True)
class FreeAxes:
    """The free axes in which one experiment is decomposed: its own, or rotated ones.

    `start` holds each component's first signals, as frequencies and amplitudes.
    """

    names: tuple[str, ...]
    planes: Bools
    coefficients: Floats  # (projections, axes)
    ranges: list[tuple[float, float]]
    carrier: Floats
    sweep: Floats
    start: list[list[tuple[Floats, float]]]  # NaN for an axis that a signal is not tied to


def own_axes(recording: Recording, amides: list[AmideFit]) -> FreeAxes:
    geometry, start = recording.geometry, []
    for amide in amides:
        signals: list[tuple[Floats, float]] = []
        for group, lines in zip(geometry.groups, amide.lines, strict=True):
            frequencies = np.full((len(lines), len(geometry.free_axes)), np.nan)
            frequencies[:, group.axes] = lines.frequencies
            signals += zip(frequencies, lines.amplitudes.tolist(), strict=True)
        start.append(signals)
    return FreeAxes(
        geometry.free_axes,
        np.ones(recording.shape[0], bool),
        geometry.free_coefficients,
        [geometry.ranges[axis] for axis in geometry.free_axes],
        geometry.free_carrier,
        geometry.free_sweep,
        start,
    )


class _Unknown:
    """The shapes (components * signs, grid) along one axis. The grid descends."""

    def __init__(self, low: float, high: float, step: float, count: int) -> None:
        self.grid = Axis(int(np.ceil((high - low) / step)) + 1, float(high), -float(step))
        self.values = np.zeros((count, self.grid.size))

    def place(self, row: int, ppm: float, amplitude: float) -> None:
        at = float(np.clip(self.grid.index(ppm), 0, self.grid.size - 1.001))
        self.values[row, int(at) : int(at) + 2] += amplitude * np.array([1 - at % 1, at % 1])

    def stored(self, row: int, experiment: str, axis: str, sign: int) -> Shape:
        values = np.convolve(self.values[row], DISPLAY_LINE, "same")[::2].astype(np.float32)
        grid = Axis(len(values), self.grid.first_ppm, 2 * self.grid.step_ppm)
        return Shape(experiment, axis, sign, grid, values)


class _Factor:
    """How one axis's shapes enter the projections of one experiment."""

    def __init__(
        self, unknown: _Unknown, coefficients: Floats, carrier: float, sweep: float, times: Floats
    ) -> None:
        self.unknown, self.coefficients = unknown, coefficients
        self.sizes = [float(size) for size in np.unique(np.abs(coefficients)) if size]
        fractions = (unknown.grid.ppm - carrier) / sweep
        self.transforms = [unit_waves(size * fractions, times) for size in self.sizes]
        self.points = len(times)

    def waves(self) -> Complexes:
        """(shapes, projections, points); 1 where the axis does not evolve."""
        values = self.unknown.values
        waves = np.ones((len(values), len(self.coefficients), self.points), np.complex128)
        for size, transform in zip(self.sizes, self.transforms, strict=True):
            wave = _real_times(values, transform)[:, None]
            waves[:, self.coefficients == size] = wave
            waves[:, self.coefficients == -size] = wave.conj()
        return waves


class _Experiment:
    """One experiment's share of an interval."""

    def __init__(
        self,
        recording: Recording,
        amides: list[AmideFit],
        axes: FreeAxes,
        roots: dict[str, _Unknown],
        root_ppm: list[dict[str, float]],
    ) -> None:
        geometry, times, used = recording.geometry, recording.times, axes.planes
        self.name, self.axes, self.count = geometry.name, axes, len(amides)
        self.signs = np.array([1, -1] if geometry.signed else [1])
        coefficients = geometry.root_coefficients
        shared = np.array([[ppm[axis] for axis in geometry.root_axes] for ppm in root_ppm])
        # What the shared root shapes leave out: this experiment's drift and each amide's decay.
        undo = unit_waves(-geometry.root_fractions(shared) @ coefficients.T, times)
        own = np.stack([recording.root_wave(amide) for amide in amides])
        self.fixed = (recording.envelope * own * undo)[:, used]
        self.roots = [
            _Factor(
                roots[axis],
                coefficients[used, k],
                geometry.root_carrier[k],
                geometry.root_sweep[k],
                times,
            )
            for k, axis in enumerate(geometry.root_axes)
        ]
        self.free = [self._free_factor(k, times) for k in range(len(axes.names))]
        evolving = (axes.coefficients[used] != 0).sum(axis=1)
        totals = self.free[0].unknown.values.sum(axis=1) if self.free else np.zeros(self.count)
        inverse = np.divide(1, totals, np.zeros_like(totals), where=totals > 0)
        # A product of two shapes would count the amplitude twice.
        scale = np.where(evolving == 2, inverse[:, None], evolving == 1)
        self.scale = (scale * np.tile(self.signs, self.count)[:, None])[..., None]
        self.bare = (np.array([a.amplitude for a in amides])[:, None] * (evolving == 0))[..., None]
        lines = recording.full_lines(amides)
        self.gram = lines @ lines.T
        columns = np.flatnonzero(lines.any(axis=0))
        window = slice(columns[0], columns[-1] + 1)
        left = lines[:, window].astype(np.float32) @ recording.residual[window].view(np.float32)
        self.left = left.view(np.complex64).reshape(-1, *recording.shape)[:, used].astype(complex)

    def _free_factor(self, axis: int, times: Floats) -> _Factor:
        axes, signs = self.axes, len(self.signs)
        carrier, sweep = float(axes.carrier[axis]), float(axes.sweep[axis])
        low, high = (carrier + sweep * limit for limit in axes.ranges[axis])
        unknown = _Unknown(low, high, sweep / (GRID_PER_POINT * len(times)), self.count * signs)
        for k, signals in enumerate(axes.start):
            for frequency, amplitude in signals:
                if not np.isnan(frequency[axis]) and (amplitude > 0 or signs == 2):
                    ppm = carrier + sweep * frequency[axis]
                    unknown.place(k * signs + (amplitude < 0), ppm, abs(amplitude))
        return _Factor(unknown, axes.coefficients[axes.planes, axis], carrier, sweep, times)

    def model(self, without: _Factor | None = None) -> Complexes:
        """The components' signals; or, given a factor, what multiplies its shapes."""
        root, free = self.fixed, self.scale
        for factor in self.roots:
            root = root if factor is without else root * factor.waves()
        for factor in self.free:
            free = free if factor is without else free * factor.waves()
        if without in self.free:
            return np.repeat(root, len(self.signs), axis=0) * free
        return root * (
            free.reshape(self.count, len(self.signs), *free.shape[1:]).sum(1) + self.bare
        )

    def equations(self, factor: _Factor) -> list[tuple[Complexes, Complexes, Complexes]]:
        """For each size of coefficient: the transform, and a normal system per time point."""
        others = self.model(factor)
        copies = len(others) // self.count
        gram = np.kron(self.gram, np.ones((copies, copies)))
        turned = (factor.coefficients < 0)[:, None]
        others = np.where(turned, others.conj(), others)
        left = np.repeat(np.where(turned, self.left.conj(), self.left), copies, axis=0)
        systems = []
        for size, transform in zip(factor.sizes, factor.transforms, strict=True):
            planes = np.abs(factor.coefficients) == size
            part = np.ascontiguousarray(others[:, planes].transpose(2, 0, 1))
            normal = gram * (part.conj() @ part.transpose(0, 2, 1))
            systems.append((transform, normal, (others.conj() * left)[:, planes].sum(axis=1)))
        return systems


def solve_shapes(
    parts: list[tuple[Recording, list[AmideFit], FreeAxes]], sweeps: int
) -> list[list[Shape]]:
    """The shapes of one interval. Each part has the same amides, fitted to one experiment.

    The solver starts from the signals known so far, if any, and fits the residual that they
    leave. So the cross terms of a product of two shapes with several signals, which no
    projection holds, do not bias the shapes.
    """
    first, amides, _ = parts[0]
    geometry = first.geometry
    root_ppm = [
        dict(zip(geometry.root_axes, geometry.root_ppm(a.root), strict=True)) for a in amides
    ]
    roots = {}
    for axis, carrier, sweep in zip(
        geometry.root_axes, geometry.root_carrier, geometry.root_sweep, strict=True
    ):
        shifts = [ppm[axis] for ppm in root_ppm]
        low, high = (carrier + sweep * limit for limit in geometry.ranges[axis])
        step = sweep / (GRID_PER_POINT * first.points)
        low, high = min(low, min(shifts) - 4 * step), max(high, max(shifts) + 4 * step)
        roots[axis] = _Unknown(low, high, step, len(amides))
        for row, shift in enumerate(shifts):
            roots[axis].place(row, shift, 1.0)
    experiments = [_Experiment(*part, roots, root_ppm) for part in parts]
    # The root shapes start at their one signal, so a single step in the middle settles them.
    free = [factor.unknown for experiment in experiments for factor in experiment.free]
    signals = [experiment.model() for experiment in experiments]
    for unknown in free + list(roots.values()) + free * (sweeps - 1):
        users = [
            (k, f)
            for k, e in enumerate(experiments)
            for f in e.roots + e.free
            if f.unknown is unknown
        ]
        unknown.values = _non_negative_step(
            unknown.values, [s for k, f in users for s in experiments[k].equations(f)]
        )
        for k, _ in users:
            before, signals[k] = signals[k], experiments[k].model()
            experiments[k].left -= np.tensordot(experiments[k].gram, signals[k] - before, 1)
    return [
        [roots[axis].stored(k, geometry.name, axis, 1) for axis in roots]
        + [
            factor.unknown.stored(k * len(e.signs) + s, e.name, axis, int(sign))
            for e in experiments
            for axis, factor in zip(e.axes.names, e.free, strict=True)
            for s, sign in enumerate(e.signs)
        ]
        for k in range(len(amides))
    ]


def _non_negative_step(
    start: Floats, systems: list[tuple[Complexes, Complexes, Complexes]]
) -> Floats:
    """Accelerated projected gradient (Beck and Teboulle 2009), scaled for each shape."""
    curvature = np.full(len(start), 1e-300)
    for transform, normal, _ in systems:
        scale = np.sqrt(np.maximum(np.einsum("tkk->k", normal).real, 1e-300))
        rows = (np.abs(normal) * scale[:, None] / scale).sum(axis=2)  # Gershgorin
        spacing = abs(np.angle(transform[0, 1] / transform[1, 1])) / (2 * np.pi)
        repeats = np.ceil(spacing * len(transform))
        curvature += np.maximum(2 * rows[0], rows.max(axis=0)) * repeats / (2 * spacing)
    values, ahead = start, start
    for step in range(GRADIENT_STEPS):
        gradient = np.zeros_like(start)
        for transform, normal, left in systems:
            change = _real_times(ahead - start, transform)
            misfit = np.ascontiguousarray((normal @ change.T[..., None])[..., 0].T - left)
            gradient += misfit.view(np.float64) @ transform.view(np.float64).T
        before, values = values, np.maximum(ahead - gradient / curvature[:, None], 0)
        ahead = values + step / (step + 3) * (values - before)
    return values


def _real_times(values: Floats, transform: Complexes) -> Complexes:
    return (values @ transform.view(np.float64)).view(np.complex128)
