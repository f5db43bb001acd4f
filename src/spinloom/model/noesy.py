"""NOESY lists, the assignment of their peaks, and how well a structure agrees with them.

The steps of a run, each one job:

1. `noe.cycles.follow_cycles`, once for each of `FoldSettings.chains` independent chains. A
   chain alternates assignment and annealing, and leaves its last structures.
2. `noe.assignment.assign_noes`, with `structure.bundle.all_atom_bundle` of the structures of all
   chains. That is their consensus. `noe.assignment.with_noes` adds it to the other restraints.
3. `structure.annealing.calculate`, in batches, from `noe.cycles.final_starts`.
4. `noe.verdict.select_noesy_bundle`.

A step before them makes the `NoesyData` that all read, with `noe.lists.noesy_list`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from spinloom.model.arrays import Floats
from spinloom.model.restraints import DistanceRestraint
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift

Triple = tuple[float, float, float]
"""A figure for each axis: the bound proton, its heavy atom and the other proton."""


@dataclass(frozen=True)
class NoesyList:
    """n peaks in the order of the file. `ppm` is (n, 3), as listed, with the axes of a `Triple`.

    `columns` has the file's column behind each axis, from 0. `sweep_ppm` is that of the heavy
    atom, as given or found, or zero if no peak is folded. A peak lies `offset_ppm` above its
    shifts, with a scatter of `error_ppm`.
    """

    name: str
    element: Literal["N", "C"]
    ppm: Floats
    heights: Floats | None
    ids: tuple[str, ...]
    sweep_ppm: float = 0.0
    columns: tuple[int, int, int] = (0, 1, 2)
    offset_ppm: Triple = (0.0, 0.0, 0.0)
    error_ppm: Triple = (0.01, 0.1, 0.015)


@dataclass(frozen=True)
class NoesyData:
    """What NOEs are assigned from."""

    sequence: ProteinSequence
    shifts: list[AssignedShift]
    lists: list[NoesyList]


@dataclass(frozen=True)
class PeakAssignment:
    """A pair that contributes to a peak with this `probability`. Names are those of the shifts.

    The first proton is the one that is bound to `heavy_atom`. `upper_limit` is the peak's, in
    angstrom, and holds for the r^-6 sum over all its pairs. A diagonal peak has none, so zero.
    """

    list: str
    peak: str
    residue_1: int
    atom_1: str
    residue_2: int
    atom_2: str
    upper_limit: float
    probability: float
    heavy_atom: str = ""


@dataclass(frozen=True)
class UnexplainedPeak:
    """`cause` says in a few words what is lacking: matching shifts, or a pair that is close."""

    list: str
    peak: str
    ppm: Triple
    height: float | None
    cause: str


@dataclass(frozen=True)
class ListSummary:
    """Counts of a list's peaks, and the fitted share of artifacts among its cross peaks."""

    name: str
    peaks: int
    diagonal: int
    assigned: int
    unexplained: int
    artifact_rate: float
    offset_ppm: Triple
    error_ppm: Triple
    sweep_ppm: float


@dataclass(frozen=True)
class NoeAssignment:
    peaks: list[PeakAssignment]
    unexplained: list[UnexplainedPeak]
    lists: list[ListSummary]
    restraints: list[DistanceRestraint]
