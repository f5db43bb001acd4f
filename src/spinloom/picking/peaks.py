"""Picks the peaks of any 2D spectrum, of either sign."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.errors import InputError
from spinloom.model.settings.stages import PickingSettings
from spinloom.model.spectrum import Spectrum
from spinloom.picking.deconvolution import RESOLVED_WIDTHS, Deconvolution
from spinloom.picking.doublets import join_doublets
from spinloom.picking.line_shape import starting_shape
from spinloom.picking.lines import CENTRE, COLUMN, HEIGHT, LOG_WIDTH, ROW, LineModel, distances
from spinloom.picking.maxima import local_extremes, measure_widths, usual_height, without_wiggles
from spinloom.picking.noise import Noise, column_noise, estimate_noise, tile_noise

MAX_PEAKS = 5000
MAX_EXTREMES = 20_000
"""Only the tallest are looked at. The rest are found in the residual, if they are peaks."""
SMALLEST_AXIS = 8
CLEAR_SIGNAL = 1.4
"""Among a million points of noise some reach the threshold, but none so many times that."""
COARSE_POINTS = 2.0
"""Narrower lines have too few points to learn a shape from, so their axis is interpolated."""
EDGE_WIDTHS = 0.25
"""A peak on the very edge may be fitted so far beyond it."""
ROUNDS = 4
STARTING_WIDTH_SPREAD = 0.2
STARTING_MISFIT = 0.02


@dataclass(frozen=True)
class Peak:
    """Positions and widths at half height in ppm. `height` and `snr` are signed.

    `overlapped` marks a peak that no dip separates from a neighbour of like height.
    """

    direct_ppm: float
    indirect_ppm: float
    height: float
    snr: float
    direct_width_ppm: float
    indirect_width_ppm: float
    overlapped: bool = False


@dataclass(frozen=True)
class Picked:
    """Peaks, tallest first. `noise_map` is the noise of a grid of tiles, in noise units.

    `unfitted` are clear maxima that the fit did not bear out as lines, mostly beside taller ones.
    """

    peaks: list[Peak]
    noise: Noise
    noise_map: Floats
    unfitted: list[Peak] = field(default_factory=list)


def pick_spectrum(spectrum: Spectrum, settings: PickingSettings) -> Picked:
    """Fits a sum of lines to the spectrum, with shapes learned from its strong peaks."""
    if min(spectrum.intensities.shape) < SMALLEST_AXIS:
        size = " x ".join(map(str, spectrum.intensities.shape))
        raise InputError(f"has {size} points, too few to pick peaks in.", file=spectrum.source)
    raw = spectrum.intensities.astype(np.float64)
    noise = estimate_noise(raw)
    plane = (raw - noise.baseline) / noise.level
    lines = _first_lines(plane, settings.min_snr)
    if len(lines) > MAX_PEAKS:
        raise InputError(
            f"has {len(lines)} peaks, and the limit is {MAX_PEAKS}.",
            file=spectrum.source,
            remedy="Is this a 2D correlation spectrum? If so, raise `picking: min_snr`.",
        )
    if not len(lines):
        return Picked([], noise, tile_noise(plane))
    for axis in np.flatnonzero(np.exp(lines[0, LOG_WIDTH]) < COARSE_POINTS):
        plane, spectrum = _doubled(plane, spectrum, int(axis))
        lines[:, 1 + axis] *= 2
        lines[:, 3 + axis] += np.log(2)
        noise = replace(noise, area=2 * noise.area)
    model = LineModel(
        (starting_shape(), starting_shape()),
        lines[0, LOG_WIDTH].copy(),
        np.full(2, STARTING_WIDTH_SPREAD),
        STARTING_MISFIT,
        noise.area,
    )
    hz_per_point = abs(spectrum.direct.step_ppm) * spectrum.direct.mhz
    fit = Deconvolution(
        plane,
        lines,
        model,
        min_snr=settings.min_snr,
        min_gain=settings.split_sigma**2,
        doublet_points=settings.doublet_hz / hz_per_point if hz_per_point else 0.0,
    )
    _deconvolve(fit)
    lines = _inside(join_doublets(fit.lines, fit.doublet_points), plane.shape)
    peaks, unfitted = (_peaks(found, spectrum, noise) for found in (lines, fit.unfitted()))
    return Picked(peaks, noise, tile_noise(fit.residual), unfitted)


def _first_lines(plane: Floats, min_snr: float) -> Floats:
    """The extremes that are no wiggles, all at the usual width."""
    # Differences along a column keep its noise but lose most of its peaks and its offset.
    steps = np.diff(plane, axis=0)
    ridges = column_noise(steps / (estimate_noise(steps).level))
    lines = local_extremes(plane, min_snr * ridges)[:MAX_EXTREMES]
    columns = lines[:, COLUMN].astype(int)
    if not (np.abs(lines[:, HEIGHT]) > CLEAR_SIGNAL * min_snr * ridges[columns]).any():
        return lines[:0]
    strong = lines[np.abs(lines[:, HEIGHT]) >= usual_height(lines[:, HEIGHT])]
    lines[:, LOG_WIDTH] = np.median(measure_widths(plane, strong), axis=0)
    return without_wiggles(lines)


def _doubled(plane: Floats, spectrum: Spectrum, axis: int) -> tuple[Floats, Spectrum]:
    """Twice the points along one axis, as more zero filling would have given."""
    size, scales = plane.shape[axis], [spectrum.indirect, spectrum.direct]
    signal = np.fft.rfft(plane, axis=axis)
    if size % 2 == 0:
        signal.swapaxes(0, axis)[-1] /= 2  # it stands for both ends of the time axis
    finer = 2 * np.fft.irfft(signal, 2 * size, axis=axis)
    scales[axis] = replace(scales[axis], size=2 * size, step_ppm=scales[axis].step_ppm / 2)
    return finer, Spectrum(finer.astype(np.float32), scales[0], scales[1], spectrum.source)


def _deconvolve(fit: Deconvolution) -> None:
    fit.refit()
    for round_number in range(ROUNDS):
        fit.level()
        fit.learn()
        if not round_number:
            fit.learn()
        fit.prune()
        if not len(fit.lines) or not fit.add() + fit.split():
            return
    fit.refit()
    fit.prune()


def _inside(lines: Floats, shape: tuple[int, ...]) -> Floats:
    """Leaves out the lines that are only the flanks of peaks beyond the edges.

    The indirect axis folds, so a peak on its edge is fitted at both ends. The inner one stays.
    """
    half = np.array(shape) / 2
    beyond = (np.abs(lines[:, CENTRE] + 0.5 - half) - half) * np.exp(-lines[:, LOG_WIDTH])
    kept = (beyond[:, 0] < EDGE_WIDTHS) & (beyond[:, 1] < 0)
    one_sweep_on = lines.copy()
    one_sweep_on[:, ROW] += shape[0]
    for twins in np.argwhere(distances(one_sweep_on, lines) < RESOLVED_WIDTHS / 2):
        kept[twins[beyond[twins, 0].argmax()]] = False
    return lines[kept]


def _peaks(lines: Floats, spectrum: Spectrum, noise: Noise) -> list[Peak]:
    lines = lines[np.argsort(-np.abs(lines[:, HEIGHT]), kind="stable")]
    direct, indirect = spectrum.direct, spectrum.indirect
    return [
        Peak(
            direct_ppm=float(direct.first_ppm + line[COLUMN] * direct.step_ppm),
            indirect_ppm=float(indirect.first_ppm + line[ROW] * indirect.step_ppm),
            height=float(line[HEIGHT] * noise.level),
            snr=float(line[HEIGHT]),
            direct_width_ppm=float(across * abs(direct.step_ppm)),
            indirect_width_ppm=float(down * abs(indirect.step_ppm)),
            overlapped=int(np.sum(distances(line[None], lines) < RESOLVED_WIDTHS)) > 1,
        )
        for line, (down, across) in zip(lines, np.exp(lines[:, LOG_WIDTH]), strict=True)
    ]
