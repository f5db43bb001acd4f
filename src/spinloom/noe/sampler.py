"""A Gibbs sampler over pairs of amides, which weighs both cross peaks of a contact together.

Partners that overlap in the trace of one amide seldom do so in the trace of the other.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from spinloom.model.arrays import Floats, Indices
from spinloom.noe.traces import NoeEvidence
from spinloom.statistics.robust import robust_sd

BURN_IN = 4
TRANSFERS = np.geomspace(1 / 40, 8, 16)
"""The sizes tried for a contact, in units of a strong one: from 1.85 to 0.7 times its distance."""

TRANSFER_EXPONENT = -0.35
"""Of their prior. Partners grow in number as about r^2, and the transfer falls as r^-6."""

LEAST_TRANSFER = 0.3
"""Noise may lower a contact's measured transfer to this share of the tried one, not to zero."""

ASYMMETRY = 0.3
"""How much the two cross peaks of a contact differ, relative to their size."""

CANDIDATE_SIGMA = 2.5
"""A pair is tried only if the significances of its two cross peaks add up to this."""

WIDE_NOISE_SHARE = 0.05
"""The share of positions at which the misfit of some neighbour doubles the noise."""

STRAY_CHANCE, STRAY_FLOOR_SIGMA = 0.003, 3
"""The chance of an unrelated peak at a partner's position. The prior of its height falls as
1 / height, from this significance on."""

STRAY_SIGMA = 6.0
"""A picked peak that no contact explains is subtracted if it is this far above the noise."""

NOISE_MARGIN = 1.15
"""The misfits of neighbouring diagonals have heavier tails than thermal noise."""

SOME_OVERLAP, AMBIGUOUS_OVERLAP = 0.3, 0.6
"""Two partners compete for a peak from the first overlap. From the second, either explains it."""

DIAGONAL_OVERLAP = 0.7
"""From this overlap, a partner is hidden under the amide's own diagonal."""

Pair = tuple[int, int]


@dataclass(frozen=True)
class SampledContact:
    """`transfer` is its cross peak over the diagonals. `significance` is by direction."""

    probability: float
    transfer: float
    significance: tuple[float, float]


class ContactSampler:
    """`residual[i, j]` is the amplitude at partner j in the trace of i, less its contacts."""

    def __init__(self, noe: NoeEvidence, odds: Floats, seed: int) -> None:
        self.noe, self.rng = noe, np.random.default_rng(seed)
        self.residual = noe.amplitude.copy()
        self.transfers = noe.usual_transfer * TRANSFERS
        self.shares = self.transfers**TRANSFER_EXPONENT
        self.shares /= self.shares.sum()
        z = noe.amplitude / noe.noise
        self.odds = odds * (z + z.T > CANDIDATE_SIGMA) * (noe.overlap < DIAGONAL_OVERLAP)
        self.pairs = np.argwhere(np.triu(self.odds) > 0)
        near = [np.flatnonzero(row > SOME_OVERLAP) for row in noe.overlap - np.eye(len(odds))]
        self.alternatives = {
            (i, j): [
                (min(a, k), max(a, k))
                for a, b in ((i, j), (j, i))
                for k in near[b].tolist()
                if self.odds[a, k]
            ]
            for i, j in self.pairs.tolist()
        }
        self.active: dict[Pair, tuple[float, float, float]] = {}

    def run(self, sweeps: int) -> dict[Pair, SampledContact]:
        seen: Counter[Pair] = Counter()
        sums: dict[Pair, Floats] = defaultdict(lambda: np.zeros(3))
        for sweep in range(sweeps):
            older = list(self.active)
            self._add_new()
            for pair in older:
                self._reconsider(pair)
            if sweep >= BURN_IN:
                for (i, j), (there, back, transfer) in self.active.items():
                    seen[i, j] += 1
                    sums[i, j] += (
                        there / self.noe.noise[i, j],
                        back / self.noe.noise[j, i],
                        transfer,
                    )
        means = {pair: (sums[pair] / count).tolist() for pair, count in seen.items()}
        return {
            pair: SampledContact(seen[pair] / (sweeps - BURN_IN), transfer, (there, back))
            for pair, (there, back, transfer) in means.items()
        }

    def without_strays(self) -> NoeEvidence:
        """The evidence without the peaks that no contact explains, and its noise measured again.

        Cross peaks of overlapping amides, and those too weak to be found, raise the baseline
        at every position that shares a shift with them.
        """
        noe, heights = self.noe, np.zeros_like(self.residual)
        for (i, j), (there, back, _) in self.active.items():
            heights[[i, *noe.coincident[i]], j] += there
            heights[[j, *noe.coincident[j]], i] += back
        strays = np.zeros_like(self.residual)
        for row, amplitude, overlap in noe.picked:
            unexplained = amplitude - heights[row] @ (overlap * (overlap > AMBIGUOUS_OVERLAP))
            if unexplained > max(amplitude / 2, STRAY_SIGMA * noe.noise[row].min()):
                strays[row] += unexplained * overlap
        rest = self.residual - strays
        level = np.median(rest, axis=1, keepdims=True)
        spread = robust_sd((rest - level) / noe.noise, axis=1)[:, None]
        noise = noe.noise * NOISE_MARGIN * np.maximum(spread, 1)
        return replace(noe, amplitude=noe.amplitude - strays - level, noise=noise)

    def _add_new(self) -> None:
        """Draws for every absent contact whether to add it, the likeliest first."""
        absent = np.array([tuple(pair) not in self.active for pair in self.pairs.tolist()], bool)
        pairs = self.pairs[absent]
        odds, draws = self._weigh(pairs)[0].sum(axis=1), self.rng.random(len(pairs))
        for k in np.argsort(-odds, kind="stable"):
            if draws[k] * (1 + odds[k]) < odds[k]:
                weights, heights = self._weigh(pairs[k : k + 1])
                if draws[k] * (1 + weights.sum()) < weights.sum():
                    self._add_one(pairs[k : k + 1], weights, heights)

    def _reconsider(self, pair: Pair) -> None:
        """Drops a contact, keeps it, or gives its signal to another partner of either amide."""
        if pair not in self.active:
            return
        # Contacts that share one peak are removed together, or neither could ever take all of it.
        sharing = [other for other in self.alternatives[pair] if other in self.active]
        for other in (pair, *sharing):
            self._apply(other, self.active.pop(other), 1)
        pairs = np.array([pair, *self.alternatives[pair]])
        weights, heights = self._weigh(pairs)
        if self.rng.random() * (1 + weights[0].sum()) < weights[0].sum():
            self._add_one(pairs, weights, heights)
        for other in (pair, *sharing) if sharing else ():
            if other not in self.active:
                weights, heights = self._weigh(np.array([other]))
                if self.rng.random() * (1 + weights.sum()) < weights.sum():
                    self._add_one(np.array([other]), weights, heights)

    def _weigh(self, pairs: Indices) -> tuple[Floats, Floats]:
        """Posterior odds by pair and transfer, and the heights that each would have."""
        i, j = pairs.T
        scale = np.sqrt(self.noe.diagonal[i] * self.noe.diagonal[j])[:, None]
        expected, means = scale * self.transfers, []
        weights = self.odds[i, j][:, None] * self.shares
        for a, b in ((i, j), (j, i)):
            found, noise = self.residual[a, b][:, None], self.noe.noise[a, b][:, None]
            variance = noise**2 + (ASYMMETRY * expected) ** 2
            present = np.exp(-((found - expected) ** 2) / (2 * variance)) / np.sqrt(variance)
            square = (found / noise) ** 2
            absent = (np.exp(-square / 2) + WIDE_NOISE_SHARE / 2 * np.exp(-square / 8)) / noise
            stray = STRAY_CHANCE / np.hypot(found, STRAY_FLOOR_SIGMA * noise)
            weights = weights * present / (absent + stray)
            means.append(found + (expected - found) * noise**2 / variance)
        transfer = np.maximum((means[0] + means[1]) / (2 * scale), LEAST_TRANSFER * self.transfers)
        return weights, np.stack([*means, transfer], axis=-1)

    def _add_one(self, pairs: Indices, weights: Floats, heights: Floats) -> None:
        summed = np.cumsum(weights)
        k, level = divmod(
            int(np.searchsorted(summed, self.rng.random() * summed[-1])), len(self.transfers)
        )
        pair = int(pairs[k, 0]), int(pairs[k, 1])
        there, back, transfer = heights[k, level].tolist()
        self.active[pair] = there, back, transfer
        self._apply(pair, self.active[pair], -1)

    def _apply(self, pair: Pair, heights: tuple[float, float, float], sign: int) -> None:
        (i, j), (there, back, _) = pair, heights
        self.residual[[i, *self.noe.coincident[i]]] += sign * there * self.noe.overlap[j]
        self.residual[[j, *self.noe.coincident[j]]] += sign * back * self.noe.overlap[i]
