"""Spin systems as the arrays that the compiled code reads. Each reading is one node."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Floats, Integers, Singles
from spinloom.model.errors import InputError
from spinloom.model.spin_system import REACH, Observation, Reading, SpinSystem
from spinloom.statistics.backbone import ATOMS
from spinloom.statistics.background import Background
from spinloom.statistics.grids import ROUNDING_ERROR, grid_step

OFFSETS = 2 * REACH + 1
BITS = 8
"""A node has a bit mask of its atoms, with this many bits for each offset."""

SHIFT, VARIANCE, GAIN, MISS = range(4)
"""The fields of an encoded observation. GAIN is its probability over the background density."""

SUREST, SUREST_AMIDE = 0.99, 0.998
"""No peak is taken as surer than this, so that one wrong shift cannot veto a true place."""

SMALLEST_ERROR_PPM = np.array([0.001, 0.008, 0.005, 0.01, 0.01, 0.002, 0.002])


class Nodes(NamedTuple):
    """`values` is (nodes, OFFSETS, 7 atoms, 2 protons, 4 fields).

    `masks` (nodes, 2) marks the atoms that have a first and a second value.
    """

    values: Singles
    masks: Integers


@dataclass(frozen=True)
class Encoded:
    """Nodes `first[s]` to `first[s + 1]` are the readings of system s. Then one row a shift.

    `site` is (rows, 4): the node, REACH + offset, the atom, and 1 for a second proton.
    `grid_ppm` (7,) is the spacing of each atom's shifts, or 0 if they lie on no grid.
    """

    systems: Sequence[SpinSystem]
    first: Integers
    system_of: Integers
    log_weight: Floats
    site: Integers
    shift: Floats
    error: Floats
    probability: Floats
    grid_ppm: Floats
    certainty: Floats

    def normalised(self, log_weight: Floats) -> Floats:
        """The same weights, scaled to a sum of one within each system."""
        return log_weight - np.logaddexp.reduceat(log_weight, self.first[:-1])[self.system_of]

    def nodes(self, background: Background, offset_ppm: Floats, tolerance_scale: Floats) -> Nodes:
        node, offset, atom, second = self.site.T
        shift, density = self.shift - offset_ppm[atom], np.empty(len(atom))
        for column in range(len(ATOMS)):
            density[atom == column] = background.density(column, shift[atom == column])
        # On a grid, the difference of two shifts stands for the whole step around it.
        step_variance = (ROUNDING_ERROR * self.grid_ppm) ** 2 / 2
        variance = (self.error * tolerance_scale[atom]) ** 2 + step_variance[atom]
        values = np.zeros((len(self.system_of), OFFSETS, len(ATOMS), 2, 4), np.float32)
        values[node, offset, atom, second] = np.column_stack(
            [shift, variance, self.probability / density, 1 - self.probability]
        )
        masks = np.zeros((len(values), 2), np.int64)
        np.bitwise_or.at(masks, (node, second), 1 << (BITS * offset + atom))
        return Nodes(values, masks)


def encode(systems: Sequence[SpinSystem]) -> Encoded:
    readings = [(system, reading) for system in systems for reading in system.readings]
    counts = [len(system.readings) for system in systems]
    sites, numbers = [], []
    for node, (system, reading) in enumerate(readings):
        for (offset, atom), observations in grouped(system, reading).items():
            for second, o in enumerate(observations):
                sites.append((node, REACH + offset, ATOMS.index(atom), second))
                numbers.append((o.shift, o.error, capped_probability(o), o.certainty))
    site = np.array(sites, np.int64).reshape(-1, 4)
    shift, error, probability, certainty = np.array(numbers).reshape(-1, 4).T
    first, grid = np.cumsum([0, *counts]), np.zeros(len(ATOMS))
    # Each residue's measurements may come from another list, with a grid of its own.
    leading = np.isin(site[:, 0], first)
    for offset, column in np.unique(site[:, 1:3], axis=0):
        step = grid_step(shift[leading & (site[:, 1] == offset) & (site[:, 2] == column)])
        grid[column] = max(grid[column], step)
    least_error = np.maximum(SMALLEST_ERROR_PPM, ROUNDING_ERROR * grid)
    return Encoded(
        systems,
        first,
        np.repeat(np.arange(len(systems)), np.array(counts, np.int64)),
        np.array([reading.log_weight for _, reading in readings]),
        site,
        shift,
        np.maximum(error, least_error[site[:, 2]]),
        probability,
        grid,
        certainty,
    )


def capped_probability(observation: Observation) -> float:
    amide = observation.offset == 0 and observation.atom in ("H", "N")
    return min(observation.probability, SUREST_AMIDE if amide else SUREST)


def grouped(system: SpinSystem, reading: Reading) -> dict[tuple[int, str], list[Observation]]:
    """By offset and atom, the surest observation, or two for HA and HB."""
    groups: dict[tuple[int, str], list[Observation]] = {}
    for o in sorted(reading.observations, key=lambda o: -o.probability):
        if o.atom not in ATOMS or abs(o.offset) > REACH:
            raise InputError(
                f"spin system {system.id} has {o.atom} of residue i{o.offset:+d}, and the "
                f"assignment can use only {', '.join(ATOMS)} of i-{REACH} to i+{REACH}.",
                remedy="Check the atoms of your own `experiments`.",
            )
        group = groups.setdefault((o.offset, o.atom), [])
        if len(group) < (2 if o.atom in ("HA", "HB") else 1):
            group.append(o)
    return groups
