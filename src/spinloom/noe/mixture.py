"""One mixture for all peaks: each comes from one of its candidate pairs, or is an artifact.

A pair weighs the density of the peak's position, times the chance that it gives a peak of this
height. That chance follows from its distance, or from the network where there is no structure.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Bools, Floats
from spinloom.model.fold import Bundle
from spinloom.model.noesy import NoesyData
from spinloom.model.strip_list import StripList
from spinloom.noe.candidates import find_candidates, on_diagonal
from spinloom.noe.lines import Lines
from spinloom.noe.network import Network
from spinloom.statistics.strips import chance_density

_USUAL_ANGSTROM, _USUAL_SLOPE = 3.6, -0.11
"""The distance of a peak of median height, and the slope of its logarithm on that of the height.

Noise and spin diffusion make the slope flatter than -1/6. Both only start the fit.
"""

_START_PEAKS = 10.0
"""What these first values weigh in the fit."""

_FIRST_SCATTER, _LEAST_SCATTER = 0.22, 0.14
"""Of log distances about the calibration. Restrained models fit better than the truth would."""

_REACH_ANGSTROM, _FADING = 6.0, 0.05
"""However weak a peak is, NOEs fade out beyond this distance, over this share of it."""

_NEIGHBOURS, _NEIGHBOURS_ANGSTROM = 22.0, 5.0
"""In a folded protein, a proton has about this many lines within this distance."""

_HEIGHT_CLASSES, _FIRST_ARTIFACTS = 4, 0.1
"""Artifacts are mostly weak, so each quarter of a list by height has its own rate."""

_FEWEST_ARTIFACTS = 0.02
"""In a crowded list some pair matches any peak, and a fitted rate of zero would claim it."""

_CHANCE_PPM = (0.1, 11.0)
"""How far the protons of a list are smoothed, and their range."""

_NETWORK_ROUNDS, _BUNDLE_ROUNDS = 12, 3


@dataclass(frozen=True)
class Posterior:
    """For each candidate its `probability`, and the log distance that the peak's height implies.

    `scatter` is the standard deviation about that, for each list.
    """

    probability: Floats
    expected: Floats
    scatter: Floats


class PeakMixture:
    """The cross peaks of all lists, numbered through, and their candidates, sorted by `peak`."""

    def __init__(self, data: NoesyData) -> None:
        self.lists, self.lines = data.lists, Lines(data.sequence, data.shifts)
        self.found = [find_candidates(peaks, self.lines) for peaks in data.lists]
        sizes = [len(peaks.ppm) for peaks in data.lists]
        self.first = np.cumsum([0, *sizes])
        self.list_of = np.repeat(np.arange(len(sizes)), sizes)
        self.cross = ~np.concatenate([on_diagonal(peaks) for peaks in data.lists])
        self.chance = np.concatenate(
            [chance_density(k.ppm, np.array(k.error_ppm), *_CHANCE_PPM) for k in data.lists]
        )
        peak = np.concatenate([c.peak + k for c, k in zip(self.found, self.first, strict=False)])
        kept = self.cross[peak]
        self.peak = peak[kept]
        self.root, self.partner, self.density = (
            np.concatenate([getattr(c, name) for c in self.found])[kept]
            for name in ("root", "partner", "density")
        )
        self._sure = self.lines.probability[self.root] * self.lines.probability[self.partner]
        heights = [_log_heights(peaks) for peaks in data.lists]
        ranks = np.concatenate([np.searchsorted(np.sort(h), h) / len(h) for h in heights])
        self.height_class = self.list_of * _HEIGHT_CLASSES + (ranks * _HEIGHT_CLASSES).astype(int)
        self.own_list = self.list_of[self.peak]
        strips = [max(len(np.unique(found.root)), 1) for found in self.found]
        self._peaks_per_strip = np.bincount(self.list_of, self.cross) / strips
        self.features = self._features(np.concatenate(heights))
        self.network = Network(self.lines, self.root, self.partner)
        self.unfolded, self._unfolded_rates = self._without_structure()

    def _features(self, heights: Floats) -> Floats:
        """What a candidate's distance is regressed on. Relaxation scales a whole strip."""
        strip = self.own_list * len(self.lines) + self.root
        share = self.density / np.bincount(self.peak, self.density)[self.peak]
        usual = np.bincount(strip, share * heights[self.peak]) / (np.bincount(strip, share) + 1)
        protons = np.log(self.lines.protons)
        columns = heights[self.peak], usual[strip], protons[self.root], protons[self.partner]
        return np.column_stack([np.ones(len(strip)), *columns])

    def _without_structure(self) -> tuple[Posterior, Floats]:
        local, coils = self.network.local, self.network.coils
        expected = self.features[:, :2] @ [math.log(_USUAL_ANGSTROM), _USUAL_SLOPE]
        scatter = np.full(len(self.lists), _FIRST_SCATTER)
        now, artifacts = Posterior(np.zeros(len(local)), expected, scatter), None
        for k in range(_NETWORK_ROUNDS):
            rates = self.network.rates(now.probability)
            rates[local] = self._distance_rates(coils, now, 0.0, local).mean(0)
            probability = self._shares(rates[None], artifacts)[0]
            # Until the network has grown, every distant NOE would count as an artifact.
            artifacts = self._artifact_rates(probability) if 2 * k > _NETWORK_ROUNDS else None
            now = Posterior(probability, expected, scatter)
        return now, rates

    def given(self, bundle: Bundle, blur: float = 0.0, doubt: float = 0.0) -> Posterior:
        """The mean of what each model says, so a pair needs most of them.

        `blur` is the relative error of their distances, and `doubt` the weight left to the network.
        """
        distances = np.array(
            [d[self.root, self.partner] for d in self.lines.sites.distances(bundle)]
        )
        missing, now = np.isnan(distances), self.unfolded
        distances[missing], artifacts = 0.0, None
        for _ in range(_BUNDLE_ROUNDS):
            rates = (1 - doubt) * self._distance_rates(distances, now, blur)
            rates = np.where(missing, self._unfolded_rates, rates + doubt * self._unfolded_rates)
            shares = self._shares(rates, artifacts)
            artifacts = self._artifact_rates(shares.mean(0))
            now = Posterior(shares.mean(0), *self._calibrated(distances, shares * ~missing))
        return now

    def _distance_rates(
        self, distances: Floats, now: Posterior, blur: float, chosen: Bools | slice = slice(None)
    ) -> Floats:
        """The chance of this peak from a pair at each log distance.

        By Bayes's rule it is the density of the distance given the height, over that of all pairs.
        """
        peaks = self._peaks_per_strip[self.own_list[chosen]]
        scatter = np.hypot(now.scatter, blur)[self.own_list[chosen]]
        misfit = (distances - now.expected[chosen]) / scatter
        density = np.exp(-misfit * misfit / 2 - 3 * (distances - math.log(_NEIGHBOURS_ANGSTROM)))
        beyond = np.maximum(distances - math.log(_REACH_ANGSTROM), 0) / math.hypot(blur, _FADING)
        density *= np.exp(-beyond * beyond / 2)
        return density * (peaks / (3 * _NEIGHBOURS * math.sqrt(math.tau) * scatter))

    def _shares(self, rates: Floats, artifacts: Floats | None) -> Floats:
        """Each candidate's share of its peak, for each row of `rates`.

        It is multiplied by the probabilities of its two shifts.
        """
        chance = self.chance * (_FIRST_ARTIFACTS if artifacts is None else artifacts)
        weights = rates * self.density
        totals = np.array([np.bincount(self.peak, row, len(chance)) for row in weights]) + chance
        return self._sure * weights / totals[:, self.peak]

    def explained(self, probability: Floats) -> Floats:
        """For each peak, the probability that any of its candidates is right."""
        return np.bincount(self.peak, probability, len(self.cross)).astype(float)

    def _artifact_rates(self, probability: Floats) -> Floats:
        lost = np.bincount(self.height_class, (1 - self.explained(probability)) * self.cross)
        rates = (lost + 1) / (np.bincount(self.height_class, self.cross) + 2)
        return np.maximum(rates, _FEWEST_ARTIFACTS)[self.height_class]

    def _calibrated(self, distances: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """Regresses the log distances of each list on its features."""
        weight, first, second = ((shares * distances**n).sum(0) for n in range(3))
        start = np.zeros(self.features.shape[1])
        start[:2] = math.log(_USUAL_ANGSTROM), _USUAL_SLOPE
        prior = _START_PEAKS * len(shares)
        expected, scatter = np.zeros(len(weight)), []
        for k in range(len(self.lists)):
            own = self.own_list == k
            x, w = self.features[own], weight[own]
            normal = x.T * w @ x + prior * np.eye(len(start))
            expected[own] = fit = x @ np.linalg.solve(normal, x.T @ first[own] + prior * start)
            squares = (second[own] - 2 * first[own] * fit + w * fit**2).sum()
            scatter.append(math.sqrt((squares + prior * _FIRST_SCATTER**2) / (w.sum() + prior)))
        return expected, np.maximum(scatter, _LEAST_SCATTER)


def _log_heights(peaks: StripList) -> Floats:
    """About the median of the cross peaks. A peak without a height counts as a weak one."""
    if peaks.heights is None:
        return np.zeros(len(peaks.ppm))
    logs = np.log(np.maximum(peaks.heights, peaks.heights[peaks.heights > 0].min()))
    cross = logs[~on_diagonal(peaks)]
    return logs - np.median(cross if len(cross) else logs)
