"""The rows of a shift list in each format, with the atoms as the file names them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from spinloom.formats.proteins.chains import (
    CHAIN_COLUMNS,
    TypeOf,
    has_codes,
    new_numbers,
    protein_chain,
    protein_rows,
)
from spinloom.formats.syntax.labels import parse_atom, residue_letter
from spinloom.formats.syntax.pipe_table import find_pipe_table
from spinloom.formats.syntax.star import Frame, is_star, parse_star
from spinloom.formats.syntax.table import Row, Table, column_key, find_table, is_absent, usable_rows
from spinloom.formats.syntax.text import Line, content_lines, parse_integer, parse_number, quoted
from spinloom.model.errors import InputError, warn

_RESIDUE = (
    *("residue", "residue_number", "resid", "resnum", "res", "group", "ss_name", "num"),
    *("sequence_code", "seq_id", "comp_index_id", "residue_seq_code"),
)
_TYPE = ("residue_type", "residue_name", "resname", "comp_id", "residue_label", "aa", "type")
_ATOM = ("atom", "atom_name", "atom_id", "assign_name", "name")
_SHIFT = ("shift", "value", "val", "chem_shift_value", "chemical_shift", "ppm", "cs")
_AUTHOR_NUMBER = ("auth_seq_id", "residue_author_seq_code")
_AMBIGUITY = ("ambiguity_code", "chem_shift_ambiguity_code")
_KNOWN = frozenset(map(column_key, (*_RESIDUE, *_TYPE, *_ATOM, *_SHIFT, "probability")))
_ATOM_COLUMN = re.compile(r"HN?|N|C[O']?|[HCN][ABGDEZ]\d{0,2}[XY]?[%*#]?")
_PREDICTORS = ("", "[_ ]UCBShift", "_X", "_Y")
"""What follows an atom's name in a header, best first. UCBShift may run either half alone."""

_NUCLEOTIDES = frozenset({*"ACGTU", "DA", "DC", "DG", "DT", "DU"})

_NO_SHIFT_FROM = 999.0
"""XEASY writes 999 for an atom without a shift, and TALOS 9999."""

_NUMBER, _NAME = r"[+-]?\d+[.,]\d*", r"[HCNOSQM][\w'*#%]*"
_HEADERLESS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # XEASY and CYANA; NMRView; then the same columns as our own table.
        rf"\d+ (?P<shift>{_NUMBER}) {_NUMBER} (?P<atom>{_NAME}) [A-Z]?(?P<residue>-?\d+)( .*)?",
        rf"(\w+[:.])?(?P<residue>-?\d+)\.(?P<atom>{_NAME}) (?P<shift>{_NUMBER})( -?\d+)?",
        rf"(?P<residue>-?\d+) (?P<type>[A-Z]|[A-Z]{{3}}) (?P<atom>{_NAME}) (?P<shift>{_NUMBER})",
        rf"(?P<residue>[A-Z]*-?\d+[A-Z]*) (?P<atom>{_NAME}) (?P<shift>{_NUMBER})",
    )
]


class ShiftRow(NamedTuple):
    line: int
    residue: int
    residue_type: str
    atom: str
    shift: float
    probability: float | None = None
    stereospecific: bool = True


def find_shift_rows(path: Path, text: str, type_of: TypeOf | None = None) -> list[ShiftRow] | None:
    """None if the text is not a shift list. Of several, the protein's first is read."""
    if is_star(text):
        return _from_star(path, parse_star(path, text), type_of)
    text = _without_decoration(text)
    table = find_pipe_table(path, text, is_list=True)
    table = table or find_table(path, text, _is_known, _has_residues, is_list=True)
    if table and _has_residues(table.header):
        table = _with_usual_names(table)
        if table.column(*_ATOM) is not None and table.column(*_SHIFT) is not None:
            return _one_atom_a_row(table, {})
        if _atom_columns(table.header) > 1:
            return _one_residue_a_row(table)
    return _without_header(path, content_lines(text))


def _without_decoration(text: str) -> str:
    """SHIFTX2's tabular output has rules, stars for no shift, and more tables for side chains."""
    if not re.search(r"(?im)^\W*BACKBONE ATOMS", text):
        return text
    backbone = re.split(r"(?im)^\W*SIDE ?CHAIN", text)[0]
    return re.sub(r"\*{2,}", "-", re.sub(r"(?m)^[- \t]+$", "", backbone))


def _with_usual_names(table: Table) -> Table:
    """SHIFTX2 has the number under NUM and the type under RES. UCBShift has CA_UCBShift."""
    headers = ([re.sub(f"(?i){end}$", "", name) for name in table.header] for end in _PREDICTORS)
    header = max(headers, key=_atom_columns)
    keys = list(map(column_key, header))
    if "num" in keys and "res" in keys:
        typed = any(residue_letter(row.cells[keys.index("res")]) for row in table.rows)
        header[keys.index("res")] = _TYPE[0] if typed else "res"
    return replace(table, header=tuple(header))


def _atom_columns(header: Sequence[str]) -> int:
    return sum(bool(_ATOM_COLUMN.fullmatch(name.upper())) for name in header)


def _has_residues(header: Sequence[str]) -> bool:
    return bool(set(map(column_key, header)) & set(map(column_key, _RESIDUE)))


def _is_known(name: str) -> bool:
    return column_key(name) in _KNOWN or bool(_ATOM_COLUMN.fullmatch(name.upper()))


def _from_star(path: Path, frames: list[Frame], type_of: TypeOf | None) -> list[ShiftRow] | None:
    categories = ("nef_chemical_shift", "atom_chem_shift", "atom_shift_assign_id")
    lists = [(f.name, f.loops[c]) for f in frames for c in categories if c in f.loops]
    lists = [(name, table) for name, table in lists if table.rows]
    if not lists:
        return None
    residues = protein_chain(frames)
    own = residues[0].chain if residues else ""
    chains = [(name, table, _protein_chains(table)) for name, table in lists]
    chains = [c for c in chains if own in c[2]] or [c for c in chains if c[2]]
    if not chains:
        raise InputError("has no shifts of a protein.", file=path)
    name, table, found = chains[0]
    if len(lists) > 1:
        warn(f"{path.name} holds {len(lists)} shift lists; the protein's first, {name}, is used.")
    # The chain of the sequence goes first, since only the first is read.
    rows = tuple(row for chain in sorted(found, key=lambda c: c != own) for row in found[chain])
    table = replace(table, rows=rows)
    by_seq_id = _author_column(table) is None and table.column("sequence_code") is None
    numbers = new_numbers(path, residues, by_seq_id, type_of) if own in found or not own else {}
    return _one_atom_a_row(table, numbers)


def _author_column(table: Table) -> int | None:
    column = table.column(*_AUTHOR_NUMBER)
    return column if column is not None and has_codes(table.rows, column) else None


def _protein_chains(table: Table) -> dict[str, list[Row]]:
    """Without three-letter names, any chain may be the protein."""
    name = table.column(*_TYPE)
    if name is None:
        return {"": list(table.rows)}
    chains = protein_rows(table, name)
    nucleic = {row.cells[name].upper() for row in table.rows} <= _NUCLEOTIDES
    return chains if chains or nucleic else {"": list(table.rows)}


def _one_atom_a_row(table: Table, numbers: Mapping[str, int]) -> list[ShiftRow]:
    """`numbers` replace the file's codes of residues."""
    residue, atom, shift = table.require(*_RESIDUE), table.require(*_ATOM), table.require(*_SHIFT)
    name, ambiguity = table.column(*_TYPE), table.column(*_AMBIGUITY)
    chain, author = table.column(*CHAIN_COLUMNS), _author_column(table)
    probability = table.column("probability", "spinloom_probability")
    if author is not None:
        residue = author

    def read(row: Row) -> tuple[str, ShiftRow] | None:
        code = str(numbers.get(row.cells[residue], row.cells[residue]))
        place, value = _place(table, row, code, name), table.optional_number(row, shift)
        if place is None or value is None or abs(value) >= _NO_SHIFT_FROM:
            return None
        if is_absent(row.cells[atom]) or re.search(r"[@\[|]", row.cells[atom]):
            return None
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9'\"*#%+]{0,7}", row.cells[atom]):
            raise table.error(row, f"{quoted(row.cells[atom])} is not the name of an atom.")
        chance = table.optional_number(row, probability)
        if chance is not None and not 0 <= chance <= 1:
            raise table.error(row, f"has a probability of {chance:g}, outside 0 to 1.")
        stereospecific = ambiguity is None or row.cells[ambiguity] not in ("2", "3")
        found = ShiftRow(row.line, *place, row.cells[atom], value, chance, stereospecific)
        return "" if chain is None else row.cells[chain], found

    chains: dict[str, list[ShiftRow]] = {}
    for code, found in filter(None, usable_rows(table.rows, read)):
        chains.setdefault(code, []).append(found)
    if len(chains) > 1:
        warn(
            f"{table.path.name} holds shifts of several chains; only {next(iter(chains))} is used."
        )
    if table.rows and not chains:
        raise InputError("has no shift that is assigned to a residue.", file=table.path)
    return next(iter(chains.values()), [])


def _one_residue_a_row(table: Table) -> list[ShiftRow] | None:
    """None for a peak list whose labels, such as S2N-H, stand in a column `residue`."""
    residue, name = table.require(*_RESIDUE), table.column(*_TYPE)
    if not any(parse_atom(row.cells[residue]) for row in table.rows):
        return None
    atoms = [k for k, atom in enumerate(table.header) if _ATOM_COLUMN.fullmatch(atom.upper())]

    def read(row: Row) -> list[ShiftRow]:
        place = _place(table, row, row.cells[residue], name)
        return [
            ShiftRow(row.line, *place, table.header[k], shift)
            for k in atoms
            if place and (shift := table.optional_number(row, k)) and abs(shift) < _NO_SHIFT_FROM
        ]

    return [shift for shifts in usable_rows(table.rows, read) for shift in shifts]


def _place(table: Table, row: Row, text: str, name: int | None) -> tuple[int, str] | None:
    """The residue's number and type. None for what is not assigned, or not an amino acid."""
    given = "" if name is None else row.cells[name]
    given = "C" if given.upper() == "B" else given  # SHIFTX2's oxidised Cys
    if is_absent(text) or re.search(r"[@{\[?]|\d[+-]\d$", text):
        return None
    number, label = parse_integer(text), parse_atom(text)
    if number is None:
        if label is None or (label.atom and not residue_letter(label.atom)):
            raise table.error(row, f"expected a residue such as 12 or A12, found {quoted(text)}.")
        return label.residue, label.residue_type or label.atom or residue_letter(given)
    if is_absent(given) or residue_letter(given):
        return number, residue_letter(given)
    warn(f"{table.path.name}: {quoted(given)} is not an amino acid, so its shifts are left out.")
    return None


def _without_header(path: Path, lines: list[Line]) -> list[ShiftRow] | None:
    """The first line that starts like a residue or a count tells the format."""
    texts = [" ".join(line.words) for line in lines]
    start = next(
        (k for k, text in enumerate(texts) if re.match(rf"\S*\d\S* (.* )?{_NUMBER}( |$)", text)),
        None,
    )
    if start is None or not (
        pattern := next((p for p in _HEADERLESS if p.fullmatch(texts[start])), None)
    ):
        return None

    def read(line: Line) -> ShiftRow:
        text = " ".join(line.words)
        match = pattern.fullmatch(text)
        label = parse_atom(match["residue"]) if match else None
        shift = parse_number(match["shift"]) if match else None
        if match is None or label is None or shift is None:
            cause = f"expected a row like {quoted(texts[start])}, found {quoted(text)}."
            raise InputError(cause, file=path, line=line.number)
        letter = label.residue_type or residue_letter(match.groupdict().get("type", ""))
        return ShiftRow(line.number, label.residue, letter, match["atom"], shift)

    return [row for row in usable_rows(lines[start:], read) if abs(row.shift) < _NO_SHIFT_FROM]
