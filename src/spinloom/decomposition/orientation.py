"""Turns the axes that run backwards or are shifted, where only the statistics can show it.

Experiments have been fitted to agree in their roots. A mirrored free axis fits the data just as
well as the true one, and so does a root axis that is mirrored in every experiment.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from spinloom.decomposition.turning import turn_free, turn_root, without_axis
from spinloom.model.arrays import Floats
from spinloom.model.component import Component, RecordedAxis, Signal
from spinloom.model.convention import CONVENTIONS, LOWERED, Convention
from spinloom.model.errors import warn
from spinloom.model.experiment import (
    ALIPHATIC_CARBON,
    ALIPHATIC_PROTON,
    Catalogue,
    Experiment,
    Site,
)
from spinloom.model.nuclei import NUCLEUS_OF
from spinloom.model.shift_list import CONFIDENT
from spinloom.statistics.conventions import (
    OUTER_CARBON,
    OUTER_PROTON,
    PRIOR,
    STRAY_PEAKS,
    likeliest,
    log_densities,
)
from spinloom.statistics.shift_prior import REFERENCING_PPM
from spinloom.statistics.student import student_density

ROOT_AXIS_OF = {"H": "HN", "N": "N", "C": "CO"}
"""The root axis on which each of these atoms is seen."""

CLEAR_SIGMA, JUDGED_SIGNALS = 5.0, 300

SEEN_TWICE = 0.5
"""The weight of a signal: most shifts are seen from two amides, and HB from two protons."""

CARBON_REFERENCES_PPM = (0.0, 2.7)
"""What to add to a carbon shift that is referenced to DSS, and to TMS or dioxane."""

LARGEST_MISREFERENCE_PPM = {"C": 4.5, "H": 0.5}
"""Beyond this, the shifts of one kind of atom pass for those of another."""

MISPLACED_LOG_ODDS, TRIED_OFFSETS = 10.0, 48
"""By so much one of so many offsets must beat every usual reading, for an axis to be given up."""

MOST_SKEW = 1.5
"""The most that the skew of root shifts may say, in log units: it differs between proteins."""

HSQC_AGREES_LOG_ODDS = 4.0
"""What speaks for the N axis as given, where it matches an HSQC that was recorded apart."""

_SIDE_CHAIN_PARTS = [
    {ALIPHATIC_CARBON: "CA", ALIPHATIC_PROTON: "HA"},
    {ALIPHATIC_CARBON: "CB", ALIPHATIC_PROTON: "HB"},
    {ALIPHATIC_CARBON: OUTER_CARBON, ALIPHATIC_PROTON: OUTER_PROTON},
]


def oriented(
    components: list[Component],
    catalogue: Catalogue,
    roots: bool = True,
    settled: Collection[tuple[str, str]] = (),
) -> list[Component]:
    """With every axis the likeliest way round. `roots` is off where they are settled already.

    `settled` has the experiment and the name of each axis whose direction the config gives.
    """
    axes = list({(a.experiment, a.name): a for c in components for a in c.axes}.values())
    experiments = {a.experiment: catalogue.projections[a.experiment] for a in axes}
    free = [a for a in axes if a.name not in ROOT_AXIS_OF.values() or _is_free(a, components)]
    like_roots = [a for a in free if _site(experiments, a).atom in ROOT_AXIS_OF]

    def decided(axis: RecordedAxis, found: Convention, sure: float) -> tuple[Convention, float]:
        shared = (
            [axis] if axis in free else [a for a in axes if a.name == axis.name and a not in free]
        )
        for given in (a for a in shared if (a.experiment, a.name) in settled):
            return replace(found, reversed=given.convention.reversed), 1.0
        return found, sure

    for name, experiment in experiments.items():
        if own := [a for a in free if a.experiment == name and a not in like_roots]:
            for axis, convention, sure in _aliphatic_conventions(components, experiment, own):
                components = turn_free(
                    components, axis, _site(experiments, axis), *decided(axis, convention, sure)
                )
            for axis, offset in _misplaced(components, experiment, own):
                components = without_axis(components, axis)
                warn(
                    f"The shifts on the {axis.name} axis of {name} fit no protein, whichever way it"
                    f" is read, so nothing is claimed from it. They would at an offset of about"
                    f" {offset:+.1f} ppm. Check its carrier and sweep, and the experiment's name."
                )
    for axis in [a for a in axes if roots and a.experiment == axes[0].experiment and a not in free]:
        found = decided(axis, *_root_convention(components, experiments, axis))
        components = turn_root(components, axis, _site(experiments, axis), *found)
    for axis in like_roots:
        site = _site(experiments, axis)
        components = turn_free(
            components, axis, site, *decided(axis, *_by_roots(components, axis, site))
        )
    _report(components)
    return components


def _is_free(axis: RecordedAxis, components: list[Component]) -> bool:
    traces = (t for c in components for t in c.traces if t.experiment == axis.experiment)
    return any(axis.name in trace.axes for trace in traces)


def _site(experiments: dict[str, Experiment], axis: RecordedAxis) -> Site:
    return _kinds(experiments[axis.experiment])[0][axis.name]


def _kinds(experiment: Experiment) -> list[dict[str, Site]]:
    """The atom on each axis, by kind of peak. A TOCSY has a kind for each side-chain part."""
    kinds = [experiment.root | peak.atoms for peak in experiment.peaks] or [experiment.root]
    named = [
        {axis: Site(names.get(site.atom, site.atom), site.offset) for axis, site in kind.items()}
        for kind in kinds
        for names in _SIDE_CHAIN_PARTS
    ]
    return [kind for k, kind in enumerate(named) if kind not in named[:k]]


def _clear(components: list[Component], experiment: str) -> list[tuple[Component, Signal]]:
    found = [
        (component, signal)
        for component in components
        for signal in component.signals
        if component.kind == "backbone" and signal.experiment == experiment
        if signal.significance > CLEAR_SIGMA
    ]
    return found[:: 1 + len(found) // JUDGED_SIGNALS]


def _possible(axis: RecordedAxis) -> list[Convention]:
    return [one for one in CONVENTIONS if axis.period_ppm or not one.shifted]


def _true_ppm(axis: RecordedAxis, convention: Convention, shown: Floats) -> Floats:
    fractions = convention.true((shown - axis.carrier_ppm) / axis.sweep_ppm)
    return axis.carrier_ppm + axis.sweep_ppm * fractions


def _aliphatic_conventions(
    components: list[Component], experiment: Experiment, axes: list[RecordedAxis]
) -> list[tuple[RecordedAxis, Convention, float]]:
    """An experiment's carbon and proton axes are judged together, as their shifts go together."""
    signals, kinds = [s for _, s in _clear(components, axes[0].experiment)], _kinds(experiment)
    shown = {a: np.array([signal.ppm.get(a.name, np.nan) for signal in signals]) for a in axes}
    periods, scores = {a.name: a.period_ppm for a in axes}, {}
    carbon = {name: site.atom[0] == "C" for name, site in kinds[0].items()}
    options = [_possible(a) + LOWERED * (not carbon[a.name] and a.period_ppm > 0) for a in axes]
    for chosen in product(*options):
        true = {a.name: _true_ppm(a, one, shown[a]) for a, one in zip(axes, chosen, strict=True)}
        fit = max(
            log_densities({n: true[n] + ppm * carbon[n] for n in true}, kinds, periods).sum()
            for ppm in CARBON_REFERENCES_PPM
        )
        scores[chosen] = SEEN_TWICE * fit + sum(np.log(PRIOR[one]) for one in chosen)
    found = []
    for k, axis in enumerate(axes):
        own = {
            one: np.logaddexp.reduce([v for c, v in scores.items() if c[k] == one])
            - np.log(PRIOR[one])
            for one in options[k]
        }
        found.append((axis, *likeliest(own)))
    return found


def _misplaced(
    components: list[Component], experiment: Experiment, axes: list[RecordedAxis]
) -> Iterator[tuple[RecordedAxis, float]]:
    """The axes that suit a protein only at an offset that no referencing explains."""
    signals, kinds = [s for _, s in _clear(components, axes[0].experiment)], _kinds(experiment)
    for axis in axes:
        name, periods = axis.name, {axis.name: axis.period_ppm}
        shown = np.array([signal.ppm[name] for signal in signals if name in signal.ppm])
        offsets = axis.sweep_ppm * np.linspace(-0.5, 0.5, TRIED_OFFSETS + 1)
        fits = np.array(
            [
                [log_densities({name: ppm + offset}, kinds, periods).sum() for offset in offsets]
                for ppm in (shown, 2 * axis.carrier_ppm - shown)
            ]
        )
        usual = np.abs(offsets) <= LARGEST_MISREFERENCE_PPM[kinds[0][name].atom[0]]
        if SEEN_TWICE * (fits.max() - fits[0, usual].max()) > MISPLACED_LOG_ODDS:
            yield axis, float(offsets[fits.max(axis=0).argmax()])


def _root_convention(
    components: list[Component], experiments: dict[str, Experiment], axis: RecordedAxis
) -> tuple[Convention, float]:
    """By how the root shifts lie, and above all by how they go with each amide's own carbons."""
    amides = [c for c in components if c.kind == "backbone" and axis.name in c.root_ppm]
    site, periods = _site(experiments, axis), {"root": axis.period_ppm}
    shown = np.array([component.root_ppm[axis.name] for component in amides])

    def alone(shifts: Floats) -> Floats:
        return log_densities({"root": shifts}, [{"root": site}], periods)

    spread, scores = {}, {}
    for convention in _possible(axis):
        true = _true_ppm(axis, convention, shown)
        true += max(REFERENCING_PPM[::4], key=lambda offset: alone(true + offset).sum())
        spread[convention] = float(alone(true).sum())
        root, together = dict(zip((c.id for c in amides), true, strict=True)), []
        for name, experiment in experiments.items():
            kinds = [kind | {"root": site} for kind in _kinds(experiment)]
            names = [n for n, s in kinds[0].items() if s.atom not in ROOT_AXIS_OF]
            if (clear := _clear(amides, name)) and names:
                own = np.array([root[component.id] for component, _ in clear])
                shifts = {n: np.array([s.ppm.get(n, np.nan) for _, s in clear]) for n in names}
                joint = log_densities(shifts | {"root": own}, kinds, periods)
                together.append((joint - alone(own)).sum())
        straight = spread[replace(convention, reversed=False)]
        skew = np.clip(spread[convention] - straight, -MOST_SKEW, MOST_SKEW)
        scores[convention] = float(straight + skew + sum(together) / max(len(together), 1))
    if site.atom == "N" and any(component.peak is not None for component in amides):
        scores[Convention()] += 0 if axis.convention else HSQC_AGREES_LOG_ODDS
    return likeliest(scores)


def _by_roots(
    components: list[Component], axis: RecordedAxis, site: Site
) -> tuple[Convention, float]:
    """An axis of amide H, N or C' must show the shifts that the roots have."""
    name, nucleus = ROOT_AXIS_OF[site.atom], NUCLEUS_OF[site.atom]
    roots = np.array([c.root_ppm[name] for c in components if name in c.root_ppm])
    clear = _clear(components, axis.experiment)
    shown, scores = np.array([s.ppm[axis.name] for _, s in clear if axis.name in s.ppm]), {}
    for convention in _possible(axis):
        true = _true_ppm(axis, convention, shown)
        if len(roots):
            apart = true[:, None] - roots
            if axis.period_ppm:
                apart -= axis.period_ppm * np.round(apart / axis.period_ppm)
            near = student_density(apart, nucleus.resolution / 2, 3).mean(1)
            fit = np.log(near + STRAY_PEAKS / (nucleus.high - nucleus.low))
        else:
            fit = log_densities({name: true}, [{name: site}], {name: axis.period_ppm})
        scores[convention] = SEEN_TWICE * float(fit.sum())
    convention, certainty = likeliest(scores)
    of_roots = [a.certainty for c in components[:1] for a in c.axes if a.name == name]
    return convention, certainty * min(of_roots, default=1.0)


def _report(components: list[Component]) -> None:
    axes = dict.fromkeys(axis for component in components for axis in component.axes)
    for axis in axes:
        if axis.convention:
            warn(
                f"The {axis.name} axis of {axis.experiment} was {axis.convention}, and is"
                " corrected."
            )
        if axis.certainty < CONFIDENT:
            warn(
                f"The data cannot tell which way the {axis.name} axis runs, so its shifts have a"
                f" probability of at most {axis.certainty:.2f}."
            )
    if late := dict.fromkeys(axis.experiment for axis in axes if axis.inverts):
        warn(f"Sampling starts at half a dwell time in {', '.join(late)}, and was fitted so.")
