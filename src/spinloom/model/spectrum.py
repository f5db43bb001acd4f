"""2D spectra, sets of projections, 3D experiments, and the strips that are cut from those."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from spinloom.model.arrays import Bools, Floats, Singles
from spinloom.model.experiment import Experiment

SLAB_POINTS = 2**23
"""Points of a 3D experiment that are read at once: 32 MB."""


@dataclass(frozen=True)
class Axis:
    """Point j lies at `first_ppm + j * step_ppm`. Readers give a negative step."""

    size: int
    first_ppm: float
    step_ppm: float
    mhz: float = 0.0
    label: str = ""

    @property
    def ppm(self) -> Floats:
        return self.first_ppm + self.step_ppm * np.arange(self.size, dtype=np.float64)

    @property
    def sweep_ppm(self) -> float:
        return abs(self.step_ppm) * self.size

    def index(self, ppm: float) -> float:
        return (ppm - self.first_ppm) / self.step_ppm

    def spanning(self, ppm_range: tuple[float, float] | None) -> range:
        """The points that span these shifts, or all points. Beyond the axis, its nearest one."""
        if ppm_range is None:
            return range(self.size)
        first, last = sorted(min(max(self.index(ppm), 0), self.size - 1) for ppm in ppm_range)
        return range(math.floor(round(first, 6)), math.ceil(round(last, 6)) + 1)

    def part(self, points: range) -> Axis:
        return replace(self, size=len(points), first_ppm=float(self.ppm[points.start]))


@dataclass(frozen=True)
class Spectrum:
    """Real intensities of shape (indirect.size, direct.size). `source` names it in messages."""

    intensities: Singles
    indirect: Axis
    direct: Axis
    source: str = ""


@dataclass(frozen=True)
class ProjectionSet:
    """All projections of one experiment.

    With coefficients c, a signal lies at x = sum(c * (ppm - carrier) / sweep) modulo 1, and
    row j of M is at x = (M/2 - j) / M.
    """

    name: str
    experiment: Experiment
    axes: tuple[str, ...]
    carrier_ppm: Floats  # (axes,)
    sweep_ppm: Floats  # (axes,)
    coefficients: Floats  # (projections, axes)
    planes: Singles  # (projections, rows, direct.size)
    direct: Axis
    source: str = ""


@dataclass(frozen=True)
class Cube:
    """A 3D experiment, processed or raw, that is read a part at a time.

    `read(rows, columns)` gives (rows along N, all `size[1]` rows of the third axis, columns). In a
    processed spectrum, row j of M lies at (M/2 - j) / M sweeps from the carrier. In raw data only
    the direct axis is transformed: rows 2k and 2k + 1 are the phased cosine and sine of increment
    k, at the time k + `first_times`, and they are zero where it was not `recorded`.
    """

    name: str
    experiment: Experiment
    axes: tuple[str, str]  # N, and the third
    carrier_ppm: Floats  # (2,)
    sweep_ppm: Floats  # (2,)
    size: tuple[int, int]
    read: Callable[[slice, slice], Singles]
    direct: Axis
    source: str = ""
    recorded: Bools | None = None  # by increment of N and of the third axis; None if processed
    first_times: tuple[float, float] = (0.0, 0.0)  # each 0 or 0.5

    def indirect(self, k: int) -> Axis:
        """The scale of N (0) or of the third axis (1), in a processed spectrum."""
        carrier, sweep = float(self.carrier_ppm[k]), float(self.sweep_ppm[k])
        return Axis(self.size[k], carrier + sweep / 2, -sweep / self.size[k], label=self.axes[k])

    def slabs(self) -> Iterator[Singles]:
        """All points, some rows along N at a time."""
        rows = max(1, SLAB_POINTS // (self.size[1] * self.direct.size))
        for start in range(0, self.size[0], rows):
            yield self.read(slice(start, start + rows), slice(None))


Measurement = ProjectionSet | Cube
"""What the decomposition fits."""


@dataclass(frozen=True)
class FittedPeak:
    """`ppm` has HN, N and the third shift, as the assignment has them.

    A peak that is not `clear` may be noise, unless the assignment expects one there.
    """

    component: int
    ppm: tuple[float, float, float]
    height: float
    clear: bool = True


@dataclass(frozen=True)
class Strips:
    """`offset_ppm` is this spectrum's shifts minus those of the assignment, on the same axes.

    `values` are by component, row of `axis` and column, with the amide in the middle column.
    `axis` is in the assignment's referencing, and a peak beyond it is folded into it.
    """

    experiment: str
    axis: Axis
    offset_ppm: tuple[float, float, float]
    peaks: list[FittedPeak]
    components: list[int]
    values: Singles
