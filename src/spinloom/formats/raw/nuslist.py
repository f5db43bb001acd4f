"""A sampling schedule: a line for each increment, with an index for each axis."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from itertools import dropwhile
from pathlib import Path

import numpy as np

from spinloom.formats.raw.orders import Order, count_held, in_sequence
from spinloom.formats.syntax.table import is_absent
from spinloom.formats.syntax.text import Line, content_lines, parse_integer, quoted, read_text
from spinloom.model.arrays import Bools, Integers
from spinloom.model.errors import InputError

REMEDY = "Copy the schedule that was recorded with these FIDs."

NAMES = ("nuslist", "sampling.sch", "vclist")
"""Bruker's, Varian's, and the list of counters that older pulse programs read theirs from."""

ANY_SIZE = 2**15
"""The increments of an axis whose size no parameter gives."""


def schedule_in(*folders: Path) -> Path | None:
    return next((path for f in folders for name in NAMES if (path := f / name).is_file()), None)


def read_nuslist(path: Path, grid: Mapping[str, int]) -> Integers:
    """(increments, axes), counted from 0. `grid` has each axis's points, by their parameter."""
    lines = list(dropwhile(_is_title, content_lines(read_text(path))))
    rows = list(map(_indices, lines))
    if not rows:
        raise InputError("lists no increments.", file=path, remedy=REMEDY)
    # A list of counters has the indices of one increment on lines of their own.
    single = path.name == "vclist" and len(rows[0]) == 1 and len(rows) % len(grid) == 0
    for line, row in zip(lines, rows, strict=True):
        if len(row) != (1 if single else len(grid)) or None in row:
            raise InputError(
                f"expected an index for each of {len(grid)} axes, found {quoted(line.text)}.",
                file=path,
                line=line.number,
                remedy=REMEDY + " Put a # before a title." * (line == lines[0]),
            )
    written, points = np.array(rows, object).reshape(-1, len(grid)), np.array(list(grid.values()))
    # Every schedule has the first increment, so a list without a 0 counts from 1.
    steps = written - int(written.min() > 0)
    for row, column in np.argwhere((steps < 0) | (steps >= points)):
        raise InputError(
            f"has the index {written[row, column]}, but {list(grid)[column]} gives that axis"
            f" {points[column]} increments.",
            file=path,
            line=lines[row * len(grid) + column if single else row].number,
            remedy=REMEDY,
        )
    return steps.astype(np.int64)


def _indices(line: Line) -> list[int | None]:
    return [parse_integer(word) for word in re.findall(r'[^\s,;"]+', line.text)]


def _is_title(line: Line) -> bool:
    """One word among indices is a damaged row. Skipping it would give each FID the next index."""
    indices = _indices(line)
    damaged = is_absent(line.text) or (len(indices) > 1 and indices.count(None) == 1)
    return line.text[:1].isalpha() and not damaged


def sampling_orders(
    path: Path,
    filled: Bools,
    uniform: Callable[[], list[Order]],
    schedule: Path | None,
    grid: Mapping[str, int],
    joint_axes: int,
    stated: bool,
) -> list[Order]:
    """The orders that a file of FIDs allows, sparse and `uniform`, with the likeliest first.

    `stated` is whether the parameters tell of the schedule. A laboratory's own pulse program may
    read one without that, and a schedule may also be left over from another experiment.
    """
    if schedule is None:
        return uniform()
    try:
        sparse = _scheduled(path, count_held(filled), schedule, grid, joint_axes)
    except InputError:
        # With zeros for the gaps, sparse data have their whole grid.
        if stated and filled[: count_held(filled)].all():
            raise
        sparse = []
    if stated and sparse:
        return sparse
    unused = f"its {schedule.name} is not used, since its FIDs fill the grid in order"
    try:
        full = [order.noted(unused * (schedule.name != "vclist")) for order in uniform()]
    except InputError:
        if not sparse:
            raise
        return sparse
    fits = sparse and (sparse[0].fids.size == len(filled) or full[0].fids.size != len(filled))
    sparse = [
        order.noted(f"it is sampled by its {schedule.name}, of which no parameter tells")
        for order in sparse
    ]
    return sparse + full if fits else full + sparse


def _scheduled(
    path: Path, held: int, schedule: Path, grid: Mapping[str, int], joint_axes: int
) -> list[Order]:
    orders, problems = list[Order](), []
    for direction in (1, -1)[: len(grid)]:
        try:
            steps = read_nuslist(schedule, dict(list(grid.items())[::direction]))
        except InputError as problem:
            problems.append(problem)
            continue
        order = in_sequence(steps[:, ::direction], len(grid) + joint_axes - 1)
        orders.append(
            order.noted(f"the columns of its {schedule.name} are exchanged" * (direction < 0))
        )
    if not orders:
        raise problems[0]
    if held > orders[0].fids.size:
        raise InputError(
            f"has {held:,} FIDs, but the {len(orders[0].steps):,} lines of its {schedule.name}"
            f" account for {orders[0].fids.size:,}.",
            file=path,
            remedy=REMEDY,
        )
    nested = "the FIDs of each increment come in the other order (AQSEQ or array)"
    return orders + [o.with_fids_exchanged().noted(nested) for o in orders if len(grid) == 2]
