"""The shifts that a user has fixed or forbidden."""

from __future__ import annotations

from collections.abc import Sequence

from spinloom.model.shift_list import SAME_SHIFT_PPM, AssignedShift
from spinloom.molecule.names import possible_atoms, to_iupac


def with_decisions(
    shifts: Sequence[AssignedShift], decisions: Sequence[AssignedShift]
) -> list[AssignedShift]:
    """The `decisions` have a probability of 1 if they fix a shift, and 0 if they forbid it.

    A shift goes if it is forbidden, or if its atom or its value is fixed anew.
    """

    def overruled(shift: AssignedShift, decision: AssignedShift) -> bool:
        same, may_be = (
            bool(
                {*atoms(shift.residue_type, shift.atom)}
                & {*atoms(shift.residue_type, decision.atom)}
            )
            for atoms in (to_iupac, possible_atoms)
        )
        near = abs(shift.shift - decision.shift) < SAME_SHIFT_PPM[shift.atom[0]]
        return (may_be and near) or (same and decision.probability > 0)

    kept = [
        shift
        for shift in shifts
        if not any(own.residue == shift.residue and overruled(shift, own) for own in decisions)
    ]
    return sorted(kept + [own for own in decisions if own.probability], key=lambda s: s.residue)
