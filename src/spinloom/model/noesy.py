"""NOESY lists with their shifts, the assignment of their peaks, and what is left unexplained."""

from __future__ import annotations

from dataclasses import dataclass

from spinloom.model.restraints import DistanceRestraint
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.model.strip_list import PeakAssignment, StripList, Triple


@dataclass(frozen=True)
class NoesyData:
    """What NOEs are assigned from."""

    sequence: ProteinSequence
    shifts: list[AssignedShift]
    lists: list[StripList]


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
