"""Reads the files under `known`, and aligns them with the sequence."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from spinloom.assignment.knowledge import PLDDT_RANGE, backbone_atom, from_shifts, from_structure
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.errors import InputError, warn
from spinloom.model.known import Knowledge
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings.known import KnownSettings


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

    found = from_structure(read_backbones(dataset / file, chain), sequence, file)
    if found and np.isnan(found.mean).all():
        cause = "none of its residues has both backbone torsions and, if predicted, a pLDDT above"
        if not found.confidence.any():
            cause = "its pLDDT is too low, since no residue has more than"
        warn(f"{file} is not used: {cause} {PLDDT_RANGE[0]:g}.")
        return None
    return _or_warning(found, file)


def known_shifts(dataset: Path, file: str, sequence: ProteinSequence) -> Knowledge | None:
    shifts = read_shifts(dataset / file)
    if not any(backbone_atom(shift.atom) for shift in shifts):
        remedy = "`known: shifts` needs some of H, N, C, CA, CB, HA and HB."
        raise InputError("has no backbone shifts.", file=dataset / file, remedy=remedy)
    return _or_warning(from_shifts(shifts, sequence, file), file)


def _or_warning(found: Knowledge | None, file: str) -> Knowledge | None:
    if found is None:
        warn(f"{file} does not match the sequence, so it is not used. Is it of another protein?")
    return found
