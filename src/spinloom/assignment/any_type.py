"""Weighs each reading as a residue of any type, for the steps that do not consult the sequence.

A reading's weight and probabilities leave the types to the search. So a stray peak stands as a
sure CB beside a CA that only glycine has, and would break that residue's links.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from spinloom.assignment.encoding import OFFSETS, Encoded
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.model.spin_system import REACH
from spinloom.statistics.backbone import ATOMS
from spinloom.statistics.shift_prior import TYPE_SHARE, type_densities


def as_any_type(encoded: Encoded) -> Encoded:
    """With the weights and probabilities that follow if each residue's shifts are of one type."""
    node, offset, atom, _ = encoded.site.T
    ratio = np.ones((len(node), len(AMINO_ACIDS)))
    for column in np.unique(atom):
        density = type_densities(ATOMS[column], encoded.shift[atom == column])
        ratio[atom == column] = density / (density @ TYPE_SHARE)[:, None]
    real = encoded.probability[:, None] * ratio
    either = real + 1 - encoded.probability[:, None]
    types = np.tile(np.log(TYPE_SHARE), (len(encoded.system_of), OFFSETS, 1))
    np.add.at(types, (node, offset), np.log(either))
    for k, reading in enumerate(r for system in encoded.systems for r in system.readings):
        for item in (e for e in reading.evidence if abs(e.offset) <= REACH and not e.either):
            types[k, REACH + item.offset] += [item.log_likelihood.get(t, 0.0) for t in AMINO_ACIDS]
    fit = logsumexp(types, axis=2, keepdims=True)
    chance = (np.exp(types - fit)[node, offset] * real / either).sum(axis=1)
    return replace(
        encoded,
        log_weight=encoded.log_weight + fit.sum(axis=(1, 2)),
        probability=np.minimum(chance, encoded.probability),
    )
