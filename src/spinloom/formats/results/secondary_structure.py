"""Secondary structure from the amide contacts, as a table and in stored form."""

from __future__ import annotations

from dataclasses import astuple, fields
from pathlib import Path

from spinloom.formats.results.stored import read_stored, write_stored
from spinloom.formats.results.tables import write_table
from spinloom.model.secondary_structure import Element

_KIND, _VERSION = "secondary structure", 1


def write_element_table(path: Path, elements: list[Element]) -> None:
    write_table(path, [field.name for field in fields(Element)], map(astuple, elements))


def write_elements(path: Path, elements: list[Element]) -> None:
    write_stored(path, _KIND, _VERSION, list[Element], elements)


def read_elements(path: Path) -> list[Element]:
    return read_stored(path, _KIND, _VERSION, list[Element])
