"""Turns samples of a residue's C-H groups into named shifts with probabilities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.nuclei import ALIPHATIC_C, ALIPHATIC_H
from spinloom.molecule.names import partner_of, without_stereo
from spinloom.molecule.residues import CarbonGroup
from spinloom.side_chains.traces import ResidueTrace

TOLERANCE_ELEMENTS = 0.25
"""A shift counts as right within this many resolution elements. That far off, a signal's phase
at the last increment is wrong by a quarter turn: Rayleigh's criterion."""

RUN_UNCERTAINTY = 2.0
"""The mean log posterior of a short run is uncertain by about this much."""

LEAST_WEIGHT = 1e-3
"""A run with less weight than this, beside the best run, changes no reported probability."""


@dataclass(frozen=True)
class Claim:
    """`group` indexes the residue's groups, and `position` is the (C, H) of the claim's signal.

    For the only line of a methylene, `both` is the share of samples with both protons on it.
    """

    atom: str
    shift: float
    probability: float
    group: int
    position: tuple[float, float]
    both: float = 0.0

    @property
    def ppm(self) -> dict[str, float]:
        return dict(zip("CH", self.position, strict=True))


def tolerance_of(traces: list[ResidueTrace]) -> Floats:
    """For C and H, in ppm. It is never wider than the resolution of an ordinary 3D spectrum."""
    elements_per_ppm = np.max(
        [np.abs(t.slopes[:, :2]).max(axis=0) * t.time_domain.weight.shape[1] for t in traces],
        axis=0,
    )
    widest = np.array([ALIPHATIC_C.resolution, ALIPHATIC_H.resolution])
    return TOLERANCE_ELEMENTS / np.maximum(elements_per_ppm, TOLERANCE_ELEMENTS / widest)


def claims_of(
    samples: Floats,
    log_posteriors: Floats,
    groups: list[CarbonGroup],
    residue_type: str,
    tolerance: Floats,
    paired: bool = True,
) -> list[Claim]:
    """`samples` and `log_posteriors` are as `sample_groups` returns them.

    Unless a trace has `paired` the carbons of geminal methyls with their protons, x is the lower
    shift of each nucleus.
    """
    carbon_ppm, proton_ppm = tolerance
    weights = np.repeat(
        np.exp((log_posteriors - log_posteriors.max()) / RUN_UNCERTAINTY), samples.shape[1]
    )
    states = samples.reshape(-1, *samples.shape[2:])[weights > LEAST_WEIGHT]
    weights = weights[weights > LEAST_WEIGHT] / weights[weights > LEAST_WEIGHT].sum()
    geminal = [g for g, group in enumerate(groups) if partner_of(residue_type, group.carbon)]
    if geminal and paired:
        _order_methyls(states, geminal, int(weights.argmax()), tolerance)
    elif geminal:
        states[:, geminal] = np.sort(states[:, geminal], axis=1)
    claims = []
    for g, group in enumerate(groups):
        pool = geminal if g in geminal else [g]
        carbon = _mode(states[:, g, 0], weights, carbon_ppm)
        chance = _chance(carbon, states[:, pool, 0], weights, carbon_ppm)
        name = without_stereo(residue_type, group.carbon)
        stem = "H" + name[1:]
        both = 0.0
        if group.protons == 2:
            protons, both = _methylene(
                stem, states[:, g, 1], np.abs(states[:, g, 2]), weights, proton_ppm
            )
        else:
            shift = _mode(states[:, g, 1], weights, proton_ppm)
            right = _chance(shift, states[:, pool, 1], weights, proton_ppm)
            protons = [(stem + "%" * (group.protons == 3), shift, right)]
        claims.append(Claim(name, carbon, chance, g, (carbon, protons[0][1])))
        claims += [Claim(*proton, g, (carbon, proton[1]), both) for proton in protons]
    return claims


def _order_methyls(states: Floats, geminal: list[int], best: int, scale: Floats) -> None:
    """Gives geminal methyls one order in all samples. The one with the lower carbon shift is x."""
    first = states[best, geminal, :2]
    first = first[np.argsort(first[:, 0])]
    straight, crossed = (
        np.abs((states[:, order, :2] - first) / scale).sum(axis=(1, 2))
        for order in (geminal, geminal[::-1])
    )
    swapped = np.flatnonzero(crossed < straight)[:, None]
    states[swapped, geminal] = states[swapped, geminal[::-1]]


def _methylene(
    stem: str, mean: Floats, apart: Floats, weights: Floats, tolerance: float
) -> tuple[list[tuple[str, float, float]], float]:
    """Its two lines or its one, and `Claim.both`.

    Protons within one resolution element merge into a line that lies anywhere between them.
    """
    pair = np.stack([mean - apart / 2, mean + apart / 2], axis=1)

    def chance(shift: float) -> float:
        between = (apart < tolerance / TOLERANCE_ELEMENTS) & (np.abs(shift - mean) < apart / 2)
        return float(weights @ (between | (np.abs(pair - shift).min(axis=1) < tolerance)))

    x, y = (_mode(column, weights, tolerance) for column in pair.T)
    if y - x > tolerance:
        return [(stem + "x", x, chance(x)), (stem + "y", y, chance(y))], 0.0
    line = (x + y) / 2
    both = float(weights @ (np.abs(pair - line).max(axis=1) < tolerance))
    return [(stem + "x", line, chance(line))], both


def _mode(values: Floats, weights: Floats, tolerance: float) -> float:
    """The mean of the samples within `tolerance` of where they are densest."""
    order = np.argsort(values, kind="stable")
    ordered, summed = values[order], np.concatenate([[0], np.cumsum(weights[order])])
    start, end = (np.searchsorted(ordered, ordered + side * tolerance) for side in (-1, 1))
    best = int((summed[end] - summed[start]).argmax())
    near = order[start[best] : end[best]]
    return float(np.average(values[near], weights=weights[near]))


def _chance(shift: float, values: Floats, weights: Floats, tolerance: float) -> float:
    return float(weights @ (np.abs(values - shift).min(axis=1) < tolerance))
