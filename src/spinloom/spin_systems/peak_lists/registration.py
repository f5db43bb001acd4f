"""Brings lists onto one scale, and turns the axes that run backwards."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from spinloom.model.arrays import Floats
from spinloom.model.convention import REVERSED
from spinloom.model.errors import InputError, warn
from spinloom.model.nuclei import ALIPHATIC_C, NITROGEN, SAME_AMIDE_PPM
from spinloom.model.trosy import is_trosy, report_trosy
from spinloom.spin_systems.builder.diagonal import DIAGONAL, diagonal_offset, off_diagonal
from spinloom.spin_systems.builder.peaks import PeakList3D
from spinloom.spin_systems.peak_lists.directions import (
    AXIS,
    carbons_of,
    judge_lists,
    likeliest_reading,
)
from spinloom.statistics.conventions import Verdict, report_verdict
from spinloom.statistics.registration import (
    AMIDE_BIN_PPM,
    BIN_ERRORS,
    Offset,
    close_pairs,
    offset_between,
    offset_either_way,
    one_of_each_amide,
)
from spinloom.statistics.shift_evidence import ShownPeaks

COMPARED_PEAKS = 600
"""Only so many of a list's strongest peaks are compared with all those of another."""

NOTABLE_BINS = 5
"""A larger offset is reported."""

LEAST_SHARED = 0.25
"""Two lists of one sample share at least this part of their amides, beyond chance."""

PLACED_BY_STATISTICS = 0.45
"""The certainty of shifts that were mirrored about a centre which only the statistics give.

In deposited proteins, they place two thirds of the CB axes within 0.4 ppm, and a third of N and C'.
"""

_AMIDE, _THIRD = slice(0, 2), slice(2, 3)


class Registered(NamedTuple):
    """`certainty` is that of `Observation`, by atom and offset. It is 1 for those left out."""

    peak_lists: list[PeakList3D]
    certainty: dict[tuple[str, int], float]


class _Placed(NamedTuple):
    """What puts one axis of a list right, and how sure its shifts are then."""

    offset: Offset
    certainty: float = 1.0

    @property
    def referencing(self) -> Floats:
        """That of a mirrored axis cannot be told from its carrier."""
        return np.append(self.offset.by[:-1], 0.0) if self.offset.mirrored else self.offset.by


def registered(
    peak_lists: list[PeakList3D], cleaned: Callable[[list[PeakList3D]], list[PeakList3D]] = list
) -> Registered:
    """On one scale, with every axis the right way round. Large changes are reported.

    The lists are `cleaned` of noise once they agree in H and N, and before their third axes are
    compared.
    """
    peak_lists = [_amide_first(c, peak_lists) for c in peak_lists]
    in_amide = _register_amides(peak_lists)
    peak_lists = [_moved(c, _AMIDE, in_amide[k].offset) for k, c in enumerate(peak_lists)]
    peak_lists = cleaned(peak_lists)
    in_third = _register_third_axes(peak_lists)
    peak_lists = [_moved(c, _THIRD, in_third[k].offset) for k, c in enumerate(peak_lists)]
    peak_lists = [off_diagonal(c) for c in peak_lists]
    for peak_list in (c for c in peak_lists if not len(c.ppm)):
        cause, remedy = "has only diagonal peaks.", "Pick the peaks of both signs."
        raise InputError(cause, file=peak_list.source, remedy=remedy)

    offsets = [[*in_amide[k].referencing, *in_third[k].referencing] for k in sorted(in_amide)]
    _report_offsets(peak_lists, np.array(offsets))

    certainty = {("N", 0): max(own.certainty for own in in_amide.values())}
    for k, peak_list in enumerate(peak_lists):
        for atom, offset, _ in peak_list.roles:
            if peak_list.nucleus and atom in peak_list.usual_atoms:
                surest = max(certainty.get((atom, offset), 0.0), in_third[k].certainty)
                certainty[atom, offset] = surest
    return Registered(peak_lists, certainty)


def amide_offset(amides: Floats, reference: Floats) -> Floats:
    """What to subtract from (H, N) positions to lay them on those of the reference."""
    return offset_between(one_of_each_amide(amides), one_of_each_amide(reference), AMIDE_BIN_PPM).by


def decoupled(peak_list: PeakList3D, hsqc: Floats, name: str) -> PeakList3D:
    """On the scale of the amides of an HSQC spectrum, if it is a TROSY beside that."""
    offset = amide_offset(_strongest(peak_list)[:, _AMIDE], hsqc)
    if not is_trosy(offset):
        return peak_list
    report_trosy(offset, peak_list.source, name)
    return replace(peak_list, ppm=peak_list.ppm - np.append(offset, 0.0))


def _amide_first(peak_list: PeakList3D, peak_lists: list[PeakList3D]) -> PeakList3D:
    """Of two columns of N, the amide's is the one that the other lists have with that H."""
    others = [c.ppm[:, _AMIDE] for c in peak_lists if c.nucleus is not NITROGEN]
    if DIAGONAL not in peak_list.roles or not others:
        return peak_list
    ppm, amides = off_diagonal(peak_list).ppm, max(others, key=len)
    own, other = (_shared(ppm[:, [0, k]], amides, 1) if len(ppm) else 0.0 for k in (1, 2))
    exchanged = other > own + LEAST_SHARED
    return replace(peak_list, ppm=peak_list.ppm[:, [0, 2, 1]]) if exchanged else peak_list


def _register_amides(peak_lists: list[PeakList3D]) -> dict[int, _Placed]:
    """Onto the list that is nearest to all others.

    If that is a TROSY beside decoupled lists, they go onto one of those, an HSQC first.
    """
    places = [one_of_each_amide(_strongest(peak_list)[:, _AMIDE]) for peak_list in peak_lists]
    found = {
        (a, b): offset_either_way(places[a], places[b], AMIDE_BIN_PPM)
        for a, b in combinations(range(len(peak_lists)), 2)
    }

    def scale(upright: dict[int, Floats], _: float) -> int:
        middle = _middle(upright, AMIDE_BIN_PPM)[0]
        decoupled = [k for k, own in upright.items() if is_trosy(upright[middle] - own)]
        return min(decoupled, key=lambda k: peak_lists[k].nucleus is not None, default=middle)

    placed: dict[int, _Placed] = {}
    for group in _joined(found, len(peak_lists), 2):
        carbons = carbons_of([_moved(peak_lists[k], _AMIDE, own) for k, own in group.items()])
        placed |= _placed(peak_lists, _AMIDE, group, carbons, scale)
    return placed


def _register_third_axes(peak_lists: list[PeakList3D]) -> dict[int, _Placed]:
    """Of the lists nearest to all others, onto the one whose referencing suits a protein best."""
    usual = [
        {kind[AXIS].atom for kind in likeliest_reading(c)[1].kinds} if c.nucleus else set()
        for c in peak_lists
    ]
    found = {
        (a, b): _third_offset(peak_lists[a], peak_lists[b])
        for a, b in combinations(range(len(peak_lists)), 2)
        if usual[a] & usual[b] and DIAGONAL not in peak_lists[a].roles | peak_lists[b].roles
    }

    def scale(upright: dict[int, Floats], zero_ppm: float) -> int:
        return min(_middle(upright, 1.0), key=lambda k: abs(upright[k][0] - zero_ppm))

    placed = {k: _Placed(Offset(np.zeros(1))) for k in range(len(peak_lists))}
    carbons = carbons_of(peak_lists)
    for group in _joined(found, len(peak_lists), 1):
        first = peak_lists[min(group)]
        if DIAGONAL in first.roles:
            placed[min(group)] = _Placed(offset := diagonal_offset(first))
            if offset.mirrored:
                _report_reversed([first], _THIRD, 1.0, shared=True)
        elif nucleus := first.nucleus:
            beside = [] if nucleus is ALIPHATIC_C else carbons
            placed |= _placed(peak_lists, _THIRD, group, beside, scale)
    return placed


def _placed(
    peak_lists: list[PeakList3D],
    columns: slice,
    group: dict[int, Offset],
    beside: list[ShownPeaks],
    scale: Callable[[dict[int, Floats], float], int],
) -> dict[int, _Placed]:
    """Judges which lists of a group run backwards, and lays all on one that does not.

    `scale` chooses that list, by the offset of each and by that of the shift statistics.
    """
    agreeing = [_moved(peak_lists[k], columns, own) for k, own in group.items()]
    mirrored = [own.mirrored for own in group.values()]
    verdict, zero_ppm = judge_lists(agreeing, columns.stop - 1, mirrored, beside)
    backwards = verdict.convention.reversed
    group = {k: own.then(Offset(0 * own.by, mirrored=backwards)) for k, own in group.items()}

    upright = {k: own.by for k, own in group.items() if not own.mirrored}
    if upright:
        onto = group[scale(upright, zero_ppm)].undone()
    else:
        onto = Offset(-zero_ppm * np.eye(columns.stop - columns.start)[-1])
    # Lists that stay as their laboratory picked them are not doubted.
    certainty = 1.0
    if turned := [peak_lists[k] for k in group if k not in upright]:
        certainty = verdict.certainty * (1.0 if upright else PLACED_BY_STATISTICS)
        _report_reversed(turned, columns, verdict.certainty, bool(upright))
    return {k: _Placed(own.then(onto), certainty) for k, own in group.items()}


def _report_reversed(
    turned: list[PeakList3D], columns: slice, certainty: float, shared: bool
) -> None:
    axis = turned[0].nucleus.name if turned[0].nucleus and columns == _THIRD else "N"
    sources = " and ".join(dict.fromkeys(peak_list.source for peak_list in turned))
    report_verdict(axis, sources, Verdict(REVERSED, certainty))
    if not shared:
        warn(
            f"No other list shares the {axis} shifts of {sources}, so they were mirrored to where"
            " they suit a protein best. They may all be off by a constant, and are not claimed."
            " Reverse that axis in processing (FT -neg in NMRPipe, REVERSE in TopSpin) and pick"
            " the spectrum again."
        )


def _moved(peak_list: PeakList3D, columns: slice, offset: Offset) -> PeakList3D:
    ppm = peak_list.ppm.copy()
    ppm[:, columns] = offset.applied(ppm[:, columns])
    return replace(peak_list, ppm=ppm)


def _strongest(peak_list: PeakList3D) -> Floats:
    return peak_list.ppm[peak_list.by_height[:COMPARED_PEAKS]]


def _report_offsets(peak_lists: list[PeakList3D], offsets: Floats) -> None:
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


def _third_offset(one: PeakList3D, other: PeakList3D) -> Offset:
    """From the peaks that both have at one amide, or else from those of neighbouring amides.

    A list with only the peaks of i, and one with only those of i-1, still hold the same shifts.
    """
    assert one.nucleus
    width = BIN_ERRORS * one.nucleus.precision
    pairs = close_pairs(one.ppm[:, _AMIDE], other.ppm[:, _AMIDE], SAME_AMIDE_PPM)
    found = offset_either_way(one.ppm[:, _THIRD], other.ppm[:, _THIRD], width, pairs)
    if not found.evidence:
        found = offset_either_way(_strongest(one)[:, _THIRD], _strongest(other)[:, _THIRD], width)
        # Among so many chance pairs, a small offset cannot be measured.
        found.by[np.abs(found.by) < 2 * width] = 0
    return found


def _joined(
    found: dict[tuple[int, int], Offset], count: int, dimensions: int
) -> list[dict[int, Offset]]:
    """Groups of lists, with what lays each on the others. The best-supported pairs join first."""
    groups = [{k: Offset(np.zeros(dimensions))} for k in range(count)]
    for (a, b), offset in sorted(found.items(), key=lambda item: -item[1].evidence):
        first, second = (next(group for group in groups if k in group) for k in (a, b))
        if offset.evidence and first is not second:
            across = first[a].undone().then(offset).then(second[b])
            second |= {k: own.then(across) for k, own in first.items()}
            first.clear()
    return [dict(sorted(group.items())) for group in groups if group]


def _middle(offsets: dict[int, Floats], unit: Floats | float) -> list[int]:
    """The lists nearest to all others."""
    points = np.array(list(offsets.values())) / unit
    spread = np.round(np.linalg.norm(points[:, None] - points, axis=2).sum(1), 6)
    return [k for k, own in zip(offsets, spread, strict=True) if own == spread.min()]


def _shared(amides: Floats, others: Floats, scale: float) -> float:
    unit = scale * SAME_AMIDE_PPM
    tree = KDTree(others / unit)
    met, chance = ((tree.query(amides / unit + aside)[0] < 1).mean() for aside in (0, 4))
    return float((met - chance) / max(1 - chance, 0.05))
