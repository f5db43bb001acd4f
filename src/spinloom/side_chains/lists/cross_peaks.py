"""One list as the model sees it: its cross peaks, their background, and their fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from spinloom.model.arrays import Floats, Integers
from spinloom.model.experiment import Experiment
from spinloom.model.strip_list import StripList
from spinloom.side_chains.lists.expected import first_rates
from spinloom.side_chains.lists.places import find_strips
from spinloom.statistics.strips import DEGREES_OF_FREEDOM, chance_density, folded, in_strips
from spinloom.statistics.student import student_density, student_weight

_HEIGHT_EDGES = ndtri([0, 0.25, 0.5, 0.7, 0.85, 0.95, 1])
"""Classes of heights, by their rank in the list."""

_HEIGHTS = len(_HEIGHT_EDGES) - 1

_FIRST_UNEXPLAINED, _LEAST_UNEXPLAINED = 0.4, 0.15
"""The share of a list's peaks that come from no expected pair."""

_ANY_HEIGHT = 0.3
"""The share of peaks whose height says nothing, through overlap, motion or a wrong rotamer."""

_PRIOR_PEAKS = 10.0
"""What the first guess at a rate, an offset or an error weighs in its fit."""

_MUTUAL_POWER = 0.45
"""The power of a list's likelihood where two lines show each other, since their two peaks mostly
come and go together. A 2D list repeats the strips of the others, and gets the same power."""

_DIAGONAL_ERRORS = 2.5
"""A peak within this many errors of the diagonal says nothing of a partner, and is left out."""

_SMOOTH_ERRORS, _RANGE_PPM = 2.0, {"H": 11.0, "C": 70.0, "N": 35.0}
"""Unexplained peaks lie on the lines of other atoms, so their density is smoothed only a little."""

_PLANE_SMOOTH_PPM = np.array([0.3, 3.0])
"""The same for the peaks of a 2D list."""

_FULL_STRIP = 0.7
"""A strip with this share of the usual number of peaks is expected to have all of them."""

_ERROR_RANGE_PPM = {"H": (0.006, 0.025), "C": (0.06, 0.3), "N": (0.06, 0.3)}
"""Bounds on a fitted error. A list that was refined by hand would give zero, and a large error
would grow further on chance matches."""

_WEAK_PEAKS = 1.2
"""Errors are fitted to the peaks that are explained. The others are weaker, and scatter more."""


@dataclass(frozen=True)
class FittedList:
    """`rates` is the chance of a peak by class of pair and of height: (CLASSES, heights).

    `unexplained` is the share of each class of height that no pair explains. Both are None before
    the first fit.
    """

    peaks: StripList
    rates: Floats | None = None
    unexplained: Floats | None = None


def with_2d_lists(lists: Sequence[FittedList], earlier: Sequence[FittedList]) -> list[FittedList]:
    """Adds the strips of each 3D list as a 2D list, with the rates that it had `earlier`.

    A line then gains by lying on a strip that no other line explains, whatever peaks that has.
    """
    planes, fits = [], {own.peaks.name: own for own in earlier}
    for peaks in (own.peaks for own in lists if own.peaks.third):
        if peaks.experiment.is_on_amides:
            continue
        strips = find_strips(peaks.ppm[:, :2], np.array(peaks.error_ppm))
        plane = replace(
            peaks,
            name=f"the strips of {peaks.name}",
            experiment=Experiment(root=peaks.experiment.root),
            ppm=np.pad(strips.ppm, [(0, 0), (0, 1)]),
            heights=strips.peaks,
            offset_ppm=(*peaks.offset_ppm[:2], 0.0),
        )
        planes.append(replace(fits.get(plane.name, FittedList(plane)), peaks=plane))
    return [*lists, *planes]


class CrossPeaks:
    """A list's peaks off the diagonal, less its offsets and sorted along the third axis.

    `row` is each one's index in the list. `axis` is 0 if the third axis shows the partner's proton,
    and 1 if it shows its heavy atom.
    """

    def __init__(self, fitted: FittedList) -> None:
        self.peaks = peaks = fitted.peaks
        ppm, self.error = peaks.ppm - peaks.offset_ppm, np.array(peaks.error_ppm)
        one_way = peaks.element == "N" and peaks.third and not peaks.experiment.edited_by
        self.power = 1.0 if one_way else _MUTUAL_POWER
        self.axis = int(peaks.third != "H")
        gaps = abs(ppm[:, self.axis] - ppm[:, 2])
        self.row = np.flatnonzero(gaps > _DIAGONAL_ERRORS * self.error[2])
        self.row = self.row[np.argsort(ppm[self.row, 2], kind="stable")]
        self.ppm, self.strips = ppm[self.row], find_strips(ppm[:, :2], self.error)
        self.height_class, edges = np.zeros(len(self.row), np.int64), _HEIGHT_EDGES.copy()
        if peaks.heights is None:
            edges[1:] = np.inf
        else:
            heights = peaks.heights[self.row]
            ranks = np.searchsorted(np.sort(heights), heights) / max(len(heights), 1)
            self.height_class = np.searchsorted(ndtr(edges), ranks, "right") - 1
        self.counts = np.bincount(self.height_class, minlength=_HEIGHTS)
        self.first_rates = first_rates(peaks.experiment, edges)
        self.rates = self.first_rates if fitted.rates is None else fitted.rates
        self.unexplained = _FIRST_UNEXPLAINED if fitted.unexplained is None else fitted.unexplained

    def background(self) -> Floats:
        """The intensity at each peak that comes from no expected pair."""
        if not len(self.ppm):
            return np.zeros(0)
        if third := self.peaks.third:
            smooth = _SMOOTH_ERRORS * self.error[2]
            chance = chance_density(self.ppm, self.error, smooth, _RANGE_PPM[third])
        else:
            own, _, density = in_strips(self.ppm, self.ppm, _PLANE_SMOOTH_PPM)
            density *= student_density(0.0, self.error[2], DEGREES_OF_FREEDOM)
            chance = np.bincount(own, density).astype(float)
        return chance * (self.unexplained * self.counts / len(chance))[self.height_class]

    def strips_at(self, places: Floats) -> tuple[Integers, Integers, Floats, Floats]:
        """The place, the index and the weight of each peak in their strips, and their strengths.

        A strip's strength is the share of its partners that it should show: few for a weak strip,
        and none for one that the list lacks.
        """
        place, peak, density = in_strips(places, self.ppm, self.error, self.peaks.sweep_ppm)
        strength = np.ones(len(places))
        if self.peaks.third:
            own, _, usual = in_strips(self.strips.ppm, self.ppm, self.error)
            full = _FULL_STRIP * np.median(np.bincount(own, usual)[own]) if len(own) else 1.0
            strength = np.minimum(np.bincount(place, density, len(places)) / full, 1)
        return place, peak, density * strength[place], strength

    def refitted(self, seen: Floats, tried: Floats, gaps: Floats, shares: Floats) -> FittedList:
        """From the peaks `seen` in each class and height, of those `tried` in each class.

        The `gaps` between peaks and shifts count by their `shares`.
        """
        rates = (seen + _PRIOR_PEAKS * self.first_rates) / (tried[:, None] + _PRIOR_PEAKS)
        flat = np.outer(rates.sum(1), self.counts / max(self.counts.sum(), 1))
        rates += _ANY_HEIGHT * (flat - rates)
        lost = (self.counts - seen.sum(0) + _FIRST_UNEXPLAINED) / (self.counts + 1)
        peaks, axes = self.peaks, len(self.peaks.elements)
        gaps[:, 1] = folded(gaps[:, 1], peaks.sweep_ppm)
        weights = shares[:, None] * student_weight((gaps / self.error) ** 2, DEGREES_OF_FREEDOM)
        moved = (weights * gaps).sum(0) / (weights.sum(0) + _PRIOR_PEAKS)
        squares = _WEAK_PEAKS**2 * (weights * (gaps - moved) ** 2).sum(0)
        error = np.sqrt((squares + _PRIOR_PEAKS * self.error**2) / (shares.sum() + _PRIOR_PEAKS))
        error[:axes] = error[:axes].clip(*np.array([_ERROR_RANGE_PPM[k] for k in peaks.elements]).T)
        error[axes:] = self.error[axes:]
        offset, error = (moved + peaks.offset_ppm).round(4).tolist(), error.round(4).tolist()
        peaks = replace(peaks, offset_ppm=tuple(offset), error_ppm=tuple(error))
        return FittedList(peaks, rates, np.maximum(lost, _LEAST_UNEXPLAINED))
