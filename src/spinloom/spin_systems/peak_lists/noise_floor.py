"""Cuts lists that were picked into the noise, at the height where their peaks stop meeting.

A true peak has others at its H and N, in its own list or another. A noise peak has them no more
often than a place beside it does.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from spinloom.model.arrays import Floats, Indices
from spinloom.model.errors import warn
from spinloom.model.nuclei import SAME_AMIDE_PPM
from spinloom.spin_systems.builder.peaks import PeakList3D
from spinloom.statistics.shift_prior import FEWEST_TO_JUDGE

BESIDE = 2.0 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
"""The places that show how often peaks meet by chance, in units of SAME_AMIDE_PPM."""

LEAST_TRUE = 0.4
"""A list is kept down to the height at which only this share of its peaks are true."""

BEARABLE_NOISE = 0.4
"""A list that would lose less than this share is left whole: the matching copes with it."""

CHANCE_QUANTILE = 0.95
"""Without heights, a peak must have more partners than this share of the places beside peaks."""


def above_noise(peak_lists: list[PeakList3D]) -> list[PeakList3D]:
    """The lists must be registered in H and N."""
    ranked = [peak_list.ppm[peak_list.by_height, :2] / SAME_AMIDE_PPM for peak_list in peak_lists]
    cut = []
    for peak_list, own in zip(peak_lists, ranked, strict=True):
        if peak_list.heights is None:
            rows, which = _well_met(own, np.vstack(ranked)), "that meet others in H and N"
        else:
            rows = np.arange(_true_peaks(peak_list, own, peak_lists, ranked))
            which = "strongest"
        if FEWEST_TO_JUDGE <= len(rows) < (1 - BEARABLE_NOISE) * len(own):
            warn(
                f"{peak_list.source} was picked into the noise. Of its {len(own):,} peaks, only the"
                f" {len(rows):,} {which} were used."
            )
            peak_list = peak_list.only(np.sort(peak_list.by_height[rows]))
        cut.append(peak_list)
    return cut


def _partners(places: Floats, among: Floats) -> tuple[Floats, Floats]:
    """The number of other peaks at each place, (n,), and beside it, (n, 4)."""
    count = KDTree(among).query_ball_point
    beside = count(places[:, None] + BESIDE, 1.0, return_length=True)
    return count(places, 1.0, return_length=True) - 1, beside


def _true_peaks(
    peak_list: PeakList3D, own: Floats, peak_lists: list[PeakList3D], ranked: list[Floats]
) -> int:
    """Goes down the list in growing steps, until one is mostly noise.

    Partners are sought only down to a like rank, since among all the noise any peak has one.
    """
    worth: list[Floats] = []
    amides, done = FEWEST_TO_JUDGE, 0
    while done < len(own) and not (worth and worth[-1].sum() < 0):
        step = own[done : amides * len(peak_list.roles)]
        among = [
            places if other.heights is None else places[: 2 * amides * len(other.roles)]
            for other, places in zip(peak_lists, ranked, strict=True)
        ]
        met, beside = _partners(step, np.vstack(among))
        chance = (beside > 0).mean(1)
        worth.append((met > 0) - chance - LEAST_TRUE * (1 - chance))
        amides, done = 2 * amides, done + len(step)
    return done - int(np.cumsum(np.concatenate(worth))[::-1].argmax())


def _well_met(own: Floats, among: Floats) -> Indices:
    """The rows with unusually many partners, if most have none but by chance; or else all."""
    met, beside = _partners(own, among)
    chance, least = (beside > 0).mean(), np.quantile(beside, CHANCE_QUANTILE)
    mostly_true = (met > 0).mean() - chance >= LEAST_TRUE * (1 - chance)
    stand_out = (met > least).mean() > 2 * (beside > least).mean()
    return np.flatnonzero(met > least) if stand_out and not mostly_true else np.arange(len(own))
