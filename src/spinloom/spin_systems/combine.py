"""Merges the spin systems that two kinds of data give of one protein."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import linear_sum_assignment

from spinloom.model.arrays import Floats
from spinloom.model.errors import warn
from spinloom.model.nuclei import CARBONYL, NUCLEUS_OF, SAME_AMIDE_PPM
from spinloom.model.spin_system import Observation, Reading, SpinSystem, TypeEvidence
from spinloom.spin_systems.builder.error_model import TAILS
from spinloom.spin_systems.existence import in_both, in_one
from spinloom.spin_systems.peak_lists.registration import amide_offset
from spinloom.statistics.registration import BIN_ERRORS, close_pairs, commonest
from spinloom.statistics.shift_prior import atom_density
from spinloom.statistics.student import student_density

Key = tuple[str, int]

REACH = 3.0
"""Roots further apart than this many resolutions are not one amide."""

DISAGREEING = 0.03
"""The share of shifts on which two readings of one amide differ altogether."""

COMPARED_READINGS = 4
LEAST_MATCHED = 0.3


def combine(first: list[SpinSystem], second: list[SpinSystem], most: int) -> list[SpinSystem]:
    """Shifts come out on the scale of `first`, and a merged system has its id.

    `most` limits the readings of a merged system.
    """
    if not first or not second:
        return first or second
    registered = _registered(first, second)
    partner = _partners(first, registered)
    if len(partner) >= LEAST_MATCHED * min(len(first), len(second)):
        second = registered
    else:
        warn(
            f"Only {len(partner)} of {min(len(first), len(second))} spin systems are common to two"
            " kinds of data, which were kept apart."
            " Are they of one sample, at one temperature and pH?"
        )
        partner = {}  # so few have met by chance
    covered = [len(partner) / max(sum(s.existence for s in side), 1) for side in (first, second)]
    combined = [
        _merged(system, second[partner[k]], most)
        if k in partner
        else replace(system, existence=in_one(system.odds, covered[0]))
        for k, system in enumerate(first)
    ]
    matched, names = set(partner.values()), {system.id for system in first}
    for k, system in enumerate(second):
        if k not in matched:
            name = system.id
            while name in names:
                name += "b"
            names.add(name)
            combined.append(replace(system, id=name, existence=in_one(system.odds, covered[1])))
    return combined


def _roots(first: list[SpinSystem], second: list[SpinSystem]) -> tuple[Key, Floats]:
    """The atom that goes with N in the roots of both: H, or else the carbonyl before it.

    The factors, for that atom and for N, let a carbonyl be compared as if it were an H.
    """

    def share(key: Key) -> float:
        sides = (first, second)
        return min(
            sum(bool(s.readings[0].shifts(*key)) for s in side) / len(side) for side in sides
        )

    if share(("H", 0)) >= share(("C", -1)) / 2:
        return ("H", 0), np.ones(2)
    return ("C", -1), np.array([SAME_AMIDE_PPM[0] / CARBONYL.resolution, 1.0])


def _places(systems: list[SpinSystem], key: Key) -> tuple[list[int], Floats]:
    found = [[s.readings[0].shifts(*k)[:1] for k in (key, ("N", 0))] for s in systems]
    rows = [k for k, (one, other) in enumerate(found) if one and other]
    return rows, np.array([found[k] for k in rows]).reshape(-1, 2)


def _neighbours(
    first: list[SpinSystem], second: list[SpinSystem], reach: float
) -> list[tuple[int, int]]:
    key, scale = _roots(first, second)
    (rows, places), (other_rows, others) = _places(first, key), _places(second, key)
    i, j = close_pairs(places, others, reach * SAME_AMIDE_PPM / scale)
    return [(rows[a], other_rows[b]) for a, b in zip(i, j, strict=True)]


def _registered(first: list[SpinSystem], second: list[SpinSystem]) -> list[SpinSystem]:
    key, scale = _roots(first, second)
    offset = amide_offset(_places(second, key)[1] * scale, _places(first, key)[1] * scale) / scale
    second = _shifted(second, {key[0]: offset[0], "N": offset[1]})
    differences: dict[str, list[float]] = {}
    for i, j in _neighbours(first, second, 1.0):
        for own in second[j].readings[0].observations:
            if own.atom not in (key[0], "N"):
                others = first[i].readings[0].shifts(own.atom, own.offset)
                differences.setdefault(own.atom, []).extend(own.shift - ppm for ppm in others)
    peaks = min(len(first), len(second))
    offsets = {
        atom: commonest(
            np.array(found)[:, None], peaks, BIN_ERRORS * NUCLEUS_OF[atom].precision
        ).by[0]
        for atom, found in differences.items()
    }
    return _shifted(second, offsets)


def _shifted(systems: list[SpinSystem], offsets: dict[str, float]) -> list[SpinSystem]:
    def moved(reading: Reading) -> Reading:
        observations = tuple(
            replace(o, shift=round(float(o.shift - offsets.get(o.atom, 0.0)), 4))
            for o in reading.observations
        )
        return replace(reading, observations=observations)

    return [replace(system, readings=tuple(map(moved, system.readings))) for system in systems]


def _partners(first: list[SpinSystem], second: list[SpinSystem]) -> dict[int, int]:
    """The one-to-one pairs with the most evidence of being one amide."""
    gain = np.zeros((len(first), len(second)))
    for i, j in _neighbours(first, second, REACH):
        evidence = max(
            _joined(one, other)[1]
            for one in first[i].readings[:COMPARED_READINGS]
            for other in second[j].readings[:COMPARED_READINGS]
        )
        # Any of the other's spin systems might have been this one's partner.
        gain[i, j] = max(evidence - math.log(len(second) * DISAGREEING), 0)
    chosen = zip(*linear_sum_assignment(gain, maximize=True), strict=True)
    return {int(i): int(j) for i, j in chosen if gain[i, j]}


def _joined(one: Reading, other: Reading) -> tuple[tuple[Observation, ...], float]:
    """The observations of both, and the log-likelihood ratio that they are of one amide."""
    observations, evidence, rest = [], 0.0, list(other.observations)
    for own in one.observations:
        alike = [o for o in rest if (o.atom, o.offset) == (own.atom, own.offset)]
        twin = min(alike, key=lambda o: abs(o.shift - own.shift), default=None)
        ratio = _agreement(own, twin) if twin else 0.0
        has_more = len(one.shifts(own.atom, own.offset)) > len(alike)
        second_proton = own.atom in ("HA", "HB") and has_more
        if twin is None or (ratio < 1 and second_proton):
            observations.append(own)
            continue
        rest.remove(twin)
        wrong = 1 - (1 - DISAGREEING) * own.probability * twin.probability
        evidence += math.log((1 - wrong) * ratio + wrong)
        if (1 - wrong) * ratio > wrong:
            observations.append(_averaged(own, twin))
        else:
            surer = max(own, twin, key=lambda o: o.probability)
            observations.append(replace(surer, probability=surer.probability / 2))
    for extra in rest:
        if sum((o.atom, o.offset) == (extra.atom, extra.offset) for o in observations) < 2:
            observations.append(extra)  # a methylene has no third proton
    return tuple(observations), evidence


def _agreement(one: Observation, other: Observation) -> float:
    # Two data sets differ by more than their precision: the sample and its temperature do.
    scale = math.hypot(one.error, other.error, NUCLEUS_OF[one.atom].precision)
    density = student_density(one.shift - other.shift, scale, TAILS)
    return density / _usual_density(one.atom, round(one.shift, 1))


@cache
def _usual_density(atom: str, shift: float) -> float:
    return float(atom_density(atom, np.array([shift]))[0])


def _averaged(one: Observation, other: Observation) -> Observation:
    weights = [max(o.error, 1e-4) ** -2 for o in (one, other)]
    shift = (weights[0] * one.shift + weights[1] * other.shift) / sum(weights)
    probability = 1 - (1 - one.probability) * (1 - other.probability)
    error, certainty = min(one.error, other.error), max(one.certainty, other.certainty)
    return Observation(one.atom, one.offset, round(shift, 4), error, probability, certainty)


def _merged(one: SpinSystem, other: SpinSystem, most: int) -> SpinSystem:
    ranked = []
    for a, own in enumerate(one.readings):
        for b, theirs in enumerate(other.readings):
            observations, agreement = _joined(own, theirs)
            weight = own.log_weight + theirs.log_weight + agreement
            evidence = _credible(own.evidence, theirs) + _credible(theirs.evidence, own)
            # The order of each side's readings also knows how well their shifts suit a residue.
            ranked.append(
                (math.log1p(a + b) - weight, Reading(observations, round(weight, 3), evidence))
            )
    ranked.sort(key=lambda entry: entry[0])
    return SpinSystem(
        one.id,
        tuple(reading for _, reading in ranked[:most]),
        in_both(one.odds, other.odds),
        one.evidence + other.evidence,
        other.component if one.component is None else one.component,
        other.fixed_residue if one.fixed_residue is None else one.fixed_residue,
        max(one.further, other.further),
    )


def _credible(evidence: tuple[TypeEvidence, ...], other: Reading) -> tuple[TypeEvidence, ...]:
    """What a missing CB said for glycine is void once the other data have that CB."""
    return tuple(
        replace(e, log_likelihood={t: v for t, v in e.log_likelihood.items() if t != "G"})
        if other.shifts("CB", e.offset)
        else e
        for e in evidence
    )
