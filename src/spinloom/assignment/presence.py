"""Which residues have a spin system, and how many spin systems are stray.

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
from spinloom.model.arrays import Bools, Floats, Integers, Singles
from spinloom.model.known import Knowledge
from spinloom.model.sequence import ProteinSequence
from spinloom.statistics.backbone import ATOMS

USUAL_PRESENCE, USUAL_WEIGHT = (0.28, 0.94), 5.0
"""The chance of a peak if the list lacks the amide and if it has it, over 54 pairs of depositions.
In the fit, each counts as much as so many residues."""

USUAL_STRAYS = 4.0
"""Added to the strays found and to those expected, so that their ratio stays near one for a few."""

GAPS = [Likeness(0.8, share) for share in (0.05, 0.3, 0.6)]
"""Weak peaks are lost one by one, and exchange broadens whole stretches."""


USUAL_LOOKALIKES, LOOKALIKE_WEIGHT = 0.02, 20.0
"""For each residue, the strays that are as complete and as intense, such as those of a tag or of
an unfolded form. In the fit, this counts as much as so many residues."""

STRAY_ROUNDS = 10


@dataclass(frozen=True)
class Presence:
    """`chance` is that of each residue's having a spin system, and `usual` that of its kind.

    `odds` and `empty` are the `expected_systems`. Strays outnumber what those odds predict by the
    factor `strays`. Beside them, each residue has so many `lookalikes`. A gap is made likelier
    `by_neighbours` only with a known list. Without one, a misplaced stretch would bear itself out.
    """

    system_of: Integers
    assignable: Bools
    usual: Floats
    chance: Floats
    odds: Floats
    empty: float
    by_neighbours: bool
    strays: float = 1.0
    lookalikes: float = 0.0

    def added_to(self, priors: Singles) -> Singles:
        """The `prior_scores`, with this fit in place of their own expectation."""
        real = (self.odds / (1 + self.odds)).sum() / (1 + self.lookalikes)
        scores, rivals = priors.copy(), self.strays + self.lookalikes * self.odds
        scores[:, :-1] += (logit(self.chance) + np.log(self.empty / real)).astype(np.float32)
        scores[:, -1] += np.log(rivals)[self.system_of]
        return scores

    def refitted(self, held: Floats) -> Presence:
        """`held` (L, systems) is the chance of each system at each residue, under this fit."""
        filled, shares = held.sum(1).clip(0, 1), np.empty(len(held))
        for usual in np.unique(self.usual):
            alike = filled[(self.usual == usual) & self.assignable]
            share = (alike.sum() + USUAL_WEIGHT * usual) / (len(alike) + USUAL_WEIGHT)
            shares[self.usual == usual] = share
        if self.by_neighbours:
            support = _both(filled) / _both(self.chance)
            support[~self.assignable] = 1
            shares = from_neighbours(support, _both(shares), GAPS)[:, 1]

        likely = self.odds >= 1
        left, odds = (1 - held.sum(0)[likely]).clip(0), self.odds[likely]
        strays, lookalikes, expected = 1.0, USUAL_LOOKALIKES, (1 / (1 + odds)).sum()
        for _ in range(STRAY_ROUNDS):
            found = left @ (lookalikes * odds / (strays + lookalikes * odds))
            strays = (left.sum() - found + USUAL_STRAYS) / (expected + USUAL_STRAYS)
            found += USUAL_LOOKALIKES * LOOKALIKE_WEIGHT
            lookalikes = found / (filled.sum() + LOOKALIKE_WEIGHT)
        return replace(self, chance=shares, strays=strays, lookalikes=lookalikes)


def first_presence(
    encoded: Encoded, sequence: ProteinSequence, known: Knowledge | None = None
) -> Presence:
    """With no more residues filled than there are spin systems. `known` is a shift list."""
    assignable = np.isin(sequence.residues, assignable_residues(encoded, sequence))
    odds, empty = expected_systems(encoded, sequence)
    real = (odds / (1 + odds)).sum()
    usual = chance = np.full(len(sequence), real / (real + empty))
    if known:
        listed = np.isfinite(known.listed[:, [ATOMS.index("H"), ATOMS.index("N")]]).sum(1) > 0
        usual = np.take(USUAL_PRESENCE, listed)
        chance = usual * min(real / max(usual[assignable].sum(), 1), 1)
    return Presence(encoded.system_of, assignable, usual, chance, odds, empty, bool(known))


def _both(chance: Floats) -> Floats:
    return np.column_stack([1 - chance, chance])
