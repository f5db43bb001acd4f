"""The pairs of proton lines that match each peak."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Bools, Floats, Integers
from spinloom.model.strip_list import StripList
from spinloom.noe.lines import Lines
from spinloom.statistics.strips import DEGREES_OF_FREEDOM, REACH, folded, within
from spinloom.statistics.student import student_density

_DIAGONAL_ERRORS, _DIAGONAL_PPM = 2.5, 0.02


@dataclass(frozen=True)
class Candidates:
    """Of one list, sorted by `peak`. `root` is the line that is bound to the heavy atom.

    `deviation` is (candidates, 3) in ppm, and `density` that of the peak's position, per cubic ppm.
    """

    peak: Integers
    root: Integers
    partner: Integers
    deviation: Floats
    density: Floats


def on_diagonal(peaks: StripList) -> Bools:
    ppm, (first, _, second) = peaks.ppm - peaks.offset_ppm, peaks.error_ppm
    return abs(ppm[:, 0] - ppm[:, 2]) < max(_DIAGONAL_ERRORS * second, first, _DIAGONAL_PPM)


def find_candidates(peaks: StripList, lines: Lines) -> Candidates:
    """A peak on the diagonal has only its own lines, and a cross peak only pairs of two."""
    ppm, error = peaks.ppm - peaks.offset_ppm, np.array(peaks.error_ppm)
    bound = lines.bound_to(peaks.element)
    peak, root = within(ppm[:, 0], lines.ppm[bound], REACH * error[0])
    root = bound[root]
    heavy = folded(ppm[peak, 1] - lines.heavy_ppm[root], peaks.sweep_ppm)
    near = abs(heavy) < REACH * np.hypot(error[1], lines.heavy_doubt[root])
    rows, partner = within(ppm[peak[near], 2], lines.ppm, REACH * error[2])
    peak, root, heavy = peak[near][rows], root[near][rows], heavy[near][rows]
    kept = on_diagonal(peaks)[peak] == (root == partner)
    peak, root, partner, heavy = peak[kept], root[kept], partner[kept], heavy[kept]
    deviation = np.column_stack(
        [ppm[peak, 0] - lines.ppm[root], heavy, ppm[peak, 2] - lines.ppm[partner]]
    )
    scale = np.hypot(error, lines.heavy_doubt[root, None] * [0, 1, 0])
    density = student_density(deviation, scale, DEGREES_OF_FREEDOM).prod(1)
    density *= lines.probability[root] * lines.probability[partner]
    return Candidates(peak, root, partner, deviation, density)
