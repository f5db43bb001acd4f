"""How well peaks suit a protein, under each reading of their axes.

The atoms of one residue share its type and secondary structure. So the carbons that other
experiments show at an amide tell which way C', N and the aliphatic protons run, whose shifts
alone are nearly symmetric.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, reduce

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.convention import AS_GIVEN, REVERSED, Convention
from spinloom.model.experiment import ALIPHATIC_CARBON, ALIPHATIC_PROTON, Site
from spinloom.model.nuclei import ALIPHATIC_C, ALIPHATIC_H, NUCLEUS_OF, Nucleus
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.molecule.residues import ALIPHATIC_GROUPS
from spinloom.statistics.atoms import atom_statistics
from spinloom.statistics.backbone import ATOMS, DEGREES_OF_FREEDOM
from spinloom.statistics.registration import best_offset, close_pairs
from spinloom.statistics.shift_prior import TYPE_SHARE, type_mixtures
from spinloom.statistics.student import student_density

STRAY_PEAKS = 0.1
"""The share of peaks that may lie anywhere: side chains, ghosts and noise."""

SEEN_TWICE = 0.5
"""The weight of a peak: most shifts are seen from two amides, and HB from two protons."""

MOST_SKEW = 1.5
"""The most that the skew of N or C' shifts may say, in log units: it differs between proteins."""

_OUTER_CARBON, _OUTER_PROTON = "CX", "HX"  # any aliphatic atom beyond CB and HB
_NUCLEUS_OF = NUCLEUS_OF | {_OUTER_CARBON: ALIPHATIC_C, _OUTER_PROTON: ALIPHATIC_H}
_SIDE_CHAIN_PARTS = [
    {ALIPHATIC_CARBON: "CA", ALIPHATIC_PROTON: "HA"},
    {ALIPHATIC_CARBON: "CB", ALIPHATIC_PROTON: "HB"},
    {ALIPHATIC_CARBON: _OUTER_CARBON, ALIPHATIC_PROTON: _OUTER_PROTON},
]
_GRID_POINTS = 300

Kinds = Sequence[Mapping[str, Site]]
"""For each kind of peak, the atom on each axis."""

Residues = Mapping[int | None, Floats]
"""By offset from the amide, the chances of a residue's types and states: a row for each peak."""


@dataclass(frozen=True)
class ShownPeaks:
    """Peaks with these shifts by axis, each being one of the `kinds`. NaN is an unknown shift.

    `amides` has a row for each peak, and rows less than 1 apart are of one amide. An axis with
    a period may be folded.
    """

    shifts: Mapping[str, Floats]
    kinds: Kinds
    amides: Floats
    periods: Mapping[str, float] = field(default_factory=dict)

    def at(self, shifts: Mapping[str, Floats]) -> ShownPeaks:
        return replace(self, shifts={**self.shifts, **shifts})

    def nucleus(self, axis: str) -> Nucleus:
        return _NUCLEUS_OF[self.kinds[0][axis].atom]

    def aliases(self, axis: str) -> list[Floats]:
        period = self.periods.get(axis, 0.0)
        return [self.shifts[axis] + fold * period for fold in ((-1, 0, 1) if period else (0,))]


def by_part(kinds: Kinds) -> Kinds:
    """With a kind for each part of the side chain, where a TOCSY has one for all its atoms."""
    named = [
        {axis: Site(names.get(site.atom, site.atom), site.offset) for axis, site in kind.items()}
        for kind in kinds
        for names in _SIDE_CHAIN_PARTS
    ]
    return [kind for k, kind in enumerate(named) if kind not in named[:k]]


def axis_evidence(
    readings: Mapping[Convention, ShownPeaks], beside: Sequence[ShownPeaks] = ()
) -> dict[Convention, float]:
    """For the judge, from the same peaks under each reading of their one axis."""
    peaks = next(iter(readings.values()))
    residues = residues_at(peaks.amides, beside)
    evidence = {one: log_likelihood(own, residues) for one, own in readings.items()}
    if peaks.nucleus(*peaks.shifts) in (ALIPHATIC_C, ALIPHATIC_H):
        return evidence
    # With one kind of peak, each N or C' is seen only once.
    weight = 1 / SEEN_TWICE if len(peaks.kinds) == 1 else 1.0
    alone = {one: log_likelihood(own) for one, own in readings.items()}
    for one in readings:
        skew = alone.get(replace(one, reversed=not one.reversed), -np.inf) - alone[one]
        evidence[one] = weight * evidence[one] + max(weight * skew - MOST_SKEW, 0.0)
    return evidence


def log_likelihood(peaks: ShownPeaks, residues: Residues | None = None) -> float:
    """Of the shifts, for any residue or for the `residues` that the peaks' amides have."""
    total = _stray_density(peaks)
    for kind in peaks.kinds:
        each = [
            (density * (residues or {}).get(offset, _state_shares())).sum(axis=1)
            for offset, density in _by_residue(peaks, kind).items()
        ]
        total = total + np.prod(each, axis=0) / len(peaks.kinds)
    return SEEN_TWICE * float(np.log(total).sum())


def residues_at(amides: Floats, beside: Sequence[ShownPeaks]) -> Residues:
    """What other experiments show at these amides. They repeat each other, so are averaged."""
    said, shares = defaultdict(list), _state_shares()
    for peaks in beside:
        rows, others = close_pairs(amides, peaks.amides, 1.0)
        kinds = [_by_residue(peaks, kind) for kind in peaks.kinds]
        for offset in {offset for kind in kinds for offset in kind}:
            total = _stray_density(peaks)[:, None]
            for kind in kinds:
                each = [d if o == offset else (d @ shares)[:, None] for o, d in kind.items()]
                total = total + reduce(np.multiply, each) / len(kinds)
            logs = np.zeros((len(amides), len(shares)))
            np.add.at(logs, rows, np.log(total)[others])
            said[offset].append(logs)
    residues = {}
    for offset, each in said.items():
        logs = np.mean(each, axis=0)
        chances = shares * np.exp(logs - logs.max(axis=1, keepdims=True))
        residues[offset] = chances / chances.sum(axis=1, keepdims=True)
    return residues


def fit_at_offsets(peaks: ShownPeaks, axis: str, offsets: Floats) -> Floats:
    """The log-likelihood of one axis alone, with each of these offsets added to its shifts."""
    nucleus, known = peaks.nucleus(axis), ~np.isnan(peaks.shifts[axis])
    grid = np.linspace(nucleus.low, nucleus.high, _GRID_POINTS)
    curve = np.mean([_table(kind[axis].atom)[:-1] @ _state_shares() for kind in peaks.kinds], 0)
    density = np.sum(
        [
            np.interp(ppm[known] + offsets[:, None], grid, curve, 0, 0)
            for ppm in peaks.aliases(axis)
        ],
        axis=0,
    )
    return SEEN_TWICE * np.log(density + STRAY_PEAKS / (nucleus.high - nucleus.low)).sum(axis=1)


def referenced(peaks: ShownPeaks, axis: str, offsets: Floats) -> ShownPeaks:
    """Moved along an axis to where they suit a protein best, within these even steps."""
    offset = best_offset(offsets, fit_at_offsets(peaks, axis, offsets))
    return peaks.at({axis: peaks.shifts[axis] + offset})


def both_ways(peaks: ShownPeaks) -> dict[Convention, ShownPeaks]:
    """The readings of one axis whose carrier is unknown, each placed by the statistics alone."""
    ((axis, shifts),) = peaks.shifts.items()
    nucleus, centred = peaks.nucleus(axis), shifts - np.median(shifts)
    medians = np.linspace(nucleus.low, nucleus.high, _GRID_POINTS // 2)
    return {
        one: referenced(peaks.at({axis: one.sign * centred}), axis, medians)
        for one in (AS_GIVEN, REVERSED)
    }


def _stray_density(peaks: ShownPeaks) -> Floats:
    nuclei = {axis: peaks.nucleus(axis) for axis in peaks.shifts}
    widths = [np.where(np.isnan(peaks.shifts[a]), 1, n.high - n.low) for a, n in nuclei.items()]
    return STRAY_PEAKS / np.prod(widths, axis=0)


def _by_residue(peaks: ShownPeaks, kind: Mapping[str, Site]) -> dict[int | None, Floats]:
    """By offset, the density of a residue's shifts in each peak: (n, types * states)."""
    residues: dict[int | None, Floats] = {}
    for axis, ppm in peaks.shifts.items():
        site = kind[axis]
        density = np.sum([_by_state(site.atom, alias) for alias in peaks.aliases(axis)], axis=0)
        density[np.isnan(ppm)] = 1
        residues[site.offset] = residues.get(site.offset, 1) * density
    return residues


@cache
def _state_shares() -> Floats:
    return (TYPE_SHARE[:, None] * type_mixtures().weight).ravel()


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
            name = group.carbon if atom == _OUTER_CARBON else group.proton_stem
            mean, deviation = atom_statistics(letter, name)
            density += student_density(grid - mean, deviation, DEGREES_OF_FREEDOM)
    return density
