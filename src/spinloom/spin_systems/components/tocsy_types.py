"""What the TOCSY pattern beyond CA and CB says of a residue's type."""

from __future__ import annotations

import math

from spinloom.model.component import Component
from spinloom.model.nuclei import ALIPHATIC_C, ALIPHATIC_H
from spinloom.model.response import ExperimentResponse
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.model.spin_system import Reading, TypeEvidence
from spinloom.molecule.residues import ALIPHATIC_GROUPS
from spinloom.spin_systems.components.peaks import noise_odds
from spinloom.statistics.atoms import group_statistics

TEMPERING, WORST = 0.5, -4.0
"""Transfer along a side chain varies much, so the TOCSY counts half, and rules no type out."""

LEAST_OWNERSHIP = 0.8
"""A pattern is not used if one of its signals may well be an overlapping amide's."""

MISSED, ARTIFACTS = 0.25, 0.15
"""The chance that a group gives no signal, and the mean number of ghosts at an amide."""

_AREA_PPM2 = (ALIPHATIC_C.high - ALIPHATIC_C.low) * (ALIPHATIC_H.high - ALIPHATIC_H.low)


def tocsy_evidence(
    component: Component, response: ExperimentResponse, reading: Reading
) -> TypeEvidence | None:
    """`reading` has the CA and CB of that residue, as the backbone experiments show them."""
    offset = response.main_offset
    signals = [signal for signal in response.signals(component) if len(signal.ppm) == 2]
    known = reading.shifts("CA", offset) + reading.shifts("CB", offset)
    if not (signals and known) or min(signal.ownership for signal in signals) < LEAST_OWNERSHIP:
        return None
    further = [
        s for s in signals if min(abs(s.ppm["C"] - c) for c in known) > ALIPHATIC_C.resolution
    ]
    scores = {}
    for letter in AMINO_ACIDS:
        groups = [group.carbon for group in ALIPHATIC_GROUPS[letter] if group.bonds_from_ca > 1]
        odds = [
            (float(density) * _AREA_PPM2 / (ARTIFACTS + noise_odds(s)) / MISSED, name, k)
            for name in groups
            for k, s in enumerate(further)
            for density in [group_statistics(letter, name).density(s.ppm["C"], s.ppm["H"])]
        ]
        scores[letter], taken = math.log(MISSED) * len(groups), set[str | int]()
        for value, name, k in sorted(odds, reverse=True):
            if name not in taken and k not in taken and value > 1:
                scores[letter] += math.log(value)
                taken |= {name, k}
    best = max(scores.values())
    likelihoods = {t: round(max(TEMPERING * (s - best), WORST), 3) for t, s in scores.items()}
    return TypeEvidence(offset, likelihoods, response.name)
