"""A table of projections and the planes that it names."""

from __future__ import annotations

import math
import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spinloom.formats.disk import limits
from spinloom.formats.disk.files import as_on_disk
from spinloom.formats.experiments.angles import (
    ANGLE_COLUMNS,
    SWEEP_COLUMN,
    angle_columns,
    coefficients_from_angles,
)
from spinloom.formats.raw import is_raw, open_raw
from spinloom.formats.spectra import falling, open_spectrum, pulse_program, spectrum_files
from spinloom.formats.spectra.plane import StoredPlane, with_amides_direct
from spinloom.formats.syntax.table import Table, column_key, read_table
from spinloom.formats.syntax.text import parse_number, quoted
from spinloom.model.arrays import Floats
from spinloom.model.errors import InputError, warn
from spinloom.model.experiment import (
    Catalogue,
    Experiment,
    Site,
    experiments_named,
    find_experiment,
    remedy_for_unknown,
)
from spinloom.model.settings.inputs import ProjectionAxis, ProjectionEntry, SpectrumEntry
from spinloom.model.spectrum import ProjectionSet
from spinloom.model.usable_axes import why_unusable

FILE_COLUMNS = ("file", "filename", "spectrum", "path")
_OTHER_COLUMNS = (*FILE_COLUMNS[1:], *ANGLE_COLUMNS, SWEEP_COLUMN)
_COUNTING_COLUMNS = ("", "#", "id", "number", "index")

_SAME_SCALE_POINTS = 0.25
"""Direct scales that differ by less than this are one scale: headers round their numbers."""


@dataclass(frozen=True)
class ProjectionTable:
    """`files` are relative to the data set, and `coefficients` has a column for each axis.

    `axes` are in the catalogue's order, and `as_written` in that of the table's columns.
    """

    path: Path
    files: tuple[str, ...]
    lines: tuple[int, ...]
    axes: tuple[str, ...]
    coefficients: Floats
    as_written: tuple[str, ...]


def read_projections(
    entry: ProjectionEntry,
    dataset: Path,
    catalogue: Catalogue,
    ppm_range: tuple[float, float] | None = None,
) -> ProjectionSet:
    """All planes of one experiment, with the axes in the catalogue's order.

    With `ppm_range`, only the columns that span those direct shifts are read; a range beyond
    the spectrum gives its nearest column. An axis that no projection evolves is left out.
    """
    experiment = projection_experiment(entry, catalogue)
    table = read_projection_table(entry, dataset, experiment)
    axes = projection_axes(entry, table)
    opened = [open_spectrum(dataset / name) for name in table.files]
    stored = with_amides_direct(opened)
    check_same_grid(stored)
    if turned := [n for n, a, b in zip(table.files, opened, stored, strict=True) if a is not b]:
        warn(
            f"{len(turned)} of the {len(stored)} planes of {entry.experiment}, from {turned[0]} on,"
            " are stored with their two proton axes exchanged. They were read the other way round."
        )
    direct = falling(stored[0].direct, stored[0].path)
    kept = direct.spanning(ppm_range)
    shape = (len(stored), stored[0].indirect.size, len(kept))
    limits.refuse_above(limits.PROJECTION_POINTS, math.prod(shape), "points in all", table.path)
    planes = np.empty(shape, np.float32)
    for target, plane in zip(planes, stored, strict=True):
        # Rows stay in the order of the file, since the header of that axis means nothing.
        if plane.direct.step_ppm < 0:
            target[:] = plane.read(kept.start, kept.stop)
        else:
            target[:] = plane.read(direct.size - kept.stop, direct.size - kept.start)[:, ::-1]
    return ProjectionSet(
        name=experiments_named(entry.experiment, catalogue.projections)[0],
        experiment=experiment,
        axes=table.axes,
        carrier_ppm=np.array([axis.carrier_ppm for axis in axes]),
        sweep_ppm=np.array([axis.sweep_ppm for axis in axes]),
        coefficients=table.coefficients,
        planes=planes,
        direct=direct.part(kept),
        source=str(table.path),
    )


def projection_files(entry: ProjectionEntry, dataset: Path) -> list[str]:
    """The table and every file of its planes, relative to the data set."""
    names = plane_names(entry, dataset)
    return [entry.table, *(file for name in names for file in spectrum_files(name, dataset))]


def plane_names(entry: ProjectionEntry, dataset: Path) -> tuple[str, ...]:
    """The spectra that the table names, relative to the data set."""
    table = read_table(dataset / entry.table, [FILE_COLUMNS[0], *entry.axes, *_OTHER_COLUMNS])
    return _plane_names(table, entry, dataset)


def projection_experiment(
    entry: ProjectionEntry | SpectrumEntry, catalogue: Catalogue
) -> Experiment:
    experiment = find_experiment(entry.experiment, catalogue.projections)
    if experiment is None:
        key = "spectra" if isinstance(entry, SpectrumEntry) else "projections"
        raise InputError(
            f"{quoted(entry.experiment)} under `{key}` is not a known experiment.",
            file="config.yaml",
            remedy=remedy_for_unknown(entry.experiment, list(catalogue.projections)),
        )
    return experiment


def read_projection_table(
    entry: ProjectionEntry, dataset: Path, experiment: Experiment
) -> ProjectionTable:
    known = tuple(experiment.axes)
    table = read_table(dataset / entry.table, [FILE_COLUMNS[0], *known, *_OTHER_COLUMNS])
    files = _plane_names(table, entry, dataset)
    angles = (*ANGLE_COLUMNS, SWEEP_COLUMN) if angle_columns(table) else ()
    allowed = {column_key(name) for name in (*known, *angles, *FILE_COLUMNS, *_COUNTING_COLUMNS)}
    for k, name in enumerate(table.header):
        remarks = all(parse_number(row.cells[k]) is None for row in table.rows)
        if column_key(name) not in allowed and not remarks:
            raise InputError(
                f"names the unknown axis {quoted(name)}.",
                file=table.path,
                line=table.header_line,
                remedy=f"{entry.experiment} has the axes {', '.join(known)}.",
            )
    values = {
        axis: [table.number(row, column) for row in table.rows]
        for axis in known
        if (column := table.column(axis)) is not None
    }
    if angles:
        mhz, program = _proton_mhz(dataset / files[0]), pulse_program(dataset, files[0])
        values = coefficients_from_angles(table, entry, experiment, mhz, program)
    values = {axis: column for axis, column in values.items() if any(column)}
    for axis in known:
        # The root nitrogen identifies the amide; other root axes only help to tell amides apart.
        needed = axis not in experiment.root or experiment.root[axis] == Site("N", 0)
        if needed and axis not in values:
            raise InputError(
                f"has no projection along {axis}, which {entry.experiment} needs.",
                file=table.path,
                line=table.header_line,
                remedy=f"Give the coefficients in a column `{axis}`, or correct `experiment`.",
            )
    if reason := why_unusable(experiment, values):
        raise InputError(
            f"{entry.experiment} cannot be used as projections: {reason}.",
            file=dataset / "config.yaml",
            remedy="Correct it under `experiments`, or leave it out of `projections`.",
        )
    lines = tuple(row.line for row in table.rows)
    coefficients = np.array(list(values.values()), np.float64).T.reshape(len(files), len(values))
    as_written = tuple(sorted(values, key=lambda axis: table.column(axis) or 0))
    return ProjectionTable(table.path, files, lines, tuple(values), coefficients, as_written)


def _proton_mhz(path: Path) -> float:
    if is_raw(path):
        return open_raw(path, quadrature_given=True).direct.mhz
    plane = open_spectrum(path)
    return falling(plane.direct, plane.path).mhz


def projection_axes(entry: ProjectionEntry, table: ProjectionTable) -> list[ProjectionAxis]:
    """The carrier and the sweep of each axis of the table."""
    given = {column_key(name): axis for name, axis in entry.axes.items()}
    if missing := [axis for axis in table.axes if column_key(axis) not in given]:
        raise InputError(
            f"has coefficients for {' and '.join(missing)}, but the config gives no carrier"
            " and sweep to go with them.",
            file=table.path,
            remedy=f"Under `axes` of {entry.experiment}, add"
            f" `{missing[0]}: {{carrier_ppm: ..., sweep_ppm: ...}}`.",
        )
    return [given[column_key(axis)] for axis in table.axes]


def check_same_grid(planes: list[StoredPlane]) -> None:
    """Blames the plane that differs from most of the others."""

    def shape(plane: StoredPlane) -> str:
        return f"{plane.indirect.size} x {plane.direct.size}"

    usual_shape = Counter(map(shape, planes)).most_common(1)[0][0]
    alike = [plane for plane in planes if shape(plane) == usual_shape]
    usual = sorted(alike, key=lambda plane: plane.direct.first_ppm)[(len(alike) - 1) // 2]
    scale = falling(usual.direct, usual.path)
    remedy = "Process all projections of an experiment with the same size, region and referencing."
    for plane in planes:
        if shape(plane) != usual_shape:
            cause = f"has {shape(plane)} points, but {usual.path} has {usual_shape}."
            raise InputError(cause, file=plane.path, remedy=remedy)
        own = falling(plane.direct, plane.path)
        if np.abs(own.ppm - scale.ppm).max() > _SAME_SCALE_POINTS * abs(scale.step_ppm):
            raise InputError(
                f"runs from {own.ppm[0]:.3f} to {own.ppm[-1]:.3f} ppm on its direct axis, but"
                f" {usual.path} from {scale.ppm[0]:.3f} to {scale.ppm[-1]:.3f}.",
                file=plane.path,
                remedy=remedy,
            )


def _plane_names(table: Table, entry: ProjectionEntry, dataset: Path) -> tuple[str, ...]:
    column, folder = table.require(*FILE_COLUMNS), Path(entry.table).parent
    lines: dict[str, int] = {}
    for row in table.rows:
        if not row.cells[column]:
            raise table.error(row, "names no file.")
        name = str(folder / as_on_disk(dataset / folder, row.cells[column]))
        # Through a linked folder, "folder/../name" is not "name".
        if os.path.realpath(dataset / os.path.normpath(name)) == os.path.realpath(dataset / name):
            name = os.path.normpath(name)
        if name in lines:
            raise table.error(
                row,
                f"names {quoted(row.cells[column])} again, after line {lines[name]}.",
                "Each projection has a file of its own.",
            )
        lines[name] = row.line
    if not lines:
        raise InputError("lists no projections under its header.", file=table.path)
    return tuple(lines)
