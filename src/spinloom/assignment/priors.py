"""All that speaks for or against a node at a residue, apart from its shifts."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from spinloom.assignment.encoding import Encoded
from spinloom.model.arrays import Bools, Floats, Singles
from spinloom.model.backbone import Constraint
from spinloom.model.sequence import AMINO_ACIDS, ProteinSequence
from spinloom.model.spin_system import REACH, TypeEvidence
from spinloom.molecule.residues import proton_count
from spinloom.statistics.backbone import ATOMS

IMPOSSIBLE = -1e4

BEYOND_END = math.log(0.005)
"""A spin system reaches past an end of the sequence only if the sequence given is a fragment."""

SPLIT_PEAK = 0.03
"""The chance that a single proton or a methyl was picked as two peaks."""

FEWEST_EMPTY = 0.08
"""The share of residues expected to have no spin system, however many systems there are."""

UNTYPED_STRAYS = 0.1
"""The share of the strays that are put together from unrelated peaks, and so are of no one type."""

ODDS_STEP = 0.95
"""Odds are lowered in steps of this factor, which no probability would show."""


def has_amide(encoded: Encoded) -> Bools:
    """For each node, whether its root has a proton."""
    node, offset, atom, _ = encoded.site.T
    amide = node[(offset == REACH) & (atom == ATOMS.index("H"))]
    return np.isin(np.arange(len(encoded.system_of)), amide)


def assignable_residues(encoded: Encoded, sequence: ProteinSequence) -> list[int]:
    """Prolines count where the spin systems are rooted in carbon."""
    return sequence.amides if has_amide(encoded).all() else list(sequence.residues[1:])


def evidence_scores(encoded: Encoded, sequence: ProteinSequence) -> Singles:
    """(nodes, L): the log-likelihood of signs, topology and selective spectra at each residue."""
    length, unknown = len(sequence), len(AMINO_ACIDS)
    types = np.pad([AMINO_ACIDS.index(t) for t in sequence.letters], REACH + 1, constant_values=-1)
    scores = np.zeros((len(encoded.system_of), length), np.float32)
    no_methylene = {
        atom: np.array([*(proton_count(t, atom) in (1, 3) for t in AMINO_ACIDS), 0.0])
        for atom in ("HA", "HB")
    }

    def along(table: Floats, offset: int) -> Floats:
        start = REACH + 1 + max(-REACH - 1, min(offset, REACH + 1))
        return table[types[start : start + length]]

    def add(rows: Singles, evidence: Sequence[TypeEvidence]) -> None:
        for item in evidence:
            table = np.zeros(unknown + 1)
            table[:unknown] = [item.log_likelihood.get(letter, 0.0) for letter in AMINO_ACIDS]
            table = np.maximum(table, IMPOSSIBLE)
            own = along(table, item.offset)
            rows += np.maximum(own, along(table, item.offset + 1)) if item.either else own

    for k, system in enumerate(encoded.systems):
        add(scores[encoded.first[k] : encoded.first[k + 1]], system.evidence)
        for node, reading in enumerate(system.readings, encoded.first[k]):
            add(scores[node], reading.evidence)
    # The second proton of a methylene comes in the row after the first.
    for row in np.flatnonzero(encoded.site[:, 3]):
        node, offset, atom, _ = encoded.site[row]
        one_is_false = 1 - encoded.probability[row - 1] * encoded.probability[row]
        penalty = math.log(min(1.0, one_is_false + SPLIT_PEAK))
        scores[node] += penalty * along(no_methylene[ATOMS[atom]], offset - REACH)
    return scores


def prior_scores(
    encoded: Encoded,
    sequence: ProteinSequence,
    constraints: Sequence[Constraint],
    type_fit: Singles | None = None,
) -> Singles:
    """(nodes, L + 1): log odds of each node at each residue, and last of its being nobody's.

    A system that is nobody's looks like a residue of this protein taken at random, or by the
    `type_fit` (nodes, L) of its shifts in log units. A missing CB then points to glycine only
    beside a glycine's CA. The odds of one place are those that the system is real, shared among
    the residues still without one.
    """
    length = len(sequence)
    scores = np.zeros((len(encoded.system_of), length + 1), np.float32)
    scores[:, :length] = evidence_scores(encoded, sequence)
    scores[:, length] = _log_mean(scores[:, :length])
    if type_fit is not None:
        typed = _log_mean(scores[:, :length] + type_fit) - _log_mean(type_fit)
        scores[:, length] = np.logaddexp(
            scores[:, length] + math.log(UNTYPED_STRAYS), typed + math.log1p(-UNTYPED_STRAYS)
        )
    weight = encoded.normalised(encoded.log_weight + scores[:, length]) - scores[:, length]
    scores += weight[:, None]

    odds, empty = expected_systems(encoded, sequence)
    scores[:, :length] += np.log(odds / empty)[encoded.system_of, None]

    amide, (node, offset) = has_amide(encoded), encoded.site[:, :2].T
    lowest, highest = -amide.astype(int), np.zeros(len(amide), int)
    np.minimum.at(lowest, node, offset - REACH)
    np.maximum.at(highest, node, offset - REACH)
    roots = np.arange(length)
    scores[:, :length][(roots < -lowest[:, None]) | (roots >= length - highest[:, None])] += (
        BEYOND_END
    )
    scores[np.ix_(amide, np.array(list(sequence.letters)) == "P")] = IMPOSSIBLE
    _constrain(scores, encoded, sequence, constraints)
    return scores


def _log_mean(scores: Singles) -> Singles:
    """Of each row's exponentials. SciPy's `logsumexp` would take five times as long."""
    peak = scores.max(1)
    return peak + np.log(np.exp(scores - peak[:, None]).mean(1))


def expected_systems(encoded: Encoded, sequence: ProteinSequence) -> tuple[Floats, float]:
    """Each system's odds of being real, and the number of residues that are left without one.

    The odds are lowered alike until no more systems are expected than fit.
    """
    odds = np.array([system.odds for system in encoded.systems])
    places = len(assignable_residues(encoded, sequence))
    empty = max(places - (odds / (1 + odds)).sum(), FEWEST_EMPTY * places, 1.0)
    while (odds / (1 + odds)).sum() > max(places, 1):
        odds = odds * ODDS_STEP
    return odds, empty


def _constrain(
    scores: Singles, encoded: Encoded, sequence: ProteinSequence, constraints: Sequence[Constraint]
) -> None:
    rows = {s.id: slice(*encoded.first[k : k + 2]) for k, s in enumerate(encoded.systems)}
    for constraint in constraints:
        nodes = slice(None) if constraint.system is None else rows[constraint.system]
        if constraint.residue is None:
            scores[nodes, :-1] = IMPOSSIBLE
            continue
        column = constraint.residue - sequence.first_residue
        if constraint.fixed:
            own = scores[nodes, column].copy()
            scores[nodes] = scores[:, column] = IMPOSSIBLE
            scores[nodes, column] = own
        else:
            scores[nodes, column] = IMPOSSIBLE
