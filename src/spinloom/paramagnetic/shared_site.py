"""Fits one position to several metals at one site."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.paramagnetic.fitting import ROUNDS, Solution, invert, posterior_equations, refine
from spinloom.paramagnetic.places import other_places
from spinloom.paramagnetic.problem import HELD, POSITION, PositionPrior, Problem, State, predict

_POSITION_ROUNDS = 10
_REFITS_PER_ROUND = 5
_LONGEST_STEP_ANGSTROM = 1.0


def share_position(
    problems: Sequence[Problem], solutions: Sequence[Solution]
) -> tuple[Floats, list[PositionPrior]]:
    """The common position, and for each metal what the prior and the others say about it.

    The problems have the same prior. The fit starts from the best solution's position.
    """
    prior = problems[0].position
    position = max(solutions, key=lambda s: s.log_evidence).state.parameters[POSITION]
    for remaining in range(_POSITION_ROUNDS, -1, -1):
        solutions = [
            refine_at(problem, solution.state, position, _REFITS_PER_ROUND)
            for problem, solution in zip(problems, solutions, strict=True)
        ]
        terms = [_evidence_on_position(p, s) for p, s in zip(problems, solutions, strict=True)]
        precision = prior.precision + sum(own for own, _ in terms)
        pull = prior.precision @ (prior.centre - position) + sum(own for _, own in terms)
        if remaining:
            step = invert(precision) @ pull
            step /= max(1, float(np.linalg.norm(step)) / _LONGEST_STEP_ANGSTROM)
            position = position + step
    priors = []
    for own_precision, own_pull in terms:
        centre = position + invert(precision - own_precision) @ (pull - own_pull)
        priors.append(PositionPrior(centre, precision - own_precision, position[None]))
    return position, priors


def _fit_site(problems: Sequence[Problem], states: Sequence[State]) -> list[Solution]:
    """Every metal's solution at the nearest common position, each with the evidence of all."""
    position, _ = share_position(
        problems, [refine(*each, 0) for each in zip(problems, states, strict=True)]
    )
    solutions = [
        refine_at(problem, state, position, _POSITION_ROUNDS)
        for problem, state in zip(problems, states, strict=True)
    ]
    prior = problems[0].position
    away = position - prior.centre
    evidence = sum(s.log_evidence for s in solutions) - float(away @ prior.precision @ away) / 2
    return [replace(solution, log_evidence=evidence) for solution in solutions]


def rival_sites(problems: Sequence[Problem], solutions: Sequence[Solution]) -> list[list[Solution]]:
    """For each metal, its solutions at the other places of a tag.

    Their `log_evidence` is that of all metals together, less that at the present place.
    """
    places = other_places(problems, solutions)
    if not places:
        return [[] for _ in problems]
    present = _fit_site(problems, [solution.state for solution in solutions])[0].log_evidence
    fitted = [_fit_site(problems, states) for states in places]
    return [
        [replace(solution, log_evidence=solution.log_evidence - present) for solution in metal]
        for metal in zip(*fitted, strict=True)
    ]


def refine_at(problem: Problem, state: State, position: Floats, rounds: int = ROUNDS) -> Solution:
    """Refines all but the position."""
    parameters = state.parameters.copy()
    parameters[POSITION] = position
    held = replace(problem, position=PositionPrior.around(position, HELD))
    return refine(held, replace(state, parameters=parameters), rounds)


def _evidence_on_position(problem: Problem, solution: Solution) -> tuple[Floats, Floats]:
    """The precision and gradient that one metal gives the position, its tensor being free."""
    state = solution.state
    flat = replace(problem, position=PositionPrior.around(state.parameters[POSITION], np.inf))
    prediction = predict(problem, state.parameters)
    precision, pull = posterior_equations(flat, state, prediction, solution.pairs)
    rest = np.delete(np.arange(len(pull)), POSITION)
    coupling = precision[POSITION][:, rest]
    through = coupling @ invert(precision[np.ix_(rest, rest)])
    marginal = precision[POSITION, POSITION] - through @ coupling.T
    return marginal, pull[POSITION] - through @ pull[rest]
