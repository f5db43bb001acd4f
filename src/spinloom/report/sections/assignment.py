"""The sequence coloured by probability, the doubtful residues, and the spin systems."""

from __future__ import annotations

from collections import defaultdict

from markupsafe import Markup

from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, CONFIDENT, AssignedShift
from spinloom.model.spin_system import Placement, SpinSystem
from spinloom.report.plot import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PALE,
    PURPLE,
    RED,
    WIDE,
    canvas,
    label,
    legend,
)
from spinloom.report.rendering import Section, render
from spinloom.report.run import Run
from spinloom.report.svg import tag
from spinloom.report.wording import probability_colour, probability_keys

PER_ROW, CELL, ROW = 50, 19.5, 62
TRACKS = {"C": "C'", "CA": "CA", "CB": "CB"}
SHOWN_ATOMS = ("H", "N", "C", "CA", "CB", "HA", "HB")
SIDE_CHAIN = "Side chain"
STATE_COLOURS = {"H": PURPLE, "E": GREEN}


def section(run: Run) -> Section | None:
    if run.sequence and run.plan.runs("shifts"):
        drawing = _sequence(run, run.sequence)
        shifts = _shifts(run)
        columns = [TRACKS.get(atom, atom) for atom in (*SHOWN_ATOMS, SIDE_CHAIN)]
        body = render(
            "assignment",
            run=run,
            drawing=drawing,
            doubtful=_doubtful(run),
            shifts=shifts,
            columns=[c for c in columns if any(c in cells for cells in shifts.values())],
            side_chain=SIDE_CHAIN,
            confident=CONFIDENT,
            unplaced=_system_table(run, run.unplaced),
            spurious=_system_table(run, run.spurious),
        )
        return Section("assignment", "Assignment", body, {"sequence": drawing})
    if run.plan.runs("build_spin_systems"):
        return Section("assignment", "Spin systems", _system_table(run, run.systems))
    return None


def _sequence(run: Run, sequence: ProteinSequence) -> Markup:
    shifts = {(s.residue, s.atom): s.probability for s in run.shifts}
    states = {t.residue: t.state for t in run.torsions if t.confident}
    cells = []
    for k, (residue, letter) in enumerate(zip(sequence.residues, sequence.letters, strict=True)):
        row, column = divmod(k, PER_ROW)
        own, seen = run.probabilities.get(residue), run.seen_from_neighbour.get(residue)
        if run.plan.runs("take_shifts") and not run.placements:
            own = seen
        fill = probability_colour(own) if own else "#fff" if seen else PALE
        outline = probability_colour(seen) if seen and not own else None
        tip = f"probability {own or seen:.3f}" if own or seen else "not assigned"
        parts = [
            tag("title", f"{run.label(residue)}: {tip}"),
            tag("rect", x=1, width=CELL - 2, height=22, rx=3, fill=fill, stroke=outline),
            label(letter, CELL / 2, 16, "#fff" if fill in (BLUE, RED) else INK, "middle", 13),
        ]
        if residue % 10 == 0 or not column:
            parts.append(label(str(residue), CELL / 2, -4, GREY, "middle", 10))
        for place, atom in enumerate(TRACKS):
            if probability := shifts.get((residue, atom)):
                colour = probability_colour(probability)
                parts.append(
                    tag("circle", cx=CELL / 2 + 5 * (place - 1), cy=27, r=1.8, fill=colour)
                )
        if colour := STATE_COLOURS.get(states.get(residue, ""), ""):
            parts.append(tag("rect", y=32, width=CELL + 0.3, height=4, fill=colour))
        place_at = f"translate({12 + column * CELL + column // 10 * 10:g} {46 + row * ROW})"
        cells.append(
            tag("g", parts, transform=place_at, data_residue=residue, tabindex=0, class_="cell")
        )
    keys = [*probability_keys(), ("not assigned", PALE)]
    if states:
        keys += [("helix", STATE_COLOURS["H"]), ("strand", STATE_COLOURS["E"])]
    size = (WIDE, 30 + ROW * -(-len(sequence) // PER_ROW))
    return canvas(
        size, tag("g", legend(keys), transform="translate(13 22)"), cells, id="plot-sequence"
    )


def _doubtful(run: Run) -> list[tuple[int, list[Placement], list[Placement]]]:
    """Each such residue, the spin systems for it, and the other places of the first."""
    at_residue, of_system = defaultdict(list), defaultdict(list)
    for placement in run.ranked_placements:
        at_residue[placement.residue].append(placement)
        of_system[placement.system].append(placement)
    rows = []
    for residue in run.doubtful:
        here = at_residue[residue][:4]
        elsewhere = [p for p in of_system[here[0].system] if p.residue != residue][:4]
        rows.append((residue, here, elsewhere))
    return rows


def _shifts(run: Run) -> dict[int, dict[str, list[AssignedShift]]]:
    """The claimed shifts by residue and column."""
    cells: dict[int, dict[str, list[AssignedShift]]] = defaultdict(lambda: defaultdict(list))
    for shift in run.shifts:
        if shift.probability >= CLAIMED:
            stem = shift.atom.rstrip("xy%123") if shift.atom[:2] in ("HA", "HB") else shift.atom
            column = TRACKS.get(stem, stem) if stem in SHOWN_ATOMS else SIDE_CHAIN
            cells[shift.residue][column].append(shift)
    return cells


def _system_table(run: Run, systems: list[SpinSystem]) -> Markup:
    sites = sorted(
        {(o.offset, o.atom) for system in systems for o in system.readings[0].observations},
        key=lambda site: (abs(site[0]), site[0], (*SHOWN_ATOMS, site[1]).index(site[1])),
    )
    names = [
        f"{TRACKS.get(atom, atom)}(i{offset:+d})" if offset else TRACKS.get(atom, atom)
        for offset, atom in sites
    ]
    return render("spin_systems", run=run, systems=systems, sites=sites, names=names)
