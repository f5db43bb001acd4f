"""Lets one spin system serve several residues, where its signal may hold more than one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.assignment.encoding import Encoded, capped_probability
from spinloom.model.arrays import Integers
from spinloom.model.backbone import Constraint
from spinloom.model.nuclei import NUCLEUS_OF
from spinloom.model.shift_list import CLAIMED
from spinloom.model.spin_system import REACH, Reading, SpinSystem
from spinloom.statistics.backbone import ATOMS
from spinloom.statistics.background import Background

BLEND_RESOLUTIONS = 0.25
"""How far a further residue's shifts lie from the peaks in which they have merged."""

BLEND_DOUBT = 0.1
"""The chance that H or N of a merged amide is too far from a residue's own to stand for it."""

LEAST_ODDS = 1e-7
"""Of a further residue that would share many peaks and that the heights do not call for. No links
have been seen to make up for less, and such copies are half of a large protein's nodes."""

_COPY = "\0"
"""No id that a user gives has this character."""


class _Copy(SpinSystem):
    @property
    def odds(self) -> float:
        """With no floor, since a coincidence may be far less likely than any judgement is sure."""
        return self.existence / (1 - self.existence)


def with_copies(
    systems: Sequence[SpinSystem], constraints: Sequence[Constraint], background: Background
) -> tuple[list[SpinSystem], list[Constraint]]:
    """Adds a copy for each `further` residue. What is forbidden to a system is so to its copies."""
    systems, constraints = list(systems), list(constraints)
    for system in [system for system in systems if system.further]:
        bans = [c for c in constraints if c.system == system.id and not c.fixed]
        readings = tuple(_blended(r, system.readings[0], background) for r in system.readings)
        weights = [[reading.log_weight for reading in own] for own in (readings, system.readings)]
        coinciding = math.exp(np.subtract(*np.logaddexp.reduce(weights, axis=1)))
        for k, chance in enumerate(system.further):
            name = f"{system.id}{_COPY}{k}"
            odds = coinciding * replace(system, existence=chance).odds
            if odds < LEAST_ODDS and chance < CLAIMED:
                break
            systems.append(
                _Copy(name, readings, odds / (1 + odds), system.evidence, system.component)
            )
            constraints += [replace(ban, system=name) for ban in bans]
    return systems, constraints


def original_id(system: SpinSystem) -> str:
    return system.id.partition(_COPY)[0]


def _blended(reading: Reading, best: Reading, background: Background) -> Reading:
    """`further` allows for a coincidence in H and N. Each peak that is shared is one more."""
    observations, log_weight = [], reading.log_weight
    for o in reading.observations:
        resolution = NUCLEUS_OF[o.atom].resolution
        observations.append(replace(o, error=math.hypot(o.error, BLEND_RESOLUTIONS * resolution)))
        if o.shift in best.shifts(o.atom, o.offset) and (o.offset or o.atom not in ("H", "N")):
            density = float(background.density(ATOMS.index(o.atom), np.array(o.shift)))
            log_weight += math.log1p(-capped_probability(o) * max(1 - 2 * resolution * density, 0))
    return replace(reading, observations=tuple(observations), log_weight=log_weight)


def with_blends_doubted(encoded: Encoded, samples: Integers) -> Encoded:
    """An amide's H and N are less certain as often as the samples give its place two residues."""
    places: dict[tuple[float, ...], list[int]] = defaultdict(list)
    for k, system in enumerate(encoded.systems):
        if protons := system.readings[0].shifts("H", 0):
            places[*protons, *system.readings[0].shifts("N", 0)].append(k)
    shared = np.zeros(len(encoded.systems))
    placed = np.zeros((len(samples), len(shared) + 1), bool)
    np.put_along_axis(placed, np.append(encoded.system_of, -1)[samples], True, axis=1)
    for together in (own for own in places.values() if len(own) > 1):
        shared[together] = np.mean(placed[:, together].sum(1) > 1)
    node, offset, atom, _ = encoded.site.T
    amide = (offset == REACH) & np.isin(atom, [ATOMS.index("H"), ATOMS.index("N")])
    doubt = BLEND_DOUBT * amide * shared[encoded.system_of[node]]
    return replace(encoded, certainty=encoded.certainty * (1 - doubt))
