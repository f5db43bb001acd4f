"""Pairs amides with peaks, one to one, under a given tensor."""

from __future__ import annotations

from bisect import bisect
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from spinloom.model.arrays import Floats, Indices
from spinloom.paramagnetic.problem import (
    Prediction,
    Problem,
    State,
    error_density,
    variances,
    visibility,
)

NO_PEAK = -1
# Pairs at lower odds than this change no probability that is reported.
_LEAST_ODDS = 1e-3
_FARTHEST_SIGMAS = 20.0
_MESSAGE_ROUNDS = 30


class Pairings(NamedTuple):
    """Amides with their peaks. A weight is the odds against no pairing, or a probability."""

    amides: Indices
    peaks: Indices
    weights: Floats

    def take(self, rows: Indices) -> Pairings:
        return Pairings(self.amides[rows], self.peaks[rows], self.weights[rows])

    def above(self, weight: float) -> Pairings:
        return self.take(np.flatnonzero(self.weights > weight))

    def as_set(self) -> set[tuple[int, int]]:
        return set(zip(self.amides.tolist(), self.peaks.tolist(), strict=True))


def clutter_density(problem: Problem, clutter: float) -> Floats:
    return clutter * problem.background + problem.strays


def candidates(problem: Problem, state: State, prediction: Prediction) -> Pairings:
    """The odds of each pairing against an unseen amide and an unexplained peak."""
    scale = np.sqrt(variances(problem, state.noise, prediction.steepness))
    across = np.abs(problem.peaks[:, 1] - prediction.peaks[:, 1, None])
    amides, peaks = np.nonzero(across < _FARTHEST_SIGMAS * scale[:, 1, None])
    misfit = (((problem.peaks[peaks] - prediction.peaks[amides]) / scale[amides]) ** 2).sum(axis=1)
    seen = visibility(prediction.distance, state.coverage, state.cutoff)
    odds = (seen / (1 - seen))[amides] * error_density(misfit, scale[amides])
    odds /= clutter_density(problem, state.clutter)[peaks]
    return Pairings(amides, peaks, odds).above(_LEAST_ODDS)


def hungarian(pairs: Pairings) -> Pairings:
    """The one-to-one choice among pairs of positive weight that has the largest total."""
    pairs = pairs.above(0.0)
    amides, rows = np.unique(pairs.amides, return_inverse=True)
    peaks, columns = np.unique(pairs.peaks, return_inverse=True)
    table = np.zeros((len(amides), len(peaks)))
    table[rows, columns] = pairs.weights
    rows, columns = linear_sum_assignment(table, maximize=True)
    return Pairings(amides[rows], peaks[columns], table[rows, columns]).above(0.0)


def most_likely(odds: Pairings) -> Pairings:
    """The likeliest matching. It holds no pair that fits worse than chance."""
    return hungarian(odds._replace(weights=np.log(odds.weights)))


def propagate(odds: Pairings) -> tuple[Pairings, float]:
    """Approximate probabilities, and the log of the summed odds of all matchings.

    This is belief propagation (Williams and Lau 2014). It is quick, but too sure of itself where
    two amides could swap peaks, so reported probabilities come from `shuffle`.
    """
    amides, peaks, weights = odds
    to_amide = to_peak = np.ones(len(weights))
    for _ in range(_MESSAGE_ROUNDS):
        offers = weights * to_amide
        to_peak = weights / (1 + np.maximum(np.bincount(amides, offers)[amides] - offers, 0))
        to_amide = 1 / (1 + np.maximum(np.bincount(peaks, to_peak)[peaks] - to_peak, 0))
    offers = weights * to_amide
    by_amide = np.bincount(amides, offers)
    log_sum = np.log1p(by_amide).sum() + np.log1p(np.bincount(peaks, to_peak)).sum()
    log_sum -= np.log1p(to_peak * to_amide).sum()
    return Pairings(amides, peaks, offers / (1 + by_amide[amides])), float(log_sum)


def shuffle(odds: Pairings, matching: Indices, sweeps: int, rng: np.random.Generator) -> Indices:
    """Metropolis steps over matchings, in which `matching` gives each amide's peak or NO_PEAK.

    An amide picks a peak in proportion to its odds, and the peak's holder takes its old one.
    """
    options: list[dict[int, float]] = [{NO_PEAK: 1.0} for _ in matching]
    for amide, peak, weight in zip(*(column.tolist() for column in odds), strict=True):
        options[amide][peak] = weight
    choices = [list(option) for option in options]
    totals = [list(accumulate(option.values())) for option in options]
    held = [p if p in o else NO_PEAK for p, o in zip(matching.tolist(), options, strict=True)]
    holders = {peak: amide for amide, peak in enumerate(held) if peak != NO_PEAK}
    steps = sweeps * len(held)
    movers = rng.integers(len(held), size=steps).tolist()
    for amide, (pick, luck) in zip(movers, rng.random((steps, 2)).tolist(), strict=True):
        old, new = held[amide], choices[amide][bisect(totals[amide], pick * totals[amide][-1])]
        if new == old:
            continue
        rival = holders.get(new)
        if rival is not None:
            if old == NO_PEAK:  # undone by the rival's move, not by the amide's own
                chance = totals[amide][-1] / totals[rival][-1]
            else:
                chance = options[rival].get(old, 0.0) / options[rival][new]
            if luck >= chance:
                continue
            held[rival] = old
        held[amide] = new
        holders.pop(old, None)
        if rival is not None and old != NO_PEAK:
            holders[old] = rival
        if new != NO_PEAK:
            holders[new] = amide
    return np.array(held, dtype=np.intp)
