"""Turns the components of a decomposition into spin systems."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from spinloom.model.component import SURE_OWNER, Component
from spinloom.model.experiment import Catalogue
from spinloom.model.response import ExperimentResponse, experiment_responses
from spinloom.model.settings import Settings
from spinloom.model.settings.stages import ListSettings
from spinloom.model.spin_system import Observation, Reading, SpinSystem
from spinloom.spin_systems.components.axes import carbonyl_period, with_certainty
from spinloom.spin_systems.components.readings import ResidueReader, ResidueReading
from spinloom.spin_systems.components.tocsy_types import tocsy_evidence
from spinloom.spin_systems.folded_shifts import with_folded_shifts
from spinloom.statistics.shift_prior import folded_referencing

MOST_READINGS = 12
ROOT_ATOMS = {"HN": ("H", 0, 0.003), "N": ("N", 0, 0.03), "CO": ("C", -1, 0.02)}
"""For each root axis: its atom, the atom's offset, and the smallest error in ppm."""

TWO_AMIDES = 10.0
"""A second set of signals means a second amide if its log odds against artifacts exceed this."""

SECOND_AMIDE, SECOND_HEIGHT_RATIO = 0.8, 3
"""The chance that this second amide is real. Its peaks are weaker by at most this ratio."""

PICKED_ODDS, UNPICKED_ODDS, SIDE_CHAIN_ODDS = 20.0, 2.0, 0.1
"""The prior odds of a backbone amide, by what the HSQC shows there."""

MOST_LOG_GAIN = {True: 0.5, False: 4.0}
"""The most that its own CA and CB add to the log odds, if it was picked and if not."""

EXISTENCE_RANGE = (0.001, 0.98)
"""The assignment can always overrule the judgement of a single component."""

SIDE_CHAIN_KINDS, SIDE_CHAIN_BELOW = ("nh2", "indole", "arginine"), 0.05
"""A side-chain peak makes no spin system unless it has this chance to be a backbone amide."""

OUTSIDE_SWEEP_LOG_ODDS = -2.0
"""The log odds that N is folded, where no HSQC tells. Most sweeps hold all amides."""

FOLDED_LOG_ODDS = -6.0
"""The log odds that the HSQC is folded too, so that N is a sweep away from its peak."""

SHARED_CARBON = math.log(0.03)
"""The log chance that both residues have a carbon at one peak of one experiment."""


def spin_systems_from_components(
    components: list[Component],
    pairs: list[Component],
    catalogue: Catalogue,
    settings: Settings | None = None,
) -> list[SpinSystem]:
    """`pairs` are the same components in the side-chain experiments, if there are any.

    The experiments that show both C and H of a residue best are read group by group. The signals
    of all others are named as peak lists are.
    """
    real = [c for c in components if c.kind == "backbone" or not (c.silent or c.kind == "artifact")]
    responses = [
        response
        for response in experiment_responses(real, catalogue)
        if len(response.axes) == 2 and set(response.strengths) <= {-1, 0}
    ]
    sources = {offset: response for offset in (-1, 0) if (response := _clearest(responses, offset))}
    further = experiment_responses(pairs, catalogue)
    paired = {component.id: component for component in pairs}
    whole = {c.id: _with_side_chains(c, paired.get(c.id), further) for c in real}
    others = {s.experiment for c in real for s in c.signals} - {r.name for r in sources.values()}
    tocsies = [response for response in further if len(response.axes) == 2]
    systems = _read(real, sources, paired, tocsies) if sources or not others else []
    if others:
        # These need SciPy, which is slow to load.
        from spinloom.spin_systems.combine import combine
        from spinloom.spin_systems.components.as_lists import spin_systems_from_signals

        options = settings.lists if settings else ListSettings()
        others |= set() if sources else {response.name for response in further}
        used = {name: catalogue.projections[name] for name in sorted(others)}
        kept = [whole[k] for k in sorted({s.component or 0 for s in systems})] or [*whole.values()]
        listed = spin_systems_from_signals(kept, used, options)
        systems = combine(systems, listed, options.max_readings)
    picked = [c.root_ppm["N"] for c in real if c.peak is not None]
    span = float(np.ptp(picked)) if picked and (not settings or settings.hsqc) else 0.0
    made_from = [(system, whole[system.component or 0]) for system in systems]
    return [with_certainty(_with_folded_n(s, c, span), c, catalogue) for s, c in made_from]


def _with_side_chains(
    component: Component, pair: Component | None, responses: list[ExperimentResponse]
) -> Component:
    if pair is None:
        return component
    names = {response.name for response in responses}
    return replace(
        component,
        signals=component.signals + tuple(s for s in pair.signals if s.experiment in names),
        axes=component.axes + tuple(axis for axis in pair.axes if axis.experiment in names),
    )


def _with_folded_n(system: SpinSystem, component: Component, hsqc_span_ppm: float) -> SpinSystem:
    """Only an HSQC whose peaks span more than the sweep is known not to fold in the same way."""
    if not (period := component.n_period_ppm):
        return system
    shown = hsqc_span_ppm > period and component.peak is not None
    odds = FOLDED_LOG_ODDS if shown else OUTSIDE_SWEEP_LOG_ODDS
    readings = with_folded_shifts(system.readings, {("N", 0): period}, odds)
    return replace(system, readings=readings[: 2 * MOST_READINGS])


def _read(
    real: list[Component],
    sources: dict[int, ExperimentResponse],
    paired: dict[int, Component],
    tocsies: list[ExperimentResponse],
) -> list[SpinSystem]:
    """`sources` has the experiment for each residue, by its offset."""
    usual = float(np.median([component.amplitude for component in real])) if real else 1.0
    carbonyls = np.array([c.root_ppm["CO"] for c in real if "CO" in c.root_ppm])
    referencing = folded_referencing("C", carbonyls, max(map(carbonyl_period, real), default=0.0))
    systems = []
    for component in real:
        residues = {offset: _residue_readings(component, offset, sources) for offset in sources}
        backbone = sources[-1].signals(component) if -1 in sources else []
        evidence = [
            tocsy_evidence(paired[component.id], response, backbone)
            for response in tocsies
            if component.id in paired and backbone
        ]
        parts, existence = _split(residues), _existence(component, residues.get(0), usual)
        if component.kind in SIDE_CHAIN_KINDS and existence < SIDE_CHAIN_BELOW:
            continue
        systems += [
            SpinSystem(
                id=f"c{component.id}{suffix}",
                readings=_readings(component, list(part.values()), referencing),
                existence=existence * (SECOND_AMIDE if suffix else 1),
                evidence=tuple(one for one in evidence if one and len(parts) == 1),
                component=component.id,
            )
            for suffix, part in zip(("", "b"), parts, strict=False)
        ]
    return systems


def _split(residues: dict[int, list[ResidueReading]]) -> list[dict[int, list[ResidueReading]]]:
    """Two amides with one H, N and CO show as two sets of tall signals for each residue."""

    def alpha(reading: ResidueReading) -> float:
        return next((o.shift for o in reading.observations if o.atom == "CA"), 0.0)

    def other_amide(found: list[ResidueReading]) -> ResidueReading | None:
        for reading in found[1:]:
            own = reading.used and all(carbon.ownership > SURE_OWNER for carbon in reading.used)
            if (
                own
                and alpha(reading) not in (0.0, alpha(found[0]))
                and reading.log_weight > TWO_AMIDES
                and abs(reading.used[0].amplitude)
                > abs(found[0].used[0].amplitude) / SECOND_HEIGHT_RATIO
            ):
                return reading
        return None

    second = {offset: other_amide(found) for offset, found in residues.items() if found[0].used}
    if not (second.get(0) and (before := second.get(-1))):
        return [residues]
    return [
        residues | {-1: [reading for reading in residues[-1] if alpha(reading) == alpha(chosen)]}
        for chosen in (residues[-1][0], before)
    ]


def _clearest(responses: list[ExperimentResponse], offset: int) -> ExperimentResponse | None:
    """The first of the experiments that show CA of that residue most strongly, with CB if any."""
    strengths = [
        ((peak.strength, r.shows("CB", offset)), r)
        for r in responses
        if (peak := r.peak("CA", offset))
    ]
    return max(strengths, key=lambda pair: pair[0])[1] if strengths else None


def _residue_readings(
    component: Component, offset: int, sources: dict[int, ExperimentResponse]
) -> list[ResidueReading]:
    response, other = sources[offset], sources.get(-1 - offset)
    sequential = other is not None and other is not response and response.peak("CA", -1 - offset)
    signals = []
    if other and sequential:
        signals = [place for s in other.signals(component) for place in other.aliases(s, component)]
    return ResidueReader(component, response, offset, signals).readings()


def _readings(
    component: Component, residues: list[list[ResidueReading]], referencing: float
) -> tuple[Reading, ...]:
    real = component.root_probability
    root = tuple(
        Observation(
            atom,
            offset,
            component.root_ppm[axis],
            math.hypot(component.root_error_ppm[axis], floor),
            real if axis == "CO" else 1.0,
        )
        for axis, (atom, offset, floor) in ROOT_ATOMS.items()
        if axis in component.root_ppm
    )
    readings = []
    for parts in product(*residues):
        used = [carbon.found for part in parts for carbon in part.used]
        twice = sum(one == other for one, other in combinations(used, 2))
        readings.append(
            Reading(
                root + tuple(o for part in parts for o in part.observations),
                sum(part.log_weight for part in parts) + twice * SHARED_CARBON,
                tuple(part.evidence for part in parts),
            )
        )
    readings.sort(key=lambda reading: -reading.log_weight)
    best = readings[0].log_weight
    kept = tuple(replace(r, log_weight=r.log_weight - best) for r in readings[:MOST_READINGS])
    period = carbonyl_period(component)
    return with_folded_shifts(kept, {("C", -1): period}, 0.0, referencing) if period else kept


def _existence(
    component: Component, own: list[ResidueReading] | None, usual_amplitude: float
) -> float:
    """The probability of a backbone amide: one that is not faint, and shows its own CA and CB."""
    picked = component.kind == "backbone" and component.peak is not None and not component.silent
    odds = SIDE_CHAIN_ODDS if component.kind in SIDE_CHAIN_KINDS else UNPICKED_ODDS
    odds = PICKED_ODDS if picked else odds
    if own is not None and not component.silent:
        # Evidence counts half, but in full against an amide that was not picked in the HSQC.
        evidence = own[0].log_weight
        gain = evidence / 2 if picked or evidence > 0 else evidence
        odds *= math.exp(min(gain, MOST_LOG_GAIN[picked]))
    odds *= min(1, 2 * component.amplitude / usual_amplitude)
    return float(np.clip(odds / (1 + odds), *EXISTENCE_RANGE))
