"""Evidence of residue type from selective CON and NCO spectra (Piai 2016)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.errors import InputError, warn
from spinloom.model.peak_list import PeakList
from spinloom.model.settings.inputs import SelectiveEntry
from spinloom.model.spin_system import SpinSystem, TypeEvidence
from spinloom.spin_systems.builder.peaks import PEPTIDE_BOND, shift_table
from spinloom.spin_systems.cross_sections.axes import Axis, column_orders, register, rows_in_range
from spinloom.statistics.registration import close_pairs
from spinloom.statistics.student import student_tail

AXES = (Axis("CO", ("C",)), Axis("N", ("N",)))

SEEN, SEEN_LEAK = 0.96, 0.5
"""The chance of a peak for a selected type, and for one that leaks."""

POSITION_DEGREES = 8
"""Of Student's t for the distance of a peak from its spin system."""

STRONGEST = 200.0
"""The largest likelihood ratio that one peak gives. No selection is perfect."""

AMBIGUOUS_POWER = 0.6
"""Two basis peaks that overlap do so in every list, so the lists do not add up in full."""

LEAST_MATCHED = 0.4
"""A list with a smaller share of its peaks at spin systems is of something else."""


@dataclass(frozen=True)
class SelectiveList:
    """`shifts` is (n, 2): CO and N. `signs` is 1 for the selected types, and 0 if unknown."""

    entry: SelectiveEntry
    shifts: Floats
    signs: Floats


def selective_list(entry: SelectiveEntry, peaks: PeakList) -> SelectiveList:
    order = column_orders(peaks, AXES, entry.experiment)[0]
    rows = rows_in_range(peaks, AXES, order)
    heights = np.zeros(len(rows)) if peaks.heights is None else peaks.heights[rows]
    # Leaks are the weaker peaks, and a list with one sign may have lost its signs.
    signs = np.sign(heights) * (-1 if np.sum(heights * np.abs(heights)) < 0 else 1)
    signed = (signs < 0).any()
    if signed and not entry.inverted_leaks:
        warn(
            f"{PurePath(peaks.source).name} has peaks of both signs. The weaker kind count as no "
            "evidence; name the types that give them under `inverted_leaks`."
        )
    return SelectiveList(entry, peaks.shifts[rows][:, order], signs * signed)


def add_selective_evidence(
    systems: Sequence[SpinSystem], lists: Sequence[SelectiveList]
) -> list[SpinSystem]:
    roots = shift_table([system.readings[0] for system in systems], PEPTIDE_BOND)
    if not len(rooted := np.flatnonzero(np.isfinite(roots).all(1))):
        raise InputError(
            "cannot be used, since no spin system has both N and the carbonyl before it.",
            file=lists[0].entry.file,
            remedy="Add an HNCO or CACON list, or remove `selective`.",
        )
    roots = roots[rooted]
    resolution = np.array([axis.resolution for axis in AXES])
    offset, scatter = register(np.vstack([one.shifts for one in lists]), roots, resolution)
    added: list[list[TypeEvidence]] = [[] for _ in systems]
    for one in lists:
        reach = np.maximum(5 * scatter, resolution)
        matched = len(np.unique(close_pairs(one.shifts - offset, roots, reach)[0]))
        if matched < LEAST_MATCHED * max(len(one.shifts), 1):
            warn(
                f"{one.entry.file} is not used: only {matched} of its {len(one.shifts)} peaks lie "
                "at a spin system. Check its referencing."
            )
            continue
        same, opposite = (
            _support(one.shifts[one.signs * sign >= 0] - offset, roots, scatter, reach)
            for sign in (1, -1)
        )
        for k, with_same, with_opposite in zip(rooted, same, opposite, strict=True):
            doubted = one.signs.any() and not one.entry.inverted_leaks and with_opposite > 1
            if not doubted:
                added[k] += _evidence(one.entry, with_same, with_opposite)
    return [replace(s, evidence=(*s.evidence, *new)) for s, new in zip(systems, added, strict=True)]


def _support(peaks: Floats, roots: Floats, scatter: Floats, reach: Floats) -> Floats:
    """For each root, how much likelier the list is if that root gives a peak than if not."""
    peak, root = close_pairs(peaks, roots, reach)
    squares = (((peaks[peak] - roots[root]) / scatter) ** 2).sum(1)
    closeness = student_tail(squares, POSITION_DEGREES, 2)
    selected = min(0.5, len(peaks) / len(roots))
    rivals = np.maximum(np.bincount(peak, closeness, len(peaks))[peak] - closeness, 0)
    rivals = (rivals * selected / (1 - selected)) ** AMBIGUOUS_POWER
    # A peak that another root explains may still hide this one's.
    hidden = student_tail(squares / 2, POSITION_DEGREES, 2)
    support = closeness / (1 / STRONGEST + rivals) + hidden
    return np.bincount(root, support, len(roots)).astype(float)


def _evidence(entry: SelectiveEntry, same: float, opposite: float) -> Iterator[TypeEvidence]:
    table = {
        letter: round(float(np.log(1 - seen + seen * support)), 3)
        for letters, seen, support in (
            (entry.residues, SEEN, same),
            (entry.leaks, SEEN_LEAK, same),
            (entry.inverted_leaks, SEEN_LEAK, opposite),
        )
        for letter in letters
    }
    source = f"{entry.experiment} {entry.residues}"
    if entry.experiment == "CON":
        yield TypeEvidence(-1, table, source)
        return
    # One of the two residues explains a peak, and no peak speaks against both.
    if favoured := {letter: value for letter, value in table.items() if value > 0}:
        yield TypeEvidence(-1, favoured, source, either=True)
    if against := {letter: value for letter, value in table.items() if value < 0}:
        yield from (TypeEvidence(offset, against, source) for offset in (-1, 0))
