"""Signs that no order of a file's FIDs makes one spectrum of them.

Each takes the strongest lines along HN, so it needs neither phases nor a transform.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from spinloom.model.acquisition import Acquisition
from spinloom.model.arrays import Floats
from spinloom.model.errors import InputError, warn
from spinloom.processing.direct import Parts
from spinloom.processing.probes import CLEAR_POWER

INTERLEAVED_LIKENESS = 0.1
"""By so much most FIDs of one evolution time resemble each other more than they do the next."""

SKIPPING_VARIANCE, SKIPPING_SHARE = 3.0, 0.3
"""Increments were skipped if the lines falter together by so many times the variance of chance,
and by this share of their usual agreement. Measured HSQCs reach 0.19, and misread ones 0.43."""

STRONG_POWER, FEWEST_STRONG, CLEAR_SHARE = 1.5, 5, 1 / 3
"""Lines with so many times the power of the noise are strong, and should give clear peaks."""

_FEWEST_STEPS = 12


def likeliest_parameter(acquisition: Acquisition) -> str:
    """What decides the order of its FIDs."""
    if len(acquisition.steps) < np.prod(acquisition.steps.max(axis=0) + 1) and acquisition.complete:
        return "that its schedule (nuslist or sampling.sch) is the one that was recorded"
    return "TD (or ni) of each axis, and that it is not sparse with its nuslist missing"


def refuse_interleaved(fids: Parts, acquisition: Acquisition) -> None:
    """Of (FIDs, lines) as recorded. In one spectrum, each FID is as like the next as any other."""
    fids = fids / np.maximum(np.linalg.norm(fids, axis=0), 1e-30)
    fids /= np.maximum(np.linalg.norm(fids, axis=1, keepdims=True), 1e-30)
    for spectra, lag in product((2, 3, 4), (1, 2)):
        likeness = np.abs((fids[lag:] * fids[:-lag].conj()).sum(axis=1))
        blocks = likeness[: len(likeness) - len(likeness) % (lag * spectra)].reshape(
            -1, spectra, lag
        )
        closer = blocks[:, :-1].mean(axis=(1, 2)) - blocks[:, -1].mean(axis=1)
        if len(closer) >= _FEWEST_STEPS and np.quantile(closer, 0.25) > INTERLEAVED_LIKENESS:
            raise InputError(
                "is interleaved: several spectra share its FIDs, as in an IPAP or a relaxation"
                " experiment.",
                file=acquisition.source,
                remedy="Name a plain HSQC, or split this one and name a part of it.",
            )


def warn_of_skipping(waves: Parts, acquisition: Acquisition) -> None:
    """Of (increments, cosine + i sine and cosine - i sine, lines).

    From one increment to the next, each line turns by its own angle. Where increments are left out
    without a word, all lines miss that angle at once.
    """
    turns = (waves[1:] * waves[:-1].conj())[np.diff(acquisition.steps[:, 0]) == 1]
    if len(turns) < _FEWEST_STEPS or turns.shape[2] < FEWEST_STRONG:
        return
    turns = np.exp(1j * np.angle(turns[:, 0] + turns[:, 1].conj()))
    kept = (turns * turns.mean(axis=0).conj()).real
    faltering = np.diff(kept, axis=0)
    together = (faltering.mean(axis=1) ** 2).mean()
    chance = faltering.var(axis=1).mean() / kept.shape[1]
    if together > max(SKIPPING_VARIANCE * chance, (SKIPPING_SHARE * kept.mean()) ** 2):
        warn(
            f"{acquisition.source} seems to skip increments that its parameters do not tell of, so"
            f" its peaks may be false. Check {likeliest_parameter(acquisition)}."
        )


def refuse_shuffled(power: Floats, contrast: Floats, acquisition: Acquisition) -> None:
    """Of each line: its power beside the noise, and the contrast of its tallest 3D peak."""
    strong = np.count_nonzero(power > STRONG_POWER)
    if strong >= FEWEST_STRONG and np.count_nonzero(contrast > CLEAR_POWER) < CLEAR_SHARE * strong:
        raise InputError(
            "has strong amides, but no order of its FIDs gives peaks.",
            file=acquisition.source,
            remedy=f"Check {likeliest_parameter(acquisition)}. Or take it out of the config.",
        )
