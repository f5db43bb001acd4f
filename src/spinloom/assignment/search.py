"""Runs independent searches until they agree on the placements, or their budget is spent.

A search is one ladder of the sampler's replicas. Searches never meet, so one that has not yet
found its way between rival placements shows as disagreement.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spinloom.assignment.lattice import Lattice
from spinloom.assignment.sampler import Replicas, walk, workspace
from spinloom.model.arrays import Floats, Integers

SECOND_USE_COSTS = np.linspace(9.5, 1.8, 15)
"""In log units, from the second rung up: what a path pays for using one spin system twice and
another not at all. At the first, most paths are assignments. At the last, the stretches of CA-only
data come and go freely."""

FIRST_ROUND, FIRST_SHARE, GROWTH = 128, 1 / 32, 1.5
"""The first round has so many sweeps, or a multiple that makes it about this share of the budget.
Each further round raises the total by this factor."""

FEWEST_SWEEPS = 600
"""Fewer cannot tell a probability of 0.93 from one of 0.97. On clear data they cost little."""

SAMPLES_PER_SEARCH = 200
"""They are spread over the second half of the sweeps. The first half forgets the start."""

SETTLED_ERROR, LAGGING_SHARE = 0.06, 0.025
NOTABLE_ERROR, NOTABLE_SHARE = 0.1, 0.004
"""The searches have converged once no more than these shares of the residues exceed these errors.
With the second error, a placement may be likely in one search and unlikely in another. In a large
protein some part always lags, and the rest need not wait for it."""

CLEAR_SHARE = 0.9
"""A residue is in no doubt if this share of the replicas, of all rungs, has the same option."""

FULL_SWEEP = 8
"""Every so many sweeps also redraw the residues that are not in doubt."""


class Samples(NamedTuple):
    """`nodes` (samples, L) has the node at each residue, or -1.

    `error` (L,) is that of each residue's probabilities, as the searches themselves show it.
    `last` (replicas, L) has the nodes at which the replicas of all rungs ended.
    """

    nodes: Integers
    error: Floats
    last: Integers

    @property
    def converged(self) -> bool:
        lagging, notable = ((self.error > e).mean() for e in (SETTLED_ERROR, NOTABLE_ERROR))
        return bool(lagging <= LAGGING_SHARE and notable <= NOTABLE_SHARE)

    @property
    def unsettled(self) -> list[int]:
        """Unless they have converged, the indices of the residues on which the searches differ."""
        return [] if self.converged else np.flatnonzero(self.error > NOTABLE_ERROR).tolist()


def run_searches(
    lattice: Lattice,
    start: Integers,
    most_sweeps: int,
    rng: np.random.Generator,
    report: Callable[[str], None] = lambda message: None,
) -> Samples:
    """From `start`, which is an `empty_start` or the `last` of samples from any lattice."""
    replicas = replicas_at(lattice, start)
    work, every = workspace(lattice, replicas), np.ones(replicas.paths.shape[1], bool)
    history: list[Integers] = []
    stride = max(int(most_sweeps * FIRST_SHARE / FIRST_ROUND), 1)
    goal = min(stride * FIRST_ROUND, most_sweeps)
    sweep, doubtful, agreed = 0, every, False
    while True:
        report(f"search, {goal} sweeps of at most {most_sweeps}")
        while sweep < goal:
            rows = doubtful if sweep % FULL_SWEEP else every
            walk(lattice, replicas, work, rows, sweep, int(rng.integers(1 << 31)))
            if sweep % stride == 0:
                history.append(replicas.paths[:: len(replicas.factors), 1:-1].astype(np.int32))
            sweep += 1
        taken = np.linspace(len(history) // 2, len(history) - 1, SAMPLES_PER_SEARCH).astype(int)
        options = np.array([history[k] for k in taken])
        samples = Samples(
            nodes=lattice.node[np.concatenate(options)],
            error=_errors(lattice.system[options]),
            last=lattice.node[replicas.paths[:, 1:-1]],
        )
        # A few searches may agree once by chance.
        if goal == most_sweeps or (agreed and samples.converged and goal >= FEWEST_SWEEPS):
            return samples
        agreed = samples.converged
        doubtful = (replicas.paths == np.median(replicas.paths, axis=0)).mean(0) < CLEAR_SHARE
        goal = min(int(goal * GROWTH), most_sweeps)


def empty_start(searches: int, length: int) -> Integers:
    return np.full((searches * (len(SECOND_USE_COSTS) + 1), length), -1)


def replicas_at(lattice: Lattice, nodes: Integers) -> Replicas:
    """A residue starts empty if its node is not among its options."""
    paths = np.tile(lattice.rows[:-1], (len(nodes), 1))
    for row, wanted in enumerate(nodes.T, 1):
        options = lattice.node[lattice.rows[row] : lattice.rows[row + 1]]
        paths[:, row] += (wanted[:, None] == options).argmax(1)
    uses = [np.bincount(own, minlength=len(lattice.price) + 1) for own in lattice.system[paths]]
    return Replicas(paths, np.array(uses), _rung_factors(lattice.price))


def _rung_factors(price: Floats) -> Floats:
    """The systems' prices give way to their true odds down the ladder, as second uses grow dear."""
    cost = SECOND_USE_COSTS[:, None]
    factors = np.ones((len(cost) + 1, len(price) + 1, 2))
    factors[0, :-1, 1] = 0
    factors[1:, :-1, 0] = np.minimum(price * np.exp(cost / 2), 1)
    factors[1:, :-1, 1] = factors[1:, :-1, 0] * np.exp(-cost)
    return factors


def _errors(systems: Integers) -> Floats:
    """Of each residue's least certain probability. `systems` is (samples, searches, L).

    It is the standard error from search to search, or what all of them still drift by in time.
    """
    errors, searches = np.zeros(systems.shape[2]), systems.shape[1]
    for k in np.flatnonzero(np.ptp(systems, axis=(0, 1))):
        own = systems[..., k]
        early, late = (half.mean(0) for half in np.split(own[..., None] == np.unique(own), 2))
        scatter = ((early + late) / 2).std(0, ddof=1) / np.sqrt(searches)
        drift = np.abs((late - early).mean(0)) / 2
        errors[k] = max(scatter.max(), drift.max())
    return errors
