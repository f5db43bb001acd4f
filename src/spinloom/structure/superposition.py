"""Superposition of coordinates."""

from __future__ import annotations

import numpy as np

from spinloom.model.arrays import Floats


def superposed(moving: Floats, anchor: Floats, target: Floats) -> Floats:
    """`moving`, after the proper rotation and shift that best lay `anchor` on `target` (Kabsch)."""
    centre = anchor.mean(0)
    u, _, vt = np.linalg.svd((anchor - centre).T @ (target - target.mean(0)))
    rotation = u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt
    return (moving - centre) @ rotation + target.mean(0)


def rmsd(first: Floats, second: Floats) -> float:
    """Of two (atoms, 3) arrays, after superposition."""
    return float(np.sqrt(((superposed(first, first, second) - second) ** 2).sum(1).mean()))


def mean_structure(models: Floats) -> Floats:
    """Of (models, atoms, 3), in the frame of the first."""
    mean = models[0]
    for _ in range(2):
        mean = np.mean([superposed(model, model, mean) for model in models], axis=0)
    return mean
