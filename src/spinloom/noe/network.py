"""What speaks for an NOE before there is a structure: the bonds, and other NOEs nearby."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from spinloom.model.arrays import Floats, Integers
from spinloom.molecule.sites import random_coils
from spinloom.noe.lines import Lines

LOCAL = 1
"""Bonds alone say how far apart the protons of residues this close in the sequence can be."""

_NEIGHBOUR_ANGSTROM = 3.5
"""Protons about this far apart share many of their NOEs."""

_UNSUPPORTED, _UNSUPPORTED_TURN, _TURN = 2e-5, 5e-3, 4
"""The chance of a peak for a pair with no NOE around it: far apart, and within a turn."""

_POWER = 1.5
"""Support counts more than in proportion, as one neighbouring NOE is often chance."""

_DISTANT_SHARE = 0.2
"""Of the NOEs of a folded protein, at least about this share reach beyond a turn."""

_TRANSPOSED = 8.0
"""How much more often a true pair has its transposed peak than a false one."""


class Network:
    """Network anchoring (Herrmann, 2002) of the candidate pairs `root` and `partner`.

    `local` marks those that the bonds govern, and `coils` is (chains, local pairs): their log
    distances in random chains.
    """

    def __init__(self, lines: Lines, root: Integers, partner: Integers) -> None:
        self.root, self.partner, self.size = root, partner, len(lines)
        gaps = abs(lines.residue[:, None] - lines.residue)
        self.local = gaps[root, partner] <= LOCAL
        self.distant = gaps > _TURN
        self.least = np.where(self.distant, _UNSUPPORTED, _UNSUPPORTED_TURN).astype(np.float32)
        close, coils = np.nonzero(gaps <= LOCAL), []
        shared = np.zeros(len(close[0]))
        for distances in lines.sites.distances(random_coils(lines.sequence)):
            coils.append(distances[root[self.local], partner[self.local]])
            shared += np.exp(-((np.exp(distances[close]) / _NEIGHBOUR_ANGSTROM) ** 2))
        shared /= len(coils)
        shared[close[0] == close[1]] = 1.0
        self.coils = np.array(coils, float)
        self.kernel = csr_array((shared.astype(np.float32), close), gaps.shape)

    def rates(self, probability: Floats) -> Floats:
        """The chance that each pair gives a peak, from the `probability` of all the others."""
        a, b, size = self.root, self.partner, self.size
        seen = np.bincount(a * size + b, probability, size * size).reshape(size, size)
        seen = np.minimum(seen, 1).astype(np.float32)
        both, reach = seen + seen.T, self.kernel.sum(1)
        around = np.maximum(self.kernel @ (self.kernel @ both).T - both, 0)
        rates = (around / (2 * np.outer(reach, reach))) ** _POWER + self.least
        rates *= 1 + _TRANSPOSED * seen.T
        # Where lines are crowded, every candidate is weak at first, and the network would die out.
        expected = _DISTANT_SHARE * seen.sum()
        rates[self.distant] *= max(expected / (rates[self.distant].sum() + 1e-9), 1)
        return np.minimum(rates[a, b], 1).astype(float)
