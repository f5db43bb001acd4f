"""The protein chain of a NEF or NMR-STAR file, and the numbers that its residues get."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from spinloom.formats.syntax.labels import residue_letter
from spinloom.formats.syntax.star import Frame, loops_of
from spinloom.formats.syntax.table import Row, Table
from spinloom.formats.syntax.text import parse_integer
from spinloom.model.errors import InputError, warn

CHAIN_COLUMNS = ("chain_code", "entity_assembly_id", "chain")
RESIDUE_CODE = re.compile(r"-?\d{1,9}[A-Za-z]?")
"""A number, which an insertion code may follow: 24B."""

TypeOf = Callable[[int], str]
"""A protein's one-letter code at each residue number, and an empty string where it has none."""

# The loop, its columns of numbers with the author's first, and its column of names.
_SEQUENCE_LOOPS = (
    ("nef_sequence", ["sequence_code"], "residue_name"),
    ("entity_comp_index", ["Auth_seq_ID", "ID"], "Comp_ID"),
    ("chem_comp_assembly", ["Auth_seq_ID", "Comp_index_ID"], "Comp_ID"),
    ("residue_seq_code", ["Residue_author_seq_code", "Residue_seq_code"], "Residue_label"),
)


class ListedResidue(NamedTuple):
    """`code` is its number as the file writes it, or empty. `cis` is of the bond before it.

    `seq_id` is NMR-STAR's own count, which the author's `code` need not follow.
    """

    name: str
    code: str
    line: int
    chain: str = ""
    cis: bool = False
    seq_id: str = ""


def protein_chain(frames: list[Frame]) -> list[ListedResidue]:
    """The first chain that has amino acids."""
    for category, number_tags, name_tag in _SEQUENCE_LOOPS:
        for table in loops_of(frames, category):
            name = table.require(name_tag)
            for chain, rows in protein_rows(table, name).items():
                columns = [k for tag in number_tags if (k := table.column(tag)) is not None]
                code = next((k for k in columns if has_codes(rows, k)), None)
                cis, counted = _cis_places(frames), table.column(number_tags[-1])
                return [
                    ListedResidue(
                        r.cells[name],
                        "" if code is None else r.cells[code],
                        r.line,
                        chain,
                        k in cis,
                        str(k + 1) if counted is None else r.cells[counted],
                    )
                    for k, r in enumerate(rows)
                ]
    return []


def _cis_places(frames: list[Frame]) -> set[int]:
    """The places in the first protein chain, from 0, of the residues after a cis bond."""
    for category, _, name_tag in _SEQUENCE_LOOPS:
        for table in loops_of(frames, category):
            if (cis := table.column("cis_peptide", "Cis_residue")) is not None:
                rows = next(iter(protein_rows(table, table.require(name_tag)).values()), [])
                return {k for k, r in enumerate(rows) if table.flag(r, cis)}
    return set()


def protein_rows(table: Table, name: int) -> dict[str, list[Row]]:
    """The rows of each chain that has amino acids. In STAR, a lone A, C or G is a nucleotide."""
    column, chains = table.column(*CHAIN_COLUMNS), dict[str, list[Row]]()
    for row in table.rows:
        chains.setdefault("" if column is None else row.cells[column], []).append(row)
    return {
        chain: rows
        for chain, rows in chains.items()
        if any(row.cells[name][2:] and residue_letter(row.cells[name]) for row in rows)
    }


def has_codes(rows: Sequence[Row], column: int) -> bool:
    return all(RESIDUE_CODE.fullmatch(row.cells[column]) for row in rows)


def first_number(residues: Sequence[ListedResidue]) -> int | None:
    """The start of the count without gaps in which most residues keep their numbers."""
    starts = Counter(number - position for position, number in _numbered(residues))
    return starts.most_common(1)[0][0] if starts else None


def new_numbers(
    path: Path, residues: Sequence[ListedResidue], by_seq_id: bool, type_of: TypeOf | None
) -> dict[str, int]:
    """The number that each code, or each `seq_id`, has in that count.

    Empty if the numbers as they are written fit the protein of `type_of` better.
    """
    first = first_number(residues)
    if first is None:
        return {}
    written = [residue.seq_id if by_seq_id else residue.code for residue in residues]
    numbers = range(first, first + len(residues))
    if type_of:
        letters = [residue_letter(residue.name) or "?" for residue in residues]
        as_written, as_counted = (
            sum(n is not None and type_of(n) == own for n, own in zip(tried, letters, strict=True))
            for tried in (map(parse_integer, written), numbers)
        )
        if as_written > as_counted:
            return {}
    warn_of_new_numbers(path, residues, first)
    return dict(zip(written, numbers, strict=True))


def warn_of_new_numbers(path: Path, residues: Sequence[ListedResidue], first: int) -> None:
    """The count changes some codes where a file skips zero or has insertion codes."""
    changed = [
        (residue.code, number)
        for number, residue in enumerate(residues, first)
        if residue.code and parse_integer(residue.code) != number
    ]
    if changed:
        (old, new), *others = changed
        warn(
            f"{path.name} does not number its residues one by one, as spinloom does: its residue"
            f" {old} is {new} here" + (f", and {len(others)} more change." if others else ".")
        )


def refuse_gaps(path: Path, residues: Sequence[ListedResidue]) -> None:
    """Other than from -1 to 1. Insertion codes follow a homologue, so they come with gaps."""
    if any(residue.code[-1:].isalpha() for residue in residues):
        return
    for (position, number), (later, found) in pairwise(_numbered(residues)):
        expected = number + later - position
        if found != expected and not (number < 0 < found == expected + 1):
            raise InputError(
                f"has residue {found} where {expected} should follow.",
                file=path,
                line=residues[later].line,
                remedy="List every residue of one chain, numbered without gaps.",
            )


def _numbered(residues: Sequence[ListedResidue]) -> list[tuple[int, int]]:
    numbers = (parse_integer(residue.code) for residue in residues)
    return [(position, number) for position, number in enumerate(numbers) if number is not None]
