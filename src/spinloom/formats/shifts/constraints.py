"""The user's table of assignments and residue types to fix or forbid, or MARS's fixAss."""

from __future__ import annotations

import re
from pathlib import Path

from spinloom.formats.syntax.atom_names import to_nef
from spinloom.formats.syntax.labels import residue_letter
from spinloom.formats.syntax.table import Row, Table, is_absent, read_table
from spinloom.formats.syntax.text import Line, content_lines, parse_integer, quoted, read_text
from spinloom.model.backbone import ConstraintRow
from spinloom.model.errors import InputError
from spinloom.model.sequence import AMINO_ACIDS, ONE_LETTER, ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.molecule.names import exists, same_atom, same_line

_COLUMNS = ["action", "residue", "type", "system", "H", "N", "atom", "shift"]
_ACTIONS = {"fix": True, "fixed": True, "forbid": False, "forbidden": False}
SHIFT_COLUMNS = {"H": ("H", "HN"), "N": ("N",), "C": ("C(i-1)", "CO", "C"), "CA": ("CA(i-1)",)}
_TYPE_COLUMNS = {0: ("type", "types", "type(i)"), -1: ("type(i-1)", "types(i-1)", "type-1")}
SYSTEM_COLUMN = ("system", "spin system", "id")
_PLACES = re.compile(r"(\d{1,9})(?:-(\d{1,9}))?")


def read_constraints(path: Path) -> list[ConstraintRow]:
    """Columns: `action`; `residue`, `type` or `type(i-1)`; and `system` or its shifts.

    Those are `H`, `N`, `C(i-1)` and `CA(i-1)`. A file without such a header is MARS's.
    """
    if lines := _mars_lines(read_text(path)):
        return [_mars_row(path, line) for line in lines]
    table = read_table(path, _COLUMNS)
    action = table.require("action")
    typed = {k: c for k, names in _TYPE_COLUMNS.items() if (c := table.column(*names)) is not None}
    for k, heading in enumerate(table.header):
        if re.match(r"(?i)types?\W", heading) and k not in typed.values():
            cause, remedy = f"has the column {quoted(heading)}.", "Write `type` or `type(i-1)`."
            raise InputError(cause, file=path, line=table.header_line, remedy=remedy)
    residue = table.column("residue") if typed else table.require("residue")
    system = table.column(*SYSTEM_COLUMN)
    columns = {atom: table.column(*names) for atom, names in SHIFT_COLUMNS.items()}
    rows = []
    for row in (row for row in table.rows if not _atom(table, row)):
        fixed = _is_fixed(table, row)
        name = None if system is None or is_absent(row.cells[system]) else row.cells[system]
        found = {atom: table.optional_number(row, column) for atom, column in columns.items()}
        shifts = {atom: shift for atom, shift in found.items() if shift is not None}
        number, letter = _residue(table, row, residue)
        # Beside a residue, a type is only a note.
        types = {k: _types(table, row, column) for k, column in typed.items() if number is None}
        types = {offset: letters for offset, letters in types.items() if letters}
        given = (number is not None or bool(types)) + bool(name or shifts)
        if given < 1 + (fixed or bool(types)):
            need = "a residue and a spin system" if fixed else "a residue, a spin system or both"
            need = "a spin system for its type" if types else need
            remedy = "Name a spin system by its id under `system`, or by its `H` and `N`."
            raise table.error(row, f"`{row.cells[action]}` needs {need}.", remedy)
        rows.append(ConstraintRow(fixed, number, letter, name, shifts, str(path), row.line, types))
    return rows


def read_shift_decisions(path: Path, sequence: ProteinSequence) -> list[AssignedShift]:
    """The rows with an `atom` and its `shift`, with a probability of 1 if fixed and else 0."""
    if _mars_lines(read_text(path)):
        return []
    table, by_line = read_table(path, _COLUMNS), dict[int, AssignedShift]()
    for row in (row for row in table.rows if _atom(table, row)):
        number, letter = _residue(table, row, table.require("residue"))
        ppm = table.optional_number(row, table.require("shift"))
        if number is None or ppm is None:
            raise table.error(row, "an atom needs its `residue` and its `shift`.")
        if not (own := sequence.type_of(number)) or letter not in ("", own):
            cause = f"the sequence has no {letter or 'residue '}{number}."
            raise table.error(row, cause, "Check the numbering, and `first_residue`.")
        (name,) = to_nef(own, {_atom(table, row): ppm}).values()
        shift = AssignedShift(number, own, name, ppm, float(_is_fixed(table, row)))
        if not exists(shift, sequence):
            cause = f"residue {number} has no atom {quoted(_atom(table, row))}."
            raise table.error(
                row, cause, "Name it as results/shifts.tsv does, such as HBx or HD1%."
            )
        for line in (line for line, other in by_line.items() if _at_odds(shift, other)):
            cause = f"{own}{number} {name} is also decided on line {line}."
            raise table.error(row, cause, "Remove one of the two rows.")
        by_line[row.line] = shift
    return list(by_line.values())


def _at_odds(first: AssignedShift, second: AssignedShift) -> bool:
    """Whether an atom is fixed twice, or fixed at a shift that is forbidden."""
    if first.probability != second.probability:
        return same_line(first, second)
    return first.probability > 0 and same_atom(first, second)


def _atom(table: Table, row: Row) -> str:
    column = table.column("atom")
    return "" if column is None or is_absent(row.cells[column]) else row.cells[column]


def _is_fixed(table: Table, row: Row) -> bool:
    action = row.cells[table.require("action")]
    if action.casefold() not in _ACTIONS:
        raise table.error(row, f"the action is {quoted(action)}.", "Write `fix` or `forbid`.")
    return _ACTIONS[action.casefold()]


def _types(table: Table, row: Row, column: int) -> str:
    text = row.cells[column]
    # NA is Asn or Ala here, and no empty cell.
    letters = _letters(text)
    if not letters and not is_absent(text):
        cause = f"expected residue types such as K, ILV or Lys, found {quoted(text)}."
        raise table.error(row, cause)
    return letters


def _letters(text: str) -> str:
    """ILV, I/L/V or Ile Leu Val as one-letter codes. Empty if any is none.

    A word that is a three-letter name is taken as that, so Ala is not A, L and A.
    """
    words = re.split(r"[\s,/|+]+", text.strip())
    each = [name for word in words for name in ([word] if word.upper() in ONE_LETTER else word)]
    letters = [residue_letter(name) for name in each]
    return "".join(letters) if all(letters) else ""


def _mars_lines(text: str) -> list[Line]:
    """The rows below any title, or none if this is not MARS's table."""
    lines = content_lines(text)
    named = [k for k, line in enumerate(lines) if re.search(r"\d", _words(line)[0])]
    above = {word.casefold() for line in lines[: min(named, default=0)] for word in _words(line)}
    has_header = re.search(r"(?i)\baction\b", text) or {"residue", "system"} <= above
    return [] if has_header or not named else lines[named[0] :]


def _words(line: Line) -> list[str]:
    return re.split(r'[\s,;"]+', line.text.partition("#")[0].strip(' \t,;"'))


def _mars_row(path: Path, line: Line) -> ConstraintRow:
    """A spin system, then places such as 7 or 12-15, and types such as ILV."""
    name, *words = _words(line)
    spans = [match for word in words if (match := _PLACES.fullmatch(word))]
    places = tuple(range(int(m[1]), int(m[2] or m[1]) + 1) for m in spans)
    # To MARS, VAL is three types. A word in mixed case is a name such as Val, or none.
    codes = [w.upper() if line.text.islower() else w for w in words if not _PLACES.fullmatch(w)]
    types = [word if set(word) <= set(AMINO_ACIDS) else residue_letter(word) for word in codes]
    if not (words and all(places) and all(types)):
        raise InputError(
            f"expected a spin system and then its residues or types, found {quoted(line.text)}.",
            file=path,
            line=line.number,
            remedy="MARS's rows are like `PR_7 12 20-24` and `PR_8 ILV`. A table of spinloom's own"
            " needs a header with the column `action`.",
        )
    typed = {0: "".join(types)} if types else {}
    return ConstraintRow(True, None, "", name, {}, str(path), line.number, typed, places)


def _residue(table: Table, row: Row, column: int | None) -> tuple[int | None, str]:
    """A number, alone or after its type: 23, K23 or Lys 23."""
    text = "" if column is None else row.cells[column]
    if is_absent(text):
        return None, ""
    name, digits = re.findall(r"(?s)([A-Za-z]*)\s*(.*)", text)[0]
    number = parse_integer(digits)
    if number is None or (name and not residue_letter(name)):
        raise table.error(row, f"expected a residue such as 23 or K23, found {quoted(text)}.")
    return number, residue_letter(name)
