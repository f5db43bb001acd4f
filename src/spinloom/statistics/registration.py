"""Finds the offset between two sets of peaks, with or without a mirror, where they bear one out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Floats, Indices
from spinloom.model.convention import AS_GIVEN, CONVENTIONS, REVERSED, folded
from spinloom.statistics.conventions import judge
from spinloom.statistics.vertex import vertex_offset

SEARCH_BINS = 45
"""Offsets are sought over this many bins each way: TROSY shifts and misreferencing lie within."""

MIRROR_BINS = 200
"""A reversed axis turns about its carrier, which may lie far from the middle of the peaks."""

AMIDE_BIN_PPM = np.array([0.01, 0.1])

BIN_ERRORS = 1.25
"""The width of a bin along a third axis, in usual errors of a peak."""

CLUSTER_BINS = (3, 7)
"""The widths of a cluster of differences, for precise lists and for imprecise ones."""

SURROUNDINGS = 5
"""The pairs that meet by chance are counted over this many widths of a cluster."""

LEAST_EVIDENCE = 6.0
"""The log-likelihood ratio that a cluster needs beyond the best of all bins by chance."""

LEAST_PAIRED = 0.2
"""The share of the peaks that an offset must pair, beyond those that meet by chance."""

RIVAL_FAVOUR = 2.5
"""A cluster needs this many times the evidence of any other, since the counts of a regular pattern
vary widely."""

ZERO_FAVOUR = 1.5
"""A cluster at zero is taken unless another has this many times its evidence."""


class Offset(NamedTuple):
    """Lays points on a reference: their last axis is negated if `mirrored`, and `by` subtracted.

    `evidence` is the log-likelihood ratio over chance. It and `by` are 0 where no offset shows.
    """

    by: Floats
    evidence: float = 0.0
    mirrored: bool = False

    def applied(self, points: Floats) -> Floats:
        return _mirror(points, self.mirrored) - self.by

    def then(self, other: Offset) -> Offset:
        by = _mirror(self.by, other.mirrored) + other.by
        return Offset(by, mirrored=self.mirrored != other.mirrored)

    def undone(self) -> Offset:
        return Offset(-_mirror(self.by, self.mirrored), mirrored=self.mirrored)


def close_pairs(
    first: Floats, second: Floats, radius: Floats | float, norm: float = 2
) -> tuple[Indices, Indices]:
    """Indices of all pairs of points within the radius, which may differ by axis."""
    from scipy.spatial import KDTree  # here, since the checks before a run load this module

    trees = KDTree(first / radius), KDTree(second / radius)
    found = trees[0].sparse_distance_matrix(trees[1], 1.0, norm, "ndarray")
    order = np.lexsort((found["j"], found["i"]))
    return found["i"][order], found["j"][order]


def one_of_each_amide(peaks: Floats) -> Floats:
    """Of rows that start with H and N. The other peaks would repeat every chance match."""
    kept = np.ones(len(peaks), bool)
    first, second = close_pairs(peaks[:, :2], peaks[:, :2], AMIDE_BIN_PPM)
    kept[first[first > second]] = False
    return peaks[kept]


def offset_between(
    points: Floats, reference: Floats, bin_ppm: Floats | float, reach: Floats | int = SEARCH_BINS
) -> Offset:
    """What to subtract from (n, d) points to lay them on the reference. `reach` is in bins."""
    first, second = close_pairs(points, reference, bin_ppm * (reach + 0.5), np.inf)
    peaks = min(len(points), len(reference))
    return commonest(points[first] - reference[second], peaks, bin_ppm, reach)


def offset_either_way(
    points: Floats,
    reference: Floats,
    bin_ppm: Floats | float,
    pairs: tuple[Indices, Indices] | None = None,
) -> Offset:
    """The same, where the last axis of one may be reversed. Only `pairs` can match, if given."""

    def search(start: Offset, reach: Floats | int) -> Offset:
        moved = start.applied(points)
        if pairs is None:
            found = offset_between(moved, reference, bin_ppm, reach)
        else:
            peaks = min(len(points), len(reference))
            found = commonest(moved[pairs[0]] - reference[pairs[1]], peaks, bin_ppm, reach)
        return start.then(found)._replace(evidence=found.evidence)

    last = np.eye(points.shape[1])[-1]
    about_middle = Offset(-last * (points.mean(axis=0) + reference.mean(axis=0)), mirrored=True)
    found = {
        AS_GIVEN: search(Offset(0 * last), SEARCH_BINS),
        REVERSED: search(about_middle, np.where(last, MIRROR_BINS, SEARCH_BINS)),
    }
    return found[judge({one: offset.evidence for one, offset in found.items()}).convention]


def share_amides(amides: Floats, others: Floats, sweep_ppm: float) -> bool:
    """Whether rows of H and N are of one sample, however N is referenced, folded or mirrored."""
    own, other = close_pairs(amides[:, :1], others[:, :1], SEARCH_BINS * AMIDE_BIN_PPM[0])
    reach = np.array([SEARCH_BINS, round(sweep_ppm / 2 / AMIDE_BIN_PPM[1])])
    # An offset at the edge of the sweep would be cut in two, so it is also tried in the middle.
    for convention in CONVENTIONS:
        apart = amides[own] - others[other]
        sweeps = convention.true(amides[own, 1] / sweep_ppm) - others[other, 1] / sweep_ppm
        apart[:, 1] = sweep_ppm * folded(sweeps)
        if commonest(apart, min(len(amides), len(others)), AMIDE_BIN_PPM, reach).evidence:
            return True
    return False


def best_offset(offsets: Floats, match: Floats) -> float:
    """Where a match that was tried at evenly spaced offsets is best, between those steps."""
    best = int(match.argmax())
    return float(np.interp(best + vertex_offset(match, best), np.arange(len(offsets)), offsets))


def commonest(
    differences: Floats, peaks: int, bin_ppm: Floats | float, reach: Floats | int = SEARCH_BINS
) -> Offset:
    """The centre of the cluster among (n, d) differences that stands out most from chance.

    `peaks` is how many true pairs there can be.
    """
    dimensions = differences.shape[1]
    scaled, reach = differences / bin_ppm, np.broadcast_to(reach, dimensions)
    counts = np.histogramdd(scaled, [np.arange(-r - 0.5, r + 1) for r in reach])[0]
    evidence = np.array([_evidence(counts, width, peaks) for width in CLUSTER_BINS])
    places = np.moveaxis(np.indices(counts.shape), 0, -1) - reach
    merit = evidence * np.where(np.abs(places).max(-1) <= 1, ZERO_FAVOUR, 1.0)
    best = np.unravel_index(merit.argmax(), merit.shape)
    centre = places[best[1:]]
    # Shifts on a grid, and those of repeated residues, cluster in many places.
    rival = evidence[:, np.abs(places - centre).max(-1) > max(CLUSTER_BINS)].max(initial=0)
    if evidence[best] < max(LEAST_EVIDENCE + np.log(counts.size), RIVAL_FAVOUR * rival):
        return Offset(np.zeros(dimensions))
    for _ in range(3):
        near = np.abs(scaled - centre).max(1) <= CLUSTER_BINS[best[0]] / 2
        centre = np.median(scaled[near], axis=0)
    return Offset(centre * bin_ppm, float(evidence[best]))


def _mirror(points: Floats, mirrored: bool) -> Floats:
    return np.concatenate([points[..., :-1], -points[..., -1:]], axis=-1) if mirrored else points


def _evidence(counts: Floats, width: int, peaks: int) -> Floats:
    """Poisson's log-likelihood ratio of the count about each bin, against its surroundings."""
    from scipy.ndimage import uniform_filter

    inside = uniform_filter(counts, width, mode="constant") * width**counts.ndim
    around = uniform_filter(counts, SURROUNDINGS * width) * (SURROUNDINGS * width) ** counts.ndim
    chance = ((around - inside).clip(0) + 1) / (SURROUNDINGS**counts.ndim - 1)
    ratio = inside * np.log(np.maximum(inside / chance, 1)) - (inside - chance)
    return np.where(inside - chance >= LEAST_PAIRED * peaks, ratio, 0.0)
