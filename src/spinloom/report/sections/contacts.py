"""The map of amide contacts, and the secondary structure from them and from the shifts."""

from __future__ import annotations

from markupsafe import Markup

from spinloom.model.fold import Element
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED
from spinloom.report.plot import AMBER, BLUE, GREEN, HALF, INK, PALE, PURPLE, SKY, Plot, along
from spinloom.report.rendering import Section, render
from spinloom.report.run import Run

SHORT_LIMIT = 4.0
"""Contacts with an upper limit up to this, in angstrom, are drawn as strong."""
SMALLEST_MARK_PX = 3.0
ELEMENT_COLOURS = {"helix": PURPLE, "strand": GREEN}


def section(run: Run) -> Section | None:
    if not run.sequence:
        return None
    plots: dict[str, Markup] = {}
    if run.plan.runs("extract_noes"):
        plots["contacts"] = _contact_map(run, run.sequence)
    if run.torsions:
        plots["secondary_structure"] = _from_shifts(run, run.sequence)
    elements = [_element(run, element) for element in run.elements if element.kind != "strand"]
    body = render("contacts", plots=plots, elements=elements)
    title = "Contacts and secondary structure" if "contacts" in plots else "Secondary structure"
    return Section("contacts", title, body, plots) if plots else None


def residue_map(name: str, sequence: ProteinSequence) -> tuple[Plot, float]:
    """A plot of residue against residue, and half the side of a mark on it."""
    first, last = sequence.residues[0] - 1, sequence.residues[-1] + 1
    plot = Plot(name, (first, last), (last, first), ("Residue", "Residue"), (HALF, HALF))
    plot.line([(first, first), (last, last)], PALE, 1.0)
    return plot, max(0.5, SMALLEST_MARK_PX / 2 * (last - first) / plot.width)


def _contact_map(run: Run, sequence: ProteinSequence) -> Markup:
    plot, half = residue_map("contacts", sequence)
    for element in run.elements:
        if colour := ELEMENT_COLOURS.get(element.kind):
            ends = (element.first - 0.3, element.last + 0.3)
            plot.line([(end, end) for end in ends], colour, 3.5)
    for contact in run.contacts:
        if contact.probability < CLAIMED:
            continue
        colour = AMBER if contact.ambiguous else BLUE if contact.upper_limit <= SHORT_LIMIT else SKY
        pair = contact.residue_1, contact.residue_2
        tip = (
            f"{' to '.join(map(run.label, pair))}: within {contact.upper_limit:.1f} Å,"
            f" probability {contact.probability:.2f}"
        )
        for i, j in (pair, pair[::-1]):
            plot.box((i - half, i + half), (j - half, j + half), colour, tip, i)
    keys = [(f"within {SHORT_LIMIT:g} Å", BLUE), ("longer", SKY), ("ambiguous", AMBER)]
    plot.legend(*keys, *ELEMENT_COLOURS.items())
    return plot.svg(zoomable=True)


def _element(run: Run, element: Element) -> tuple[str, str, int, str]:
    ends = [(element.first, element.last), (element.partner_first, element.partner_last)]
    residues = " with ".join(
        f"{run.label(first)}\N{EN DASH}{run.label(last)}"
        for first, last in ends
        if first is not None and last is not None
    )
    kind = "" if element.kind == "pairing" else element.kind
    detail = f"type {element.detail}" if kind == "turn" and element.detail else element.detail
    return f"{detail} {kind}".strip(), residues, element.contacts, f"{element.probability:.2f}"


def _from_shifts(run: Run, sequence: ProteinSequence) -> Markup:
    plot = along("torsions", sequence.residues, 1.05, "Probability", 190)
    for torsion in run.torsions:
        i = torsion.residue
        tip = f"{run.label(i)}: helix {torsion.helix:.2f}, strand {torsion.strand:.2f}"
        plot.bar(i, torsion.helix + torsion.strand, GREEN, tip)
        plot.bar(i, torsion.helix, PURPLE, tip)
    order = {torsion.residue: torsion.order for torsion in run.torsions}
    plot.line([(i, order.get(i, float("nan"))) for i in sequence.residues], INK, 1.0)
    plot.legend(*ELEMENT_COLOURS.items(), ("ordered", INK))
    return plot.svg()
