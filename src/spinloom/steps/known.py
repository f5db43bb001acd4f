"""Reads the files under `known`, and aligns them with the sequence."""

from __future__ import annotations

from pathlib import Path

from spinloom.assignment.knowledge import from_shifts, from_structure, usable
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.known import Knowledge
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings.inputs import KnownSettings


def read_known(known: KnownSettings, dataset: Path, sequence: ProteinSequence) -> list[Knowledge]:
    """The structure and then the list, without those that are of no use."""
    found = [
        known.structure and known_structure(dataset, known.structure, known.chain, sequence),
        known.shifts and known_shifts(dataset, known.shifts, sequence),
    ]
    return [knowledge for knowledge in found if knowledge]


def known_structure(
    dataset: Path, file: str, chain: str | None, sequence: ProteinSequence
) -> Knowledge | None:
    from spinloom.formats.proteins.coordinates import read_backbones  # gemmi is slow to import

    return usable(from_structure(read_backbones(dataset / file, chain), sequence, file), file)


def known_shifts(dataset: Path, file: str, sequence: ProteinSequence) -> Knowledge | None:
    return usable(from_shifts(read_shifts(dataset / file), sequence, file), file)
