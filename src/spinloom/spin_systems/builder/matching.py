"""Shares the resonances out among given amides: each to one role of one amide, or to noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Floats, Indices
from spinloom.spin_systems.builder.error_model import ListErrorModel, log_error_density
from spinloom.spin_systems.builder.resonances import Resonances, RoleFits

MERGED_CHANCE = 0.05
"""That a role looks vacant because its peak has merged with another."""

HEIGHT_EVIDENCE = 4.0
"""The most that one height may say, in log units."""

NOISE_HEIGHT_SPREADS = -1.2
"""False peaks are among the weakest of their list."""

REFINEMENTS, SCALINGS = 3, 100


@dataclass(frozen=True)
class Matching:
    """Arrays over candidate pairs (E) of an amide and a resonance, in order of the amides (A).

    `gain` adds the fit in H, N and height to `RoleFits.gain`. `share` is the probability of the
    pair in each role.
    """

    resonances: Resonances
    fits: RoleFits
    amide: Indices  # (E,)
    resonance: Indices  # (E,)
    gain: Floats  # (E, R)
    share: Floats  # (E, R)
    position: Floats  # (A, 2) H and N
    position_error: Floats  # (A, 2)
    intensity: Floats  # (A,) log height over that of an average amide
    vacancy: Floats  # (A, R) weight of leaving a role empty

    @property
    def filled(self) -> Floats:
        """(A, R): the probability that each role of each amide has a resonance."""
        return sum_by(self.amide, self.share, len(self.position))

    @property
    def explained(self) -> Floats:
        """(L,): the probability that each resonance is some amide's."""
        return sum_by(self.resonance, self.share.sum(1), len(self.resonances))

    def rival_claims(self) -> Floats:
        """(E,): how much other amides want the pair's resonance, where noise counts as 1."""
        claims = _scaled(self, self.gain + self.fits.log_density[self.resonance], 1.0)[1].sum(1)
        total = sum_by(self.resonance, claims, len(self.resonances))[self.resonance]
        # The difference is lost in rounding where one claim is all but the total.
        leading = claims > total / 2
        lesser = sum_by(self.resonance, claims * ~leading, len(self.resonances))[self.resonance]
        return np.where(leading, lesser, total - claims)


def share_out(
    resonances: Resonances,
    fits: RoleFits,
    model: ListErrorModel,
    amide: Indices,
    resonance: Indices,
    fit: Floats,
    position: Floats,
    position_error: Floats,
    earlier: Matching | None,
) -> Matching:
    """Among these pairs. `fit` (E, C) is the log odds that each peak lies at the pair's amide.

    An `earlier` matching of the same pairs tells how intense and how complete each amide is.
    """
    gain = fits.gain[resonance] + (fit * resonances.present[resonance]) @ model.shows
    intensity, vacancy = np.zeros(len(position)), np.tile(_vacancy(model), (len(position), 1))
    if earlier:
        intensity = _intensity(earlier, model)
        vacancy += _fragmentary(earlier.filled, model)[:, None]
        gain += _heights(resonances, model, resonance, intensity[amide])
    gain[~fits.possible[resonance]] = -np.inf
    found = Matching(
        resonances, fits, amide, resonance, gain, np.zeros(gain.shape), position, position_error,
        intensity, vacancy,
    )  # fmt: skip
    # Scaling halves the log odds between two rival pairings, and squaring restores them.
    found.share[:] = _scaled(found, gain + fits.log_density[resonance], 2.0)[0]
    return found


def sum_by(index: Indices, values: Floats, count: int) -> Floats:
    """Sums the rows of `values` that have the same index."""
    if values.ndim == 1:
        return np.bincount(index, values, count).astype(float)
    return np.column_stack([sum_by(index, column, count) for column in values.T])


def _vacancy(model: ListErrorModel) -> Floats:
    return model.unseen + (1 - model.atom_share) + MERGED_CHANCE


def _fragmentary(filled: Floats, model: ListErrorModel) -> Floats:
    """Near 1 for an amide with few of its roles filled, which has less right to a neighbour's."""
    usual = (1 - model.unseen) * model.atom_share
    return np.clip(1 - (filled @ usual) / (usual @ usual), 0, 1) ** 2


def _heights(
    resonances: Resonances, model: ListErrorModel, resonance: Indices, intensity: Floats
) -> Floats:
    evidence = np.zeros((len(resonance), len(model.roles)))
    for c, logs in enumerate(resonances.log_height[resonance].T):
        rows = np.flatnonzero(~np.isnan(logs))
        spread, overall = model.height_spread[c], model.list_spread[c]
        as_noise = log_error_density((logs[rows] / overall - NOISE_HEIGHT_SPREADS) ** 2)
        as_noise -= np.log(overall)
        for r in model.shown_by(c):
            excess = (logs[rows] - intensity[rows] - model.height[c, r]) / spread
            ratio = log_error_density(excess**2) - np.log(spread) - as_noise
            evidence[rows, r] += ratio.clip(-HEIGHT_EVIDENCE, HEIGHT_EVIDENCE)
    return evidence


def _intensity(found: Matching, model: ListErrorModel) -> Floats:
    logs = found.resonances.log_height[found.resonance]
    held = (found.share @ model.shows.T) * ~np.isnan(logs)
    expected = (found.share @ (model.shows * model.height).T) * ~np.isnan(logs)
    excess = (held * np.nan_to_num(logs) - expected).sum(1)
    count = len(found.position)
    # Half a peak of average height stands in where there is none.
    return sum_by(found.amide, excess, count) / (sum_by(found.amide, held.sum(1), count) + 0.5)


def _scaled(found: Matching, log_weight: Floats, power: float) -> tuple[Floats, Floats]:
    """Sinkhorn's scaling, with room for vacant roles and for noise.

    Returns each pair's probability and its claim on the resonance, both (E, R).
    """
    pair, role = np.nonzero(log_weight > -10)
    weight = np.exp(power * log_weight[pair, role].clip(max=100))
    seat, resonance = found.amide[pair] * log_weight.shape[1] + role, found.resonance[pair]
    vacancy, price = found.vacancy.ravel() ** power, np.ones(len(found.resonances))
    for _ in range(SCALINGS):
        offers = vacancy + np.bincount(seat, weight / price[resonance], len(vacancy))
        claim = weight / offers[seat]
        price[:] = 1 + np.bincount(resonance, claim, len(price))
    share, claims = np.zeros((2, *log_weight.shape))
    share[pair, role], claims[pair, role] = claim / price[resonance], claim
    return share, claims
