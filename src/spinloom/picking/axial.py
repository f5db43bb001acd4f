"""Finds axial peaks: the part of each amide's signal that did not evolve in t1.

It has no frequency of its own, so all axial peaks lie on one line, at the centre of the sweep or,
with States-TPPI, at its edge. Each is about the same share of the amides in its column. Amides near
that line scatter about it and have any height, so a mixture of the two kinds tells them apart.
"""

from __future__ import annotations

import numpy as np

from spinloom.model.arrays import Bools, Floats
from spinloom.model.convention import folded
from spinloom.model.spectrum import Axis
from spinloom.picking.lines import position_error
from spinloom.picking.noise import spread
from spinloom.picking.peaks import Peak
from spinloom.statistics.student import student_density

BAND_WIDTHS = 4.0
"""Within so many line widths of a line, amides are taken to be spread evenly."""

OFFSETS = np.linspace(-1, 1, 41)
"""Of the row of maxima from the line, in widths. The phase of axial peaks is not that of the
amides, and a dispersive line has a lobe on each side."""

SHAPE_ERROR = 0.06
"""In widths, what fitting such a lobe with the amides' shape adds to the error of its place."""

LOG_SHARES, SHARE_SPREAD = np.linspace(-5, -0.5, 10), 0.5
"""The height of axial peaks over that of their amides, and its scatter from one to the next."""

FRACTIONS = np.linspace(0.1, 0.9, 5)
"""Of the peaks in the band that are axial."""

DEGREES = 4.0
LEAST_ODDS = 1000.0
"""For a row of axial peaks. A lost amide costs more than a false one, which finds no residue."""


def find_axial(peaks: list[Peak], nitrogen: Axis) -> list[Peak]:
    axial: list[Peak] = []
    if not peaks:
        return axial
    width = float(np.median([peak.indirect_width_ppm for peak in peaks]))
    places = np.array([nitrogen.index(peak.indirect_ppm) for peak in peaks]) / nitrogen.size
    errors = np.hypot([position_error(1.0, peak.snr) for peak in peaks], SHAPE_ERROR)
    for line in (0.0, 0.5):
        apart = folded(places - line) * nitrogen.sweep_ppm / width
        band = np.flatnonzero(np.abs(apart) < BAND_WIDTHS)
        shares = _log_shares(peaks, np.abs(apart) > OFFSETS.max())
        of_amides = student_density(
            shares - np.median(shares), max(spread(shares), SHARE_SPREAD), DEGREES
        )
        by_height = student_density(shares - LOG_SHARES[:, None], SHARE_SPREAD, DEGREES) / of_amides
        by_place = student_density(apart - OFFSETS[:, None], errors, DEGREES) * 2 * BAND_WIDTHS
        while row := _row(by_place[:, None, band] * by_height[:, band]):
            axial += [peaks[k] for k in band[row]]
            band = np.delete(band, row)
    return axial


def _log_shares(peaks: list[Peak], parents: Bools) -> Floats:
    """Each peak's height over that of the other `parents` in its column, plus the noise."""
    protons, widths, heights = np.array(
        [(peak.direct_ppm, peak.direct_width_ppm, abs(peak.snr)) for peak in peaks]
    ).T
    overlap = np.exp2(-((2 * (protons[:, None] - protons) / widths) ** 2))
    np.fill_diagonal(overlap, 0)
    return np.log(heights / (overlap @ (heights * parents) + 1))


def _row(ratios: Floats) -> list[int]:
    """The peaks of the likeliest row, or none if the odds do not bear one out.

    `ratios` (offsets, shares, peaks) has the likelihood of each as axial over that as an amide.
    """
    as_axial = np.multiply.outer(FRACTIONS, ratios)
    as_amide = 1 - FRACTIONS[:, None, None, None]
    log_odds = np.log(as_axial + as_amide).sum(axis=-1)
    if np.logaddexp.reduce(log_odds, axis=None) < np.log(LEAST_ODDS * log_odds.size):
        return []
    best = np.unravel_index(log_odds.argmax(), log_odds.shape)
    return np.flatnonzero((as_axial > as_amide)[best]).tolist()
