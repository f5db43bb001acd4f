"""Unfolds peaks: by a list with a wider sweep, by their signs, and by the shift statistics."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from spinloom.model.arrays import Floats
from spinloom.model.nuclei import SAME_AMIDE_PPM
from spinloom.spin_systems.builder.peaks import PeakList3D
from spinloom.spin_systems.folded_shifts import FOLDS
from spinloom.statistics.registration import close_pairs
from spinloom.statistics.shift_prior import SIGN_DOUBT, atom_density, folded_referencing

SWEEP_OVER_RANGE = (0.98, 1.7)
"""A sweep holds all peaks of its list, and one that folds some is not much wider."""

INVERTED_LOG_UNITS = 3.0
"""The evidence at which folded peaks are taken to have the other sign."""


def unfolded(peak_lists: list[PeakList3D]) -> list[PeakList3D]:
    """A list keeps its `sweep_ppm` only if its signs do not tell which peaks are folded."""
    return [_by_sweep(_by_other_lists(peak_list, peak_lists)) for peak_list in peak_lists]


def _by_other_lists(peak_list: PeakList3D, peak_lists: list[PeakList3D]) -> PeakList3D:
    """Moves peaks by one sweep, to where a list with a wider sweep has them."""
    ppm, others = peak_list.ppm.copy(), [other for other in peak_lists if other is not peak_list]
    along_n = [_folds(ppm[:, :2], o.ppm[:, :2], SAME_AMIDE_PPM * [0.5, 1], 1) for o in others]
    ppm[:, 1] += max(along_n, key=np.count_nonzero, default=0.0)
    if not peak_list.nucleus:
        return replace(peak_list, ppm=ppm)
    unit = np.append(SAME_AMIDE_PPM, peak_list.nucleus.resolution)
    alike = [_folds(ppm, o.ppm, unit, 2) for o in others if o.atoms == peak_list.atoms]
    ppm[:, 2] += max(alike, key=np.count_nonzero, default=0.0)
    was_folded, peak_list = (ppm != peak_list.ppm).T[1:], replace(peak_list, ppm=ppm)
    for rows in was_folded:
        if peak_list.heights is not None and rows.any():
            upright, inverted = (np.log(_density(peak_list, 0, s)[rows]).sum() for s in (1, -1))
            if inverted - upright > INVERTED_LOG_UNITS:
                peak_list = replace(peak_list, heights=np.where(rows, -1, 1) * peak_list.heights)
    return peak_list


def _by_sweep(peak_list: PeakList3D) -> PeakList3D:
    """Moves each peak to the likeliest shift. With half-dwell sampling, a fold turns its sign."""
    if not peak_list.sweep_ppm:
        return peak_list
    moves, referencing = FOLDS * peak_list.sweep_ppm, 0.0
    if peak_list.atoms == {"C"}:  # its sweep is so narrow that a wrong reference would fold many
        referencing = folded_referencing("C", peak_list.ppm[:, 2], peak_list.sweep_ppm)
    upright, inverted = (
        np.array([_density(peak_list, move - referencing, sign if move else 1) for move in moves])
        for sign in (1, -1)
    )
    evidence = np.log(inverted.sum(0) / upright.sum(0)).sum()
    turns = evidence > INVERTED_LOG_UNITS if peak_list.inverts is None else peak_list.inverts
    best, ppm = (inverted if turns else upright).argmax(0), peak_list.ppm.copy()
    ppm[:, 2] += moves[best]
    if turns and peak_list.heights is not None:
        heights = np.where(best, -1, 1) * peak_list.heights
        return replace(peak_list, ppm=ppm, heights=heights, sweep_ppm=None)
    return replace(peak_list, ppm=ppm)


def _density(peak_list: PeakList3D, move: float, sign: int) -> Floats:
    """Of each peak with its third shift moved and its sign multiplied, over the list's atoms."""
    shifts, atoms = peak_list.ppm[:, 2], sorted(peak_list.atoms)
    signs = np.ones(len(shifts)) if peak_list.heights is None else np.sign(peak_list.heights)
    shown = np.array([atom_density(atom, shifts) for atom in atoms])
    usual = np.sign((shown / shown.sum(0)) @ signs)
    chance = np.where(usual[:, None] == sign * signs, 1 - SIGN_DOUBT, SIGN_DOUBT)
    return (chance * [atom_density(atom, shifts + move) for atom in atoms]).sum(0)


def _folds(narrow: Floats, wide: Floats, unit: Floats, least: int) -> Floats:
    """The move of each peak along the last axis, if `least` peaks agree on one sweep.

    A folded peak has no partner where it is, and one beyond its own list's range.
    """
    moves = np.zeros(len(narrow))
    low, high = narrow[:, -1].min(), narrow[:, -1].max()
    orphans = np.flatnonzero(KDTree(wide / unit).query(narrow / unit)[0] > 2)
    beyond = wide[(wide[:, -1] < low - unit[-1]) | (wide[:, -1] > high + unit[-1])]
    if not len(orphans) or not len(beyond):
        return moves
    own, other = close_pairs(narrow[orphans, :-1], beyond[:, :-1], unit[:-1])
    gaps = beyond[other, -1] - narrow[orphans[own], -1]
    shortest, longest = (high - low) * np.array(SWEEP_OVER_RANGE)
    possible = (np.abs(gaps) >= shortest) & (np.abs(gaps) <= longest)
    peaks, gaps = orphans[own[possible]], gaps[possible]
    if len(gaps):
        sizes = np.abs(gaps)[:, None]
        support = KDTree(sizes).query_ball_point(sizes, unit[-1], return_length=True)
        chosen = np.abs(sizes - sizes[support.argmax()])[:, 0] < unit[-1]
        if len(set(peaks[chosen])) >= least:
            moves[peaks[chosen]] = np.sign(gaps[chosen]) * np.median(np.abs(gaps[chosen]))
    return moves


def open_sweeps(peak_lists: list[PeakList3D]) -> dict[tuple[str, int], float]:
    """The sweep of each atom and offset that may be folded in every list that shows it."""
    sweeps = {}
    along_n = max(peak_list.sweep_n_ppm or 0.0 for peak_list in peak_lists)
    # A list that spans more than the sweep has already shown where folded peaks belong.
    if all(np.ptp(peak_list.ppm[:, 1]) < along_n for peak_list in peak_lists):
        sweeps["N", 0] = along_n
    for role in sorted({role for peak_list in peak_lists for role in peak_list.roles}):
        stated = [
            peak_list.sweep_ppm or np.inf for peak_list in peak_lists if role in peak_list.roles
        ]
        if max(stated) < np.inf:
            sweeps[role.atom, role.offset] = max(stated)
    return sweeps
