"""Looks for other places at which a tag's metal explains the same assignment.

Tensor and position trade off, and amides near one plane cannot tell its two sides apart. Neither
the search, which compares assignments, nor the bootstrap, which stays near its start, sees that.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from spinloom.model.arrays import Floats
from spinloom.paramagnetic.fitting import Solution, update
from spinloom.paramagnetic.physics import pcs_design
from spinloom.paramagnetic.problem import (
    OFFSET,
    POSITION,
    TENSOR,
    Problem,
    State,
    predict,
    variances,
)

# Fits that end closer than this have found the same place.
SAME_PLACE_ANGSTROM = 2.0
_MOST_PLACES = 3
# A point of a cubic grid, and those across its faces and edges.
_NEIGHBOURS = 19
# So many pairs outline the minima, and keep the scan of a large protein quick.
_MOST_PAIRS = 100
_SETTLING_STEPS = 6


def other_places(problems: Sequence[Problem], solutions: Sequence[Solution]) -> list[list[State]]:
    """For each other minimum of the misfit within the tag's reach, a start for every metal."""
    grid = problems[0].position.starts
    if len(grid) < _NEIGHBOURS:
        return []
    scans = [_scan(*each, grid) for each in zip(problems, solutions, strict=True)]
    misfit = np.sum([squares for _, squares in scans], axis=0)
    _, around = KDTree(grid).query(grid, _NEIGHBOURS)
    away = np.linalg.norm(grid - solutions[0].state.parameters[POSITION], axis=1)
    minima = np.flatnonzero((misfit <= misfit[around].min(axis=1)) & (away > SAME_PLACE_ANGSTROM))
    return [
        [
            _moved(problem, solution, tensors[k], grid[k])
            for problem, solution, (tensors, _) in zip(problems, solutions, scans, strict=True)
        ]
        for k in minima[np.argsort(misfit[minima], kind="stable")][:_MOST_PLACES]
    ]


def _scan(problem: Problem, solution: Solution, grid: Floats) -> tuple[Floats, Floats]:
    """At each point, the tensor that best fits the assigned protons, and its chi-square."""
    state, matching = solution.state, solution.matching
    amides, peaks, _ = matching.take(np.argsort(-matching.weights, kind="stable")[:_MOST_PAIRS])
    steepness = predict(problem, state.parameters).steepness
    errors = np.sqrt(variances(problem, state.noise, steepness)[amides, 0])
    shifts = problem.peaks[peaks] - problem.diamagnetic[amides] - state.parameters[OFFSET]
    design = pcs_design(problem.atoms[amides, 0] - grid[:, None]) + problem.racs[amides, 0]
    design, target = design / errors[:, None], shifts[:, 0] / errors
    precision = np.swapaxes(design, 1, 2) @ design + np.eye(5) / problem.tensor_scale**2
    pull = target @ design
    tensors = np.linalg.solve(precision, pull[..., None])[..., 0]
    return tensors, target @ target - (tensors * pull).sum(axis=1)


def _moved(problem: Problem, solution: Solution, tensor: Floats, position: Floats) -> State:
    """The grid is coarse, so the fit settles on the known pairs before they are judged anew."""
    parameters = solution.state.parameters.copy()
    parameters[TENSOR], parameters[POSITION] = tensor, position
    state = replace(solution.state, parameters=parameters)
    for _ in range(_SETTLING_STEPS):
        state = update(problem, state, predict(problem, state.parameters), solution.pairs)
    return state
