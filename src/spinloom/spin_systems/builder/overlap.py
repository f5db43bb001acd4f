"""How many residues lie under each amide, by how tall its peaks are and how crowded its place.

Residues in like surroundings may coincide in H, N and every carbon. Only the heights then tell.
"""

from __future__ import annotations

import numpy as np
from scipy.special import factorial

from spinloom.model.arrays import Floats
from spinloom.model.nuclei import SAME_AMIDE_PPM
from spinloom.model.shift_list import CLAIMED
from spinloom.spin_systems.builder.error_model import ListErrorModel, log_error_density
from spinloom.spin_systems.builder.matching import Matching, sum_by
from spinloom.statistics.registration import close_pairs
from spinloom.statistics.robust import robust_sd

RESIDUES = np.arange(1, 5)
"""The numbers of residues that one amide may stand for."""

SURROUNDINGS = 5.0
"""In resolutions: the radius within which the density of amides is counted."""

LEAST_SPREAD = 0.2
"""Of the log heights of single residues."""

LEAST_FURTHER = 0.05
"""A less likely residue is not offered to the assignment."""


def further_residues(
    found: Matching, model: ListErrorModel, existence: Floats
) -> list[tuple[float, ...]]:
    """For each amide, the probability that it holds a second residue, a third, and so on."""
    load, real = _load(found, model), existence > CLAIMED
    if not np.isfinite(load[real]).any():
        return [()] * len(load)
    load -= np.nanmedian(load[real])
    spread = max(robust_sd(load[real & np.isfinite(load)]), LEAST_SPREAD)
    i, j = close_pairs(found.position, found.position, SURROUNDINGS * SAME_AMIDE_PPM)
    # With the amide itself, since a place that suits one residue suits others of its kind.
    expected = sum_by(i, existence[j], len(load))[:, None] / SURROUNDINGS**2
    weight = expected ** (RESIDUES - 1) / factorial(RESIDUES - 1)
    excess = (np.nan_to_num(load)[:, None] - np.log(RESIDUES)) / spread
    weight *= np.exp(log_error_density(excess**2))
    at_least = weight[:, ::-1].cumsum(1)[:, ::-1] / weight.sum(1, keepdims=True)
    further = (existence[:, None] * at_least[:, 1:]).round(4).tolist()
    return [tuple(chance for chance in row if chance >= LEAST_FURTHER) for row in further]


def _load(found: Matching, model: ListErrorModel) -> Floats:
    """The log of the height of all peaks at each amide, over what its roles would have alone.

    Peaks that no amide has a role for count too. NaN where no height is known.
    """
    rows, count = found.resonance, len(found.position)
    heights = np.nan_to_num(np.exp(found.resonances.log_height[rows]))
    near = found.gain.max(1) > 0
    spare = (1 - found.explained[rows]) * near / np.bincount(rows, near)[rows].clip(1)
    total = sum_by(found.amide, (found.share.sum(1) + spare) * heights.sum(1), count)
    usual = (found.share @ (model.shows * np.exp(model.height)).T) * (heights > 0)
    expected = sum_by(found.amide, usual.sum(1), count)
    return np.log(np.where(total * expected > 0, total / expected.clip(1e-300), np.nan))
