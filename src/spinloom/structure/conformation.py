"""Each residue's distribution over phi and psi, from its shifts and its sequential contact."""

from __future__ import annotations

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.restraints import Restraints
from spinloom.model.sequence import ProteinSequence
from spinloom.model.torsions import TorsionModel, TorsionPrediction
from spinloom.molecule.polypeptide import build_polypeptide
from spinloom.structure.ramachandran import GRID, mixture_maps
from spinloom.structure.shift_features import TYPES

DISTANCE_ERROR = 0.09
"""The relative error of a calibrated distance, flexibility and spin diffusion included."""

_LOOP_SHARE = 0.01
"""Of any prediction, the share left to the rest of the Ramachandran plot."""

_TAIL_SHARE, _TAIL_DEG = 0.004, 28.0
"""Wide tails let a residue cross between basins, and lead it back from forbidden regions."""

_NARROWEST_DEG = 6.0
"""Fixed bond angles need this much play in the torsions, and stiffer wells need shorter steps."""

_FALSE_RATE, _MISSED_RATE = 0.01, 0.08


def shift_maps(predictions: list[TorsionPrediction], model: TorsionModel) -> Floats:
    """Probabilities, (residues, phi, psi). A user's prediction becomes a basin of its own."""
    loops = model.loop_weights[[TYPES.index(p.residue_type) for p in predictions]]
    own = np.array([p.basin_weights or loop for p, loop in zip(predictions, loops, strict=True)])
    weights = (1 - _LOOP_SHARE) * own + _LOOP_SHARE * loops
    maps = _with_tails(model.basins, weights)
    for k, p in enumerate(predictions):
        if p.confident and not p.basin_weights:
            variances = np.maximum((p.phi_error, p.psi_error), _NARROWEST_DEG) ** 2
            given = _with_tails(np.array([[p.phi, p.psi, *variances, 0.0]]), np.ones((1, 1)))
            maps[k] = p.probability * given[0] + (1 - p.probability) * maps[k]
    return maps


def with_sequential_contacts(maps: Floats, first_residue: int, restraints: Restraints) -> Floats:
    """The distance from HN(i) to HN(i+1) depends on phi and psi of i alone."""
    distance, maps = sequential_distance(), maps.copy()
    for r in restraints.distances:
        if r.kind == "noe" and not r.peaks and r.residue_2 == r.residue_1 + 1:
            limit = r.target or np.minimum(distance, r.upper)
            fit = np.exp(-((np.log(distance / limit) / DISTANCE_ERROR) ** 2) / 2)
            maps[r.residue_1 - first_residue] *= fit + max(1 - r.probability, _FALSE_RATE)
    for i, j in restraints.silence.pairs():
        if j == i + 1:
            maps[i - first_residue] *= np.where(
                distance < restraints.silence.lower, _MISSED_RATE, 1
            )
    return maps / maps.sum((1, 2), keepdims=True)


def sequential_distance() -> Floats:
    """From HN(i) to HN(i+1) in angstrom, over the grid of phi and psi."""
    chain = build_polypeptide(ProteinSequence("GG"), "coarse")
    tree = chain.tree

    def turned(points: Floats, joint: tuple[int, str], degrees: Floats) -> Floats:
        axis, pivot = tree.axis[chain.joints[joint]], tree.pivot[chain.joints[joint]]
        along, turn = (points - pivot) @ axis * axis, np.radians(degrees)[..., None]
        across = points - pivot - along
        return pivot + along + np.cos(turn) * across + np.sin(turn) * np.cross(axis, across)

    first, second = (tree.position[chain.atoms[i, "H"]] for i in (1, 2))
    second = turned(turned(second, (2, "omega"), np.array(180.0)), (1, "psi"), GRID)
    # Turning what follows by phi is the same as turning the first proton back.
    return np.linalg.norm(turned(first, (1, "phi"), -GRID)[:, None] - second, axis=2)


def _with_tails(basins: Floats, weights: Floats) -> Floats:
    wide = basins + np.array([0, 0, 1, 1, 0]) * _TAIL_DEG**2
    return mixture_maps(basins, weights) + _TAIL_SHARE * mixture_maps(wide, weights)
