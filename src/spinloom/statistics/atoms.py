"""The shifts of single atoms and of C-H groups, by residue type alone."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.statistics.student import student_tail
from spinloom.statistics.tables import fitted_table

GROUP_DEGREES_OF_FREEDOM = 4
"""Of the bivariate t in `GroupStatistics.density`: rings shift some groups far from the mean."""


@dataclass(frozen=True)
class GroupStatistics:
    """`mean` (2,) and `covariance` (2, 2) are over (C, H), in ppm, without gross outliers.

    For a methylene, H is the mean of both protons, and `spread` and `spread_sd` describe the
    distance between them. Both are 0 for other groups.
    """

    mean: Floats
    covariance: Floats
    spread: float
    spread_sd: float

    def density(self, carbon: Floats | float, proton: Floats | float) -> Floats:
        """Heavy-tailed, per ppm squared, for the peak of any one proton of the group."""
        (cc, ch), (_, hh) = self.covariance
        hh = hh + (self.spread**2 + self.spread_sd**2) / 4
        c, h = np.asarray(carbon) - self.mean[0], np.asarray(proton) - self.mean[1]
        determinant = cc * hh - ch * ch
        distance = (hh * c * c - 2 * ch * c * h + cc * h * h) / determinant
        tail = student_tail(distance, GROUP_DEGREES_OF_FREEDOM, 2)
        return tail / (2 * np.pi * np.sqrt(determinant))


@cache
def group_statistics(residue_type: str, carbon: str, oxidised: bool = False) -> GroupStatistics:
    """For a carbon of `ALIPHATIC_GROUPS`. `oxidised` matters only for Cys."""
    letter = "c" if oxidised and residue_type == "C" else residue_type
    found = fitted_table("atoms")["groups"][letter][carbon]
    return GroupStatistics(np.array(found["mean"]), np.array(found["covariance"]), *found["spread"])


def atom_statistics(residue_type: str, atom: str) -> tuple[float, float]:
    """The mean and standard deviation in ppm, of an atom by its IUPAC or NEF name.

    A name for several atoms (HB, HB%, HBx, CGy) gives their pooled figures. An atom that the
    residue lacks is a KeyError.
    """
    known: dict[str, list[float]] = fitted_table("atoms")["atoms"][residue_type]
    stem = atom.rstrip("%xy*")
    names = [atom] if atom in known else [name for name in known if name.startswith(stem)]
    if not names:
        raise KeyError(f"{residue_type} has no atom {atom}")
    means, deviations = np.array([known[name] for name in names]).T
    return float(means.mean()), float(np.sqrt((deviations**2).mean() + means.var()))
