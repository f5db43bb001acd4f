"""Learns each list's error model from a matching."""

from __future__ import annotations

import numpy as np

from spinloom.model.arrays import Bools, Floats
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.spin_systems.builder.error_model import FIRST_NOISE, ListErrorModel
from spinloom.spin_systems.builder.matching import Matching, sum_by
from spinloom.spin_systems.builder.resonances import Resonances, is_glycine
from spinloom.statistics.shift_prior import SIGN_DOUBT, TYPE_SHARE, type_densities

PRIOR_PEAKS = 5.0
"""Each first guess weighs as much as this many peaks."""

QUANTILE, STUDENT_AT_QUANTILE = 0.8, 1.53
"""Scales come from this quantile of the deviations: lists that copy their H and N from the
HSQC have a median of nothing."""

MOST_ERROR_RESOLUTIONS = 0.7
"""Along the third axis, where peaks further apart would have been resolved."""

DETECTION_RANGE = (0.02, 0.97)
WHOLE_AMIDE = 0.5
"""The share of the usual roles that an amide must fill to count towards completeness."""


def learn(model: ListErrorModel, found: Matching) -> None:
    """Updates `model` in place."""
    whole = whole_amides(model, found)
    share = found.share * whole[found.amide, None]
    explained = found.explained
    for c in range(len(model.peak_lists)):
        present = found.resonances.present[:, c]
        held = share * np.outer(present[found.resonance], model.shows[c])
        chances = whole.sum() * model.atom_share
        detection = (held.sum(0) + PRIOR_PEAKS * model.detection[c]) / (chances + PRIOR_PEAKS)
        model.detection[c] = detection.clip(*DETECTION_RANGE)
        if model.peak_lists[c].heights is None:
            _order_by_strength(model, c)
        false = (1 - explained[present]).sum()
        model.noise[c] = (false + PRIOR_PEAKS * FIRST_NOISE) / (whole.sum() + PRIOR_PEAKS)
        _learn_third_error(model, found.resonances, c)
        if model.peak_lists[c].heights is not None:
            _learn_heights(model, found, c, held)
            _learn_signs(model, found, c, held)


def whole_amides(model: ListErrorModel, found: Matching) -> Bools:
    filled = found.filled @ model.atom_share
    return filled >= WHOLE_AMIDE * np.quantile(filled, 0.75)


def _order_by_strength(model: ListErrorModel, c: int) -> None:
    """Where nothing tells two roles apart, the weaker kind of peak is the one more often missed."""
    for atom in sorted(model.peak_lists[c].atoms):
        alike = [r for r in model.shown_by(c) if model.roles[r][::2] == (atom, 0)]
        if (model.shows[:, alike] == model.shows[:, alike[:1]]).all():
            kinds = [model.peak_lists[c].roles[model.roles[r]] for r in alike]
            weakness = np.array([kind.strength**-2 for kind in kinds])
            missed = (1 - model.detection[c, alike]).sum() * weakness / weakness.sum()
            model.detection[c, alike] = (1 - missed).clip(*DETECTION_RANGE)


def error_scale(deviations: Floats, weights: Floats) -> float:
    """By how much to widen the errors in which these deviations are measured."""
    total = weights.sum()
    if total < 1:
        return 1.0
    size = np.quantile(np.abs(deviations), QUANTILE, weights=weights, method="inverted_cdf")
    return float(max(size / STUDENT_AT_QUANTILE, 0.3) ** (total / (total + PRIOR_PEAKS)))


def _learn_third_error(model: ListErrorModel, resonances: Resonances, c: int) -> None:
    weights = resonances.weights(model)[..., 2]
    rows = resonances.present[:, c] & (resonances.present.sum(1) > 1)
    rest = np.delete(weights[rows], c, axis=1)
    mean = (rest * np.delete(resonances.ppm[rows, :, 2], c, axis=1)).sum(1) / rest.sum(1)
    along = (resonances.ppm[rows, c, 2] - mean) / np.sqrt(1 / weights[rows, c] + 1 / rest.sum(1))
    error = model.error[c, 2] * error_scale(along, np.ones(len(along)))
    error = min(error, MOST_ERROR_RESOLUTIONS * model.resolution[c, 2])
    model.error[c, 2] = max(error, model.least_error[c, 2])


def _learn_heights(model: ListErrorModel, found: Matching, c: int, held: Floats) -> None:
    logs = found.resonances.log_height[found.resonance, c]
    held = held * ~np.isnan(logs)[:, None]
    relative = np.nan_to_num(logs) - found.intensity[found.amide]
    prior = PRIOR_PEAKS * model.expected_height[c]
    model.height[c] = (relative @ held + prior) / (held.sum(0) + PRIOR_PEAKS)
    excess = (relative[:, None] - model.height[c]) / model.height_spread[c]
    spread = model.height_spread[c] * error_scale(excess.ravel(), held.ravel())
    # The amide's intensity was fitted to these same peaks, which understates their scatter.
    model.height_spread[c] = max(spread, 0.4 * model.list_spread[c])


def _learn_signs(model: ListErrorModel, found: Matching, c: int, held: Floats) -> None:
    negative = found.resonances.negative[found.resonance, c]
    counts, agreement = np.zeros((2, len(model.roles), 2)), 0.0
    for r in model.shown_by(c):
        role, shifts = model.roles[r], found.fits.shift[found.resonance, r]
        glycine, kind = is_glycine(model, r, shifts), model.peak_lists[c].roles[role]
        counts[:, r] = [sum_by(glycine, held[:, r] * sign, 2) for sign in (~negative, negative)]
        types = np.tile(TYPE_SHARE, (len(shifts), 1))
        if role.atom and kind.inverted_by and kind.inverted_at == role.offset:
            types *= type_densities(role.atom, shifts - model.referencing[r])
        turned = types @ [letter in kind.inverted_by for letter in AMINO_ACIDS] / types.sum(1)
        agreement += kind.sign * held[:, r] @ ((1 - 2 * negative) * (1 - 2 * turned))
    counts[:, :, 1] = counts[:, :, 1].sum(1, keepdims=True)  # glycines are few
    usual = counts[1].sum() / max(counts.sum(), 1.0)
    chance = (counts[1] + usual) / (counts.sum(0) + 1)
    model.negative[c] = chance.clip(SIGN_DOUBT, 1 - SIGN_DOUBT)
    model.polarity[c] = -1.0 if agreement < 0 else 1.0
