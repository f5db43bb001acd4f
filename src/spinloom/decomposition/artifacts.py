"""What is in the data beside amides and noise: the water's tail, axial peaks, predicted points."""

from __future__ import annotations

import numpy as np

from spinloom.decomposition.time_domain import TimeSignal, quiet_columns
from spinloom.model.arrays import Complexes, Floats
from spinloom.model.trace import unit_waves
from spinloom.statistics.water import NEAREST_PPM, WATER_PPM, water_tail

WATER_CONTRAST, CONTROL_COLUMNS = 1.5, 12
"""The tail must fit so much better than a control, whose sign turns after so many columns."""

AXIAL_PLACES = (0.5, 0.0)
"""What does not evolve lies at the edge of the sweep with States-TPPI, and else at its centre."""

AXIAL_CONTRAST, AXIAL_PLANES = 4.0, 5
"""Axial peaks have this many times the power of the places beside them, given so many planes
and amides."""

BESIDE = np.array([-5.0, -3.0, 3.0, 5.0])
"""Those places, in resolution elements."""

PREDICTED_DROP, PREDICTED_RUN, PREDICTED_ABOVE = 0.9, 3, 0.2
"""Predicted noise is weaker than recorded noise. It starts where the noise falls to this share of
its trend for so many points, while the window is still above the third number."""

TREND_POINTS, SMOOTH_WINDOW = 8, 0.04
"""A window follows a parabola this well over so many points. Reconstructed noise does not."""


def water_signal(signal: TimeSignal, ppm: Floats) -> Complexes | None:
    """(rows, points): the water's own signal, if its tail shows. It varies from point to point."""
    beyond = np.flatnonzero(ppm > WATER_PPM + NEAREST_PPM)
    quiet = beyond[quiet_columns(signal[beyond])] if len(beyond) else beyond
    if not len(quiet):
        return None
    tail, values = water_tail(ppm[quiet]), signal[quiet]
    # Noise is shared by neighbouring columns, and fits a tail with alternating signs as well.
    control = tail * np.where(quiet // CONTROL_COLUMNS % 2, -1, 1)
    series, by_chance = (
        np.tensordot((shape / (tail @ tail)).astype(np.float32), values, 1)
        for shape in (tail, control)
    )
    found = np.linalg.norm(series) > WATER_CONTRAST * np.linalg.norm(by_chance)
    return series if found else None


def remove_water(signal: TimeSignal, ppm: Floats, series: Complexes) -> None:
    for column, height in zip(signal, water_tail(ppm), strict=True):
        column -= (height * series).astype(np.complex64)


def axial_places(signal: TimeSignal, noise: Floats, times: Floats) -> list[float]:
    """Where all planes have a peak in common, in most of these columns, which are amides' tops.

    An amide whose shifts lie on the carriers gives such a peak too, but in its own column alone.
    """
    if min(signal.shape[:2]) < AXIAL_PLANES:
        return []

    def contrast(place: float) -> float:
        places = place + np.r_[0, BESIDE] / len(times)
        power = np.abs([_common_peak(signal, noise, times, at)[0] for at in places]) ** 2
        return float(np.median(power[0] / np.maximum(np.median(power[1:], axis=0), 1e-30)))

    return [place for place in AXIAL_PLACES if contrast(place) > AXIAL_CONTRAST]


def remove_axial(signal: TimeSignal, noise: Floats, times: Floats, place: float) -> None:
    heights, wave = _common_peak(signal, noise, times, place)
    signal -= (heights[:, None, None] * wave).astype(np.complex64)


def _common_peak(
    signal: TimeSignal, noise: Floats, times: Floats, place: float
) -> tuple[Complexes, Complexes]:
    """Each column's median height over the planes, and the signal of a peak of height 1."""
    window = noise.mean(axis=0)
    wave = window * unit_waves(np.array(place), times)
    heights = signal @ (wave.conj() / (window @ window))
    return np.median(heights.real, axis=1) + 1j * np.median(heights.imag, axis=1), wave


def recorded_points(level: Floats) -> int:
    """How many points were recorded and not predicted, given the noise at each.

    Predicted points say nothing new, and their small noise would give them a large weight.
    """
    for point in range(max(len(level) // 4, TREND_POINTS), len(level) - PREDICTED_RUN):
        before, after = np.arange(-TREND_POINTS, 0), np.arange(PREDICTED_RUN)
        trend = np.polynomial.Polynomial.fit(before, level[point + before], 2)
        if trend(after).min() < PREDICTED_ABOVE * level.max():
            break
        smooth = np.abs(level[point + before] / trend(before) - 1).max() < SMOOTH_WINDOW
        shares = level[point + after] / trend(after)
        if smooth and shares[0] < 1 - SMOOTH_WINDOW and shares.mean() < PREDICTED_DROP:
            return point
    return len(level)
