"""Judges which way an axis runs, by how well its shifts then suit a protein.

A pulse program may run an axis backwards or shift it by half its sweep, and no header says so.
Projections, 3D spectra, raw data and peak lists are all judged here.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.convention import Convention
from spinloom.model.experiment import Site
from spinloom.model.nuclei import ALIPHATIC_C, ALIPHATIC_H, NUCLEUS_OF
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.molecule.residues import ALIPHATIC_GROUPS
from spinloom.statistics.atoms import atom_statistics
from spinloom.statistics.backbone import ATOMS, DEGREES_OF_FREEDOM
from spinloom.statistics.shift_prior import TYPE_SHARE, type_mixtures
from spinloom.statistics.student import student_density

PRIOR = {
    Convention(): 0.94,
    Convention(reversed=True): 0.04,
    Convention(shifted=True): 0.015,
    Convention(reversed=True, shifted=True): 0.005,
}
PRIOR |= {replace(one, lowered=True): prior / 3 for one, prior in PRIOR.items()}
"""Most axes are as their table or header says. Only an axis of aliphatic protons is lowered."""

STRAY_PEAKS = 0.1
"""The share of peaks that may lie anywhere: side chains, ghosts and noise."""

OUTER_CARBON, OUTER_PROTON = "CX", "HX"
"""Any aliphatic atom beyond CB and HB."""

_NUCLEUS_OF = NUCLEUS_OF | {OUTER_CARBON: ALIPHATIC_C, OUTER_PROTON: ALIPHATIC_H}
_GRID_POINTS = 300


def log_densities(
    shifts: Mapping[str, Floats], kinds: Sequence[Mapping[str, Site]], periods: Mapping[str, float]
) -> Floats:
    """Of peaks with these shifts by axis, each being one of the `kinds`. NaN is an unknown shift.

    The atoms of one residue share its type and secondary structure, which is what tells the
    direction of C': alone, its shifts are nearly symmetric. An axis with a period may be folded.
    """
    weight = (TYPE_SHARE[:, None] * type_mixtures().weight).ravel()
    total = np.zeros(len(next(iter(shifts.values()))))
    for kind in kinds:
        residues: dict[int | None, Floats] = {}
        for axis, ppm in shifts.items():
            period, site = periods.get(axis, 0.0), kind[axis]
            aliases = [ppm + fold * period for fold in ((-1, 0, 1) if period else (0,))]
            density = np.sum([_by_state(site.atom, alias) for alias in aliases], axis=0)
            density[np.isnan(ppm)] = 1
            residues[site.offset] = residues.get(site.offset, 1) * density
        total += np.prod([density @ weight for density in residues.values()], axis=0) / len(kinds)
    nuclei = {axis: _NUCLEUS_OF[kinds[0][axis].atom] for axis in shifts}
    widths = [np.where(np.isnan(shifts[a]), 1, n.high - n.low) for a, n in nuclei.items()]
    return np.log(total + STRAY_PEAKS / np.prod(widths, axis=0))


def likeliest(log_likelihoods: Mapping[Convention, float]) -> tuple[Convention, float]:
    """The convention, and its probability."""
    scores = {one: value + np.log(PRIOR[one]) for one, value in log_likelihoods.items()}
    best = max(scores, key=scores.__getitem__)
    return best, float(1 / np.exp(np.array(list(scores.values())) - scores[best]).sum())


def _by_state(atom: str, shifts: Floats) -> Floats:
    """(n, types * states), and 0 beyond the atom's range."""
    nucleus = _NUCLEUS_OF[atom]
    place = (np.nan_to_num(shifts) - nucleus.low) / (nucleus.high - nucleus.low)
    rows = np.rint(place * (_GRID_POINTS - 1)).clip(-1, _GRID_POINTS).astype(np.intp)
    return _table(atom)[rows]


@cache
def _table(atom: str) -> Floats:
    """Its last row is for shifts out of range."""
    nucleus, mixtures = _NUCLEUS_OF[atom], type_mixtures()
    grid = np.linspace(nucleus.low, nucleus.high, _GRID_POINTS)
    if atom in ATOMS:
        column = ATOMS.index(atom)
        mean, scale = mixtures.mean[:, column], mixtures.scale[:, column]
        density = student_density(grid[:, None, None] - mean, scale, DEGREES_OF_FREEDOM)
        density *= mixtures.present[:, column, None]
    else:
        by_type = np.array([_beyond_beta(letter, atom, grid) for letter in AMINO_ACIDS]).T
        density = by_type[:, :, None] * np.ones(mixtures.weight.shape)
    return np.pad(density.reshape(_GRID_POINTS, -1), ((0, 1), (0, 0)))


def _beyond_beta(letter: str, atom: str, grid: Floats) -> Floats:
    """Summed over the type's groups, since each gives a peak."""
    density = np.zeros(len(grid))
    for group in ALIPHATIC_GROUPS[letter]:
        if group.carbon not in ATOMS:
            name = group.carbon if atom == OUTER_CARBON else group.proton_stem
            mean, deviation = atom_statistics(letter, name)
            density += student_density(grid - mean, deviation, DEGREES_OF_FREEDOM)
    return density
