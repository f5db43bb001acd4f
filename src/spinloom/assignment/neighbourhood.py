"""What the rest of the sequence says of a residue's grade, where neighbours tend to be alike.

Grades are ordered: how far a residue has moved, or whether it has a peak. A hidden Gaussian field
drifts along the sequence. Each residue adds noise of its own to it, and the sum is cut into grades
so that each keeps its share.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from spinloom.model.arrays import Floats

FIELD = np.linspace(-3, 3, 31)
"""The values that the field may take, in its standard deviations."""


class Likeness(NamedTuple):
    """The field's correlation from one residue to the next, and its share of a grade's variance."""

    correlation: float
    share: float


def from_neighbours(support: Floats, shares: Floats, trials: Sequence[Likeness]) -> Floats:
    """(L, grades): the chance of each grade, given all other residues.

    `support` (L, grades) is the likelihood of each residue's own data, and `shares`, which may
    differ between residues, the chance beforehand. The `trials` count by their likelihood.
    """
    correlation, share = np.array(trials).T[..., None, None]
    step = softmax(-((FIELD - correlation * FIELD[:, None]) ** 2) / (2 - 2 * correlation**2), 2)
    cuts = ndtri(np.broadcast_to(shares, support.shape).cumsum(1).clip(0, 1))[:, None, None]
    # (L, trials, field, grades)
    graded = np.diff(ndtr((cuts - share**0.5 * FIELD[:, None]) / (1 - share) ** 0.5), prepend=0)
    seen = np.einsum("rtfg,rg->rtf", graded, support) + 1e-300
    usual = softmax(-(FIELD**2) / 2)
    up, down = (_handed_on(seen[::way], step, usual)[::way] for way in (1, -1))
    chance = np.einsum("rtf,rtfg->rtg", up * down / usual, graded)
    weight = softmax(np.log((up * seen).sum(2)).sum(0))
    return weight @ (chance / chance.sum(2, keepdims=True))


def _handed_on(seen: Floats, step: Floats, usual: Floats) -> Floats:
    """The chance of each value of the field at each residue, given the residues before it."""
    chance = np.broadcast_to(usual, seen.shape).copy()
    for k in range(1, len(seen)):
        before = chance[k - 1] * seen[k - 1]
        chance[k] = ((before / before.sum(1, keepdims=True))[:, None] @ step)[:, 0]
    return chance
