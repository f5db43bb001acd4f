"""Starts the search from SHABBA's chains: those with one clear place take it.

Belief propagation then weighs only the other spin systems at the other residues. Its cost is
the product of the two, so in a large protein this saves most of it. Thin data have no such
chains, and are left to propagation whole.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from spinloom.assignment.likelihood import link_score
from spinloom.assignment.propagation import (
    LARGEST_LOG,
    Successions,
    likely_successions,
    propagate,
    residue_odds,
)
from spinloom.assignment.sampler import SearchTables
from spinloom.model.arrays import Floats, Integers

TYPE_WEIGHT = 0.5
"""Of the log odds of a residue's type: two neighbours in a chain show the same atoms."""

FALSE_LINK = 0.01
"""The chance that even a perfect match joins the wrong spin systems."""

CLEAR_PLACE = 0.95
"""A chain's member starts at a residue that has this probability. Annealing may still move it."""


class ChainStart:
    """`placed` is the node that the chains put at each residue, or -1."""

    def __init__(self, tables: SearchTables, chains: Sequence[Integers]) -> None:
        odds, system_of = residue_odds(tables), tables.system_of
        self.placed = placed = _clear_places(tables, odds, chains)
        # The ends of a placed stretch stay in, since their links say what comes next.
        taken = np.pad(placed >= 0, 1)
        inner = taken[:-2] & taken[1:-1] & taken[2:]
        self.residues = np.flatnonzero(~inner)
        self.nodes = np.flatnonzero(~np.isin(system_of, system_of[placed[inner]]))
        self.shape, self.system_of = odds.shape, system_of[self.nodes]

        self.odds, ends = odds[np.ix_(self.residues, self.nodes)], placed[self.residues]
        self.odds[ends >= 0] = -np.inf
        self.odds[:, np.isin(self.system_of, system_of[ends[ends >= 0]])] = -np.inf
        self.odds[ends >= 0, np.searchsorted(self.nodes, ends[ends >= 0])] = LARGEST_LOG

        _, first, renumbered = np.unique(self.system_of, return_index=True, return_inverse=True)
        self.tables = tables._replace(first=np.r_[first, len(self.nodes)], system_of=renumbered)
        self.pairs = self._open_pairs(likely_successions(tables))

    def chance(self, weight: float = 1.0, noise: Floats | None = None) -> Floats:
        """(L, nodes). The log odds have this `weight`, and `noise` (L, systems) is added."""
        odds = weight * self.odds
        if noise is not None:
            odds += noise[np.ix_(self.residues, self.system_of)]
        chance, placed = np.zeros(self.shape), np.flatnonzero(self.placed >= 0)
        chance[np.ix_(self.residues, self.nodes)] = propagate(self.tables, self.pairs, odds).chance
        chance[placed] = 0
        chance[placed, self.placed[placed]] = 1
        return chance

    def _open_pairs(self, pairs: Successions) -> Successions:
        residue = np.repeat(np.arange(len(pairs.rows) - 1), np.diff(pairs.rows))
        kept = np.isin(pairs.a, self.nodes) & np.isin(pairs.b, self.nodes)
        kept &= np.isin(residue, self.residues)
        a, b = (np.searchsorted(self.nodes, nodes[kept]) for nodes in (pairs.a, pairs.b))
        rows = np.searchsorted(residue[kept], self.residues)
        return Successions(rows, a, b, pairs.ratio[kept], pairs.loose.take(self.nodes, axis=1))


def _clear_places(tables: SearchTables, odds: Floats, chains: Sequence[Integers]) -> Integers:
    """A residue that two chains claim gets neither."""
    placed, claims = np.full(len(odds), -1), np.zeros(len(odds), int)
    for nodes in (nodes for nodes in chains if len(nodes) > 1):
        scores = [link_score(tables.nodes, a, b) for a, b in pairwise(nodes)]
        # Before its shifts are compared, any other spin system is as likely to follow.
        false = np.maximum(1 / (1 + np.exp(scores) / len(tables.first)), FALSE_LINK)
        fits = odds[:, nodes].T.clip(-LARGEST_LOG, LARGEST_LOG)
        chance = _glide(np.exp(TYPE_WEIGHT * fits), false)
        members, residues = np.nonzero((chance > CLEAR_PLACE) & (fits > -LARGEST_LOG))
        placed[residues] = nodes[members]
        np.add.at(claims, residues, 1)
    return np.where(claims == 1, placed, -1)


def _glide(fits: Floats, false: Floats) -> Floats:
    """(members, L): where each lies, if a chain may go on anywhere after a `false` link."""

    def onward(fits: Floats, false: Floats) -> Floats:
        reached = np.ones_like(fits)
        for k, broken in enumerate(false):
            here = reached[k] * fits[k]
            reached[k + 1] = broken / len(here)
            reached[k + 1, 1:] += (1 - broken) * here[:-1] / here.sum()
        return reached

    chance = onward(fits, false) * fits * onward(fits[::-1, ::-1], false[::-1])[::-1, ::-1]
    return chance / chance.sum(axis=1, keepdims=True)
