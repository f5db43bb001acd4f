"""Fits the tensor, position, offsets, noise and visibility to weighted pairs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.paramagnetic.matching import (
    Pairings,
    candidates,
    clutter_density,
    most_likely,
    propagate,
)
from spinloom.paramagnetic.problem import (
    DEGREES_OF_FREEDOM,
    HELD,
    OFFSET,
    POSITION,
    TENSOR,
    USUAL_NOISE,
    USUAL_OFFSET_PPM,
    Prediction,
    Problem,
    State,
    predict,
    variances,
    visibility,
)
from spinloom.statistics.student import student_weight

# Widths of the priors on the logarithms of the noise levels and of the cut-off. The cut-off
# depends on concentration and on who picked the peaks, and not on the Curie rate alone.
_NOISE_SPREAD = 0.7
_CUTOFF_SPREAD = 0.25
_CUTOFF_FACTORS = np.exp(np.linspace(-0.8, 0.8, 33))
# Ever finer towards one, which makes high coverages likelier beforehand.
_COVERAGES = np.array([0.1, 0.2, 0.35, 0.5, 0.6, 0.7, 0.78, 0.84, 0.89, 0.93, 0.96, 0.98])
# The PCS is linear in the position only over a short way.
_LONGEST_STEP_ANGSTROM = 1.5
_NEGLIGIBLE_PROBABILITY = 0.01
# A fit ends once a round gains less than this, or after so many rounds.
_SETTLED_LOG_UNITS, ROUNDS = 0.02, 30


@dataclass(frozen=True)
class Solution:
    """A local optimum. `pairs` carry probabilities, and `matching` is the Hungarian choice.

    `log_evidence` compares it with a list in which no peak belongs to the protein.
    """

    state: State
    pairs: Pairings
    matching: Pairings
    log_evidence: float


def refine(problem: Problem, state: State, rounds: int = ROUNDS) -> Solution:
    """Assigns and refits in turn, until nothing is gained."""
    previous = np.inf
    for remaining in range(rounds, -1, -1):
        prediction = predict(problem, state.parameters)
        odds = candidates(problem, state, prediction)
        pairs, log_sum = propagate(odds)
        pairs = pairs.above(_NEGLIGIBLE_PROBABILITY)
        score = log_sum + _log_all_unpaired(problem, state, prediction)
        if not remaining or abs(score - previous) < _SETTLED_LOG_UNITS:
            break
        state, previous = update(problem, state, prediction, pairs), score
    evidence = score - _cost_of_parameters(problem, state, prediction, pairs)
    return Solution(state, pairs, most_likely(odds), evidence)


def update(
    problem: Problem,
    state: State,
    prediction: Prediction,
    pairs: Pairings,
    rng: np.random.Generator | None = None,
) -> State:
    """A step towards the optimum, or with `rng` a random draw from around it."""
    precision, pull = posterior_equations(problem, state, prediction, pairs, rng)
    covariance = invert(precision)
    step = covariance @ pull
    if rng:
        step += np.linalg.cholesky(covariance) @ rng.standard_normal(len(step))
    # A fit leaves smaller residuals than the truth does. A draw does not.
    noise = _fit_noise(problem, state, prediction, pairs, covariance * (rng is None), rng)
    seen = np.bincount(pairs.amides, pairs.weights, len(problem.atoms)).astype(np.float64)
    coverage, cutoff = _fit_visibility(problem, prediction.distance, seen, rng)
    unpaired = np.clip(1 - np.bincount(pairs.peaks, pairs.weights, len(problem.peaks)), 0, 1)
    clutter = 1 + float(unpaired @ (1 - problem.strays / clutter_density(problem, state.clutter)))
    clutter = float(rng.gamma(clutter)) if rng else clutter
    return State(state.parameters + shortened(step), noise, coverage, cutoff, clutter)


def shortened(step: Floats) -> Floats:
    return step / max(1.0, float(np.linalg.norm(step[POSITION])) / _LONGEST_STEP_ANGSTROM)


def invert(precision: Floats) -> Floats:
    """Scaled first, since a parameter that is held fixed has a huge precision."""
    scale = np.sqrt(np.outer(np.diag(precision), np.diag(precision)))
    return np.linalg.inv(precision / scale) / scale


def posterior_equations(
    problem: Problem,
    state: State,
    prediction: Prediction,
    pairs: Pairings,
    rng: np.random.Generator | None = None,
) -> tuple[Floats, Floats]:
    """The precision of the parameters and the gradient of their log posterior (Gauss-Newton)."""
    residuals, variance, trust = _residuals(problem, state, prediction, pairs)
    if rng:
        shape = (DEGREES_OF_FREEDOM + problem.nuclei) / 2
        trust = rng.gamma(shape, trust / shape)
    jacobian = prediction.jacobian[pairs.amides].reshape(-1, len(state.parameters))
    weighted = jacobian.T * ((pairs.weights * trust)[:, None] / variance).ravel()
    prior, away = _prior(problem, state.parameters)
    return weighted @ jacobian + prior, weighted @ residuals.ravel() - prior @ away


def _residuals(
    problem: Problem, state: State, prediction: Prediction, pairs: Pairings
) -> tuple[Floats, Floats, Floats]:
    """Each pair's residuals and variances, and the weight that Student's t leaves it."""
    residuals = problem.peaks[pairs.peaks] - prediction.peaks[pairs.amides]
    variance = variances(problem, state.noise, prediction.steepness)[pairs.amides]
    misfit = (residuals**2 / variance).sum(axis=1)
    trust = student_weight(misfit, DEGREES_OF_FREEDOM, problem.nuclei)
    return residuals, variance, trust


def _prior(problem: Problem, parameters: Floats) -> tuple[Floats, Floats]:
    """The prior's precision, and the parameters' distance from its centre.

    The widths for the tensor and the offsets grow with their values, which gives heavy tails.
    """
    spread = np.full(len(parameters), HELD**2)
    spread[TENSOR] = (problem.tensor_scale**2 + np.mean(parameters[TENSOR] ** 2)) / 2
    if problem.fit_offset:
        spread[OFFSET] = (USUAL_OFFSET_PPM[: problem.nuclei] ** 2 + parameters[OFFSET] ** 2) / 2
        spread[OFFSET][list(problem.held_offsets)] = HELD**2
    precision, away = np.diag(1 / spread), parameters.copy()
    precision[POSITION, POSITION] = problem.position.precision
    away[POSITION] -= problem.position.centre
    return precision, away


def _fit_noise(
    problem: Problem,
    state: State,
    prediction: Prediction,
    pairs: Pairings,
    covariance: Floats,
    rng: np.random.Generator | None,
) -> Floats:
    """One step of Fisher scoring on the logarithms of the noise levels."""
    residuals, variance, trust = _residuals(problem, state, prediction, pairs)
    leverage = ((prediction.jacobian @ covariance) * prediction.jacobian).sum(axis=2)
    excess = trust[:, None] * (residuals**2 + np.minimum(leverage[pairs.amides], variance))
    excess = excess / variance - 1
    steepness = prediction.steepness[pairs.amides]
    levers = np.stack([np.ones_like(steepness), steepness], axis=1)
    shares = (levers[:, :, None] * state.noise) ** 2 / variance[:, None, :]
    logs = np.log(state.noise / USUAL_NOISE[:, : problem.nuclei])
    pull = np.einsum("p,pkd,pd->dk", pairs.weights, shares, excess) - logs.T / _NOISE_SPREAD**2
    # Heavy tails leave less information about a scale than a Gaussian's 2 for each value.
    information = 2 * DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM + 2)
    fisher = information * np.einsum("p,pkd,pld->dkl", pairs.weights, shares, shares)
    spread = np.linalg.inv(fisher + np.eye(2) / _NOISE_SPREAD**2)
    step = spread @ pull[..., None]
    if rng:
        step += np.linalg.cholesky(spread) @ rng.standard_normal(step.shape)
    return state.noise * np.exp(np.clip(step[..., 0].T, -_NOISE_SPREAD, _NOISE_SPREAD))


def _fit_visibility(
    problem: Problem, distance: Floats, seen: Floats, rng: np.random.Generator | None
) -> tuple[float, float]:
    cutoffs = problem.cutoff * _CUTOFF_FACTORS
    chance = visibility(distance, _COVERAGES[:, None, None], cutoffs[:, None])
    score = np.log(chance) @ seen + np.log(1 - chance) @ (1 - seen)
    score -= (np.log(_CUTOFF_FACTORS) / _CUTOFF_SPREAD) ** 2 / 2
    if rng:
        score += rng.gumbel(size=score.shape)
    row, column = np.unravel_index(score.argmax(), score.shape)
    return float(_COVERAGES[row]), float(cutoffs[column])


def _log_all_unpaired(problem: Problem, state: State, prediction: Prediction) -> float:
    """The likelihood of pairing nothing in this state, against that of a foreign list."""
    count = len(problem.peaks)
    unseen = np.log1p(-visibility(prediction.distance, state.coverage, state.cutoff)).sum()
    unexplained = np.log(clutter_density(problem, state.clutter) / clutter_density(problem, count))
    return float(unseen + unexplained.sum() + count - state.clutter)


def _cost_of_parameters(
    problem: Problem, state: State, prediction: Prediction, pairs: Pairings
) -> float:
    """What the fitted values cost in log evidence, by Laplace's approximation."""
    prior, away = _prior(problem, state.parameters)
    posterior, _ = posterior_equations(problem, state, prediction, pairs)
    narrowing = np.linalg.slogdet(posterior)[1] - np.linalg.slogdet(prior)[1]
    offsets = np.log1p((state.parameters[OFFSET] / USUAL_OFFSET_PPM[: problem.nuclei]) ** 2).sum()
    noise = ((np.log(state.noise / USUAL_NOISE[:, : problem.nuclei]) / _NOISE_SPREAD) ** 2).sum()
    cutoff = (np.log(state.cutoff / problem.cutoff) / _CUTOFF_SPREAD) ** 2
    return float(away @ prior @ away + narrowing + offsets + noise + cutoff) / 2
