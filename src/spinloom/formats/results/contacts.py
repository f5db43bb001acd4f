"""The table of amide contacts."""

from __future__ import annotations

from dataclasses import astuple, fields
from pathlib import Path

from spinloom.formats.results.tables import write_table
from spinloom.formats.syntax.table import read_table
from spinloom.model.shift_list import Contact


def write_contacts(path: Path, contacts: list[Contact]) -> None:
    write_table(path, [field.name for field in fields(Contact)], map(astuple, contacts))


def read_contacts(path: Path) -> list[Contact]:
    """Only the residues and the upper limit are required, so a user can supply contacts."""
    table, contacts = read_table(path, [field.name for field in fields(Contact)]), []
    pair = table.require("residue_1"), table.require("residue_2")
    limit, ambiguous = table.require("upper_limit"), table.column("ambiguous")
    for row in table.rows:
        first, second = sorted(table.integer(row, column) for column in pair)
        probability, distance, significance, directions = (
            table.optional_number(row, table.column(name))
            for name in ("probability", "distance", "significance", "directions")
        )
        contacts.append(
            Contact(
                first,
                second,
                table.number(row, limit),
                1.0 if probability is None else probability,
                distance or 0.0,
                significance or 0.0,
                int(directions or 0),
                table.flag(row, ambiguous),
            )
        )
    return contacts
