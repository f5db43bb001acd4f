"""Which of two 15N axes is that of the detected amide. No header says so."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from spinloom.model.arrays import Floats

OWN_LINE = 0.05
"""The share of a sweep, to either side, that a peak's own line and its side lobes take up."""


def amide_axis(planes: Iterable[Floats]) -> int:
    """0 or 1, from the magnitudes in the N-N planes of some strong amide protons.

    All peaks of an amide share its own N, so the tallest has its fellows along the other axis.
    """
    fellows = np.zeros(2)
    for plane in (plane for plane in planes if plane.any()):
        row, column = np.unravel_index(plane.argmax(), plane.shape)
        for k, line in enumerate([np.roll(plane[row], -column), np.roll(plane[:, column], -row)]):
            reach = 1 + int(np.ceil(OWN_LINE * len(line)))
            fellows[k] += line[reach : 1 - reach].max(initial=0) / line[0]
    return int(fellows.argmax())
