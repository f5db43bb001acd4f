"""Whether two H-N planes show the same amides, however they are referenced, folded or mirrored."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.spectrum import Spectrum
from spinloom.picking.cube_maxima import plane_maxima
from spinloom.statistics.registration import share_amides

AMIDES_PPM = (6.0, 11.5)
"""Clear of the water."""

FEWEST, JUDGED, KNOWN = 10, 40, 300
"""The `JUDGED` tallest peaks of one plane are looked for among the `KNOWN` tallest of the other."""

CLEAR_SHARE = 0.2
"""Of the height of the `FEWEST`th peak. In a small protein, lower ones are no amides."""


@dataclass(frozen=True)
class Amides:
    """`peaks` has rows of H, N and height, tallest first."""

    peaks: Floats
    sweep_ppm: float


def amides_in(plane: Spectrum) -> Amides | None:
    """None if there are too few to judge by."""
    peaks = plane_maxima(plane)
    peaks = peaks[(peaks[:, 0] > AMIDES_PPM[0]) & (peaks[:, 0] < AMIDES_PPM[1])]
    return Amides(peaks[:KNOWN], plane.indirect.sweep_ppm) if len(peaks) >= FEWEST else None


def same_sample(first: Amides, second: Amides) -> bool:
    sweep = min(first.sweep_ppm, second.sweep_ppm)
    return any(
        share_amides(_tallest(own.peaks), other.peaks[:, :2], sweep)
        for own, other in [(first, second), (second, first)]
    )


def _tallest(peaks: Floats) -> Floats:
    heights = np.abs(peaks[:, 2])
    return peaks[heights >= CLEAR_SHARE * heights[FEWEST - 1]][:JUDGED, :2]
