"""Works out a list's axes, its folding and its offsets, from whichever shifts are known."""

from __future__ import annotations

from dataclasses import replace
from itertools import permutations

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.errors import InputError, NoPeaksError, warn
from spinloom.model.experiment import Experiment
from spinloom.model.peak_list import PeakList
from spinloom.model.strip_list import StripList
from spinloom.side_chains.lists.expected import Expected, are_roots, first_chances
from spinloom.side_chains.lists.lines import lines_of
from spinloom.side_chains.lists.places import find_strips
from spinloom.statistics.background import EVERY_TYPE
from spinloom.statistics.registration import AMIDE_BIN_PPM, SEARCH_BINS, Offset, commonest
from spinloom.statistics.strips import folded, within

_HIGHEST_PROTON_PPM = 14.0

_USUAL_SCALES, _ALIKE = 6.0, 0.9
"""A plausible root lies within this many scales of the usual shifts of some line. Two orders of the
axes cannot be told apart if one has this share of the other's plausible peaks for each strip."""

_SAMPLE = 10_000
"""The order of the axes is judged on about this many peaks. More would only cost memory."""

_FIRST_ERROR_PPM = {"H": 0.012, "C": 0.12, "N": 0.12, "": 1.0}
"""Of the third axis."""

_LIKELY, _FEWEST_TO_JUDGE = 0.5, 20
"""A list is judged by the peaks that it should have with this chance, if they are this many."""

_MATCH_PPM = np.array([0.02, 0.25])
_SWEEPS_PPM, _AROUND = np.arange(10.0, 80.0, 0.05), 8
_SWEEP_EVIDENCE, _SAME_POINTS = 15.0, 0.9
"""A sweep is believed from this log-likelihood ratio, and another is as good from this share."""


def as_strips(
    name: str,
    experiment: Experiment,
    ppm: Floats,
    heights: Floats | None,
    ids: tuple[str, ...],
    sweep_ppm: float | None,
) -> StripList:
    """Heights that are all alike count as none. Rows are numbered unless each has its own id."""
    heights = None if heights is None else abs(np.nan_to_num(heights))
    if heights is not None and len(np.unique(heights)) < min(len(ppm), 3):
        heights = None
    if not len(set(ids)) == len(ids) == len(ppm):
        ids = tuple(str(k + 1) for k in range(len(ppm)))
    error = (*StripList.error_ppm[:2], _FIRST_ERROR_PPM[experiment.strip_elements[2:]])
    return StripList(name, experiment, ppm, heights, ids, sweep_ppm or 0.0, error_ppm=error)


def strip_list(
    peaks: PeakList,
    name: str,
    experiment: Experiment,
    columns: tuple[int, ...] | None = None,
    sweep_ppm: float | None = None,
) -> StripList:
    """`columns` are those of the bound proton, the heavy atom and the partner, if stated.

    Raises an InputError if two axes cannot be told apart. Warns if a NOESY has no heights.
    """
    if not len(peaks):
        raise NoPeaksError(peaks.source or name)
    listed = as_strips(
        name, experiment, peaks.shifts, peaks.heights, peaks.extra.get("id", ()), sweep_ppm
    )
    if experiment.edited_by and listed.heights is None:
        warn(
            f"{name} has no peak heights, so all its NOEs get one wide limit, and the structure"
            " will be less precise. Export the list with heights or volumes."
        )
    readings = [_read_as(listed, order) for order in ([columns] if columns else _orders(listed))]
    if len(readings) == 1:
        return readings[0]
    first, second = map(_peaks_per_strip, readings)
    if min(first, second) > _ALIKE * max(first, second):
        raise InputError(
            f"its two {'proton' if listed.third == 'H' else 'carbon'} axes cannot be told apart:"
            " read either way, its peaks fall into about as many strips.",
            file=peaks.source or name,
            remedy=f"Name them with `columns:`, as in [{', '.join(experiment.strip_axes)}], where"
            " the first two are bound to each other.",
        )
    return readings[second > first]


def _orders(listed: StripList) -> list[tuple[int, ...]]:
    protons = np.median(listed.ppm, axis=0) < _HIGHEST_PROTON_PPM
    wanted = [element == "H" for element in listed.elements]
    orders = [k for k in permutations(range(len(protons))) if protons[list(k)].tolist() == wanted]
    if not orders:
        raise InputError(
            f"has {len(protons)} columns of shifts, {protons.sum()} of them of protons, where its"
            f" experiment has {', '.join(listed.elements)}.",
            file=listed.name,
            remedy="Check `experiment:`, or name the columns with `columns:`.",
        )
    return orders


def _read_as(listed: StripList, order: tuple[int, ...]) -> StripList:
    ppm = np.pad(listed.ppm[:, order], [(0, 0), (0, 3 - len(order))])
    return replace(listed, ppm=ppm, columns=order)


def _peaks_per_strip(listed: StripList) -> float:
    """Counts only the peaks with a plausible root. The wrong order of the axes gives far fewer."""
    lines = lines_of(EVERY_TYPE, [])
    roots = [lines[k] for k in np.flatnonzero(are_roots(listed.experiment, lines))]
    gaps = listed.ppm[:: 1 + len(listed.ppm) // _SAMPLE, None, :2] - [line.mean for line in roots]
    gaps[..., 1] = folded(gaps[..., 1], listed.sweep_ppm)
    scales = np.array([line.scale for line in roots])
    usual = (abs(gaps) / scales).max(2).min(1) < _USUAL_SCALES
    strips = np.unique(np.round(listed.ppm[:, :2] / _MATCH_PPM), axis=0)
    return float(usual.mean() * len(listed.ppm) + 1) / len(strips)


def registered(
    listed: StripList, known: Floats, expected: Expected
) -> tuple[StripList, bool | None]:
    """The list with its offsets and sweep, and whether it fits the (lines, 2) `known` shifts.

    That is None if too few are known to tell. Offsets are sought in two views. The first compares
    the strips with the known roots. The second compares each peak's third and heavy shifts with
    those of the expected pairs, and so needs no HA or HB.
    """
    likely = expected.classes @ first_chances(listed.experiment) > _LIKELY
    roots, axis = known[expected.root[likely]], int(listed.third != "H")
    views = [(find_strips(listed.ppm[:, :2], np.array(listed.error_ppm)).ppm, roots)]
    if listed.third:
        partners = np.column_stack([known[expected.partner[likely], axis], roots[:, 1]])
        scale = np.array([1 / 10**axis, 1])  # so that a carbon's bins are as a proton's
        apart = abs(listed.ppm[:, 2] - listed.ppm[:, axis]) > _MATCH_PPM[axis]
        views.append((listed.ppm[apart, :0:-1] * scale, partners * scale))
    views = [(points, np.unique(own[~np.isnan(own).any(1)], axis=0)) for points, own in views]
    offsets, counts = zip(*(_offset(*view, listed.sweep_ppm) for view in views), strict=True)
    shown = [k for k, offset in enumerate(offsets) if offset.evidence]
    if not shown:
        return listed, False if max(counts) >= _FEWEST_TO_JUDGE else None
    (proton, heavy), partner = offsets[shown[0]].by, offsets[-1].by[0] * 10**axis
    if listed.third and len(shown) == 1:  # the diagonal gives what the other view does not
        gaps = listed.ppm[:, 2:] - listed.ppm[:, axis, None]
        (diagonal,) = commonest(gaps, len(views[0][0]), AMIDE_BIN_PPM[axis]).by
        if shown == [0]:
            partner = (proton, heavy)[axis] + diagonal
        else:
            proton = 0.0 if axis else partner - diagonal
    points, own = views[shown[0]]
    sweep = listed.sweep_ppm or _sweep(points - offsets[shown[0]].by, own)
    offset = float(proton), float(heavy), float(partner) * bool(listed.third)
    return replace(listed, offset_ppm=offset, sweep_ppm=sweep), True


def _offset(points: Floats, known: Floats, sweep: float) -> tuple[Offset, int]:
    """The offset of the points from the `known` ones, and how many of those could match."""
    if not len(points):
        return Offset(np.zeros(2)), 0
    inside = (known > points.min(0)) & (known < points.max(0))
    count = min(int((inside[:, 0] & (inside[:, 1] | bool(sweep))).sum()), len(points))
    rows, own = within(points[:, 0], known[:, 0], SEARCH_BINS * AMIDE_BIN_PPM[0])
    gaps = points[rows] - known[own]
    gaps[:, 1] = folded(gaps[:, 1], sweep)
    return commonest(gaps, count, AMIDE_BIN_PPM), count


def _sweep(points: Floats, known: Floats) -> float:
    """The step that takes the most unmatched points to `known` ones without a point, or zero."""
    rows, own = within(points[:, 0], known[:, 0], _MATCH_PPM[0])
    gaps = points[rows, 1] - known[own, 1]
    matched = abs(gaps) < _MATCH_PPM[1]
    lost = ~np.isin(rows, rows[matched]) & ~np.isin(own, own[matched])
    gaps = abs(gaps[lost & (abs(gaps) > _SWEEPS_PPM[0] / 2)])
    steps, pairs = np.unique(gaps.round(2), return_counts=True)
    turns = np.maximum(np.round(steps / _SWEEPS_PPM[:, None]), 1)
    misses = abs(steps - turns * _SWEEPS_PPM[:, None]) / _MATCH_PPM[1]
    # Gaps between kinds of atom crowd in some places, so chance is what nearby sweeps match.
    count, around = (misses < 1) @ pairs, (misses < _AROUND) @ pairs
    chance = (around - count + 1) / (_AROUND - 1)
    evidence = count * np.log(np.maximum(count / chance, 1)) - np.maximum(count - chance, 0)
    if evidence.max() < _SWEEP_EVIDENCE:
        return 0.0
    # A half or a third of the sweep matches the same points, so the widest that does is taken.
    best = np.flatnonzero(count - chance >= _SAME_POINTS * (count - chance)[evidence.argmax()])[-1]
    return round(float(np.median(np.repeat(steps / turns[best], pairs * (misses[best] < 1)))), 2)
