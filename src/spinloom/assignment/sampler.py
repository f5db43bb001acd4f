"""The compiled moves of the sampler, on many replicas of a path through the lattice at once.

An assignment uses each spin system once, and that is what makes it hard to change: a stretch can
take a new place only if the stretches in its way move at the same time. So the replicas stand on
the rungs of a ladder, on which a second use costs ever less. High up, a stretch is copied to a
rival place and then given up at the old one, and no link has to break on the way. The lowest rung
forbids a second use, so its replicas are assignments, drawn by their probability.

Three moves keep each rung's distribution. One redraws a window of residues from all paths through
it. One exchanges parts of the replicas on neighbouring rungs. The third lets two residues trade
their nodes, which is the quick way where no links hold them.
"""

# ruff: noqa: NPY002 (numba compiles NumPy's legacy generator, which `walk` seeds)
from __future__ import annotations

from typing import NamedTuple

import numpy as np

from spinloom.assignment.lattice import Lattice
from spinloom.assignment.likelihood import inlined, kernel
from spinloom.assignment.propagation import either_loose
from spinloom.model.arrays import Bools, Floats, Integers, Singles

LONGEST_WINDOW = 20
"""Longer windows are refused more often, since they more often use a spin system twice."""

SWAPS = 8
"""Tried in a sweep for each residue in doubt. Together they cost less than a redraw."""

NEGLIGIBLE = np.float32(1e-20)
"""Smaller chances are set to zero, since arithmetic near underflow is slow."""


class Replicas(NamedTuple):
    """Replica k stands on rung `k % rungs` of ladder `k // rungs`.

    `paths` (replicas, L + 2) has the option in each row, and `uses` (replicas, systems + 1) counts
    the systems in them. `factors` (rungs, systems + 1, 2) multiply a path's weight for the first
    use of a system, and for each further one.
    """

    paths: Integers
    uses: Integers
    factors: Floats


class Workspace(NamedTuple):
    """The kernels allocate nothing. Replicas are the last axis, along which they work in step.

    `factor` is what one more use of each system would cost. `reached` is the chance of each option
    in a window given the rows before it, and `loose` that of a row's ending in no link.
    """

    factor: Singles
    reached: Singles
    loose: Singles
    total: Singles
    trial: Integers
    part: Integers
    seen_at: Integers
    part_odds: Floats


def workspace(lattice: Lattice, replicas: Replicas) -> Workspace:
    (count, rows), systems = replicas.paths.shape, replicas.uses.shape[1]
    options = (LONGEST_WINDOW + 1) * int(np.diff(lattice.rows).max())
    rung = np.arange(count) % len(replicas.factors)
    factor = replicas.factors[rung[:, None], np.arange(systems), replicas.uses.clip(max=1)]
    return Workspace(
        factor=np.ascontiguousarray(factor.T, np.float32),
        reached=np.zeros((options, count), np.float32),
        loose=np.zeros((rows, count), np.float32),
        total=np.zeros(count, np.float32),
        trial=np.zeros(rows, np.int64),
        part=np.zeros(rows, np.int64),
        seen_at=np.zeros(systems, np.int64),
        part_odds=np.zeros(rows),
    )


@kernel
def walk(
    lattice: Lattice, replicas: Replicas, work: Workspace, doubtful: Bools, sweep: int, seed: int
) -> None:
    """One sweep: redraws the `doubtful` rows in windows of random length, then exchanges parts."""
    np.random.seed(seed)
    (count, rows), rungs = replicas.paths.shape, len(replicas.factors)
    low = 1
    while low < rows - 1:
        high, end = low, min(low + 1 + np.random.randint(LONGEST_WINDOW), rows - 1)
        while high < end and doubtful[high]:
            high += 1
        if high > low:
            _sum_paths(lattice, replicas, work, low, high)
            for k in range(count):
                _redraw(lattice, replicas, work, k, low, high)
        low = max(high, low + 1)
    for k in range(0, count, rungs):
        _swap(lattice, replicas.paths[k], doubtful, work.trial)
    # Even and odd rungs take turns, so a part that is rising or sinking tends to go on.
    for k in range(count):
        if k % rungs % 2 == sweep % 2 and k % rungs < rungs - 1:
            _exchange(lattice, replicas, work, k)


@inlined
def _count(replicas: Replicas, work: Workspace, k: int, rung: int, system: int, by: int) -> None:
    replicas.uses[k, system] += by
    work.factor[system, k] = replicas.factors[rung, system, min(replicas.uses[k, system], 1)]


@kernel
def _sum_paths(lattice: Lattice, replicas: Replicas, work: Workspace, low: int, high: int) -> None:
    """Frees the systems in rows `low` to `high - 1`, and runs the forward algorithm over them."""
    reached, total, rows, start = work.reached, work.total, lattice.rows, lattice.rows[low - 1]
    count = len(total)
    for option in range(rows[low] - start):
        for k in range(count):
            reached[option, k] = 0
    for k in range(count):
        path, rung = replicas.paths[k], k % len(replicas.factors)
        reached[path[low - 1] - start, k] = 1
        work.loose[low - 1, k] = lattice.loose[0, path[low - 1]]
        for row in range(low, high):
            _count(replicas, work, k, rung, lattice.system[path[row]], -1)
    for row in range(low, high):
        loose_before, loose = work.loose[row - 1], work.loose[row]
        for k in range(count):
            total[k] = loose[k] = 0
        for option in range(rows[row], rows[row + 1]):
            own, factor = reached[option - start], work.factor[lattice.system[option]]
            odds, open_end = lattice.odds[option], lattice.loose[1, option]
            for k in range(count):
                own[k] = either_loose(loose_before[k], open_end)
            for link in range(lattice.link_rows[option], lattice.link_rows[option + 1]):
                before, ratio = reached[lattice.link_from[link] - start], lattice.link_ratio[link]
                for k in range(count):
                    own[k] += before[k] * ratio
            for k in range(count):
                own[k] *= odds * factor[k]
                total[k] += own[k]
        for k in range(count):
            total[k] = np.float32(1) / total[k]
        for option in range(rows[row], rows[row + 1]):
            own, open_end = reached[option - start], lattice.loose[0, option]
            for k in range(count):
                chance = own[k] * total[k]
                own[k] = chance = chance if chance > NEGLIGIBLE else np.float32(0)
                loose[k] += chance * open_end


@inlined
def _draw_before(
    lattice: Lattice, work: Workspace, k: int, start: int, row: int, after: int
) -> int:
    """An option of this row, given the rows before it and the option `after` it."""
    reached, open_end = work.reached, lattice.loose[1, after]
    links = range(lattice.link_rows[after], lattice.link_rows[after + 1])
    unlinked, linked = either_loose(work.loose[row, k], open_end), 0.0
    for link in links:
        linked += reached[lattice.link_from[link] - start, k] * lattice.link_ratio[link]
    left = np.random.random() * (unlinked + linked)
    if left >= unlinked:
        for link in links:
            left -= reached[lattice.link_from[link] - start, k] * lattice.link_ratio[link]
            if left < unlinked:
                return lattice.link_from[link]
    for option in range(lattice.rows[row], lattice.rows[row + 1]):
        left -= reached[option - start, k] * either_loose(lattice.loose[0, option], open_end)
        if left < 0:
            return option
    return lattice.rows[row]


@kernel
def _redraw(
    lattice: Lattice, replicas: Replicas, work: Workspace, k: int, low: int, high: int
) -> None:
    """Draws a new path through the freed window, and keeps it or the old one by Metropolis' rule.

    The draw is exact, but for a system that it uses twice within the window.
    """
    path, trial, start = replicas.paths[k], work.trial, lattice.rows[low - 1]
    trial[high], rung, changed = path[high], k % len(replicas.factors), False
    for row in range(high - 1, low - 1, -1):
        trial[row] = _draw_before(lattice, work, k, start, row, trial[row + 1])
        changed |= trial[row] != path[row]
    if changed:
        old = _repeats(lattice, replicas, work, k, path[low:high])
        changed = np.random.random() * old < _repeats(lattice, replicas, work, k, trial[low:high])
    for row in range(low, high):
        if changed:
            path[row] = trial[row]
        _count(replicas, work, k, rung, lattice.system[path[row]], 1)


@inlined
def _repeats(
    lattice: Lattice, replicas: Replicas, work: Workspace, k: int, options: Integers
) -> float:
    """The weight of these options on replica k's rung, over that by which they were drawn."""
    uses, factors, ratio = replicas.uses[k], replicas.factors[k % len(replicas.factors)], 1.0
    for option in options:
        system = lattice.system[option]
        if uses[system]:
            ratio *= factors[system, 1] / work.factor[system, k]
        uses[system] += 1
    for option in options:
        uses[lattice.system[option]] -= 1
    return ratio


@kernel
def _swap(lattice: Lattice, path: Integers, doubtful: Bools, rows: Integers) -> None:
    """Offers pairs of doubtful rows each other's nodes. The odds decide first, then the links."""
    count = 0
    for row in range(1, len(path) - 1):
        rows[count] = row
        count += doubtful[row]
    for _ in range(SWAPS * count):
        i, j = rows[np.random.randint(count)], rows[np.random.randint(count)]
        old_i, old_j = path[i], path[j]
        new_i = _option(lattice, i, lattice.node[old_j]) if abs(i - j) > 1 else 0
        new_j = _option(lattice, j, lattice.node[old_i]) if new_i else 0
        if not new_j:
            continue
        old = np.random.random() * lattice.odds[old_i] * lattice.odds[old_j]
        if old < 1.0 * lattice.odds[new_i] * lattice.odds[new_j]:
            old = _held(lattice, path, i, old_i) * _held(lattice, path, j, old_j)
            new = _held(lattice, path, i, new_i) * _held(lattice, path, j, new_j)
            if np.random.random() * old < new:
                path[i], path[j] = new_i, new_j


@inlined
def _option(lattice: Lattice, row: int, node: int) -> int:
    """That of this row with this node, or 0 if it has none."""
    low, high = lattice.rows[row], lattice.rows[row + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if lattice.node[middle] <= node else (low, middle)
    return low if lattice.node[low] == node else 0


@kernel
def _held(lattice: Lattice, path: Integers, row: int, option: int) -> float:
    """The ratio of the links between this option and the path's on either side of it."""
    both = 1.0
    for first, second in ((path[row - 1], option), (option, path[row + 1])):
        ratio = 1.0 * either_loose(lattice.loose[0, first], lattice.loose[1, second])
        for link in range(lattice.link_rows[second], lattice.link_rows[second + 1]):
            ratio += lattice.link_ratio[link] * (lattice.link_from[link] == first)
        both *= ratio
    return both


@kernel
def _exchange(lattice: Lattice, replicas: Replicas, work: Workspace, k: int) -> None:
    """Offers each part in which replicas k and k + 1 differ for exchange, by Metropolis' rule.

    Parts share no link and no system, so only the factors on their own systems decide. A large
    protein has many, and would hardly ever be exchanged whole.
    """
    one, other, part, odds = replicas.paths[k], replicas.paths[k + 1], work.part, work.part_odds
    rung = k % len(replicas.factors)
    _find_parts(lattice, one, other, work)
    for system in range(len(work.seen_at) - 1):
        m, n = replicas.uses[k, system], replicas.uses[k + 1, system]
        for use in range(min(m, n), max(m, n)):
            lower, upper = replicas.factors[rung : rung + 2, system, min(use, 1)]
            odds[_root(part, work.seen_at[system])] *= lower / upper if n > m else upper / lower
    for row in range(1, len(one)):
        if one[row] != other[row] and part[row] == row:
            odds[row] = np.random.random() < odds[row]
    for row in range(1, len(one)):
        if one[row] != other[row] and odds[_root(part, row)]:
            a, b = lattice.system[one[row]], lattice.system[other[row]]
            one[row], other[row] = other[row], one[row]
            _count(replicas, work, k, rung, a, -1)
            _count(replicas, work, k, rung, b, 1)
            _count(replicas, work, k + 1, rung + 1, b, -1)
            _count(replicas, work, k + 1, rung + 1, a, 1)


@inlined
def _find_parts(lattice: Lattice, one: Integers, other: Integers, work: Workspace) -> None:
    """Joins the rows in which two paths differ, if they are neighbours or hold the same system."""
    part, seen_at = work.part, work.seen_at
    for system in range(len(seen_at)):
        seen_at[system] = 0
    for row in range(1, len(one)):
        if one[row] == other[row]:
            continue
        part[row] = _root(part, row - 1) if one[row - 1] != other[row - 1] else row
        work.part_odds[row] = 1.0
        for option in (one[row], other[row]):
            system = lattice.system[option]
            if seen_at[system] and lattice.node[option] >= 0:
                part[_root(part, row)] = _root(part, seen_at[system])
            seen_at[system] = row


@inlined
def _root(part: Integers, row: int) -> int:
    while part[row] != row:
        part[row] = part[part[row]]
        row = part[row]
    return row
