"""Lays the lists and the lines out for the sampler, and reads what explains each peak."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Bools, Floats, Integers
from spinloom.model.shift_list import AssignedShift
from spinloom.side_chains.lists.cross_peaks import CrossPeaks, FittedList
from spinloom.side_chains.lists.expected import Expected, expected_peaks
from spinloom.side_chains.lists.lines import Line
from spinloom.side_chains.lists.places import (
    NOWHERE,
    candidates,
    log_prior,
    options_of,
    unfolded_strips,
)
from spinloom.side_chains.lists.sampler import UNSEEN, Pairs, Peaks, Places, Problem
from spinloom.statistics.strips import DEGREES_OF_FREEDOM, REACH, in_strips, spans
from spinloom.statistics.student import student_density

_LIKELY = 0.15
"""A known strip offers its peaks to the partners that have this chance to be among them."""


class Matches(NamedTuple):
    """Each `pair` that adds to the intensity at a `peak`, its `share` of that, and their `gaps`."""

    pair: Integers
    peak: Integers
    share: Floats
    gaps: Floats


class Model:
    """The sampler's `problem`. Its `start` has the `fixed` lines in place, and the others unseen.

    A line is fixed if both its shifts are known. In a `reopened` model one shift is enough, but the
    line gets the options of an unknown one too, so that `review` can try it elsewhere. A state ends
    with a dummy line, which is the partner in 2D lists.
    """

    def __init__(
        self,
        lines: Sequence[Line],
        lists: Sequence[FittedList],
        near: Expected,
        forbidden: Sequence[AssignedShift] = (),
        reopened: bool = False,
    ) -> None:
        self.lines, self.lists = lines, [CrossPeaks(fitted) for fitted in lists]
        self.expected = [expected_peaks(k.peaks.experiment, lines, near) for k in self.lists]
        self.first = np.cumsum([0, *(len(k.row) for k in self.lists)])
        self.fixed = np.array([*((any if reopened else all)(line.known) for line in lines), True])
        found = [*self._candidates(reopened), (np.zeros((1, 2)), np.zeros(1))]
        ppm, options = options_of(lines, found, forbidden)
        self.start = np.where(self.fixed, options.place[options.start[1:] - 1], UNSEEN)
        self.problem = Problem(self._peaks(), self._places(ppm), options, self._pairs())

    def _candidates(self, reopened: bool) -> Iterator[tuple[Floats, Floats]]:
        """Each line's places and their priors. The last is the known one, if the line is fixed."""
        strips = unfolded_strips([k.peaks for k in self.lists], [k.strips for k in self.lists])
        roots = np.concatenate([own.root for own in self.expected])
        rooted = np.isin(np.arange(len(self.lines)), roots)
        for k, (line, loose) in enumerate(zip(self.lines, self._loose_shifts(), strict=True)):
            free = replace(line, known=(None, None)) if reopened else line
            ppm, prior = np.zeros((0, 2)), np.zeros(0)
            if not all(free.known):
                ppm, prior = candidates(
                    free, strips[line.group.heavy[0]] if rooted[k] else ppm, loose
                )
            if self.fixed[k]:
                known = np.nan_to_num([line.known_ppm], nan=NOWHERE)
                ppm, prior = np.vstack([ppm, known]), np.append(prior, log_prior(free, known))
            yield ppm, prior

    def _loose_shifts(self) -> list[list[Floats]]:
        """For each line, the shifts of H and of the heavy atom that the known strips offer it."""
        known = np.array([line.known_ppm for line in self.lines])
        roots = np.flatnonzero(~np.isnan(known).any(1))
        found: list[list[list[float]]] = [[[], []] for _ in self.lines]
        for own, (root, partner, classes) in zip(self.lists, self.expected, strict=True):
            if not own.peaks.third:
                continue
            strip, peak, _ = in_strips(known[roots], own.ppm, own.error, own.peaks.sweep_ppm)
            likely = classes @ own.first_rates.sum(1) > _LIKELY
            ends = np.searchsorted(roots[strip], [root[likely], root[likely] + 1])
            for line, first, last in zip(partner[likely].tolist(), *ends.tolist(), strict=True):
                found[line][own.axis] += own.ppm[peak[first:last], 2].tolist()
        return [[np.array(shifts) for shifts in axes] for axes in found]

    def _peaks(self) -> Peaks:
        lists = self.lists
        return Peaks(
            self.first,
            np.array([k.power for k in lists]),
            np.array([k.axis for k in lists]),
            np.array([k.error[2] for k in lists]),
            np.concatenate([k.ppm[:, 2] for k in lists]),
            np.concatenate([k.height_class for k in lists]),
            np.concatenate([k.background() for k in lists]),
        )

    def _places(self, ppm: Floats) -> Places:
        strips = [own.strips_at(ppm) for own in self.lists]
        place, peak, weight, strength = zip(*strips, strict=True)
        strip = np.concatenate([own * len(place) + k for k, own in enumerate(place)])
        peaks = np.concatenate([own + first for own, first in zip(peak, self.first, strict=False)])
        order = np.argsort(strip, kind="stable")
        start = np.searchsorted(strip[order], np.arange(len(ppm) * len(place) + 1))
        return Places(
            ppm, np.column_stack(strength), start, peaks[order], np.concatenate(weight)[order]
        )

    def _pairs(self) -> Pairs:
        root, partner, classes = map(np.concatenate, zip(*self.expected, strict=True))
        listed = np.repeat(np.arange(len(self.lists)), [len(own.root) for own in self.expected])
        rates = np.concatenate(
            [e.classes @ k.rates for e, k in zip(self.expected, self.lists, strict=True)]
        )
        order = np.argsort(root, kind="stable")
        root, partner, listed, rates = root[order], partner[order], listed[order], rates[order]
        self._classes = classes[order]
        by_partner, ends = np.argsort(partner, kind="stable"), np.arange(len(self.lines) + 2)
        starts = np.searchsorted(root, ends), by_partner, np.searchsorted(partner[by_partner], ends)
        return Pairs(root, partner, listed, rates, rates.sum(1), *starts)

    def _placed(self, state: Integers) -> Bools:
        """For each pair, whether both its lines have a place."""
        pairs = self.problem.pairs
        return (state[pairs.root] != UNSEEN) & (state[pairs.partner] != UNSEEN)

    def matches(self, state: Integers) -> Matches:
        peaks, places, _, pairs = self.problem
        live = np.flatnonzero(self._placed(state))
        strip = state[pairs.root[live]] * len(self.lists) + pairs.listed[live]
        rows, entry = spans(places.start[strip], places.start[strip + 1])
        pair, peak = live[rows], places.peak[entry]
        listed = pairs.listed[pair]
        gap = peaks.third[peak] - places.ppm[state[pairs.partner[pair]], peaks.axis[listed]]
        near = abs(gap) < REACH * peaks.error[listed]
        pair, peak, entry, listed, gap = (
            pair[near],
            peak[near],
            entry[near],
            listed[near],
            gap[near],
        )
        added = places.weight[entry] * pairs.rates[pair, peaks.height_class[peak]]
        added *= student_density(gap, peaks.error[listed], DEGREES_OF_FREEDOM)
        total = peaks.background + np.bincount(peak, added, len(peaks.third))
        roots = np.concatenate([k.ppm[:, :2] for k in self.lists])[peak]
        gaps = np.column_stack([roots - places.ppm[state[pairs.root[pair]]], gap])
        return Matches(pair, peak, added / total[peak], gaps)

    def intensity(self, state: Integers) -> Floats:
        """At every peak."""
        background, matches = self.problem.peaks.background, self.matches(state)
        return background / (1 - np.bincount(matches.peak, matches.share, len(background)))

    def ppm_of(self, states: Integers) -> Floats:
        """The two shifts of each line, along a new last axis. An unseen atom has NaN."""
        ppm = self.problem.places.ppm[states]
        return np.where((states[..., None] == UNSEEN) | (ppm == NOWHERE), np.nan, ppm)

    def refitted(self, state: Integers) -> list[FittedList]:
        """One step of expectation and maximisation, for each list's rates, offsets and errors."""
        (_, places, _, pairs), matches = self.problem, self.matches(state)
        chances, fitted = self._placed(state) * places.strength[state[pairs.root], pairs.listed], []
        for k, own in enumerate(self.lists):
            pair, peak, share, gaps = (a[pairs.listed[matches.pair] == k] for a in matches)
            height = own.height_class[peak - self.first[k]]
            parts = self._classes[pair] * own.rates.T[height] / pairs.rates[pair, height, None]
            seen = (parts * share[:, None]).T @ np.eye(len(own.counts))[height]
            tried = (chances * (pairs.listed == k)) @ self._classes
            fitted.append(own.refitted(seen, tried, gaps, share))
        return fitted
