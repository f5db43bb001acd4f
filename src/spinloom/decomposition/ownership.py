"""Shares out the signals of amides that an experiment can hardly tell apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spinloom.decomposition.recording import AmideFit, Recording
from spinloom.model.arrays import Floats
from spinloom.model.component import LEAST_SHARE, Signal
from spinloom.model.trace import Trace, unit_waves
from spinloom.statistics.student import student_tail

KNOWN_SIGNAL_ODDS = 50.0
"""How much likelier an amide owns a signal that the anchor experiment shows for it too."""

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
    ownership: float


def share_signals(
    recording: Recording, known: dict[int, tuple[Signal, ...]]
) -> dict[int, tuple[tuple[Signal, ...], Trace]]:
    """Each amide's signals and trace, by key. Both hold all that the amide may own.

    `known` has the anchor's signals by key.
    """
    amides, geometry = recording.amides, recording.geometry
    claims: list[list[_Claim]] = [[] for _ in amides]
    given_away: list[list[_Claim]] = [[] for _ in amides]
    places = np.array([[a.line_prior.centre, *a.root_prior] for a in amides])
    reach = np.array([1.2 * recording.line_width, *1.2 / recording.root_points])
    for k, amide in enumerate(amides):
        rivals = np.flatnonzero(np.linalg.norm((places - places[k]) / reach, axis=1) < 1)
        for group, lines in enumerate(amide.lines):
            for n in range(len(lines)):
                found = (
                    group,
                    lines.frequencies[n],
                    lines.errors[n],
                    float(lines.amplitudes[n]),
                    float(lines.significance[n]),
                    k,
                )
                shares = np.ones(1)
                if len(rivals) > 1:
                    shares = _likelihoods(
                        recording, amide, _Claim(*found, 1), [amides[r] for r in rivals]
                    )
                    signal = _signal(recording, _Claim(*found, 1))
                    shares *= [
                        KNOWN_SIGNAL_ODDS if _among(signal, known.get(amides[r].key, ())) else 1
                        for r in rivals
                    ]
                for rival, share in zip(rivals, shares / shares.sum(), strict=True):
                    if share >= LEAST_SHARE:
                        claims[rival].append(_Claim(*found, float(share)))
                    elif rival == k:
                        given_away[k].append(_Claim(*found, 0))
    shared = {}
    for k, amide in enumerate(amides):
        evidence, weight = recording.merged(amide, recording.trace(amide))
        for claim in [c for c in claims[k] if c.holder != k] + given_away[k]:
            axes = geometry.groups[claim.group]
            positions = geometry.directions[axes.directions][:, axes.axes] @ claim.frequency
            model = (
                claim.amplitude * unit_waves(positions, recording.times) * weight[axes.directions]
            )
            evidence[axes.directions] += model if claim.ownership else -model
        trace = Trace(
            geometry.name,
            geometry.free_axes,
            geometry.free_carrier,
            geometry.free_sweep,
            geometry.directions[1:],
            evidence[1:],
            weight[1:],
            float(recording.times[0]),
        )
        shared[amide.key] = (
            tuple(_signal(recording, c) for c in _joined(claims[k], recording.points)),
            trace,
        )
    return shared


def _likelihoods(
    recording: Recording, holder: AmideFit, claim: _Claim, rivals: list[AmideFit]
) -> Floats:
    """Measures the signal's own HN and root shifts, and compares them with each rival's."""
    geometry, group = recording.geometry, recording.geometry.groups[claim.group]
    model = np.zeros((len(geometry.directions), recording.points), np.complex128)
    positions = geometry.directions[group.directions][:, group.axes] @ claim.frequency
    model[group.directions] = claim.amplitude * unit_waves(positions, recording.times)
    signal = recording.envelope * recording.root_wave(holder) * recording.sampling.by_point(model)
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
                kept[n] = _Claim(
                    other.group,
                    other.frequency,
                    other.error,
                    other.amplitude + claim.amplitude,
                    other.significance + claim.significance,
                    other.holder,
                    max(other.ownership, claim.ownership),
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
