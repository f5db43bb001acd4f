"""Finds which residues are disordered: first from the spin systems, then along the sequence.

Each residue's prior is a mixture of the folded statistics and the random coil. The weight of the
latter is one number for all residues until they are placed, and then varies smoothly.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logsumexp

from spinloom.assignment.encoding import encode
from spinloom.assignment.fitting import guess_offsets
from spinloom.assignment.likelihood import add_residue_scores, residue_arrays
from spinloom.model.arrays import Floats
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED
from spinloom.model.spin_system import SpinSystem
from spinloom.statistics.backbone import ATOMS, DEGREES_OF_FREEDOM, residue_mixtures
from spinloom.statistics.background import EVERY_TYPE, background_of
from spinloom.statistics.student import student_density

JUDGED_SYSTEMS = 300
"""More would only take longer."""

SHARES = np.array([0.0, 0.25, 0.5, 0.75, 1.0])
MIXED_LOG_ODDS, DISORDERED_LOG_ODDS = -3.0, -2.0
"""The disordered shares of a protein that are tried, and their prior beside none. The folded
statistics allow for flexible loops, so a few spin systems that look like them prove nothing."""

MOST_EVIDENCE = 3.0
"""Of one residue, in log units. A wrong peak or a wrong place must not break a stretch."""

SWITCH = 0.002
"""The chance that order gives way to disorder from one residue to the next, or the reverse. It is
set low, since neighbours' shifts are not independent as their evidence is taken to be."""

SHORTEST = 10
"""A shorter stretch is a loop, or a trace of helix, which either kind of statistics covers."""

FEWEST_FOR_COIL = 25
"""So few disordered residues, as in a tag, are placed as well by the folded statistics. The further
states would only slow the search."""

MOST_COIL = 0.95
"""Its weight in a stretch of a protein that also has a fold, since the stretch's ends are vague."""


@dataclass(frozen=True)
class Disorder:
    """`weight` (L,) is that of the random coil. `stretches` have their first and last residue."""

    weight: Floats
    stretches: list[tuple[int, int]]


def disordered_share(
    systems: Sequence[SpinSystem], sequence: ProteinSequence | None, declared: bool | None
) -> float:
    """Of the residues, from the unassigned spin systems unless it is `declared`."""
    likely = [replace(s, readings=s.readings[:1]) for s in systems if s.existence >= CLAIMED]
    if declared is not None or not likely:
        return float(bool(declared))
    encoded = encode(likely[:: 1 + len(likely) // JUDGED_SYSTEMS])
    background = background_of(None, True)
    # The random coil is narrow and needs its own referencing. The folded statistics are not.
    nodes = encoded.nodes(background, guess_offsets(encoded, background), np.ones(len(ATOMS)))
    sequence, fits = sequence or EVERY_TYPE, []
    for disordered in (False, True):
        scores = np.zeros((len(encoded.systems), len(sequence)), np.float32)
        add_residue_scores(nodes, residue_arrays(residue_mixtures(sequence, disordered)), scores)
        fits.append(logsumexp(scores[:, 1:], axis=1))
    ratio = np.exp((fits[1] - fits[0]).clip(-2 * MOST_EVIDENCE, 2 * MOST_EVIDENCE))
    prior = np.where(SHARES == 1, DISORDERED_LOG_ODDS, MIXED_LOG_ODDS * (SHARES > 0))
    return float(SHARES[(prior + np.log1p(np.outer(SHARES, ratio - 1)).sum(1)).argmax()])


def disorder_along(sequence: ProteinSequence, tables: Floats) -> Disorder:
    """From the (samples, L, 7) shifts of some assignments, with NaN for those that are unknown.

    A residue's weight rests on the others alone, so that a placement cannot bear itself out.
    """
    evidence = _log_fit(sequence, tables, True) - _log_fit(sequence, tables, False)
    evidence = evidence.clip(-MOST_EVIDENCE, MOST_EVIDENCE).mean(0).round(6)
    around = _carried(evidence) + _carried(evidence[::-1])[::-1]
    disordered, numbers = around + evidence > 0, np.array(sequence.residues)
    runs = np.split(np.arange(len(sequence)), np.flatnonzero(np.diff(disordered)) + 1)
    long = [run for run in runs if len(run) >= min(SHORTEST, max(map(len, runs)))]
    stretches = [(int(numbers[r[0]]), int(numbers[r[-1]])) for r in long if disordered[r[0]]]
    if len(stretches) == len(long):
        return Disorder(np.ones(len(sequence)), [(int(numbers[0]), int(numbers[-1]))])
    if sum(last + 1 - first for first, last in stretches) < FEWEST_FOR_COIL:
        return Disorder(np.zeros(len(sequence)), stretches)
    # The folded statistics cover the loops of the rest.
    in_long = np.concatenate(long)
    reach = np.interp(np.arange(len(sequence)), in_long, disordered[in_long])
    return Disorder((reach * expit(around)).clip(SWITCH, MOST_COIL), stretches)


def _log_fit(sequence: ProteinSequence, tables: Floats, disordered: bool) -> Floats:
    mixtures = residue_mixtures(sequence, disordered)
    density = student_density(tables[..., None] - mixtures.mean, mixtures.scale, DEGREES_OF_FREEDOM)
    seen = np.isfinite(density) & mixtures.present[..., None]
    return np.log((np.where(seen, density, 1).prod(2) * mixtures.weight).sum(2))


def _carried(evidence: Floats) -> Floats:
    """The log odds of disorder at each residue, by those before it."""
    log_odds = np.zeros(len(evidence))
    for k, own in enumerate(evidence[:-1]):
        chance = SWITCH + (1 - 2 * SWITCH) * expit(log_odds[k] + own)
        log_odds[k + 1] = np.log(chance / (1 - chance))
    return log_odds
