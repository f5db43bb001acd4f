"""Finds the peaks of known amides whose N lies beyond a sweep that the user has not stated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from spinloom.assignment.encoding import encode
from spinloom.assignment.gliding import node_shifts
from spinloom.model.arrays import Floats, Integers
from spinloom.model.known import Knowledge, KnownFit, ShiftChange
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED
from spinloom.model.spin_system import REACH, Observation, Placement, SpinSystem
from spinloom.statistics.backbone import ATOMS, DEGREES_OF_FREEDOM
from spinloom.statistics.background import Background
from spinloom.statistics.student import student_density

N = ATOMS.index("N")

SWEEPS = np.linspace(1, 1.3, 200)
"""Over the range of the peaks' N shifts. A sweep that folds some is filled nearly to its edges."""

FOLDED_ODDS = 0.3
"""That data are folded and the sweep unstated, before the known shifts are looked at."""

LEAST_LOST = 0.06
"""The chance that a known amide is not found, even if all others are."""

SWEEP_ERROR_PPM = 0.5
"""Two resolutions in N. A shift that was unfolded by a sweep further off than this is wrong."""

BEYOND_PPM, FEWEST_BEYOND = 2.0, 2
"""So many lost residues this far beyond all peaks in N suggest a sweep that is too narrow."""

BY_CHANCE = 0.05
"""Unless residues are lost so often anywhere that this is likelier than that."""


class LostAmides:
    """The residues of a known list whose N was not found, beside the spin systems left over."""

    def __init__(
        self,
        known: Knowledge,
        fit: KnownFit,
        changes: Sequence[ShiftChange],
        systems: Sequence[SpinSystem],
        sequence: ProteinSequence,
    ) -> None:
        self.systems, self.fit, self.first_residue = systems, fit, sequence.first_residue
        encoded = encode(systems)
        shifts = node_shifts(encoded)
        self.shifts, nitrogens = shifts[encoded.first[:-1]], shifts[:, REACH, N]
        self.expected = known.mean[..., 0] + [fit.offset_ppm.get(atom, np.nan) for atom in ATOMS]
        low, high = np.nanmin(nitrogens), np.nanmax(nitrogens)
        self.span = high - low
        self.beyond = np.maximum(low - self.expected[:, N], self.expected[:, N] - high)
        rows = np.array([change.residue - self.first_residue for change in changes], int)
        # The other atoms may have placed a residue on its folded peak.
        lost = np.array([abs(c.by_atom.get("N", np.inf)) > self.span / 2 for c in changes], bool)
        # A peak at the very edge may have been folded from just beyond it.
        outside = self.beyond[rows] > -BEYOND_PPM
        self.lost: Integers = rows[lost & outside]
        inside = [not c.followed for c, out in zip(changes, outside, strict=True) if not out]
        self.lost_share = min(max(sum(inside) / max(len(inside), 1), LEAST_LOST), 1 - LEAST_LOST)

    @property
    def suspects(self) -> list[int]:
        """The residues that may have been lost by folding, if they are too many for chance."""
        rows = self.lost[self.beyond[self.lost] > BEYOND_PPM]
        notable = len(rows) >= FEWEST_BEYOND and self.lost_share ** len(rows) < BY_CHANCE
        return (rows + self.first_residue).tolist() if notable else []

    def unfolded(
        self, placements: Sequence[Placement], background: Background
    ) -> tuple[list[SpinSystem], float] | None:
        """The spin systems with the folded ones moved, and the sweep. None if none clearly is."""
        if not len(self.lost):
            return None
        gaps = self.expected[self.lost, N, None] - self.shifts[:, REACH, N]
        sweeps = SWEEPS * self.span
        apart = np.nan_to_num(np.abs(gaps))[..., None] - sweeps
        # (lost, systems, sweeps): the odds of each peak's being a residue's, against its loss.
        odds = student_density(apart, self.fit.spread_ppm["N"], DEGREES_OF_FREEDOM) * self.span
        odds *= self._match(placements, background)[..., None] * (1 / self.lost_share - 1)
        each = 1 + odds.sum(1, keepdims=True)
        evidence = np.log(each).sum((0, 1)) + np.log(FOLDED_ODDS / len(sweeps))
        weight = softmax(np.append(evidence, 0))[:-1]
        sweep = float(sweeps[weight.argmax()])
        chance = odds / each @ (weight * (np.abs(sweeps - sweep) < SWEEP_ERROR_PPM))
        systems, found = list(self.systems), np.argwhere(chance > CLAIMED)
        for row, k in found.tolist():
            move = round(float(np.copysign(sweep, gaps[row, k])), 3)
            systems[k] = _moved(self.systems[k], move, float(chance[row, k]))
        return (systems, sweep) if len(found) else None

    def _match(self, placements: Sequence[Placement], background: Background) -> Floats:
        """(lost, systems): a system's share of those left, times the ratio of its other atoms."""
        left = {system.id: 1.0 for system in self.systems}
        lost = set((self.lost + self.first_residue).tolist())
        for placement in (p for p in placements if p.residue not in lost):
            left[placement.system] -= placement.probability
        share = np.array([max(left[s.id], 0) * s.existence for s in self.systems])
        match = np.tile(share / (share.sum() + 1), (len(self.lost), 1))
        expected = np.pad(self.expected, ((REACH, REACH), (0, 0)), constant_values=np.nan)
        for offset, atom in np.argwhere(np.isfinite(self.shifts).any(0)).tolist():
            if atom != N and (spread := self.fit.spread_ppm.get(ATOMS[atom])):
                seen = self.shifts[:, offset, atom]
                apart = seen - expected[self.lost + offset, atom, None]
                own = student_density(apart, spread, DEGREES_OF_FREEDOM)
                match *= np.nan_to_num(own / background.density(atom, seen), nan=1.0)
        return match


def _moved(system: SpinSystem, move: float, certainty: float) -> SpinSystem:
    def moved(o: Observation) -> Observation:
        folded = (o.atom, o.offset) == ("N", 0)
        return replace(o, shift=o.shift + move, certainty=o.certainty * certainty) if folded else o

    readings = (replace(r, observations=tuple(map(moved, r.observations))) for r in system.readings)
    return replace(system, readings=tuple(readings))
