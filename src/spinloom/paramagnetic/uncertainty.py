"""The probability of each pairing, and the errors of the tensor."""

from __future__ import annotations

from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.paramagnetic import TensorErrors
from spinloom.paramagnetic.fitting import Solution, invert, posterior_equations, shortened, update
from spinloom.paramagnetic.matching import NO_PEAK, Pairings, candidates, shuffle
from spinloom.paramagnetic.problem import (
    OFFSET,
    POSITION,
    TENSOR,
    Problem,
    State,
    from_diagonal,
    predict,
)
from spinloom.paramagnetic.search import CONVINCING
from spinloom.paramagnetic.tensor import (
    axial_and_rhombic,
    euler_angles,
    principal_axes,
    rotation,
    to_matrix,
)

DECIMALS = 4
_DRAWS, _DISCARDED_DRAWS = 600, 30
_SWEEPS_PER_DRAW = 4
# The evidences are approximate, so a rival solution is given more than its nominal weight.
_TEMPERATURE = 2.0
_NEGLIGIBLE_SHARE = 0.01
# Solutions within this much log evidence fit about equally well.
RIVAL_MARGIN = 3.0
_BOOTSTRAP_STEPS = 4
# Neighbours in the chain share their errors, so they are drawn together where there are enough.
_AMIDES_PER_STRETCH, _FEWEST_STRETCHES = 4, 12


def pair_probabilities(
    problem: Problem, solutions: list[Solution], rng: np.random.Generator
) -> Pairings:
    """How often each pair occurs as the matching and all fitted values are sampled in turn.

    Each solution counts by its evidence, and so does the chance that the list is a foreign one.
    """
    evidences = np.array([CONVINCING, *(solution.log_evidence for solution in solutions)])
    shares = np.exp((evidences - evidences.max()) / _TEMPERATURE)
    table = np.zeros((len(problem.atoms), len(problem.peaks)))
    for solution, share in zip(solutions, shares[1:] / shares.sum(), strict=True):
        if share > _NEGLIGIBLE_SHARE:
            table += share * _frequencies(problem, solution, round(share * _DRAWS), rng)
    amides, peaks = np.nonzero(table)
    return Pairings(amides, peaks, table[amides, peaks])


def _frequencies(
    problem: Problem, solution: Solution, draws: int, rng: np.random.Generator
) -> Floats:
    state, matching = solution.state, np.full(len(problem.atoms), NO_PEAK)
    matching[solution.matching.amides] = solution.matching.peaks
    counts = np.zeros((len(problem.atoms), len(problem.peaks)))
    for draw in range(-_DISCARDED_DRAWS, draws):
        prediction = predict(problem, state.parameters)
        matching = shuffle(candidates(problem, state, prediction), matching, _SWEEPS_PER_DRAW, rng)
        amides = np.flatnonzero(matching != NO_PEAK)
        counts[amides, matching[amides]] += draw >= 0
        pairs = Pairings(amides, matching[amides], np.ones(len(amides)))
        state = update(problem, state, prediction, pairs, rng)
    # No number of draws makes a pair certain.
    return counts / (draws + 1)


def bootstrap(
    problem: Problem, state: State, pairs: Pairings, samples: int, rng: np.random.Generator
) -> Floats:
    """The parameters of refits to stretches of chain drawn with replacement.

    The prior on the position is redrawn too, since it may carry what other metals measured.
    """
    amides, rows = np.unique(pairs.amides, return_inverse=True)
    rows //= np.clip(len(amides) // _FEWEST_STRETCHES, 1, _AMIDES_PER_STRETCH)
    stretches = rows.max() + 1
    jitter = np.linalg.cholesky(invert(problem.position.precision))
    fits = np.empty((samples, len(state.parameters)))
    for fit in fits:
        counts = rng.multinomial(stretches, np.full(stretches, 1 / stretches))
        drawn = pairs._replace(weights=pairs.weights * counts[rows])
        centre = problem.position.centre + jitter @ rng.standard_normal(3)
        moved = replace(problem, position=replace(problem.position, centre=centre))
        fit[:] = state.parameters
        for _ in range(_BOOTSTRAP_STEPS):
            current = replace(state, parameters=fit)
            precision, pull = posterior_equations(moved, current, predict(moved, fit), drawn)
            fit += shortened(invert(precision) @ pull)
    return fits


def rival_weights(solutions: list[Solution]) -> Floats:
    """How far the errors must reach towards each solution: all the way if it is about as good."""
    gaps = np.array([solutions[0].log_evidence - other.log_evidence for other in solutions])
    return np.exp(-np.maximum(gaps - RIVAL_MARGIN, 0) / _TEMPERATURE)


def tensor_errors(solutions: Floats, weights: Floats, fits: Floats) -> TensorErrors:
    """The errors of the first of the solutions' parameters.

    Each is the scatter of the bootstrap's `fits`, plus in quadrature the largest weighted
    distance to another solution.
    """
    everything, count = np.vstack([solutions, fits]), len(solutions)

    def deviations(values: Floats) -> tuple[Any, ...]:
        reach = (weights[:, None] * np.abs(values[:count] - values[0])).max(axis=0)
        return tuple(np.hypot(values[count:].std(axis=0), reach).round(DECIMALS).tolist())

    tensor = solutions[0, TENSOR]
    angles = np.array(principal_axes(to_matrix(tensor)).euler_deg)
    reference = rotation(angles)
    sizes, turns = [], []
    for matrix in to_matrix(everything[:, TENSOR]):
        # Axes are named after the nearest of the best fit, so that no relabelling counts as error.
        values, axes = np.linalg.eigh(matrix)
        overlap = np.abs(reference.T @ axes)
        order = list(max(permutations(range(3)), key=lambda o: overlap[range(3), o].sum()))
        axes = axes[:, order] * np.sign((axes[:, order] * reference).sum(axis=0))
        sizes.append(axial_and_rhombic(values[order]))
        turns.append((euler_angles(axes) - angles + 180) % 360 - 180)
    farthest = (weights * np.linalg.norm(solutions[:, TENSOR] - tensor, axis=1)).max()
    error = np.hypot(np.linalg.norm(fits[:, TENSOR].std(axis=0)), farthest)
    size = np.linalg.norm(tensor)
    axial, rhombic = deviations(np.array(sizes))
    return TensorErrors(
        axial,
        rhombic,
        deviations(np.array(turns)),
        deviations(everything[:, POSITION]),
        deviations(from_diagonal(everything[:, OFFSET])),
        round(float(error / size), DECIMALS) if size > error else 1.0,
    )
