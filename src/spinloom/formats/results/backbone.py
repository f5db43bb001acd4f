"""The assignment: links, chains, gliding curves, open questions, shifts and their changes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path

from spinloom.formats.results.stored import Stored
from spinloom.formats.results.tables import write_records, write_table
from spinloom.model.backbone import BackboneSummary, Chain, GlidingCurve, Linking
from spinloom.model.known import COMPARED, KnownOutcome, ShiftChange
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, CONFIDENT, AssignedShift
from spinloom.model.spin_system import Placement, Reading, SpinSystem

_SITES = {
    "H": ("H", 0),
    "N": ("N", 0),
    "C(i-1)": ("C", -1),
    "CA(i-1)": ("CA", -1),
    "CB(i-1)": ("CB", -1),
    "CA(i)": ("CA", 0),
    "CB(i)": ("CB", 0),
}
_PLACES_SHOWN = 3

_LINKS = Stored("links", 1, Linking)
_GLIDING = Stored("gliding curves", 1, list[GlidingCurve])
_SUMMARY = Stored("backbone summary", 1, BackboneSummary)
_KNOWN = Stored("known fits", 1, KnownOutcome)


def write_linking(path: Path, linking: Linking) -> None:
    _LINKS.write(path, linking)


def read_linking(path: Path) -> Linking:
    return _LINKS.read(path)


def write_gliding(path: Path, curves: list[GlidingCurve]) -> None:
    _GLIDING.write(path, curves)


def read_gliding(path: Path) -> list[GlidingCurve]:
    return _GLIDING.read(path)


def write_backbone_summary(path: Path, summary: BackboneSummary) -> None:
    _SUMMARY.write(path, summary)


def read_backbone_summary(path: Path) -> BackboneSummary:
    return _SUMMARY.read(path)


def write_link_table(path: Path, linking: Linking) -> None:
    rows = [(k.first, k.second, k.score, k.correlation, k.accepted) for k in linking.links]
    write_table(path, ("system", "next_system", "score", "correlation", "accepted"), rows)


def write_correlation_table(path: Path, correlations: Mapping[tuple[int, int], float]) -> None:
    rows = [(*pair, float(value)) for pair, value in sorted(correlations.items())]
    write_table(path, ("component", "next_component", "correlation"), rows)


def write_chain_table(path: Path, chains: Sequence[Chain], systems: Sequence[SpinSystem]) -> None:
    readings = {system.id: system.readings for system in systems}
    rows = [
        (chain.id, position, name, *_cells(readings[name][reading]))
        for chain in chains
        for position, (name, reading) in enumerate(_members(chain), 1)
    ]
    write_table(path, ("chain", "position", "system", *_SITES), rows)


def write_gliding_table(path: Path, curves: Sequence[GlidingCurve]) -> None:
    rows = [
        (curve.chain, curve.length, start, rmsd, start == curve.placed_at)
        for curve in curves
        for start, rmsd in enumerate(curve.rmsd, curve.first_residue)
    ]
    write_table(path, ("chain", "length", "start_residue", "rmsd", "placed"), rows)


def write_alternatives(
    path: Path,
    placements: Sequence[Placement],
    systems: Sequence[SpinSystem],
    sequence: ProteinSequence,
) -> None:
    """Every candidate of each residue that has some but no confident one."""
    readings = {system.id: system.readings for system in systems}
    settled = {p.residue for p in placements if p.probability >= CONFIDENT}
    rows = [
        (
            p.residue,
            sequence.type_of(p.residue),
            p.system,
            p.probability,
            *_cells(readings[p.system][p.reading]),
        )
        for p in placements
        if p.residue not in settled
    ]
    write_table(path, ("residue", "residue_type", "system", "probability", *_SITES), rows)


def write_unplaced_chains(
    path: Path,
    chains: Sequence[Chain],
    placements: Sequence[Placement],
    systems: Sequence[SpinSystem],
) -> None:
    """The stretches of chains whose systems have no residue at 0.5, with their likeliest ones."""
    readings = {system.id: system.readings for system in systems}
    places: dict[str, list[Placement]] = defaultdict(list)
    for placement in sorted(placements, key=lambda placement: -placement.probability):
        places[placement.system].append(placement)

    def is_placed(member: tuple[int, tuple[str, int]]) -> bool:
        return any(place.probability >= CLAIMED for place in places[member[1][0]])

    rows = []
    for chain in chains:
        for placed, group in groupby(enumerate(_members(chain), 1), is_placed):
            members = [] if placed else list(group)
            for position, (name, reading) in members:
                likeliest = places[name][:_PLACES_SHOWN]
                text = ", ".join(f"{p.residue} ({p.probability:.2f})" for p in likeliest)
                cells = _cells(readings[name][reading])
                rows.append((chain.id, len(members), position, name, *cells, text))
    write_table(path, ("chain", "length", "position", "system", *_SITES, "candidates"), rows)


def _members(chain: Chain) -> Iterator[tuple[str, int]]:
    return zip(chain.systems, chain.readings, strict=True)


def _cells(reading: Reading) -> list[float | None]:
    return [next(iter(reading.shifts(*site)), None) for site in _SITES.values()]


def write_known(path: Path, outcome: KnownOutcome) -> None:
    _KNOWN.write(path, outcome)


def read_known_outcome(path: Path) -> KnownOutcome:
    return _KNOWN.read(path)


def write_shift_changes(
    path: Path, changes: Sequence[ShiftChange], sequence: ProteinSequence
) -> None:
    columns = ["residue", "residue_type", "known_residue", "known_type", "followed", "probability"]
    rows = [
        (
            c.residue,
            sequence.type_of(c.residue),
            c.known_residue,
            c.known_type,
            c.followed,
            c.probability,
            c.change_ppm,
            *map(c.by_atom.get, COMPARED),
        )
        for c in changes
    ]
    write_table(path, [*columns, "change_ppm", *(f"delta_{atom}" for atom in COMPARED)], rows)


def write_shifts(path: Path, shifts: Iterable[AssignedShift]) -> None:
    write_records(path, AssignedShift, shifts)
