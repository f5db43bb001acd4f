"""Finds the amides: as many as the resonances need, overlapping or not, with or without an HSQC."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from spinloom.model.arrays import Bools, Floats, Indices
from spinloom.spin_systems.builder.error_model import ListErrorModel
from spinloom.spin_systems.builder.learning import learn
from spinloom.spin_systems.builder.matching import Matching, sum_by
from spinloom.spin_systems.builder.resonances import Resonances, join_peaks
from spinloom.spin_systems.peak_lists.places import learn_amide_errors, match, typical_error
from spinloom.statistics.registration import close_pairs

ROUNDS, ROUNDS_WITH_NEW_AMIDES = 10, 8

SEED_ERRORS = 1.5
"""The width of the kernel by which a new amide is centred on free resonances."""

NEIGHBOUR_ERRORS = 6.0
"""Within this distance two amides compete for resonances, and may really be one."""


def find_amides(model: ListErrorModel) -> Matching | None:
    """None if no two peaks meet. `model` is learnt on the way."""
    resonances = join_peaks(model)
    positions = _new_amides(np.zeros((0, 2)), resonances, np.ones(len(resonances)), model)
    for number in range(ROUNDS):
        if not len(positions):
            return None
        found, deviations = match(positions, resonances, model)
        learn(model, found)
        learn_amide_errors(model, found, deviations)
        positions = _distinct_amides(found, model)
        if number < ROUNDS_WITH_NEW_AMIDES:
            seeds = _new_amides(positions, resonances, 1 - found.explained, model)
            positions = np.vstack([positions, seeds])
        resonances = join_peaks(model)
    if not len(positions):
        return None
    return match(positions[np.lexsort(-positions.T[::-1])], resonances, model)[0]


def _peak_counts(resonances: Resonances, model: ListErrorModel) -> tuple[Floats, Floats]:
    """The peaks of each resonance, and what it counts for away from other amides.

    There one peak of an HSQC or an HNCO makes an amide, since those have no more to give.
    """
    single = model.shows.sum(1) == 1
    return resonances.present.sum(1).astype(float), resonances.present @ (1.0 + single)


def _new_amides(
    amides: Floats, resonances: Resonances, free: Floats, model: ListErrorModel
) -> Floats:
    """New amides where free resonances gather, the densest first."""
    unit, rows = typical_error(model), np.flatnonzero(free > 0.3)
    if not len(rows):
        return np.zeros((0, 2))
    places = resonances.centres(model)[0][rows, :2] / unit
    peaks, alone = (counts[rows] * free[rows] for counts in _peak_counts(resonances, model))
    i, j = close_pairs(places, places, NEIGHBOUR_ERRORS)
    centres = places
    for _ in range(3):  # mean shift
        kernel = peaks[j] * np.exp(-0.5 * ((centres[i] - places[j]) ** 2).sum(1) / SEED_ERRORS**2)
        density = sum_by(i, kernel, len(rows))
        centres = sum_by(i, kernel[:, None] * places[j], len(rows)) / density[:, None]
    tree, taken, seeds = KDTree(places), np.zeros(len(rows), bool), []
    crowded = np.zeros(len(rows), bool)
    if len(amides):
        crowded = KDTree(amides / unit).query(centres)[0] < NEIGHBOUR_ERRORS
    needed, least = model.second_amide_peaks, model.first_amide_peaks
    for k in np.argsort(-density, kind="stable"):
        near = [n for n in tree.query_ball_point(centres[k], NEIGHBOUR_ERRORS) if not taken[n]]
        enough = peaks[near].sum() >= needed if crowded[k] else alone[near].sum() >= least
        if enough and not taken[k]:
            taken[near] = True
            seeds.append(centres[k] * unit)
    return np.array(seeds).reshape(-1, 2)


def _one_shift(found: Matching, model: ListErrorModel, i: Indices, j: Indices) -> Bools:
    """(pairs, roles): where two amides hold what no spectrum resolves, as if picked twice."""
    shifts, count = found.fits.shift[found.resonance], len(found.position)
    moments = [sum_by(found.amide, found.share * shifts**power, count) for power in range(3)]
    weight, first, second = (moment[i] + moment[j] for moment in moments)
    variance = second / weight.clip(1e-9) - (first / weight.clip(1e-9)) ** 2
    resolution = model.resolution[model.shows.argmax(0)]
    together = (np.abs(found.position[i] - found.position[j]) < resolution[0, :2] / 3).all(1)
    named = [bool(role.atom) for role in model.roles]
    return together[:, None] & (variance < (resolution[:, 2] / 2) ** 2) & named


def _distinct_amides(found: Matching, model: ListErrorModel) -> Floats:
    """Without amides that hold too little, and with those joined that only complete each other."""
    count, positions = len(found.position), found.position.copy()
    peaks, alone = (c[found.resonance] for c in _peak_counts(found.resonances, model))
    filled, held = found.filled, sum_by(found.amide, found.share * peaks[:, None], count)
    alive = sum_by(found.amide, found.share.sum(1) * alone, count) >= model.first_amide_peaks
    places = positions / typical_error(model)
    i, j = close_pairs(places, places, NEIGHBOUR_ERRORS)
    i, j = i[i < j], j[i < j]
    size = held / filled.clip(1e-9)
    twice = (filled[i] + filled[j] - 1).clip(0) * ~_one_shift(found, model, i, j)
    doubled = (twice * np.minimum(size[i], size[j])).sum(1)
    needed, touched, mass = model.second_amide_peaks, ~alive, held.sum(1)
    for k in np.argsort(doubled, kind="stable"):
        pair = [i[k], j[k]]
        if doubled[k] < needed and not touched[pair].any():
            positions[i[k]] = np.average(positions[pair], axis=0, weights=mass[pair] ** 2)
            touched[pair], alive[j[k]] = True, False
    return positions[alive]
