"""How far each residue has moved from a known list, and which ones could not be followed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from spinloom.assignment.peak_labels import claims
from spinloom.model.known import COMPARED, Knowledge, ShiftChange
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, AssignedShift
from spinloom.model.spin_system import Placement

AMIDE_WEIGHTS = np.array([1.0, 0.2])
"""Of H and N in the combined change, which is then in ppm of H."""


def shift_changes(
    known: Knowledge,
    shifts: Sequence[AssignedShift],
    placements: Sequence[Placement],
    sequence: ProteinSequence,
) -> list[ShiftChange]:
    """For each amide that the list has a shift of, and any other residue that can be compared."""
    assigned, listed = np.full((len(sequence), len(COMPARED)), np.nan), known.listed
    chance = np.zeros(len(sequence))
    for shift in claims(shifts):
        if shift.atom in COMPARED:
            row = shift.residue - sequence.first_residue
            assigned[row, COMPARED.index(shift.atom)] = shift.shift
            chance[row] = max(chance[row], shift.probability)
    changes = assigned - listed[:, : len(COMPARED)]
    moves = changes[:, :2] * AMIDE_WEIGHTS
    whole = np.isfinite(moves).all(1)
    combined = np.hypot(*(moves - (np.median(moves[whole], axis=0) if whole.any() else 0)).T)
    placed = {p.residue: p.probability for p in sorted(placements, key=lambda p: p.probability)}
    amides, found = set(sequence.amides), []
    for residue, (number, letter) in known.source.items():
        row = residue - sequence.first_residue
        seen = np.flatnonzero(np.isfinite(changes[row]))
        if len(seen) or (residue in amides and np.isfinite(listed[row]).any()):
            probability = placed.get(residue, 0.0) if residue in amides else float(chance[row])
            change = round(float(combined[row]), 4) if whole[row] else None
            by_atom = {COMPARED[k]: round(float(changes[row, k]), 4) for k in seen}
            followed = probability >= CLAIMED
            found.append(
                ShiftChange(residue, number, letter, followed, probability, change, by_atom)
            )
    return found
