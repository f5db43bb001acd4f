"""One run of the sampler: it cools from nothing but the known lines, and then gives samples."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from spinloom.model.arrays import Integers
from spinloom.side_chains.lists.model import Model
from spinloom.side_chains.lists.sampler import regrow

_FIRST_POWER, _COOLING, _KEPT = 0.3, 6, 4
"""The likelihood's first power, the sweeps over all residues until it is 1, and those after."""


def sample_states(model: Model, rng: np.random.Generator, kept: int = _KEPT) -> Integers:
    """(kept, lines): the places after each sweep, once the run has cooled."""
    state = model.start.copy()
    intensity, lines = model.intensity(state), model.lines
    free = np.flatnonzero(~model.fixed & (np.diff(model.problem.options.start) > 0)).tolist()
    residues = [
        [list(on_atom) for _, on_atom in groupby(own, lambda k: lines[k].group.heavy)]
        for _, own in groupby(free, lambda k: lines[k].residue)
    ]
    samples = []
    for power in [*np.geomspace(_FIRST_POWER, 1, _COOLING), *[1.0] * kept]:
        for atoms in (residues[k] for k in rng.permutation(len(residues))):
            for move in _moves(atoms, rng):
                regrow(
                    model.problem,
                    state,
                    intensity,
                    np.array(move),
                    power,
                    rng.random(len(move) + 1),
                )
        samples.append(state.copy())
    return np.array(samples[_COOLING:])


def _moves(atoms: Sequence[list[int]], rng: np.random.Generator) -> list[list[int]]:
    """The side chain from some atom outwards, then the protons of each atom, then each alone."""
    tail = [line for own in atoms[int(rng.integers(max(len(atoms) - 1, 1))) :] for line in own]
    return [move for move in [tail, *atoms] if len(move) > 1] + [[k] for own in atoms for k in own]
