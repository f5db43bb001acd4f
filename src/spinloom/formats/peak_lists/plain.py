"""CSV, TSV and tables aligned with spaces, CcpNmr's exports among them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from spinloom.formats.peak_lists.columns import LARGEST_SHIFT_PPM, PeakColumns
from spinloom.formats.syntax.table import (
    Table,
    column_key,
    find_table,
    separator_of,
    split_cells,
    table_lines,
    table_under,
)
from spinloom.formats.syntax.text import parse_number
from spinloom.model.errors import InputError

_NUMBERED = re.compile(r"(position|pos|shift|ppm|dim|\u03bd)?\(?[fw\u03c9]?\d\)?(ppm)?|[xyz](ppm)?")
_NOT_NUCLEI = "no|nr|num|name|note|chi|chi2|cnt|hz"
_NUCLEUS = re.compile(
    rf"(?!\(?({_NOT_NUCLEI})[.)]?$)(shift|delta|\u03b4)?\(?(1h|13c|15n|h1|c13|n15|[hcn]([a-z']{{0,3}}|tocsy|cosy))\)?"
    r"(\.?\d|\(?i?[+-]\d\)?|\(i\))?(ppm|shift)?"
)
_ASSIGNED = re.compile(r"assign(ment)?[fw]?\d")
_HEIGHTS = ("height", "data height", "intensity", "intensity [abs]", "amplitude", "int")
_VOLUMES = ("volume", "vol")
_LABELS = ("assignment", "label", "ass", "name", "annotation", "residue", "resid")
_OTHERS = frozenset(map(column_key, (*_HEIGHTS, *_VOLUMES, *_LABELS, "id", "basis")))


class SpinSystemTableError(InputError):
    """The file is a table for MARS, which has a reader of its own."""


def find_plain(path: Path, text: str) -> PeakColumns | None:
    def is_peak_header(header: Sequence[str]) -> bool:
        keys = set(map(column_key, header))
        if {"ca", "cb"} <= keys and {"h", "hn"} & keys:
            raise SpinSystemTableError(
                "is a table of spin systems, with CA and CB in one row, and not a peak list.",
                file=path,
                remedy="Give it as `experiment: MARS`.",
            )
        return sum(map(_is_shift, header)) > 1

    table = find_table(
        path, text, lambda n: _is_shift(n) or column_key(n) in _OTHERS, is_peak_header, is_list=True
    )
    if table is None:
        return _without_header(path, text)
    keys = [column_key(name) for name in table.header]
    shifts = [k for k, key in enumerate(keys) if _NUMBERED.fullmatch(key)]
    shifts.sort(key=lambda k: re.findall(r"\d", keys[k]))
    nuclei = [k for k, key in enumerate(keys) if _NUCLEUS.fullmatch(key)]
    ccpn = any(keys[k].startswith("pos") for k in shifts)
    if not ccpn:
        shifts = (
            nuclei if len(nuclei) > 1 else shifts if len(shifts) > 1 else sorted(shifts + nuclei)
        )
    assigned = [keys.index(key) for key in sorted(keys) if _ASSIGNED.fullmatch(key)]
    return PeakColumns(
        "CcpNmr" if ccpn else "table",
        table,
        shifts,
        [table.column(*_HEIGHTS), table.column(*_VOLUMES)],
        assigned if len(assigned) == len(shifts) else [table.column(*_LABELS)],
    )


def _is_shift(name: str) -> bool:
    key = column_key(name)
    return bool(_NUMBERED.fullmatch(key) or _NUCLEUS.fullmatch(key))


def _without_header(path: Path, text: str) -> PeakColumns | None:
    """An optional number, an optional label, the shifts, and an optional height.

    The height shows by its size or its exponent; a small one needs a header to name it.
    """
    lines = [line for line in table_lines(text) if not line.is_comment]
    for start, line in enumerate(lines):
        separator = separator_of(line)
        first = split_cells(line.text, separator)
        # A title may hold numbers too, but among more words than a label and a note.
        words = re.findall(r"(?<![^\s,;])[^\W\d]+(?![^\s,;])", line.text)
        if sum(map(_has_decimals, first)) >= 2 and len(words) <= 2:
            table = table_under(path, [""] * len(first), 0, lines[start:], separator, is_list=True)
            return _guess_columns(table)
    return None


def _guess_columns(table: Table) -> PeakColumns | None:
    kinds = ""
    for k in range(len(table.header)):
        cells = [row.cells[k] for row in table.rows]
        values = [abs(value) for cell in cells if (value := parse_number(cell)) is not None]
        large = sum(value > LARGEST_SHIFT_PPM for value in values)
        if 2 * len(values) <= len(cells):
            kinds += "L"
        elif not any(map(_has_decimals, cells)):
            kinds += "H" if "S" in kinds else "I"
        else:
            exponent = (
                "SS" in kinds
                and "e" not in table.rows[0].cells[k - 1].lower()
                and "e" in cells[0].lower()
            )
            kinds += "H" if 2 * large > len(cells) or exponent else "S"
    # Shifts beside an atom's name and a residue number are a table of another kind.
    if not re.fullmatch(r"(I?|L|LI)S{2,5}H{0,2}L?", kinds):
        return None
    header = tuple("id" if kind == "I" else "" for kind in kinds)
    shifts = [k for k, kind in enumerate(kinds) if kind == "S"]
    return PeakColumns(
        "table",
        Table(table.path, header, 0, table.rows),
        shifts,
        [kinds.index("H")] if "H" in kinds else [],
        [kinds.index("L")] if "L" in kinds else [],
        [f"w{k + 1}" for k in range(len(shifts))],
    )


def _has_decimals(cell: str) -> bool:
    return parse_number(cell) is not None and ("." in cell or "," in cell)
