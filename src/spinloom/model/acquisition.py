"""Raw data as a spectrometer recorded them, and a raw 3D experiment once it is phased."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from spinloom.model.arrays import Complexes, Integers, Singles
from spinloom.model.settings.inputs import Quadrature
from spinloom.model.spectrum import Axis

DIRECT = "HN"
"""The name of the detected axis."""

LOCKED_WATER_PPM = 4.7
"""Where the lock puts water on a spectrometer's own scale, at any temperature."""


@dataclass(frozen=True)
class TimeAxis:
    """`points` are complex, and `mhz` is the carrier's frequency.

    `quadrature` and `carrier_ppm` are None where the header does not state them. That carrier is
    on the spectrometer's own scale, unless somebody has `referenced` the axis.
    """

    element: str
    points: int
    sweep_hz: float
    mhz: float
    quadrature: Quadrature | None = None
    carrier_ppm: float | None = None
    referenced: bool = True

    @property
    def sweep_ppm(self) -> float:
        return self.sweep_hz / self.mhz


@dataclass(frozen=True)
class Acquisition:
    """An experiment whose FIDs are still on disk.

    `read(numbers)` gives those FIDs, each turning as exp(2 pi i (ppm - carrier) MHz t). `fids`
    has the numbers of each increment that was recorded. Of n axes there are 2^n, with the first
    axis innermost. In a projection, all axes share one of `indirect`.

    `rivals` are the other ways to read the file, should a parameter be stale. The `note` of each
    says how it differs from what the parameters state.
    """

    source: str
    program: str
    direct: TimeAxis
    indirect: tuple[TimeAxis, ...]
    steps: Integers  # (increments, indirect)
    fids: Integers  # (increments, 2^n)
    read: Callable[[Integers], Complexes]
    planned: int  # increments, of which a run that was stopped has fewer
    filter_delay: float | None = 0.0  # in points; None if it is not stated
    temperature_k: float | None = None
    locked_carrier_ppm: float = LOCKED_WATER_PPM  # of HN, on the spectrometer's own scale
    note: str = ""
    rivals: tuple[Acquisition, ...] = ()

    @property
    def complete(self) -> bool:
        return len(self.steps) == self.planned

    @property
    def has_two_nitrogens(self) -> bool:
        return [axis.element for axis in self.indirect] == ["N", "N"]

    def with_axes_exchanged(self) -> Acquisition:
        """The same 3D experiment, with its indirect axes listed the other way round."""
        steps, fids = self.steps[:, ::-1], self.fids[:, [0, 2, 1, 3]]
        return replace(self, indirect=self.indirect[::-1], steps=steps, fids=fids)


@dataclass(frozen=True)
class CubeGrid:
    """The axes of a raw 3D experiment. Pairs are for N and the third axis."""

    carrier_ppm: tuple[float, float]
    sweep_ppm: tuple[float, float]
    first_times: tuple[float, float]
    steps: list[tuple[int, int]]
    direct: Axis


@dataclass(frozen=True)
class PhasedCube:
    grid: CubeGrid
    values: Singles  # (increments, cosine and sine of N, those of the third axis, columns)
