"""NMRView .xpk and .xpk2 lists: columns AXIS.L for labels and AXIS.P for shifts."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from spinloom.formats.peak_lists.columns import PeakColumns
from spinloom.formats.syntax.table import Row, Table, table_lines, usable_rows
from spinloom.formats.syntax.text import Line, parse_integer, quoted
from spinloom.model.errors import InputError

_HEADER = re.compile(r"\S\.L\s+\S+\.P\s", re.IGNORECASE)
_TCL_WORD = re.compile(r"\{((?:[^{}]|\{[^{}]*\})*)\}|(\S+)")


def find_nmrview(path: Path, text: str) -> PeakColumns | None:
    lines = [line for line in table_lines(text.replace(";", "\t")) if not line.is_comment]
    start = next((k for k, line in enumerate(lines) if _HEADER.search(line.text)), None)
    if start is None:
        return None
    header = lines[start].text.split()
    tabbed = header[0].lower() == "id" and "\t" in lines[start].text
    if header[0].lower() != "id":
        header.insert(0, "id")
    shifts = [k for k, name in enumerate(header) if name.upper().endswith(".P")]

    def read(line: Line) -> Row:
        words = line.text.split("\t") if tabbed else map("".join, _TCL_WORD.findall(line.text))
        cells = [word.strip() for word in words]
        if len(cells) <= shifts[-1]:
            cause = f"expected {len(header)} values, found {quoted(line.text)}."
            raise InputError(cause, file=path, line=line.number)
        return Row(line.number, (*cells, *[""] * len(header))[: len(header)])

    rows = usable_rows(lines[start + 1 :], read)
    table = Table(path, tuple(header), lines[start].number, tuple(rows))
    if (status := table.column("stat", "status")) is not None:  # negative for a deleted peak
        kept = (row for row in rows if (parse_integer(row.cells[status]) or 0) >= 0)
        table = replace(table, rows=tuple(kept))
    names = [header[k][: -len(".P")] for k in shifts]
    intensities = [table.column("int", "intensity"), table.column("vol", "volume")]
    return PeakColumns("NMRView", table, shifts, intensities, [k - 1 for k in shifts], names)
