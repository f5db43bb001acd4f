"""Turns samples of the lines' places into named shifts with probabilities."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.shift_list import CLAIMED, AssignedShift
from spinloom.side_chains.lists.lines import Line
from spinloom.side_chains.lists.places import TOLERANCE_PPM

MOST_PROBABLE = 0.995
"""The model knows only the peaks that it expects, so it is never quite certain."""

COINCIDENT = 0.9
"""A line stands for both protons of a methylene if this share of the samples puts both on it."""


class _Mode(NamedTuple):
    shift: float
    share: float


def claims_of(lines: Sequence[Line], samples: Floats, carbon_strips: bool) -> list[AssignedShift]:
    """Of the atoms that are not known. `samples` is (samples, lines, 2), with NaN for unseen.

    They are no surer than the surest known shift of their residue. One shift is claimed for both
    protons of a methylene only with `carbon_strips`, where a second shift would show as a strip.
    """
    pairs, trust = defaultdict(list), defaultdict(list)
    for k, line in enumerate(lines):
        pairs[line.residue, *sorted(filter(None, (line.group.name, line.group.partner)))].append(k)
        for known in filter(None, line.known):
            trust[line.residue].append(known.probability)
    shifts = []
    for own in pairs.values():
        pair = [lines[k] for k in own]
        residue, letter = pair[0].residue, pair[0].letter
        most = min(max(trust[residue], default=1.0), MOST_PROBABLE)
        shifts += [
            AssignedShift(residue, letter, atom, mode.shift, mode.share * most)
            for atom, mode in _named(pair, samples[:, own], carbon_strips).items()
            if mode.share
        ]
    return shifts


def _named(pair: list[Line], samples: Floats, carbon_strips: bool) -> dict[str, _Mode]:
    """One line, or two that only a stereospecific assignment tells apart."""
    geminal = pair[0].group.heavy == pair[-1].group.heavy
    alike = np.array_equal(pair[0].known_ppm, pair[-1].known_ppm, equal_nan=True)
    protons, heavy = (
        _modes(samples[..., axis], tolerance)
        if alike or (axis and geminal)
        else [_modes(samples[:, [k], axis], tolerance)[0] for k in range(2)]
        for axis, tolerance in enumerate(TOLERANCE_PPM)
    )
    names = [list(line.names) for line in pair]
    if geminal:
        heavy = heavy[:1]
    if alike and len(pair) == 2 and geminal:
        # The second shift is NaN if no sample has one, and that too leaves a single line.
        if not abs(protons[0].shift - protons[1].shift) >= TOLERANCE_PPM[0]:
            if carbon_strips and protons[1].share >= COINCIDENT:
                names[0][0], protons = names[0][0][:-1] + "%", protons[::-1]
            protons = protons[:1]
        elif protons[1].share >= CLAIMED:
            protons.sort()
    elif alike and len(pair) == 2:
        heavy.sort()
        protons = max(protons, protons[::-1], key=lambda own: _together(samples, own, heavy))
    return {
        names[k][axis]: mode
        for axis, modes in enumerate((protons, heavy))
        for k, mode in enumerate(modes)
        if not pair[k].known[axis]
    }


def _modes(values: Floats, tolerance: float) -> list[_Mode]:
    """The commonest shifts in (samples, lines), one for each line and the likeliest first."""
    left, modes = np.nan_to_num(values, nan=np.inf), []
    for _ in range(values.shape[1]):
        distinct = np.unique(left[np.isfinite(left)])
        if not len(distinct):
            modes.append(_Mode(np.nan, 0.0))
            continue
        gaps = abs(left - distinct[:, None, None])
        best = gaps[np.maximum(1 - (gaps.min(2) / tolerance) ** 2, 0).sum(1).argmax()]
        rows = np.flatnonzero(best.min(1) < tolerance)
        taken = rows, best.argmin(1)[rows]
        modes.append(_Mode(float(np.median(left[taken])), len(rows) / len(left)))
        left[taken] = np.inf
    return modes


def _together(samples: Floats, protons: list[_Mode], carbons: list[_Mode]) -> int:
    """How often each of these protons lies on the same methyl as its carbon."""
    places = np.array([[h.shift, c.shift] for h, c in zip(protons, carbons, strict=True)])
    return int((abs(samples[:, :, None] - places) < TOLERANCE_PPM).all(3).sum())
