"""Compiled motion of a tree of bodies. Angles are in radians.

Spatial vectors have six components, the angular three first. The kernels work in the number type
of their arrays, so that the fold can give them several structures at once.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from spinloom.model.arrays import Floats
from spinloom.model.kernels import compiled
from spinloom.molecule.geometry import AtomId
from spinloom.molecule.polypeptide import Polypeptide, Tree
from spinloom.molecule.residues import atoms_of

Vector = tuple[float, float, float]

# Inlined, so that each kernel exists once. Otherwise fresh code and code from the cache call
# copies that round differently, and the dynamics turn that into other structures.
_OPTIONS: Any = {"fastmath": True, "forceinline": True, "error_model": "numpy"}
kernel: Any = register_jitable(**_OPTIONS)
"""Becomes part of the compiled code that calls it, and stays plain Python otherwise."""

entry: Any = compiled(**_OPTIONS)
"""A kernel that is compiled when Python calls it."""

INERTIA = 8.0
"""Every body is a sphere of unit mass. A large inertia slows the stiffest motions to the rest."""


class Pose(NamedTuple):
    """What follows from the angles. `screw` is a body's velocity per radian, about the origin."""

    xyz: Floats
    rotation: Floats
    pivot: Floats
    screw: Floats
    phase: Floats


def build_coordinates(
    chain: Polypeptide, torsions: Mapping[tuple[int, str], float]
) -> dict[AtomId, Floats]:
    """From `torsions` in degrees, by residue and joint. Those not given have their usual values."""
    usual = {
        (residue, atom.joint): atom.torsion
        for residue in chain.sequence.residues
        for atom in atoms_of(chain.sequence.type_of(residue))
    }
    degrees = np.zeros(len(chain.tree.parent))
    for joint, index in chain.joints.items():
        degrees[index] = torsions.get(joint, usual.get(joint, 0.0))
    return dict(zip(chain.atoms, coordinates(chain.tree, np.radians(degrees)), strict=True))


def coordinates(tree: Tree, angles: Floats) -> Floats:
    pose = empty_pose(tree)
    place_atoms(tree, angles, pose)
    return pose.xyz


@kernel
def empty_pose(tree: Tree, kind: Any = np.float64) -> Pose:
    bodies = len(tree.parent)
    rotation = np.zeros((bodies, 3, 3), kind)
    for k in range(3):
        rotation[0, k, k] = 1.0
    xyz, pivot = np.zeros((len(tree.body), 3), kind), np.zeros((bodies, 3), kind)
    return Pose(xyz, rotation, pivot, np.zeros((bodies, 6), kind), np.zeros((bodies, 2), kind))


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def row(table: Floats, i: int) -> Vector:
    return table[i, 0], table[i, 1], table[i, 2]


@kernel
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def plus(a: Vector, scale: float, b: Vector) -> Vector:
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@kernel
def add_to(table: Floats, i: int, scale: float, vector: Vector) -> None:
    table[i, 0], table[i, 1], table[i, 2] = plus(row(table, i), scale, vector)


@entry
def place_atoms(tree: Tree, angles: Floats, pose: Pose) -> None:
    parent, axis, rest_pivot, body, position = tree
    xyz, rotation, pivot, screw, phase = pose
    for b in range(1, len(parent)):
        p = parent[b]
        cosine, sine = math.cos(angles[b]), math.sin(angles[b])
        phase[b, 0], phase[b, 1] = cosine, sine
        u, arm = row(axis, b), minus(row(rest_pivot, b), row(rest_pivot, p))
        for k in range(3):
            # Rodrigues's formula, applied to each row of the parent's rotation.
            r = rotation[p, k, 0], rotation[p, k, 1], rotation[p, k, 2]
            along, across = dot(r, u), cross(r, u)
            rotation[b, k, 0] = cosine * r[0] + sine * across[0] + (1 - cosine) * along * u[0]
            rotation[b, k, 1] = cosine * r[1] + sine * across[1] + (1 - cosine) * along * u[1]
            rotation[b, k, 2] = cosine * r[2] + sine * across[2] + (1 - cosine) * along * u[2]
            pivot[b, k] = pivot[p, k] + dot(r, arm)
            screw[b, k] = along
        screw[b, 3], screw[b, 4], screw[b, 5] = cross(row(pivot, b), row(screw, b))
    for a in range(len(body)):
        b = body[a]
        arm = minus(row(position, a), row(rest_pivot, b))
        for k in range(3):
            r = rotation[b, k, 0], rotation[b, k, 1], rotation[b, k, 2]
            xyz[a, k] = pivot[b, k] + dot(r, arm)


@entry
def add_joint_gradient(tree: Tree, pose: Pose, slopes: Floats, gradient: Floats) -> None:
    """Turns a gradient over atoms into one over angles, from the leaves down (Abe, 1984)."""
    parent, body, xyz, screw = tree.parent, tree.body, pose.xyz, pose.screw
    wrench = np.zeros_like(screw)
    for a in range(len(body)):
        b, moment = body[a], cross(row(xyz, a), row(slopes, a))
        for k in range(3):
            wrench[b, k] += moment[k]
            wrench[b, k + 3] += slopes[a, k]
    for b in range(len(parent) - 1, 0, -1):
        for k in range(6):
            gradient[b] += screw[b, k] * wrench[b, k]
            wrench[parent[b], k] += wrench[b, k]


@kernel
def joint_rates(
    tree: Tree, pose: Pose, impulse: Floats, noise: Floats, motion: Floats, rates: Floats
) -> float:
    """The joints' rates nearest to the bodies' free `motion` plus an `impulse` on each joint.

    This is the articulated-body algorithm, as in torsion angle dynamics (Jain, 1993). `motion`,
    each body's spin and the velocity of its pivot, is replaced by the one that the joints allow.
    `noise` of unit variance adds rates of unit temperature. Returns twice the kinetic energy.
    """
    parent, pivot, screw = tree.parent, pose.pivot, pose.screw
    count = len(parent)
    # What hangs on each body: six rows of its inertia and one of its momentum. They are taken about
    # the body's own pivot, since about the origin they would cancel in single precision.
    load = np.zeros((count, 7, 6), motion.dtype)
    gain = np.empty_like(motion)
    for b in range(count - 1, 0, -1):
        p, axis = parent[b], row(screw, b)
        arm = minus(row(pivot, b), row(pivot, p))
        for k in range(6):
            mass = INERTIA if k < 3 else 1.0
            load[b, k, k] += mass
            load[b, 6, k] += mass * motion[b, k]
            gain[b, k] = dot((load[b, k, 0], load[b, k, 1], load[b, k, 2]), axis)
        ease = 1 / dot(row(gain, b), axis)
        drive = impulse[b] + dot((load[b, 6, 0], load[b, 6, 1], load[b, 6, 2]), axis)
        rates[b] = drive * ease + noise[b] * math.sqrt(ease)
        turning, moving = row(gain, b), (gain[b, 3], gain[b, 4], gain[b, 5])
        for k in range(7):
            # The joint gives way. What is left passes to the parent, and is moved to its pivot.
            share = -ease * (gain[b, k] if k < 6 else drive)
            linear = plus((load[b, k, 3], load[b, k, 4], load[b, k, 5]), share, moving)
            angular = plus((load[b, k, 0], load[b, k, 1], load[b, k, 2]), share, turning)
            load[b, k, 0], load[b, k, 1], load[b, k, 2] = plus(angular, 1.0, cross(arm, linear))
            load[b, k, 3], load[b, k, 4], load[b, k, 5] = linear
        for m in range(6):
            moment = cross(arm, (load[b, 3, m], load[b, 4, m], load[b, 5, m]))
            for k in range(3):
                load[p, k, m] += load[b, k, m] + moment[k]
            for k in range(3, 7):
                load[p, k, m] += load[b, k, m]
            gain[b, m] *= ease
    kinetic = 0.0
    for b in range(1, count):
        p = parent[b]
        spin, arm = row(motion, p), minus(row(pivot, b), row(pivot, p))
        velocity = plus((motion[p, 3], motion[p, 4], motion[p, 5]), 1.0, cross(spin, arm))
        rates[b] -= dot(row(gain, b), spin) + dot((gain[b, 3], gain[b, 4], gain[b, 5]), velocity)
        spin = plus(spin, rates[b], row(screw, b))
        motion[b, 0], motion[b, 1], motion[b, 2] = spin
        motion[b, 3], motion[b, 4], motion[b, 5] = velocity
        kinetic += INERTIA * dot(spin, spin) + dot(velocity, velocity)
    return kinetic
