"""Finds each amide's signals along the free axes, strongest first across overlapping amides."""

from __future__ import annotations

import numpy as np

from spinloom.decomposition.geometry import AxisGroup
from spinloom.decomposition.matched_search import SearchGrid, fit_significant
from spinloom.decomposition.recording import AmideFit, Recording
from spinloom.model.arrays import Complexes, Floats
from spinloom.model.settings.stages import DecompositionSettings
from spinloom.statistics.robust import robust_sd

ROUNDS = 30
MOST_SIGNALS = 14
"""Lysine has nine lines in a TOCSY. The rest is room for a neighbour's."""

LEAD = 0.75
"""A signal is taken while no overlapping amide has one waiting that is this much stronger."""

ONE_AXIS_RELIEF = 1.0
"""A search along one axis has far fewer chances to find noise than one over two."""


def signal_threshold(group: AxisGroup, settings: DecompositionSettings) -> float:
    return settings.signal_sigma - ONE_AXIS_RELIEF * (len(group.axes) == 1)


class SignalSearch:
    def __init__(self, recording: Recording, settings: DecompositionSettings) -> None:
        self.recording, groups = recording, recording.geometry.groups
        self.grids = [SearchGrid(g.coefficients, g.ranges, recording.times) for g in groups]
        self.thresholds = [signal_threshold(group, settings) for group in groups]

    def complete(self, floor: float, first_bar: float) -> None:
        """Adds signals until no amide has a significant one left above `floor`.

        The first pass over the amides takes those above `first_bar` without waiting.
        """
        amides = self.recording.amides
        if not amides:
            return
        overlaps = self.recording.line_overlaps()
        waiting = np.array([self.refit(amide, first_bar) for amide in amides])
        stale = np.zeros(len(amides), bool)
        for _ in range(ROUNDS):
            active = np.flatnonzero((waiting > floor) | stale)
            if not len(active):
                break
            for k in active[np.argsort(-waiting[active], kind="stable")]:
                bar = max(floor, LEAD * float((overlaps[k] * waiting).max()))
                before = amides[k].signal
                waiting[k], stale[k] = self.refit(amides[k], bar), False
                change = np.linalg.norm(amides[k].signal - before) * np.linalg.norm(amides[k].line)
                stale |= overlaps[k] * change > 2 * max(self.thresholds, default=np.inf)

    def measure_excess_noise(self) -> None:
        """From the heights that the residual has everywhere: t1 noise and processing add to it."""
        recording, spreads = self.recording, []
        for amide in recording.amides:
            evidence, weight = recording.merged(amide, recording.trace(amide) - amide.signal)
            for grid, group in zip(self.grids, recording.geometry.groups, strict=True):
                scores = grid.scores(evidence[group.directions], weight[group.directions])
                spreads.append(robust_sd(scores) ** 2)
        if spreads:
            recording.excess_noise *= max(float(np.median(spreads)), 1.0)

    def refit(self, amide: AmideFit, bar: float) -> float:
        """Refits an amide and adds its signals above `bar`. Returns the best one left, or 0."""
        recording = self.recording
        trace = recording.trace(amide)
        evidence, weight = recording.fit_root(amide, trace)
        left = 0.0
        for k, group in enumerate(recording.geometry.groups):
            rows = group.directions
            left = max(left, self._refit_group(amide, k, evidence[rows], weight[rows], bar))
        recording.commit(amide, trace)
        return left

    def _refit_group(
        self, amide: AmideFit, group: int, evidence: Complexes, weight: Floats, bar: float
    ) -> float:
        grid, threshold = self.grids[group], self.thresholds[group]
        signed, start = self.recording.geometry.signed, amide.lines[group].frequencies
        known = -1
        while True:
            # A signal stays a little below the bar at which it is taken, so it cannot flicker.
            steps = 1 if known < 0 else 2  # the known signals have been fitted before
            lines = fit_significant(
                evidence, weight, grid.directions, grid.times, start, threshold - 0.3, signed, steps
            )
            amide.lines[group] = lines
            if len(lines) <= known or len(lines) >= MOST_SIGNALS:
                return 0.0
            known = len(lines)
            rest = evidence - weight * lines.model(grid.directions, grid.times)
            frequency, z = grid.best(rest, weight, signed)
            z = abs(z) if signed else z
            if z < threshold - 0.3:
                return 0.0
            if z < bar:
                return z
            start = np.vstack([lines.frequencies, frequency])
