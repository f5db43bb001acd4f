"""The shifts that a user has fixed or forbidden."""

from __future__ import annotations

from collections.abc import Sequence

from spinloom.model.shift_list import AssignedShift
from spinloom.molecule.names import same_atom, same_line


def with_decisions(
    shifts: Sequence[AssignedShift], decisions: Sequence[AssignedShift]
) -> list[AssignedShift]:
    """The `decisions` have a probability of 1 if they fix a shift, and 0 if they forbid it.

    A shift goes if it is forbidden, or if its atom or its value is fixed anew.
    """
    kept = [shift for shift in shifts if not any(_overrules(own, shift) for own in decisions)]
    return sorted(kept + [own for own in decisions if own.probability], key=lambda s: s.residue)


def _overrules(decision: AssignedShift, shift: AssignedShift) -> bool:
    return same_line(decision, shift) or (decision.probability > 0 and same_atom(decision, shift))
