"""Assigns data sets of ordinary peak lists as they are, and spoilt in ways that laboratories do.

Each DATASET needs its true shifts in DATASET.answer/shifts.tsv, as `spinloom simulate` writes.
"""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from spinloom.assignment.engine import assign_backbone
from spinloom.assignment.links import link_systems
from spinloom.formats.proteins.sequences import read_sequence
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.formats.settings.entries import sort_entries
from spinloom.formats.syntax.table import read_table
from spinloom.model.arrays import Indices
from spinloom.model.shift_list import CLAIMED, CONFIDENT, AssignedShift
from spinloom.spin_systems.builder.peaks import PeakList3D
from spinloom.spin_systems.peak_lists.build import spin_systems_from_lists
from spinloom.steps.peak_lists import read_ordinary

Spoiler = Callable[[list[PeakList3D], np.random.Generator], list[PeakList3D]]
Truth = dict[tuple[int, str], list[float]]

TOLERANCE_PPM = {"H": 0.03, "HA": 0.06, "HB": 0.06, "N": 0.4, "C": 0.4, "CA": 0.4, "CB": 0.4}


def _each(change: Callable[[PeakList3D, np.random.Generator], PeakList3D]) -> Spoiler:
    return lambda peak_lists, rng: [change(peak_list, rng) for peak_list in peak_lists]


def _only(wanted: Callable[[PeakList3D], bool]) -> Spoiler:
    return lambda peak_lists, rng: [peak_list for peak_list in peak_lists if wanted(peak_list)]


def _rows(peak_list: PeakList3D, rows: Indices) -> PeakList3D:
    heights = None if peak_list.heights is None else peak_list.heights[rows]
    return replace(
        peak_list, ppm=peak_list.ppm[rows], heights=heights, residues=(None,) * len(rows)
    )


def _thinned(peak_list: PeakList3D, rng: np.random.Generator) -> PeakList3D:
    return _rows(peak_list, np.flatnonzero(rng.random(len(peak_list.ppm)) > 0.2))


def _noisy(peak_list: PeakList3D, rng: np.random.Generator) -> PeakList3D:
    """Half as many again: some at true amides and some anywhere, all among the weaker peaks."""
    size = len(peak_list.ppm)
    grown = _rows(peak_list, np.append(np.arange(size), rng.integers(size, size=size // 2)))
    false = grown.ppm[size:]
    false[:, :2] += rng.normal(size=(len(false), 2)) * [0.02, 0.2]
    anywhere = rng.uniform(peak_list.ppm.min(0), peak_list.ppm.max(0), false.shape)
    false[:, 2], false[::2] = anywhere[:, 2], anywhere[::2]
    if grown.heights is not None:
        weak = np.quantile(np.abs(grown.heights), 0.1) * rng.uniform(0.5, 1.5, len(false))
        grown.heights[size:] = weak * np.sign(grown.heights[size:])
    return grown


def _blurred(peak_list: PeakList3D, rng: np.random.Generator, times: float = 1.0) -> PeakList3D:
    errors = np.array([0.006, 0.06, 1.5 * peak_list.nucleus.precision if peak_list.nucleus else 0])
    return replace(
        peak_list, ppm=peak_list.ppm + rng.normal(size=peak_list.ppm.shape) * errors * times
    )


def _offset(peak_lists: list[PeakList3D], rng: np.random.Generator) -> list[PeakList3D]:
    """The first list as a TROSY, and the last with a CA referenced to dioxane."""
    moves = np.zeros((len(peak_lists), 3))
    moves[0, :2] = -0.08, 0.76
    moves[max(k for k, peak_list in enumerate(peak_lists) if "CA" in peak_list.atoms), 2] = -2.7
    return [replace(c, ppm=c.ppm + move) for c, move in zip(peak_lists, moves, strict=True)]


def _folded(peak_list: PeakList3D, rng: np.random.Generator) -> PeakList3D:
    """Every 3D list with N between 108 and 128 ppm."""
    ppm = peak_list.ppm.copy()
    if peak_list.nucleus:
        ppm[:, 1] = 108 + (ppm[:, 1] - 108) % 20
    return replace(peak_list, ppm=ppm)


SPOILERS: dict[str, Spoiler] = {
    "as-given": lambda peak_lists, rng: peak_lists,
    "no-hsqc": _only(lambda c: c.nucleus is not None),
    "no-heights": _each(lambda c, rng: replace(c, heights=None)),
    "no-signs": _each(
        lambda c, rng: replace(c, heights=None if c.heights is None else abs(c.heights))
    ),
    "offsets": _offset,
    "folded": _each(_folded),
    "missing-20%": _each(_thinned),
    "noise-50%": _each(_noisy),
    "imprecise": _each(_blurred),
    "very-imprecise": _each(lambda c, rng: _blurred(c, rng, 2.0)),
    "other-hsqc": _each(lambda c, rng: c if c.nucleus else _blurred(c, rng, 4.0)),
    "hncacb-alone": _only(lambda c: len(c.roles) == 4 and "CB" in c.atoms),
}


def read_truth(dataset: Path) -> Truth:
    table = read_table(dataset.with_name(f"{dataset.name}.answer") / "shifts.tsv", ["residue"])
    residue, atom, shift = map(table.require, ("residue", "atom", "shift"))
    truth: Truth = {}
    for row in table.rows:
        key = table.integer(row, residue), row.cells[atom][:2]
        truth.setdefault(key, []).append(table.number(row, shift))
    return truth


def is_right(claim: AssignedShift, truth: Truth) -> bool:
    true, tolerance = truth[claim.residue, claim.atom[:2]], TOLERANCE_PPM[claim.atom[:2]]
    return min(true) - tolerance <= claim.shift <= max(true) + tolerance


def figures(shifts: list[AssignedShift], truth: Truth) -> str:
    """Percentages: of true N shifts, of all true shifts, and of the confident claims."""
    claims = [s for s in shifts if s.probability >= CLAIMED and (s.residue, s.atom[:2]) in truth]
    verdicts = {(s.residue, s.atom[:2]): is_right(s, truth) for s in claims}
    confident = [is_right(s, truth) for s in claims if s.probability >= CONFIDENT]
    cells = []
    for keys in ([key for key in truth if key[1] == "N"], list(truth)):
        found = [verdicts.get(key) for key in keys]
        cells += [found.count(True) / len(keys), found.count(False) / len(keys)]
    cells.append(confident.count(False) / max(len(confident), 1))
    return "\t".join(f"{100 * cell:.1f}" for cell in cells)


def assign(dataset: Path, spoil: Spoiler, seed: int) -> tuple[list[AssignedShift], float]:
    """The shifts, and the CPU seconds that the spin systems took."""
    settings = load_settings(dataset / "config.yaml")
    entries = sort_entries(settings, load_catalogue(settings)).ordinary
    peak_lists = [peak_list for entry in entries for peak_list in read_ordinary(*entry, dataset)]
    started = time.process_time()
    systems = spin_systems_from_lists(
        spoil(peak_lists, np.random.default_rng(seed)), settings.lists
    )
    seconds = time.process_time() - started
    sequence = read_sequence(dataset / str(settings.sequence), settings.first_residue)
    linking = link_systems(systems, settings.assignment.chain_factor, settings.disordered)
    return assign_backbone(systems, linking, sequence, settings).shifts, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, nargs="+", metavar="DATASET")
    parser.add_argument("--only", nargs="+", choices=SPOILERS, default=SPOILERS, metavar="NAME")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    print("data\tspoilt\tN right\twrong\tshifts right\twrong\tconfident wrong\tCPU s")
    for dataset in args.datasets:
        for name in args.only:
            shifts, seconds = assign(dataset, SPOILERS[name], args.seed)
            row = figures(shifts, read_truth(dataset))
            print(f"{dataset.name}\t{name:12}\t{row}\t{seconds:.1f}", flush=True)


if __name__ == "__main__":
    main()
