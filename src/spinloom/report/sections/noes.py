"""The assignment of NOESY lists: the contact map, restraints per residue and what is left over."""

from __future__ import annotations

from collections import Counter

from markupsafe import Markup

from spinloom.model.noesy import NoeAssignment
from spinloom.model.sequence import ProteinSequence
from spinloom.report.plot import BLUE, GREY, INK, PALE, SKY, along
from spinloom.report.rendering import Section, render
from spinloom.report.run import Run
from spinloom.report.sections.contacts import residue_map
from spinloom.report.wording import counted

LONG_RANGE = 5
"""Residues this far apart in the sequence, or farther, touch only because of the fold."""

RANGES = {
    f"{LONG_RANGE} or more apart": (LONG_RANGE, BLUE),
    f"2 to {LONG_RANGE - 1} apart": (2, SKY),
    "sequential": (1, GREY),
    "within the residue": (0, PALE),
}
PEAK_COUNTS = {"1 peak": (1, SKY), "2 to 5": (2, BLUE), "6 or more": (6, INK)}
SHOWN_UNEXPLAINED = 100


def section(run: Run) -> Section | None:
    if not run.noes or not run.sequence:
        return None
    plots = {
        "noe_map": _contact_map(run, run.sequence),
        "restraints_per_residue": _per_residue(run, run.noes, run.sequence),
    }
    tallest = sorted(run.noes.unexplained, key=lambda peak: -abs(peak.height or 0))
    body = render("noes", noes=run.noes, plots=plots, tallest=tallest[:SHOWN_UNEXPLAINED])
    return Section("noes", "NOEs", body, plots)


def _contact_map(run: Run, sequence: ProteinSequence) -> Markup:
    plot, half = residue_map("noes", sequence)
    peaks = {
        (min(a.residue_1, a.residue_2), max(a.residue_1, a.residue_2), a.list, a.peak)
        for a in run.claimed_noes
        if a.residue_1 != a.residue_2
    }
    for pair, count in sorted(Counter(peak[:2] for peak in peaks).items()):
        _, colour = max(level for level in PEAK_COUNTS.values() if level[0] <= count)
        tip = f"{' to '.join(map(run.label, pair))}: {counted(count, 'peak')}"
        for i, j in (pair, pair[::-1]):
            plot.box((i - half, i + half), (j - half, j + half), colour, tip, i)
    plot.legend(*((name, colour) for name, (_, colour) in PEAK_COUNTS.items()))
    return plot.svg(zoomable=True)


def _per_residue(run: Run, noes: NoeAssignment, sequence: ProteinSequence) -> Markup:
    counts: dict[int, Counter[str]] = {i: Counter() for i in sequence.residues}
    for r in (r for r in noes.restraints if r.claimed):
        apart = abs(r.residue_1 - r.residue_2)
        kind = next(name for name, (least, _) in RANGES.items() if apart >= least)
        for residue in {r.residue_1, r.residue_2}:
            counts[residue][kind] += 1
    top = 1.05 * max(own.total() for own in counts.values())
    plot = along("restraints", sequence.residues, top, "Restraints")
    for i, own in counts.items():
        tip, base = f"{run.label(i)}: " + ", ".join(f"{own[k]} {k}" for k in RANGES if own[k]), 0
        for kind in filter(own.get, RANGES):
            plot.box((i - 0.42, i + 0.42), (base, base + own[kind]), RANGES[kind][1], tip, i)
            base += own[kind]
    plot.legend(*((name, colour) for name, (_, colour) in RANGES.items()))
    return plot.svg()
