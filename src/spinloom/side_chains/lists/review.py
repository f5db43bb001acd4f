"""The peaks behind each shift of a finished assignment, and the shifts that they contradict."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from spinloom.model.arrays import Floats
from spinloom.model.shift_list import AssignedShift
from spinloom.model.strip_list import PeakAssignment
from spinloom.side_chains.lists.model import Model
from spinloom.side_chains.lists.places import NOWHERE, TOLERANCE_PPM
from spinloom.side_chains.lists.sampler import UNSEEN, log_weights, put

_LISTED = 0.1
"""A pair that has less of a peak's intensity is left out."""

_CONTRADICTING, _FAR_TOLERANCES = 9.0, 2.0
"""The log odds from which another shift is reported, and how far from the known one it must be."""


def assigned_peaks(model: Model, count: int) -> list[PeakAssignment]:
    """Those of the first `count` lists. The two lines behind one name add up."""
    pairs, (pair, peak, share, _) = model.problem.pairs, model.matches(model.start)
    chances: dict[PeakAssignment, float] = {}
    for k in np.lexsort((-share, peak)):
        if (listed := pairs.listed[pair[k]]) >= count:
            break
        own, (proton, heavy) = model.lists[listed], model.lines[pairs.root[pair[k]]].known
        second = model.lines[pairs.partner[pair[k]]].known[own.axis] if own.peaks.third else heavy
        if proton and heavy and second:
            name = own.peaks.name, own.peaks.ids[own.row[peak[k] - model.first[listed]]]
            atoms = proton.residue, proton.atom, second.residue, second.atom * bool(own.peaks.third)
            row = PeakAssignment(*name, *atoms, 0.0, 0.0, heavy.atom)
            sure = min(shift.probability for shift in (proton, heavy, second))
            chances[row] = chances.get(row, 0.0) + float(share[k]) * sure
    return [replace(row, probability=round(p, 3)) for row, p in chances.items() if p >= _LISTED]


def contradictions(model: Model, given: set[AssignedShift]) -> dict[AssignedShift, float]:
    """Those of the `given` shifts for which the peaks clearly have another value, with that value.

    The `model` is a reopened one.
    """
    problem, state, intensity = model.problem, model.start.copy(), model.intensity(model.start)
    options, found = problem.options, {}
    for k, line in enumerate(model.lines):
        places = problem.places.ppm[options.place[options.start[k] : options.start[k + 1]]]
        for axis, known in enumerate(line.known):
            if known is None or known not in given:
                continue
            # Two protons on one atom hold its shift in place, so for that both are taken away.
            lifted = [k, options.geminal[k]] if axis and options.geminal[k] >= 0 else [k]
            for own in lifted:
                put(problem, state, intensity, own, UNSEEN)
            weights = log_weights(problem, state, intensity, k, 1.0)
            if (rival := _rival(known.shift, places[:, axis], weights, axis)) is not None:
                found[known] = rival
            for own in lifted:
                put(problem, state, intensity, own, model.start[own])
    return found


def _rival(known: float, shifts: Floats, weights: Floats, axis: int) -> float | None:
    """The last of the `weights` is that of the line's being unseen."""
    far = (abs(shifts - known) > _FAR_TOLERANCES * TOLERANCE_PPM[axis]) & (shifts != NOWHERE)
    rivals = np.where(far, weights[:-1], -np.inf)
    clear = rivals.max() > logsumexp(weights[~np.append(far, False)]) + _CONTRADICTING
    return float(shifts[rivals.argmax()]) if clear else None
