"""Which way the axes of peak lists run, by the shift statistics."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from spinloom.model.convention import AS_GIVEN, REVERSED, Convention
from spinloom.model.experiment import Site
from spinloom.model.nuclei import ALIPHATIC_C, SAME_AMIDE_PPM
from spinloom.spin_systems.builder.peaks import PeakList3D
from spinloom.statistics.conventions import HSQC_LOG_ODDS, Verdict, judge, judge_together
from spinloom.statistics.registration import one_of_each_amide
from spinloom.statistics.shift_evidence import (
    ShownPeaks,
    axis_evidence,
    both_ways,
    by_part,
    log_likelihood,
)
from spinloom.statistics.shift_prior import ENOUGH_TO_JUDGE

AXIS = "ppm"
"""The name of the one axis of a list that is being judged."""


def likeliest_reading(peak_list: PeakList3D) -> tuple[Convention, ShownPeaks]:
    """Of the third axis, by this list alone."""
    readings = _readings(peak_list, 2)
    convention = judge(axis_evidence(readings)).convention
    return convention, readings[convention]


def carbons_of(peak_lists: Sequence[PeakList3D]) -> list[ShownPeaks]:
    """They tell the residues' types, by which the other axes are judged."""
    return [likeliest_reading(c)[1] for c in peak_lists if c.nucleus is ALIPHATIC_C]


def judge_lists(
    peak_lists: Sequence[PeakList3D],
    column: int,
    mirrored: Sequence[bool],
    beside: Sequence[ShownPeaks],
) -> tuple[Verdict, float]:
    """Whether lists that agree along a column, now that some are `mirrored`, all run backwards.

    Also gives the shift that their 0 ppm has by the statistics, once they run the right way.
    """
    readings = [_readings(peak_list, column) for peak_list in peak_lists]
    # The lists hold the same shifts, so their evidence does not add up.
    each = [axis_evidence(own, beside) for own in readings]
    evidence = {}
    for one in (AS_GIVEN, REVERSED):
        chosen = tuple(Convention(one.reversed != own) for own in mirrored)
        as_in_hsqc = any(not (c.nucleus or own) for c, own in zip(peak_lists, chosen, strict=True))
        fit = np.mean([own[one] for own in each]) + HSQC_LOG_ODDS * as_in_hsqc
        # Where all agree, one habit of the laboratory would have reversed them all.
        evidence[chosen if any(mirrored) else (one,)] = fit
    first, certainty = judge_together(evidence)[0]
    right = Convention(first.reversed != mirrored[0])
    zeros = [
        own[right].shifts[AXIS][0] - right.sign * c.ppm[c.by_height[0], column]
        for c, own in zip(peak_lists, readings, strict=True)
    ]
    return Verdict(right, certainty), float(np.median(zeros))


def _readings(peak_list: PeakList3D, column: int) -> dict[Convention, ShownPeaks]:
    """Each with the atoms that suit it best: an HNCACB that was tuned for CB hardly shows CA."""
    ppm = peak_list.ppm[peak_list.by_height[:ENOUGH_TO_JUDGE]]
    if column == 1:
        ppm = one_of_each_amide(ppm)
        choices, period = [[Site("N", 0)]], peak_list.sweep_n_ppm
    else:
        choices, period = _site_choices(peak_list), peak_list.sweep_ppm
    shifts, amides = {AXIS: ppm[:, column]}, ppm[:, :2] / SAME_AMIDE_PPM
    periods = {AXIS: period or 0.0}
    found = [
        both_ways(ShownPeaks(shifts, by_part([{AXIS: s} for s in sites]), amides, periods))
        for sites in choices
    ]
    return {one: max((each[one] for each in found), key=log_likelihood) for one in found[0]}


def _site_choices(peak_list: PeakList3D) -> list[list[Site]]:
    if peak_list.shows_side_chains:
        peaks = peak_list.roles.values()
        element = min(peak_list.atoms)[0]
        return [[s for peak in peaks for s in peak.atoms.values() if s.atom[0] == element]]
    sites = sorted({Site(role.atom, role.offset) for role in peak_list.roles}, key=str)
    alone = [[site for site in sites if site.atom == atom] for atom in sorted(peak_list.atoms)]
    return [sites, *alone] if len(alone) > 1 else [sites]
