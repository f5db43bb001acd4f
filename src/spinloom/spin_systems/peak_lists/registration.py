"""Brings lists onto one scale, and finds those whose axes run against the others'."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from spinloom.model.arrays import Floats
from spinloom.model.errors import InputError, warn
from spinloom.model.nuclei import AMIDE_H, NITROGEN
from spinloom.model.trosy import is_trosy, report_trosy
from spinloom.spin_systems.builder.peaks import PeakList3D
from spinloom.spin_systems.peak_lists.lists import REVERSED_REMEDY
from spinloom.statistics.registration import (
    BIN_ERRORS,
    SEARCH_BINS,
    Offset,
    close_pairs,
    commonest,
    offset_between,
)
from spinloom.statistics.shift_prior import mean_log_density

SAME_AMIDE_PPM = np.array([AMIDE_H.resolution, NITROGEN.resolution])
AMIDE_BIN_PPM = np.array([0.01, 0.1])

COMPARED_PEAKS = 600
"""Only so many of a list's strongest peaks are compared with all those of another."""

MIRROR_BINS = 200
"""A reversed axis turns about its carrier, which may lie far from the middle of the peaks."""

MIRROR_LOG_UNITS = 30.0
"""By how much two lists must match better when one is mirrored, for the run to stop."""

NOTABLE_BINS = 5
"""A larger offset is reported."""

LEAST_SHARED = 0.25
"""Two lists of one sample share at least this part of their amides, beyond chance."""


def register_amides(peak_lists: list[PeakList3D]) -> Floats:
    """(lists, 3): the offsets in H and N, measured from the list that is nearest to all others.

    If that is a TROSY beside decoupled lists, they are measured from one of those, an HSQC first.
    """
    places = [
        _distinct(peak_list.ppm[peak_list.by_height[:COMPARED_PEAKS], :2])
        for peak_list in peak_lists
    ]
    offsets, found = np.zeros((len(peak_lists), 3)), {}
    for a, b in combinations(range(len(peak_lists)), 2):
        found[a, b] = offset_between(places[a], places[b], AMIDE_BIN_PPM)
    for group, own in _joined(found, len(peak_lists), 2):
        middle = _middle(own / AMIDE_BIN_PPM)[0]
        decoupled = [k for k in range(len(group)) if is_trosy(own[middle] - own[k])]
        decoupled.sort(key=lambda k: peak_lists[group[k]].nucleus is not None)
        offsets[group, :2] = own - own[next(iter(decoupled), middle)]
    for (a, b), offset in found.items():
        if _mirrored_nitrogen(places[a], places[b], offset):
            raise _reversed("N", peak_lists[a], peak_lists[b])
    return offsets


def register_third_axes(peak_lists: list[PeakList3D]) -> Floats:
    """(lists, 3): the offsets along the third axis, of lists that are registered in H and N."""
    offsets, found = np.zeros((len(peak_lists), 3)), {}
    for a, b in combinations(range(len(peak_lists)), 2):
        if peak_lists[a].nucleus and peak_lists[a].usual_atoms & peak_lists[b].usual_atoms:
            found[a, b] = _third_offset(peak_lists[a], peak_lists[b])
    for group, own in _joined(found, len(peak_lists), 1):
        if len(group) > 1:
            first = peak_lists[group[0]]
            as_given = first.ppm[:, 2] - own[0]
            fit = {k: mean_log_density(first.usual_atoms, as_given + own[k]) for k in _middle(own)}
            offsets[group, 2:] = own - own[max(fit, key=fit.__getitem__)]
    return offsets


def moved(peak_lists: list[PeakList3D], offsets: Floats) -> list[PeakList3D]:
    return [replace(c, ppm=c.ppm - offset) for c, offset in zip(peak_lists, offsets, strict=True)]


def amide_offset(amides: Floats, reference: Floats) -> Floats:
    """What to subtract from (H, N) positions to lay them on those of the reference."""
    return offset_between(_distinct(amides), _distinct(reference), AMIDE_BIN_PPM).by


def decoupled(peak_list: PeakList3D, hsqc: Floats, name: str) -> PeakList3D:
    """On the scale of the amides of an HSQC spectrum, if it is a TROSY beside that."""
    offset = amide_offset(peak_list.ppm[peak_list.by_height[:COMPARED_PEAKS], :2], hsqc)
    if not is_trosy(offset):
        return peak_list
    report_trosy(offset, peak_list.source, name)
    return replace(peak_list, ppm=peak_list.ppm - np.append(offset, 0.0))


def report_offsets(peak_lists: list[PeakList3D], offsets: Floats) -> None:
    """Warns of lists that were moved far, and of those that fit nowhere."""
    reference = max(peak_lists, key=lambda peak_list: len(peak_list.ppm))
    if trosy := [k for k, offset in enumerate(offsets) if is_trosy(offset)]:
        sources = ", ".join(dict.fromkeys(peak_lists[k].source for k in trosy))
        unmoved = peak_lists[np.abs(offsets[:, :2]).sum(axis=1).argmin()]
        report_trosy(offsets[trosy].mean(axis=0), sources, unmoved.source)
    for peak_list, offset in zip(peak_lists, offsets, strict=True):
        bins = [*AMIDE_BIN_PPM, peak_list.nucleus.precision if peak_list.nucleus else 1.0]
        names = ["H", "N", peak_list.nucleus and peak_list.nucleus.name]
        large = [
            f"{ppm:+.2f} ppm in {name}"
            for ppm, width, name in zip(offset, bins, names, strict=True)
            if abs(ppm) > NOTABLE_BINS * width
        ]
        own, others = peak_list.ppm[:, :2], reference.ppm[:, :2]
        shared = max(max(_shared(own, others, k), _shared(others, own, k)) for k in (0.5, 2))
        if peak_list is not reference and shared < LEAST_SHARED:
            warn(
                f"{peak_list.source} shares hardly any amide with {reference.source}."
                " Are they of one sample, at one temperature and pH?"
            )
        elif large and (not is_trosy(offset) or abs(offset[2]) > NOTABLE_BINS * bins[2]):
            warn(
                f"{peak_list.source} lies {' and '.join(large)} from the other lists,"
                " and was moved."
            )


def _distinct(amides: Floats) -> Floats:
    """One peak of each amide, since the others would repeat every chance match."""
    kept = np.ones(len(amides), bool)
    first, second = close_pairs(amides, amides, AMIDE_BIN_PPM)
    kept[first[first > second]] = False
    return amides[kept]


def _mirrored_nitrogen(amides: Floats, others: Floats, straight: Offset) -> bool:
    mirrored = amides * [1, -1] + [0, amides[:, 1].mean() + others[:, 1].mean()]
    found = offset_between(mirrored, others, AMIDE_BIN_PPM, np.array([SEARCH_BINS, MIRROR_BINS]))
    return found.evidence > straight.evidence + MIRROR_LOG_UNITS


def _third_offset(one: PeakList3D, other: PeakList3D) -> Offset:
    """From the peaks that both have at one amide, or else from those of neighbouring amides.

    A list with only the peaks of i, and one with only those of i-1, still hold the same shifts.
    """
    assert one.nucleus
    width, peaks = BIN_ERRORS * one.nucleus.precision, min(len(one.ppm), len(other.ppm))
    rows = close_pairs(one.ppm[:, :2], other.ppm[:, :2], SAME_AMIDE_PPM)
    own, others = one.ppm[rows[0], 2:], other.ppm[rows[1], 2:]
    first, second = (c.ppm[c.by_height[:COMPARED_PEAKS], 2:] for c in (one, other))
    anywhere = offset_between(first, second, width)
    # Among so many chance pairs, a small offset cannot be measured.
    anywhere.by[np.abs(anywhere.by) < 2 * width] = 0
    straight = max(commonest(own - others, peaks, width), anywhere, key=lambda o: o.evidence)
    sums = own + others - one.ppm[:, 2].mean() - other.ppm[:, 2].mean()
    if commonest(sums, peaks, width, MIRROR_BINS).evidence > straight.evidence + MIRROR_LOG_UNITS:
        raise _reversed(one.nucleus.name, one, other)
    return straight


def _reversed(axis: str, one: PeakList3D, other: PeakList3D) -> InputError:
    return InputError(
        f"these lists match only when one is mirrored along {axis}, so that axis is reversed in"
        " one of them.",
        file=f"{one.source} and {other.source}",
        remedy=REVERSED_REMEDY,
    )


def _joined(
    found: dict[tuple[int, int], Offset], count: int, dimensions: int
) -> list[tuple[list[int], Floats]]:
    """Groups of lists and their offsets, joined by the best-supported pairs first."""
    group, offsets = np.arange(count), np.zeros((count, dimensions))
    for (a, b), offset in sorted(found.items(), key=lambda item: -item[1].evidence):
        if offset.evidence and group[a] != group[b]:
            joining = group == group[a]
            offsets[joining] += offsets[b] + offset.by - offsets[a]
            group[joining] = group[b]
    return [(np.flatnonzero(group == g).tolist(), offsets[group == g]) for g in np.unique(group)]


def _middle(points: Floats) -> list[int]:
    """The points nearest to all others."""
    spread = np.round(np.linalg.norm(points[:, None] - points, axis=2).sum(1), 6)
    return np.flatnonzero(spread == spread.min()).tolist()


def _shared(amides: Floats, others: Floats, scale: float) -> float:
    unit = scale * SAME_AMIDE_PPM
    tree = KDTree(others / unit)
    met, chance = ((tree.query(amides / unit + aside)[0] < 1).mean() for aside in (0, 4))
    return float((met - chance) / max(1 - chance, 0.05))
