"""Belief propagation: a quick estimate of the whole posterior, without a search.

If a spin system could lie at several residues at once, one pass up and one down the sequence
would sum over all assignments. Each further pass discounts a system at a residue by its odds of
lying elsewhere, until it is used once. Unlike annealing, this weighs all chains at all places
together, so it does not stick where links are ambiguous. It does settle on one of several rival
solutions, so its probabilities are too sure to be reported.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from spinloom.assignment.encoding import GAIN, MISS
from spinloom.assignment.likelihood import inlined, kernel, link_score
from spinloom.assignment.tables import Links, SearchTables, link_at
from spinloom.model.arrays import Floats, Integers, Singles

MOST_PASSES, SETTLED = 40, 0.02
"""Passes end once no system's expected number of places is further than this above one, and no
probability changes by as much."""

UNLIKELY_LINK = 10.0
"""A successor this many log units behind the best is taken for no better than any other node."""

UNLIKELY_TYPE = 18.0
"""So is a link at a residue where its two nodes lie this far behind their systems' best places.
At 12, true links beside residues with odd shifts were lost."""

MOST_LINKS, BAR_MARGIN = 4_000_000, 3.0
"""Each residue keeps its best links, up to an equal share of this. Their total would otherwise grow
as the cube of the protein's size. The least weight that is kept seldom falls by more than this
margin from one residue to the next."""

NO_BAR = -1e30
"""Compiled code must not meet infinity."""

RELAXED_PASSES, PRICE_STEP = 12, 0.7
"""Prices are fitted in so many passes. Full steps would overshoot, as linked systems all move."""

LEAST_PRICE = 1e-5
"""A system with one clear place would pay for all of its odds there, and could be left out."""

LARGEST_LOG, SMALLEST = 100.0, 1e-60
"""These keep the odds of fixed and forbidden places within floating point."""


class Successions(NamedTuple):
    """Node `b` may follow node `a` at residue r, for rows `rows[r]` to `rows[r + 1]`.

    Any two nodes may be neighbours if the linking shifts of one are absent or false.
    `loose` (2, nodes) is the chance of that, as the first and as the second of the two.
    `ratio` is what a listed pair's likelihood ratio adds to it.
    """

    rows: Integers
    a: Integers
    b: Integers
    ratio: Floats
    loose: Floats


class Beliefs(NamedTuple):
    """`chance` is (L, nodes). `evidence` is the log-likelihood ratio summed over assignments."""

    chance: Floats
    evidence: float


def residue_odds(tables: SearchTables) -> Singles:
    """(L, nodes): the log odds of a node at a residue, against its system being nobody's."""
    nobody = np.logaddexp.reduceat(tables.scores[:, -1], tables.first[:-1])[tables.system_of]
    return np.subtract(tables.scores[:, :-1].T, nobody, order="C")


def _likely_successions(tables: SearchTables, log_odds: Singles) -> Successions:
    a, b, match = _successors(tables)
    best = np.maximum.reduceat(log_odds.max(0), tables.first[:-1])[tables.system_of]
    order = np.lexsort((-match - best[b], a))
    a, b, match = a[order], b[order], match[order]
    links = np.searchsorted(a, np.arange(len(best) + 1)), b, match
    found, most, least = [], MOST_LINKS // len(log_odds), NO_BAR
    room, merit = np.zeros(len(a), np.int64), np.zeros(len(a))
    for r in range(len(log_odds) - 1):
        # The bar at the last residue is a guess at this one's, which spares most of the trials.
        for floor in (least - BAR_MARGIN, NO_BAR) if least > NO_BAR else (NO_BAR,):
            if (count := _suited(links, log_odds[r : r + 2], best, floor, room, merit)) > most:
                break
        least = np.partition(merit[:count], -most)[-most] if count > most else NO_BAR
        found.append(room[np.flatnonzero(merit[:count] >= least)])
    rows, kept = np.cumsum([0, *map(len, found)]), np.concatenate([np.zeros(0, int), *found])
    a, b, score = a[kept], b[kept], np.zeros(len(kept))
    _score_pairs(tables, a, b, np.repeat(np.arange(len(found)), np.diff(rows)), score)
    loose = loose_ends(tables)
    unlinked = 1 - (1 - loose[0, a]) * (1 - loose[1, b])
    return Successions(rows, a, b, np.maximum(np.exp(score) - unlinked, 0), loose)


@kernel
def _suited(
    links: Links, log_odds: Singles, best: Singles, floor: float, found: Integers, merit: Floats
) -> int:
    """Puts first in `found` the links whose types suit two residues, and returns their number.

    Their `merit` is their weight there, and must exceed `floor`. Here `links` starts with the first
    row of each node a, whose rows descend by the merit that they could have.
    """
    (rows, b, match), count = links, 0
    for a in range(len(best)):
        spare = UNLIKELY_TYPE - (best[a] - log_odds[0, a])
        for k in range(rows[a], rows[a + 1] if spare > 0 else 0):
            if log_odds[0, a] + best[b[k]] + match[k] <= floor:
                break
            found[count], merit[count] = k, log_odds[0, a] + log_odds[1, b[k]] + match[k]
            count += (best[b[k]] - log_odds[1, b[k]] < spare) & (merit[count] > floor)
    return count


def loose_ends(tables: SearchTables) -> Floats:
    """(2, nodes): the chance that no shift links a node to the next, and to the one before."""
    values = tables.nodes.values[:, :, :, 0]
    seen = values[..., GAIN] > 0
    miss = np.where(seen, values[..., MISS], 1).astype(float)
    linking = seen[:, 1:].any(0) & seen[:, :-1].any(0)
    return np.array([miss[:, 1:][:, linking].prod(1), miss[:, :-1][:, linking].prod(1)])


@inlined
def either_loose(one: float, other: float) -> float:
    return one + other - one * other


def _successors(tables: SearchTables) -> tuple[Integers, Integers, Floats]:
    """Each node with those readings of its partners that match it, and the scores of the links."""
    a, partner = tables.links[0], tables.system_of[tables.links[1]]
    readings = np.diff(tables.first)[partner]
    a, b = (
        np.repeat(a, readings),
        np.repeat(tables.first[partner + 1] - readings.cumsum(), readings),
    )
    b += np.arange(len(b))
    score, best = np.zeros(len(a)), np.zeros(len(tables.system_of))
    _score_pairs(tables, a, b, np.full(len(a), -1), score)
    np.maximum.at(best, a, score)
    kept = score > np.maximum(best[a] - UNLIKELY_LINK, 0)
    return a[kept], b[kept], score[kept]


@kernel
def _score_pairs(
    tables: SearchTables, a: Integers, b: Integers, root: Integers, score: Floats
) -> None:
    """With `a` at residue `root`, or anywhere if that is -1."""
    for k in range(len(a)):
        if root[k] < 0:
            score[k] = link_score(tables.nodes, a[k], b[k])
        else:
            score[k] = link_at(tables, a[k], b[k], root[k])


def _start(tables: SearchTables, log_odds: Singles) -> tuple[Successions, Floats, Floats, Floats]:
    """The links, the odds, and room for the chances and for the work of `_backward`."""
    pairs = _likely_successions(tables, log_odds)
    odds = np.exp(log_odds.clip(-LARGEST_LOG, LARGEST_LOG), dtype=float)
    return pairs, odds, np.zeros((len(odds), odds.shape[1] + 1)), np.zeros((2, odds.shape[1] + 1))


def beliefs_of(tables: SearchTables) -> Beliefs:
    """The evidence is Bethe's approximation."""
    pairs, odds, chance, work = _start(tables, residue_odds(tables))
    free = np.ones((len(odds), len(tables.first) - 1))
    held, rivals, claim, elsewhere = np.zeros((4, *free.shape))
    for _ in range(MOST_PASSES):
        evidence = _forward(pairs, tables.system_of, odds, free, chance)
        _backward(pairs, tables.system_of, odds, free, chance, work)
        change = _by_system(tables.first, chance, held, rivals)
        _discount(held, rivals, free, claim, elsewhere, np.zeros(free.shape[1]))
        if max(held.sum(0).max() - 1, change) < SETTLED:
            break
    evidence += np.log1p(claim.sum(0)).sum() + np.log(rivals).sum()
    return Beliefs(chance[:, :-1], float(evidence))


def relaxed_beliefs(tables: SearchTables, log_odds: Singles) -> tuple[Floats, Floats]:
    """The chances (L, nodes) if a system may be used any number of times at a price, and that.

    The price is a factor on the system's odds, fitted so that it is used once on average unless it
    is nobody's. These beliefs are too broad, but unlike those of `beliefs_of` they keep all rivals.
    """
    pairs, odds, chance, work = _start(tables, log_odds)
    price = np.maximum(1 / (1 + np.add.reduceat(odds.sum(0), tables.first[:-1])), LEAST_PRICE)
    free = np.empty((len(odds), len(price)))
    for _ in range(RELAXED_PASSES):
        free[:] = price
        _forward(pairs, tables.system_of, odds, free, chance)
        _backward(pairs, tables.system_of, odds, free, chance, work)
        uses = np.add.reduceat(chance[:, :-1].sum(0), tables.first[:-1])
        price = np.maximum(price / (price + uses) ** PRICE_STEP, LEAST_PRICE)
    return chance[:, :-1], price


@kernel
def _forward(
    pairs: Successions, system_of: Integers, odds: Floats, free: Floats, chance: Floats
) -> float:
    """Each node's chance given the residues before it; the last column is for no node.

    Returns the log of the sum over all assignments.
    """
    count, total = len(system_of), 0.0
    for r in range(len(odds)):
        loose = chance[r - 1, count] if r else 1.0
        for n in range(count if r else 0):
            loose += chance[r - 1, n] * pairs.loose[0, n]
        for n in range(count):
            chance[r, n] = loose + (1 - loose) * pairs.loose[1, n]
        for k in range(pairs.rows[max(r - 1, 0)], pairs.rows[r]):
            chance[r, pairs.b[k]] += chance[r - 1, pairs.a[k]] * pairs.ratio[k]
        scale = chance[r, count] = 1.0
        for n in range(count):
            chance[r, n] *= odds[r, n] * free[r, system_of[n]]
            scale += chance[r, n]
        for n in range(count + 1):
            chance[r, n] /= scale
        total += np.log(scale)
    return total


@kernel
def _backward(
    pairs: Successions,
    system_of: Integers,
    odds: Floats,
    free: Floats,
    chance: Floats,
    work: Floats,
) -> None:
    """Brings the residues after each one into its `chance`."""
    count, after, ahead = len(system_of), work[0], work[1]
    for n in range(count):
        after[n] = 1.0
    for r in range(len(odds) - 2, -1, -1):
        loose = scale = 1.0
        for n in range(count):
            ahead[n] = after[n] * odds[r + 1, n] * free[r + 1, system_of[n]]
            loose += ahead[n] * pairs.loose[1, n]
            scale += ahead[n]
        for n in range(count):
            after[n] = loose + (scale - loose) * pairs.loose[0, n]
        for k in range(pairs.rows[r], pairs.rows[r + 1]):
            after[pairs.a[k]] += ahead[pairs.b[k]] * pairs.ratio[k]
        total = chance[r, count]
        for n in range(count):
            after[n] /= scale
            chance[r, n] *= after[n]
            total += chance[r, n]
        for n in range(count + 1):
            chance[r, n] /= total


@kernel
def _by_system(first: Integers, chance: Floats, held: Floats, rivals: Floats) -> float:
    """The chance of each system at each residue, and that of anything else there.

    Returns the largest change in the former.
    """
    systems, change = len(first) - 1, 0.0
    for r in range(len(chance)):
        below, above = chance[r, first[systems]] + SMALLEST, 0.0
        for s in range(systems):
            own = 0.0
            for n in range(first[s], first[s + 1]):
                own += chance[r, n]
            change = max(change, abs(own - held[r, s]))
            held[r, s], rivals[r, s] = own, below
            below += own
        for s in range(systems - 1, -1, -1):
            rivals[r, s] += above
            above += held[r, s]
    return change


@kernel
def _discount(
    held: Floats, rivals: Floats, free: Floats, claim: Floats, elsewhere: Floats, later: Floats
) -> None:
    """Moves `free` towards one over a system's odds elsewhere: half way, which damps oscillations.

    Subtracting a `claim` from the total would lose the others beside a sure one.
    """
    for r in range(len(held)):
        for s in range(len(later)):
            claim[r, s] = held[r, s] / rivals[r, s] / free[r, s]
        for s in range(len(later)):
            elsewhere[r, s] = elsewhere[r - 1, s] + claim[r - 1, s] if r else 1.0
    for r in range(len(held) - 1, -1, -1):
        for s in range(len(later)):
            free[r, s] = np.sqrt(free[r, s] / (elsewhere[r, s] + later[s])) + SMALLEST
            later[s] += claim[r, s]
