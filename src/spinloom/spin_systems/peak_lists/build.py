"""Spin systems from peak lists, in which the amides must first be found."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from spinloom.model.errors import InputError, warn
from spinloom.model.settings.stages import ListSettings
from spinloom.model.spin_system import SpinSystem
from spinloom.spin_systems.builder.build import build
from spinloom.spin_systems.builder.error_model import ListErrorModel, first_guess
from spinloom.spin_systems.builder.matching import Matching
from spinloom.spin_systems.builder.peaks import PeakList3D, informative
from spinloom.spin_systems.existence import GROUPED
from spinloom.spin_systems.peak_lists.amides import find_amides
from spinloom.spin_systems.peak_lists.folding import unfolded
from spinloom.spin_systems.peak_lists.noise_floor import above_noise
from spinloom.spin_systems.peak_lists.registration import registered

MUCH_NOISE = 0.4
"""A list with a larger share of peaks that no amide explains is reported."""

MOST_PEAKS, MOST_UNEXPLAINED = 25_000, 5_000
"""Of one list, once it is cut above the noise. An HNCACB of 6,000 residues has the first."""

_PICK_HIGHER = "Export the list with its heights, so that it can be cut, or pick it higher."


def spin_systems_from_lists(
    peak_lists: list[PeakList3D], settings: ListSettings, followed: bool = False
) -> list[SpinSystem]:
    """Where peaks are `followed` from known shifts and each list has one peak for an amide, any
    single peak may be a residue's. The assignment then decides which are.
    """
    peak_lists, certainty = registered(informative(peak_lists), _cleaned)
    model = first_guess(unfolded(peak_lists), settings)
    model.one_peak_is_an_amide = followed and bool((model.shows.sum(1) == 1).all())
    found = find_amides(model)
    if found is None:
        raise InputError(
            "no two peaks share an H and an N shift, so there is no spin system.",
            file=", ".join(dict.fromkeys(peak_list.source for peak_list in peak_lists)),
        )
    _report_leftovers(found, model)
    ids = [f"L{a + 1}" for a in range(len(found.position))]
    systems = build(found, model, ids, [GROUPED] * len(ids), settings.max_readings)
    if min(certainty.values()) < 1:
        systems = [s.doubted(lambda o: certainty.get((o.atom, o.offset), 1.0)) for s in systems]
    fixed = _labelled(found, model)
    return [replace(system, fixed_residue=fixed.get(a)) for a, system in enumerate(systems)]


def _cleaned(peak_lists: list[PeakList3D]) -> list[PeakList3D]:
    peak_lists = above_noise(peak_lists)
    for peak_list in peak_lists:
        if len(peak_list.ppm) > MOST_PEAKS:
            cause = f"has {len(peak_list.ppm):,} peaks to use, and the limit is {MOST_PEAKS:,}."
            raise InputError(cause, file=peak_list.source, remedy=_PICK_HIGHER)
    return peak_lists


def _report_leftovers(found: Matching, model: ListErrorModel) -> None:
    for c, peak_list in enumerate(model.peak_lists):
        left = 1 - found.explained[found.resonances.present[:, c]].mean()
        if left > MUCH_NOISE and left * len(peak_list.ppm) > MOST_UNEXPLAINED:
            cause = f"{left:.0%} of its {len(peak_list.ppm):,} peaks fit no amide, and are noise."
            raise InputError(cause, file=peak_list.source, remedy=_PICK_HIGHER)
        if left > MUCH_NOISE and not peak_list.shows_side_chains:
            warn(
                f"{left:.0%} of the peaks in {peak_list.source} fit no amide. Was it picked too"
                " close to the noise, or is it of an experiment with more peaks than declared?"
            )


def _labelled(found: Matching, model: ListErrorModel) -> dict[int, int]:
    """Amides and residues, paired where most labelled peaks agree."""
    votes: Counter[tuple[int, int]] = Counter()
    for pair in np.flatnonzero(found.share.sum(1) > 0.5):
        rows = found.resonances.peak[found.resonance[pair]]
        for peak_list, row in zip(model.peak_lists, rows, strict=True):
            if row >= 0 and (residue := peak_list.residues[row]) is not None:
                votes[int(found.amide[pair]), residue] += 1
    fixed: dict[int, int] = {}
    for (amide, residue), _ in votes.most_common():
        if amide not in fixed and residue not in fixed.values():
            fixed[amide] = residue
    labelled = {r for peak_list in model.peak_lists for r in peak_list.residues if r is not None}
    if lost := sorted(labelled - set(fixed.values())):
        warn(
            f"The labels of residues {', '.join(map(str, lost))} were not kept: their peaks"
            " belong to no spin system, or to one that has another label."
        )
    return fixed
