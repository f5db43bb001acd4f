"""Spin systems from the components of a decomposition, of projections or of 3D data."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from spinloom.model.arrays import Floats, Indices
from spinloom.model.component import Component
from spinloom.model.experiment import Catalogue, Experiment
from spinloom.model.response import experiment_responses
from spinloom.model.settings import Settings
from spinloom.model.spin_system import SpinSystem
from spinloom.spin_systems.builder.build import build
from spinloom.spin_systems.builder.error_model import ListErrorModel, first_guess
from spinloom.spin_systems.builder.learning import learn
from spinloom.spin_systems.builder.matching import REFINEMENTS, Matching, share_out, sum_by
from spinloom.spin_systems.builder.peaks import FittedPeaks, informative
from spinloom.spin_systems.builder.resonances import fit_roles, join_peaks
from spinloom.spin_systems.components.axes import with_certainty, with_folded_n
from spinloom.spin_systems.components.peaks import fitted_peaks
from spinloom.spin_systems.components.tocsy_types import tocsy_evidence
from spinloom.spin_systems.existence import UNPICKED
from spinloom.spin_systems.peak_lists.folding import unfolded

ROUNDS = 4
"""Of sharing out the peaks and learning how each experiment behaves."""

ROOT_FLOOR_PPM = {"HN": 0.003, "N": 0.03}
"""Differences between experiments that the fit's own errors do not show."""

SHARED_DRIFT = 1 / 3
"""What each peak's ownership counts. An amide's three or so peaks in one experiment drift alike."""

LEAST_OWNERSHIP = 0.01
"""Of a peak that an amide does not list, though it lists others of the same resonance."""

SECOND_WEAKER = math.log(4)
"""Peaks that are left over show a second amide only if they are at most this much weaker."""

UNLISTED_BELOW = 0.1
"""An amide that is no backbone peak of the HSQC makes no spin system without this chance."""


def spin_systems_from_components(
    components: list[Component],
    pairs: list[Component],
    catalogue: Catalogue,
    settings: Settings | None = None,
) -> list[SpinSystem]:
    """`pairs` are the same components in the side-chain experiments, if there are any."""
    settings, further = settings or Settings(), experiment_responses(pairs, catalogue)
    paired, names = {pair.id: pair for pair in pairs}, {response.name for response in further}
    amides = [
        _with_side_chains(c, paired.get(c.id), names)
        for c in components
        if c.kind == "backbone" or not (c.silent or c.kind == "artifact")
    ]
    if not amides:
        return []
    shown = sorted({signal.experiment for c in amides for signal in c.signals})
    experiments = {name: catalogue.projections[name] for name in shown}
    ids = [f"c{component.id}" for component in amides]
    found, model = _matching(amides, experiments, settings)
    if twins := _hiding_another(found, model):
        amides, ids = amides + [amides[k] for k in twins], ids + [f"{ids[k]}b" for k in twins]
        found, model = _matching(amides, experiments, settings)
    kinds = [
        UNPICKED if c.kind == "backbone" and (c.peak is None or c.silent) else c.kind
        for c in amides
    ]
    picked = [c.root_ppm["N"] for c in amides if c.peak is not None]
    span = float(np.ptp(picked)) if picked and settings.hsqc else 0.0
    systems, built = [], build(found, model, ids, kinds, settings.lists.max_readings)
    for system, component, kind in zip(built, amides, kinds, strict=True):
        if kind == "backbone" or system.existence >= UNLISTED_BELOW:
            alone = f"c{component.id}b" not in ids and component.id in paired
            types = [
                tocsy_evidence(paired[component.id], r, system.readings[0])
                for r in further
                if alone
            ]
            system = replace(system, component=component.id, evidence=tuple(filter(None, types)))
            systems.append(
                with_certainty(with_folded_n(system, component, span), component, catalogue)
            )
    return sorted(systems, key=lambda system: (system.component, system.id))


def _with_side_chains(component: Component, pair: Component | None, names: set[str]) -> Component:
    if pair is None:
        return component
    return replace(
        component,
        signals=component.signals + tuple(s for s in pair.signals if s.experiment in names),
        axes=component.axes + tuple(axis for axis in pair.axes if axis.experiment in names),
    )


def _matching(
    amides: Sequence[Component], experiments: Mapping[str, Experiment], settings: Settings
) -> tuple[Matching, ListErrorModel]:
    """The amides stay where the decomposition found them, and no other is looked for."""
    model = first_guess(unfolded(informative(fitted_peaks(amides, experiments))), settings.lists)
    position = np.array([[c.root_ppm[axis] for axis in ROOT_FLOOR_PPM] for c in amides])
    error = np.array(
        [
            [math.hypot(c.root_error_ppm[a], ppm) for a, ppm in ROOT_FLOOR_PPM.items()]
            for c in amides
        ]
    )
    for _ in range(ROUNDS):
        found = _shared_out(model, position, error)
        learn(model, found)
    return found, model


def _shared_out(model: ListErrorModel, position: Floats, error: Floats) -> Matching:
    peak_lists, resonances = cast(list[FittedPeaks], model.peak_lists), join_peaks(model)
    by_list = zip(peak_lists, resonances.peak.T, resonances.present.T, strict=True)
    owned = np.any([c.ownership[rows].T * present > 0 for c, rows, present in by_list], axis=0)
    amide, resonance = np.nonzero(owned)
    lists = zip(peak_lists, resonances.peak[resonance].T, model.noise, strict=True)
    fit = np.column_stack([_fit(c, rows, amide, noise) for c, rows, noise in lists])
    refine = partial(share_out, resonances, fit_roles(resonances, model), model, amide, resonance)
    found = refine(fit, position, error, None)
    for _ in range(REFINEMENTS - 1):
        found = refine(fit, position, error, found)
    return found


def _fit(peaks: FittedPeaks, rows: Indices, amides: Indices, noise: float) -> Floats:
    """The log odds that each of these peaks is a signal of that amide, beside a sure one's."""
    ownership = (peaks.ownership[rows, amides] ** SHARED_DRIFT).clip(LEAST_OWNERSHIP)
    # A proton that was seen with its carbon is the same signal, and must not count as a second one.
    once = 1.0 if peaks.carbon_ppm is None else np.where(np.isnan(peaks.carbon_ppm[rows]), 1, noise)
    return np.log(ownership * once / (1 + peaks.doubt[rows] / noise))


def _hiding_another(found: Matching, model: ListErrorModel) -> list[int]:
    """The amides at which so many peaks are left over that a second residue must lie there too."""
    resonances, rows = found.resonances, found.resonance
    tall = resonances.log_height[rows] - found.intensity[found.amide, None] > -SECOND_WEAKER
    spare = (1 - found.explained[rows]) / np.bincount(rows)[rows] * (found.gain.max(1) > 0)
    left = sum_by(found.amide, spare * tall.sum(1), len(found.position))
    return np.flatnonzero(left >= model.second_amide_peaks).tolist()
