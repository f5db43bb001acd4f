"""Turns the axes that run backwards or are shifted, where only the statistics can show it.

Experiments have been fitted to agree in their roots. A mirrored free axis fits the data just as
well as the true one, and so does a root axis that is mirrored in every experiment.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from spinloom.decomposition.registration import CLEAR_SIGMA
from spinloom.decomposition.turning import turn_free, turn_root, without_axis
from spinloom.model.arrays import Floats
from spinloom.model.component import Component, RecordedAxis
from spinloom.model.convention import AS_GIVEN, CONVENTIONS, Convention
from spinloom.model.errors import warn
from spinloom.model.experiment import Catalogue, Experiment, Site
from spinloom.model.nuclei import ALIPHATIC_C, ALIPHATIC_H, NUCLEUS_OF
from spinloom.statistics.conventions import (
    HSQC_LOG_ODDS,
    Verdict,
    judge,
    judge_together,
    report_verdict,
)
from spinloom.statistics.shift_evidence import (
    SEEN_TWICE,
    STRAY_PEAKS,
    Kinds,
    ShownPeaks,
    axis_evidence,
    by_part,
    fit_at_offsets,
    log_likelihood,
    referenced,
    residues_at,
)
from spinloom.statistics.shift_prior import REFERENCING_PPM
from spinloom.statistics.student import student_density

ROOT_AXIS_OF = {"H": "HN", "N": "N", "C": "CO"}
"""The root axis on which each of these atoms is seen."""

JUDGED_SIGNALS = 300
"""Of one experiment. More would only take longer."""

CARBON_REFERENCES_PPM = (0.0, 2.7)
"""What to add to a carbon shift that is referenced to DSS, and to TMS or dioxane."""

LARGEST_MISREFERENCE_PPM = {"C": 4.5, "H": 0.5}
"""Beyond this, the shifts of one kind of atom pass for those of another."""

MISPLACED_LOG_ODDS, TRIED_OFFSETS = 10.0, 48
"""By so much one of so many offsets must beat every usual reading, for an axis to be given up."""

Settled = Collection[tuple[str, str]]
"""The experiment and the name of each axis whose direction the config gives."""


def oriented(
    components: list[Component],
    catalogue: Catalogue,
    roots: bool = True,
    settled: Settled = (),
    backbone: Sequence[Component] = (),
) -> list[Component]:
    """With every axis the likeliest way round. `roots` is off where they are settled already.

    `backbone` has the same amides in other experiments, whose axes have been judged.
    """
    axes = _axes(components)
    free = [a for a in axes if a.name not in ROOT_AXIS_OF.values() or _is_free(a, components)]
    aliphatic: dict[str, list[RecordedAxis]] = {}
    for axis in free:
        if _site(catalogue, axis).atom not in ROOT_AXIS_OF:
            aliphatic.setdefault(axis.experiment, []).append(axis)

    # Carbons are judged alone, since two wrong axes would bear each other out.
    with_carbon = [own for own in aliphatic.values() if _carbon_axes(catalogue, own)]
    for own in with_carbon:
        components = _turn_aliphatic(components, catalogue, own, settled, [])
    carbons = [*_carbons(components, catalogue), *_carbons(backbone, catalogue)]
    for own in aliphatic.values():
        if own not in with_carbon:
            components = _turn_aliphatic(components, catalogue, own, settled, carbons)

    for axis in [a for a in axes if roots and a.experiment == axes[0].experiment and a not in free]:
        shared = [a for a in axes if a.name == axis.name and a not in free]
        site, possible = _site(catalogue, axis), _possible(shared, settled)
        verdict = _judge_root(components, axis, site, possible, carbons)
        components = turn_root(components, axis, site, verdict)
    for axis in free:
        if (site := _site(catalogue, axis)).atom in ROOT_AXIS_OF:
            verdict = _judge_by_roots(components, catalogue, axis, _possible([axis], settled))
            components = turn_free(components, axis, site, verdict)

    for axis in _axes(components):
        report_verdict(axis.name, axis.experiment, Verdict(axis.convention, axis.certainty))
    if late := dict.fromkeys(axis.experiment for axis in axes if axis.inverts):
        warn(f"Sampling starts at half a dwell time in {', '.join(late)}, and was fitted so.")
    return components


def _axes(components: Sequence[Component]) -> list[RecordedAxis]:
    return list({(a.experiment, a.name): a for c in components for a in c.axes}.values())


def _is_free(axis: RecordedAxis, components: list[Component]) -> bool:
    traces = (t for c in components for t in c.traces if t.experiment == axis.experiment)
    return any(axis.name in trace.axes for trace in traces)


def _kinds(experiment: Experiment) -> Kinds:
    return by_part([experiment.root | peak.atoms for peak in experiment.peaks] or [experiment.root])


def _site(catalogue: Catalogue, axis: RecordedAxis) -> Site:
    return _kinds(catalogue.projections[axis.experiment])[0][axis.name]


def _carbon_axes(catalogue: Catalogue, axes: Sequence[RecordedAxis]) -> list[RecordedAxis]:
    return [axis for axis in axes if NUCLEUS_OF[_site(catalogue, axis).atom] is ALIPHATIC_C]


def _possible(axes: Sequence[RecordedAxis], settled: Settled) -> list[Convention]:
    """The readings of axes that turn as one. A turn against the config is undone."""
    given = [a.convention.reversed for a in axes if (a.experiment, a.name) in settled][:1]
    possible = [one for one in CONVENTIONS if axes[0].period_ppm or not one.shifted]
    return [one for one in possible if one.reversed in (given or (False, True))]


def _shown(
    components: Sequence[Component],
    catalogue: Catalogue,
    axes: Sequence[RecordedAxis],
    most: float = JUDGED_SIGNALS,
) -> ShownPeaks:
    """The clear signals along some axes of one experiment."""
    name = axes[0].experiment
    clear = [
        (component.id, signal.ppm)
        for component in components
        for signal in component.signals
        if component.kind == "backbone" and signal.experiment == name
        if signal.significance > CLEAR_SIGMA and any(a.name in signal.ppm for a in axes)
    ]
    clear = clear[:: 1 + int(len(clear) / most)]
    return ShownPeaks(
        {a.name: np.array([ppm.get(a.name, np.nan) for _, ppm in clear]) for a in axes},
        _kinds(catalogue.projections[name]),
        _apart([amide for amide, _ in clear]),
        {a.name: a.period_ppm for a in axes},
    )


def _apart(ids: list[int]) -> Floats:
    """As `ShownPeaks.amides`, so that only the peaks of one component meet."""
    return 2.0 * np.array(ids).reshape(-1, 1)


def _carbons(components: Sequence[Component], catalogue: Catalogue) -> Iterator[ShownPeaks]:
    """Every clear signal on each axis of aliphatic carbons, referenced as the statistics are."""
    for axis in _carbon_axes(catalogue, _axes(components)):
        peaks = _shown(components, catalogue, [axis], most=np.inf)
        if len(peaks.amides):
            yield referenced(peaks, axis.name, np.array(CARBON_REFERENCES_PPM))


def _true_ppm(axis: RecordedAxis, convention: Convention, shown: Floats) -> Floats:
    fractions = convention.true((shown - axis.carrier_ppm) / axis.sweep_ppm)
    return axis.carrier_ppm + axis.sweep_ppm * fractions


def _turn_aliphatic(
    components: list[Component],
    catalogue: Catalogue,
    axes: list[RecordedAxis],
    settled: Settled,
    beside: Sequence[ShownPeaks],
) -> list[Component]:
    """An experiment's carbon and proton axes are judged together, as their shifts go together."""
    shown, options = _shown(components, catalogue, axes), []
    for axis in axes:
        own = _possible([axis], settled)
        may_be_lowered = shown.nucleus(axis.name) is ALIPHATIC_H and axis.period_ppm > 0
        options.append(own + [replace(one, lowered=True) for one in own if may_be_lowered])
    carbons, evidence = _carbon_axes(catalogue, axes), {}
    residues = residues_at(shown.amides, beside)
    for chosen in product(*options):
        turned = zip(axes, chosen, strict=True)
        true = shown.at({a.name: _true_ppm(a, one, shown.shifts[a.name]) for a, one in turned})
        evidence[chosen] = max(
            log_likelihood(true.at({a.name: true.shifts[a.name] + ppm for a in carbons}), residues)
            for ppm in CARBON_REFERENCES_PPM
        )
    for axis, verdict in zip(axes, judge_together(evidence), strict=True):
        components = turn_free(components, axis, _site(catalogue, axis), verdict)
    for axis in axes:
        if offset := _misplacement(_shown(components, catalogue, [axis]), axis):
            components = without_axis(components, axis)
            warn(
                f"The shifts on the {axis.name} axis of {axis.experiment} fit no protein, whichever"
                f" way it is read, so nothing is claimed from it. They would at an offset of about"
                f" {offset:+.1f} ppm. Check its carrier and sweep, and the experiment's name."
            )
    return components


def _misplacement(peaks: ShownPeaks, axis: RecordedAxis) -> float:
    """The offset at which an axis suits a protein, if no referencing explains it; or else 0."""
    offsets = axis.sweep_ppm * np.linspace(-0.5, 0.5, TRIED_OFFSETS + 1)
    mirrored = peaks.at({axis.name: 2 * axis.carrier_ppm - peaks.shifts[axis.name]})
    fits = np.array([fit_at_offsets(own, axis.name, offsets) for own in (peaks, mirrored)])
    usual = np.abs(offsets) <= LARGEST_MISREFERENCE_PPM[peaks.kinds[0][axis.name].atom[0]]
    misplaced = fits.max() - fits[0, usual].max() > MISPLACED_LOG_ODDS
    return float(offsets[fits.max(axis=0).argmax()]) if misplaced else 0.0


def _evidence(
    shown: ShownPeaks, axis: RecordedAxis, possible: list[Convention], beside: Sequence[ShownPeaks]
) -> dict[Convention, float]:
    """Of an axis of N or C', from the statistics."""
    true = {one: _true_ppm(axis, one, shown.shifts[axis.name]) for one in possible}
    readings = {
        one: referenced(shown.at({axis.name: ppm}), axis.name, REFERENCING_PPM)
        for one, ppm in true.items()
    }
    return axis_evidence(readings, beside)


def _judge_root(
    components: list[Component],
    axis: RecordedAxis,
    site: Site,
    possible: list[Convention],
    carbons: Sequence[ShownPeaks],
) -> Verdict:
    """By how the root shifts lie, and above all by how they go with each amide's own carbons."""
    amides = [c for c in components if c.kind == "backbone" and axis.name in c.root_ppm]
    shown = ShownPeaks(
        {axis.name: np.array([component.root_ppm[axis.name] for component in amides])},
        [{axis.name: site}],
        _apart([component.id for component in amides]),
        {axis.name: axis.period_ppm},
    )
    evidence = _evidence(shown, axis, possible, carbons)
    as_in_hsqc = site.atom == "N" and any(component.peak is not None for component in amides)
    if as_in_hsqc and not axis.convention:
        evidence[AS_GIVEN] += HSQC_LOG_ODDS
    return judge(evidence)


def _judge_by_roots(
    components: list[Component],
    catalogue: Catalogue,
    axis: RecordedAxis,
    possible: list[Convention],
) -> Verdict:
    """An axis of amide H, N or C' must show the shifts that the roots have."""
    shown, name = _shown(components, catalogue, [axis]), ROOT_AXIS_OF[_site(catalogue, axis).atom]
    roots = np.array([c.root_ppm[name] for c in components if name in c.root_ppm])
    if not len(roots):
        return judge(_evidence(shown, axis, possible, list(_carbons(components, catalogue))))
    nucleus, evidence = shown.nucleus(axis.name), {}
    for convention in possible:
        apart = _true_ppm(axis, convention, shown.shifts[axis.name])[:, None] - roots
        if axis.period_ppm:
            apart -= axis.period_ppm * np.round(apart / axis.period_ppm)
        near = student_density(apart, nucleus.resolution / 2, 3).mean(1)
        fit = np.log(near + STRAY_PEAKS / (nucleus.high - nucleus.low))
        evidence[convention] = SEEN_TWICE * float(fit.sum())
    convention, certainty = judge(evidence)
    of_roots = [a.certainty for c in components[:1] for a in c.axes if a.name == name]
    return Verdict(convention, round(certainty * min(of_roots, default=1.0), 3))
