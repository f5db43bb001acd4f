"""The kinds of axis: where their shifts lie, and how well spectra measure them."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

FREQUENCY_RATIOS = {"H": 1.0, "C": 0.251449530, "N": 0.101329118}
"""IUPAC's ratios to the proton frequency."""

ISOTOPES = {"H": 1, "C": 13, "N": 15}


def isotope(element: str) -> str:
    """15N for N."""
    return f"{ISOTOPES[element]}{element}"


def nearest_element(ratio: float) -> str:
    """H, C or N, by a frequency's ratio to that of the protons."""
    return min(FREQUENCY_RATIOS, key=lambda name: abs(math.log(ratio / FREQUENCY_RATIOS[name])))


SHIFT_RANGES_PPM = {
    "H": (5.3, 11.7),
    "N": (98.0, 138.0),
    "C": (166.0, 186.0),
    "CA": (38.0, 72.0),
    "HA": (2.0, 6.6),
    "CB": (6.0, 78.0),
    "HB": (-1.2, 6.5),
}
"""Where nearly all shifts of each atom lie, and so where signals are searched for.

The ranges of CB and HB hold every aliphatic atom.
"""

ROOM_PPM = {"H": (0.5, 0.5), "C": (3.0, 1.0), "N": (3.0, 4.0)}
"""Below and above that range, for referencing errors and rare shifts. TMS puts C 2.7 ppm low."""

HIGHEST_PROLINE_N_PPM = 150.0
"""Experiments without an amide proton also show the N of proline, which lies above the others."""


def plausible_range(atom: str) -> tuple[float, float]:
    """In ppm. A shift that a user gives outside it is not of this atom."""
    (low, high), (below, above) = SHIFT_RANGES_PPM[atom], ROOM_PPM[atom[0]]
    return low - below, high + above


class Nucleus(NamedTuple):
    """A kind of axis, with the range that is plausible on it.

    `precision` is a first guess at a peak's error. All figures are in ppm.
    """

    name: str
    low: float
    high: float
    precision: float
    resolution: float

    def excludes(self, shifts: Any) -> Any:
        """Whether a shift, or each of an array, lies outside the range."""
        return (shifts < self.low) | (shifts > self.high)


AMIDE_H = Nucleus("amide H", *plausible_range("H"), 0.005, 0.02)
NITROGEN = Nucleus("N", *plausible_range("N"), 0.05, 0.25)
CARBONYL = Nucleus("carbonyl C", *plausible_range("C"), 0.04, 0.15)
ALIPHATIC_C = Nucleus("aliphatic C", *plausible_range("CB"), 0.08, 0.45)
ALIPHATIC_H = Nucleus("aliphatic H", *plausible_range("HB"), 0.015, 0.05)

SAME_AMIDE_PPM = np.array([AMIDE_H.resolution, NITROGEN.resolution])
"""Peaks this close in H and N are taken for those of one amide."""

NUCLEUS_OF = {
    "H": AMIDE_H,
    "N": NITROGEN,
    "C": CARBONYL,
    "CA": ALIPHATIC_C,
    "CB": ALIPHATIC_C,
    "HA": ALIPHATIC_H,
    "HB": ALIPHATIC_H,
}
