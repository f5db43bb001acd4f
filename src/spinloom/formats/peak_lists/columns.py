"""Turns the table that a format's reader has cut out into a peak list."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.formats.disk import limits
from spinloom.formats.syntax.labels import format_label, parse_atom, parse_label
from spinloom.formats.syntax.table import Row, Table, is_absent, usable_rows
from spinloom.formats.syntax.text import parse_number
from spinloom.model.errors import NoPeaksError, warn
from spinloom.model.nuclei import NITROGEN
from spinloom.model.peak_list import AtomLabel, PeakList

LARGEST_SHIFT_PPM = 400.0
"""Beyond this a number is a height or a frequency. Paramagnetic carbons reach about 250 ppm."""

_PROTONS_BELOW_PPM = 14.0  # the median of a column; methyl carbons lie just above

_WHOLE = re.compile(r"^(\d+)[.,]0+$")  # a spreadsheet turns the id 12 into 12.0

Assignment = tuple[AtomLabel | None, ...]


@dataclass(frozen=True)
class PeakColumns:
    """A table and the meaning of its columns.

    `intensities` come best first. `labels` is one column for the whole peak, or one for each
    dimension. `names` replace the header's names of the shift columns.
    """

    format: str
    table: Table
    shifts: Sequence[int]
    intensities: Sequence[int | None] = ()
    labels: Sequence[int | None] = ()
    names: Sequence[str] = ()


def build_peak_list(columns: PeakColumns) -> PeakList:
    table = columns.table
    limits.refuse_above(limits.PEAKS, len(table.rows), "peaks", table.path)
    if not table.rows:
        raise NoPeaksError(table.path)
    height = _height_column(table, [k for k in columns.intensities if k is not None])

    def read(row: Row) -> tuple[Row, list[float], float]:
        return row, _shifts(table, row, columns.shifts), table.optional_number(row, height) or 0.0

    rows, positions, heights = zip(*usable_rows(table.rows, read), strict=True)
    shifts = np.array(positions, np.float64)
    likely = [likely_nucleus(float(median)) for median in np.median(shifts, axis=0)]
    names = tuple(columns.names or (table.header[k] for k in columns.shifts))
    nuclei = tuple(map(nucleus_of, names))
    if any(n and (n == "H") != (seen == "H") for n, seen in zip(nuclei, likely, strict=True)):
        warn(
            f"{table.path.name} names its columns {', '.join(names)}, which does not fit the"
            " shifts in them. The names are ignored."
        )
        names, nuclei = tuple(f"w{k + 1}" for k in range(len(names))), ("",) * len(names)
    label_columns = [k for k in columns.labels if k is not None]
    texts = [[row.cells[k] for k in label_columns] for row in rows]
    assignments = tuple(_in_column_order(_assignment(t, len(names)), likely) for t in texts)
    used = {*columns.shifts, *label_columns}
    return PeakList(
        shifts=shifts,
        columns=names,
        nuclei=nuclei,
        heights=None if height is None else np.array(heights),
        labels=tuple(map(_label, texts, assignments)),
        assignments=assignments,
        lines=tuple(row.line for row in rows),
        extra={
            name.casefold(): tuple(_WHOLE.sub(r"\1", row.cells[k]) for row in rows)
            for k, name in enumerate(table.header)
            if name and k not in used
        },
        source=str(table.path),
        format=columns.format,
    )


def nucleus_of(name: str) -> str:
    """H, N or C for names such as HN, 15N, N15, CO and Cab. NH may be either, so it is none."""
    match = re.match(r"(?:1(?=H)|13(?=C)|15(?=N))?([HCN])", name.upper())
    return match[1] if match and name.upper() != "NH" else ""


def _shifts(table: Table, row: Row, columns: Sequence[int]) -> list[float]:
    shifts = [table.number(row, k) for k in columns]
    for shift in shifts:
        if abs(shift) > LARGEST_SHIFT_PPM:
            raise table.error(
                row,
                f"has {shift:g} where a shift in ppm should be.",
                "Export the list in ppm, not in Hz or points, and check that no column is missing.",
            )
    return shifts


def _height_column(table: Table, candidates: list[int]) -> int | None:
    """The first column that has a value other than zero for most peaks."""
    for column in candidates:
        cells = [row.cells[column] for row in table.rows]
        if 2 * sum(not is_absent(cell) and parse_number(cell) != 0 for cell in cells) > len(cells):
            return column
    return None


def likely_nucleus(median_ppm: float) -> str:
    if median_ppm < _PROTONS_BELOW_PPM:
        return "H"
    return "N" if NITROGEN.low < median_ppm < NITROGEN.high else "C"


def _assignment(texts: list[str], dimensions: int) -> Assignment:
    if len(texts) == dimensions:
        return tuple(map(parse_atom, texts))
    atoms = parse_label(texts[0]) if len(texts) == 1 else ()
    if len(atoms) == dimensions:
        return atoms
    # A12 or A12N-H on a 3D peak names a residue, but not the atom of each dimension.
    first = atoms[0] if atoms else None
    if first and all(a and a.residue == first.residue and a.atom in ("", "H", "N") for a in atoms):
        return (replace(first, atom=""),) * dimensions
    return (None,) * dimensions


def _in_column_order(atoms: Assignment, nuclei: list[str]) -> Assignment:
    """A label S2N-H may stand beside the columns H and N."""
    elements = [atom.atom[:1] if atom else "" for atom in atoms]
    if elements == nuclei or sorted(elements) != sorted(nuclei):
        return atoms
    waiting = {n: [a for a, e in zip(atoms, elements, strict=True) if e == n] for n in nuclei}
    return tuple(waiting[nucleus].pop(0) for nucleus in nuclei)


def _label(texts: list[str], atoms: Assignment) -> str:
    if len(texts) == 1:
        return "" if is_absent(texts[0]) or not texts[0].strip("?-*") else texts[0]
    return format_label(atoms) if any(atoms) else ""
