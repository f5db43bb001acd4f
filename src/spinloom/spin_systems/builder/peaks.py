"""The peaks of one experiment along one axis, and the atoms that they may stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from spinloom.model.arrays import Floats, Indices, Singles
from spinloom.model.experiment import ALIPHATIC_CARBON, ALIPHATIC_PROTON, ExpectedPeak, Experiment
from spinloom.model.nuclei import NUCLEUS_OF, Nucleus
from spinloom.model.spin_system import Reading
from spinloom.statistics.registration import close_pairs
from spinloom.statistics.shift_prior import ENOUGH_TO_JUDGE, REFERENCING_PPM, axis_fit

_BACKBONE_AMONG = {ALIPHATIC_CARBON: ("CA", "CB"), ALIPHATIC_PROTON: ("HA",)}
"""What a TOCSY shows of the backbone. Its HB cannot be told from the protons further out."""


class Role(NamedTuple):
    """An atom that a peak may stand for. Rank 1 is the second proton of a methylene."""

    atom: str
    offset: int
    rank: int = 0


AMIDE_ONLY = Role("", 0)
"""The role of an HSQC peak, which has no shift but the amide's."""

PEPTIDE_BOND = (Role("C", -1), Role("N", 0))
"""What a CON shows of a spin system."""

HSQC_ROLES = {AMIDE_ONLY: ExpectedPeak(atoms={})}


@dataclass(frozen=True)
class PeakList3D:
    """One list's peaks along one axis other than the amide's; a 4D list gives two.

    `ppm` is (n, 3): H, N and that axis, which is 0 in an HSQC. `residues` are those of the
    labels that are to be kept. `source` names the experiment too, since a file may hold several.
    `inverts` says whether a fold turns a peak's sign, if that is known.
    """

    source: str
    roles: dict[Role, ExpectedPeak]
    ppm: Floats
    heights: Floats | None
    residues: tuple[int | None, ...]
    sweep_n_ppm: float | None = None
    sweep_ppm: float | None = None
    inverts: bool | None = None

    @property
    def atoms(self) -> set[str]:
        return {role.atom for role in self.roles}

    @property
    def nucleus(self) -> Nucleus | None:
        return NUCLEUS_OF.get(next(iter(self.roles)).atom)

    @property
    def shows_side_chains(self) -> bool:
        return shows_side_chains(self.roles)

    @cached_property
    def usual_atoms(self) -> set[str]:
        """Without one that the list hardly shows, as CA in an HNCACB that was tuned for CB."""
        if len(self.atoms) == 1:
            return self.atoms
        shifts = self.ppm[:: 1 + len(self.ppm) // ENOUGH_TO_JUDGE, 2]
        return axis_fit(self.atoms, shifts, REFERENCING_PPM)[1]

    @cached_property
    def by_height(self) -> Indices:
        return by_height(self.heights, len(self.ppm))

    def only(self, rows: Indices) -> PeakList3D:
        heights = None if self.heights is None else self.heights[rows]
        residues = tuple(self.residues[k] for k in rows)
        return replace(self, ppm=self.ppm[rows], heights=heights, residues=residues)

    def near(
        self, other: PeakList3D, unit: Floats, reach: float
    ) -> tuple[Indices, Indices, Floats]:
        """The pairs of peaks within `reach`, and how far apart they lie, both in these units."""
        first, second = self.ppm / unit, other.ppm / unit
        i, j = close_pairs(first, second, reach)
        return i, j, np.linalg.norm(first[i] - second[j], axis=1)


@dataclass(frozen=True, kw_only=True)
class FittedPeaks(PeakList3D):
    """The signals of a decomposition, which has already told which amides may own each.

    `doubt` has the odds that each is noise. A proton that was seen together with its carbon has
    that shift, which may be folded by `carbon_period_ppm`.
    """

    ownership: Singles  # (peaks, amides)
    doubt: Floats
    carbon_ppm: Floats | None = None
    carbon_period_ppm: float = 0.0

    def only(self, rows: Indices) -> FittedPeaks:
        carbons = None if self.carbon_ppm is None else self.carbon_ppm[rows]
        kept = cast(FittedPeaks, super().only(rows))
        return replace(
            kept, ownership=self.ownership[rows], doubt=self.doubt[rows], carbon_ppm=carbons
        )

    def near(
        self, other: PeakList3D, unit: Floats, reach: float
    ) -> tuple[Indices, Indices, Floats]:
        assert isinstance(other, FittedPeaks)
        together = self.ownership @ other.ownership.T
        i, j = np.nonzero(together)
        along = (self.ppm[i, 2] - other.ppm[j, 2]) / unit[2]
        return i, j, np.sqrt(along**2 - 2 * np.log(together[i, j].clip(max=1)))


def informative(peak_lists: Sequence[PeakList3D]) -> list[PeakList3D]:
    """Without a TOCSY whose further peaks would only blur what other lists show better."""
    shown = {role for c in peak_lists if not c.shows_side_chains for role in c.roles}
    return [c for c in peak_lists if not c.shows_side_chains or set(c.roles) - shown]


def shows_side_chains(roles: dict[Role, ExpectedPeak]) -> bool:
    return any(s.atom in _BACKBONE_AMONG for kind in roles.values() for s in kind.atoms.values())


def shift_table(readings: Sequence[Reading], roles: Sequence[Role], least: float = 0.0) -> Floats:
    """(readings, roles), and NaN where no shift has the `least` probability."""
    shifts = np.full((len(readings), len(roles)), np.nan)
    for a, reading in enumerate(readings):
        likely = [o for o in reading.observations if o.probability >= least]
        for r, role in enumerate(roles):
            named = [o.shift for o in likely if (o.atom, o.offset) == role[:2]]
            shifts[a, r] = named[role.rank] if role.rank < len(named) else np.nan
    return shifts


def by_height(heights: Floats | None, count: int) -> Indices:
    """Rows, the strongest first."""
    return np.arange(count) if heights is None else np.argsort(-np.abs(heights), kind="stable")


def backbone_roles(experiment: Experiment) -> dict[str, dict[Role, ExpectedPeak]]:
    """For each axis, the backbone atoms that it shows and the kind of peak that shows each."""
    roles: dict[str, dict[Role, ExpectedPeak]] = {}
    for kind in (ExpectedPeak(atoms=experiment.root), *experiment.peaks):
        for axis, site in kind.atoms.items():
            found = roles.setdefault(axis, {})
            for atom in _BACKBONE_AMONG.get(site.atom, (site.atom,)):
                if atom in NUCLEUS_OF and site.offset is not None:
                    ranks = range(2 if atom in ("HA", "HB") else 1)
                    found |= {Role(atom, site.offset, rank): kind for rank in ranks}
    return roles
