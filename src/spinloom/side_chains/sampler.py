"""Samples the shifts of one residue's C-H groups, given every trace that shows them.

A state is (groups, 3): the carbon, the mean of its protons and their distance, in ppm. The
amplitudes have Gaussian priors and are integrated out. Each trace enters through two tables
for each direction: its spectrum, and the overlap of two signals by their separation.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Floats, Integers
from spinloom.model.kernels import compiled
from spinloom.statistics.student import student_tail

RUNS = 6
STEPS_PER_GROUP = 500
"""Steps of cooling. Half as many follow at the true temperature, and give the samples."""

SAMPLES = 60
FIRST_WEIGHT, OVERRUN = 0.02, 1.15
"""The likelihood's weight starts this low, so that groups can leave wrong peaks. It rises this
much faster than the cooling needs, which leaves time to settle before the first sample."""

PRIOR_DEGREES = 6
"""Of the bivariate Student's t for a group's shifts: ring currents move some groups far."""

SWAP_CARBONS, SWAP_GROUPS, SWAP_PROTONS = 0.03, 0.09, 0.12
JUMP_BOTH, JUMP_ONE, JUMP_OTHER = 0.25, 0.3, 0.35
"""Cumulative shares of the moves that swap shifts between two groups, or put a carbon and both
or one of its protons on a picked signal. The other moves are steps."""

STEP_BOTH, STEP_CARBON, STEP_MEAN, STEP_SPLITTING, STEP_ONE = 0.15, 0.4, 0.55, 0.7, 0.85
"""Cumulative shares of the steps, by what they move. The last two shares move one proton each."""

SMALLEST_STEP_PPM, LOG_STEP_RANGE = 0.02, 5.5
"""A carbon's steps run from the error of a tall peak to 5 ppm, the width of a wide prior."""

EQUIVALENT_SHARE, EQUIVALENT_PPM = 0.25, 0.02
"""The share of methylenes whose two protons coincide, and how closely they do."""


class Evidence(NamedTuple):
    """Rows are directions of all traces. A signal lies at `slopes @ (C, H, 1)` of the tables."""

    spectra: Floats  # (rows, table)
    overlaps: Floats  # (rows, table)
    slopes: Floats  # (rows, 3)
    trace_of: Integers  # (rows,)
    amplitude: Floats  # (traces, groups): expected, and 0 where a group does not show
    amplitude_sd: Floats  # (traces, groups)


class Priors(NamedTuple):
    """Student's t over (C, H) for each group, and the usual splitting of a methylene."""

    mean: Floats  # (groups, 2)
    inverse: Floats  # (groups, 2, 2)
    spread: Floats  # (groups,)
    methylene: Floats  # (groups,): 1 or 0


_student_tail = compiled(fastmath=True, inline="always")(student_tail)


@compiled(fastmath=True, inline="always")
def _look_up(table: Floats, row: int, position: float) -> float:
    size = table.shape[1]
    at = (position - math.floor(position)) * (size - 1)
    below = min(int(at), size - 2)
    return table[row, below] + (at - below) * (table[row, below + 1] - table[row, below])


@compiled(fastmath=True)
def _update(evidence: Evidence, methylene: Floats, state: Floats, g: int, sums: Floats) -> None:
    """Brings group g up to date in `sums` (traces, groups, groups + 1): Gram matrix and data."""
    groups, slopes = len(state), evidence.slopes
    for trace in range(len(sums)):
        for k in range(groups + 1):
            sums[trace, g, k] = 0.0
    for row in range(len(slopes)):
        trace = evidence.trace_of[row]
        if evidence.amplitude[trace, g] == 0:
            continue
        at = slopes[row, 0] * state[g, 0] + slopes[row, 1] * state[g, 1]
        half = 0.5 * slopes[row, 1] * state[g, 2] * methylene[g]
        for side in range(2 if half else 1):
            line, share = at + half * (1 - 2 * side), 0.5 if half else 1.0
            sums[trace, g, groups] += share * _look_up(evidence.spectra, row, line + slopes[row, 2])
            for k in range(groups):
                if evidence.amplitude[trace, k] != 0:
                    gap = line - slopes[row, 0] * state[k, 0] - slopes[row, 1] * state[k, 1]
                    other = 0.5 * slopes[row, 1] * state[k, 2] * methylene[k]
                    overlap = _look_up(evidence.overlaps, row, gap + other)
                    if other:
                        overlap = 0.5 * (overlap + _look_up(evidence.overlaps, row, gap - other))
                    sums[trace, g, k] += share * overlap
    for trace in range(len(sums)):
        for k in range(groups):
            sums[trace, k, g] = sums[trace, g, k]


@compiled(fastmath=True)
def _log_likelihood(evidence: Evidence, sums: Floats, work: Floats) -> float:
    """By a Cholesky factorisation, with the data as one more column."""
    groups, total, determinant = sums.shape[1], 0.0, 1.0
    for trace in range(len(sums)):
        for g in range(groups):
            sd = evidence.amplitude_sd[trace, g]
            for k in range(g, groups + 1):
                if k == groups:
                    value = sums[trace, g, k] * sd + evidence.amplitude[trace, g] / sd
                else:
                    value = sums[trace, g, k] * sd * evidence.amplitude_sd[trace, k] + (k == g)
                for earlier in range(g):
                    value -= work[earlier, g] * work[earlier, k]
                work[g, k] = math.sqrt(max(value, 0.5)) if k == g else value / work[g, g]
            total += 0.5 * work[g, groups] ** 2
            determinant *= work[g, g]
    return total - math.log(determinant)


@compiled(fastmath=True)
def _log_prior(priors: Priors, state: Floats) -> float:
    density = 1.0
    for g in range(len(state)):
        c, h = state[g, 0] - priors.mean[g, 0], state[g, 1] - priors.mean[g, 1]
        inverse, spread = priors.inverse, priors.spread[g]
        square = inverse[g, 0, 0] * c * c + 2 * inverse[g, 0, 1] * c * h + inverse[g, 1, 1] * h * h
        apart = (1 - EQUIVALENT_SHARE) / (2 * spread) * math.exp(-abs(state[g, 2]) / spread)
        same = (
            EQUIVALENT_SHARE / (2 * EQUIVALENT_PPM) * math.exp(-abs(state[g, 2]) / EQUIVALENT_PPM)
        )
        density *= (apart + same) * _student_tail(square, PRIOR_DEGREES, 2)
    return math.log(density + 1e-300)


@compiled()
def _propose(
    state: Floats, g: int, signals: Floats, cooling: bool, rng: np.random.Generator
) -> int:
    """Changes group g, and returns a second group that changed with it, or g.

    Jumps to a picked signal break detailed balance, so they are made only during the cooling.
    """
    choice, groups = rng.random(), len(state)
    if choice < SWAP_PROTONS and groups > 1:
        other = (g + 1 + int(rng.random() * (groups - 1))) % groups
        for column in range(0 if choice < SWAP_GROUPS else 1, 1 if choice < SWAP_CARBONS else 3):
            state[g, column], state[other, column] = state[other, column], state[g, column]
        return other
    if choice < JUMP_OTHER and cooling and len(signals):
        signal = signals[int(rng.random() * len(signals))]
        if not math.isnan(signal[0]):
            state[g, 0] = signal[0]
        if not math.isnan(signal[1]):
            partner = signal[1]
            if choice > JUMP_BOTH:  # the other proton stays where it is
                partner = state[g, 1] + math.copysign(state[g, 2], choice - JUMP_ONE) / 2
            state[g, 1], state[g, 2] = (signal[1] + partner) / 2, signal[1] - partner
        return g
    size, kind = SMALLEST_STEP_PPM * math.exp(LOG_STEP_RANGE * rng.random()), rng.random()
    step = size * (2 * rng.random() - 1)
    if kind < STEP_CARBON:
        state[g, 0] += step
        step = size * (2 * rng.random() - 1) * (kind < STEP_BOTH)
    # A proton's resolution is about a sixth of a carbon's, in ppm.
    if kind < STEP_MEAN:
        state[g, 1] += step / 6
    elif kind < STEP_SPLITTING:
        state[g, 2] += step / 4
    else:  # one proton of the two
        state[g, 1] += step / 8
        state[g, 2] += step / 4 if kind < STEP_ONE else -step / 4
    return g


@compiled()
def sample_groups(
    evidence: Evidence, priors: Priors, signals: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Samples (runs, samples, groups, 3), and each run's mean log posterior.

    `signals` (n, 2) are picked (C, H) positions, with NaN for an axis that one lacks.
    """
    groups, traces = len(priors.mean), len(evidence.amplitude)
    samples, log_posteriors = np.zeros((RUNS, SAMPLES, groups, 3)), np.zeros(RUNS)
    sums, state = np.zeros((traces, groups, groups + 1)), np.zeros((groups, 3))
    tried_sums, tried, work = sums.copy(), state.copy(), np.zeros((groups, groups + 1))
    cooling = STEPS_PER_GROUP * groups * (1 + groups // 3)
    stride = cooling // (2 * SAMPLES)
    for run in range(RUNS):
        for g in range(groups):
            state[g, 0], state[g, 1] = priors.mean[g, 0], priors.mean[g, 1]
            state[g, 2] = priors.spread[g]
        for g in range(groups):
            _update(evidence, priors.methylene, state, g, sums)
        fit, prior = _log_likelihood(evidence, sums, work), _log_prior(priors, state)
        for step in range(cooling + stride * SAMPLES):
            weight = FIRST_WEIGHT ** max(1 - OVERRUN * step / cooling, 0.0)
            _copy(state.ravel(), tried.ravel())
            g = step % groups
            other = _propose(tried, g, signals, step < cooling, rng)
            _copy(sums.ravel(), tried_sums.ravel())
            _update(evidence, priors.methylene, tried, g, tried_sums)
            if other != g:
                _update(evidence, priors.methylene, tried, other, tried_sums)
            new_fit = _log_likelihood(evidence, tried_sums, work)
            new_prior = _log_prior(priors, tried)
            if math.log(rng.random() + 1e-300) < weight * (new_fit - fit) + new_prior - prior:
                state, tried, sums, tried_sums = tried, state, tried_sums, sums
                fit, prior = new_fit, new_prior
            if step >= cooling and (step - cooling) % stride == 0:
                _copy(state.ravel(), samples[run, (step - cooling) // stride].ravel())
                log_posteriors[run] += (fit + prior) / SAMPLES
    return samples, log_posteriors


@compiled(inline="always")
def _copy(source: Floats, target: Floats) -> None:
    for k in range(len(source)):
        target[k] = source[k]
