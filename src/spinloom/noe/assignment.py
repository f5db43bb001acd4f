"""Assigns NOESY peaks to pairs of protons, and turns them into distance restraints."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from spinloom.model.fold import Bundle
from spinloom.model.noesy import ListSummary, NoeAssignment, NoesyData, UnexplainedPeak
from spinloom.model.restraints import DistanceRestraint, Restraints
from spinloom.model.shift_list import CLAIMED
from spinloom.model.strip_list import PeakAssignment
from spinloom.noe.lines import Line
from spinloom.noe.mixture import PeakMixture, Posterior

_LISTED = 0.05
"""Less likely candidates are left out of tables and restraints."""

_MOST_PAIRS = 6
_LIMIT_SCATTERS = 2.0
"""An upper limit lies this many standard deviations above the distance that the height implies."""

_FIXED = 0.02
"""A distance whose logarithm varies less among random chains is set by the bonds alone."""

_MODEL_BLUR = 0.05
"""The relative error of a finished model's distances."""


def assign_noes(data: NoesyData, bundle: Bundle | None = None) -> NoeAssignment:
    """By the shifts, the support of other peaks and the distances in an all-atom `bundle`."""
    mixture = PeakMixture(data)
    posterior = mixture.given(bundle, _MODEL_BLUR) if bundle else mixture.unfolded
    explained, limits = mixture.explained(posterior.probability), _limits(mixture, posterior)[1]
    rows = defaultdict(list)
    for peak, own in _listed(mixture, posterior).items():
        for k in own:
            pair = mixture.lines.all[mixture.root[k]], mixture.lines.all[mixture.partner[k]]
            rows[peak].append((*pair, limits[peak], posterior.probability[k]))
    matched = np.bincount(mixture.peak, minlength=len(explained)) > 0
    assigned, unexplained, summaries = [], [], []
    for peaks, found, first in zip(data.lists, mixture.found, mixture.first, strict=False):
        shares = found.density / np.bincount(found.peak, found.density)[found.peak]
        for k in np.flatnonzero((found.root == found.partner) & (shares >= _LISTED)).tolist():
            line = mixture.lines.all[found.root[k]]
            rows[first + found.peak[k]].append((line, line, 0.0, shares[k]))
        own = first + np.arange(len(peaks.ppm))
        assigned += [_row(peaks.name, peaks.ids[k - first], *row) for k in own for row in rows[k]]
        cross = own[mixture.cross[own]]
        lost = cross[explained[cross] < CLAIMED]
        unexplained += [
            UnexplainedPeak(
                peaks.name,
                peaks.ids[k - first],
                tuple(peaks.ppm[k - first].tolist()),
                None if peaks.heights is None else float(peaks.heights[k - first]),
                "no matching pair is likely to be close" if matched[k] else "no shifts match",
            )
            for k in lost
        ]
        counts = len(own), len(own) - len(cross), len(cross) - len(lost), len(lost)
        rate = round(float((1 - explained[cross]).sum()) / max(len(cross), 1), 3)
        fit = peaks.offset_ppm, peaks.error_ppm, peaks.sweep_ppm
        summaries.append(ListSummary(peaks.name, *counts, rate, *fit))
    return NoeAssignment(assigned, unexplained, summaries, peak_restraints(mixture, posterior))


def with_noes(restraints: Restraints, assignment: NoeAssignment) -> Restraints:
    return replace(restraints, distances=restraints.distances + assignment.restraints)


def peak_restraints(
    mixture: PeakMixture, posterior: Posterior, least: float = CLAIMED
) -> list[DistanceRestraint]:
    """One for each set of pairs that explains a peak with at least this probability.

    Peaks with the same pairs, as a peak and its transpose, share a restraint.
    """
    (targets, limits), network = _limits(mixture, posterior), mixture.network
    fixed = network.local.copy()
    fixed[fixed] = network.coils.std(0) < _FIXED
    low, high = np.sort([mixture.root, mixture.partner], axis=0).tolist()
    probability, sets = posterior.probability.tolist(), defaultdict(list)
    for peak, own in _listed(mixture, posterior).items():
        total = sum(probability[k] for k in own)
        if total >= least and not fixed[own[0]]:
            pairs = list(dict.fromkeys((low[k], high[k]) for k in own))
            sets[frozenset(pairs)].append((peak, total, pairs))
    restraints, lines = [], mixture.lines.all
    for members in sets.values():
        peaks, totals, orders = zip(*members, strict=True)
        first, *others = (
            (lines[a].residue, lines[a].name, lines[b].residue, lines[b].name) for a, b in orders[0]
        )
        lists = [mixture.lists[mixture.list_of[k]] for k in peaks]
        places = [k - mixture.first[mixture.list_of[k]] for k in peaks]
        target, upper = (
            round(math.prod(values[k] for k in peaks) ** (1 / len(peaks)), 2)
            for values in (targets, limits)
        )
        restraints.append(
            DistanceRestraint(
                "noe",
                *first,
                0.0,
                upper,
                round(min(max(totals), 1.0), 3),
                target=target if all(own.heights is not None for own in lists) else 0.0,
                others=tuple(others),
                peaks=tuple((own.name, own.ids[k]) for own, k in zip(lists, places, strict=True)),
            )
        )
    return restraints


def _listed(mixture: PeakMixture, posterior: Posterior) -> dict[int, list[int]]:
    """The candidates of each peak that are worth listing, the likeliest first."""
    kept = np.flatnonzero(posterior.probability >= _LISTED)
    kept = kept[np.lexsort((-posterior.probability[kept], mixture.peak[kept]))]
    listed = defaultdict(list)
    for peak, k in zip(mixture.peak[kept].tolist(), kept.tolist(), strict=True):
        listed[peak].append(k)
    return {peak: own[:_MOST_PAIRS] for peak, own in listed.items()}


def _limits(mixture: PeakMixture, posterior: Posterior) -> tuple[list[float], list[float]]:
    """Each peak's likeliest distance and its upper limit, in angstrom."""
    weights = posterior.probability + 1e-9
    logs = mixture.explained(weights * posterior.expected) / (mixture.explained(weights) + 1e-30)
    margins = _LIMIT_SCATTERS * posterior.scatter[mixture.list_of]
    return np.exp(logs).tolist(), np.exp(logs + margins).tolist()


def _row(name: str, peak: str, a: Line, b: Line, limit: float, chance: float) -> PeakAssignment:
    figures = round(limit, 2), round(float(chance), 3)
    return PeakAssignment(name, peak, a.residue, a.name, b.residue, b.name, *figures, a.heavy)
