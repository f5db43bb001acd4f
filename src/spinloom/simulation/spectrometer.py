"""Records and processes spectra: decaying signals and white noise, windowed and transformed."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from spinloom.model.acquisition import Acquisition, TimeAxis
from spinloom.model.arrays import Complexes, Floats, Integers, Singles
from spinloom.model.experiment import Experiment, Site
from spinloom.model.nuclei import FREQUENCY_RATIOS
from spinloom.model.plan import role_of
from spinloom.model.settings.inputs import ProjectionAxis
from spinloom.model.settings.simulation import SimulationSettings, Window
from spinloom.model.spectrum import Axis, Cube, ProjectionSet, Spectrum
from spinloom.simulation.nuclei import NITROGEN, nucleus_of
from spinloom.simulation.pathways import Peaks, drifted, expected_peaks
from spinloom.simulation.sample import SampleAmide, Spin
from spinloom.simulation.schemes import Projections

DIRECT_FIRST_PPM, DIRECT_SWEEP_PPM = 11.6, 6.0
"""The amide region, to which the acquired spectrum is cut."""

HSQC_POINTS = 160
HSQC_SENSITIVITY, NOESY_SENSITIVITY = 5.0, 6.0
"""Relative to an experiment that passes through carbon. For the NOESY, of its diagonal."""

RAW_SWEEP_PPM, WATER_PPM, TEMPERATURE_K = 14.0, 4.773, 298.15
"""Raw data have their carrier on the water, which has this shift at that temperature."""

WATER_HEIGHT, WATER_WIDTH = 100.0, 2.0
"""Of what the suppression leaves, relative to an amide."""

TYPICAL_HEIGHT = 1e6
_AMIDE = Site("H", 0)


@dataclass(frozen=True)
class _Transform:
    """The processing of one dimension, as a matrix from complex points to rows of a spectrum."""

    times: Floats  # in increments
    matrix: Complexes

    @classmethod
    def of(cls, points: int, rows: int, window: Window, delay: float = 0.0) -> _Transform:
        times = np.arange(points, dtype=np.float64) + delay
        weights = _window(window, times / points)
        if not delay:
            weights[0] /= 2  # the trapezium rule, without which the baseline lifts
        positions = (rows / 2 - np.arange(rows)) / rows
        waves = np.exp(-2j * np.pi * np.outer(positions, times))
        return cls(times, np.asarray(weights * waves, np.complex128))

    def signals(self, position: Floats, decay: Floats) -> Complexes:
        """(points, n), from cycles and nepers per increment."""
        return np.exp(np.outer(self.times, 2j * np.pi * position - decay))

    def height(self, decay: float) -> float:
        return float(np.abs(self.matrix[0]) @ np.exp(-decay * self.times))

    @property
    def noise_gain(self) -> float:
        return float(np.linalg.norm(self.matrix[0]))


class Spectrometer:
    """One session with one sample. `seen` collects the spins that have given a signal."""

    def __init__(
        self, sample: list[SampleAmide], settings: SimulationSettings, rng: np.random.Generator
    ) -> None:
        self.sample, self.settings, self.rng = sample, settings, rng
        self.seen: set[Spin] = set()
        size = settings.direct_points
        self.direct = Axis(
            size, DIRECT_FIRST_PPM, -DIRECT_SWEEP_PPM / size, settings.field_mhz, "HN"
        )
        self._acquisition = _Transform.of(size // 2, size, "cosine")
        self._broadening = np.array([amide.broadening for amide in sample])

    def hsqc(self) -> Spectrum:
        """Sampled from half a dwell time, so that a peak folded once is negative."""
        experiment = Experiment(root={"HN": _AMIDE, "N": Site("N", 0)})
        peaks = self._peaks(experiment, ("HN", "N"))
        axis, rows = self._axis("N", experiment.root["N"]), 2 * HSQC_POINTS
        plane = self._planes(
            peaks,
            peaks.ppm,
            [(experiment.root["N"], axis)],
            np.ones((1, 1)),
            _Transform.of(HSQC_POINTS, rows, "cosine2", delay=0.5),
            HSQC_SENSITIVITY * self.settings.snr,
        )[0]
        first_ppm, mhz = axis.carrier_ppm + axis.sweep_ppm / 2, self.settings.field_mhz
        nitrogen = Axis(rows, first_ppm, -axis.sweep_ppm / rows, mhz * NITROGEN.frequency, "N")
        return Spectrum(plane, nitrogen, self.direct)

    def projections(self, name: str, experiment: Experiment, scheme: Projections) -> ProjectionSet:
        (names, coefficients), settings = scheme, self.settings
        peaks, ppm, axes = self._evolved(experiment, names)
        snr = settings.snr * (NOESY_SENSITIVITY if role_of(experiment) == "noe" else 1.0)
        planes = self._planes(peaks, ppm, axes, coefficients, self._indirect(settings.points), snr)
        return ProjectionSet(
            name, experiment, names, *_carriers_and_sweeps(axes), coefficients, planes, self.direct
        )

    def cube(self, name: str, experiment: Experiment) -> Cube:
        """Each increment of N and of the third axis has a cosine and a sine in both."""
        settings, rng = self.settings, self.rng
        names = ("N", next(axis for axis in experiment.axes if axis != "N"))
        peaks, ppm, axes = self._evolved(experiment, names)
        carriers, sweeps = _carriers_and_sweeps(axes)
        transforms = self._indirect(settings.nitrogen_points), self._indirect(settings.points)
        waves, noise = [], 1 / settings.snr
        for k, (transform, (site, axis)) in enumerate(zip(transforms, axes, strict=True)):
            decay = self._decay(site, axis.sweep_ppm)
            position = (ppm[:, k + 1] - carriers[k]) / sweeps[k]
            wave = transform.signals(position, decay * self._broadening[peaks.amide])
            wave *= np.exp(1j * np.radians(settings.phase_error_deg) * rng.standard_normal())
            waves.append(wave / transform.height(decay))
            noise /= transform.noise_gain
        lines = self._direct_lines(ppm[:, 0], self._broadening[peaks.amide]) * peaks.height[:, None]
        planes = []
        for modulation in np.vstack([waves[0].real, waves[0].imag]):
            fid = (waves[1] * modulation) @ lines
            fid *= 1 + settings.t1_noise * self._white(settings.points, 1)
            planes.append((transforms[1].matrix @ (fid + noise * self._noise(len(fid)))).real)
        along_n = np.hstack([transforms[0].matrix.real, -transforms[0].matrix.imag])
        values = np.tensordot(TYPICAL_HEIGHT * along_n, planes, 1).astype(np.float32)

        def read(rows: slice, columns: slice) -> Singles:
            return values[rows, :, columns]

        size = len(values), values.shape[1]
        return Cube(name, experiment, names, carriers, sweeps, size, read, self.direct)

    def raw(self, name: str, experiment: Experiment) -> Acquisition:
        """The FIDs of an HSQC or a 3D experiment, in States quadrature and with unknown phases."""
        settings, rng = self.settings, self.rng
        third = [axis for axis in experiment.axes if axis != "N"]
        peaks, ppm, axes = self._evolved(experiment, ("N", *third))
        grid = [settings.nitrogen_points, settings.points] if third else [HSQC_POINTS]
        steps = self._schedule(grid, settings.sampled if third else 1.0)
        noise = 1 / settings.snr / (1.0 if third else HSQC_SENSITIVITY)

        direct = ProjectionAxis(carrier_ppm=WATER_PPM, sweep_ppm=RAW_SWEEP_PPM)
        acquired = round(settings.direct_points / 2 * RAW_SWEEP_PPM / DIRECT_SWEEP_PPM)
        transforms = [_Transform.of(acquired, 1, "cosine"), *map(self._indirect, grid)]
        waves, timed = [], []
        for k, (site, axis) in enumerate([(_AMIDE, direct), *axes]):
            decay = self._decay(site, axis.sweep_ppm)
            position = (ppm[:, k] - axis.carrier_ppm) / axis.sweep_ppm
            waves.append(transforms[k].signals(position, decay * self._broadening[peaks.amide]))
            noise *= transforms[k].height(decay) / transforms[k].noise_gain
            timed.append(self._time_axis(site, axis, len(waves[k])))

        heights = peaks.height[None, None]
        for wave, along in zip(waves[1:], steps.T, strict=True):
            parts = wave.real[along, None], wave.imag[along, None]
            heights = np.concatenate([heights * part for part in parts], axis=1)
        heights = heights * (1 + settings.t1_noise * rng.standard_normal((len(steps), 1, 1)))
        fids = heights.reshape(-1, len(peaks.height)) @ waves[0].T
        water = np.exp(-WATER_WIDTH * self._decay(_AMIDE, RAW_SWEEP_PPM) * np.arange(acquired))
        fids += WATER_HEIGHT * self._white(len(fids), 1) * water
        fids += noise * self._white(*fids.shape)
        fids *= np.exp(2j * np.pi * rng.random()) * TYPICAL_HEIGHT / (WATER_HEIGHT + noise)
        numbers = np.arange(len(fids)).reshape(len(steps), -1)
        return Acquisition(
            name,
            name.lower(),
            timed[0],
            tuple(timed[1:]),
            steps,
            numbers,
            fids.__getitem__,
            len(steps),
            temperature_k=TEMPERATURE_K,
        )

    def _schedule(self, grid: list[int], share: float) -> Integers:
        """(increments, axes), the first axis fastest. Early increments are the likelier."""
        steps = np.argwhere(np.ones(grid[::-1]))[:, ::-1]
        waiting = self.rng.exponential(np.exp((steps / grid).sum(axis=1)))
        waiting[0] = 0.0
        return steps[np.sort(np.argsort(waiting)[: math.ceil(share * len(steps))])]

    def _time_axis(self, site: Site, axis: ProjectionAxis, points: int) -> TimeAxis:
        element = site.atom[0]
        mhz = self.settings.field_mhz * FREQUENCY_RATIOS[element] * (1 + axis.carrier_ppm / 1e6)
        return TimeAxis(element, points, axis.sweep_ppm * mhz, mhz, "states", axis.carrier_ppm)

    def _indirect(self, points: int) -> _Transform:
        settings = self.settings
        rows, delay = points * settings.zero_filling, 0.5 * settings.half_dwell
        return _Transform.of(points, rows, settings.window, delay)

    def _evolved(
        self, experiment: Experiment, names: tuple[str, ...]
    ) -> tuple[Peaks, Floats, list[tuple[Site, ProjectionAxis]]]:
        """The peaks, their drifted shifts with HN first, and the indirect axes."""
        detected = experiment.model_copy(update={"root": {"": _AMIDE} | experiment.root})
        peaks = self._peaks(detected, ("", *names))
        sites = [experiment.axes[axis] for axis in names]
        axes = [(site, self._axis(axis, site)) for axis, site in zip(names, sites, strict=True)]
        return peaks, drifted(peaks, [_AMIDE, *sites], self.settings.drift_ppm, self.rng), axes

    def _peaks(self, experiment: Experiment, axes: tuple[str, ...]) -> Peaks:
        peaks = expected_peaks(self.sample, experiment, axes, self.rng)
        self.seen |= peaks.spins
        return peaks

    def _axis(self, name: str, site: Site) -> ProjectionAxis:
        nucleus = nucleus_of(site)
        usual = ProjectionAxis(carrier_ppm=nucleus.carrier_ppm, sweep_ppm=nucleus.sweep_ppm)
        return self.settings.axes.get(name, usual)

    def _decay(self, site: Site, sweep_ppm: float) -> float:
        """Nepers per dwell time: a line of width w decays as exp(-pi w t)."""
        nucleus, settings = nucleus_of(site), self.settings
        sweep_hz = sweep_ppm * settings.field_mhz * nucleus.frequency
        return np.pi * settings.line_width_hz * nucleus.width / sweep_hz

    def _direct_lines(self, ppm: Floats, broadening: Floats) -> Floats:
        """(n, columns). A typical line has height 1, and one outside the region none."""
        position = (ppm - DIRECT_FIRST_PPM) / DIRECT_SWEEP_PPM + 0.5
        decay = self._decay(_AMIDE, DIRECT_SWEEP_PPM)
        lines = self._acquisition.matrix @ self._acquisition.signals(position, decay * broadening)
        return (lines.real * (np.abs(position) < 0.5)).T / self._acquisition.height(decay)

    def _planes(
        self,
        peaks: Peaks,
        ppm: Floats,
        axes: list[tuple[Site, ProjectionAxis]],
        coefficients: Floats,
        transform: _Transform,
        snr: float,
    ) -> Singles:
        """`ppm` has the direct axis first. Peaks of one amide are adjacent and share a line."""
        settings, rng, points = self.settings, self.rng, len(transform.times)
        amides, first = np.unique(peaks.amide, return_index=True)
        lines = self._direct_lines(ppm[first, 0], self._broadening[amides])
        carriers, sweeps = _carriers_and_sweeps(axes)
        offsets = (ppm[:, 1:] - carriers) / sweeps
        decays = np.array([self._decay(site, axis.sweep_ppm) for site, axis in axes])
        typical = transform.height(float(decays.mean()))
        planes = []
        for row in coefficients:
            decay = np.abs(row) @ decays * self._broadening[peaks.amide]
            signals = transform.signals(offsets @ row, decay) * peaks.height
            fid = np.asarray(np.add.reduceat(signals, first, axis=1) @ lines, np.complex128)
            fid *= 1 + settings.t1_noise * self._white(points, 1)
            phase = np.radians(settings.phase_error_deg) * rng.standard_normal()
            fid *= np.exp(settings.gain_error * rng.standard_normal() + 1j * phase)
            # Each further axis splits the signal over two planes, at a cost of sqrt(2) in each.
            noise = typical / snr * np.sqrt(2.0 ** (np.count_nonzero(row) - 1))
            fid += noise / transform.noise_gain * self._noise(points)
            planes.append((transform.matrix @ fid).real * (TYPICAL_HEIGHT / typical))
        return np.array(planes, np.float32)

    def _white(self, *shape: int) -> Complexes:
        return self.rng.standard_normal(shape) + 1j * self.rng.standard_normal(shape)

    def _noise(self, points: int) -> Complexes:
        """The cosine and sine increments' noise, of unit size after the direct transform."""
        weights = np.abs(self._acquisition.matrix[0]) / self._acquisition.noise_gain
        acquired = self._white(2, points, len(weights)) * weights
        cosine, sine = np.fft.fft(acquired, self.direct.size).real
        return cosine + 1j * sine


def _carriers_and_sweeps(axes: list[tuple[Site, ProjectionAxis]]) -> tuple[Floats, Floats]:
    return np.array([a.carrier_ppm for _, a in axes]), np.array([a.sweep_ppm for _, a in axes])


def _window(name: Window, fraction: Floats) -> Floats:
    if name == "gaussian":
        return np.exp(-3 * fraction**2)
    return np.cos(np.pi / 2 * fraction) ** {"none": 0, "cosine": 1, "cosine2": 2}[name]
