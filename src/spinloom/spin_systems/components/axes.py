"""What the recorded axes leave open about a component's shifts: a fold, or their direction."""

from __future__ import annotations

import math
from dataclasses import replace

from spinloom.model.component import Component, RecordedAxis
from spinloom.model.experiment import Catalogue
from spinloom.model.nuclei import NUCLEUS_OF
from spinloom.model.spin_system import Observation, SpinSystem
from spinloom.spin_systems.builder.peaks import Role, backbone_roles
from spinloom.spin_systems.folded_shifts import with_folded_shifts

OUTSIDE_SWEEP_LOG_ODDS = -2.0
"""The log odds that N is folded, where no HSQC tells. Most sweeps hold all amides."""

FOLDED_LOG_ODDS = -6.0
"""The log odds that the HSQC is folded too, so that N is a sweep away from its peak."""


def carbonyl_period(component: Component) -> float:
    """How far the root's C' may be from its true shift, or 0 if the data rule out a fold.

    They do if a fold would turn the sign, or if the amide shows in two different sweeps.
    """
    if "CO" not in component.root_ppm or not component.axes:
        return 0.0
    # An axis that the signals name is a free one, as in an HN(CA)CO.
    showing = {s.experiment for s in component.signals if "CO" not in s.ppm}
    showing.add(component.axes[0].experiment)
    axes = [axis for axis in component.axes if axis.name == "CO" and axis.experiment in showing]
    periods = {0.0 if axis.inverts else round(axis.period_ppm, 2) for axis in axes}
    return axes[0].period_ppm if len(periods) == 1 and 0.0 not in periods else 0.0


def with_folded_n(system: SpinSystem, component: Component, hsqc_span_ppm: float) -> SpinSystem:
    """Only an HSQC whose peaks span more than the sweep is known not to fold in the same way."""
    if not (period := component.n_period_ppm):
        return system
    shown = hsqc_span_ppm > period and component.peak is not None
    odds = FOLDED_LOG_ODDS if shown else OUTSIDE_SWEEP_LOG_ODDS
    return replace(system, readings=with_folded_shifts(system.readings, {("N", 0): period}, odds))


def with_certainty(system: SpinSystem, component: Component, catalogue: Catalogue) -> SpinSystem:
    """Gives each shift the certainty of the surest axis on which it was seen."""
    if all(axis.certainty == 1 for axis in component.axes):
        return system
    roles = {
        axis: backbone_roles(catalogue.projections[axis.experiment])[axis.name]
        for axis in component.axes
    }

    def certainty(shift: Observation) -> float:
        able = [axis for axis in roles if Role(shift.atom, shift.offset) in roles[axis]]
        seen = [axis.certainty for axis in able if _shows(component, axis, shift)]
        return max(seen, default=min((axis.certainty for axis in able), default=1.0))

    return system.doubted(certainty)


def _shows(component: Component, axis: RecordedAxis, shift: Observation) -> bool:
    signals = [s for s in component.signals if s.experiment == axis.experiment]
    found = [signal.ppm[axis.name] for signal in signals if axis.name in signal.ppm]
    if not found and (signals or axis.experiment == component.axes[0].experiment):
        return axis.name in component.root_ppm
    apart = (math.remainder(ppm - shift.shift, axis.period_ppm or math.inf) for ppm in found)
    return any(abs(gap) < NUCLEUS_OF[shift.atom].resolution + shift.error for gap in apart)
