"""Finds tensors and assignments together, for one metal or for several at one site."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.errors import warn
from spinloom.model.paramagnetic import ParamagneticResult
from spinloom.paramagnetic.echidna import FEWEST_PAIRS
from spinloom.paramagnetic.fitting import Solution, refine
from spinloom.paramagnetic.outcome import describe
from spinloom.paramagnetic.places import other_places
from spinloom.paramagnetic.problem import OFFSET, POSITION, PositionPrior, Problem, State
from spinloom.paramagnetic.sample import Sample
from spinloom.paramagnetic.search import CONVINCING, best_first, distinct, search
from spinloom.paramagnetic.shared_site import refine_at, rival_sites, share_position
from spinloom.paramagnetic.uncertainty import RIVAL_MARGIN, bootstrap, pair_probabilities

# The error of a metal's place in a crystal structure, or of one ion's as a stand-in for another's.
_CRYSTAL_ERROR_ANGSTROM = 0.3
# Metals at one site lie within about this of where any one of them is fitted alone.
_SITE_ERROR_ANGSTROM = 1.0
# A shared position that costs a metal this much log evidence is not that metal's.
_LARGEST_LOSS = 15.0
# The evidence takes neighbours' errors to be independent, so an offset must also exceed so many
# standard errors of the bootstrap, which does not.
_OFFSET_SIGMAS = 2.0


def assign_site(samples: Sequence[Sample], seed: int) -> list[ParamagneticResult]:
    """One result for each sample. Several samples get one metal position."""
    generators = [np.random.default_rng(seed) for _ in samples]
    found = [
        search(sample.problem, sample.entry.restarts, rng)
        for sample, rng in zip(samples, generators, strict=True)
    ]
    if len(samples) > 1 and max(solutions[0].log_evidence for solutions in found) > CONVINCING:
        return _assign_together(samples, found, generators)
    return [_assign_alone(*each) for each in zip(samples, found, generators, strict=True)]


def _assign_alone(
    sample: Sample, solutions: list[Solution], rng: np.random.Generator
) -> ParamagneticResult:
    problem = sample.problem
    if solutions[0].log_evidence > CONVINCING:
        places = other_places([problem], solutions[:1])
        solutions = best_first([*solutions, *(refine(problem, s) for (s,) in places)])
    pairs = pair_probabilities(problem, distinct(solutions), rng)
    problem, fits = _judge_offsets(sample, problem, solutions[0], rng)
    reported = _trust_position(sample, problem, solutions[0].state)
    return describe(sample, _headed(reported, solutions), pairs, (), fits)


def _headed(reported: Solution, solutions: list[Solution]) -> list[Solution]:
    """The reported refit goes first. The free fit stays in the list, so the errors cover it."""
    return [replace(reported, log_evidence=solutions[0].log_evidence), *solutions]


def _judge_offsets(
    sample: Sample, problem: Problem, best: Solution, rng: np.random.Generator
) -> tuple[Problem, Floats | None]:
    """Holds at zero each offset that the data do not show. Also returns the bootstrap's fits."""
    if len(best.matching.amides) < FEWEST_PAIRS:
        return problem, None
    fits = bootstrap(problem, best.state, best.pairs, sample.entry.bootstrap_samples, rng)
    clear = np.abs(best.state.parameters[OFFSET]) > _OFFSET_SIGMAS * fits[:, OFFSET].std(axis=0)

    def is_needed(offset: int) -> bool:
        without = refine(replace(problem, held_offsets=(offset,)), best.state)
        return without.log_evidence < best.log_evidence - RIVAL_MARGIN

    held = tuple(k for k in range(problem.nuclei) if not (clear[k] and is_needed(k)))
    return replace(problem, held_offsets=held), fits


def _trust_position(sample: Sample, problem: Problem, state: State) -> Solution:
    """Holds the metal close to its given place, unless the data speak for moving it.

    Tensor and position trade off, so a free position costs precision where the given one is right.
    Probabilities and errors still allow for the free one.
    """
    entry, best = sample.entry, refine(problem, state)
    given = entry.tagged_residue is None and entry.refine_position
    if not given or entry.position_error_angstrom <= _CRYSTAL_ERROR_ANGSTROM:
        return best
    prior = PositionPrior.around(problem.position.centre, _CRYSTAL_ERROR_ANGSTROM)
    close = refine(replace(problem, position=prior), best.state)
    return close if close.log_evidence > best.log_evidence else best


def _assign_together(
    samples: Sequence[Sample], found: list[list[Solution]], generators: list[np.random.Generator]
) -> list[ParamagneticResult]:
    guided = _guided_searches(samples, found, generators)
    results = _share_site(samples, guided, generators) if guided else {}
    for k, sample in enumerate(samples):
        shared = results[k].summary.log_evidence if k in results else -np.inf
        if k not in results:
            results[k] = _assign_alone(sample, found[k], generators[k])
        if found[k][0].log_evidence > max(CONVINCING, shared + _LARGEST_LOSS):
            warn(
                f'"{sample.entry.name}" fits far better alone than at the position of the site '
                f'"{sample.entry.site}". Remove its `site` if it binds elsewhere.'
            )
    return [results[k] for k in range(len(samples))]


def _guided_searches(
    samples: Sequence[Sample], found: list[list[Solution]], generators: list[np.random.Generator]
) -> dict[int, list[Solution]]:
    """The clearest metal tells the others where to search. Those that fail there are left out."""
    lead = max(range(len(samples)), key=lambda k: found[k][0].log_evidence)
    hint = PositionPrior.around(found[lead][0].state.parameters[POSITION], _SITE_ERROR_ANGSTROM)
    guided = {}
    for k, sample in enumerate(samples):
        problem = sample.problem
        if sample.entry.refine_position:
            problem = replace(problem, position=hint)
        fresh = search(problem, sample.entry.restarts, generators[k]) if k != lead else []
        solutions = distinct([*fresh, refine(problem, found[k][0].state)])
        if solutions[0].log_evidence > CONVINCING:
            guided[k] = solutions
    return guided


def _share_site(
    samples: Sequence[Sample],
    guided: dict[int, list[Solution]],
    generators: list[np.random.Generator],
) -> dict[int, ParamagneticResult]:
    problems = [samples[k].problem for k in guided]
    leading = [solutions[0] for solutions in guided.values()]
    position, priors = share_position(problems, leading)
    results = {}
    for k, prior, rivals in zip(guided, priors, rival_sites(problems, leading), strict=True):
        sample, rng = samples[k], generators[k]
        problem = replace(sample.problem, position=prior)
        solutions = distinct([refine(problem, other.state) for other in guided[k]])
        best, pairs = solutions[0], pair_probabilities(problem, solutions, rng)
        problem, fits = _judge_offsets(sample, problem, best, rng)
        exact = refine_at(problem, best.state, position)
        solutions += [replace(r, log_evidence=r.log_evidence + best.log_evidence) for r in rivals]
        partners = tuple(samples[other].entry.name for other in guided if other != k)
        results[k] = describe(sample, _headed(exact, solutions), pairs, partners, fits)
    return results
