"""Amide contacts, with their probabilities and distances, from the NOESY traces."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.component import Placed
from spinloom.model.shift_list import CLAIMED, UNGRADED, Contact
from spinloom.noe.sampler import AMBIGUOUS_OVERLAP, BURN_IN, ContactSampler, Pair, SampledContact
from spinloom.noe.traces import NoeEvidence

SWEEPS = 36
ODDS_BY_SEPARATION = {1: 5.0, 2: 0.5, 3: 0.15, 4: 0.02}
"""The prior odds of a visible contact between residues this far apart in the sequence."""

DISTANT_PARTNERS, FEWEST_AMIDES = 0.4, 20
"""An amide's mean number of visible long-range contacts, spread over at least so many amides."""

LADDER_ODDS, LADDER_RESIDUES = 0.05, 2
"""Contacts between strands come in rows, so one is likelier this near to another."""

VISIBLE_SIGMA, LEAST_SIGMA = 2.5, 3.0
"""One cross peak counts as seen from the first. A contact is listed if both reach the second
together."""

CLEAR_SIGMA = 4.0
"""A contact with both cross peaks above this raises the odds of its neighbours."""

LEAST_PROBABILITY, MOST_PROBABLE = 0.1, 0.995
EITHER_AMIDE = 0.45
"""A contact of a component that holds two amides may be either's, so it stays below a claim."""

HELIX_DISTANCE = 2.7
"""Sequential amides in helices and turns, in angstrom: the strongest class."""

TOP_QUANTILE, CLASS_RATIO = 0.9, 3
"""That class holds the sequential transfers above this quantile divided by this ratio."""

DISTANCE_RANGE, LONGEST_LIMIT = (1.9, 5.5), 6.0
"""From van der Waals contact to where an NOE fades, in angstrom."""

CLOSEST_DISTANCE, TOO_CLOSE_FACTOR = 2.1, 0.3
"""A non-sequential peak that implies less is likelier to be a neighbour's diagonal."""

LIMIT_FACTOR, LIMIT_MARGIN = 1.12, 0.1
"""An upper limit allows for a transfer that is twice too large, 2^(1/6), and a little more."""

RELAYED_FROM, RELAYED_SLOPE = 3.0, 0.5
"""Spin diffusion makes longer distances look too short, so their limits grow faster."""

AT_AMIDE = 0.7
"""A pair lies at an amide if their lines overlap this much: within half a resolution element."""

ONE_WAY = 0.3
"""A pair that the partner does not return is listed, but not claimed. Most are chance meetings
of a diagonal's peak with others, or belong to a neighbour along HN."""

Residues = dict[int, tuple[int, float]]
"""By row of the evidence: the residue, and the probability of that placement."""


def find_contacts(
    noe: NoeEvidence, placed: Placed, seed: int, picked: bool = False
) -> list[Contact]:
    """With `picked` they are read from the picked pairs alone, and not fitted to the traces."""
    residues = _residues_by_row(noe, placed)
    sampled = picked_contacts(noe) if picked else _sample(noe, residues, seed)
    helical, ambiguous = _helix_transfer(noe, sampled, residues), _ambiguous(noe, sampled)
    contacts = []
    for (i, j), one in sampled.items():
        significance = float(np.hypot(*np.maximum(one.significance, 0)))
        if i not in residues or j not in residues or significance < LEAST_SIGMA:
            continue
        (first, p_first), (second, p_second) = sorted((residues[i], residues[j]))
        probability = MOST_PROBABLE * one.probability * min(p_first, p_second)
        distance = float(
            np.clip(HELIX_DISTANCE * (helical / one.transfer) ** (1 / 6), *DISTANCE_RANGE)
        )
        if distance < CLOSEST_DISTANCE and second - first > 1:
            probability *= TOO_CLOSE_FACTOR
        if probability >= LEAST_PROBABILITY:
            directions = sum(z > VISIBLE_SIGMA for z in one.significance)
            details = distance, significance, directions, (i, j) in ambiguous
            contacts.append(Contact(first, second, _upper_limit(distance), probability, *details))
    return sorted(contacts, key=lambda contact: (contact.residue_1, contact.residue_2))


def _residues_by_row(noe: NoeEvidence, placed: Placed) -> Residues:
    """A component that is placed twice gets the likelier residue."""
    row_of = {key: row for row, key in enumerate(noe.ids)}
    claims = Counter(component.id for component, p in placed.values() if p >= CLAIMED)
    return {
        row_of[component.id]: (residue, EITHER_AMIDE if claims[component.id] > 1 else probability)
        for residue, (component, probability) in sorted(placed.items(), key=lambda one: one[1][1])
        if component.id in row_of
    }


def _sample(noe: NoeEvidence, residues: Residues, seed: int) -> dict[Pair, SampledContact]:
    """A short trial finds the clear contacts and the stray peaks, which inform the full run."""
    trial = ContactSampler(noe, _prior_odds(len(noe.ids), residues, []), seed)
    clear = [
        pair for pair, c in trial.run(BURN_IN + 1).items() if min(c.significance) > CLEAR_SIGMA
    ]
    odds = _prior_odds(len(noe.ids), residues, clear)
    return ContactSampler(trial.without_strays(), odds, seed).run(SWEEPS)


def _prior_odds(count: int, residues: Residues, clear: list[Pair]) -> Floats:
    odds = np.full((count, count), DISTANT_PARTNERS / max(count, FEWEST_AMIDES))
    rows = np.array(list(residues), np.intp)
    number, chance = np.array(list(residues.values())).reshape(-1, 2).T
    for separation, near in ODDS_BY_SEPARATION.items():
        apart = np.abs(number[:, None] - number) == separation
        odds[np.ix_(rows, rows)] += near * apart * np.outer(chance, chance)
    beside = np.zeros((len(rows), len(rows)), bool)
    for i, j in clear:
        if _separation(residues, i, j) > max(ODDS_BY_SEPARATION):
            first, second = np.abs(number - residues[i][0]), np.abs(number - residues[j][0])
            steps = np.maximum(first[:, None], second)
            beside |= (steps > 0) & (steps <= LADDER_RESIDUES)
    odds[np.ix_(rows, rows)] += LADDER_ODDS * (beside | beside.T)
    return odds


def _separation(residues: Residues, i: int, j: int) -> int:
    """Along the sequence, or 0 if either row is not placed."""
    return abs(residues[i][0] - residues[j][0]) if i in residues and j in residues else 0


def _helix_transfer(
    noe: NoeEvidence, sampled: dict[Pair, SampledContact], residues: Residues
) -> float:
    """The transfer that stands for `HELIX_DISTANCE`."""
    sequential = [
        one.transfer
        for pair, one in sampled.items()
        if _separation(residues, *pair) == 1 and one.probability > CLAIMED
    ]
    top = np.quantile(sequential, TOP_QUANTILE) if sequential else noe.usual_transfer
    return float(np.median([t for t in sequential if t > top / CLASS_RATIO] or [top]))


def _ambiguous(noe: NoeEvidence, sampled: dict[Pair, SampledContact]) -> set[Pair]:
    """The contacts whose peak an uncertain contact with another partner could explain."""
    uncertain = defaultdict(list)
    for (i, j), one in sampled.items():
        if LEAST_PROBABILITY <= one.probability <= 1 - LEAST_PROBABILITY:
            uncertain[i].append(j)
            uncertain[j].append(i)
    return {
        pair
        for pair in sampled
        for amide, partner in (pair, pair[::-1])
        for other in uncertain[amide]
        if other != partner and noe.overlap[partner, other] > AMBIGUOUS_OVERLAP
    }


def _upper_limit(distance: float) -> float:
    relayed = RELAYED_SLOPE * max(distance - RELAYED_FROM, 0)
    return min(LIMIT_FACTOR * distance + LIMIT_MARGIN + relayed, LONGEST_LIMIT)


def picked_contacts(noe: NoeEvidence) -> dict[Pair, SampledContact]:
    """From the picked N-H pairs alone, as in Fredriksson 2016.

    A pair that fits several amides goes to the one that returns it, or else to none.
    """
    fitting = [
        (row, height, np.flatnonzero(at > AT_AMIDE).tolist()) for row, height, at in noe.picked
    ]
    possible = {(row, k) for row, _, partners in fitting for k in partners}
    heights: dict[Pair, float] = {}
    for row, height, partners in fitting:
        mutual = [k for k in partners if (k, row) in possible] or partners
        if len(mutual) == 1 and row not in partners and height > 0:
            heights[row, mutual[0]] = height
    contacts = {}
    for i, j in sorted({(min(pair), max(pair)) for pair in heights}):
        seen = [pair for pair in ((i, j), (j, i)) if pair in heights]
        there, back = (heights.get(pair, 0.0) / noe.noise[pair] for pair in ((i, j), (j, i)))
        transfer = np.mean([heights[pair] / noe.diagonal[pair[0]] for pair in seen])
        probability = UNGRADED if len(seen) == 2 else ONE_WAY
        contacts[i, j] = SampledContact(probability, float(transfer), (there, back))
    return contacts
