"""What the TOCSY pattern beyond CA and CB says of a residue's type."""

from __future__ import annotations

import math

from spinloom.model.component import Component, Signal
from spinloom.model.response import ExperimentResponse
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.model.spin_system import TypeEvidence
from spinloom.molecule.residues import ALIPHATIC_GROUPS
from spinloom.spin_systems.components.candidates import (
    METHYLENE_HEIGHT,
    SPAN_PPM,
    carbons_of,
    false_peak_density,
    height_density,
    miss_chance,
    noise_maxima,
)
from spinloom.statistics.atoms import group_statistics

TEMPERING = 0.5
"""Transfer along a side chain varies much, so the log-likelihoods are tempered."""

WORST = -4.0
"""The lowest log-likelihood of a type, so that the TOCSY alone rules none out."""

LEAST_OWNERSHIP = 0.8
"""A pattern is not used if one of its signals may well be an overlapping amide's."""

LEAST_MISS_CHANCE = 0.1
"""Even in a strong spectrum, a group may overlap another or get little transfer."""

FAR_TRANSFER = 0.6
"""The height of a group beyond CB, in units of the amide's tallest signal."""


def tocsy_evidence(
    component: Component, response: ExperimentResponse, backbone: list[Signal]
) -> TypeEvidence | None:
    """`backbone` are the CA and CB signals of the same residue in another experiment."""
    trace, carbons = response.trace(component), carbons_of(response, component)
    if (
        trace is None
        or not carbons
        or min(carbon.ownership for carbon in carbons) < LEAST_OWNERSHIP
    ):
        return None
    expected = FAR_TRANSFER * max(abs(carbon.amplitude) for carbon in carbons)
    significance = METHYLENE_HEIGHT * expected * trace.weight.sum() ** 0.5
    missed = math.log(max(LEAST_MISS_CHANCE, miss_chance(significance, 2)))
    further = [c for c in carbons if not any(c.signals[0].matches(known) for known in backbone)]
    maxima = noise_maxima(trace, carbons[0].signals[0].ppm)
    heights = [
        height_density(c.amplitude, c.significance, expected)
        / false_peak_density(c.significance, 2, maxima)
        for c in further
    ]
    positions = [(c.shift, c.signals[0].ppm["H"]) for c in further]
    scores, area = {}, SPAN_PPM["C"] * SPAN_PPM["H"]
    for letter in AMINO_ACIDS:
        groups = [group.carbon for group in ALIPHATIC_GROUPS[letter] if group.bonds_from_ca > 1]
        odds = [
            (float(group_statistics(letter, name).density(*position)) * area * heights[k], name, k)
            for name in groups
            for k, position in enumerate(positions)
        ]
        score, taken = missed * len(groups), set[str | int]()
        for value, name, k in sorted(odds, reverse=True):
            if name not in taken and k not in taken and value > math.exp(missed):
                score += math.log(value) - missed
                taken |= {name, k}
        scores[letter] = score
    best = max(scores.values())
    likelihoods = {
        letter: max(TEMPERING * (score - best), WORST) for letter, score in scores.items()
    }
    return TypeEvidence(response.main_offset, likelihoods, response.name)
