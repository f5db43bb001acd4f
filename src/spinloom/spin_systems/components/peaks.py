"""The amides of a decomposition with their peaks: each signal belongs to those that may own it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import cast

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.component import Component, Signal
from spinloom.model.experiment import ExpectedPeak, Experiment, Site, group_axes
from spinloom.model.nuclei import NUCLEUS_OF
from spinloom.spin_systems.builder.diagonal import DIAGONAL, diagonal_offset, off_diagonal
from spinloom.spin_systems.builder.peaks import FittedPeaks, Role, backbone_roles
from spinloom.spin_systems.components.axes import carbonyl_period

NOISE_SIGMA = {1: 3.7, 2: 4.8}
"""At this significance, a search along one axis, or two, finds noise as often as a weak signal."""

_Peak = dict[int, Signal]
"""A signal, as each amide that may own it lists it."""


def fitted_peaks(
    amides: Sequence[Component], experiments: Mapping[str, Experiment]
) -> list[FittedPeaks]:
    """For the roots' carbonyls, and for each free axis that shows backbone atoms."""
    every = (c for name, known in experiments.items() for c in _along_axes(amides, name, known))
    found = [c for c in map(_sequential, every) if len(c.ppm)]
    rooted = [k for k, component in enumerate(amides) if "CO" in component.root_ppm]
    if not rooted:
        return found
    peaks = [{k: _carbonyl(amides[k])} for k in rooted]
    # Amides that no experiment tells apart may each have the other's carbonyl.
    alike = reduce(np.fmin, map(_likeness, found), np.full((len(amides),) * 2, np.nan))
    alike = np.maximum(np.nan_to_num(alike), np.eye(len(amides)))[rooted]
    roots = replace(
        _peak_list(amides, "the roots", {Role("C", -1): _ROOT}, "CO", peaks),
        ownership=alike / alike.sum(axis=1, keepdims=True),
        doubt=np.array([1 / max(amides[k].root_probability, 1e-3) - 1 for k in rooted]),
        sweep_ppm=min(carbonyl_period(amides[k]) for k in rooted) or None,
        inverts=False,
    )
    return [roots, *found]


def noise_odds(signal: Signal) -> float:
    """That a signal of this significance is noise, by a Gaussian's tail."""
    return math.exp((NOISE_SIGMA[min(len(signal.ppm), 2)] ** 2 - signal.significance**2) / 2)


_ROOT = ExpectedPeak(atoms={"CO": Site("C", -1)})


def _sequential(peaks: FittedPeaks) -> FittedPeaks:
    """Without a diagonal. The decomposition has already turned an axis that ran backwards."""
    if DIAGONAL in peaks.roles and not (offset := diagonal_offset(peaks)).mirrored:
        peaks = replace(peaks, ppm=peaks.ppm - [0, 0, *offset.by])
    return cast(FittedPeaks, off_diagonal(peaks))


def _likeness(peaks: FittedPeaks) -> Floats:
    """How far each two amides own the same peaks, from 0 to 1. NaN where one has none."""
    shared = peaks.ownership.T @ peaks.ownership
    size = np.sqrt(np.where(shared.diagonal() > 0, shared.diagonal(), np.nan))
    return shared / np.outer(size, size)


def _carbonyl(component: Component) -> Signal:
    ppm = {"CO": component.root_ppm["CO"]}
    return Signal("", ppm, {}, component.amplitude, component.significance)


def _along_axes(
    amides: Sequence[Component], name: str, experiment: Experiment
) -> Iterator[FittedPeaks]:
    signals: dict[tuple[float, ...], _Peak] = {}
    for k, component in enumerate(amides):
        for signal in component.signals:
            if signal.experiment == name:
                signals.setdefault(tuple(signal.ppm.values()), {})[k] = signal
    clearest = sorted(signals.values(), key=lambda peak: -_signal(peak).significance)
    pair = group_axes(experiment)
    for axis, roles in backbone_roles(experiment).items():
        if roles and (peaks := [peak for peak in clearest if axis in _signal(peak).ppm]):
            resolution = NUCLEUS_OF[next(iter(roles)).atom].resolution
            peaks = _resolved(peaks, axis, resolution / 2)
            recorded = amides[0].axis(name, axis)
            found = _peak_list(amides, name, roles, axis, peaks)
            found = replace(found, sweep_ppm=recorded.period_ppm or None, inverts=recorded.inverts)
            if axis == pair.get("H") and "C" in pair:
                carbons = [_signal(peak).ppm.get(pair["C"], np.nan) for peak in peaks]
                period = amides[0].axis(name, pair["C"]).period_ppm
                found = replace(found, carbon_ppm=np.array(carbons), carbon_period_ppm=period)
            yield found


def _resolved(peaks: list[_Peak], axis: str, within_ppm: float) -> list[_Peak]:
    """Signals that only their other axis tells apart, as of a methylene, are one peak here."""
    kept: list[_Peak] = []
    by_owner: dict[int, list[_Peak]] = {}
    for peak in peaks:
        signal, own = _signal(peak), by_owner.setdefault(_owner(peak), [])
        near = (p for p in own if abs(_signal(p).ppm[axis] - signal.ppm[axis]) < within_ppm)
        if len(signal.ppm) > 1 and (twin := next(near, None)):
            for k, first in twin.items():
                twin[k] = replace(first, amplitude=first.amplitude + signal.amplitude)
        else:
            own.append(dict(peak))
            kept.append(own[-1])
    return kept


def _peak_list(
    amides: Sequence[Component],
    source: str,
    roles: dict[Role, ExpectedPeak],
    axis: str,
    peaks: list[_Peak],
) -> FittedPeaks:
    ownership = np.zeros((len(peaks), len(amides)), np.float32)
    for row, peak in zip(ownership, peaks, strict=True):
        row[list(peak)] = [signal.ownership for signal in peak.values()]
    roots, signals = [amides[_owner(peak)].root_ppm for peak in peaks], list(map(_signal, peaks))
    ppm = [(root["HN"], root["N"], s.ppm[axis]) for root, s in zip(roots, signals, strict=True)]
    return FittedPeaks(
        source,
        roles,
        np.reshape(ppm, (-1, 3)),
        np.array([signal.amplitude for signal in signals]),
        (None,) * len(peaks),
        ownership=ownership,
        doubt=np.array([noise_odds(signal) for signal in signals]),
    )


def _owner(peak: _Peak) -> int:
    return max(peak, key=lambda k: peak[k].ownership)


def _signal(peak: _Peak) -> Signal:
    return peak[_owner(peak)]
