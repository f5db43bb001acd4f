"""The tab-separated tables under results/, which are read as DataFrames.

pandas takes 0.3 s to import, so only a process that reads a table loads it.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spinloom.formats.disk.output import write_text
from spinloom.formats.syntax.table import FORMULA_GUARD
from spinloom.formats.syntax.text import parse_number, read_text

if TYPE_CHECKING:
    import pandas as pd

_SYSTEM_COLUMNS = ("system", "next_system")


def read_result_table(path: Path) -> pd.DataFrame:
    """Names stay as the user wrote them: `NA` is not missing, and spin system `007` is not 7."""
    import pandas as pd

    names = ("id",) if path.name == "spin_systems.tsv" else _SYSTEM_COLUMNS
    table = pd.read_csv(
        io.StringIO(read_text(path)),
        sep="\t",
        dtype=dict.fromkeys(names, str),
        keep_default_na=False,
        na_values=[""],
    )
    return table.replace(FORMULA_GUARD, "", regex=True)


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """One header row. Floats get four decimals, and None an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([columns, *(map(_cell, row) for row in rows)])
    write_text(path, text.getvalue())


def write_records(path: Path, kind: type[Any], records: Iterable[Any]) -> None:
    """Instances of a dataclass, with a column for each of its fields."""
    write_table(path, [field.name for field in fields(kind)], map(astuple, records))


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{round(value, 4) + 0.0:.4f}"
    text = "" if value is None else str(value)
    is_formula = FORMULA_GUARD.match(f"'{text}") and parse_number(text) is None
    return f"'{text}" if isinstance(value, str) and is_formula else text
