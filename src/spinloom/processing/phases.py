"""Phases from the heights of clear peaks, whatever their signs.

With A+ and A- the heights from cosine + i sine and cosine - i sine of an axis, A+ A- has twice
the phase of HN and A+ conj(A-) twice that of the axis. A peak's sign cancels in both.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Complexes, Floats
from spinloom.model.settings.inputs import RawAxis
from spinloom.processing.probes import Probes
from spinloom.processing.quadrature import all_signs

PHASE_SCATTER = 0.4
"""The least scatter of a doubled phase, in radians. It comes from overlapping peaks."""

DIRECT_TIMES, DIRECT_TIME_SD = np.linspace(-3, 3, 601), 0.5
"""In points: what the digital filter's delay may leave, and what it usually does."""

HALF_DWELLS = np.array([0.0, 0.5])
"""Pulse programs are written to start at one of these."""

OTHER_TIMES, OTHER_TIME_LOG_ODDS = np.linspace(-0.25, 1.25, 151), -8.0
"""Where neither fits, as when the length of a pulse was not allowed for."""

AGREEMENT = 0.4
"""The least mean cosine of the doubled phases that are left, for the phases to be trusted.

Measured HSQCs give 0.7 to 0.9, and 0.47 with half their increments. Misread, one gave 0.3.
"""


@dataclass(frozen=True)
class Phase:
    """A signal x sweeps from the carrier has the phase `zero` + 2 pi x `first_time`."""

    zero: float
    first_time: float
    agreement: float = 1.0

    def at(self, places: Floats) -> Floats:
        return self.zero + 2 * np.pi * places * self.first_time


def direct_phase(probes: Sequence[Probes], given: RawAxis) -> Phase:
    doubled = np.concatenate([(p.heights * p.heights[:, ::-1]).sum(axis=1) for p in probes])
    places = np.concatenate([p.direct for p in probes])
    weights = np.concatenate([p.weights for p in probes])
    log_prior = -0.5 * (DIRECT_TIMES / DIRECT_TIME_SD) ** 2
    return _fitted(doubled, places, weights, DIRECT_TIMES, log_prior, given)


def indirect_phase(probes: Probes, axis: int, given: RawAxis, any_time: bool = False) -> Phase:
    """Its first time is 0 or 0.5, unless `any_time` lets the data show another."""
    nested = probes.heights.reshape(-1, 2**axis, 2, probes.heights.shape[1] // 2 ** (axis + 1))
    doubled = (nested[:, :, 0] * nested[:, :, 1].conj()).sum(axis=(1, 2))
    times = np.concatenate([HALF_DWELLS, OTHER_TIMES]) if any_time else HALF_DWELLS
    log_prior = np.where(np.arange(len(times)) < len(HALF_DWELLS), 0.0, OTHER_TIME_LOG_ODDS)
    return _fitted(doubled, probes.places[:, axis], probes.weights, times, log_prior, given)


def signs_of(probes: Probes, direct: Phase, indirect: Sequence[Phase]) -> Floats:
    """Of each probe once it is phased, times its weight."""
    own = np.array([phase.at(x) for phase, x in zip(indirect, probes.places.T, strict=True)]).T
    angles = direct.at(probes.direct)[:, None] + own @ all_signs(len(indirect)).T
    return probes.weights * np.sign((probes.heights * np.exp(-1j * angles)).real.sum(axis=1))


def _fitted(
    doubled: Complexes,
    places: Floats,
    weights: Floats,
    times: Floats,
    log_prior: Floats,
    given: RawAxis,
) -> Phase:
    if given.first_time is not None:
        times, log_prior = np.array([given.first_time]), np.zeros(1)
    turned = np.exp(1j * (np.angle(doubled) - 4 * np.pi * np.outer(times, places))) @ weights
    zero = np.angle(turned) / 2
    if given.phase_deg is not None:
        zero[:] = np.radians(given.phase_deg)
    fit = (turned * np.exp(-2j * zero)).real
    # One more probe that agrees with nothing keeps a few from seeming to agree.
    agreement = fit / (weights.sum() + 1)
    variance = max(PHASE_SCATTER**2, 2 * (1 - agreement.max()))
    best = int((fit / variance + log_prior).argmax())
    return Phase(float(zero[best]), float(times[best]), float(agreement[best]))
