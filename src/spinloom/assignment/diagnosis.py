"""Says why spin systems could not be assigned, where they show it themselves."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from spinloom.model.arrays import Floats
from spinloom.model.experiment import Site
from spinloom.model.nuclei import NUCLEUS_OF
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, CONFIDENT
from spinloom.model.spin_system import Placement, SpinSystem
from spinloom.statistics.conventions import judge
from spinloom.statistics.registration import BIN_ERRORS, offset_between
from spinloom.statistics.shift_evidence import ShownPeaks, axis_evidence, both_ways
from spinloom.statistics.shift_prior import mean_log_density

LEAST_SHARE = 0.3
"""Below this share of what a protein would give, of spin systems, shifts or links, is too few."""

CHANCE_AT = np.array([-2.5, 2.5])
"""Shifts moved by so many times the reach of a link show how often links arise by chance."""

STRAY_SHARE, LABEL_ODDS = 0.1, 100.0
"""Scrambling and wrong placements put this share of a selective sample's peaks on other residue
types. Selective labelling is named at these odds over uniform labelling."""


def fault_in_data(
    systems: Sequence[SpinSystem], residues: int, followed: bool = False
) -> str | None:
    """The likeliest fault, or None if the spin systems look like a protein's of this size.

    Those that are `followed` from known shifts alone are not meant to link.
    """
    likely = [system for system in systems if system.existence >= CLAIMED]
    shifts = _shifts_by_site(likely or systems)
    links = [(s, before) for s in shifts if (before := Site(s.atom, (s.offset or 0) - 1)) in shifts]
    if fault := _reversed_axis(shifts):
        return fault
    if len(likely) < LEAST_SHARE * residues:
        # Noise gives spin systems that do not look like residues, or none.
        noise = " or only noise" if 2 * len(likely) <= len(systems) else ""
        return (
            f"Only {len(likely)} spin systems look like residues, and the sequence has {residues}."
            f" Is the sample labelled selectively, are the spectra weak{noise}, or is the sequence"
            " of a longer construct?"
        )
    if followed:
        return (
            "The known shifts do not tell the peaks apart: they are crowded, or have moved far."
            " Shifts from more similar conditions would help, and so would an HNCO or an HNCA."
        )
    rarer = [min(pair, key=lambda site: len(shifts[site])) for pair in links]
    best = max(rarer, key=lambda site: len(shifts[site]), default=None)
    if best is None or len(shifts[best]) < LEAST_SHARE * len(likely):
        seen = f": only {len(shifts[best])} of {len(likely)} show {best}" if best else ""
        return f"The spin systems have too few sequential links{seen}. Add an experiment with more."
    pairs = [pair for pair in links if min(len(shifts[s]) for s in pair) >= len(shifts[best]) / 2]
    for own, before in pairs:
        nucleus = NUCLEUS_OF[own.atom]
        found = offset_between(shifts[before], shifts[own], BIN_ERRORS * nucleus.precision)
        if abs(found.by[0]) > nucleus.resolution:
            return (
                f"The shifts of {before} lie {found.by[0]:+.2f} ppm from those of {own}, so nothing"
                " links. Check the referencing of the experiments that show them."
            )
    if np.mean([_linked_share(shifts[a], shifts[b], a.atom) for a, b in pairs]) < LEAST_SHARE:
        return (
            f"The shifts of {pairs[0][1]} match those of {pairs[0][0]} no more often than shuffled"
            " ones would, so there are no links. Are the peaks noise, is an axis reversed, or is"
            " an experiment misnamed?"
        )
    return None


def labelled_types(
    systems: Sequence[SpinSystem], placements: Sequence[Placement], sequence: ProteinSequence
) -> str:
    """The letters of the residue types that alone seem to be labelled, or none if all are."""
    placed = [sequence.type_of(p.residue) for p in placements if p.probability >= CLAIMED]
    # Weak data also place Gly and Ala first, but leave most spin systems over.
    if 2 * len(placed) <= sum(system.existence >= CLAIMED for system in systems):
        return ""
    seen, present = Counter(placed), Counter(map(sequence.type_of, sequence.amides))
    types = [t for t in sorted(present) if 2 * seen[t] >= present[t] and seen[t] > 1]
    inside, share = sum(seen[t] for t in types), sum(present[t] for t in types) / present.total()
    if not 0 < share < 1:
        return ""
    log_odds = inside * math.log((1 - STRAY_SHARE) / share)
    log_odds += (len(placed) - inside) * math.log(STRAY_SHARE / (1 - share))
    choices = math.comb(len(present), len(types))
    return "".join(types) if share < 1 / 2 and log_odds > math.log(LABEL_ODDS * choices) else ""


def _shifts_by_site(systems: Sequence[SpinSystem]) -> dict[Site, Floats]:
    """(n, 1) for each site, from the best readings."""
    found: dict[Site, list[float]] = {}
    for system in systems:
        for seen in system.readings[0].observations:
            if seen.probability >= CLAIMED:
                found.setdefault(Site(seen.atom, seen.offset), []).append(seen.shift)
    return {site: np.array(shifts)[:, None] for site, shifts in found.items()}


def _reversed_axis(shifts: dict[Site, Floats]) -> str | None:
    """Peak lists and spectra have been turned by now, but tables and cross-sections have not."""
    mirrored = []
    for site, own in shifts.items():
        if site.atom in ("CA", "CB"):
            peaks = ShownPeaks({site.atom: own[:, 0]}, [{site.atom: site}], own)
            readings, nucleus = both_ways(peaks), NUCLEUS_OF[site.atom]
            convention, certainty = judge(axis_evidence(readings))
            # Noise also suits one direction better, but then no better than an even spread does.
            fit = mean_log_density({site.atom}, readings[convention].shifts[site.atom])
            suits = fit > -math.log(nucleus.high - nucleus.low)
            mirrored += [str(site)] * (convention.reversed and certainty >= CONFIDENT and suits)
    if not mirrored:
        return None
    return (
        f"The shifts of {' and '.join(mirrored)} suit a protein only when they are mirrored."
        " Is that axis reversed?"
    )


def _linked_share(own: Floats, before: Floats, atom: str) -> float:
    """The matches between two sets of shifts beyond chance, for each shift of the smaller."""
    reach, tree = 2 * NUCLEUS_OF[atom].precision, KDTree(own)
    met, *chance = (
        tree.query_ball_point(before + move * reach, reach, return_length=True).sum()
        for move in (0, *CHANCE_AT)
    )
    return float((met - np.mean(chance)) / min(len(own), len(before)))
