"""The shift table of MARS: a row for each spin system, and columns such as CA and CA-1."""

from __future__ import annotations

import re
from pathlib import Path

from spinloom.formats.disk import limits
from spinloom.formats.syntax.labels import atom_name, parse_atom
from spinloom.formats.syntax.table import (
    SPACES,
    Row,
    Table,
    is_absent,
    separator_of,
    split_cells,
    table_lines,
    table_under,
    usable_rows,
)
from spinloom.formats.syntax.text import content_lines, parse_number, quoted, read_text
from spinloom.model.errors import InputError
from spinloom.model.experiment import Site
from spinloom.model.peak_list import PseudoResidue, ShiftTable

_COLUMN = re.compile(r"(HN|H|N|CO|C'|C|CA|CB|HA|HB)(?:\(?I?([+-][12])?\)?)", re.IGNORECASE)
_FIXED_ROW = re.compile(r"\S*\d\s+(\d+([\s,-]+\d+)*|[A-Z]+)")
_EXAMPLE = "Its header names shifts: H N CA CA-1 CB CB-1 CO CO-1 HA HA-1."
_OWN_NAME = "Give each row a name of its own."


def read_mars(path: Path) -> ShiftTable:
    table, separator = _table(path)
    limits.refuse_above(limits.PEAKS, len(table.rows), "spin systems", path)
    sites, naming = _columns(table)
    rows: dict[str, PseudoResidue] = {}
    for row in usable_rows(table.rows, lambda row: _read(table, row, sites, naming, separator)):
        if rows.setdefault(row.name, row) is not row:
            cause = f"repeats the name {quoted(row.name)}."
            raise InputError(cause, file=path, line=row.line, remedy=_OWN_NAME)
    if not any(row.shifts for row in rows.values()):
        raise InputError("holds no shifts under its header.", file=path)
    return ShiftTable(tuple(row for row in rows.values() if row.shifts), str(path))


def looks_like_fixed_table(text: str) -> bool:
    """MARS's other table: a spin system a row, with the residues or types that it may have."""
    lines = [line.text for line in content_lines(text)]
    return len(lines) > 1 and all(map(_FIXED_ROW.fullmatch, lines))


def _read(
    table: Table, row: Row, sites: dict[Site, int], naming: int | None, separator: str
) -> PseudoResidue:
    # Between spaces, a blank would move every later shift into the wrong column.
    if separator == SPACES and not row.cells[-1]:
        cause = f"has {sum(map(bool, row.cells))} entries for {len(table.header)} columns."
        raise table.error(row, cause, "Write - for a missing shift.")
    values = {site: table.optional_number(row, column) for site, column in sites.items()}
    # Some programs write 0 for a shift that was not seen.
    shifts = {site: value for site, value in values.items() if value}
    if naming is None:
        return PseudoResidue(f"line {row.line}", shifts, None, row.line)
    name = row.cells[naming]
    if not name:
        raise table.error(row, "has no name.", _OWN_NAME)
    # PR_F7 is F7, and 7F too.
    label = parse_atom(re.sub(r"^(\d+)([A-Za-z])$", r"\2\1", name.rpartition("_")[2]))
    if label and label.residue_type:
        return PseudoResidue(name, shifts, label.residue, row.line, label.residue_type)
    number = re.search(r"(\d+)[A-Za-z]{0,3}$", name)
    return PseudoResidue(name, shifts, int(number[1]) if number else None, row.line)


def _columns(table: Table) -> tuple[dict[Site, int], int | None]:
    """The columns of shifts, and that of the names. Others may hold notes, but no shifts."""
    sites: dict[Site, int] = {}
    others = []
    for column, name in enumerate(table.header):
        site, cells = _site(name), [row.cells[column] for row in table.rows]
        if site in sites or (not site and any(re.fullmatch(r"\d+[.,]\d+", c) for c in cells)):
            cause = f"has {'a second' if site else 'the unknown'} column {quoted(name)}."
            raise InputError(cause, file=table.path, line=table.header_line, remedy=_EXAMPLE)
        if site:
            sites[site] = column
        elif any(cells):
            others.append(column)
    named = table.column("name", "id", "label")
    return sites, next(iter(others), None) if named is None else named


def _site(name: str) -> Site | None:
    match = _COLUMN.fullmatch(name.replace(" ", ""))
    if match is None:
        return None
    return Site(atom_name(match[1]), int(match[2] or 0))


def _table(path: Path) -> tuple[Table, str]:
    """And its separator. The column of names has a heading only after a spreadsheet."""
    lines = table_lines(read_text(path))
    for k, line in enumerate(lines):
        below = next((other for other in lines[k + 1 :] if not other.is_comment), line)
        separator = separator_of(below)
        names = split_cells(line.text.lstrip("#"), separator)
        if sum(_site(name) is not None for name in names) < 2:
            names = line.words
        if sum(_site(name) is not None for name in names) < max(2, len(names) / 2):
            continue
        cells = split_cells(below.text, separator)
        worded = all(map(_site, names)) and not (is_absent(cells[0]) or parse_number(cells[0]))
        header = ["name", *names] if worded or len(cells) == len(names) + 1 else names
        table = table_under(path, header, line.number, lines[k + 1 :], separator, is_list=True)
        return table, separator
    raise InputError("is not a MARS table.", file=path, remedy=_EXAMPLE)
