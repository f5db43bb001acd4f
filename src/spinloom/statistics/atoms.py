"""The shifts of single atoms and of C-H groups, by residue type and the shifts beside them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.statistics.student import student_tail, student_weight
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


def atom_key(name: str) -> str:
    """The two of a pair, as HBx and HBy, have the same statistics."""
    return name.replace("y", "x")


def predictors_of(residue_type: str, atom: str) -> list[str]:
    own = ("CA", "HA") if residue_type == "G" else ("CA", "CB", "HA", "HB")
    return [name for name in own if name != atom[:2]]


def expected_shift(residue_type: str, atom: str, known: Mapping[str, float]) -> tuple[float, float]:
    """The centre and scale of Student's t, given any of the residue's CA, CB, HA and mean HB.

    A ring nearby moves all protons of a side chain alike, and where it does they scatter more.
    """
    table = fitted_table("side_chains")[residue_type][atom_key(atom)]
    centre, scatter = np.array(table["centre"]), np.array(table["scatter"])
    names = predictors_of(residue_type, atom)
    given = [k for k, name in enumerate(names, 1) if name in known]
    gaps = np.array([known[names[k - 1]] for k in given]) - centre[given]
    inverse = np.linalg.inv(scatter[np.ix_(given, given)])
    slopes = scatter[0, given] @ inverse
    variance = scatter[0, 0] - slopes @ scatter[0, given]
    variance /= student_weight(gaps @ inverse @ gaps, GROUP_DEGREES_OF_FREEDOM, len(given))
    return float(centre[0] + slopes @ gaps), float(np.sqrt(variance))


def usual_splitting(residue_type: str, atom: str) -> list[float]:
    """The share of such pairs of protons that give one line, and the mean ppm between the others.

    Both are zero if the atom is not one of two protons on one C or N.
    """
    return fitted_table("side_chains")[residue_type][atom_key(atom)].get("splitting", [0.0, 0.0])
