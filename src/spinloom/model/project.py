"""What a run hands on to other programs."""

from __future__ import annotations

from dataclasses import dataclass

from spinloom.model.peak_list import AtomLabel
from spinloom.model.restraints import Restraints
from spinloom.model.sequence import THREE_LETTER, ProteinSequence
from spinloom.model.shift_list import AssignedShift


@dataclass(frozen=True)
class LabelledPeak:
    """Each assignment has an atom for each dimension. The closest comes first."""

    id: int
    shifts: tuple[float, ...]
    height: float | None
    assignments: tuple[tuple[AtomLabel, ...], ...]


@dataclass(frozen=True)
class LabelledSpectrum:
    """`name` is safe as a file name. `nuclei` has H, N or C for each dimension.

    `bonds` are the pairs of dimensions, counted from 0, whose atoms are bound to each other
    within a residue. The wwPDB refuses a one-bond or J transfer across the peptide bond.

    A NOESY has the dimensions of its bound proton, heavy atom and other proton in `noesy_axes`.
    Its `sweep_ppm` is the heavy atom's, if peaks are folded.
    """

    name: str
    experiment: str
    nuclei: tuple[str, ...]
    bonds: tuple[tuple[int, int], ...]
    peaks: tuple[LabelledPeak, ...]
    noesy_axes: tuple[int, ...] = ()
    sweep_ppm: float = 0.0


@dataclass(frozen=True)
class Project:
    """`shifts` are the claims, one for each atom, and `spectra` hold measured peaks.

    A restraint's `peaks` are named by their spectrum and id here.
    """

    sequence: ProteinSequence
    disulfides: list[tuple[int, int]]
    shifts: list[AssignedShift]
    spectra: list[LabelledSpectrum]
    restraints: Restraints

    def residue_name(self, residue: int) -> str:
        return THREE_LETTER[self.sequence.type_of(residue)]

    def is_cystine(self, residue: int) -> bool:
        return any(residue in pair for pair in self.disulfides)
