"""Shares out the signals of amides that an experiment can hardly tell apart."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from spinloom.decomposition.recording import AmideFit, Recording
from spinloom.model.arrays import Complexes, Floats
from spinloom.model.component import LEAST_SHARE, Component, Signal
from spinloom.model.trace import Trace, unit_waves
from spinloom.statistics.student import student_tail

KNOWN_SIGNAL_ODDS = 50.0
"""How much likelier an amide owns a signal that the anchor experiment shows for it too."""

RIVAL_WIDTHS = 1.2
"""Amides within so many line widths on all root axes may have taken one another's signals."""

TAIL_DEGREES = 6
"""Drift has heavy tails: a Student distribution with these degrees of freedom."""


@dataclass(frozen=True)
class _Claim:
    group: int
    frequency: Floats
    error: Floats
    amplitude: float
    significance: float
    holder: int
    ownership: float = 1.0


def share_signals(
    recording: Recording, components: list[Component], known: dict[int, tuple[Signal, ...]]
) -> list[Component]:
    """Adds an experiment's axes to the components, and its signals and traces to those it reaches.

    Both hold all that an amide may own. `known` has the anchor's signals by id.
    """
    claims, axes = _claims(recording, known), tuple(recording.geometry.recorded_axes())
    amides, shared = {amide.key: amide for amide in recording.amides}, []
    for component in components:
        signals, traces = component.signals, component.traces
        if amide := amides.get(component.id):
            owned = _joined([c for c in claims[amide.key] if c.ownership], recording.points)
            signals += tuple(_signal(recording, claim) for claim in owned)
            if recording.geometry.free_axes:
                traces += (_trace(recording, amide, claims[amide.key]),)
        shared.append(
            replace(component, signals=signals, traces=traces, axes=component.axes + axes)
        )
    return shared


def _claims(recording: Recording, known: dict[int, tuple[Signal, ...]]) -> dict[int, list[_Claim]]:
    """By key, what each amide may own. A signal that its holder gives away has no ownership."""
    amides = recording.amides
    claims: dict[int, list[_Claim]] = {amide.key: [] for amide in amides}
    places = np.array([[a.line_prior.centre, *a.root_prior] for a in amides])
    reach = RIVAL_WIDTHS * np.array([recording.line_width, *1 / recording.root_points])
    for holder, place in zip(amides, places, strict=True):
        near = np.linalg.norm((places - place) / reach, axis=1) < 1
        rivals = [amides[k] for k in np.flatnonzero(near)]
        for claim in _held_by(holder):
            odds = np.ones(1)
            if len(rivals) > 1:
                signal = _signal(recording, claim)
                shown = [_among(signal, known.get(rival.key, ())) for rival in rivals]
                odds = _likelihoods(recording, holder, claim, rivals)
                odds *= np.where(shown, KNOWN_SIGNAL_ODDS, 1)
            for rival, share in zip(rivals, (odds / odds.sum()).tolist(), strict=True):
                if share >= LEAST_SHARE:
                    claims[rival.key].append(replace(claim, ownership=share))
                elif rival is holder:
                    claims[rival.key].append(replace(claim, ownership=0.0))
    return claims


def _held_by(amide: AmideFit) -> Iterator[_Claim]:
    for group, lines in enumerate(amide.lines):
        for n, (frequency, error) in enumerate(zip(lines.frequencies, lines.errors, strict=True)):
            amplitude, significance = float(lines.amplitudes[n]), float(lines.significance[n])
            yield _Claim(group, frequency, error, amplitude, significance, amide.key)


def _trace(recording: Recording, amide: AmideFit, claims: list[_Claim]) -> Trace:
    """With the signals that others hold for the amide, and without those that it gave away."""
    geometry = recording.geometry
    evidence, weight = recording.merged(amide, recording.trace(amide))
    for claim in claims:
        if claim.holder != amide.key:
            evidence += weight * _model(recording, claim)
        elif not claim.ownership:
            evidence -= weight * _model(recording, claim)
    return Trace(
        geometry.name,
        geometry.free_axes,
        geometry.free_carrier,
        geometry.free_sweep,
        geometry.directions[1:],
        evidence[1:],
        weight[1:],
        float(recording.times[0]),
    )


def _model(recording: Recording, claim: _Claim) -> Complexes:
    """The signal by direction."""
    group = recording.geometry.groups[claim.group]
    model = np.zeros((len(recording.geometry.directions), recording.points), np.complex128)
    waves = unit_waves(group.coefficients @ claim.frequency, recording.times)
    model[group.directions] = claim.amplitude * waves
    return model


def _likelihoods(
    recording: Recording, holder: AmideFit, claim: _Claim, rivals: list[AmideFit]
) -> Floats:
    """Measures the signal's own HN and root shifts, and compares them with each rival's."""
    model = recording.sampling.by_point(_model(recording, claim))
    signal = recording.envelope * recording.root_wave(holder) * model
    precision = recording.precision(holder)
    misfit = precision * signal.conj() * (recording.trace(holder) - holder.signal)
    turn, power = 2 * np.pi * recording.sampling.root_times, precision * np.abs(signal) ** 2
    information = np.tensordot(turn**2, power) + 1e-9
    slope = -np.gradient(holder.line)
    along_hn = (recording.residual[holder.window] @ (precision * signal).conj().ravel()).real
    moved = [
        slope @ along_hn / (slope @ slope * power.sum()),
        *(np.tensordot(turn, misfit.imag) / information),
    ]
    variance = [holder.line @ holder.line / (slope @ slope * power.sum()), *(1 / information)]
    measured = np.array([holder.centre, *holder.root]) + moved
    expected = np.array([[a.line_prior.centre, *a.root_prior] for a in rivals])
    spread = np.array([holder.line_prior.centre_sd, *holder.root_sd])
    if not recording.drifts:  # the anchor's amides define their own places
        expected, spread = np.array([[a.centre, *a.root] for a in rivals]), 0 * spread
    square = ((measured - expected) ** 2 / (spread**2 + 1.5 * np.array(variance))).sum(axis=1)
    return student_tail(square, TAIL_DEGREES, len(measured))


def _joined(claims: list[_Claim], points: int) -> list[_Claim]:
    """One signal that two overlapping amides each took a part of is one again."""
    kept: list[_Claim] = []
    for claim in sorted(claims, key=lambda c: -c.significance):
        for n, other in enumerate(kept):
            if (
                (other.group, other.amplitude > 0) == (claim.group, claim.amplitude > 0)
                and other.holder != claim.holder
                and np.abs(other.frequency - claim.frequency).max() * points < 0.25
            ):
                kept[n] = replace(
                    other,
                    amplitude=other.amplitude + claim.amplitude,
                    significance=other.significance + claim.significance,
                    ownership=max(other.ownership, claim.ownership),
                )
                break
        else:
            kept.append(claim)
    return kept


def _signal(recording: Recording, claim: _Claim) -> Signal:
    geometry = recording.geometry
    axes = geometry.groups[claim.group].axes
    names, sweep = [geometry.free_axes[k] for k in axes], geometry.free_sweep[axes]
    ppm = geometry.free_carrier[axes] + sweep * claim.frequency
    return Signal(
        geometry.name,
        dict(zip(names, ppm.tolist(), strict=True)),
        dict(zip(names, (sweep * claim.error).tolist(), strict=True)),
        claim.amplitude,
        claim.significance,
        claim.ownership,
    )


def _among(signal: Signal, others: tuple[Signal, ...]) -> bool:
    return any(other.significance > 6 and signal.matches(other) for other in others)
