"""Where each kind of N-H group lies in a fingerprint, as densities per square ppm.

Centres and spreads are rounded from the BMRB's filtered shift statistics for diamagnetic
proteins. The tails are heavy, since ring currents and hydrogen bonds move single peaks far.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.statistics.student import Values, student_tail

DEGREES = 8.0


@dataclass(frozen=True)
class Region:
    """A bivariate Student distribution, with `share` of its kind's peaks."""

    share: float
    centre: tuple[float, float]
    scale: tuple[float, float]
    correlation: float = 0.0

    def density(self, first: Values, second: Values) -> Values:
        x = (first - self.centre[0]) / self.scale[0]
        y = (second - self.centre[1]) / self.scale[1]
        free = 1 - self.correlation**2
        distance = (x * x - 2 * self.correlation * x * y + y * y) / free
        area = 2 * math.pi * self.scale[0] * self.scale[1] * math.sqrt(free)
        return self.share / area * student_tail(distance, DEGREES, 2)


BACKBONE = (
    Region(0.79, (8.25, 120.8), (0.58, 3.5), 0.35),
    Region(0.13, (8.25, 115.7), (0.55, 3.8), 0.35),  # Ser and Thr
    Region(0.08, (8.33, 109.5), (0.58, 3.2), 0.25),  # Gly
)
INDOLE = (Region(1.0, (10.1, 129.3), (0.4, 1.7), 0.3),)
ARGININE = (
    Region(0.75, (7.3, 84.6), (0.3, 1.1)),  # HE and NE
    Region(0.15, (7.9, 85.0), (0.65, 1.5)),  # the same in a salt bridge
    Region(0.10, (6.8, 71.5), (0.35, 1.5)),  # HH and NH, mostly lost to exchange
)
NH2_PROTONS = (
    Region(0.7, (7.53, 6.85), (0.2, 0.14), 0.3),  # exposed
    Region(0.3, (7.5, 6.8), (0.5, 0.45), 0.4),  # buried
)
NH2_NITROGEN_PPM = (112.3, 1.7)

NH2_SHARE, INDOLE_SHARE, ARGININE_SHARE = 0.15, 0.015, 0.03
"""Peaks of these side chains for each backbone amide, in a usual protein."""


def density(regions: tuple[Region, ...], first: float, second: float) -> float:
    return sum(region.density(first, second) for region in regions)


def fingerprint_density(protons: Floats, nitrogens: Floats) -> Floats:
    """Of the peaks of every kind, for each backbone amide."""
    centre, scale = NH2_NITROGEN_PPM
    nh2 = tuple(
        Region(pair.share / 2, (pair.centre[k], centre), (pair.scale[k], scale))
        for pair in NH2_PROTONS
        for k in range(2)
    )
    kinds = {BACKBONE: 1.0, nh2: NH2_SHARE, INDOLE: INDOLE_SHARE, ARGININE: ARGININE_SHARE}
    each = [
        share * one.density(protons, nitrogens) for kind, share in kinds.items() for one in kind
    ]
    return np.sum(each, axis=0)
