"""The assignments that are worth sampling, as paths through the options of each residue.

A path weighs the product of its options' odds and of its links' ratios. It is an assignment if it
uses no spin system twice. Clear data leave a few options at a residue and thin data a hundred, so
the sampler's time goes where the doubt is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from spinloom.assignment.likelihood import kernel, link_score, persistence_score
from spinloom.assignment.propagation import (
    LARGEST_LOG,
    either_loose,
    loose_ends,
    relaxed_beliefs,
    residue_odds,
)
from spinloom.assignment.tables import SearchTables, link_at
from spinloom.model.arrays import Floats, Integers, Singles

LEAST_CHANCE = 1e-6
"""Options and links are left out below this chance. It is reckoned before any rival has been
excluded, so it may be a thousand times too low for one that matters."""

NOTABLE_LINK = 1.5
"""A link is listed if its ratio is this many times that of a mismatch."""

ODD_SHIFT_GAIN = 20.0
"""A match counts for more at a residue where its shift is unusual, but seldom by more than this."""

LARGEST_RATIO, LEAST_LOOSE = 1e18, 1e-12
"""These keep the sampler's sums within single precision."""


class Lattice(NamedTuple):
    """Options `rows[r]` to `rows[r + 1]` are those of the residue with index r - 1.

    The first option of each row leaves the residue empty. It has node -1 and a system past the
    last, and the two rows beyond the ends of the sequence have no other. Links `link_rows[k]` to
    `link_rows[k + 1]` lead to option k, from the options `link_from`. `loose` (2, options) and
    `link_ratio` are as in `Successions`, and `price` as in `relaxed_beliefs`.
    """

    rows: Integers
    node: Integers
    system: Integers
    odds: Singles
    loose: Singles
    link_rows: Integers
    link_from: Integers
    link_ratio: Singles
    price: Floats


def lattice_of(tables: SearchTables, persistence: float = 0.0) -> Lattice:
    """`persistence` is the chance that a residue takes the secondary structure of the last."""
    log_odds = residue_odds(tables)
    log_odds -= _linked_elsewhere(tables)[tables.system_of]
    beliefs, price = relaxed_beliefs(tables, log_odds)
    chances = np.zeros((len(beliefs) + 2, beliefs.shape[1] + 1), np.float32)
    chances[:, 0], chances[1:-1, 1:] = 1, beliefs
    row, column = np.nonzero(chances > LEAST_CHANCE)
    rows, node = np.searchsorted(row, np.arange(len(chances) + 1)), column - 1

    placed, score, loose = node >= 0, np.zeros(len(node)), np.ones((2, len(node)))
    score[placed] = log_odds[row[placed] - 1, node[placed]].clip(max=LARGEST_LOG)
    if persistence:
        _add_persistence(tables, node, row - 1, persistence, score)
    odds = np.exp(score - np.maximum.reduceat(score, rows[:-1])[row])
    loose[:, placed] = loose_ends(tables)[:, node[placed]].clip(min=LEAST_LOOSE)
    link_from, link_to, ratio = _links(tables, rows, node, chances[row, column], loose)
    return Lattice(
        rows,
        node,
        np.where(placed, tables.system_of[node], len(price)),
        odds.astype(np.float32),
        loose.astype(np.float32),
        np.searchsorted(link_to, np.arange(len(node) + 1)),
        link_from,
        ratio.clip(max=LARGEST_RATIO).astype(np.float32),
        price,
    )


def _linked_elsewhere(tables: SearchTables) -> Floats:
    """In log units, what each system's best links are worth off the sequence.

    A chain of a tag or another molecule is linked too, so it must gain nothing by filling a gap.
    There, any system may follow any other or none, and a link's two ends share its worth.
    """
    a, b, score = tables.links
    worth = np.zeros((2, len(tables.first) - 1))
    for end, nodes in zip(worth, (a, b), strict=True):
        np.maximum.at(end, tables.system_of[nodes], np.logaddexp(0, score - np.log(worth.size)))
    return worth.mean(0)


@kernel
def _add_persistence(
    tables: SearchTables, node: Integers, root: Integers, persistence: float, score: Floats
) -> None:
    for k in range(len(node)):
        if node[k] >= 0 and root[k] > 0:
            own = persistence_score(tables.nodes, tables.residues, node[k], root[k], persistence)
            score[k] += tables.type_weight * own


def _links(
    tables: SearchTables, rows: Integers, node: Integers, chance: Floats, loose: Floats
) -> tuple[Integers, Integers, Floats]:
    """The options at either end of each listed link, in the order of the second, and its ratio."""
    found = []
    for row in range(1, len(rows) - 1):
        ratio = np.zeros((rows[row + 1] - rows[row], rows[row] - rows[row - 1]))
        _rate_links(tables, rows, row, node, chance, loose, ratio)
        second, first = np.nonzero(ratio)
        found.append((first + rows[row - 1], second + rows[row], ratio[second, first]))
    link_from, link_to, ratios = map(np.concatenate, zip(*found, strict=True))
    return link_from, link_to, ratios


@kernel
def _rate_links(
    tables: SearchTables,
    rows: Integers,
    row: int,
    node: Integers,
    chance: Floats,
    loose: Floats,
    added: Floats,
) -> None:
    """Fills in `added` (options of this row, options of the last) for the links to be listed."""
    for second in range(rows[row] + 1, rows[row + 1]):
        for first in range(rows[row - 1] + 1, rows[row]):
            a, b = node[first], node[second]
            unlinked = either_loose(loose[0, first], loose[1, second])
            least = max(NOTABLE_LINK * unlinked, LEAST_CHANCE / (chance[first] * chance[second]))
            if tables.system_of[a] == tables.system_of[b] or unlinked == 1:
                continue
            if link_score(tables.nodes, a, b) > np.log(least / ODD_SHIFT_GAIN):
                ratio = np.exp(link_at(tables, a, b, row - 2))
                if ratio > least:
                    added[second - rows[row], first - rows[row - 1]] = ratio - unlinked
