"""XEASY and CYANA lists: number, shifts, colour, type, volume, error, method, 0, atoms."""

from __future__ import annotations

import re
from pathlib import Path

from spinloom.formats.peak_lists.columns import PeakColumns
from spinloom.formats.syntax.table import Row, Table, usable_rows
from spinloom.formats.syntax.text import Line, quoted, split_lines
from spinloom.model.errors import InputError

_DECIMAL = r"[+-]?\d*[.,]\d*(?:e[+-]?\d+)?"
_PEAK = re.compile(
    rf"(?P<id>-?\d+)(?P<shifts>(?: {_DECIMAL})+) \d+ [a-z?-] (?P<volume>[-+\d.,e]+)"
    r"(?: \S+ \S+ \S+(?P<atoms>(?: \S+)*)|(?: \S+){0,2})",
    re.IGNORECASE,
)
_DIMENSIONS = re.compile(r"# ?Number of dimensions (\d)", re.IGNORECASE)
_AXIS_NAME = re.compile(r"# ?INAME (\d) (\S+)", re.IGNORECASE)
_TITLE_LINES = 50


def find_xeasy(path: Path, text: str) -> PeakColumns | None:
    lines = [Line(line.number, " ".join(line.words)) for line in split_lines(text)]
    comments = [line.text for line in lines if line.is_comment]
    body = [Line(n, t.partition("#")[0].strip()) for n, t in lines if not t.startswith("#")]
    declared = next((match for text in comments if (match := _DIMENSIONS.match(text))), None)
    first = next((m for line in body[:_TITLE_LINES] if (m := _PEAK.fullmatch(line.text))), None)
    if declared:
        count = int(declared[1])
    elif first:
        count = len(first["shifts"].split())
    else:
        return None
    rows: dict[tuple[str, ...], Row] = {}

    def add(line: Line) -> None:
        match = _PEAK.fullmatch(line.text)
        if match and len(shifts := match["shifts"].split()) == count:
            # Atoms given as numbers point into a .prot file, and count as unassigned.
            atoms = [atom if "." in atom else "" for atom in (match["atoms"] or "").split()]
            row = Row(line.number, (match["id"], *shifts, match["volume"], *_padded(atoms, count)))
            key = row.cells[: count + 1]
            rows[key] = _common(rows.get(key, row), row.cells[-count:])
        elif rows and len(line.words) == count and not re.search(r"(^| )\d+[.,]\d", line.text):
            last = next(reversed(rows))  # another assignment of the peak above
            rows[last] = _common(rows[last], tuple(line.words))
        elif rows or re.match(r"\d+ \d*[.,]\d", line.text):
            cause = f"expected an XEASY peak with {count} shifts, found {quoted(line.text)}."
            raise InputError(cause, file=path, line=line.number)

    usable_rows(body, add)
    named = {int(match[1]): match[2] for text in comments if (match := _AXIS_NAME.match(text))}
    axes = [named.get(k, f"w{k}") for k in range(1, count + 1)]
    header = ("id", *axes, "volume", *(f"atom {k + 1}" for k in range(count)))
    table = Table(path, header, 0, tuple(rows.values()))
    return PeakColumns(
        "XEASY", table, range(1, count + 1), [count + 1], range(count + 2, len(header))
    )


def _padded(atoms: list[str], count: int) -> list[str]:
    return (atoms + [""] * count)[:count]


def _common(row: Row, atoms: tuple[str, ...]) -> Row:
    """Of a peak with several assignments, keeps the atoms on which they agree."""
    kept = [a if a == b else "" for a, b in zip(row.cells[-len(atoms) :], atoms, strict=True)]
    return Row(row.line, (*row.cells[: -len(atoms)], *kept))
