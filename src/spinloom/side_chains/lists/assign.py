"""Assigns the side chains from all lists that show them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.model.component import DOUBTFUL
from spinloom.model.errors import warn
from spinloom.model.fold import Bundle
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, CONFIDENT, AssignedShift
from spinloom.model.strip_list import PeakAssignment, StripList
from spinloom.molecule.names import possible_atoms, without_stereo
from spinloom.side_chains.lists.claims import claims_of
from spinloom.side_chains.lists.expected import NO_PAIRS, near_pairs
from spinloom.side_chains.lists.fitting import fit_lists
from spinloom.side_chains.lists.lines import lines_of
from spinloom.side_chains.lists.model import Model
from spinloom.side_chains.lists.review import assigned_peaks, contradictions
from spinloom.side_chains.lists.search import sample_states

_RUNS, _RUNS_WITH_NOES = 40, 12
"""Independent runs. Without NOEs they are quick, and more lines are in doubt."""

_STREAM = 4
"""Keeps these random numbers apart from those of other steps with the same seed."""

_ANCHORS = ("H", "N", "C", "CA", "CB")
"""The backbone's claims for these are taken as known, and for other atoms only if confident."""

_NAMED = 12
"""A warning names at most this many shifts."""


@dataclass(frozen=True)
class SideChains:
    """`shifts` include those that were known. The `lists` have their offsets, errors and sweeps."""

    shifts: list[AssignedShift]
    lists: list[StripList]
    peaks: list[PeakAssignment]


def assign_side_chains(
    sequence: ProteinSequence,
    shifts: Sequence[AssignedShift],
    lists: Sequence[StripList],
    bundle: Bundle | None = None,
    forbidden: Sequence[AssignedShift] = (),
    seed: int = 0,
) -> SideChains:
    """Fills the gaps in `shifts`. Warns of lists and of shifts that do not fit."""
    known = [s for s in shifts if s.probability >= (CLAIMED if s.atom in _ANCHORS else CONFIDENT)]
    lines, rng = lines_of(sequence, known), np.random.default_rng([seed, _STREAM])
    has_noes = any(peaks.experiment.edited_by for peaks in lists)
    near = near_pairs(sequence, lines, bundle) if has_noes else NO_PAIRS
    if not (fitted := fit_lists(lines, lists, near, rng)):
        return SideChains(list(shifts), list(lists), [])
    model, taken = Model(lines, fitted, near, forbidden), set(known)
    states = [sample_states(model, rng) for _ in range(_RUNS_WITH_NOES if has_noes else _RUNS)]
    carbon_strips = any(own.peaks.element == "C" for own in fitted)
    found = claims_of(lines, model.ppm_of(np.concatenate(states)), carbon_strips)
    found = _likelier([shift for shift in shifts if shift not in taken], found)
    shifts = sorted(known + found, key=lambda shift: shift.residue)
    model = Model(lines_of(sequence, shifts), fitted, near, reopened=True)
    _warn_of(contradictions(model, taken))
    by_name = {own.peaks.name: own.peaks for own in fitted}
    count = sum(peaks.name in by_name for peaks in lists)
    return SideChains(shifts, [by_name.get(k.name, k) for k in lists], assigned_peaks(model, count))


def _likelier(earlier: list[AssignedShift], new: list[AssignedShift]) -> list[AssignedShift]:
    """For each atom or pair of atoms, the shifts of the source that is surer of it."""

    def atoms(shift: AssignedShift) -> tuple[object, ...]:
        either = without_stereo(shift.residue_type, shift.atom)
        return shift.residue, *possible_atoms(shift.residue_type, either)

    sourced = [(0, s) for s in earlier] + [(1, s) for s in new if s.probability >= DOUBTFUL]
    surest = {atoms(s): k for k, s in sorted(sourced, key=lambda own: own[1].probability)}
    return [shift for source, shift in sourced if surest[atoms(shift)] == source]


def _warn_of(rivals: dict[AssignedShift, float]) -> None:
    named = [
        f"{s.residue_type}{s.residue} {s.atom} at {s.shift:.2f} (they say {ppm:.2f})"
        for s, ppm in rivals.items()
    ]
    if named:
        more = f" and {len(named) - _NAMED} more" if named[_NAMED:] else ""
        warn(
            f"The peak lists contradict these shifts, which are left as they are:"
            f" {', '.join(named[:_NAMED])}{more}."
        )
