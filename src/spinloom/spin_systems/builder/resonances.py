"""Joins the peaks that several lists have at one amide and one shift into a resonance.

The third shift separates what overlaps in H and N, so this much is safe before any amide is
known. A resonance then goes to an amide, and gets its name, as a whole.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from spinloom.model.arrays import Bools, Floats, Indices
from spinloom.spin_systems.builder.error_model import (
    ListErrorModel,
    log_error_density,
    log_heights,
    negative_share,
)
from spinloom.statistics.shift_prior import GLYCINE_BELOW_PPM, atom_density

JOINED_WITHIN_ERRORS = 6.0

ERROR_BY_HEIGHT = (0.7, 2.0)
"""A peak's error goes with the inverse root of its height, between these factors."""

CROWDED_SHARE = 0.3
"""The share of an axis's range in which most shifts of one atom lie."""

HIDING_RESOLUTIONS = 1.5
"""A peak can hide a weaker one, or cancel it, somewhat beyond the resolution."""


@dataclass(frozen=True)
class Resonances:
    """Arrays over resonances (L) and lists (C); values of an absent peak mean nothing."""

    peak: Indices  # (L, C) row in the list, or -1
    ppm: Floats  # (L, C, 3)
    error_factor: Floats  # (L, C) error over that of the list's median peak
    log_height: Floats  # (L, C), NaN where unknown
    negative: Bools  # (L, C)
    hidden: Floats  # (L, C) chance that another peak would hide one here

    def __len__(self) -> int:
        return len(self.peak)

    @property
    def present(self) -> Bools:
        return self.peak >= 0

    def weights(self, model: ListErrorModel) -> Floats:
        """Inverse variances, (L, C, 3); 0 for an absent peak."""
        return self.present[..., None] / (self.error_factor[..., None] * model.error) ** 2

    def centres(self, model: ListErrorModel) -> tuple[Floats, Floats]:
        """Mean positions and their inverse variances, both (L, 3)."""
        weights = self.weights(model)
        return (weights * self.ppm).sum(1) / weights.sum(1), weights.sum(1)


@dataclass(frozen=True)
class RoleFits:
    """What each resonance says for each role, wherever its amide is. All arrays are (L, R).

    `gain` is the log-likelihood ratio of its peaks in that role against their being noise. It
    leaves out `log_density`, which says how usual the shift is for that atom. `pattern` is the
    part of `gain` that comes from signs and absent peaks.
    """

    possible: Bools
    shift: Floats
    error: Floats
    gain: Floats
    pattern: Floats
    log_density: Floats


def join_peaks(model: ListErrorModel) -> Resonances:
    peak_lists = model.peak_lists
    logs = [log_heights(peak_list) for peak_list in peak_lists]
    factor = [np.exp(-np.nan_to_num(log) / 2).clip(*ERROR_BY_HEIGHT) for log in logs]
    groups = _closest_first(model, factor)
    peak = np.full((len(groups), len(peak_lists)), -1)
    for row, group in enumerate(groups):
        peak[row, list(group)] = list(group.values())

    def gathered(values: list[Floats]) -> Floats:
        return np.stack([v[peak[:, c]] for c, v in enumerate(values)], axis=1)

    ppm = gathered([peak_list.ppm for peak_list in peak_lists])
    signs = gathered([np.ones(len(c.ppm)) if c.heights is None else c.heights for c in peak_lists])
    first = ppm[np.arange(len(peak)), (peak >= 0).argmax(1)]
    hidden = np.zeros(peak.shape)
    for c, peak_list in enumerate(peak_lists):
        reach = HIDING_RESOLUTIONS * model.resolution[c]
        hidden[:, c] = np.exp(-0.5 * KDTree(peak_list.ppm / reach).query(first / reach)[0] ** 2)
    log_height = np.where(peak >= 0, gathered(logs), np.nan)
    return Resonances(peak, ppm, gathered(factor), log_height, signs < 0, hidden)


def fit_roles(resonances: Resonances, model: ListErrorModel) -> RoleFits:
    shape = (len(resonances), len(model.roles))
    fits = RoleFits(np.zeros(shape, bool), *np.zeros((5, *shape)))
    present, precision = resonances.present, resonances.weights(model)[..., 2]
    for r, role in enumerate(model.roles):
        showing = np.flatnonzero(model.shows[:, r]).tolist()
        rows = np.flatnonzero(present[:, showing].any(1))
        has, shifts = present[rows][:, showing], resonances.ppm[rows][:, showing, 2]
        weights = precision[rows][:, showing]
        # A weak kind of peak may be the shoulder of a strong one, so it counts for less.
        trusted = weights * [model.peak_lists[c].roles[role].strength for c in showing]
        trusted *= model.detection[showing, r]
        mean, error = (trusted * shifts).sum(1) / trusted.sum(1), weights.sum(1) ** -0.5
        glycine = is_glycine(model, r, mean)
        pattern, gain = np.zeros((2, len(rows)))
        for k, c in enumerate(showing):
            peak_list, detection = model.peak_lists[c], model.detection[c, r]
            chance, usual = model.negative[c, r, glycine], negative_share(peak_list)
            sign = np.where(
                resonances.negative[rows, c], chance / usual, (1 - chance) / (1 - usual)
            )
            absent = 1 - detection * (1 - resonances.hidden[rows, c])
            pattern += np.log(np.where(has[:, k], sign, absent))
            gain += has[:, k] * np.log(detection / model.noise[c])
            if nucleus := peak_list.nucleus:
                scale = model.error[c, 2] * resonances.error_factor[rows, c]
                agreement = log_error_density(((shifts[:, k] - mean) / scale) ** 2)
                gain += has[:, k] * (agreement + np.log((nucleus.high - nucleus.low) / scale))
        if role.atom:
            # The integral over the true shift.
            gain += np.log(error) - log_error_density(np.zeros(1))
            density = atom_density(role.atom, mean - model.referencing[r])
            fits.log_density[rows, r] = np.log(density)
        fits.possible[rows, r], fits.shift[rows, r], fits.error[rows, r] = True, mean, error
        fits.gain[rows, r], fits.pattern[rows, r] = gain + pattern, pattern
    return fits


def is_glycine(model: ListErrorModel, role: int, shifts: Floats) -> Indices:
    """1 for the CA of a glycine, to which many pulse sequences give the other sign."""
    low = shifts - model.referencing[role] < GLYCINE_BELOW_PPM
    return (low & (model.roles[role].atom == "CA")).astype(np.intp)


def _one_atom(model: ListErrorModel, a: int, b: int, deviations: Floats, error: Floats) -> Bools:
    """Whether peaks of two lists are rather of one atom than of two that happen to be close.

    Where a list shows few peaks of i-1, its peaks of i must not be taken for them.
    """
    nucleus = model.peak_lists[a].nucleus
    if not nucleus:
        return np.ones(len(deviations), bool)
    seen, atoms = model.detection * model.shows, np.array(model.roles)[:, 0]
    one = seen[a] @ seen[b]
    two = seen[a] @ (atoms[:, None] == atoms) @ seen[b] - one
    width = CROWDED_SHARE * (nucleus.high - nucleus.low)
    return one * np.exp(log_error_density(deviations**2)) / error > two / width


def _closest_first(model: ListErrorModel, error_factor: list[Floats]) -> list[dict[int, int]]:
    """Groups of peaks, each as {index of the list: row}."""
    peak_lists, links = model.peak_lists, []
    for a, b in itertools.combinations(range(len(peak_lists)), 2):
        if (model.shows[a] & model.shows[b]).any():
            unit = np.hypot(model.error[a], model.error[b])
            reach = JOINED_WITHIN_ERRORS * ERROR_BY_HEIGHT[1]
            i, j, apart = peak_lists[a].near(peak_lists[b], unit, reach)
            factor = np.maximum(error_factor[a][i], error_factor[b][j]).clip(1)
            along = (peak_lists[a].ppm[i, 2] - peak_lists[b].ppm[j, 2]) / unit[2] / factor
            near = apart < JOINED_WITHIN_ERRORS * factor
            near &= _one_atom(model, a, b, along, unit[2] * factor)
            rows = zip(apart[near].tolist(), i[near].tolist(), j[near].tolist(), strict=True)
            links += [(distance, a, own, b, other) for distance, own, other in rows]
    group_of = {
        (c, k): {c: k} for c, peak_list in enumerate(peak_lists) for k in range(len(peak_list.ppm))
    }
    for _, a, own, b, other in sorted(links):
        kept, joining = group_of[a, own], group_of[b, other]
        if not kept.keys() & joining.keys():
            kept |= joining
            group_of.update(dict.fromkeys(joining.items(), kept))
    return list({id(group): group for group in group_of.values()}.values())
