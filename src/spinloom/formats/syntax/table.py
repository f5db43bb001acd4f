"""Tables with a header row, as programs, people and spreadsheets write them.

table = read_table(path, ["residue", "atom", "shift"])
residue, shift = table.require("residue"), table.require("shift", "value")
values = {table.integer(row, residue): table.number(row, shift) for row in table.rows}
"""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

from spinloom.formats.syntax.text import (
    Line,
    parse_integer,
    parse_number,
    quoted,
    read_text,
    split_lines,
)
from spinloom.model.errors import InputError, warn

SPACES = " "
FORMULA_GUARD = re.compile("^'(?=[=+@-])")
"""The apostrophe that keeps a spreadsheet from running a cell as a formula."""

_SEPARATORS = ("\t", ";", ",", "|")
_HEADER_WITHIN_LINES = 200
_ABSENT = frozenset(
    {"", "-", "\u2013", "\u2014", ".", "?", "nan", "na", "n/a", "#n/a", "none", "null"}
)
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


Raw = TypeVar("Raw")
Read = TypeVar("Read")

SHORTEST_LIST = 5
"""In a shorter list, one bad row leaves too little to trust that the others were read rightly."""

MOST_SKIPPED_SHARE, MOST_SKIPPED = 0.05, 20
"""Slips of the hand stay below both. More mean a wrong header, unit or format."""


class Row(NamedTuple):
    """One cell for each column of the header."""

    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    path: Path
    header: tuple[str, ...]
    header_line: int
    rows: tuple[Row, ...]

    def column(self, *names: str) -> int | None:
        """The column with the first of these names, whatever its letter case and spacing."""
        keys = [column_key(name) for name in self.header]
        for key in map(column_key, names):
            if keys.count(key) > 1:
                cause = f"has two columns named {quoted(self.header[keys.index(key)])}."
                raise InputError(cause, file=self.path, line=self.header_line)
            if key in keys:
                return keys.index(key)
        return None

    def require(self, *names: str) -> int:
        column = self.column(*names)
        if column is None:
            raise InputError(
                f"has no column `{names[0]}`: its header is {quoted(' '.join(self.header))}.",
                file=self.path,
                line=self.header_line,
            )
        return column

    def number(self, row: Row, column: int) -> float:
        text = row.cells[column]
        value = parse_number(text)
        if value is None:
            raise self._not_a("a number", row, column)
        if self._other_mark in text and _THOUSANDS_OR_DECIMAL.fullmatch(text):
            raise self.error(
                row,
                f"{quoted(text)} is ambiguous: the table has both decimal points and commas.",
                "Save it with one decimal mark and no thousands separators.",
            )
        return value

    def optional_number(self, row: Row, column: int | None) -> float | None:
        """None for an absent column, and for a cell that is empty or says -, NaN or None."""
        if column is None or is_absent(row.cells[column]):
            return None
        return self.number(row, column)

    def integer(self, row: Row, column: int) -> int:
        value = parse_integer(row.cells[column])
        if value is None:
            raise self._not_a("a whole number", row, column)
        return value

    def flag(self, row: Row, column: int | None) -> bool:
        return column is not None and row.cells[column].casefold() in ("yes", "true", "1")

    def error(self, row: Row, cause: str, remedy: str | None = None) -> InputError:
        return InputError(cause, file=self.path, line=row.line, remedy=remedy)

    def _not_a(self, kind: str, row: Row, column: int) -> InputError:
        found = quoted(row.cells[column]) if row.cells[column] else "nothing"
        name = quoted(self.header[column]) if self.header[column] else column + 1
        return self.error(row, f"expected {kind} in column {name}, found {found}.")

    @cached_property
    def _other_mark(self) -> str:
        """The mark that most numbers of this table do not use."""
        cells = [c for row in self.rows[:1000] for c in row.cells if parse_number(c) is not None]
        return "." if sum("," in c for c in cells) > sum("." in c for c in cells) else ","


def read_table(path: Path, names: Sequence[str]) -> Table:
    """The table in a file. `names` are columns that it may have, by which its header is found."""
    text, keys = read_text(path), set(map(column_key, names))
    table = find_table(path, text, lambda name: column_key(name) in keys)
    if table is not None:
        return table
    lines = split_lines(text)
    if not lines:
        raise InputError("is empty.", file=path)
    raise InputError(
        f"has no header row: it starts with {quoted(lines[0].text)}.",
        file=path,
        line=lines[0].number,
        remedy=f"Name the columns above the first row: {', '.join(names)}.",
    )


def find_table(
    path: Path,
    text: str,
    known: Callable[[str], bool],
    wanted: Callable[[Sequence[str]], bool] = bool,
    *,
    is_list: bool = False,
) -> Table | None:
    """The table under the line with the most `known` column names.

    None if no line has any, or if that header is not `wanted`.
    """
    lines = table_lines(text)
    rows = [line for line in lines if not line.is_comment][: _HEADER_WITHIN_LINES + 1]
    best, best_score = None, (0.0, False)
    for position, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        below = next((row for row in rows if row.number > line.number), None)
        separator = _shared_separator(line, below or line)
        cells = _header_cells(line, below, separator)
        if any(parse_number(cell) is not None for cell in cells):
            continue
        fits = below is None or len(_fitted(below, separator, len(cells))) == len(cells)
        count = sum(map(known, cells))
        # A title may hold a column's name among other words, but it does not fit the rows.
        if count and (fits or count > 1 or 2 * count >= len(cells)):
            score = (count + 0.5 * fits, not line.is_comment)
            if score > best_score:
                best, best_score = (position, separator, cells), score
    if best is None or not wanted(best[2]):
        return None
    position, separator, header = best
    number, rest = lines[position].number, lines[position + 1 :]
    return table_under(path, header, number, rest, separator, is_list=is_list)


def table_under(
    path: Path,
    header: Sequence[str],
    header_line: int,
    lines: Iterable[Line],
    separator: str,
    *,
    is_list: bool = False,
) -> Table:
    """Rows for a given header. Comments, units and repeats of the header are left out.

    A list of peaks or shifts can do without a few bad rows, and other tables cannot.
    """
    width = len(header)

    def read(line: Line) -> Row | None:
        cells = _fitted(line, separator, width)
        if len(cells) > width:
            hint = "Decimal commas need another separator: save it with semicolons or tabs."
            raise InputError(
                f"has {len(cells)} values for {width} columns: {quoted(line.text)}.",
                file=path,
                line=line.number,
                remedy=hint if separator == "," else None,
            )
        if cells == list(header) or _are_units(cells):
            return None
        return Row(line.number, (*cells, *[""] * (width - len(cells))))

    body = [line for line in lines if not line.is_comment]
    rows = usable_rows(body, read) if is_list else map(read, body)
    return Table(path, tuple(header), header_line, tuple(filter(None, rows)))


def table_lines(text: str) -> list[Line]:
    """Like `split_lines`, but keeps the tabs that stand for empty cells at the start of a row."""
    raw = text.split("\n")
    return [Line(n, raw[n - 1].strip(" ")) for n, _ in split_lines(text)]


def separator_of(line: Line) -> str:
    """The separator of a row of numbers that has no header to tell by."""
    for separator in ("\t", ";", "|"):
        if separator in line.text.strip():
            return separator
    words = line.text.split()
    decimal_commas = len(words) > 1 and not any(w.endswith(",") or w.count(",") > 1 for w in words)
    return "," if "," in line.text and not decimal_commas else SPACES


def split_cells(text: str, separator: str) -> list[str]:
    """Cells without their quotes and padding, and without empty ones at the end."""
    if separator == SPACES:
        # A quote opens a cell only at the start of a word: H2" is an atom.
        cells = [a or b for a, b in re.findall(r'"([^"]*)"(?!\S)|(\S+)', text)]
    elif '"' in text and len(text) < csv.field_size_limit():
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split(separator)
    cells = [FORMULA_GUARD.sub("", cell.strip()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def column_key(name: str) -> str:
    """A column's name without letter case, spaces, underscores or a unit of ppm."""
    return re.sub(r"[\s_]|[(\[]ppm[)\]]", "", name.casefold())


def is_absent(cell: str) -> bool:
    return cell.casefold() in _ABSENT


def _shared_separator(header: Line, row: Line) -> str:
    return next((s for s in _SEPARATORS if s in header.text.strip() and s in row.text), SPACES)


def _header_cells(line: Line, below: Line | None, separator: str) -> list[str]:
    """A leading # is a comment sign, unless the rows have a column for it."""
    cells = split_cells(line.text, separator)
    if not line.is_comment:
        return cells
    as_wide = below is not None and len(split_cells(below.text, separator)) >= len(cells)
    if cells[0] == "#" and (as_wide or separator != SPACES):
        return cells
    return split_cells(line.text.lstrip("# "), separator)


def _fitted(line: Line, separator: str, width: int) -> list[str]:
    """Tables typed by hand mix tabs and spaces."""
    cells = split_cells(line.text, separator)
    if separator == "\t" and len(cells) != width:
        words = split_cells(line.text, SPACES)
        if len(words) == width and (len(cells) > width or all(cells)):
            return words
    return cells


def _are_units(cells: list[str]) -> bool:
    units = {cell.strip("()[]").casefold() for cell in cells}
    return "ppm" in units and units <= {"ppm", "hz", "a.u.", "-", ""}


def usable_rows(rows: Iterable[Raw], read: Callable[[Raw], Read]) -> list[Read]:
    """What `read` makes of each row of a list, but for those on which it raises InputError.

    A few of these are skipped with a warning, and many are an error.
    """
    good, bad = [], []
    for row in rows:
        try:
            good.append(read(row))
        except InputError as error:
            bad.append(error)
    total = len(good) + len(bad)
    allowed = min(max(1, MOST_SKIPPED_SHARE * total), MOST_SKIPPED) * (total >= SHORTEST_LIST)
    if len(bad) > allowed:
        first, count = bad[0], f" In all, {len(bad)} of {total} rows cannot be used."
        cause = first.cause + count * (len(bad) > 1)
        raise InputError(cause, file=first.file, line=first.line, remedy=first.remedy)
    for fault in bad:
        warn(f"{fault.file}, line {fault.line}: {fault.cause} This row is skipped.")
    return good
