"""Clear peaks of data that are not yet phased, with their complex heights."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.fft import fftn

from spinloom.model.arrays import Complexes, Floats, Indices, Integers
from spinloom.model.convention import folded
from spinloom.processing.direct import DirectAxis, Parts
from spinloom.processing.quadrature import all_signs, factors
from spinloom.statistics.vertex import vertex_offset

CLEAR_POWER = 7.0
"""Beside the median of its column. Noise alone reaches about 5."""

FULL_WEIGHT_POWER = 40.0
"""Above this, a peak's phase is limited by its neighbours and no longer by the noise."""

SEARCHED_COLUMNS = 150
"""The strongest of every second column. They cover the amides of a large protein."""

FLANK_HZ = 35.0
"""A height is taken above the mean at this distance to either side along HN. That removes the
dispersive tails of other peaks, which would pass for a first-order phase."""

_CLIMB = 4  # columns to either side, within which a peak's top is looked for


@dataclass(frozen=True)
class Probes:
    """Places are in sweeps from the carrier. `heights` has a column for each of `all_signs`.

    A height has the phase of HN, plus or minus that of each indirect axis.
    """

    direct: Floats  # (probes,)
    places: Floats  # (probes, axes)
    heights: Complexes  # (probes, 2^axes)
    weights: Floats  # (probes,)


def find_probes(parts: Parts, steps: Integers, direct: DirectAxis) -> Probes:
    """The tallest peak of each column, if it is clear. The steps may be sparse."""
    points, signs = steps.max(axis=0) + 1, all_signs(steps.shape[1])
    window, mixing = np.cos(np.pi / 2 * steps / points).prod(axis=1), factors(signs)
    turns = 2 * np.pi * steps[:, None] * signs  # (increments, signs, axes)
    flank = max(round(FLANK_HZ / abs(direct.axis.step_ppm * direct.axis.mhz)), 1)
    last = parts.shape[2] - _CLIMB - 1
    found: dict[tuple[float, ...], tuple[float, float, Floats, Complexes, float]] = {}
    for column in _strongest_columns(parts):
        own = parts[..., column] @ mixing.T * window[:, None]
        place, contrast = tallest_peak(own, steps, signs)
        if contrast < CLEAR_POWER:
            continue
        centres = np.clip(column + np.array([-flank, 0, flank]), _CLIMB, last)
        left, middle, right = (parts[..., at - _CLIMB : at + _CLIMB + 1] for at in centres)
        place = _refined(own, turns, place, points)
        waves = (window[:, None] * _unwinding(turns, place)).astype(np.complex64)
        by_fid = np.tensordot(waves, middle - (left + right) / 2, (0, 0))
        profile = np.einsum("sf,sfc->sc", mixing, by_fid)
        if top := _top(profile):
            at = column - _CLIMB + top[0]
            key = (round(at), *np.rint(place * points))
            weight = min(contrast / FULL_WEIGHT_POWER, 1.0)
            offset = float(np.interp(at, np.arange(len(direct.offsets)), direct.offsets))
            # The column nearest to the top gives the best place.
            if key not in found or abs(at - column) < found[key][0]:
                found[key] = (abs(at - column), offset, place, top[1], weight)
    rows = list(found.values())
    return Probes(
        np.array([row[1] for row in rows]),
        np.array([row[2] for row in rows]).reshape(-1, len(points)),
        np.array([row[3] for row in rows]).reshape(-1, len(signs)),
        np.array([row[4] for row in rows]),
    )


def column_power(parts: Parts) -> Floats:
    floats = parts.view(np.float32)
    return np.einsum("ifc,ifc->c", floats, floats, dtype=np.float64).reshape(-1, 2).sum(axis=1)


def _strongest_columns(parts: Parts) -> Indices:
    columns = np.arange(_CLIMB, parts.shape[2] - _CLIMB, 2)
    return columns[np.argsort(-column_power(parts)[columns], kind="stable")[:SEARCHED_COLUMNS]]


def power_spectrum(values: Complexes, steps: Integers, signs: Floats) -> Floats:
    """Of one column, (increments, signs), along its indirect axes."""
    shape = 2 * (steps.max(axis=0) + 1)
    grid = np.zeros((len(signs), *shape), np.complex64)
    for plane, own, sign in zip(grid, values.T, signs.astype(np.int64), strict=True):
        plane[*(steps * sign).T] = own
    return (np.abs(fftn(grid, axes=range(1, grid.ndim))) ** 2).sum(axis=0, dtype=np.float64)


def tallest_peak(values: Complexes, steps: Integers, signs: Floats) -> tuple[Floats, float]:
    """Its place in one column, (increments, signs), and its power beside the median."""
    power = power_spectrum(values, steps, signs)
    place = np.array(np.unravel_index(power.argmax(), power.shape)) / power.shape
    return folded(place), float(power.max() / max(np.median(power), 1e-300))


def _refined(values: Complexes, turns: Floats, place: Floats, points: Integers) -> Floats:
    """Newton steps to the top of the power."""
    for _ in range(2):
        demodulated = values * _unwinding(turns, place)
        height = demodulated.sum(axis=0)[:, None].conj()
        first, second = (np.einsum("is,isa->sa", demodulated, t) for t in (turns, turns * turns))
        curvature = ((height * second).real - np.abs(first) ** 2).sum(axis=0)
        slope = (height * first).imag.sum(axis=0)
        step = slope / np.maximum(curvature, np.abs(slope) + 1e-300)
        place = place + np.clip(step, -0.25 / points, 0.25 / points)
    return place


def _unwinding(turns: Floats, place: Floats) -> Complexes:
    """Single precision suffices, and is several times quicker."""
    angles = np.tensordot(turns, place, 1).astype(np.float32)
    return np.cos(angles) - 1j * np.sin(angles)


def _top(profile: Complexes) -> tuple[float, Complexes] | None:
    """Where the power along HN is highest, and the heights there. None on a peak's flank."""
    power = (np.abs(profile) ** 2).sum(axis=0)
    at = int(power.argmax())
    if not 0 < at < len(power) - 1:
        return None
    x = vertex_offset(np.log(power + 1e-300), at)
    return at + x, profile[:, at - 1 : at + 2] @ [x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2]
