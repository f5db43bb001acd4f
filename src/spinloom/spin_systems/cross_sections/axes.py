"""Tells which column of a list is which axis, and brings two lists into register."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from pathlib import PurePath

import numpy as np

from spinloom.model.arrays import Bools, Floats, Integers
from spinloom.model.errors import InputError, warn
from spinloom.model.nuclei import HIGHEST_PROLINE_N_PPM, plausible_range
from spinloom.model.peak_list import PeakList
from spinloom.statistics.registration import close_pairs, offset_between
from spinloom.statistics.robust import robust_sd

RESOLUTION_PPM = {"H": 0.025, "N": 0.2, "C": 0.08, "CA": 0.4, "CB": 0.4, "HA": 0.08, "HB": 0.08}
"""Peaks closer than this run together in the usual spectra of disordered proteins."""

USUAL_ERROR = 0.2
"""A peak's position is known to this share of the resolution, until the data say otherwise."""

FITTING_SHARE = 0.8
"""A column fits an axis if this share of its shifts are in range."""

REGISTER_WITHIN, BINS = 6, 4
"""The largest offset between two lists that is looked for, in resolutions, and the steps in one."""


@dataclass(frozen=True)
class Axis:
    """An axis by its name in the catalogue, and the atoms that can appear on it."""

    name: str
    atoms: tuple[str, ...]

    @property
    def resolution(self) -> float:
        return RESOLUTION_PPM[self.atoms[0]]

    @property
    def limits(self) -> tuple[float, float]:
        lows, highs = zip(*map(plausible_range, self.atoms), strict=True)
        return min(lows), HIGHEST_PROLINE_N_PPM if "N" in self.atoms else max(highs)

    def holds(self, shifts: Floats) -> Bools:
        return (shifts >= self.limits[0]) & (shifts <= self.limits[1])


def column_orders(
    peaks: PeakList, axes: Sequence[Axis], experiment: str, columns: Sequence[str] | None = None
) -> list[tuple[int, ...]]:
    """Each way to give every axis a column that fits it, with the file's own names first."""
    names = ", ".join(axis.name for axis in axes)
    if peaks.dimensions != len(axes):
        raise InputError(
            f"has {peaks.dimensions} shifts a peak, where {experiment} needs {len(axes)}: {names}.",
            file=peaks.source,
            line=peaks.lines[0],
            remedy="Check `experiment`. A list of cross-sections needs a column named `basis`.",
        )
    wanted = [axis.name.casefold() for axis in axes]
    given = [name.casefold() for name in columns or peaks.columns]
    if columns and sorted(given) != sorted(wanted):
        cause = f"`columns` is {', '.join(columns)}, but the axes of {experiment} are {names}."
        raise InputError(cause, file=peaks.source)

    def named(order: tuple[int, ...]) -> int:
        return sum(given[column] == name for column, name in zip(order, wanted, strict=True))

    share = np.array([axis.holds(peaks.shifts).mean(0) for axis in axes])
    rows = np.arange(len(axes))
    orders = [o for o in permutations(range(len(axes))) if not columns or named(o) == len(axes)]
    orders.sort(key=lambda order: -named(order))
    if fitting := [order for order in orders if share[rows, order].min() >= FITTING_SHARE]:
        return fitting
    best = max(orders, key=lambda order: share[rows, order].sum())
    worst = int(share[rows, best].argmin())
    axis, shifts = axes[worst], peaks.shifts[:, best[worst]]
    row = int(axis.holds(shifts).argmin())
    raise InputError(
        f"{shifts[row]:g} ppm does not fit the {axis.name} axis of {experiment} "
        f"({axis.limits[0]:g} to {axis.limits[1]:g} ppm), nor do "
        f"{1 - share[worst, best[worst]]:.0%} of that column.",
        file=peaks.source,
        line=peaks.lines[row],
        remedy=f"Is this list from another experiment? {experiment} has the axes {names}.",
    )


def in_range(shifts: Floats, axes: Sequence[Axis]) -> Bools:
    """For each row of shifts, which has one column for each axis."""
    return np.all([axis.holds(column) for axis, column in zip(axes, shifts.T, strict=True)], axis=0)


def rows_in_range(peaks: PeakList, axes: Sequence[Axis], order: Sequence[int]) -> Integers:
    """Warns of the other rows."""
    inside = in_range(peaks.shifts[:, order], axes)
    if not inside.all():
        line = peaks.lines[inside.argmin()]  # 0 if the peaks were picked from a spectrum
        place = PurePath(peaks.source).name + (f", line {line}" if line else "")
        warn(
            f"{place}: a shift is out of range for its axis. "
            f"Such peaks are left out ({np.sum(~inside)} in all)."
        )
    return np.flatnonzero(inside)


def register(points: Floats, reference: Floats, resolution: Floats) -> tuple[Floats, Floats]:
    """The offset of `points` from their partners in `reference`, and the scatter about it."""
    start = offset_between(points, reference, resolution / BINS, BINS * REGISTER_WITHIN).by
    first, second = close_pairs(points - start, reference, 1.5 * resolution)
    return offset_and_scatter(first, points[first] - reference[second], start, resolution)


def offset_and_scatter(
    groups: Integers, differences: Floats, start: Floats, resolution: Floats
) -> tuple[Floats, Floats]:
    """The centre and standard deviation of the differences, taking the nearest of each group."""
    usual = USUAL_ERROR * np.sqrt(2) * resolution
    if len(np.unique(groups)) < 5:
        return start, usual
    for _ in range(3):
        order = np.argsort((((differences - start) / resolution) ** 2).sum(1), kind="stable")
        nearest = differences[order[np.unique(groups[order], return_index=True)[1]]]
        start = np.median(nearest, axis=0)
    scatter = robust_sd(nearest - start, axis=0)
    return start, np.maximum(scatter, usual / 3)
