"""NMRPipe and NMRDraw peak tables."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from spinloom.formats.peak_lists.columns import PeakColumns
from spinloom.formats.syntax.pipe_table import data_lines, find_pipe_table
from spinloom.formats.syntax.text import parse_integer
from spinloom.model.errors import InputError, warn

_NOT_PEAKS = (2, 3)
"""The TYPE of noise, and of a truncation artifact."""


def find_nmrpipe(path: Path, text: str) -> PeakColumns | None:
    table = find_pipe_table(path, text, is_list=True)
    if table is None:
        return None
    columns = {axis: k for axis in "XYZAB" if (k := table.column(f"{axis}_PPM")) is not None}
    if len(columns) < 2:
        raise InputError(
            "is an NMRPipe table without peak positions: it needs X_PPM and Y_PPM.",
            file=path,
            line=table.header_line,
        )
    if (kind := table.column("TYPE")) is not None:
        peaks = tuple(r for r in table.rows if parse_integer(r.cells[kind]) not in _NOT_PEAKS)
        if count := len(table.rows) - len(peaks):
            warn(f"{path.name}: {count} rows of TYPE 2 or 3 (noise, truncation) are left out.")
        table = replace(table, rows=peaks)
    names = []
    for axis in columns:
        described = [line.words for line in data_lines(text, f"{axis}_AXIS") if line.text]
        names.append(described[0][0] if described else axis)
    intensities = [table.column("HEIGHT"), table.column("VOL")]
    return PeakColumns(
        "NMRPipe", table, [*columns.values()], intensities, [table.column("ASS")], names
    )
