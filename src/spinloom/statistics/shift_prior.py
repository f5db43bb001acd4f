"""What a shift says before the sequence is consulted: densities by residue type alone."""

from __future__ import annotations

from functools import cache

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.nuclei import NUCLEUS_OF
from spinloom.model.sequence import AMINO_ACIDS, ProteinSequence
from spinloom.statistics.backbone import ResidueMixtures, residue_mixtures

GLYCINE_BELOW_PPM = 48.5
"""Only glycine has its CA so low."""

MOST_STRAYS = 0.25
"""Side chains, folded peaks and noise may put this share of a list outside an axis's range."""

OBSERVED = 0.99
"""The chance that a shift is real, once a reading has taken it up."""

SIGN_DOUBT = 0.02
"""The chance that a peak has the wrong sign, as where a stronger one overlaps it."""

_PERCENT = (8, 2, 6, 7, 4, 7, 2, 6, 7, 9, 2, 4, 4, 4, 5, 6, 6, 7, 1, 3)
TYPE_SHARE = np.array(_PERCENT) / sum(_PERCENT)
"""Of each of AMINO_ACIDS in soluble proteins, to the nearest percent."""

OUTLIERS = 1e-3
"""The share of shifts that may lie anywhere on their axis, as near a metal."""

FALSE_PEAKS = (0.05, 0.9)
"""The share of a clean list that is no atom's, and of one picked into the noise."""

RARE_ATOM = 0.07
"""The share of an atom that a list leaves out. A list of CB still shows the CA of glycine."""

REFERENCING_PPM = np.linspace(-4, 4, 33)
"""Carbons referenced to TMS or dioxane lie almost 3 ppm off."""

GROSS_REFERENCING_PPM = np.linspace(-20, 20, 161)
"""A wrong carrier puts them further off. Beyond this, a list no longer passes for its nucleus."""

FEWEST_TO_JUDGE, ENOUGH_TO_JUDGE = 20, 400

USUAL_REFERENCING_PPM = 1.5
"""A smaller offset may come from secondary structure."""

_GRID_POINTS = 400


def type_densities(atom: str, shifts: Floats) -> Floats:
    """Per ppm, as (n, AMINO_ACIDS). A type that lacks the atom has only the outliers' share."""
    grid, table = _table(atom)
    place = np.interp(shifts, grid, np.arange(len(grid)))
    below = np.minimum(place.astype(int), len(grid) - 2)
    above = (place - below)[:, None]
    return (1 - above) * table[below] + above * table[below + 1]


def atom_density(atom: str, shifts: Floats) -> Floats:
    """Per ppm, among all residues."""
    grid, table = _table(atom)
    return np.interp(shifts, grid, table @ TYPE_SHARE)


def mean_log_density(atoms: set[str], shifts: Floats) -> float:
    """How well shifts suit an axis that shows these atoms equally often."""
    return float(np.log(np.mean([atom_density(a, shifts) for a in sorted(atoms)], axis=0)).mean())


def axis_fit(atoms: set[str], shifts: Floats, moves: Floats) -> tuple[Floats, set[str]]:
    """The log-likelihood of a list's shifts less each move, and the atoms that are usual in it.

    A list may show its atoms equally often, or nearly only one of them.
    """
    names, nucleus = sorted(atoms), NUCLEUS_OF[min(atoms)]
    densities = np.array([atom_density(atom, shifts - moves[:, None]) for atom in names])
    shares = np.vstack([np.ones(len(names)), np.eye(len(names)) + RARE_ATOM])
    mixed = np.tensordot(shares / shares.sum(1, keepdims=True), densities, 1)
    anywhere = 1 / (nucleus.high - nucleus.low)
    fit = np.max([np.log((1 - f) * mixed + f * anywhere).sum(2) for f in FALSE_PEAKS], axis=0)
    best = fit.max(1).argmax()
    return fit[best], {atom for atom, share in zip(names, shares[best], strict=True) if share >= 1}


def offsets_to_try(shifts: Floats, expected: Floats, margin: float, step: float) -> Floats:
    """From none to the difference of the medians, however large, and `margin` beyond both."""
    apart = float(np.median(shifts) - np.nanmedian(expected)) if len(shifts) else 0.0
    low, high = min(apart, 0) - margin, max(apart, 0) + margin
    return step * np.arange(round(low / step), round(high / step) + 1, dtype=np.float64)


def folded_referencing(atom: str, shifts: Floats, sweep_ppm: float) -> float:
    """How far carbons lie above the statistics, if any of them may be folded by that sweep."""
    moved = shifts - REFERENCING_PPM[:, None]
    fit = np.log(sum(atom_density(atom, moved + k * sweep_ppm) for k in (-1, 0, 1))).sum(axis=1)
    best = float(REFERENCING_PPM[fit.argmax()])
    return best if abs(best) > USUAL_REFERENCING_PPM and len(shifts) >= FEWEST_TO_JUDGE else 0.0


@cache
def type_mixtures() -> ResidueMixtures:
    """Of each of AMINO_ACIDS between lysines, which are neighbours of average effect."""
    of = residue_mixtures(ProteinSequence("KK" + "KK".join(AMINO_ACIDS) + "KK"))
    own = slice(2, None, 3)
    return ResidueMixtures(
        of.weight[own], of.mean[own], of.scale[own], of.present[own], of.structure
    )


@cache
def _table(atom: str) -> tuple[Floats, Floats]:
    nucleus = NUCLEUS_OF[atom]
    grid = np.linspace(nucleus.low, nucleus.high, _GRID_POINTS)
    table = type_mixtures().density(atom, grid)
    return grid, table + OUTLIERS / (nucleus.high - nucleus.low)
