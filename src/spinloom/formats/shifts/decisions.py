"""The table under `assignment: fixed` as it was written, for the report to add to and save."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from spinloom.formats.shifts.constraints import SHIFT_COLUMNS, SYSTEM_COLUMN, read_constraints
from spinloom.formats.syntax.table import column_key, find_table
from spinloom.formats.syntax.text import parse_number, read_text, split_lines
from spinloom.model.backbone import ConstraintRow

HEADINGS = {"action": ("action",), "residue": ("residue",), "system": SYSTEM_COLUMN} | SHIFT_COLUMNS
"""What a new row may state, and the names that its column may have."""


@dataclass(frozen=True)
class WrittenTable:
    """`cells` and `remarks` are by line. MARS's table has no header, and so only `rows`.

    `places` gives the index of each column in `HEADINGS` that the table has.
    """

    rows: list[ConstraintRow] = field(default_factory=list)
    header: tuple[str, ...] = ()
    header_line: int = 0
    places: dict[str, int] = field(default_factory=dict)
    cells: dict[int, tuple[str, ...]] = field(default_factory=dict)
    remarks: dict[int, str] = field(default_factory=dict)

    @property
    def decimal_mark(self) -> str:
        numbers = [c for row in self.cells.values() for c in row if parse_number(c) is not None]
        return max(".,", key=lambda mark: sum(mark in number for number in numbers))


def read_written_table(path: Path) -> WrittenTable:
    rows, text = read_constraints(path), read_text(path)
    keys = {column_key(name) for names in HEADINGS.values() for name in names}
    table, lines = find_table(path, text, lambda name: column_key(name) in keys), split_lines(text)
    if table is None or table.column("action") is None:
        return WrittenTable(rows, remarks=dict(line for line in lines if line.is_comment))
    top = table.header_line
    places = {key: k for key, names in HEADINGS.items() if (k := table.column(*names)) is not None}
    remarks = [ln for ln in lines if ln.number < top or (ln.number > top and ln.is_comment)]
    return WrittenTable(rows, table.header, top, places, dict(table.rows), dict(remarks))
