"""A simulated protein, and the data set recorded from it."""

from __future__ import annotations

from dataclasses import dataclass, field

from spinloom.model.acquisition import Acquisition
from spinloom.model.arrays import Floats
from spinloom.model.coordinates import Coordinates
from spinloom.model.peak_list import PeakList
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.model.spectrum import Cube, ProjectionSet, Spectrum


@dataclass(frozen=True)
class Protein:
    """`coordinates` are needed only for a NOESY or a metal."""

    sequence: ProteinSequence
    shifts: list[AssignedShift]
    coordinates: Coordinates | None = None
    disulfides: tuple[tuple[int, int], ...] = ()
    disordered: bool = False


@dataclass(frozen=True)
class ParamagneticSample:
    """`residues` are those of the `paramagnetic` peaks. The tensor is in 1e-32 m^3."""

    metal: str
    field_mhz: float
    position: Floats  # (3,)
    tensor: Floats  # (3, 3)
    diamagnetic: PeakList
    paramagnetic: PeakList
    residues: list[int]


@dataclass(frozen=True)
class SimulatedDataSet:
    """`observable` are the true shifts that some experiment shows.

    `distances` are in angstrom, for pairs of amides that a NOESY may show. `given` shifts are
    handed over with the data.
    """

    protein: Protein
    hsqc: Spectrum | None
    projections: list[ProjectionSet]
    peak_lists: dict[str, PeakList]
    observable: list[AssignedShift]
    distances: dict[tuple[int, int], float]
    spectra: list[Cube] = field(default_factory=list)
    raw: dict[str, Acquisition] = field(default_factory=dict)
    paramagnetic: ParamagneticSample | None = None
    given: list[AssignedShift] = field(default_factory=list)
