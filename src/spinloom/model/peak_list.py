"""A peak list or a MARS table as its file gives it, before any experiment is fitted to it."""

from __future__ import annotations

from dataclasses import dataclass, field

from spinloom.model.arrays import Floats
from spinloom.model.experiment import Site


@dataclass(frozen=True)
class AtomLabel:
    """One dimension of an assignment. The amide proton is H, and the carbonyl carbon C.

    `residue_type` is a one-letter code, or empty where the label gives none.
    """

    residue: int
    residue_type: str
    atom: str


@dataclass(frozen=True)
class PeakList:
    """n peaks in d dimensions, in the order of the file's rows and columns.

    `columns` are the file's own names for the dimensions (w1, HN, CO, ...), and `nuclei` what
    those names say: H, N, C, or nothing. `heights` are signed, and volumes where the file has
    no heights. `labels` are the assignments as text, empty for an unassigned peak, and
    `assignments` the same for each dimension. `extra` holds the other columns as text, by
    their names in lower case: `id` and `basis` among them. `lines` are for messages.
    """

    shifts: Floats  # (n, d)
    columns: tuple[str, ...]
    nuclei: tuple[str, ...]
    heights: Floats | None  # (n,)
    labels: tuple[str, ...]
    assignments: tuple[tuple[AtomLabel | None, ...], ...]
    lines: tuple[int, ...]
    extra: dict[str, tuple[str, ...]] = field(default_factory=dict)
    source: str = ""
    format: str = ""

    @classmethod
    def picked(cls, shifts: Floats, heights: Floats, source: str) -> PeakList:
        """Of the peaks of a spectrum, which have no names, labels or lines."""
        count, axes = shifts.shape
        names, labels, atoms = ("",) * axes, ("",) * count, ((None,) * axes,) * count
        return cls(shifts, names, names, heights, labels, atoms, (0,) * count, source=source)

    def __len__(self) -> int:
        return len(self.shifts)

    @property
    def dimensions(self) -> int:
        return int(self.shifts.shape[1])


@dataclass(frozen=True)
class PseudoResidue:
    """`residue` is the number that its name ends with, if it does.

    `residue_type` is the one-letter code in a name such as F7 or 7Phe.
    """

    name: str
    shifts: dict[Site, float]
    residue: int | None
    line: int
    residue_type: str = ""


@dataclass(frozen=True)
class ShiftTable:
    rows: tuple[PseudoResidue, ...]
    source: str = ""

    @property
    def sites(self) -> list[Site]:
        """The columns that hold any shift."""
        return list(dict.fromkeys(site for row in self.rows for site in row.shifts))
