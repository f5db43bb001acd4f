"""The bundle, its statistics and the verdict on it."""

from __future__ import annotations

import numpy as np
from markupsafe import Markup

from spinloom.model.fold import FoldSummary
from spinloom.model.sequence import ProteinSequence
from spinloom.report.plot import BLUE, GREY, HALF, PALE, along, canvas, legend
from spinloom.report.rendering import Section, render
from spinloom.report.run import Run
from spinloom.report.svg import tag
from spinloom.report.wording import stretches

RAINBOW = ("#3b4cc0", "#2b7bba", "#1fa3b1", "#2fb47c", "#86c143", "#d9b811", "#ee8a1c", "#d6402b")


def section(run: Run) -> Section | None:
    fold = run.fold
    if not fold or not run.sequence:
        return None
    plots = {}
    if fold.trace:
        plots["bundle"] = _bundle(fold, run.sequence)
        plots["bundle_spread"] = _spread(run, fold, run.sequence)
    ordered = stretches(fold.ordered_residues, run.label, most=len(run.sequence))
    body = render("fold", run=run, fold=fold, plots=plots, ordered=ordered)
    return Section("fold", "Structure" if run.noes else "Fold", body, plots)


def _bundle(fold: FoldSummary, sequence: ProteinSequence) -> Markup:
    """Seen along the shortest axis. Each piece keeps its depths, so that the page can turn it."""
    trace = np.array(fold.trace)
    ordered = np.isin(sequence.residues, fold.ordered_residues or sequence.residues)
    core = trace[:, ordered].reshape(-1, 3)
    axes = np.linalg.eigh(np.cov(core.T))[1][:, ::-1]
    axes[:, 2] = np.cross(axes[:, 0], axes[:, 1])  # a rotation, never a mirror
    turned = (trace - core.mean(axis=0)) @ axes
    radius = 1.15 * np.linalg.norm(turned[:, ordered], axis=2).max()
    # The y of SVG runs down, so z runs away from the viewer.
    turned *= np.array([1, -1, -1]) * (HALF / 2 - 12) / radius
    count = len(sequence)
    colours = [
        RAINBOW[k * len(RAINBOW) // count] if ordered[k] and ordered[k + 1] else PALE
        for k in range(count - 1)
    ]
    bonds = []
    for k in np.argsort(-(turned[:, 1:, 2] + turned[:, :-1, 2]).mean(axis=0), kind="stable"):
        ends = turned[:, k : k + 2]
        steps = "".join(f"M{a[0]:.1f} {a[1]:.1f}L{b[0]:.1f} {b[1]:.1f}" for a, b in ends)
        depths = " ".join(f"{z:.1f}" for z in ends[..., 2].ravel())
        bonds.append(tag("path", d=steps, stroke=colours[k], data_depths=depths))
    keys = [("N-terminus", RAINBOW[0]), ("C-terminus", RAINBOW[-1]), ("not ordered", PALE)]
    middle = f"translate({HALF / 2:g} {HALF / 2:g})"
    return canvas(
        (HALF, HALF),
        tag("g", bonds, transform=middle, stroke_width=1.1, stroke_linecap="round", class_="bonds"),
        tag("g", legend(keys), transform="translate(8 24)"),
        id="plot-bundle",
    )


def _spread(run: Run, fold: FoldSummary, sequence: ProteinSequence) -> Markup:
    plot = along("spread", sequence.residues, 1.08 * max(fold.spread), "CA RMSD (Å)", 180)
    for residue, spread in zip(sequence.residues, fold.spread, strict=True):
        colour = BLUE if residue in fold.ordered_residues else GREY
        plot.bar(residue, spread, colour, f"{run.label(residue)}: {spread:.1f} Å")
    plot.legend(("ordered", BLUE), ("not ordered", GREY))
    return plot.svg()
