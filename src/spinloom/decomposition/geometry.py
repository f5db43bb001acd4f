"""At which times an experiment has sampled each of its axes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from spinloom.decomposition.grid import row_times
from spinloom.model.arrays import Bools, Floats, Indices
from spinloom.model.component import RecordedAxis
from spinloom.model.convention import AS_GIVEN
from spinloom.model.errors import InputError
from spinloom.model.experiment import Site
from spinloom.model.interval import Calibration
from spinloom.model.nuclei import SHIFT_RANGES_PPM
from spinloom.model.spectrum import Cube, Measurement, ProjectionSet

ROOT_SITES = (Site("N", 0), Site("C", -1))
"""Amides are told apart by these. Any other axis of an experiment's root is searched as free."""


@dataclass(frozen=True)
class AxisGroup:
    """Free axes that some projection evolves together, and the directions that show them."""

    axes: Indices
    directions: Indices
    coefficients: Floats  # (directions, axes)
    ranges: list[tuple[float, float]]  # to search on each axis, in sweeps from the carrier


class Geometry:
    """Splits the axes into root and free ones, and merges rows by their free part.

    A row is a projection, or one time of N in a 3D experiment. At point t of a row, an axis has
    evolved for `start + coefficient * t` increments. Rows whose free coefficients are equal or
    opposite share a direction. Direction 0 has no free axis.
    """

    def __init__(self, measurement: Measurement, calibration: Calibration | None = None) -> None:
        experiment, names = measurement.experiment, measurement.axes
        self.name, self.source = measurement.name, measurement.source
        self.is_grid = isinstance(measurement, Cube)
        self.conventions = calibration.conventions if calibration else {}
        # Laboratories differ in the signs of a 3D experiment, as for glycine.
        self.signed = any(p.sign < 0 or p.inverted_by or self.is_grid for p in experiment.peaks)

        each = [self.conventions.get(name, AS_GIVEN) for name in names]
        starts, coefficients = _evolution(measurement, calibration) * [one.sign for one in each]
        sweep = measurement.sweep_ppm
        carrier = measurement.carrier_ppm + sweep * [one.true(0.0) for one in each]

        sites = experiment.root | (experiment.peaks[0].atoms if experiment.peaks else {})
        evolved = [names[k] for k in np.flatnonzero(coefficients.any(axis=0) | starts.any(axis=0))]
        self.root_axes = _root_axes(measurement, evolved)
        self.free_axes = tuple(n for n in sites if n in evolved and n not in self.root_axes)
        root = [names.index(name) for name in self.root_axes]
        free = [names.index(name) for name in self.free_axes]
        self.root_starts, self.root_coefficients = starts[:, root], coefficients[:, root]
        self.root_carrier, self.root_sweep = carrier[root], sweep[root]
        self.free_coefficients = coefficients[:, free]
        self.free_carrier, self.free_sweep = carrier[free], sweep[free]

        # By axis: whether its coefficients are whole, and whether a fold turns the sign.
        self.whole, self.inverts, self.ranges = {}, {}, {}
        first_time = calibration.first_time if calibration else 0.0
        for k in root + free:
            name = names[k]
            self.whole[name] = bool(np.allclose(coefficients[:, k], coefficients[:, k].round()))
            self.inverts[name] = bool(starts[0, k] % 1 if starts[:, k].any() else first_time)
            sign_tells = self.inverts[name] and (k in root or not self.signed)
            repeats = self.whole[name] and not sign_tells
            self.ranges[name] = _search_range(sites[name], carrier[k], sweep[k], repeats)

        self.flipped, self.directions, self.direction_of = _directions(self.free_coefficients)
        self.membership = np.eye(len(self.directions))[:, self.direction_of]
        self.groups = self._axis_groups()

    def _axis_groups(self) -> list[AxisGroup]:
        active = self.directions != 0
        if len(self.free_axes) > 2:
            raise InputError(
                f"{self.name} has {len(self.free_axes)} axes beside its root, and two is the most.",
                file=self.source,
                remedy="Beside N and the C' before it, leave out all but two axes.",
            )
        every = np.arange(len(self.free_axes))
        sets = [every] if (active.sum(axis=1) > 1).any() else list(every[:, None])
        groups = []
        for axes in sets:
            rows = np.flatnonzero(active[:, axes].any(axis=1))
            ranges = [self.ranges[self.free_axes[k]] for k in axes]
            groups.append(AxisGroup(axes, rows, self.directions[rows][:, axes], ranges))
        return groups

    @property
    def determines_root(self) -> bool:
        """Whether the projections without a free axis fix every root shift."""
        alone = self.root_coefficients[self.direction_of == 0]
        return self.is_grid or (
            len(alone) > 0 and int(np.linalg.matrix_rank(alone)) == len(self.root_axes)
        )

    def recorded_axes(self) -> list[RecordedAxis]:
        names = (*self.root_axes, *self.free_axes)
        carriers = np.r_[self.root_carrier, self.free_carrier].tolist()
        sweeps = np.r_[self.root_sweep, self.free_sweep].tolist()
        return [
            RecordedAxis(
                self.name,
                name,
                carrier,
                sweep,
                sweep * self.whole[name],
                self.inverts[name],
                self.conventions.get(name, AS_GIVEN),
            )
            for name, carrier, sweep in zip(names, carriers, sweeps, strict=True)
        ]

    def root_ppm(self, frequencies: Floats) -> Floats:
        return self.root_carrier + self.root_sweep * frequencies

    def root_fractions(self, ppm: Floats) -> Floats:
        return (ppm - self.root_carrier) / self.root_sweep


def only_planes(projections: ProjectionSet, chosen: Indices) -> ProjectionSet:
    coefficients, planes = projections.coefficients[chosen], projections.planes[chosen]
    return replace(projections, coefficients=coefficients, planes=planes)


def _root_axes(measurement: Measurement, evolved: list[str]) -> tuple[str, ...]:
    """In a 3D experiment with one peak for each amide, that is all of them."""
    experiment = measurement.experiment
    if isinstance(measurement, Cube) and not experiment.peaks:
        return tuple(evolved)
    return tuple(n for site in ROOT_SITES for n in evolved if experiment.root.get(n) == site)


def _directions(coefficients: Floats) -> tuple[Bools, Floats, Indices]:
    """Which rows run against their direction, the directions, and the direction of each row."""
    flipped = np.array([next((c < 0 for c in row if c), False) for row in coefficients])
    turned = np.where(flipped[:, None], -coefficients, coefficients) + 0.0  # no negative zero
    rows = [tuple(row) for row in turned]
    distinct = list(dict.fromkeys([(0.0,) * coefficients.shape[1], *rows]))
    return flipped, np.array(distinct), np.array([distinct.index(row) for row in rows])


def _evolution(measurement: Measurement, calibration: Calibration | None) -> Floats:
    """The starts and the coefficients, each (rows, axes)."""
    if isinstance(measurement, ProjectionSet):
        return np.array([0 * measurement.coefficients, measurement.coefficients])
    times = row_times(len(calibration.noise) if calibration else 3)
    return np.array([np.outer(times, [1, 0]), np.outer(np.ones(len(times)), [0, 1])])


def fold_window(site: Site, carrier: float, sweep: float) -> float:
    """The start of the one sweep that suits an atom best, in sweeps from the carrier."""
    low, high = _atom_range(site, carrier, sweep)
    return float(np.median([-0.5, low, high - 1]))


def _atom_range(site: Site, carrier: float, sweep: float) -> tuple[float, float]:
    low, high = SHIFT_RANGES_PPM.get(site.atom) or SHIFT_RANGES_PPM.get(site.atom[0] + "B", (0, 0))
    if high < carrier - sweep or low > carrier + sweep:
        return -0.5, 0.5
    return float((low - carrier) / sweep), float((high - carrier) / sweep)


def _search_range(site: Site, carrier: float, sweep: float, repeats: bool) -> tuple[float, float]:
    """In sweeps. At least one is searched, since the axis may prove to run backwards."""
    if repeats:
        start = fold_window(site, carrier, sweep)
        return start, start + 1
    low, high = _atom_range(site, carrier, sweep)
    return min(low, -0.5), max(high, 0.5)
