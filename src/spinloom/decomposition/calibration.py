"""Measures an experiment's noise, sampling and artifacts, and its offset along HN."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.decomposition.amide_line import line_shape
from spinloom.decomposition.artifacts import (
    axial_places,
    recorded_points,
    remove_water,
    water_signal,
)
from spinloom.decomposition.grid import grid_noise, grid_signal, grid_times, recorded_part
from spinloom.decomposition.time_domain import (
    column_energy,
    first_time_of,
    measure_noise,
    to_time_domain,
)
from spinloom.model.arrays import Floats, Indices
from spinloom.model.errors import InputError
from spinloom.model.interval import Calibration
from spinloom.model.spectrum import Axis, Cube, Measurement, ProjectionSet
from spinloom.statistics.registration import best_offset

USUAL_LINE_WIDTH_PPM = 0.04


def calibrate(
    measurement: Measurement, h_ppm: Floats, heights: Floats, largest_offset_ppm: float
) -> Calibration:
    """The HN offset is that from amides of these shifts and heights."""
    return with_offset(*survey(measurement), measurement.direct, h_ppm, heights, largest_offset_ppm)


def survey(measurement: Measurement) -> tuple[Calibration, Floats]:
    """Without offsets; and the size of the signals in each column, in units of the noise."""
    if isinstance(measurement, Cube):
        rows, times = grid_times(measurement)
        first_time, signal = float(times[0]), grid_signal(measurement, rows, times)
    else:
        first_time = first_time_of(measurement.planes, 1)
        signal = to_time_domain(measurement.planes, first_time)
    if (water := water_signal(signal, measurement.direct.ppm)) is not None:
        remove_water(signal, measurement.direct.ppm, water)
    noise, autocorrelation = measure_noise(signal)
    if isinstance(measurement, Cube):
        rows_kept, points_kept = recorded_part(measurement, noise)
    else:
        _refuse_blank(measurement, noise)
        rows_kept, points_kept = slice(None), slice(recorded_points(np.sqrt((noise**2).mean(0))))
    noise = noise[rows_kept, points_kept]
    times = first_time + np.arange(noise.shape[1], dtype=np.float64)
    signal = signal[:, rows_kept, : len(times)]
    if isinstance(measurement, Cube):
        noise = grid_noise(measurement, noise, times)
    profile = np.sqrt(np.maximum(column_energy(signal, noise), 0))
    is_cube = isinstance(measurement, Cube)
    axial = [] if is_cube else axial_places(signal[maxima_of(profile)], noise, times)
    water = np.zeros((0, 0), complex) if water is None else water[rows_kept, : len(times)]
    calibration = Calibration(
        measurement.name,
        noise.tolist(),
        autocorrelation.tolist(),
        _line_width(profile, measurement.direct),
        first_time=first_time,
        water=np.stack([water.real, water.imag], -1).tolist(),
        axial=tuple(axial),
    )
    return calibration, profile


def _refuse_blank(projections: ProjectionSet, noise: Floats) -> None:
    if len(blank := np.flatnonzero(~noise.any(axis=1))):
        raise InputError(
            f"projection {blank[0] + 1} of {projections.name} holds neither signal nor noise.",
            file=projections.source,
            remedy="Process it again without thresholding, or remove its row from the table.",
        )


def maxima_of(profile: Floats) -> Indices:
    """The columns at which clear lines have their tops."""
    middle = profile[1:-1]
    tall = max(0.1 * np.quantile(profile, 0.99), 0.5)
    return 1 + np.flatnonzero((middle > profile[:-2]) & (middle >= profile[2:]) & (middle > tall))


def _line_width(profile: Floats, direct: Axis) -> float:
    """The lower quartile over the maxima that fall to half height, since overlap only widens."""
    widths = []
    for at in maxima_of(profile):
        halves = []
        for side in (profile[at:], profile[at::-1]):
            end = int(np.argmax(side < side[0] / 2))
            if end and (np.diff(side[: end + 1]) <= 0).all():
                halves.append(end - (side[0] / 2 - side[end]) / (side[end - 1] - side[end]))
        if halves:
            widths.append(2 * min(halves))
    step = abs(direct.step_ppm)
    return max(float(np.quantile(widths, 0.35)) * step if widths else USUAL_LINE_WIDTH_PPM, step)


def with_offset(
    calibration: Calibration,
    profile: Floats,
    direct: Axis,
    h_ppm: Floats,
    heights: Floats,
    largest: float,
) -> Calibration:
    if len(h_ppm) < 3:
        return calibration
    step, width = abs(direct.step_ppm), calibration.line_width_ppm
    reach, blur = int(largest / step), np.hanning(int(8 * width / step) + 3)
    columns = np.arange(-reach, direct.size + reach, dtype=np.float64)
    lines = [line_shape(columns, direct.index(h), width / step) for h in h_ppm]
    expected = np.sqrt(((np.array(lines) * heights[:, None]) ** 2).sum(axis=0))

    def detail(values: Floats) -> Floats:
        root = np.sqrt(values)  # keeps a few intense amides from deciding alone
        return (
            root
            - np.convolve(np.pad(root, len(blur), "edge"), blur / blur.sum(), "same")[
                len(blur) : -len(blur)
            ]
        )

    match = np.correlate(detail(expected), detail(profile), "valid")[::-1]
    lags = np.arange(-reach, reach + 1.0)
    # Of offsets that match nearly alike, the smaller is the likelier.
    lag = best_offset(lags, match / (1 + 0.3 * np.abs(lags) / max(reach, 1)))
    return replace(calibration, offset_h_ppm=lag * direct.step_ppm)
