"""Independent chains of cycles, each an assignment of the NOEs and a structure calculation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.model.fold import Bundle, Conformer
from spinloom.model.noesy import NoesyData
from spinloom.model.restraints import DistanceRestraint
from spinloom.model.settings.fold import BUNDLE_SIZE, GROUP_SIZE, FoldSettings
from spinloom.model.shift_list import CLAIMED
from spinloom.molecule.sites import all_atom_bundle
from spinloom.noe.assignment import peak_restraints
from spinloom.noe.mixture import PeakMixture
from spinloom.structure.annealing import FoldProblem, reheat, search
from spinloom.structure.review import best_first

_CYCLES = [(0.25, 0.3), (0.18, 0.1), (0.12, 0.03), (0.08, 0.01)]
"""For each cycle after the first: the relative error of the distances in the structures before it,
and the weight that is left to the network."""

_TRUSTED, _TRAPPED_KT = 4, 0.5
"""The better half of a group goes on, unless it lies this far above the best for each residue."""

_MOST_SEARCHES = 3
"""The first search is repeated while only one structure has reached its lowest energy."""

_LEAST = 0.3
"""A restraint enters from this probability up, with a weight to match."""

_FIRST_MARGIN = 1.15
"""The first calibration is a guess, so its distances are widened by about one scatter."""

_GUIDED_ONE_IN = 3
"""So few chains start from a known model that the others outvote it if it is wrong."""

_LONG_RANGE, _AS_GOOD, _FEWEST_CHAINS = 5, 0.9, 2
"""Chains with one fold explain about as many peaks between residues this far apart, to a few
percent. Two are always kept, so that one can check the other."""

_STREAM = 3


def follow_cycles(
    data: NoesyData,
    problem: FoldProblem,
    number: int,
    settings: FoldSettings,
    seed: int,
    known: Bundle | None = None,
) -> list[Conformer]:
    """The last structures of the chain with this `number`, which counts from 0.

    The `problem` has the restraints from elsewhere: torsions, disulfides and amide contacts.
    """
    mixture, residues = PeakMixture(_without_doubts(data, number, seed)), len(data.sequence)
    rng, posterior = np.random.default_rng([seed, _STREAM, number]), mixture.unfolded
    if known and number % _GUIDED_ONE_IN == 0:
        posterior = mixture.given(known, *_CYCLES[0])
    problem = problem.with_peaks(_as_limits(peak_restraints(mixture, posterior, _LEAST)))
    models: list[Conformer] = []
    for _ in range(_MOST_SEARCHES):
        models = _trusted(models + search(problem, settings.noesy_steps("search", residues), rng))
        if len(models) > 1:
            break
    for blur, doubt in _CYCLES:
        posterior = mixture.given(all_atom_bundle(data.sequence, models), blur, doubt)
        problem = problem.with_peaks(peak_restraints(mixture, posterior, _LEAST))
        starts = [models[k % len(models)] for k in range(GROUP_SIZE)]
        models = _trusted(reheat(problem, starts, settings.noesy_steps("cycle", residues), rng))
    return models


def _without_doubts(data: NoesyData, number: int, seed: int) -> NoesyData:
    """A doubtful shift is left out of some chains, so that theirs can judge it unbent."""
    draws = np.random.default_rng([seed, _STREAM, number, 1]).uniform(CLAIMED, 1, len(data.shifts))
    kept = [
        s
        for s, draw in zip(data.shifts, draws, strict=True)
        if s.atom[0] != "H" or s.probability >= draw
    ]
    return replace(data, shifts=kept)


def _trusted(models: list[Conformer]) -> list[Conformer]:
    """The best structures, without those that are trapped far above the first."""
    ranked = best_first(models)[:_TRUSTED]
    return [m for m in ranked if m.energy < ranked[0].energy + _TRAPPED_KT * len(m.angles)]


def _as_limits(restraints: list[DistanceRestraint]) -> list[DistanceRestraint]:
    """Without a structure, the heights have no calibration that could keep protons apart.

    NOEs within a residue are left out, since they cost time and do not help to find the fold.
    """
    between = [r for r in restraints if all(i != j for i, _, j, _ in r.pairs)]
    return [replace(r, target=0.0, upper=r.target * _FIRST_MARGIN or r.upper) for r in between]


def best_chains(
    mixture: PeakMixture, chains: Sequence[Sequence[Conformer]]
) -> list[Sequence[Conformer]]:
    """Without those that are misfolded, and so explain far fewer long-range peaks than the best."""
    lines = mixture.lines
    distant = abs(lines.residue[mixture.root] - lines.residue[mixture.partner]) >= _LONG_RANGE
    bundles = (all_atom_bundle(lines.sequence, chain) for chain in chains)
    counts = [mixture.given(own, _CYCLES[-1][0]).probability[distant].sum() for own in bundles]
    least = min(_AS_GOOD * max(counts), sorted(counts)[-_FEWEST_CHAINS:][0])
    return [chain for chain, count in zip(chains, counts, strict=True) if count >= least]


def final_starts(chains: Sequence[Sequence[Conformer]]) -> list[Conformer]:
    """The structures that are refined against the consensus: three groups, from these chains."""
    ranked = [chain[k] for k in range(_TRUSTED) for chain in chains if k < len(chain)]
    return [
        ranked[k % len(ranked)] for k in range(GROUP_SIZE * math.ceil(BUNDLE_SIZE / GROUP_SIZE))
    ]
