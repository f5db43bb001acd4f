"""Places amides on the peaks of lists, whose H and N scatter about theirs."""

from __future__ import annotations

import numpy as np

from spinloom.model.arrays import Floats, Indices
from spinloom.spin_systems.builder.error_model import ListErrorModel, log_error_density
from spinloom.spin_systems.builder.learning import error_scale, whole_amides
from spinloom.spin_systems.builder.matching import REFINEMENTS, Matching, share_out, sum_by
from spinloom.spin_systems.builder.resonances import Resonances, fit_roles
from spinloom.statistics.registration import close_pairs

REACH_ERRORS = 9.0
"""How far from an amide a resonance may lie, in errors of one of its peaks."""

MOST_AMIDES_AT_ONCE = 5
"""An amide is offered the nearest resonances that so many would have. This bounds the cost."""

NOISE_AREA_PPM2 = 0.05
"""False peaks gather about true amides, over 0.03 ppm in H by 0.3 ppm in N."""

UNSETTLED_ERRORS = 3.0
"""The doubt about the place of an amide that no other resonance fixes."""

MOST_ERROR_PPM = np.array([0.025, 0.25])


def match(
    positions: Floats, resonances: Resonances, model: ListErrorModel
) -> tuple[Matching, Floats]:
    """Alternates between sharing out the resonances and placing the amides on their shares.

    Also gives how far each peak lies from its amide's other resonances, (E, C, 2), in errors.
    """
    fits, count, found = fit_roles(resonances, model), len(positions), None
    centres, precision = (values[:, :2] for values in resonances.centres(model))
    amide, resonance = _candidates(positions, centres, resonances, model)
    centres, precision = centres[resonance], precision[resonance]
    typical, start = typical_error(model), positions
    settled, prior = np.tile(typical, (count, 1)), (UNSETTLED_ERRORS * typical) ** -2
    place, place_variance = positions[amide], np.tile(typical**2, (len(amide), 1))
    own_variance = (resonances.error_factor[resonance, :, None] * model.error[:, :2]) ** 2
    for _ in range(REFINEMENTS):
        variance = own_variance + place_variance[:, None]
        deviations = (resonances.ppm[resonance, :, :2] - place[:, None]) / np.sqrt(variance)
        fit = log_error_density((deviations**2).sum(2), 2)
        fit += np.log(NOISE_AREA_PPM2) - np.log(variance.prod(2)) / 2
        found = share_out(resonances, fits, model, amide, resonance, fit, positions, settled, found)
        # Outliers pull less, as Student's t has it.
        apart = (((centres - place) ** 2) / (1 / precision + place_variance)).sum(1)
        weight = (found.share.sum(1) / np.maximum(apart / 4, 1))[:, None] * precision
        total = sum_by(amide, weight, count) + prior
        moment = sum_by(amide, weight * centres, count) + prior * start
        positions, settled = moment / total, total**-0.5
        place_variance = 1 / (total[amide] - weight)
        place = (moment[amide] - weight * centres) * place_variance
    assert found
    return found, deviations


def learn_amide_errors(model: ListErrorModel, found: Matching, deviations: Floats) -> None:
    """Updates each list's errors in H and N."""
    # An amide's only resonance lies on it, and says nothing about errors.
    others = sum_by(found.amide, found.share.sum(1), len(found.position)) > 1.5
    counted = (others & whole_amides(model, found))[found.amide, None]
    held = (found.share @ model.shows.T) * found.resonances.present[found.resonance] * counted
    for c, error in enumerate(model.error[:, :2]):
        error *= [error_scale(column, held[:, c]) for column in deviations[:, c].T]
        error[:] = np.maximum(np.minimum(error, MOST_ERROR_PPM), model.least_error[c, :2])


def typical_error(model: ListErrorModel) -> Floats:
    """Of a peak in H and N, over all lists."""
    return np.median(model.error[:, :2], axis=0)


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
