"""Fits the lists before the assignment: their offsets, sweeps, errors and rates of peaks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.model.errors import warn
from spinloom.model.strip_list import StripList
from spinloom.side_chains.lists.cross_peaks import FittedList, with_2d_lists
from spinloom.side_chains.lists.expected import Expected, expected_peaks
from spinloom.side_chains.lists.lines import Line
from spinloom.side_chains.lists.model import Model
from spinloom.side_chains.lists.registration import registered
from spinloom.side_chains.lists.search import sample_states

_ROUNDS = 3


def fit_lists(
    lines: Sequence[Line], lists: Sequence[StripList], near: Expected, rng: np.random.Generator
) -> list[FittedList]:
    """The lists that fit the shifts, then their strips as 2D lists. A warning names each misfit.

    Each round assigns the lists that fit so far, and its shifts may register more of them.
    """
    given = known = np.array([line.known_ppm for line in lines])
    own = {peaks.name: FittedList(peaks) for peaks in lists}
    fits: dict[str, bool | None] = {}  # None while too few shifts are known to tell
    fitted: list[FittedList] = []
    for _ in range(_ROUNDS):
        for name, before in own.items():
            expected = expected_peaks(before.peaks.experiment, lines, near)
            peaks, fit = registered(before.peaks, known, expected)
            if fits.get(name):  # its offsets have been refined since
                peaks, fit = replace(peaks, offset_ppm=before.peaks.offset_ppm), True
            own[name], fits[name] = replace(before, peaks=peaks), fit
        if not fitted:
            sure = [own[name].peaks for name, fit in fits.items() if fit]
            own |= {k: _referenced_alike(own[k], sure) for k, fit in fits.items() if fit is None}
        if not (used := [own[name] for name, fit in fits.items() if fit is not False]):
            break
        model = Model(lines, with_2d_lists(used, fitted), near)
        first, last = sample_states(model, rng, kept=2)
        fitted = model.refitted(last)
        own |= {each.peaks.name: each for each in fitted[: len(used)]}
        settled = model.ppm_of(np.where(first == last, last, model.start))[:-1]
        known = np.where(np.isnan(given), settled, given)
    for name in (name for name, fit in fits.items() if fit is False):
        warn(
            f"The shifts fit few peaks of {name}, so it gives no side chains. Check that both are"
            " of the same sample, and the list's `experiment`, `columns` and referencing."
        )
    return with_2d_lists([own[name] for name, fit in fits.items() if fit is not False], fitted)


def _referenced_alike(own: FittedList, others: list[StripList]) -> FittedList:
    """A list of rings has no known atom, so it takes the offsets of another of its experiment."""
    alike = [peaks.offset_ppm for peaks in others if peaks.experiment == own.peaks.experiment]
    return FittedList(replace(own.peaks, offset_ppm=alike[0])) if alike else own
