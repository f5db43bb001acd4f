"""Compiled log-likelihood ratios: of a node at a residue, and of one node following another.

Each is against the background, in which every shift is drawn alone from all residues. An
observation is real or not, atom by atom. A pair's ratio is that of both nodes' observations
together over the product of each node's alone, so an atom seen twice counts once for the type.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from spinloom.assignment.encoding import BITS, GAIN, MISS, OFFSETS, SHIFT, VARIANCE, Nodes
from spinloom.model.arrays import Floats, Integers, Singles
from spinloom.model.kernels import compiled
from spinloom.model.spin_system import REACH
from spinloom.statistics.backbone import ATOMS, DEGREES_OF_FREEDOM, ResidueMixtures
from spinloom.statistics.student import student_peak

# Without reference counts, which would cost more than the arithmetic. Kernels allocate nothing.
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False}
kernel: Any = compiled(**_OPTIONS)
inlined: Any = compiled(**_OPTIONS, forceinline=True)

ATOM_COUNT, FIRST_PROTON = len(ATOMS), ATOMS.index("HA")
MEAN, SPREAD, HEIGHT = range(3)
STRUCTURES = "HEC"

T_PEAK = student_peak(DEGREES_OF_FREEDOM)

OTHER_PROTON = (0.02, 0.2)
"""For HA and HB: the chance that two real measurements are different protons of a methylene."""

PROTON_SCATTER_PPM = 0.08
"""What a single proton of a methylene adds to the scale of the mean of both."""


class Residues(NamedTuple):
    """`states` is (3 fields, 7 atoms, K, columns) and `weight` (K, columns).

    The first L columns are the residues. A Cys has a further one for its oxidised form, which
    `twin` (L,) names; for other residues it holds -1. `structure` (K,) is each state's index in
    `STRUCTURES`, and `structure_share` the share of the residues that is in each of those.
    """

    states: Singles
    weight: Singles
    twin: Integers
    structure: Integers
    structure_share: Floats


def residue_arrays(mixtures: ResidueMixtures) -> Residues:
    length, half = len(mixtures.weight), mixtures.weight.shape[1] // 2
    cysteines = np.flatnonzero(mixtures.weight[:, half:].any(1))
    twin = np.full(length, -1)
    twin[cysteines] = length + np.arange(len(cysteines))
    spread = mixtures.scale**2
    spread[:, ATOMS.index("HB")] += PROTON_SCATTER_PPM**2
    height = np.broadcast_to(T_PEAK * mixtures.present[..., None], spread.shape)
    fields = np.stack([mixtures.mean, spread, height], axis=1)
    states = np.concatenate([fields[..., :half], fields[cysteines][..., half:]])
    weight = np.vstack([mixtures.weight[:, :half], mixtures.weight[cysteines, half:]])
    structure = np.array([STRUCTURES.index(letter) for letter in mixtures.structure[:half]])
    return Residues(
        np.ascontiguousarray(np.moveaxis(states, 0, -1), np.float32),
        np.ascontiguousarray(weight.T, np.float32),
        twin,
        structure,
        np.bincount(structure, weight.sum(0)) / length,
    )


@inlined
def _atoms(nodes: Nodes, node: int, offset: int) -> int:
    """The bit mask of the atoms that a node has at one offset."""
    return nodes.masks[node, 0] >> BITS * offset & (1 << BITS) - 1


@kernel
def _density(deviation: float, spread: float, height: float) -> float:
    """`student_density` multiplied out, in single precision, for speed."""
    inverse = np.float32(1) / spread
    tail = np.float32(1) + deviation * deviation * inverse * np.float32(1 / DEGREES_OF_FREEDOM)
    return height * np.sqrt(inverse) / (tail * tail * tail)


@compiled(fastmath=True, error_model="numpy")
def add_residue_scores(nodes: Nodes, residues: Residues, scores: Singles) -> None:
    """Adds to `scores` (nodes, L) the ratio of each node's shifts with its root at each residue."""
    states, length = residues.states, len(residues.twin)
    product = np.empty(states.shape[3], np.float32)
    total = np.empty(states.shape[3], np.float32)
    for node in range(len(scores)):
        for offset in range(OFFSETS):
            if not _atoms(nodes, node, offset):
                continue
            total[:] = 0
            for state in range(states.shape[2]):
                for column in range(len(total)):
                    product[column] = residues.weight[state, column]
                for atom in range(ATOM_COUNT):
                    for second in range(2):
                        if nodes.masks[node, second] >> BITS * offset + atom & 1:
                            seen = nodes.values[node, offset, atom, second]
                            shift, variance, gain, miss = seen[0], seen[1], seen[2], seen[3]
                            mean, spread = states[MEAN, atom, state], states[SPREAD, atom, state]
                            height = states[HEIGHT, atom, state]
                            for c in range(len(total)):
                                density = _density(shift - mean[c], spread[c] + variance, height[c])
                                product[c] *= gain * density + miss
                for column in range(len(total)):
                    total[column] += product[column]
            for root in range(max(0, REACH - offset), min(length, length + REACH - offset)):
                column = root + offset - REACH
                twin = residues.twin[column]
                scores[node, root] += np.log(total[column] + (total[twin] if twin >= 0 else 0))


@inlined
def _match(x: Singles, y: Singles, real_x: float, real_y: float, apart: float) -> float:
    """Two measurements as one atom, over the two as unrelated. `real` is gain times density.

    They differ by Student's t. Measured lists suit the statistics' five degrees of freedom.
    """
    closeness = _density(x[SHIFT] - y[SHIFT], x[VARIANCE] + y[VARIANCE], T_PEAK)
    one_atom = 0.5 * closeness * (real_x * y[GAIN] + real_y * x[GAIN])
    both = (1 - apart) * one_atom + apart * real_x * real_y
    either = real_x * y[MISS] + real_y * x[MISS] + x[MISS] * y[MISS]
    return (both + either) / (real_x * real_y + either)


@inlined
def _match_atom(
    x: Singles, y: Singles, atom: int, real: tuple[float, float, float, float], two: tuple[int, int]
) -> float:
    """The same for one or two protons on each side, over the ways to pair them."""
    if atom < FIRST_PROTON:
        return _match(x[0], y[0], real[0], real[2], 0.0)
    apart = OTHER_PROTON[0 if two[0] and two[1] else atom - FIRST_PROTON]
    straight, crossed = _match(x[0], y[0], real[0], real[2], apart), 1.0
    if not (two[0] or two[1]):
        return straight
    if two[0]:
        crossed *= _match(x[1], y[0], real[1], real[2], apart)
    if two[1]:
        crossed *= _match(x[0], y[1], real[0], real[3], apart)
    if two[0] and two[1]:
        straight *= _match(x[1], y[1], real[1], real[3], apart)
    return 0.5 * (straight + crossed)


@kernel
def link_score(nodes: Nodes, a: int, b: int) -> float:
    """That node b follows node a, anywhere. It is 0 if either is -1, which is no node."""
    if a < 0 or b < 0:
        return 0.0
    shared, bit, ratio = nodes.masks[a, 0] >> BITS & nodes.masks[b, 0], 0, 1.0
    while shared:
        step = 1 if shared & 255 else BITS
        if shared & 1:
            offset, atom = bit // BITS, bit % BITS
            x, y = nodes.values[a, offset + 1, atom], nodes.values[b, offset, atom]
            real = (1.0 - x[0, MISS], 1.0 - x[1, MISS], 1.0 - y[0, MISS], 1.0 - y[1, MISS])
            two = (nodes.masks[a, 1] >> bit + BITS & 1, nodes.masks[b, 1] >> bit & 1)
            ratio *= _match_atom(x, y, atom, real, two)
        shared >>= step
        bit += step
    return math.log(ratio)


@inlined
def _real(seen: Singles, mean: float, spread: float, height: float) -> float:
    return 1.0 * seen[GAIN] * _density(seen[SHIFT] - mean, spread + seen[VARIANCE], height)


@inlined
def _atom_alone(
    nodes: Nodes, node: int, offset: int, atom: int, mean: float, spread: float, height: float
) -> tuple[float, float, float]:
    """The ratio of a node's values of one atom in one state, and `real` of the first and second."""
    seen, bit = nodes.values[node, offset, atom], BITS * offset + atom
    ratio, first, second = 1.0, 0.0, 0.0
    if nodes.masks[node, 0] >> bit & 1:
        first = _real(seen[0], mean, spread, height)
        ratio *= first + seen[0, MISS]
    if nodes.masks[node, 1] >> bit & 1:
        second = _real(seen[1], mean, spread, height)
        ratio *= second + seen[1, MISS]
    return ratio, first, second


@inlined
def _in_state(
    nodes: Nodes, residues: Residues, a: int, b: int, offset: int, state: int, column: int
) -> tuple[float, float, float]:
    """For the residue at b's `offset`: the ratio of a alone, of b alone, and of their matching."""
    mask_a, mask_b = _atoms(nodes, a, offset + 1), _atoms(nodes, b, offset)
    alone_a = alone_b = matched = 1.0
    for atom in range(ATOM_COUNT):
        if not (mask_a | mask_b) >> atom & 1:
            continue
        mean = residues.states[MEAN, atom, state, column]
        spread = residues.states[SPREAD, atom, state, column]
        height = residues.states[HEIGHT, atom, state, column]
        ratio_a, x0, x1 = _atom_alone(nodes, a, offset + 1, atom, mean, spread, height)
        ratio_b, y0, y1 = _atom_alone(nodes, b, offset, atom, mean, spread, height)
        alone_a, alone_b = alone_a * ratio_a, alone_b * ratio_b
        if (mask_a & mask_b) >> atom & 1:
            x, y = nodes.values[a, offset + 1, atom], nodes.values[b, offset, atom]
            bit = BITS * offset + atom
            two = (nodes.masks[a, 1] >> bit + BITS & 1, nodes.masks[b, 1] >> bit & 1)
            matched *= _match_atom(x, y, atom, (x0, x1, y0, y1), two)
    return alone_a, alone_b, matched


@kernel
def pair_score(nodes: Nodes, residues: Residues, a: int, b: int, root: int) -> float:
    """That node b follows node a, with a at residue index `root`.

    Each residue that both nodes show is in one state, the same for both.
    """
    ratio = 1.0
    for offset in range(OFFSETS - 1):
        own = root + 1 + offset - REACH
        shown = _atoms(nodes, a, offset + 1) and _atoms(nodes, b, offset)
        if not shown or not 0 <= own < len(residues.twin):
            continue
        sum_a = sum_b = sum_both = 0.0
        for column in (own, residues.twin[own]):
            for state in range(residues.weight.shape[0] if column >= 0 else 0):
                weight = residues.weight[state, column]
                if weight == 0:
                    continue
                alone_a, alone_b, matched = _in_state(nodes, residues, a, b, offset, state, column)
                sum_a += weight * alone_a
                sum_b += weight * alone_b
                sum_both += weight * alone_a * alone_b * matched
        ratio *= sum_both / (sum_a * sum_b)
    return math.log(ratio)


@inlined
def _in_structure(
    nodes: Nodes, residues: Residues, node: int, offset: int, residue: int, structure: int
) -> tuple[float, float]:
    """That a residue has this secondary structure: alone, and with the node's shifts of it."""
    before = after = 0.0
    for column in (residue, residues.twin[residue]):
        for state in range(len(residues.structure) if column >= 0 else 0):
            if residues.structure[state] != structure:
                continue
            ratio = 1.0
            for atom in range(ATOM_COUNT):
                mean, spread, height = residues.states[:, atom, state, column]
                ratio *= _atom_alone(nodes, node, offset, atom, mean, spread, height)[0]
            before += residues.weight[state, column]
            after += residues.weight[state, column] * ratio
    return before, after


@kernel
def persistence_score(
    nodes: Nodes, residues: Residues, node: int, root: int, persistence: float
) -> float:
    """What a node at `root` gains if its residue and the one before are alike in structure.

    The other scores take the two as independent. Here the second keeps the secondary structure of
    the first with the chance `persistence`, and else draws its own.
    """
    alike_before = alike_after = last_total = own_total = 0.0
    for structure, share in enumerate(residues.structure_share):
        if share > 0:
            last = _in_structure(nodes, residues, node, REACH - 1, root - 1, structure)
            own = _in_structure(nodes, residues, node, REACH, root, structure)
            alike_before += last[0] * own[0] / share
            alike_after += last[1] * own[1] / share
            last_total, own_total = last_total + last[1], own_total + own[1]
    alike_after /= last_total * own_total
    fresh = 1 - persistence
    return math.log((fresh + persistence * alike_after) / (fresh + persistence * alike_before))
