"""Sparky and POKY lists: columns w1, w2, ... that are aligned with spaces."""

from __future__ import annotations

import re
from pathlib import Path

from spinloom.formats.peak_lists.columns import LARGEST_SHIFT_PPM, PeakColumns
from spinloom.formats.syntax.table import Row, Table, split_cells, usable_rows
from spinloom.formats.syntax.text import Line, parse_number, quoted
from spinloom.model.errors import InputError, warn

_HEADER = re.compile(r"[\s#]*+(\S++\s++)?w1\s++w2(\s.*)?", re.IGNORECASE)
_SEMICOLONS = re.compile(r"w1;w2", re.IGNORECASE)
_NAME = re.compile(r"(?:(?:data|fit|dev)\s+)?[^\s#]\S*(?:\s*\(\w+\))?", re.IGNORECASE)
_FIT_METHODS = frozenset({"ga", "lo", "bx", "el", "ps", "box", "ell", "man", "--"})


def find_sparky(path: Path, text: str) -> PeakColumns | None:
    raw = text.replace(";", "\t").split("\n") if _SEMICOLONS.search(text) else text.split("\n")
    start = next((k for k, line in enumerate(raw) if _HEADER.fullmatch(line)), None)
    if start is None or _is_grid(raw[start], raw[start + 1 :]):
        return None
    names = list(_NAME.finditer(raw[start]))
    lines = [
        Line(k + 1, line)
        for k, line in enumerate(raw)
        if k > start and line.strip(" \t;,") and line.lstrip()[0] != "#" and line != raw[start]
    ]
    shifts = [k for k, name in enumerate(names) if re.fullmatch(r"w\d", name[0], re.IGNORECASE)]
    if _last_axis_is_absent([line for _, line in lines], shifts[-1], len(names)):
        warn(f"{path.name} names {len(shifts)} dimensions, but its peaks have one fewer.")
        del names[shifts.pop()]
    rows = tuple(usable_rows(lines, lambda line: _row(path, line, names, shifts)))
    table = Table(path, tuple(name[0] for name in names), start + 1, rows)
    intensities = [table.column(n) for n in ("Data Height", "Height", "Fit Height", "Volume")]
    return PeakColumns("Sparky", table, shifts, intensities, [0] if shifts[0] else [])


def _is_grid(header: str, lines: list[str]) -> bool:
    """Whether tabs keep every value under its name, as in a plain table with empty cells.

    They do not where a spreadsheet has split the aligned text at its spaces.
    """
    names = split_cells(header.lower(), "\t")
    if "w1" not in names:
        return False
    first = names.index("w1")
    for cells in filter(None, (split_cells(line.lower(), "\t") for line in lines)):
        numbers = [k for k, cell in enumerate(cells) if parse_number(cell) is not None]
        if (numbers and numbers[0] != first and not cells[0].isdigit()) or _FIT_METHODS & {*cells}:
            return False
    return True


def _last_axis_is_absent(lines: list[str], last: int, columns: int) -> bool:
    """Echidna writes the header of a 3D list above 2D peaks and their heights."""
    rows = [line.partition(";")[0].split() for line in lines]
    if not rows or columns == last + 1 or any(len(words) != last + 1 for words in rows):
        return False
    return any(abs(parse_number(words[last]) or 0) > LARGEST_SHIFT_PPM for words in rows)


def _row(path: Path, numbered: Line, names: list[re.Match[str]], shifts: list[int]) -> Row:
    number, line = numbered
    words, fixed = list(re.finditer(r"[^\s;]+", line)), shifts[-1] + 1
    if len(words) < fixed or any(parse_number(words[k][0]) is None for k in shifts):
        raise InputError(
            f"expected {len(shifts)} shifts, found {quoted(line)}.",
            file=path,
            line=number,
            remedy="Each row needs a value under every w of the header.",
        )
    values: list[re.Match[str]] = []
    note = ""
    for word in words[fixed:]:
        if word[0].lower() in _FIT_METHODS:
            continue
        if parse_number(word[0]) is None or len(values) == len(names) - fixed:
            note = line[word.start() :].strip()
            break
        values.append(word)
    cells = [word[0] for word in words[:fixed]] + [""] * (len(names) - fixed)
    # Sparky leaves a missing volume blank. Values end where their column's name ends.
    drift, column = words[fixed - 1].end() - names[fixed - 1].end(), fixed
    numeric = len(names) - (names[-1][0].lower() == "note")
    for k, value in enumerate(values):
        free = range(column, max(column, numeric - (len(values) - k)) + 1)
        column = min(free, key=lambda c: abs(names[c].end() + drift - value.end()))
        cells[column], column = value[0], column + 1
    if note and numeric < len(names):
        cells[-1] = note
    return Row(number, tuple(cells))
