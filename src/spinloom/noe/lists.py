"""Works out a NOESY list's axes, folding, offsets and errors from the assigned shifts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from spinloom.model.noesy import NoesyList
from spinloom.model.peak_list import PeakList
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift


def noesy_list(
    peaks: PeakList,
    name: str,
    element: Literal["N", "C"],
    sequence: ProteinSequence,
    shifts: Sequence[AssignedShift],
    columns: tuple[int, int, int] | None = None,
    sweep_ppm: float | None = None,
) -> NoesyList:
    """`columns` are those of the bound proton, the heavy atom and the other proton, if stated.

    Raises an InputError if the proton axes cannot be told apart. Warns if the list has no heights,
    or if the shifts fit few of its peaks.
    """
    raise NotImplementedError
