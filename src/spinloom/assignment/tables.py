"""The scores of one data set against one sequence, which propagation and the sampler read."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from spinloom.assignment.encoding import Encoded, Nodes
from spinloom.assignment.likelihood import (
    Residues,
    add_residue_scores,
    inlined,
    link_score,
    pair_score,
    residue_arrays,
)
from spinloom.assignment.links import find_successors
from spinloom.model.arrays import Floats, Integers, Singles
from spinloom.statistics.backbone import ResidueMixtures

Links = tuple[Integers, Integers, Floats]


class SearchTables(NamedTuple):
    """`scores` is (nodes, L + 1), by residue, with the last column for being nobody's.

    `links` has the nodes a, the nodes b that may follow them, and the scores of these links with
    the weights of both readings. `type_weight` multiplies what the shifts say of residue types.
    """

    nodes: Nodes
    residues: Residues
    scores: Singles
    first: Integers
    system_of: Integers
    links: Links
    type_weight: float


def best_links(encoded: Encoded, nodes: Nodes) -> Links:
    a, b, score = find_successors(encoded, nodes)
    return np.ascontiguousarray(a), b, score + encoded.normalised(encoded.log_weight)[a]


def search_tables(
    encoded: Encoded,
    nodes: Nodes,
    mixtures: ResidueMixtures,
    priors: Singles,
    type_weight: float = 1.0,
    links: Links | None = None,
) -> SearchTables:
    """The `best_links` do not depend on the sequence, so those of other tables may be given."""
    residues, scores = residue_arrays(mixtures), np.zeros_like(priors)
    add_residue_scores(nodes, residues, scores)
    scores *= type_weight
    scores += priors
    links = links or best_links(encoded, nodes)
    first, system_of = encoded.first, encoded.system_of
    return SearchTables(nodes, residues, scores, first, system_of, links, type_weight)


@inlined
def link_at(tables: SearchTables, a: int, b: int, root: int) -> float:
    """The log ratio that node b follows node a, with a at residue index `root`."""
    score, weight = pair_score(tables.nodes, tables.residues, a, b, root), tables.type_weight
    return score if weight == 1 else weight * score + (1 - weight) * link_score(tables.nodes, a, b)
