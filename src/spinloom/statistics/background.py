"""The density of each atom's shift over all residues, against which a type is judged."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.sequence import AMINO_ACIDS, ProteinSequence
from spinloom.statistics.backbone import ATOMS, ResidueMixtures, residue_mixtures

GRIDS = {"H": (-4.0, 16.0), "N": (70.0, 170.0), "C": (155.0, 195.0), "aliphatic": (0.0, 90.0)}


FOLDED_SHARE = 0.1
"""Of the background. Stray peaks scatter more widely than a disordered protein's own."""


EVERY_TYPE = ProteinSequence(AMINO_ACIDS + AMINO_ACIDS[::-1])
"""Stands in where the sequence is not known."""

_BACKGROUND_RESIDUES = 120


@dataclass(frozen=True)
class Background:
    """The density of each atom's shift over all residues, per ppm, on a grid: each (7, n)."""

    grid: Floats
    values: Floats

    def density(self, atom: int, shifts: Floats) -> Floats:
        return np.interp(shifts, self.grid[atom], self.values[atom])


def background_of(sequence: ProteinSequence | None, disordered: float | Floats) -> Background:
    """For this sequence's composition, or without one for all types alike."""
    grid, wide = _all_types()
    own = _mean_density(residue_mixtures(sequence or EVERY_TYPE, disordered), grid)
    return Background(grid, (1 - FOLDED_SHARE) * own + FOLDED_SHARE * wide)


@cache
def _all_types() -> tuple[Floats, Floats]:
    grid = np.array([np.linspace(*GRIDS.get(a, GRIDS[_nucleus(a)]), 500) for a in ATOMS])
    return grid, _mean_density(residue_mixtures(EVERY_TYPE), grid)


def _nucleus(atom: str) -> str:
    return "aliphatic" if atom[0] == "C" else atom[0]


def _mean_density(mixtures: ResidueMixtures, grid: Floats) -> Floats:
    count = len(mixtures.weight)
    some = np.unique(np.linspace(0, count - 1, _BACKGROUND_RESIDUES).astype(int))
    sample = ResidueMixtures(
        mixtures.weight[some], mixtures.mean[some], mixtures.scale[some], mixtures.present[some], ""
    )
    having = np.maximum(sample.present.sum(0), 1)
    return np.array([sample.density(a, grid[k]).sum(1) / having[k] for k, a in enumerate(ATOMS)])
