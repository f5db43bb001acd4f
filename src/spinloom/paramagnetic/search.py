"""Finds the tensor from random subsets of diagonal pairs, ambiguous ones included.

Subsets grow one amide at a time. Each keeps a Gaussian belief about the parameters, draws the
next pair from what that belief predicts, and is copied or dropped by how well it has predicted
so far: a particle filter. Blind subsets of five are almost never all right in a large protein.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from spinloom.model.arrays import Bools, Floats, Indices
from spinloom.paramagnetic.echidna import echidna, likely_offsets
from spinloom.paramagnetic.fitting import Solution, invert, refine
from spinloom.paramagnetic.matching import clutter_density
from spinloom.paramagnetic.problem import (
    HELD,
    OFFSET,
    POSITION,
    TENSOR,
    USUAL_NOISE,
    Problem,
    State,
    predict,
    visibility,
)

# Lists of other proteins stay well below this log evidence.
CONVINCING = 10.0

_SUBSETS = 1200
# By then a subset that is right has fixed the tensor, and the refinement does the rest.
_AMIDES_PER_SEARCH = 70
_REFINED_PER_SEARCH = 3
_AGREEING_SEARCHES = 3
# Two solutions that share this much of their pairs are the same.
_SAME_SHARE = 0.7
# Each subset draws its own scales from these ranges, as factors on the usual values. A mobile
# tag averages its tensor down.
_TENSOR_FACTORS = (0.15, 1.5)
_NOISE_FACTORS = (0.7, 2.0)
_CUTOFF_FACTORS = (0.7, 1.2)
_H_OFFSET_PPM = (0.02, 0.4)
_OFFSET_ACROSS_PPM = 0.12
_LOCAL_POSITION_ERROR_ANGSTROM = 2.0
# Lower than is usual, since the Gaussian errors used here make outliers look like gaps.
_COVERAGE = 0.7
_BAND_SIGMAS = 4.0
_OTHER_OFFSETS = 3
# Random noise on the log merit of an amide, so that each search takes them in another order.
_DISORDER = 0.3


@dataclass
class _Subsets:
    means: Floats  # (k, 8 + d)
    covariances: Floats  # (k, 8 + d, 8 + d)
    noise_factors: Floats  # (k,)
    cutoffs: Floats  # (k,)
    free: Bools  # (k, m): the peaks that a subset has not used
    scores: Floats  # (k,): log likelihood ratios of the whole history

    def copies(self, rows: Indices) -> _Subsets:
        return _Subsets(*(values[rows] for values in vars(self).values()))


def search(problem: Problem, restarts: int, rng: np.random.Generator) -> list[Solution]:
    """The distinct solutions, best first."""
    published, _ = echidna(problem, rng)
    found = [refine(problem, State.initial(problem, published))]
    zero = np.zeros(problem.nuclei)
    others = likely_offsets(problem, _OTHER_OFFSETS) if problem.fit_offset else [zero]
    winners: list[Solution] = []
    for restart in range(restarts):
        best = max(found, key=_evidence)
        offset = others[restart // 2 % len(others)] if restart % 2 else zero
        # The likeliest other offset always gets its turn.
        if best.log_evidence > CONVINCING and restart > 1:
            offset = best.state.parameters[OFFSET]
        solutions = [refine(problem, state) for state in _grow(problem, offset, rng)]
        found += solutions
        winners.append(max(solutions, key=_evidence))
        best = max(found, key=_evidence)
        agreeing = sum(_same(best, winner) for winner in winners)
        if best.log_evidence > CONVINCING and agreeing >= _AGREEING_SEARCHES:
            break
    return distinct(found)


def best_first(solutions: list[Solution]) -> list[Solution]:
    return sorted(solutions, key=_evidence, reverse=True)


def distinct(solutions: list[Solution]) -> list[Solution]:
    kept: list[Solution] = []
    for solution in best_first(solutions):
        if not any(_same(solution, other) for other in kept):
            kept.append(solution)
    return kept


def _evidence(solution: Solution) -> float:
    return solution.log_evidence


def _same(first: Solution, second: Solution) -> bool:
    ours, theirs = first.matching.as_set(), second.matching.as_set()
    return len(ours & theirs) >= _SAME_SHARE * max(len(ours), len(theirs))


def _grow(problem: Problem, offset: Floats, rng: np.random.Generator) -> list[State]:
    """The states of the best subsets of one search."""
    subsets, log_weights = _empty_subsets(problem, offset, rng), np.zeros(_SUBSETS)
    for amide in _order(problem, subsets, rng)[:_AMIDES_PER_SEARCH]:
        weights = np.exp(log_weights - log_weights.max())
        if weights.sum() ** 2 < _SUBSETS / 2 * (weights**2).sum():
            marks = (np.arange(_SUBSETS) + rng.random()) / _SUBSETS * weights.sum()
            rows = np.searchsorted(np.cumsum(weights), marks).clip(max=_SUBSETS - 1)
            subsets, log_weights = subsets.copies(rows), np.zeros(_SUBSETS)
        gain = _add_amide(problem, subsets, int(amide), rng)
        subsets.scores += gain
        log_weights += gain
    states = []
    for _ in range(_REFINED_PER_SEARCH):
        row = int(subsets.scores.argmax())
        state = State.initial(problem, subsets.means[row])
        noise = state.noise * subsets.noise_factors[row]
        states.append(replace(state, noise=noise, cutoff=float(subsets.cutoffs[row])))
        # Move on to a subset that the chosen one's error bars do not cover.
        gaps = subsets.means - subsets.means[row]
        sigmas = np.sqrt(((gaps @ invert(subsets.covariances[row])) * gaps).mean(axis=1))
        subsets.scores[sigmas < _BAND_SIGMAS / 2] = -np.inf
        if np.isneginf(subsets.scores).all():
            break
    return states


def _empty_subsets(problem: Problem, offset: Floats, rng: np.random.Generator) -> _Subsets:
    def draw(limits: tuple[float, float]) -> Floats:
        return np.exp(rng.uniform(math.log(limits[0]), math.log(limits[1]), _SUBSETS))

    size = OFFSET.start + problem.nuclei
    means, spreads = np.zeros((_SUBSETS, size)), np.full((_SUBSETS, size), HELD)
    means[:, POSITION], means[:, OFFSET] = rng.choice(problem.position.starts, _SUBSETS), offset
    spreads[:, TENSOR] = problem.tensor_scale * draw(_TENSOR_FACTORS)[:, None]
    error = math.sqrt(np.trace(invert(problem.position.precision)) / 3)
    spreads[:, POSITION] = local = min(error, _LOCAL_POSITION_ERROR_ANGSTROM)
    if len(problem.position.starts) == 1:
        means[:, POSITION] += math.sqrt(error**2 - local**2) * rng.standard_normal((_SUBSETS, 3))
    if problem.fit_offset:
        spreads[:, OFFSET] = _OFFSET_ACROSS_PPM
        spreads[:, OFFSET.start] = draw(_H_OFFSET_PPM)
    return _Subsets(
        means,
        spreads[:, :, None] ** 2 * np.eye(size),
        draw(_NOISE_FACTORS),
        problem.cutoff * draw(_CUTOFF_FACTORS),
        np.ones((_SUBSETS, len(problem.peaks)), dtype=bool),
        np.zeros(_SUBSETS),
    )


def _order(problem: Problem, subsets: _Subsets, rng: np.random.Generator) -> Indices:
    """Roughly, first the amides that are likely to be seen and have few peaks to choose from."""
    distance = np.linalg.norm(problem.atoms[:, 0] - subsets.means[:, POSITION].mean(axis=0), axis=1)
    expected = problem.diamagnetic + subsets.means[0, OFFSET]
    widths = 2 * USUAL_NOISE[0, : problem.nuclei] + np.sqrt(problem.unknown)
    widths[:, 0] += np.linalg.norm(
        predict(problem, subsets.means[0]).jacobian[:, 0, TENSOR] * problem.tensor_scale, axis=1
    )
    crowd = np.exp(-(((problem.peaks - expected[:, None]) / widths[:, None]) ** 2).sum(axis=2) / 2)
    merit = visibility(distance, 1.0, problem.cutoff) / (1 + crowd.sum(axis=1))
    return np.argsort(-np.log(merit) - _DISORDER * rng.gumbel(size=len(merit)), kind="stable")


def _add_amide(problem: Problem, subsets: _Subsets, amide: int, rng: np.random.Generator) -> Floats:
    """Gives the amide a peak, or none, in every subset. Returns the log likelihood ratios."""
    expected, jacobian, steepness, distance = predict(problem, subsets.means, amide)
    projected = jacobian @ subsets.covariances
    spread = projected @ np.swapaxes(jacobian, 1, 2)
    # The PCS falls as the third power, so a shift that is still open adds to the gradient.
    squared_steepness = steepness**2 + (3 / distance) ** 2 * spread[:, 0, 0]
    floor, structural = USUAL_NOISE[:, : problem.nuclei] ** 2
    noise = (floor + structural * squared_steepness[:, None]) * subsets.noise_factors[:, None] ** 2
    spread += (noise + problem.unknown[amide])[:, :, None] * np.eye(problem.nuclei)

    reach = _BAND_SIGMAS * np.sqrt(np.diagonal(spread, axis1=1, axis2=2))
    low, high = (expected - reach).min(axis=0), (expected + reach).max(axis=0)
    near = np.flatnonzero(((problem.peaks > low) & (problem.peaks < high)).all(axis=1))
    seen = visibility(distance, _COVERAGE, subsets.cutoffs)
    if not len(near):
        return np.log(1 - seen)
    whitening = np.linalg.inv(np.linalg.cholesky(spread))
    residuals = whitening @ (problem.peaks[near].T - expected[:, :, None])
    height = np.diagonal(whitening, axis1=1, axis2=2).prod(axis=1)
    height *= seen / (2 * math.pi) ** (problem.nuclei / 2)
    odds = height[:, None] * np.exp(-np.einsum("kdm,kdm->km", residuals, residuals) / 2)
    odds *= subsets.free[:, near] / clutter_density(problem, len(problem.peaks))[near]

    running = np.cumsum(odds, axis=1)
    total = running[:, -1] + 1 - seen
    choice = (running < (rng.random(len(total)) * total)[:, None]).sum(axis=1)
    rows = np.flatnonzero(choice < len(near))
    gain = whitening[rows] @ projected[rows]
    subsets.means[rows] += np.einsum("kdp,kd->kp", gain, residuals[rows, :, choice[rows]])
    subsets.covariances[rows] -= np.swapaxes(gain, 1, 2).copy() @ gain
    subsets.free[rows, near[choice[rows]]] = False
    return np.log(total)
