"""Coefficients from a table that gives each plane's projection angles, as APSY does."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from spinloom.formats.syntax.table import Table, column_key
from spinloom.model.arrays import Floats
from spinloom.model.errors import InputError, warn
from spinloom.model.experiment import Experiment
from spinloom.model.nuclei import FREQUENCY_RATIOS
from spinloom.model.settings.inputs import ProjectionEntry

ANGLE_COLUMNS, SWEEP_COLUMN = ("alpha", "beta", "gamma"), "sweep_hz"

SWEEP_RANGE_HZ = (100.0, 1e6)
"""A sweep outside this is in other units."""

DIGITS = 9
"""Coefficients are rounded, so that an axis at 90 degrees does not evolve."""


def angle_columns(table: Table) -> list[int]:
    """Empty for a table of coefficients."""
    found = [k for k, name in enumerate(ANGLE_COLUMNS) if table.column(name) is not None]
    return [table.require(name) for name in ANGLE_COLUMNS[: max(found, default=-1) + 1]]


def brukers_order(program: str, axes: Sequence[str]) -> list[str]:
    """The axes as Bruker's rd_hnca_32 and rd_hncoca_42 turn them, N last. Empty for others."""
    return list(axes[::-1]) if re.search("rd_hnc(oc)?a_", program) and len(axes) > 1 else []


def coefficients_from_angles(
    table: Table,
    entry: ProjectionEntry,
    experiment: Experiment,
    proton_mhz: float,
    program: str = "",
) -> dict[str, list[float]]:
    """By axis. Alpha turns from the first axis to the second, beta on to the third, and so on."""
    given = {column_key(name): axis for name, axis in entry.axes.items()}
    sites = {name: site for name, site in experiment.axes.items() if column_key(name) in given}
    columns = angle_columns(table)
    _check_header(table, entry, experiment, len(columns), len(sites))
    order = _turned_axes(table, entry, list(sites), program)
    share = np.ones((len(table.rows), 1))
    for column in columns:
        angle = np.radians([[table.number(row, column)] for row in table.rows])
        share = np.hstack([share * np.cos(angle), np.sin(angle)])
    share = share[:, [order.index(name) for name in sites]]
    sweeps_hz = [
        given[column_key(name)].sweep_ppm * proton_mhz * FREQUENCY_RATIOS.get(site.atom[0], 1.0)
        for name, site in sites.items()
    ]
    coefficients = np.round(share * sweeps_hz / _plane_sweeps(table)[:, None], DIGITS) + 0.0
    return dict(zip(sites, coefficients.T.tolist(), strict=True))


def _turned_axes(table: Table, entry: ProjectionEntry, axes: list[str], program: str) -> list[str]:
    if not entry.angle_axes:
        if order := brukers_order(program, axes):
            warn(
                f"The angles in {entry.table} are taken to turn {', '.join(axes)} in this order,"
                f" but {program} has another. If they are the spectrometer's, add"
                f" `angle_axes: [{', '.join(order)}]` to this experiment."
            )
        return axes
    named = {column_key(axis): axis for axis in axes}
    if sorted(map(column_key, entry.angle_axes)) != sorted(named):
        raise InputError(
            f"has angles for {', '.join(axes)}, but `angle_axes` is {', '.join(entry.angle_axes)}.",
            file=table.path,
            line=table.header_line,
            remedy="Name each of these axes once, from the one that has only cosines.",
        )
    return [named[column_key(axis)] for axis in entry.angle_axes]


def _check_header(
    table: Table, entry: ProjectionEntry, experiment: Experiment, angles: int, axes: int
) -> None:
    if both := [name for name in experiment.axes if table.column(name) is not None]:
        cause = f"has both angles and coefficients for {both[0]}."
        remedy = "Keep the one or the other."
    elif table.column(SWEEP_COLUMN) is None:
        cause = f"has angles, but no column `{SWEEP_COLUMN}`."
        remedy = "Add each plane's sweep along its projected axis, in Hz."
    elif axes != angles + 1:
        cause = f"has angles for {angles + 1} axes, but the config describes {axes}."
        remedy = (
            f"Under `axes` of {entry.experiment}, give exactly those of"
            f" {', '.join(experiment.axes)} that the angles turn."
        )
    else:
        return
    raise InputError(cause, file=table.path, line=table.header_line, remedy=remedy)


def _plane_sweeps(table: Table) -> Floats:
    column, (low, high) = table.require(SWEEP_COLUMN), SWEEP_RANGE_HZ
    sweeps = [table.number(row, column) for row in table.rows]
    for row, sweep in zip(table.rows, sweeps, strict=True):
        if not low < sweep < high:
            raise table.error(row, f"has a sweep of {sweep:g} Hz.", "Give it in Hz, not in ppm.")
    return np.array(sweeps)
