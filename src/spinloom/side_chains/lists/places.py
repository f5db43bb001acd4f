"""Where each line may lie: on a strip of the lists, or on a peak in the strip of a known line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Floats, Integers
from spinloom.model.shift_list import SAME_SHIFT_PPM, AssignedShift
from spinloom.model.strip_list import StripList
from spinloom.molecule.names import without_stereo
from spinloom.side_chains.lists.lines import Line
from spinloom.side_chains.lists.sampler import SAME_CARBON_PPM, Options
from spinloom.statistics.atoms import usual_splitting
from spinloom.statistics.strips import DEGREES_OF_FREEDOM, in_strips
from spinloom.statistics.student import student_density, student_tail

NOWHERE = -1000.0
"""Stands for the shift of an atom that gives none of the peaks that it should."""

WIDTH_PPM = np.array([0.03, 0.35])
"""The range of shifts that one place stands for, in H and in the heavy atom."""

TOLERANCE_PPM = np.array([SAME_SHIFT_PPM[element] for element in "HC"])

_APART_ERRORS, _CLIMBS = 2.0, 4
"""Strips are told apart from this distance on, after so many steps up the density of peaks."""

_WIDEST_PPM = 130.0
"""From a methyl carbon to a ring's, which is as far as a peak can be folded."""

_LEAST_PRIOR = 4e-5
"""Of a place against the line's likeliest. That is about eight standard deviations out."""

_KNOWN_PPM, _KNOWN_DEGREES = (0.01, SAME_CARBON_PPM), 8
"""How far a strip lies from a known shift, by Student's t."""

_UNSEEN_ODDS, _PARTLY_SEEN = 0.01, 0.015
"""The prior odds that no list shows a line, and that it lacks its strip or one of its two atoms.

They are low, since a Poisson process asks too little for a missing peak that was nearly certain.
"""

_LOST_ODDS = 0.5
"""Of an unseen line in a residue that has no shift at all, as in a tag."""

_FORBIDDEN = -1e4
"""A log prior that no evidence outweighs."""


class Strips(NamedTuple):
    """Of one list, as (strips, 2) `ppm`, and about how many `peaks` each has."""

    ppm: Floats
    peaks: Floats


def find_strips(roots: Floats, error: Floats) -> Strips:
    """The maxima of the density of (peaks, 2) `roots`."""
    centres = roots
    for _ in range(_CLIMBS):
        own, peak, density = in_strips(centres, roots, error)
        total = np.bincount(own, density).astype(float)
        centres = np.column_stack([np.bincount(own, density * k) for k in roots[peak].T])
        centres /= total[:, None]
    kept = _tallest_first(centres / (_APART_ERRORS * error[:2]), total)
    own, peak, density = in_strips(centres[kept], roots, error)
    shares = density / np.bincount(peak, density)[peak]
    return Strips(centres[kept], np.bincount(own, shares, len(kept)).astype(float))


def _tallest_first(points: Floats, heights: Floats) -> Integers:
    """Takes points from the tallest down, and skips any within a distance of 1 of one taken."""
    from scipy.spatial import KDTree

    tree, free, kept = KDTree(points), np.ones(len(points), bool), []
    for k in np.argsort(-heights, kind="stable").tolist():
        if free[k]:
            kept.append(k)
            free[tree.query_ball_point(points[k], 1.0)] = False
    return np.array(kept, np.int64)


def unfolded_strips(lists: Sequence[StripList], strips: Sequence[Strips]) -> dict[str, Floats]:
    """For C and N, every place that a strip may stand for. Lists that agree give it once."""
    found = {element: [np.zeros((0, 3))] for element in "CN"}
    for peaks, own in zip(lists, strips, strict=True):
        most = round(_WIDEST_PPM / peaks.sweep_ppm) if peaks.sweep_ppm else 0
        for turns in range(-most, most + 1):
            moved = own.ppm + np.array([0.0, turns * peaks.sweep_ppm])
            found[peaks.element].append(np.column_stack([moved, own.peaks]))
    rows = {element: np.concatenate(own) for element, own in found.items()}
    return {
        k: own[_tallest_first(own[:, :2] / WIDTH_PPM * 2, own[:, 2]), :2] for k, own in rows.items()
    }


def candidates(line: Line, strips: Floats, loose: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The places of a line, as (places, 2) ppm, and the log of each one's prior.

    `loose` has the shifts that known strips offer for its proton and for its heavy atom.
    """
    known = np.array(line.known_ppm)
    axes = [
        np.append(own[_tallest_first(own[:, None] / width * 2, 0 * own)], NOWHERE)
        if np.isnan(shift)
        else [shift]
        for shift, own, width in zip(known, loose, WIDTH_PPM, strict=True)
    ]
    paired = np.dstack(np.meshgrid(*axes)).reshape(-1, 2)
    ppm = np.vstack([strips, paired])
    prior = log_prior(line, ppm)
    likeliest = log_prior(line, np.where(np.isnan(known), line.mean, known)[None])
    kept = prior > likeliest + np.log(_LEAST_PRIOR)
    if kept[: len(strips)].any():
        prior[len(strips) :] += np.log(_PARTLY_SEEN)
    elif all(map(len, loose)):
        prior += np.log(_PARTLY_SEEN) * (ppm == NOWHERE).sum(1)
    return ppm[kept], prior[kept]


def log_prior(line: Line, ppm: Floats) -> Floats:
    """By the statistics, and for a known shift by the distance from it."""
    mass = WIDTH_PPM * student_density(ppm - line.mean, line.scale, DEGREES_OF_FREEDOM)
    near = student_tail(((ppm - line.known_ppm) / _KNOWN_PPM) ** 2, _KNOWN_DEGREES)
    mass[:, 1] = np.where(np.isnan(near[:, 1]), mass[:, 1], near[:, 1])
    mass[:, 0] *= np.nan_to_num(near[:, 0], nan=1.0)
    return np.log(np.where(ppm == NOWHERE, 1.0, mass)).sum(1)


def options_of(
    lines: Sequence[Line],
    found: Sequence[tuple[Floats, Floats]],
    forbidden: Sequence[AssignedShift],
) -> tuple[Floats, Options]:
    """All places as (places, 2) ppm, and the lines' options among them."""
    ppm, prior = (np.concatenate(own) for own in zip(*found, strict=True))
    owner = np.repeat(np.arange(len(found)), [len(own) for _, own in found])
    for shift in forbidden:
        axis = int(shift.atom[0] != "H")
        named = [k for k, line in enumerate(lines) if line.has(shift)]
        near = abs(ppm[:, axis] - shift.shift) < TOLERANCE_PPM[axis]
        prior[np.isin(owner, named) & near] = _FORBIDDEN
    places, place = np.unique(ppm, axis=0, return_inverse=True)
    atoms, geminal = [(line.residue, line.group.heavy) for line in lines], np.full(len(found), -1)
    for k in (k for k in range(1, len(lines)) if atoms[k] == atoms[k - 1]):
        geminal[k - 1], geminal[k] = k, k - 1
    anchored = {line.residue for line in lines if any(line.known)}
    return places, Options(
        np.searchsorted(owner, np.arange(len(found) + 1)),
        place.ravel(),
        prior,
        np.array([np.lexsort((shifts, owner)) for shifts in ppm.T]),
        geminal,
        np.array(
            [usual_splitting(k.letter, without_stereo(k.letter, k.group.name)) for k in lines]
        ),
        np.log([_UNSEEN_ODDS if line.residue in anchored else _LOST_ODDS for line in lines]),
        float(WIDTH_PPM[0]),
    )
