"""The energy terms, in units of kT. Each adds its gradient to the array it is given.

They are written for one structure, and compiled for a group: see lanes.py.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinloom.model.arrays import Floats, Integers, Singles
from spinloom.molecule.kinematics import Vector, add_to, dot, kernel, minus, plus, row
from spinloom.structure.lanes import any_below, inverse_sixth_root, look_up

BOND_BEST_ANGSTROM, BOND_LONGEST_ANGSTROM = 2.0, 3.2
"""A hydrogen bond fades between these distances from H to O."""

DONOR_COSINES, ACCEPTOR_COSINES = (0.2, 1.0), (-0.2, 0.55)
"""It is full where N-H-O is straight and C-O-H above 125 degrees, and none below about 90."""

_TINY = 1e-6
"""Added to a squared distance that divides, since soft atoms may pass through each other."""


class Torsions(NamedTuple):
    """`maps` (residues, phi, psi) are splined. One knot repeats before a turn, and two after."""

    phi: Integers
    psi: Integers
    maps: Singles


class Distances(NamedTuple):
    """Distance n is the r^-6 sum over `pairs` from `ends[n]` to `ends[n + 1]`, times `counts`.

    Rows of `limits`: lower, upper, the width of the wall, its height, its pull from afar, and how
    steep the lower wall is beside the upper.
    """

    ends: NDArray[np.uint32]
    pairs: NDArray[np.uint32]
    counts: Singles
    limits: Singles


class Bonding(NamedTuple):
    """Donors are rows of H, N and residue; acceptors of O, its carbon and residue."""

    donors: Integers
    acceptors: Integers
    strength: Floats


class AtomPairs(NamedTuple):
    """Pairs of atoms, each with the distance within which they act on each other.

    Those of atom i lie from `ends[i]` to `ends[i + 1]`. Unsigned indices spare numba a test.
    """

    ends: NDArray[np.uint32]
    partners: NDArray[np.uint32]
    reach: Singles

    @classmethod
    def of(cls, reach: Singles) -> AtomPairs:
        """From a symmetric (atoms, atoms), which is zero where there is no pair."""
        atoms, partners = np.nonzero(np.tril(reach))
        ends = np.searchsorted(atoms, np.arange(len(reach) + 1))
        return cls(ends.astype(np.uint32), partners.astype(np.uint32), reach[atoms, partners])


class Packing(NamedTuple):
    """Attraction in three smooth shells, by the `types` of the atoms.

    The rows of `shells` are their outer squared distances, and the inverse of their widths in these
    squares. `depth` is (types, shells, types).
    """

    pairs: AtomPairs
    types: NDArray[np.uint32]
    shells: Singles
    depth: Singles


@kernel
def _push(slopes: Floats, i: int, j: int, scale: float, arm: Vector) -> None:
    add_to(slopes, i, scale, arm)
    add_to(slopes, j, -scale, arm)


@kernel
def _ramp(value: float, start: float, end: float) -> tuple[float, float]:
    """A smooth step from 0 at `start` to 1 at `end`, and its slope."""
    t = min(max((value - start) / (end - start), 0.0), 1.0)
    return t * t * (3 - 2 * t), 6 * t * (1 - t) / (end - start)


@kernel
def _spline(angle: float, cells: int) -> tuple[float, tuple[float, ...], tuple[float, ...]]:
    """The first of four knots of a cubic B-spline, their weights, and the weights' slopes."""
    turns = angle / math.tau + 0.5
    place = (turns - math.floor(turns)) * cells
    first = min(math.floor(place), cells - 1)
    t, scale = place - first, cells / math.tau
    u = 1 - t
    weights = u * u * u / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - u * u * (1 - u / 2), t * t * t / 6
    a, b, c, d = -u * u / 2, t * (1.5 * t - 2), u * (2 - 1.5 * u), t * t / 2
    return first, weights, (a * scale, b * scale, c * scale, d * scale)


@kernel
def torsion_energy(
    torsions: Torsions, series: Floats, angles: Floats, phase: Floats, gradient: Floats
) -> float:
    """`series` holds Fourier coefficients, as (joints, 3 harmonics, cos and sin)."""
    phi, psi, maps = torsions
    size, energy = maps.shape[1], 0.0
    for r in range(len(phi)):
        i, by_phi, phi_slopes = _spline(angles[phi[r]], size - 3)
        j, by_psi, psi_slopes = _spline(angles[psi[r]], size - 3)
        for k in range(4):
            value = slope = 0.0
            for m in range(4):
                knot = look_up(maps[r], (i + k) * size + j + m)
                value += by_psi[m] * knot
                slope += psi_slopes[m] * knot
            energy += by_phi[k] * value
            gradient[phi[r]] += phi_slopes[k] * value
            gradient[psi[r]] += by_phi[k] * slope
    for b in range(len(series)):
        cosine, sine = 1.0, 0.0
        for k in range(3):
            turned = cosine * phase[b, 0] - sine * phase[b, 1]
            cosine, sine = turned, sine * phase[b, 0] + cosine * phase[b, 1]
            energy += series[b, k, 0] * cosine + series[b, k, 1] * sine
            gradient[b] += (k + 1) * (series[b, k, 1] * cosine - series[b, k, 0] * sine)
    return energy


@kernel
def distance_energy(
    distances: Distances, weights: Floats, xyz: Floats, pull: float, slopes: Floats
) -> float:
    """Walls that grow only as a logarithm, so that a false restraint gives way to the rest."""
    ends, pairs, counts, limits = distances
    energy = 0.0
    for n in range(len(limits)):
        if not any_below(-weights[n], 0):
            continue
        total = 0.0
        for p in range(ends[n], ends[n + 1]):
            arm = minus(row(xyz, pairs[p, 0]), row(xyz, pairs[p, 1]))
            square = dot(arm, arm) + _TINY
            total += counts[p] / (square * square * square)
        distance = inverse_sixth_root(total)
        excess = distance - min(max(distance, limits[n, 0]), limits[n, 1])
        if not any_below(-excess * excess, 0):
            continue
        # Below the lower limit the wall may be wider, which is the same as a smaller excess.
        scale = 1 + (limits[n, 5] - 1) * min(max(-excess * (1 / _TINY), 0), 1)
        excess *= scale
        height, strength = limits[n, 3], pull * limits[n, 4]
        knee, root = 2 * height * limits[n, 2] * limits[n, 2], math.sqrt(1 + excess * excess)
        wall = height * math.log(1 + excess * excess / knee) + strength * (root - 1)
        slope = scale * excess * (2 * height / (knee + excess * excess) + strength / root)
        energy += weights[n] * wall
        slope *= weights[n] * distance / total
        for p in range(ends[n], ends[n + 1]):
            i, j = pairs[p, 0], pairs[p, 1]
            arm = minus(row(xyz, i), row(xyz, j))
            square = dot(arm, arm) + _TINY
            square *= square
            _push(slopes, i, j, slope * counts[p] / (square * square), arm)
    return energy


@kernel
def near_pairs(pairs: AtomPairs, xyz: Floats, skin: float) -> AtomPairs:
    """Those that are within their reach and the `skin` in any structure of a group."""
    ends, partners, reach = pairs
    near = AtomPairs(np.zeros_like(ends), np.empty_like(partners), np.empty_like(reach))
    count = np.uint64(0)
    for i in range(len(xyz)):
        centre = row(xyz, i)
        for n in range(ends[i], ends[i + 1]):
            arm, limit = minus(row(xyz, partners[n]), centre), reach[n] + np.float32(skin)
            # Every pair is written, and the next overwrites a far one. A branch would be slower.
            near.partners[count], near.reach[count] = partners[n], reach[n]
            count += np.uint64(any_below(dot(arm, arm), limit * limit))
        near.ends[i + 1] = count
    return near


@kernel
def repulsion_energy(touching: AtomPairs, xyz: Floats, stiffness: float, slopes: Floats) -> float:
    """Near contact this is `stiffness` times the square of the overlap."""
    ends, partners, reach = touching
    energy = 0.0
    for i in range(len(xyz)):
        centre, total = row(xyz, i), (0.0, 0.0, 0.0)
        for n in range(ends[i], ends[i + 1]):
            j, limit = partners[n], reach[n] * reach[n]
            arm = minus(row(xyz, j), centre)
            overlap = max(limit - dot(arm, arm), 0)
            scale = overlap * (np.float32(stiffness) / limit)
            energy += scale * overlap
            total = plus(total, scale, arm)
            add_to(slopes, j, -scale, arm)
        add_to(slopes, i, 1.0, total)
    return energy / 4


@kernel
def _bend(
    xyz: Floats, tip: int, base: int, line: Vector, cosines: tuple[float, float]
) -> tuple[float, Vector, Vector]:
    """How well a bond points along `line`, with the slopes by the bond and by the line."""
    bond = minus(row(xyz, tip), row(xyz, base))
    bond_square, line_square = dot(bond, bond), dot(line, line) + _TINY
    norm = 1 / math.sqrt(bond_square * line_square)
    cosine = dot(bond, line) * norm
    value, slope = _ramp(cosine, cosines[0], cosines[1])
    a, b, c = slope * norm, slope * cosine / bond_square, slope * cosine / line_square
    return (
        value,
        (a * line[0] - b * bond[0], a * line[1] - b * bond[1], a * line[2] - b * bond[2]),
        (a * bond[0] - c * line[0], a * bond[1] - c * line[1], a * bond[2] - c * line[2]),
    )


@kernel
def bonding_energy(bonding: Bonding, xyz: Floats, slopes: Floats) -> float:
    """Hydrogen bonds, from each amide proton to any oxygen beyond the next residues."""
    donors, acceptors, strength = bonding
    energy = 0.0
    for d in range(len(donors)):
        h, n = donors[d, 0], donors[d, 1]
        proton = row(xyz, h)
        for a in range(len(acceptors)):
            o = acceptors[a, 0]
            line = minus(row(xyz, o), proton)
            square = dot(line, line)
            near = any_below(square, BOND_LONGEST_ANGSTROM**2)
            if not near or abs(donors[d, 2] - acceptors[a, 2]) < 2:
                continue
            c, back = acceptors[a, 1], (-line[0], -line[1], -line[2])
            reach, slope = _ramp(square, BOND_LONGEST_ANGSTROM**2, BOND_BEST_ANGSTROM**2)
            give, by_donor, by_line = _bend(xyz, h, n, line, DONOR_COSINES)
            take, by_acceptor, by_back = _bend(xyz, o, c, back, ACCEPTOR_COSINES)
            depth = -strength[a]
            energy += depth * reach * give * take
            _push(slopes, o, h, 2 * depth * slope * give * take, line)
            _push(slopes, h, n, depth * reach * take, by_donor)
            _push(slopes, o, h, depth * reach * take, by_line)
            _push(slopes, o, c, depth * reach * give, by_acceptor)
            _push(slopes, h, o, depth * reach * give, by_back)
    return energy


@kernel
def packing_energy(
    packing: Packing, near: AtomPairs, xyz: Floats, weight: float, slopes: Floats
) -> float:
    """Of the `near` ones among its pairs."""
    _, types, shells, depth = packing
    outer, rate = row(shells, 0), row(shells, 1)
    energy = 0.0
    for i in range(len(xyz)):
        centre, total, own = row(xyz, i), (0.0, 0.0, 0.0), depth[types[i]]
        for n in range(near.ends[i], near.ends[i + 1]):
            j = near.partners[n]
            arm = minus(row(xyz, j), centre)
            square, value, scale = dot(arm, arm), 0.0, 0.0
            for k in range(3):
                t = min(max((outer[k] - square) * rate[k], 0), 1)
                value += own[k, types[j]] * t * t * (3 - 2 * t)
                scale += own[k, types[j]] * rate[k] * (t - t * t)
            energy -= value
            scale *= 12 * weight
            total = plus(total, scale, arm)
            add_to(slopes, j, scale, arm)
        add_to(slopes, i, -1.0, total)
    return weight * energy


@kernel
def compactness_energy(
    core: Integers, radius: float, xyz: Floats, stiffness: float, slopes: Floats
) -> float:
    """A wall on the radius of gyration of the `core` atoms."""
    centre, square, share = (0.0, 0.0, 0.0), _TINY, 1 / max(len(core), 1)
    for a in core:
        centre = plus(centre, share, row(xyz, a))
    for a in core:
        arm = minus(row(xyz, a), centre)
        square += share * dot(arm, arm)
    excess = max(math.sqrt(square) - radius, 0)
    root = math.sqrt(1 + excess * excess)
    scale = stiffness * share * excess / root / math.sqrt(square)
    for a in core:
        add_to(slopes, a, scale, minus(row(xyz, a), centre))
    return stiffness * (root - 1)
