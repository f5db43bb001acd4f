"""Works out a NOESY list's axes, folding, offsets and errors from the assigned shifts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.ndimage import gaussian_filter

from spinloom.model.arrays import Bools, Floats
from spinloom.model.errors import InputError, NoPeaksError, warn
from spinloom.model.noesy import NoesyList
from spinloom.model.peak_list import PeakList
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.noe.candidates import find_candidates, on_diagonal
from spinloom.noe.lines import Lines
from spinloom.statistics.robust import robust_sd
from spinloom.statistics.strips import folded, within

_MATCH_PPM = np.array([0.025, 0.3])
"""A strip this near to a proton and its heavy atom is theirs, before the errors are known."""

_LARGEST_OFFSET_PPM = np.array([0.3, 3.5])
"""Enough for a carbon axis on Bruker's own scale, which is 2.7 ppm off."""

_FIRST_ERROR_PPM, _LEAST_ERROR_PPM = (0.012, 0.15, 0.015), (0.006, 0.06, 0.008)
"""Lists that were refined by hand lie exactly on the shifts, but not all of their peaks do."""

_LARGEST_ERROR_PPM = (0.015, 0.2, 0.025)
"""Beyond these, a fit only follows chance matches."""

_WEAK_PEAKS = 1.2
"""Errors are fitted to peaks within residues. The others are weaker, and scatter more."""

_FEWEST_TO_FIT = 12
_HIGHEST_PROTON_PPM, _NARROWEST_SWEEP_PPM = 14.0, 10.0
_FOLDED_SHARE, _FEWEST_FOLDED = 0.1, 6
"""A sweep is believed if it explains this share of the strips that match nothing otherwise."""

_POOR_FIT, _ALIKE = 0.45, 0.9
"""Raw lists fit by 60% or more. Read the wrong way round, a list fits far less."""


def noesy_list(
    peaks: PeakList,
    name: str,
    element: Literal["N", "C"],
    sequence: ProteinSequence,
    shifts: Sequence[AssignedShift],
    columns: tuple[int, int, int] | None = None,
    sweep_ppm: float | None = None,
) -> NoesyList:
    """`columns` are those of the bound proton, the heavy atom and the other proton, if stated.

    Raises an InputError if the proton axes cannot be told apart. Warns if the list has no heights,
    or if the shifts fit few of its peaks.
    """
    source, lines = peaks.source or name, Lines(sequence, shifts)
    if not len(peaks):
        raise NoPeaksError(source)
    heights = None if peaks.heights is None else abs(np.nan_to_num(peaks.heights))
    if heights is None or len(np.unique(heights)) < min(len(peaks), 3):
        heights = None
        warn(
            f"{name} has no peak heights, so all its NOEs get one wide limit, and the structure"
            " will be less precise. Export the list with heights or volumes."
        )
    ids = peaks.extra.get("id", ())
    if len(set(ids)) < len(peaks):
        ids = tuple(str(k + 1) for k in range(len(peaks)))
    readings = [
        _registered(
            NoesyList(name, element, peaks.shifts[:, order], heights, ids, sweep_ppm or 0.0, order),
            lines,
        )
        for order in ([columns] if columns else _orders(peaks, element, source))
    ]
    (share, best), *others = sorted(readings, key=lambda reading: -reading[0])
    if share < _POOR_FIT:
        warn(
            f"The shifts fit few peaks of {name}: {share:.0%} of its cross peaks lie at an assigned"
            f" H and its {element}. Check that both are of the same sample, that the side chains"
            " are assigned, and the list's referencing and `sweep_ppm`."
        )
        return best
    if others and others[0][0] > _ALIKE * share:
        raise InputError(
            f"its two proton axes cannot be told apart: with either one bound to {element}, the"
            f" shifts fit about as many cross peaks ({share:.0%} and {others[0][0]:.0%}).",
            file=source,
            remedy=f"Name them with `columns:`, as in [H, {element}, Hnoe], with H the bound one.",
        )
    return _with_errors(best, lines)


def _orders(peaks: PeakList, element: str, source: str) -> list[tuple[int, int, int]]:
    protons = np.median(peaks.shifts, axis=0) < _HIGHEST_PROTON_PPM
    if peaks.dimensions != 3 or protons.sum() != 2:
        raise InputError(
            f"has {peaks.dimensions} columns of shifts, {protons.sum()} of them of protons, where a"
            f" {element}-NOESY has two of protons and one of {element}.",
            file=source,
            remedy="Check `experiment:`, or name the columns with `columns:`.",
        )
    (first, second), heavy = np.flatnonzero(protons).tolist(), int(protons.argmin())
    return [(first, heavy, second), (second, heavy, first)]


def _registered(peaks: NoesyList, lines: Lines) -> tuple[float, NoesyList]:
    """The share of cross peaks that lie in the strip of a line, at the best offsets and sweep."""
    bound = lines.bound_to(peaks.element)
    bound = bound[lines.heavy_doubt[bound] == 0]
    roots = np.column_stack([lines.ppm[bound], lines.heavy_ppm[bound]])
    # Each strip counts once, so that a few long ones cannot set the offsets.
    cells = np.round(peaks.ppm[:, :2] / _MATCH_PPM)
    strips = peaks.ppm[np.unique(cells, axis=0, return_index=True)[1], :2]
    offset, sweep = _offset(strips, roots, peaks.sweep_ppm), peaks.sweep_ppm
    if _matched(strips - offset, roots, sweep).sum() <= _matched(strips, roots, sweep).sum() + 2:
        offset = np.zeros(2)
    sweep = sweep or _sweep(strips - offset, roots)
    first, heavy = offset.tolist()
    found = replace(
        peaks, sweep_ppm=sweep, offset_ppm=(first, heavy, 0.0), error_ppm=_FIRST_ERROR_PPM
    )
    cross = ~on_diagonal(replace(found, offset_ppm=peaks.offset_ppm))
    matched = _matched(peaks.ppm[cross, :2] - offset, roots, sweep)
    return float(matched.sum() / max(cross.sum(), 1)), found


def _matched(points: Floats, roots: Floats, sweep: float) -> Bools:
    rows, own = within(points[:, 0], roots[:, 0], _MATCH_PPM[0])
    near = abs(folded(points[rows, 1] - roots[own, 1], sweep)) < _MATCH_PPM[1]
    return np.bincount(rows[near], minlength=len(points)) > 0


def _offset(strips: Floats, roots: Floats, sweep: float) -> Floats:
    """The difference that most strips have to some root."""
    rows, own = within(strips[:, 0], roots[:, 0], _LARGEST_OFFSET_PPM[0])
    gaps = strips[rows] - roots[own]
    gaps[:, 1] = folded(gaps[:, 1], sweep)
    return _commonest(gaps, _LARGEST_OFFSET_PPM, _MATCH_PPM)


def _commonest(gaps: Floats, largest: Floats, width: Floats) -> Floats:
    """The sharpest maximum in the density of (n, axes) `gaps`, within `largest` of zero."""
    step = width / 4
    half = np.ceil(largest / step)
    edges = [(np.arange(-n, n + 2) - 0.5) * size for n, size in zip(half, step, strict=True)]
    counts = np.histogramdd(gaps, edges)[0]
    sharp = gaussian_filter(counts, 2) - gaussian_filter(counts, 8)
    return (np.unravel_index(sharp.argmax(), sharp.shape) - half) * step * counts.any()


def _sweep(strips: Floats, roots: Floats) -> float:
    """The step that takes the most unmatched strips to roots without a strip, or zero."""
    lost, unseen = strips[~_matched(strips, roots, 0.0)], roots[~_matched(roots, strips, 0.0)]
    rows, own = within(lost[:, 0], unseen[:, 0], _MATCH_PPM[0])
    gaps = abs(lost[rows, 1] - unseen[own, 1])
    gaps = gaps[gaps > _NARROWEST_SWEEP_PPM]
    if not len(gaps):
        return 0.0
    step = float(_commonest(gaps[:, None], gaps.max(keepdims=True), _MATCH_PPM[1:])[0])
    step = float(np.median([step, *gaps[abs(gaps - step) < _MATCH_PPM[1]]]))
    # The commonest step may be twice the sweep.
    whole, half = (int(_matched(lost, unseen, s).sum()) for s in (step, step / 2))
    if half > whole + _FEWEST_FOLDED:
        return round(step / 2, 2)
    return round(step, 2) if whole >= max(_FOLDED_SHARE * len(lost), _FEWEST_FOLDED) else 0.0


def _with_errors(peaks: NoesyList, lines: Lines) -> NoesyList:
    """Offsets and errors, from the peaks that a pair within one residue or two neighbours fits."""
    ppm, (first, heavy, _) = peaks.ppm, peaks.offset_ppm
    bound = lines.bound_to(peaks.element)
    rows, root = within(ppm[:, 0] - first, lines.ppm[bound], _MATCH_PPM[0])
    gaps = folded(ppm[rows, 1] - heavy - lines.heavy_ppm[bound[root]], peaks.sweep_ppm)
    rows, root = rows[abs(gaps) < _MATCH_PPM[1]], bound[root[abs(gaps) < _MATCH_PPM[1]]]
    pairs, partner = within(lines.residue[root].astype(float), lines.residue.astype(float), 0.5)
    gaps = ppm[rows[pairs], 2:] - lines.ppm[partner, None]
    second = float(_commonest(gaps, _LARGEST_OFFSET_PPM[:1], _MATCH_PPM[:1])[0])
    peaks = replace(
        peaks, offset_ppm=(first, heavy, second if len(gaps) > _FEWEST_TO_FIT else first)
    )
    for _ in range(2):
        found = find_candidates(peaks, lines)
        local = abs(lines.residue[found.root] - lines.residue[found.partner]) <= 1
        local &= (lines.heavy_doubt[found.root] == 0) & (found.root != found.partner)
        order = np.flatnonzero(local)[np.argsort(-found.density[local], kind="stable")]
        best = found.deviation[order[np.unique(found.peak[order], return_index=True)[1]]]
        if len(best) < _FEWEST_TO_FIT:
            break
        centre = np.median(best, axis=0)
        error = _WEAK_PEAKS * robust_sd(best - centre, axis=0)
        error = error.clip(_LEAST_ERROR_PPM, _LARGEST_ERROR_PPM)
        offset, error = (centre + peaks.offset_ppm).round(4), error.round(4)
        peaks = replace(peaks, offset_ppm=tuple(offset.tolist()), error_ppm=tuple(error.tolist()))
    return peaks
