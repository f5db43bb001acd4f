"""The whole energy, and Langevin dynamics on it in torsion space."""

from __future__ import annotations

import math
import sys
import zlib
from inspect import getsource
from typing import Any, NamedTuple

import numpy as np

from spinloom.model.arrays import Floats, Integers, Singles
from spinloom.model.settings.fold import GROUP_SIZE
from spinloom.molecule import kinematics
from spinloom.molecule.kinematics import empty_pose, entry, joint_rates, kernel
from spinloom.molecule.polypeptide import Tree
from spinloom.structure import energy as terms
from spinloom.structure import lanes
from spinloom.structure.lanes import as_lanes

TIME_STEP = 0.25
"""With unit masses and energies in kT, the step is near the longest that is stable."""

FRICTION = 0.008
_WIDE_LIST, _NEAR_LIST = (24, 5.0), (6, 1.6)
"""Of two nested lists of neighbours, the steps that each lasts and its skin in angstrom."""

_PACK_EVERY = 3
"""The packing term is smooth. It acts as one impulse in this many steps, and needs no skin."""

_STEPS_PER_STAGE = 120
_OVERHEATING = 1.6
"""Motion is cut back above this multiple of the temperature, as when a chain collapses."""

# Without their own caches, which would not notice a change to the lanes.
_place_atoms = kernel(kinematics.place_atoms.py_func)
_add_joint_gradient = kernel(kinematics.add_joint_gradient.py_func)


class System(NamedTuple):
    """The part of the energy that all structures share. The `core` atoms must be compact."""

    tree: Tree
    torsions: terms.Torsions
    distances: terms.Distances
    bonding: terms.Bonding
    touching: terms.AtomPairs
    packing: terms.Packing
    core: Integers
    radius: float


class Replicas(NamedTuple):
    """Structures that are annealed together, along the first axis.

    Each has its own `series` of torsion energies, and its own `weights` of the distances.
    """

    angles: Floats
    series: Floats
    weights: Floats


class Conditions(NamedTuple):
    """The temperature in kT, and the weights that change during annealing."""

    temperature: float
    repulsion: float
    pull: float
    packing: float
    compactness: float


Schedule = list[tuple[float, Conditions]]


def energy_and_gradient(
    system: System, group: Replicas, conditions: Conditions
) -> tuple[Floats, Floats]:
    """Of each structure."""
    state = _state(group)
    _run(system, conditions, 1, np.zeros((1, *state.angles.shape), np.float32), state)
    return state.energy[0].astype(float), state.gradient.T.astype(float)


def anneal(
    system: System, group: Replicas, schedule: Schedule, steps: int, rng: np.random.Generator
) -> Floats:
    """The final angles. Conditions are interpolated between fractions of the `steps`."""
    state = _state(group)
    fractions, knots = zip(*schedule, strict=True)
    for time in np.linspace(0, 1, max(steps // _STEPS_PER_STAGE, len(schedule))):
        now = Conditions(*(float(np.interp(time, fractions, k)) for k in zip(*knots, strict=True)))
        noise = rng.random((_STEPS_PER_STAGE, *state.angles.shape), np.float32)
        noise -= 0.5
        noise *= math.sqrt(12 * 2 * FRICTION * now.temperature)  # its variance was 1/12
        _run(system, now, _PACK_EVERY, noise, state)
    return (state.angles.T.astype(float) + math.pi) % math.tau - math.pi


class _State(NamedTuple):
    """A group in motion, with the structures along the last axis."""

    angles: Singles
    series: Singles
    weights: Singles
    motion: Singles
    gradient: Singles
    energy: Singles


def _state(group: Replicas) -> _State:
    count, joints = group.angles.shape
    if count != GROUP_SIZE:
        raise ValueError(f"a group has {GROUP_SIZE} structures, not {count}")
    given = (np.array(np.moveaxis(part, 0, -1), np.float32, order="C") for part in group)
    zeros = (np.zeros((*shape, count), np.float32) for shape in ((joints, 6), (joints,), (1,)))
    return _State(*given, *zeros)


def _versioned(function: Any) -> Any:
    """Numba's cache does not watch the kernels that are called, but it is filed by name."""
    source = "".join(map(getsource, (kinematics, lanes, terms, sys.modules[__name__])))
    function.__qualname__ += f"_{zlib.crc32(source.encode())}"
    return entry(function)


@_versioned
def _run(system: System, now: Conditions, pack_every: int, noise: Singles, state: _State) -> None:
    """One step for each row of `noise`. Leaves the energy and gradient before the last one."""
    tree, kicks, gradient = system.tree, as_lanes(noise), as_lanes(state.gradient)
    angles, motion = as_lanes(state.angles), as_lanes(state.motion)
    series, weights = as_lanes(state.series), as_lanes(state.weights)
    pose, rates = empty_pose(tree, angles.dtype), np.zeros_like(angles)
    xyz, joints, impulse = pose.xyz, len(angles), np.zeros_like(angles)
    wide = near = packed = system.touching
    for step in range(len(kicks)):
        _place_atoms(tree, angles, pose)
        if step % _WIDE_LIST[0] == 0:
            wide = terms.near_pairs(system.touching, xyz, _WIDE_LIST[1])
            if now.packing:
                packed = terms.near_pairs(system.packing.pairs, xyz, 0.0)
        if step % _NEAR_LIST[0] == 0:
            near = terms.near_pairs(wide, xyz, _NEAR_LIST[1])
        slopes = np.zeros_like(xyz)
        for b in range(joints):
            gradient[b] = 0.0
        energy = terms.torsion_energy(system.torsions, series, angles, pose.phase, gradient)
        energy += terms.distance_energy(system.distances, weights, xyz, now.pull, slopes)
        energy += terms.repulsion_energy(near, xyz, now.repulsion, slopes)
        energy += terms.bonding_energy(system.bonding, xyz, slopes)
        energy += terms.compactness_energy(system.core, system.radius, xyz, now.compactness, slopes)
        if now.packing and step % pack_every == 0:
            weight = now.packing * pack_every
            energy += terms.packing_energy(system.packing, packed, xyz, weight, slopes)
        as_lanes(state.energy)[0] = energy
        _add_joint_gradient(tree, pose, slopes, gradient)
        for b in range(joints):
            impulse[b] = -TIME_STEP * gradient[b]
        kinetic = joint_rates(tree, pose, impulse, kicks[step], motion, rates)
        brake = math.sqrt(min(_OVERHEATING * now.temperature * joints / (kinetic + 1e-9), 1.0))
        for b in range(joints):
            angles[b] += TIME_STEP * brake * rates[b]
            for k in range(6):
                motion[b, k] *= brake * (1 - FRICTION)
