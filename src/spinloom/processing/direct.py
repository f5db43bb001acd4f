"""The direct axis: digital filter, water removal, window and transform."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.fft import fft

from spinloom.model.acquisition import Acquisition
from spinloom.model.arrays import Complexes, Floats, Integers
from spinloom.model.errors import InputError
from spinloom.model.spectrum import Axis

LONGEST_FID_S = 0.15
"""An amide's signal has gone by then, so later points add only noise and columns."""

FLAT_SHARE = 0.96
"""Of the sweep. Beyond it the digital filter damps signal and noise."""

WATER_REACH_PPM = 0.3
"""What is left of the water after its suppression lies this near to it."""

_WATER_DECAYS = (0.0, 30.0, 300.0)  # per second: from a sharp line to radiation damping
_WATER_DETAIL = 1e-3  # the weakest of those shapes that is fitted, beside the strongest
_FEWEST_COLUMNS = 16
_FIDS_AT_A_TIME = 256
_SAMPLED_FIDS = 32

Parts = NDArray[np.complex64]
"""(increments, FIDs of each, columns), transformed along the direct axis alone."""


@dataclass(frozen=True)
class DirectAxis:
    """`offsets` are those of the columns from the carrier, in sweeps."""

    axis: Axis
    offsets: Floats


class Transform:
    """A squared cosine window, and zero filling to twice the length."""

    def __init__(self, acquisition: Acquisition, backwards: bool = False) -> None:
        self.acquisition, self.backwards, direct = acquisition, backwards, acquisition.direct
        self._sample = acquisition.read(acquisition.fids.ravel()[:_SAMPLED_FIDS])
        stated = acquisition.filter_delay
        self.delay = _rise(self._sample) if stated is None else stated
        self.points = min(direct.points, int(self.delay + LONGEST_FID_S * direct.sweep_hz))
        if self.points < self.delay + _FEWEST_COLUMNS:
            raise InputError(
                f"has FIDs of {direct.points} points, of which the digital filter takes"
                f" {self.delay:.0f}.",
                file=acquisition.source,
                remedy="Check TD and GRPDLY among its parameters.",
            )
        self.size = 2 * (self.points + -self.points % 64)  # a quick length for the transform
        self.offsets = 0.5 - np.arange(self.size) / self.size

    def of(self, fids: Complexes, delay: float) -> Complexes:
        """The spectra of FIDs whose time zero lies `delay` points after their start."""
        fids = fids[:, : self.points]
        times = np.maximum(np.arange(fids.shape[1]) - delay, 0)
        window = np.cos(np.pi / 2 * times / (self.points - self.delay)) ** 2
        window[0] /= 1 if delay else 2  # a digital filter has halved the first point already
        windowed = ((fids.conj() if self.backwards else fids) * window).astype(np.complex64)
        spectra = fft(windowed, self.size).take(self.size // 2 - np.arange(self.size), axis=1)
        return spectra * np.exp(2j * np.pi * self.offsets * delay).astype(np.complex64)

    def mean_power(self) -> Floats:
        """Of the first FIDs, at `offsets`."""
        return (np.abs(self.of(self._sample, self.delay)) ** 2).mean(axis=0)

    def parts(
        self,
        fids: Integers,
        carrier_ppm: float,
        water_offset_ppm: float,
        range_ppm: tuple[float, float],
    ) -> tuple[Parts, DirectAxis]:
        """The FIDs of these numbers without their water, in the columns of that range."""
        acquisition, direct = self.acquisition, self.acquisition.direct
        ppm = carrier_ppm + self.offsets * direct.sweep_ppm
        flat = np.abs(self.offsets) < FLAT_SHARE / 2
        kept = np.flatnonzero((ppm >= range_ppm[0]) & (ppm <= range_ppm[1]) & flat)
        if len(kept) < _FEWEST_COLUMNS:
            raise InputError(
                f"spans {ppm[-1]:.1f} to {ppm[0]:.1f} ppm, which is not where amide protons lie.",
                file=acquisition.source,
                remedy="Check its referencing, or give `carrier_ppm` of HN under `raw`.",
            )
        near, fit, tails = self._water(water_offset_ppm / direct.sweep_ppm)
        numbers, tails = fids.ravel(), tails[:, kept]
        parts = np.empty((len(numbers), len(kept)), np.complex64)
        for start in range(0, len(numbers), _FIDS_AT_A_TIME):
            some = slice(start, start + _FIDS_AT_A_TIME)
            spectra = self.of(acquisition.read(numbers[some]), self.delay)
            parts[some] = spectra[:, kept] - spectra[:, near] @ fit @ tails
        axis = Axis(len(kept), float(ppm[kept[0]]), -direct.sweep_ppm / self.size, direct.mhz, "HN")
        return parts.reshape(*fids.shape, -1), DirectAxis(axis, self.offsets[kept])

    def _water(self, offset: float) -> tuple[NDArray[np.intp], Complexes, Complexes]:
        """The columns around the water, what fits lines to them, and those lines in full.

        The water differs from FID to FID, and its tail runs under all amides. So each FID gets a
        sum of lines near the water, fitted where there are no amides and subtracted everywhere.
        """
        direct, length = self.acquisition.direct, int(self.points - self.delay)
        reach = WATER_REACH_PPM / direct.sweep_ppm
        near = np.flatnonzero(np.abs(self.offsets - offset) < 2 * reach)
        places = offset + np.arange(-reach, reach, 1 / length)
        turns = 2j * np.pi * (-places if self.backwards else places)
        rates = (turns[:, None] - np.array(_WATER_DECAYS) / direct.sweep_hz).ravel()
        waves = np.exp(np.outer(rates, np.arange(length)))
        lines = self.of(waves, 0.0)
        left, sizes, right = np.linalg.svd(lines[:, near], full_matrices=False)
        used = sizes > _WATER_DETAIL * sizes.max(initial=0)
        return near, right[used].conj().T / sizes[used], left[:, used].conj().T @ lines


def _rise(fids: Complexes) -> float:
    """The point at which the signal comes out of a digital filter, or 0 without one."""
    height = np.abs(fids[:, : fids.shape[1] // 2]).mean(axis=0)
    start = int(np.argmax(height > height.max() / 3))
    # Water may grow slowly by itself, but only a filter gives next to nothing at first.
    return float(start) if height[0] < height.max() / 50 else 0.0
