"""Peak lists whose strips stand on a proton and its C or N, and the assignment of their peaks."""

from __future__ import annotations

from dataclasses import dataclass

from spinloom.model.arrays import Floats
from spinloom.model.experiment import Experiment

Triple = tuple[float, float, float]
"""A figure for each axis: the bound proton, its heavy atom and the partner."""


@dataclass(frozen=True)
class StripList:
    """n peaks in the order of the file. `ppm` is (n, 3), as listed, with the axes of a `Triple`.

    In a 2D list the third is zero. `columns` has the file's column behind each axis, from 0.
    `sweep_ppm` is that of the heavy atom, as given or found, or zero if no peak is folded. A peak
    lies `offset_ppm` above its shifts, with a scatter of `error_ppm`.
    """

    name: str
    experiment: Experiment
    ppm: Floats
    heights: Floats | None
    ids: tuple[str, ...]
    sweep_ppm: float = 0.0
    columns: tuple[int, ...] = (0, 1, 2)
    offset_ppm: Triple = (0.0, 0.0, 0.0)
    error_ppm: Triple = (0.008, 0.08, 0.012)

    @property
    def elements(self) -> str:
        return self.experiment.strip_elements

    @property
    def element(self) -> str:
        return self.elements[1]

    @property
    def third(self) -> str:
        return self.elements[2:]


@dataclass(frozen=True)
class PeakAssignment:
    """A pair that contributes to a peak with this `probability`. Names are those of the shifts.

    The first proton is the one that is bound to `heavy_atom`, and a 2D peak has no second atom.
    `upper_limit` is that of a NOESY's cross peak, in angstrom, and holds for the r^-6 sum over all
    its pairs. Other peaks have zero.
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
