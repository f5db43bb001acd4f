"""What the decomposition finds for each amide, and the residue at which it is placed."""

from __future__ import annotations

from dataclasses import dataclass, field

from spinloom.model.arrays import Singles
from spinloom.model.convention import AS_GIVEN, Convention
from spinloom.model.spectrum import Axis
from spinloom.model.spin_system import Placement, SpinSystem
from spinloom.model.trace import Trace

LEAST_SHARE = 0.03
"""An amide with a smaller chance of owning a signal does not list it."""

SURE_OWNER = 0.9
"""Above this chance of owning a signal, overlapping amides are disregarded."""

SAME_SIGNAL_PPM = {True: 0.04, False: 0.2}
"""What two experiments may differ by beyond their errors, for protons and for other nuclei."""


DOUBTFUL = 0.2
"""A less likely placement is not followed up, and a less likely shift is not listed."""


@dataclass(frozen=True)
class Shape:
    """A non-negative 1D shape. `sign` is the sign of the signals that it holds.

    `axis` is HN, an axis of the experiment, or a rotated one such as C+H or C-H. The grid of
    a rotated axis is in fractions of the sweep, and the others are in ppm.
    """

    experiment: str
    axis: str
    sign: int
    grid: Axis
    values: Singles


@dataclass(frozen=True)
class Signal:
    """A peak of one component, fitted to all projections of one experiment.

    `ppm` and `error_ppm` hold the free axes that the projections tie together: C and H, or
    only one of them. `significance` is the size of the amplitude in standard deviations, and
    `ownership` the probability that it belongs to this amide and not to one that overlaps it.
    """

    experiment: str
    ppm: dict[str, float]
    error_ppm: dict[str, float]
    amplitude: float
    significance: float
    ownership: float = 1.0

    def matches(self, other: Signal) -> bool:
        """Whether the two lie at one place on all axes that they share."""
        shared = [axis for axis in self.ppm if axis in other.ppm]
        return bool(shared) and all(
            abs(self.ppm[axis] - other.ppm[axis])
            < SAME_SIGNAL_PPM[axis[0] == "H"] + 3 * (self.error_ppm[axis] + other.error_ppm[axis])
            for axis in shared
        )


@dataclass(frozen=True)
class RecordedAxis:
    """An indirect axis of one experiment, as the data have shown it to run.

    Shifts `period_ppm` apart give the same data, or with `inverts` their negative; it is 0 if none
    do. `convention` says what was corrected, and `certainty` is the probability
    that the axis now runs the right way.
    """

    experiment: str
    name: str
    carrier_ppm: float
    sweep_ppm: float
    period_ppm: float
    inverts: bool = False
    convention: Convention = AS_GIVEN
    certainty: float = 1.0

    def folded(self, shift: float, low: float, high: float) -> list[float]:
        """The shifts within these limits that lie one period from `shift`."""
        beside = (shift - self.period_ppm, shift + self.period_ppm)
        return [other for other in beside if self.period_ppm and low < other < high]


@dataclass(frozen=True)
class Component:
    """One amide. `root_ppm` has HN, N and, where it was recorded, CO of the residue before.

    `peak` is the id of its HSQC peak, if it has one, and `kind` that peak's kind.
    `amplitude` is its height in the projections without a free axis, and `significance` is
    that of all its signals together.
    """

    id: int
    peak: int | None
    kind: str
    root_ppm: dict[str, float]
    root_error_ppm: dict[str, float]
    significance: float
    signals: tuple[Signal, ...] = ()
    shapes: tuple[Shape, ...] = field(default=(), compare=False)
    traces: tuple[Trace, ...] = field(default=(), compare=False)
    amplitude: float = 0.0
    width_ppm: float = 0.0  # of its line along HN
    root_probability: float = 1.0  # that its CO is not noise
    n_period_ppm: float = 0.0  # N shifts this far apart give the same projections; 0 if none do
    axes: tuple[RecordedAxis, ...] = ()  # of every experiment, the anchor's first

    def axis(self, experiment: str, name: str) -> RecordedAxis:
        """An axis that the file does not describe is taken as certain and not folded."""
        found = (axis for axis in self.axes if (axis.experiment, axis.name) == (experiment, name))
        return next(found, None) or RecordedAxis(experiment, name, 0.0, 0.0, 0.0)

    @property
    def silent(self) -> bool:
        """An HSQC peak of which the experiment that defines the amides shows nothing."""
        return self.significance == 0


Placed = dict[int, tuple[Component, float]]


def placed_components(
    components: list[Component], systems: list[SpinSystem], placements: list[Placement]
) -> Placed:
    """Each residue's likeliest component, with the probability of that placement."""
    by_id = {component.id: component for component in components}
    of_system = {s.id: by_id[s.component] for s in systems if s.component in by_id}
    return {
        p.residue: (of_system[p.system], p.probability)
        for p in sorted(placements, key=lambda placement: placement.probability)
        if p.system in of_system and p.probability >= DOUBTFUL
    }
