"""Samples where the lines lie, given all peaks.

The peaks of a list are a Poisson process. Its intensity is a background, plus a bump for each
expected peak whose two lines have a place. The log likelihood is the sum of the log intensities at
the peaks, less the expected count. So a peak that is explained twice counts about once.

A move takes some lines of one residue away and grows them again, one by one, and is accepted by
the ratio of Rosenbluth's weights.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Floats, Integers
from spinloom.model.kernels import compiled
from spinloom.statistics.strips import DEGREES_OF_FREEDOM, REACH
from spinloom.statistics.student import student_peak

UNSEEN = -1
"""The place of a line that shows in no list."""

SAME_CARBON_PPM = 0.1
"""The scatter of one carbon's shift between two strips or two lists."""

_PEAK = student_peak(DEGREES_OF_FREEDOM)


class Peaks(NamedTuple):
    """Of all lists. Those of list k start at `first[k]`, sorted by their `third` shift.

    That is its partner's proton where `axis[k]` is 0, and else its partner's heavy atom. The
    list's likelihood is taken to its `power`.
    """

    first: Integers
    power: Floats
    axis: Integers
    error: Floats
    third: Floats
    height_class: Integers
    background: Floats


class Places(NamedTuple):
    """Where a line may lie, as (places, 2) `ppm`, and the peaks of the strips there.

    Those in list k start at `start[place * lists + k]`. `strength` is (places, lists), and scales
    all peaks that are expected in a strip. `weight` is that, times the density at the peak.
    """

    ppm: Floats
    strength: Floats
    start: Integers
    peak: Integers
    weight: Floats


class Options(NamedTuple):
    """The options of a line begin at its `start`, and `order` sorts them by either shift.

    `geminal` is the other line on the same atom, or -1. `splitting` has the chance that the two
    coincide, and else their usual distance. `unseen` is the log prior of having no place, and
    `width` the range of proton shifts that one option stands for.
    """

    start: Integers
    place: Integers
    log_prior: Floats
    order: Integers
    geminal: Integers
    splitting: Floats
    unseen: Floats
    width: float


class Pairs(NamedTuple):
    """The expected peaks, sorted by root, with their `rates` in each class of heights.

    `listed` is the index of each one's list, and `total` the sum of its rates. `by_partner` sorts
    them by partner. `root_start` and `partner_start` give each line's first pair in either order.
    """

    root: Integers
    partner: Integers
    listed: Integers
    rates: Floats
    total: Floats
    root_start: Integers
    by_partner: Integers
    partner_start: Integers


class Problem(NamedTuple):
    peaks: Peaks
    places: Places
    options: Options
    pairs: Pairs


@compiled(fastmath=True, inline="always")
def _density(gap: float, error: float) -> float:
    wide = 1 + (gap / error) ** 2 / DEGREES_OF_FREEDOM
    return _PEAK / (error * wide ** (DEGREES_OF_FREEDOM // 2) * math.sqrt(wide))


@compiled(fastmath=True)
def _count(problem: Problem, state: Integers, intensity: Floats, line: int, sign: float) -> None:
    """Adds the peaks that this line takes part in to the `intensity`, or takes them away."""
    peaks, places, _, pairs = problem
    as_partner = pairs.by_partner[pairs.partner_start[line] : pairs.partner_start[line + 1]]
    for own in (np.arange(pairs.root_start[line], pairs.root_start[line + 1]), as_partner):
        for pair in own:
            root, partner, k = (
                state[pairs.root[pair]],
                state[pairs.partner[pair]],
                pairs.listed[pair],
            )
            if root == UNSEEN or partner == UNSEEN:
                continue
            strip, shift = root * len(peaks.axis) + k, places.ppm[partner, peaks.axis[k]]
            for n in range(places.start[strip], places.start[strip + 1]):
                peak = places.peak[n]
                gap = peaks.third[peak] - shift
                if abs(gap) < REACH * peaks.error[k]:
                    rate = places.weight[n] * pairs.rates[pair, peaks.height_class[peak]]
                    intensity[peak] += sign * rate * _density(gap, peaks.error[k])


@compiled(fastmath=True)
def _as_root(problem: Problem, state: Integers, intensity: Floats, line: int) -> Floats:
    """For each option, the log likelihood that the line gains in its own strips."""
    peaks, places, options, pairs = problem
    added, lists = np.zeros(len(intensity)), len(peaks.axis)
    expected = np.zeros(lists)
    for pair in range(pairs.root_start[line], pairs.root_start[line + 1]):
        partner = state[pairs.partner[pair]]
        if partner == UNSEEN:
            continue
        k = pairs.listed[pair]
        expected[k] += pairs.total[pair]
        shift, reach = places.ppm[partner, peaks.axis[k]], REACH * peaks.error[k]
        first, last = peaks.first[k], peaks.first[k + 1]
        for peak in range(first + np.searchsorted(peaks.third[first:last], shift - reach), last):
            gap = peaks.third[peak] - shift
            if gap >= reach:
                break
            added[peak] += pairs.rates[pair, peaks.height_class[peak]] * _density(
                gap, peaks.error[k]
            )
    own = options.place[options.start[line] : options.start[line + 1]]
    gains = np.zeros(len(own))
    for option, place in enumerate(own):
        for k in range(lists):
            if not expected[k]:
                continue
            ratio = 1.0
            for n in range(places.start[place * lists + k], places.start[place * lists + k + 1]):
                ratio *= 1 + places.weight[n] * added[places.peak[n]] / intensity[places.peak[n]]
            count = places.strength[place, k] * expected[k]
            gains[option] += peaks.power[k] * (math.log(ratio) - count)
    return gains


@compiled(fastmath=True)
def _as_partner(problem: Problem, state: Integers, intensity: Floats, line: int) -> Floats:
    """The same in the strips of other lines."""
    peaks, places, options, pairs = problem
    added, counts = np.zeros(len(intensity)), np.zeros(len(peaks.axis))
    for pair in pairs.by_partner[pairs.partner_start[line] : pairs.partner_start[line + 1]]:
        root = state[pairs.root[pair]]
        if root == UNSEEN:
            continue
        strip = root * len(peaks.axis) + pairs.listed[pair]
        counts[pairs.listed[pair]] += places.strength[root, pairs.listed[pair]] * pairs.total[pair]
        for n in range(places.start[strip], places.start[strip + 1]):
            peak = places.peak[n]
            added[peak] += places.weight[n] * pairs.rates[pair, peaks.height_class[peak]]
    first, last = options.start[line], options.start[line + 1]
    gains = np.zeros(last - first)
    for k in np.flatnonzero(counts):
        axis, ratios = peaks.axis[k], np.ones(last - first)
        order, reach, low = options.order[axis, first:last], REACH * peaks.error[k], 0
        shifts = places.ppm[:, axis][options.place[order]]
        for peak in range(peaks.first[k], peaks.first[k + 1]):
            if not added[peak]:
                continue
            while low < len(order) and shifts[low] <= peaks.third[peak] - reach:
                low += 1
            for n in range(low, len(order)):
                gap = shifts[n] - peaks.third[peak]
                if gap >= reach:
                    break
                gain = added[peak] * _density(gap, peaks.error[k]) / intensity[peak]
                ratios[order[n] - first] *= 1 + gain
        gains += peaks.power[k] * (np.log(ratios) - counts[k])
    return gains


@compiled()
def _log_prior(problem: Problem, state: Integers, line: int) -> Floats:
    """Two protons on one atom share its shift, and lie about the mean of their own priors."""
    places, options = problem.places, problem.options
    first, last, other = options.start[line], options.start[line + 1], options.geminal[line]
    prior = options.log_prior[first:last].copy()
    if other < 0 or state[other] == UNSEEN:
        return prior
    theirs = options.start[other]
    while options.place[theirs] != state[other]:
        theirs += 1
    merged, usual = options.splitting[line, 0], options.splitting[line, 1]
    for option, place in enumerate(options.place[first:last]):
        split = abs(places.ppm[place, 0] - places.ppm[state[other], 0])
        apart = (places.ppm[place, 1] - places.ppm[state[other], 1]) / SAME_CARBON_PPM
        chance = (1 - merged) * options.width / (2 * usual) * math.exp(-split / usual)
        chance += merged * (place == state[other])
        chance /= (1 + apart * apart / DEGREES_OF_FREEDOM) ** 4
        prior[option] = (prior[option] - options.log_prior[theirs]) / 2 + math.log(chance + 1e-30)
    return prior


@compiled()
def log_weights(
    problem: Problem, state: Integers, intensity: Floats, line: int, power: float
) -> Floats:
    """Of each option of a line that is not counted, and last of its being unseen."""
    gains = _as_root(problem, state, intensity, line) + _as_partner(problem, state, intensity, line)
    return np.append(_log_prior(problem, state, line) + power * gains, problem.options.unseen[line])


@compiled()
def put(problem: Problem, state: Integers, intensity: Floats, line: int, place: int) -> None:
    """Moves a line, and keeps the `intensity` up to date."""
    if state[line] != UNSEEN:
        _count(problem, state, intensity, line, -1.0)
    state[line] = place
    if place != UNSEEN:
        _count(problem, state, intensity, line, 1.0)


@compiled()
def regrow(
    problem: Problem,
    state: Integers,
    intensity: Floats,
    lines: Integers,
    power: float,
    draws: Floats,
) -> None:
    """One move, with the likelihood to this `power`. It takes one draw more than it has lines."""
    before, odds = state[lines], 0.0
    for line in lines[::-1]:
        put(problem, state, intensity, line, UNSEEN)
        if len(lines) > 1:
            weights = log_weights(problem, state, intensity, line, power)
            odds -= weights.max() + math.log(np.exp(weights - weights.max()).sum())
    for n, line in enumerate(lines):
        weights = log_weights(problem, state, intensity, line, power)
        summed = np.cumsum(np.exp(weights - weights.max()))
        option = np.searchsorted(summed, draws[n] * summed[-1])
        odds += weights.max() + math.log(summed[-1])
        if option < len(weights) - 1:
            place = problem.options.place[problem.options.start[line] + option]
            put(problem, state, intensity, line, place)
    if len(lines) > 1 and odds < math.log(draws[-1]):
        for n, line in enumerate(lines):
            put(problem, state, intensity, line, before[n])
