"""Judges which way an axis runs.

A pulse program may run an axis backwards or shift it by half its sweep, and no header says so.
Every stage brings its evidence here, as a log-likelihood for each reading of the axis: from the
shift statistics (`shift_evidence`), or from the agreement with other data (`registration`).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinloom.model.convention import AS_GIVEN, REVERSED, Convention
from spinloom.model.errors import warn
from spinloom.model.shift_list import CONFIDENT

PRIOR = {
    AS_GIVEN: 0.94,
    REVERSED: 0.04,
    Convention(shifted=True): 0.015,
    Convention(reversed=True, shifted=True): 0.005,
}
PRIOR |= {replace(one, lowered=True): prior / 3 for one, prior in PRIOR.items()}
"""Most axes are as their table or header says. Only an axis of aliphatic protons is lowered."""

HSQC_LOG_ODDS = 4.0
"""The evidence for an N axis that runs as in the HSQC, in which a reversal is plain to see."""

SURE = 0.995
"""A doubt smaller than the other doubts of a shift is not passed on."""


class Verdict(NamedTuple):
    """The likeliest reading of an axis, and its probability."""

    convention: Convention
    certainty: float


def judge(evidence: Mapping[Convention, float]) -> Verdict:
    return judge_together({(one,): value for one, value in evidence.items()})[0]


def judge_together(evidence: Mapping[tuple[Convention, ...], float]) -> list[Verdict]:
    """Of several axes, whose evidence is known for each combination of their readings."""
    choices = list(evidence)
    scores = np.array([evidence[c] + sum(np.log(PRIOR[one]) for one in c) for c in choices])
    odds, verdicts = np.exp(scores - scores.max()), []
    for k, best in enumerate(choices[scores.argmax()]):
        certainty = float(odds[[c[k] == best for c in choices]].sum() / odds.sum())
        verdicts.append(Verdict(best, 1.0 if certainty > SURE else round(certainty, 3)))
    return verdicts


def report_verdict(axis: str, source: str, verdict: Verdict) -> None:
    """Warns of an axis that was corrected, and of one that stays in doubt."""
    if verdict.convention:
        warn(f"The {axis} axis of {source} was {verdict.convention}, and is corrected.")
    if verdict.certainty < CONFIDENT:
        warn(
            f"The data cannot tell which way the {axis} axis runs, so its shifts have a"
            f" probability of at most {verdict.certainty:.2f}."
        )
