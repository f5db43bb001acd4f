"""What the fold rests on: contacts, secondary structure, torsions and the restraints."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path

from spinloom.formats.results.stored import Stored
from spinloom.formats.results.tables import write_records, write_table
from spinloom.formats.syntax.table import read_table
from spinloom.model.fold import Element
from spinloom.model.restraints import Restraints
from spinloom.model.shift_list import Contact
from spinloom.model.torsions import TorsionPrediction

_RESTRAINTS = Stored("restraints", 1, Restraints)
_ELEMENTS = Stored("secondary structure", 1, list[Element])
_TORSIONS = Stored("torsions", 1, list[TorsionPrediction])


def write_restraints(path: Path, restraints: Restraints) -> None:
    _RESTRAINTS.write(path, restraints)


def read_restraints(path: Path) -> Restraints:
    return _RESTRAINTS.read(path)


def write_contacts(path: Path, contacts: list[Contact]) -> None:
    write_records(path, Contact, contacts)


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


def write_element_table(path: Path, elements: list[Element]) -> None:
    write_records(path, Element, elements)


def write_elements(path: Path, elements: list[Element]) -> None:
    _ELEMENTS.write(path, elements)


def read_elements(path: Path) -> list[Element]:
    return _ELEMENTS.read(path)


def write_torsion_table(path: Path, predictions: list[TorsionPrediction]) -> None:
    columns = [f.name for f in fields(TorsionPrediction) if f.name != "basin_weights"] + ["state"]
    write_table(path, columns, ([getattr(p, name) for name in columns] for p in predictions))


def write_torsions(path: Path, predictions: list[TorsionPrediction]) -> None:
    _TORSIONS.write(path, predictions)


def read_torsions(path: Path) -> list[TorsionPrediction]:
    return _TORSIONS.read(path)
