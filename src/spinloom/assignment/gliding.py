"""Glides chains along the sequence, and places them by the published greedy rules."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.assignment.encoding import OFFSETS, Encoded
from spinloom.assignment.priors import BEYOND_END, IMPOSSIBLE, evidence_scores, prior_scores
from spinloom.model.arrays import Bools, Floats, Integers
from spinloom.model.backbone import Chain, Constraint, GlidingCurve
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED
from spinloom.model.spin_system import REACH, Placement
from spinloom.statistics.atoms import atom_statistics
from spinloom.statistics.backbone import ABSENT_ATOMS, ATOMS, ResidueMixtures

N, C, CA, CB = (ATOMS.index(atom) for atom in ("N", "C", "CA", "CB"))

CURVES = 100
"""Curves are kept for this many of the longest chains."""

RULED_OUT = -2.5
"""Signs, topology and selective spectra exclude a residue that they disfavour by this much."""

LARGEST_RMSD = 3.0
"""In standard deviations: a chain that lies further from the expected shifts does not fit."""

LEAD = 9.0
"""The best place must beat the next by this in chi-square, as by one shift three standard
deviations off. The chains of Staykova 2008 were long enough to need no such rule."""

SAME_CARBON_PPM = 0.5
"""Two neighbours agree within this in the CA and CB that both show."""

MATCH = 4.0
"""What each such agreement takes off chi-square. By chance, one shift in seven would agree."""

MISMATCH = 2 * LEAD
"""What a disagreement adds. It may be a stray peak, but only a long chain can show that."""

TSAR_RANGE, TSAR_LEAD, TSAR_SHORT_LEAD, TSAR_SHORT = 2.0, 3.0, 10.0, 3
"""Piai 2016: the standard deviations that a type allows; the factor by which the best place
must beat the next; and that factor for a chain with at most three CB shifts."""


def chain_nodes(encoded: Encoded, chains: Sequence[Chain]) -> list[Integers]:
    first = {system.id: encoded.first[k] for k, system in enumerate(encoded.systems)}
    return [np.add([first[s] for s in chain.systems], chain.readings) for chain in chains]


def node_shifts(encoded: Encoded) -> Floats:
    """(nodes, OFFSETS, 7): the first shift of each atom that is likely real, else NaN."""
    table = np.full((len(encoded.system_of), OFFSETS, len(ATOMS)), np.nan)
    kept = (encoded.probability >= CLAIMED) & (encoded.site[:, 3] == 0)
    table[tuple(encoded.site[kept, :3].T)] = encoded.shift[kept]
    return table


def chain_shifts(shifts: Floats, nodes: Integers) -> Floats:
    """(length + 2 REACH, 7): the shifts of a chain's residues and of those it sees beyond."""
    table = np.full((len(nodes) + 2 * REACH, len(ATOMS)), np.nan)
    for offset in sorted(range(OFFSETS), key=lambda offset: abs(offset - REACH)):
        part = table[offset : offset + len(nodes)]
        np.copyto(part, shifts[nodes, offset], where=np.isnan(part))
    return table


def glide(table: Floats, expected: Floats, deviation: Floats | None = None) -> Floats:
    """The RMSD of a chain from `expected` (L, 7) at each start, in ppm or else in deviations."""
    atoms = _glided(table)
    starts = max(len(expected) - (len(table) - 2 * REACH) + 1, 0)
    margin = ((REACH, REACH), (0, 0))
    expected = np.pad(expected, margin, constant_values=np.nan)
    unit = np.ones_like(expected) if deviation is None else np.pad(deviation, margin, "edge")
    total, count = np.zeros((2, starts))
    for k, row in enumerate(table):
        squares = ((row - expected[k : k + starts]) / unit[k : k + starts])[:, atoms] ** 2
        total += np.nansum(squares, 1)
        count += np.isfinite(squares).sum(1)
    return np.where(count > 0, np.sqrt(total / np.maximum(count, 1)), np.nan)


def _glided(table: Floats) -> list[int]:
    return [CA, CB] if np.isfinite(table[:, [CA, CB]]).any() else [C, N]


def expected_shifts(mixtures: ResidueMixtures) -> Floats:
    """With 0 for the CB of Gly, so that a chain's CB there counts heavily against the place."""
    expected = mixtures.expected()
    expected[:, CB] = np.nan_to_num(expected[:, CB])
    return expected


def gliding_curves(
    encoded: Encoded,
    chains: Sequence[Chain],
    sequence: ProteinSequence,
    expected: Floats,
    placements: Sequence[Placement],
) -> list[GlidingCurve]:
    """Each spin system is read as the assignment reads it, which the links alone may not tell."""
    shifts, curves = node_shifts(encoded), []
    placed = {p.system: p for p in placements if p.probability > CLAIMED}
    for chain in [chain for chain in chains if len(chain.systems) > 1][:CURVES]:
        own = {k: placed[system] for k, system in enumerate(chain.systems) if system in placed}
        readings = (own[k].reading if k in own else r for k, r in enumerate(chain.readings))
        (nodes,) = chain_nodes(encoded, [replace(chain, readings=tuple(readings))])
        table = chain_shifts(shifts, nodes)
        for (k, placement), offset in itertools.product(own.items(), (-1, 0)):
            # Without signs, a CB that is not seen may be read as hidden under the neighbour's.
            if sequence.type_of(placement.residue + offset) == "G":
                table[REACH + k + offset, CB] = np.nan
        starts = {placement.residue - k for k, placement in own.items()}
        start = starts.pop() if len(starts) == 1 and len(own) == len(nodes) else None
        rmsd = [None if np.isnan(v) else v for v in glide(table, expected).round(2).tolist()]
        curves.append(GlidingCurve(chain.id, len(nodes), sequence.first_residue, rmsd, start))
    return curves


def place_greedily(
    encoded: Encoded,
    chains: Sequence[Chain],
    sequence: ProteinSequence,
    mixtures: ResidueMixtures,
    constraints: Sequence[Constraint],
    disordered: bool,
) -> Integers:
    """The node at each residue, or -1.

    SHABBA puts each chain, longest first, at the free place with the lowest RMSD. TSAR, which
    serves for disordered proteins, first excludes types. With either, a chain waits until one
    place is clearly best.
    """
    shifts, expected = node_shifts(encoded), expected_shifts(mixtures)
    allowed = prior_scores(encoded, sequence, constraints)[:, :-1] > IMPOSSIBLE / 2
    if disordered:
        evidence = evidence_scores(encoded, sequence)
        allowed &= evidence - evidence.max(1, keepdims=True) > RULED_OUT
        allowed &= _within_range(shifts, sequence)
    placed = np.full(len(sequence), -1)
    waiting = chain_nodes(encoded, chains)
    held = {c.system: c.residue for c in constraints if c.fixed and c.residue is not None}
    for node in np.concatenate(waiting):
        if (residue := held.get(encoded.systems[encoded.system_of[node]].id)) is not None:
            placed[residue - sequence.first_residue] = node
            allowed[node, residue - sequence.first_residue] = True
    tables = [chain_shifts(shifts, nodes) for nodes in waiting]
    deviation = mixtures.deviation()
    curves = [np.nan_to_num(glide(table, expected, deviation), nan=1e3) for table in tables]
    left, before = list(range(len(waiting))), -1
    while len(left) != before:
        before = len(left)
        for k in list(left):
            nodes, free = waiting[k], np.ones(len(curves[k]), bool)
            for step, node in enumerate(nodes):
                span = slice(step, step + len(free))
                free &= allowed[node, span] & np.isin(placed[span], (-1, node))
            squares, seen = curves[k] ** 2, np.isfinite(tables[k])
            if not disordered:
                squares *= max(seen[:, _glided(tables[k])].sum(), 1)
                squares += _at_ends(encoded, shifts, placed, nodes)
                # A chain whose own place is taken must not settle for another.
                free &= (curves[k] < LARGEST_RMSD) & (squares < squares.min(initial=np.inf) + LEAD)
                squares[:1] -= 2 * BEYOND_END
            squares[~free] = np.inf
            best, second = np.sort(np.r_[squares, np.inf, np.inf])[:2]
            lead = TSAR_LEAD if seen[:, CB].sum() > TSAR_SHORT else TSAR_SHORT_LEAD
            if best < np.inf and second >= (lead * best if disordered else best + LEAD):
                start = int(squares.argmin())
                placed[start : start + len(nodes)] = nodes
                left.remove(k)
    return placed


def _at_ends(encoded: Encoded, shifts: Floats, placed: Integers, nodes: Integers) -> Floats:
    """By start, what the placed neighbours add to chi-square, in the readings that agree best."""

    def readings(node: int, offset: int) -> Floats:
        first, end = encoded.first[encoded.system_of[node] :][:2]
        return shifts[first:end, REACH + offset, CA : CB + 1]

    def added(a: int, b: int) -> float:
        apart = np.abs(readings(a, 0)[:, None] - readings(b, -1))
        costs = np.where(apart > SAME_CARBON_PPM, MISMATCH, -MATCH * np.isfinite(apart))
        return float(costs.sum(axis=2).min())

    beside, length = np.pad(placed, 1, constant_values=-1), len(nodes)
    total = np.zeros(max(len(placed) - length + 1, 0))
    for start in np.flatnonzero((beside[: len(total)] >= 0) & (placed[: len(total)] < 0)):
        total[start] += added(beside[start], nodes[0])
    for start in np.flatnonzero((beside[length + 1 :] >= 0) & (placed[length - 1 :] < 0)):
        total[start] += added(nodes[-1], beside[start + length + 1])
    return total


def _within_range(shifts: Floats, sequence: ProteinSequence) -> Bools:
    """(nodes, L): whether every aliphatic shift is in the range of its residue's type."""
    allowed = np.ones((len(shifts), len(sequence)), bool)
    letters = np.array(list("-" * REACH + sequence.letters + "-" * REACH))
    for letter in sorted(set(sequence.letters)):
        outside = np.zeros(shifts.shape[:2], bool)
        for atom in ("CA", "CB", "HA", "HB"):
            seen = shifts[..., ATOMS.index(atom)]
            if atom in ABSENT_ATOMS.get(letter, ()):
                outside |= np.isfinite(seen)
            else:
                mean, deviation = atom_statistics(letter, atom)
                outside |= np.abs(seen - mean) > TSAR_RANGE * deviation
        for offset in range(OFFSETS):
            there = letters[offset : offset + len(sequence)] == letter
            allowed[np.ix_(outside[:, offset], there)] = False
    return allowed
