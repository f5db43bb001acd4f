"""The one comparison that says what is an amide.

A component that alone explains z standard deviations adds z^2 / 2 to the log-likelihood. That must
pay for the search that found it. The noise behind z has three parts: the thermal noise, the
disagreement of the projections on its height, and what the fits of its neighbours leave behind.
"""

from __future__ import annotations

import math

import numpy as np

from spinloom.decomposition.recording import NO_PEAK, Recording
from spinloom.model.arrays import Floats
from spinloom.model.settings.stages import DecompositionSettings

MISFIT = 0.03
"""The share of its height that the model of a peak misses: errors of phase, shape and decay."""

TAIL_WIDTHS = 5.0
"""Along HN that misfit falls as a dispersive line does, and to half within so many line widths."""


def log_odds(
    significance: float, own: float, misfit: float, at_peak: bool, settings: DecompositionSettings
) -> float:
    """That a component is an amide. The search is short at an HSQC peak, and long anywhere else.

    `own` is the share of its signal that no neighbour can stand in for, and `misfit` is what the
    neighbours leave at its place, as a share of its height.
    """
    z = own * significance / math.hypot(1, misfit * significance)
    cost = (settings.amide_sigma if at_peak else settings.new_amide_sigma) ** 2 / 2
    return z * abs(z) / 2 - cost


def disagreement(sums: Floats, weights: Floats) -> float:
    """The factor by which projections, with heights of `sums / weights`, scatter beyond the noise.

    A ghost, where the lines of other amides cross, lacks its height in some projections. Only those
    below the mean count, since an amide that has not been fitted yet can add to the others.
    """
    height = sums.sum() / max(weights.sum(), 1e-300)
    lacking = np.minimum(sums - height * weights, 0) ** 2 / np.maximum(weights, 1e-300)
    return float(np.sqrt(max(lacking.sum() / max(len(sums) - 1, 1), 1)))


def weigh(
    recording: Recording, likeness: Floats, reach: Floats, settings: DecompositionSettings
) -> Floats:
    """The log odds of each fitted amide, given all the others.

    `likeness` has the correlations of their models, and `reach[j, k]` the share of the misfit of
    amide j that amide k would take up.
    """
    amides = recording.amides
    heights = np.array([amide.height for amide in amides])
    misfits = MISFIT * np.linalg.norm(heights[:, None] * reach, axis=0) / (np.abs(heights) + 1e-30)
    own = np.sqrt(np.maximum(1 - likeness.max(axis=1) ** 2, 0))
    odds = [
        log_odds(a.root_significance / a.disagreement, share, misfit, a.key > NO_PEAK, settings)
        for a, share, misfit in zip(amides, own, misfits, strict=True)
    ]
    return np.array(odds)


def mark_tails(recording: Recording, settings: DecompositionSettings) -> None:
    """Marks the components that only mend the misfit of taller ones, however far away."""
    amides = recording.amides
    if not amides:
        return
    signals = np.array([amide.signal.ravel() for amide in amides], np.complex64)
    power = np.abs(signals) ** 2 + 1e-30
    # A misfit is the signal with another height and phase, or tilted along the time of an axis.
    times = recording.sampling.root_times.reshape(-1, signals.shape[1]).astype(np.float32)
    tilted = [signals * (t - (power @ t / power.sum(axis=1))[:, None]) for t in times]
    forms = [form / (np.linalg.norm(form, axis=1)[:, None] + 1e-30) for form in (signals, *tilted)]
    shared = np.linalg.norm([form @ forms[0].conj().T for form in forms], axis=0)
    centres = np.array([amide.centre for amide in amides]) / recording.line_width
    reach = shared / (1 + np.abs(centres[:, None] - centres) / TAIL_WIDTHS)
    np.fill_diagonal(reach, 0)
    odds = weigh(recording, recording.likeness(), reach, settings)
    for amide, value in zip(amides, odds, strict=True):
        amide.is_tail = bool(value < 0)
