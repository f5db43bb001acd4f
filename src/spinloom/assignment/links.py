"""Finds which spin systems may follow one another, and joins the clear links into chains."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from spinloom.assignment.any_type import as_any_type
from spinloom.assignment.disorder import disordered_share
from spinloom.assignment.encoding import OFFSETS, SHIFT, VARIANCE, Encoded, Nodes, encode
from spinloom.assignment.fitting import fit_tolerances
from spinloom.assignment.likelihood import kernel, link_score
from spinloom.model.arrays import Floats, Integers
from spinloom.model.backbone import Chain, Link, Linking
from spinloom.model.errors import InputError
from spinloom.model.spin_system import SpinSystem
from spinloom.statistics.backbone import ATOMS
from spinloom.statistics.background import background_of

PARTNERS = 16
"""Successors kept for each reading. The search can still join any other pair."""

WINDOW = 4.0
"""Only pairs with some shift within this many standard deviations are scored."""

TABLE_MARGIN = 6.0
"""The table of links holds those within this log-likelihood of a spin system's best."""


def find_successors(encoded: Encoded, nodes: Nodes) -> tuple[Integers, Integers, Floats]:
    """Pairs of nodes (a, b) where b may follow a, and their scores with b's reading weight.

    Each a keeps one reading of each of its best partners.
    """
    node, offset, atom, second = encoded.site.T
    shift, variance = nodes.values[node, offset, atom, second][:, [SHIFT, VARIANCE]].T
    # One sorted axis serves all atoms and offsets, each in a stretch of its own.
    stretch = 2 * float(np.abs(shift).max()) + 100
    position = shift + stretch * (atom * (OFFSETS + 1) + offset)
    order = np.argsort(position, kind="stable")
    usual = np.array(
        [np.median(variance[atom == k]) if k in atom else 0 for k in range(len(ATOMS))]
    )
    reach = WINDOW * np.sqrt(variance + usual[atom])
    windows = np.searchsorted(position[order], (position - stretch + [-reach, reach]).T)
    count = len(nodes.masks)
    partners, scores = np.full((count, PARTNERS), -1), np.zeros((count, PARTNERS))
    _best_partners(
        nodes,
        encoded.system_of,
        encoded.normalised(encoded.log_weight),
        np.searchsorted(node, np.arange(count + 1)),
        np.ascontiguousarray(windows),
        node[order],
        np.full(count, -1),
        partners,
        scores,
    )
    kept = partners >= 0
    return np.nonzero(kept)[0], partners[kept], scores[kept]


@kernel
def _best_partners(
    nodes: Nodes,
    system_of: Integers,
    log_weight: Floats,
    rows: Integers,
    windows: Integers,
    sorted_nodes: Integers,
    visited: Integers,
    partners: Integers,
    scores: Floats,
) -> None:
    for a in range(len(partners)):
        weakest = 0.0
        for row in range(rows[a], rows[a + 1]):
            for b in sorted_nodes[windows[row, 0] : windows[row, 1]]:
                if visited[b] == a or system_of[b] == system_of[a]:
                    continue
                visited[b] = a
                score, place = link_score(nodes, a, b) + log_weight[b], 0
                if score <= weakest:
                    continue
                for k in range(PARTNERS):
                    if partners[a, k] >= 0 and system_of[partners[a, k]] == system_of[b]:
                        place = k
                        break
                    if scores[a, k] < scores[a, place]:
                        place = k
                if score > scores[a, place]:
                    partners[a, place], scores[a, place], weakest = b, score, score
                    for k in range(PARTNERS):
                        weakest = min(weakest, scores[a, k])


def link_systems(
    systems: Sequence[SpinSystem],
    factor: float,
    disordered: bool | None = False,
    correlations: Mapping[tuple[int, int], float] | None = None,
    needed: bool = True,
) -> Linking:
    """`correlations` of shapes, by component, decide the chains where all systems have some.

    Lists that show no link are an error where links are `needed`.
    """
    encoded = encode(systems)
    if not can_link(encoded, needed):
        return Linking([], form_chains(systems, []), dict.fromkeys(ATOMS, 1.0))
    background = background_of(None, disordered_share(systems, None, disordered))
    tolerance = np.ones(len(ATOMS))
    index = {system.id: encoded.first[k] for k, system in enumerate(systems)}

    def scored(read: Encoded) -> list[Link]:
        return _system_links(read, read.nodes(background, np.zeros(len(ATOMS)), tolerance))

    clear = [link for link in accept_links(scored(encoded), factor) if link.accepted]
    pairs = [(index[k.first] + k.readings[0], index[k.second] + k.readings[1]) for k in clear]
    # The best of many partners matches too well by chance, so tolerances only widen here.
    tolerance = np.maximum(fit_tolerances(encoded, np.array(pairs, np.int64).reshape(-1, 2)), 1)
    links, least = scored(as_any_type(encoded)), 0.0
    if correlations and all(system.component is not None for system in systems):
        # Shapes are too coarse to tell alike residues apart. At this score the shifts match too
        # well for any of the other spin systems to do so by chance.
        links, least = _with_correlations(links, systems, correlations), math.log(len(systems))
    links = accept_links(links, factor, least)
    scale = dict(zip(ATOMS, tolerance.round(3).tolist(), strict=True))
    return Linking(links, form_chains(systems, links), scale)


def can_link(encoded: Encoded, needed: bool = True) -> bool:
    """Whether any atom is seen from two residues. If `needed`, lists that show none are an error.

    Spectra of mere noise leave no spin systems, or only roots. That is a result, if an empty one.
    """
    seen = {(offset, atom) for offset, atom in encoded.site[:, 1:3].tolist()}
    if any((offset - 1, atom) in seen for offset, atom in seen):
        return True
    if needed and any(system.component is None for system in encoded.systems):
        raise InputError(
            "the spin systems have no sequential link: no atom is seen from two residues.",
            remedy="Add an experiment that shows both a residue and its neighbour, "
            "such as HNCA, HNCACB, HNCACO or CACONCACON, or an earlier assignment under `known`.",
        )
    return False


def _system_links(encoded: Encoded, nodes: Nodes) -> list[Link]:
    a, b, score = find_successors(encoded, nodes)
    score = score + encoded.normalised(encoded.log_weight)[a]
    first, second = encoded.system_of[a], encoded.system_of[b]
    best = np.zeros(len(encoded.systems))
    np.maximum.at(best, first, score)
    order = np.lexsort((-score, first))
    order = order[score[order] > np.maximum(best[first[order]] - TABLE_MARGIN, 0)]
    _, unique = np.unique(first[order] * len(best) + second[order], return_index=True)
    return [
        Link(
            encoded.systems[first[k]].id,
            encoded.systems[second[k]].id,
            (int(a[k] - encoded.first[first[k]]), int(b[k] - encoded.first[second[k]])),
            round(float(score[k]), 3),
        )
        for k in order[np.sort(unique)]
    ]


def _with_correlations(
    links: list[Link], systems: Sequence[SpinSystem], correlations: Mapping[tuple[int, int], float]
) -> list[Link]:
    """The halves of a split component share its shapes, so both get its correlations."""
    of = {system.id: system.component for system in systems if system.component is not None}
    return [
        replace(
            link, correlation=round(correlations.get((of[link.first], of[link.second]), 0.0), 3)
        )
        for link in links
    ]


def _strength(link: Link) -> float:
    return link.score if link.correlation is None else link.correlation


def accept_links(links: list[Link], factor: float, least: float = 0.0) -> list[Link]:
    """SHABBA's rule. Strike each entry below `factor` times the largest of its row or column.

    An entry that is left alone in both is accepted, if its shifts score more than `least`.
    """
    lines = [(("row", link.first), ("column", link.second)) for link in links]
    largest: dict[tuple[str, str], float] = {}
    for link, both in zip(links, lines, strict=True):
        for line in both:
            largest[line] = max(largest.get(line, 0.0), _strength(link))
    left = [
        _strength(link) >= factor * max(largest[line] for line in both) > 0
        for link, both in zip(links, lines, strict=True)
    ]
    survivors = dict.fromkeys(largest, 0)
    for kept, both in zip(left, lines, strict=True):
        for line in both:
            survivors[line] += kept
    return [
        replace(
            link,
            accepted=kept and link.score > least and all(survivors[line] == 1 for line in both),
        )
        for link, kept, both in zip(links, left, lines, strict=True)
    ]


def form_chains(systems: Sequence[SpinSystem], links: list[Link]) -> list[Chain]:
    """Every system is in one chain. A ring is opened at its weakest link."""
    onward = {link.first: link for link in links if link.accepted}
    followers = {link.second for link in onward.values()}
    starts = [system.id for system in systems if system.id not in followers]
    starts += [link.second for link in sorted(onward.values(), key=_strength)]
    done: set[str] = set()
    found = []
    for start in starts:
        members, current = [], start
        while current not in done:
            done.add(current)
            members.append(current)
            current = onward[current].second if current in onward else current
        if members:
            first = onward[start].readings[0] if len(members) > 1 else 0
            found.append((members, [first, *(onward[a].readings[1] for a, _ in pairwise(members))]))
    found.sort(key=lambda chain: -len(chain[0]))
    return [Chain(k, tuple(ids), tuple(readings)) for k, (ids, readings) in enumerate(found, 1)]
