"""The diagonal search, and the procedure of Schmitz 2006 at a fixed metal position."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment

from spinloom.model.arrays import Bools, Floats
from spinloom.paramagnetic.matching import Pairings
from spinloom.paramagnetic.physics import PCS_PPM
from spinloom.paramagnetic.problem import POSITION, TENSOR, Problem, from_diagonal, predict

FEWEST_PAIRS = 5
# The paper's tolerances for H, N and C', its limit on q (Eq. 4), and its number of iterations.
TOLERANCES_PPM = np.array([0.1, 0.2, 0.2])
LARGEST_MISFIT = 2.0
_ITERATIONS = 4
# Its Figure 4 shows the most pairs at this bandwidth. Subsets did best with more than five pairs.
BANDWIDTH_PPM = 0.1
_SUBSET_SIZE = 6
_SUBSETS = 20
# A tensor of up to twice the usual size, with the nucleus on its long axis.
_LARGEST_SHIFT_FACTOR = 2 * np.sqrt(5 * 2 / 3)
_SMALL_SHIFT_PPM = 0.3
# How far the referencing of N or C' may differ between the lists. TSP against TMS is 2.7 ppm.
_OFFSET_GRID_PPM = np.arange(-3.5, 3.51, 0.05)
_OFFSET_WIDTH_PPM = 0.15


def diagonal_steps(problem: Problem, position: Floats) -> tuple[Floats, Bools]:
    """The step from each amide to each peak (n, m, d), and whether the metal could cause it.

    Amides within the Curie cut-off are left out.
    """
    steps = problem.peaks - problem.diamagnetic[:, None]
    distance = np.linalg.norm(problem.atoms[:, 0] - position, axis=1)[:, None]
    largest = _LARGEST_SHIFT_FACTOR * problem.tensor_scale * PCS_PPM / distance**3
    possible = np.abs(steps[..., 0]) < largest + _SMALL_SHIFT_PPM
    return steps, possible & (distance > problem.cutoff)


def diagonal_pairs(problem: Problem, position: Floats) -> Pairings:
    """The amides and peaks that have only each other on their diagonal."""
    steps, possible = diagonal_steps(problem, position)
    across = np.abs(steps[..., 1:]) * (problem.unknown[:, None, 1:] == 0)
    near = possible & (across < BANDWIDTH_PPM).all(axis=2)
    amides, peaks = np.nonzero(near & (near.sum(axis=1, keepdims=True) == 1) & (near.sum(0) == 1))
    return Pairings(amides, peaks, np.ones(len(amides)))


def likely_offsets(problem: Problem, count: int) -> Floats:
    """The offsets (count, d) across the diagonal that would line up the most pairs."""
    steps, possible = diagonal_steps(problem, problem.position.centre)
    near = possible & (np.abs(steps[..., 1:]) < _OFFSET_GRID_PPM[-1]).all(axis=2)
    amides, _ = np.nonzero(near)
    # Each amide has one vote, which it spreads over the peaks that it could have moved to.
    votes = 1 / np.sqrt(near.sum(axis=1)[amides])
    gaps = (steps[near][:, 1:, None] - _OFFSET_GRID_PPM) / _OFFSET_WIDTH_PPM
    kernel = np.exp(-(gaps**2) / 2)
    score = votes @ kernel[:, 0] if problem.nuclei == 2 else (kernel[:, 0].T * votes) @ kernel[:, 1]
    grid = np.stack(np.meshgrid(*[_OFFSET_GRID_PPM] * score.ndim, indexing="ij"), axis=-1)
    offsets = np.zeros((count, problem.nuclei))
    for offset in offsets:
        offset[1:] = grid[np.unravel_index(score.argmax(), score.shape)]
        score[np.abs(grid - offset[1:]).max(axis=-1) < 2 * _OFFSET_WIDTH_PPM] = 0
    return offsets


def misfit(residuals: Floats, unknown: Floats) -> Floats:
    """The paper's q, from residuals (..., d) in diagonal coordinates."""
    scaled = from_diagonal(residuals) / TOLERANCES_PPM[: residuals.shape[-1]]
    return (scaled**2 * (unknown == 0)).sum(axis=-1)


def echidna(problem: Problem, rng: np.random.Generator) -> tuple[Floats, Pairings]:
    """The parameters that pass most pairs through the filter, over random subsets, and the pairs.

    A linear solve stands for the paper's grid search and minimisation.
    """
    parameters = np.zeros(POSITION.stop + problem.nuclei)
    parameters[POSITION] = problem.position.centre
    unshifted = predict(problem, parameters)
    design = unshifted.jacobian[..., TENSOR]
    outside = np.flatnonzero(unshifted.distance > problem.cutoff)
    first = diagonal_pairs(problem, problem.position.centre)
    best = first.above(np.inf)
    for _ in range(_SUBSETS if len(first.amides) >= FEWEST_PAIRS else 0):
        pairs = first.take(rng.permutation(len(first.amides))[:_SUBSET_SIZE])
        for _ in range(_ITERATIONS):
            tensor = _least_squares(problem, design, pairs)
            predicted = problem.diamagnetic[outside] + design[outside] @ tensor
            costs = misfit(problem.peaks - predicted[:, None], problem.unknown[outside, None])
            # The cap keeps hopeless amides from pushing good pairs apart.
            rows, peaks = linear_sum_assignment(np.minimum(costs, 2 * LARGEST_MISFIT))
            passed = costs[rows, peaks] <= LARGEST_MISFIT
            pairs = Pairings(outside[rows], peaks, passed.astype(float)).above(0.0)
            if len(pairs.amides) < FEWEST_PAIRS:
                break
        if len(pairs.amides) > len(best.amides):
            parameters[TENSOR], best = tensor, pairs
    return parameters, best


def _least_squares(problem: Problem, design: Floats, pairs: Pairings) -> Floats:
    """The tensor that minimises Eq. 2."""
    weights = (problem.unknown[pairs.amides] == 0) / TOLERANCES_PPM[: problem.nuclei]
    shifts = from_diagonal(problem.peaks[pairs.peaks] - problem.diamagnetic[pairs.amides])
    columns = from_diagonal(np.moveaxis(design[pairs.amides], -1, 0)) * weights
    return np.linalg.lstsq(columns.reshape(len(columns), -1).T, (shifts * weights).ravel())[0]
