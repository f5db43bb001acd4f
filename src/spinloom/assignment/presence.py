"""Which residues have a spin system, given which ones an earlier list has, and how many are stray.

A system's odds at a residue are the residue's odds of having one, over the number of strays like
it. Both are fitted.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from spinloom.assignment.encoding import Encoded
from spinloom.assignment.neighbourhood import Likeness, from_neighbours
from spinloom.assignment.priors import assignable_residues, expected_systems
from spinloom.model.arrays import Bools, Floats
from spinloom.model.known import Knowledge
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED
from spinloom.statistics.backbone import ATOMS

USUAL_PRESENCE, USUAL_WEIGHT = (0.28, 0.94), 5.0
"""The chance of a peak if the list lacks the amide and if it has it, over 54 pairs of depositions.
In the fit, each counts as much as so many residues."""

USUAL_STRAYS = 4.0
"""Added to the strays found and to those expected, so that their ratio stays near one for a few."""

GAPS = [Likeness(0.8, share) for share in (0.05, 0.3, 0.6)]
"""Weak peaks are lost one by one, and exchange broadens whole stretches."""


@dataclass(frozen=True)
class Presence:
    """`listed` and `assignable` mark residues, and `chance` is that of each having a spin system.

    `real` is each system's own chance of being a residue, and `strays` the factor by which those
    that are none outnumber what that predicts. `empty` residues were expected without the list.
    """

    listed: Bools
    assignable: Bools
    chance: Floats
    real: Floats
    empty: float
    strays: float = 1.0

    @property
    def log_odds(self) -> Floats:
        """(L,): what this adds to `prior_scores` at each residue."""
        return logit(self.chance) + np.log(self.empty / (self.real.sum() * self.strays))

    def refitted(self, held: Floats) -> Presence:
        """`held` (L, systems) is the chance of each system at each residue, under this fit."""
        filled, shares = held.sum(1).clip(0, 1), np.empty(len(held))
        for listed, usual in enumerate(USUAL_PRESENCE):
            alike = filled[(self.listed == listed) & self.assignable]
            share = (alike.sum() + USUAL_WEIGHT * usual) / (len(alike) + USUAL_WEIGHT)
            shares[self.listed == listed] = share
        support = _both(filled) / _both(self.chance)
        support[~self.assignable] = 1
        likely = self.real >= CLAIMED
        found, expected = ((1 - p[likely]).clip(0).sum() for p in (held.sum(0), self.real))
        return replace(
            self,
            chance=from_neighbours(support, _both(shares), GAPS)[:, 1],
            strays=(found + USUAL_STRAYS) / (expected + USUAL_STRAYS),
        )


def first_presence(known: Knowledge, encoded: Encoded, sequence: ProteinSequence) -> Presence:
    """With no more residues filled than there are spin systems."""
    listed = np.isfinite(known.listed[:, [ATOMS.index("H"), ATOMS.index("N")]]).sum(1) > 0
    assignable = np.isin(sequence.residues, assignable_residues(encoded, sequence))
    odds, empty = expected_systems(encoded, sequence)
    real, chance = odds / (1 + odds), np.take(USUAL_PRESENCE, listed)
    chance *= min(real.sum() / max(chance[assignable].sum(), 1), 1)
    return Presence(listed, assignable, chance, real, empty)


def _both(chance: Floats) -> Floats:
    return np.column_stack([1 - chance, chance])
