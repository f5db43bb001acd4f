"""One experiment's data, and the amides fitted to them so far.

Each row of the data is a sum over amides of a line along HN times a time-domain signal. Each amide
is refitted in turn to what the others leave, so that neighbours along HN subtract one another.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from spinloom.decomposition.amide_line import LinePrior, fit_line, line_shape
from spinloom.decomposition.artifacts import remove_axial, remove_water
from spinloom.decomposition.envelope import (
    first_envelope,
    first_grid_envelope,
    grid_envelope,
    smoothed_envelope,
)
from spinloom.decomposition.geometry import Geometry
from spinloom.decomposition.grid import grid_signal
from spinloom.decomposition.matched_search import Lines
from spinloom.decomposition.sampling import GridPoints, Rays
from spinloom.decomposition.time_domain import to_time_domain
from spinloom.model.arrays import Complexes, Floats, Singles
from spinloom.model.interval import Calibration
from spinloom.model.spectrum import Cube, Measurement

NO_PEAK = -1
"""Keys from here down belong to amides that have no HSQC peak."""

WINDOW_WIDTHS = 7
"""A line is followed this many widths to each side, where its tail is a quarter percent."""

NOISE_FLOOR = 0.03
"""Where the window falls below this share, processing errors outweigh the noise."""

LARGEST_STEP = 0.3
"""Of a root frequency in one refinement, in resolution elements."""

DECAY_FREEDOM = 0.3
"""How much an amide's decay along a root axis may differ from the common one, as an exponent."""


@dataclass(eq=False)
class AmideFit:
    """The fit of one amide to one experiment. Root frequencies are fractions of the sweep."""

    key: int
    window: slice
    centre: float
    width: float
    line_prior: LinePrior
    root: Floats
    root_prior: Floats
    root_sd: Floats
    decay: Floats
    line: Floats
    thermal: float  # the variance of its trace, from the thermal noise alone
    signal: Complexes  # (projections, points), whitened
    variance: Floats  # of each projection's trace, in units of the thermal noise
    lines: list[Lines]  # one entry for each group of free axes
    amplitude: float = 0.0  # in the projections without a free axis
    root_significance: float = 0.0
    disagreement: float = 1.0  # of the projections on its amplitude, in units of their noise
    is_tail: bool = False  # it only mends the line of a taller one
    root_probability: float = 1.0  # that the root shifts other than N are not noise
    root_error: Floats = field(default_factory=lambda: np.zeros(0))
    centre_error: float = 0.0

    @property
    def height(self) -> float:
        return self.amplitude * float(self.line.max())

    @property
    def significance(self) -> float:
        squares = sum(float((lines.significance**2).sum()) for lines in self.lines)
        return float(np.sqrt(self.root_significance**2 + squares))


class Recording:
    """`residual` is (columns, points of `sampling`), whitened: unit noise in each real part."""

    def __init__(self, measurement: Measurement, calibration: Calibration) -> None:
        self.geometry, self.calibration = Geometry(measurement, calibration), calibration
        geometry, noise = self.geometry, np.array(calibration.noise)
        self.points = noise.shape[1]
        self.times: Floats = calibration.first_time + np.arange(self.points, dtype=np.float64)
        self.sampling = sampling = (
            GridPoints(geometry, self.times, noise > 0)
            if geometry.is_grid
            else Rays(geometry, self.times)
        )
        self.shape = sampling.root_times.shape[1:]
        # The number of increments that resolves each root axis.
        self.root_points = np.where(geometry.root_starts.any(axis=0), len(noise) / 2, self.points)
        offset = calibration.offset_h_ppm
        self.direct = replace(measurement.direct, first_ppm=measurement.direct.first_ppm - offset)
        self.line_width = calibration.line_width_ppm / abs(self.direct.step_ppm)
        tallest = noise.max(axis=None if geometry.is_grid else 1, keepdims=True)
        floor = np.hypot(noise, NOISE_FLOOR * tallest)
        whitening = np.sqrt(2) * (noise > 0) / np.maximum(floor, 1e-300)
        if not calibration.first_time:
            whitening[:, 0] /= np.sqrt(2)  # the point at time zero is real
        self.freedom = np.maximum(sampling.packed((noise * whitening) ** 2).sum(axis=1), 1)
        if isinstance(measurement, Cube):
            signal = grid_signal(measurement, len(noise), self.times)
            first = first_grid_envelope(noise, self.times, measurement.size)
        else:
            signal = to_time_domain(measurement.planes, calibration.first_time)[..., : self.points]
            first = first_envelope(noise, measurement.planes.shape[1], calibration.first_time)
        if calibration.water:
            remove_water(signal, measurement.direct.ppm, np.array(calibration.water) @ [1, 1j])
        for place in calibration.axial:
            remove_axial(signal, noise, self.times, place)
        signal = sampling.packed(signal)
        signal *= (calibration.sign * sampling.packed(whitening)).astype(np.float32)
        self.residual = np.ascontiguousarray(signal.reshape(len(signal), -1))
        self.first_envelope = first * whitening
        self.envelope = sampling.packed(self.first_envelope.astype(np.complex128))
        lags = np.array(calibration.autocorrelation)
        self.autocorrelation = np.concatenate([lags[:0:-1], lags])
        self.excess_noise = 1.0  # the variance of a fitted height, over that from white noise
        self.amides: list[AmideFit] = []
        self.drifts = False  # whether its amides were taken over from another experiment

    def new_amide(self, key: int, line: LinePrior, root: Floats, root_sd: Floats) -> AmideFit:
        """An amide of no height, not yet among `amides`."""
        reach = int(WINDOW_WIDTHS * min(line.width, 1.5 * self.line_width)) + 1
        middle = int(np.clip(round(line.centre), 0, self.direct.size - 1))
        window = slice(max(middle - reach, 0), min(middle + reach + 1, self.direct.size))
        shape = line_shape(columns_of(window), line.centre, line.width)
        return AmideFit(
            key=key,
            window=window,
            centre=line.centre,
            width=line.width,
            line_prior=line,
            root=root.copy(),
            root_prior=root.copy(),
            root_sd=root_sd,
            decay=np.zeros(len(root)),
            line=shape,
            thermal=self.thermal_variance(shape),
            signal=np.zeros(self.shape, np.complex128),
            variance=np.ones(self.shape[0]),
            lines=[Lines.none(len(group.axes)) for group in self.geometry.groups],
            root_error=root_sd,
        )

    def trace(self, amide: AmideFit) -> Complexes:
        """The projections at an amide's line, less all other amides."""
        weights = (amide.line / (amide.line @ amide.line)).astype(np.float32)
        left = weights @ self.residual[amide.window].view(np.float32)
        return left.view(np.complex64).reshape(self.shape) + amide.signal

    def thermal_variance(self, line: Floats) -> float:
        """Of each real part of a trace. Noise is correlated along the direct axis."""
        reach = len(self.autocorrelation) // 2
        spread = np.convolve(line, self.autocorrelation)[reach : reach + len(line)]
        return float(max(line @ spread, line @ line) / (line @ line) ** 2)

    def precision(self, amide: AmideFit) -> Floats:
        return 1 / (amide.variance * amide.thermal * self.excess_noise)[:, None]

    def root_wave(self, amide: AmideFit) -> Complexes:
        """The amide's own factor in each projection: its root shifts and its decay."""
        return self.sampling.waves(amide.root, amide.decay / (2 * np.pi * self.root_points))

    def evidence(self, amide: AmideFit) -> tuple[Complexes, Floats]:
        """Evidence and weight at each point, whatever the amide's root."""
        precision = self.precision(amide)
        evidence = precision * self.envelope.conj() * self.trace(amide)
        return evidence, precision * np.abs(self.envelope) ** 2

    def at_n(self, evidence: Complexes, n: float) -> Complexes:
        """What is left for the other root axes to explain, if N has this frequency."""
        only_n = n * (np.arange(len(self.root_points)) == 0)
        return self.sampling.unpacked(evidence * self.sampling.waves(-only_n, 0 * only_n))

    def merged(self, amide: AmideFit, trace: Complexes) -> tuple[Complexes, Floats]:
        """Evidence and weight by direction, as in `Trace`."""
        carrier, precision = self.envelope * self.root_wave(amide), self.precision(amide)
        weight = precision * (carrier.real**2 + carrier.imag**2)
        return self.sampling.by_direction(precision * carrier.conj() * trace, weight)

    def free_model(self, amide: AmideFit) -> Complexes:
        """The amide's signals by direction."""
        geometry = self.geometry
        model = np.zeros((len(geometry.directions), self.points), np.complex128)
        model[0] = amide.amplitude
        for group, lines in zip(geometry.groups, amide.lines, strict=True):
            model[group.directions] = lines.model(group.coefficients, self.times)
        return model

    def fit_root(self, amide: AmideFit, trace: Complexes) -> tuple[Complexes, Floats]:
        """Refits the root's shifts, decays and height. Returns what is `merged` at the new root."""
        self._refine_root(amide, trace)
        evidence, weight = self.merged(amide, trace)
        total = weight[0].sum()
        if total > 0:
            amide.amplitude = float(evidence[0].real.sum() / total)
            amide.root_significance = amide.amplitude * float(np.sqrt(total))
        return evidence, weight

    def _refine_root(self, amide: AmideFit, trace: Complexes) -> None:
        """One Gauss-Newton step on the root frequencies and decays."""
        axes, precision = len(amide.root), self.precision(amide)
        power = (precision * np.abs(amide.signal) ** 2).ravel()
        if not power.any():
            return
        misfit = (precision * amide.signal.conj() * (trace - amide.signal)).ravel()
        times = self.sampling.root_times.reshape(axes, -1)
        turn, limit = 2 * np.pi * times, LARGEST_STEP / self.root_points
        covariance = np.linalg.inv((turn * power) @ turn.T + np.diag(amide.root_sd**-2))
        pull = (amide.root_prior - amide.root) / amide.root_sd**2
        amide.root = amide.root + np.clip(covariance @ (turn @ misfit.imag + pull), -limit, limit)
        amide.root_error = np.sqrt(covariance.diagonal())
        # The height is refitted afterwards, so only the tilt about the mean time counts.
        fade = np.abs(times) / self.root_points[:, None]
        fade -= (fade @ power / power.sum())[:, None]
        normal = (fade * power) @ fade.T + np.eye(axes) / DECAY_FREEDOM**2
        change = np.linalg.solve(normal, -fade @ misfit.real - amide.decay / DECAY_FREEDOM**2)
        amide.decay = np.clip(amide.decay + np.clip(change, -0.3, 0.3), -1.5, 3)

    def commit(self, amide: AmideFit, trace: Complexes) -> None:
        """Refits the line to the amide's present signals, and brings the residual up to date."""
        signal = self.envelope * self._bare(amide)
        misfit = (np.abs(trace - signal) ** 2).sum(axis=1) / (amide.thermal * self.freedom)
        # One standard deviation of chi-square is no sign of a misfit.
        amide.variance = np.maximum(misfit - np.sqrt(2 / self.freedom), 1)
        block, line = self.residual[amide.window].view(np.float32), amide.line
        weighted = signal / amide.variance[:, None]
        power = float(np.vdot(weighted, signal).real)
        if power > 0:
            profile = block @ _floats(weighted) + amide.line * np.vdot(weighted, amide.signal).real
            error = float(np.sqrt(self.autocorrelation.sum().clip(1) / power))
            amide.centre, amide.width, line, amide.centre_error = fit_line(
                columns_of(amide.window),
                profile / power,
                error,
                amide.centre,
                amide.width,
                amide.line_prior,
            )
            # The signals were scaled for the old line.
            line = line * np.clip((line @ profile) / (power * (line @ line)), 0.7, 1.4)
        self._replace(amide, line, signal)
        amide.thermal = self.thermal_variance(line)

    def _replace(self, amide: AmideFit, line: Floats, signal: Complexes) -> None:
        """Puts the amide's former model back into the residual, and takes the new one out."""
        from scipy.linalg.blas import sgemm  # here, since the checks before a run load this module

        block = self.residual[amide.window].view(np.float32)
        signals = np.array([amide.signal, signal], np.complex64).reshape(2, -1).view(np.float32)
        # In place: a temporary of the block's size would take most of the time of a fit.
        sgemm(1.0, signals.T, [amide.line, -line], 1.0, block.T, overwrite_c=True)
        amide.line, amide.signal = line, signal

    def remove(self, amide: AmideFit) -> None:
        self._replace(amide, amide.line, 0 * amide.signal)
        self.amides.remove(amide)

    def full_lines(self, amides: list[AmideFit]) -> Floats:
        lines = np.zeros((len(amides), self.direct.size))
        for row, amide in zip(lines, amides, strict=True):
            row[amide.window] = amide.line
        return lines

    def line_overlaps(self) -> Floats:
        """The correlation of each amide's line with every other's."""
        lines = self.full_lines(self.amides)
        lines /= np.linalg.norm(lines, axis=1, keepdims=True)
        return lines @ lines.T * (1 - np.eye(len(lines)))

    def likeness(self) -> Floats:
        """The same of their whole models."""
        signals = np.stack([_floats(amide.signal) for amide in self.amides])
        signals /= np.maximum(np.linalg.norm(signals, axis=1, keepdims=True), 1e-30)
        return self.line_overlaps() * (signals @ signals.T)

    def refit_envelope(self) -> None:
        """Fits the envelope of every row to all amides."""
        if not self.amides:
            return
        lines = self.full_lines(self.amides).astype(np.float32)
        gram = lines @ lines.T
        # Each amide's line picks out its data, less the others' signals; `gram` puts those back.
        bare = np.stack([self._bare(amide).astype(np.complex64).ravel() for amide in self.amides])
        signals = np.stack([_floats(amide.signal) for amide in self.amides])
        data = (lines @ self.residual.view(np.float32) + gram @ signals).view(np.complex64)
        overlapped = (gram @ bare.view(np.float32)).view(np.complex64)
        power = np.maximum((bare.conj() * overlapped).real.sum(axis=0, dtype=np.float64), 1e-300)
        measured = ((bare.conj() * data).sum(axis=0, dtype=np.complex128) / power).reshape(
            self.shape
        )
        precision = power.reshape(self.shape) / self.autocorrelation.sum().clip(1)
        fit = grid_envelope if self.geometry.is_grid else smoothed_envelope
        rows = self.sampling.unpacked(measured), self.sampling.unpacked(precision)
        self.envelope = self.sampling.packed(fit(*rows, self.first_envelope))
        for amide in self.amides:
            self._replace(amide, amide.line, self.envelope * self._bare(amide))

    def _bare(self, amide: AmideFit) -> Complexes:
        """The amide's signal without the envelope."""
        return self.root_wave(amide) * self.sampling.by_point(self.free_model(amide))


def columns_of(window: slice) -> Floats:
    return np.arange(window.start, window.stop, dtype=np.float64)


def _floats(signal: Complexes) -> Singles:
    return signal.astype(np.complex64).ravel().view(np.float32)
