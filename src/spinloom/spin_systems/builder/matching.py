"""Shares the resonances out among given amides: each to one role of one amide, or to noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Floats, Indices
from spinloom.spin_systems.builder.error_model import ListErrorModel, log_error_density
from spinloom.spin_systems.builder.resonances import Resonances, RoleFits, fit_roles
from spinloom.statistics.registration import close_pairs

REACH_ERRORS = 9.0
"""How far from an amide a resonance may lie, in errors of one of its peaks."""

MOST_AMIDES_AT_ONCE = 5
"""An amide is offered the nearest resonances that so many would have. This bounds the cost."""

NOISE_AREA_PPM2 = 0.05
"""False peaks gather about true amides, over 0.03 ppm in H by 0.3 ppm in N."""

UNSETTLED_ERRORS = 3.0
"""The doubt about the place of an amide that no other resonance fixes."""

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
    pair in each role. `residual` and `place_variance` compare a peak with the amide's other
    resonances.
    """

    resonances: Resonances
    fits: RoleFits
    amide: Indices  # (E,)
    resonance: Indices  # (E,)
    gain: Floats  # (E, R)
    share: Floats  # (E, R)
    residual: Floats  # (E, C, 2) ppm
    place_variance: Floats  # (E, 2) variance of the amide's place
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


def match(positions: Floats, resonances: Resonances, model: ListErrorModel) -> Matching:
    """Alternates between sharing out the resonances and placing the amides on their shares."""
    fits, count = fit_roles(resonances, model), len(positions)
    centres, precision = (values[:, :2] for values in resonances.centres(model))
    amide, resonance = _candidates(positions, centres, resonances, model)
    centres, precision = centres[resonance], precision[resonance]
    typical = typical_error(model)
    settled = np.tile(typical, (count, 1))
    place, place_variance = positions[amide], np.tile(typical**2, (len(amide), 1))
    vacancy = np.tile(_vacancy(model), (count, 1))
    intensity, start = np.zeros(count), positions
    for refinement in range(REFINEMENTS):
        residual = resonances.ppm[resonance, :, :2] - place[:, None]
        gain = fits.gain[resonance] + _fit(resonances, model, resonance, residual, place_variance)
        if refinement:
            gain += _heights(resonances, model, resonance, intensity[amide])
        gain[~fits.possible[resonance]] = -np.inf
        found = Matching(
            resonances, fits, amide, resonance, gain, np.zeros(gain.shape), residual,
            place_variance, positions, settled, intensity, vacancy,
        )  # fmt: skip
        # Scaling halves the log odds between two rival pairings, and squaring restores them.
        found.share[:] = _scaled(found, gain + fits.log_density[resonance], 2.0)[0]
        # Outliers pull less, as Student's t has it.
        apart = (((centres - place) ** 2) / (1 / precision + place_variance)).sum(1)
        weight = (found.share.sum(1) / np.maximum(apart / 4, 1))[:, None] * precision
        prior = (UNSETTLED_ERRORS * typical) ** -2
        total = sum_by(amide, weight, count) + prior
        moment = sum_by(amide, weight * centres, count) + prior * start
        positions, settled = moment / total, total**-0.5
        place_variance = 1 / (total[amide] - weight)
        place = (moment[amide] - weight * centres) * place_variance
        intensity = _intensity(found, model)
        vacancy = _vacancy(model) + _fragmentary(found.filled, model)[:, None]
    return found


def typical_error(model: ListErrorModel) -> Floats:
    """Of a peak in H and N, over all lists."""
    return np.median(model.error[:, :2], axis=0)


def sum_by(index: Indices, values: Floats, count: int) -> Floats:
    """Sums the rows of `values` that have the same index."""
    if values.ndim == 1:
        return np.bincount(index, values, count).astype(float)
    return np.column_stack([sum_by(index, column, count) for column in values.T])


def _candidates(
    positions: Floats, centres: Floats, resonances: Resonances, model: ListErrorModel
) -> tuple[Indices, Indices]:
    unit = model.error[:, :2].max(0)
    amide, resonance = close_pairs(positions / unit, centres / unit, REACH_ERRORS)
    own = np.where(resonances.present[..., None], model.error[:, :2], 0).max(1)
    own = np.maximum(own, typical_error(model))[resonance]
    apart = np.linalg.norm((positions[amide] - centres[resonance]) / own, axis=1)
    rank = np.argsort(np.lexsort((apart, amide))) - np.searchsorted(amide, amide)
    near = (apart < REACH_ERRORS) & (rank < MOST_AMIDES_AT_ONCE * len(model.roles))
    return amide[near], resonance[near]


def _vacancy(model: ListErrorModel) -> Floats:
    return model.unseen + (1 - model.atom_share) + MERGED_CHANCE


def _fragmentary(filled: Floats, model: ListErrorModel) -> Floats:
    """Near 1 for an amide with few of its roles filled, which has less right to a neighbour's."""
    usual = (1 - model.unseen) * model.atom_share
    return np.clip(1 - (filled @ usual) / (usual @ usual), 0, 1) ** 2


def _fit(
    resonances: Resonances,
    model: ListErrorModel,
    resonance: Indices,
    residual: Floats,
    place_variance: Floats,
) -> Floats:
    variance = (resonances.error_factor[resonance, :, None] * model.error[:, :2]) ** 2
    variance = variance + place_variance[:, None]
    fit = log_error_density((residual**2 / variance).sum(2), 2)
    fit += np.log(NOISE_AREA_PPM2) - np.log(variance.prod(2)) / 2
    return (fit * resonances.present[resonance]) @ model.shows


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
