"""Checks the probabilities of the backbone assignment on proteins left out of the statistics.

Peak lists of several kinds, most of them thin, are simulated from each protein's deposited shifts.
A claim is a spin system at a residue. It is right if it has that residue's H and N.
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle, pairwise
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1] / "training"))

import simulated_knowledge as known
from fit_torsion_shifts import split_structures
from shift_pool import Entry, read_pool
from simulated_lists import KINDS, Kind, as_noise, simulate_lists, systems_of
from simulated_systems import simulate_systems
from spoil_lists import TOLERANCE_PPM

from spinloom.assignment.engine import assign_backbone
from spinloom.assignment.links import link_systems
from spinloom.formats.disk.reference_sets import parse_with_reference
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.known import Knowledge
from spinloom.model.peak_list import PeakList
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.shift_list import CLAIMED, CONFIDENT
from spinloom.model.spin_system import Placement, SpinSystem
from spinloom.statistics.tables import fitted_table

EDGES = (0.1, 0.3, CLAIMED, 0.8, CONFIDENT, 1.001)
LEAST_RIGHT = {0.8: 0.8, CONFIDENT: 0.98}
"""By the lower edge of a band, the share of its claims that must be right in each kind."""

SIZES = (200, 700, 2000)

THIN = Kind("HNCO HNCA HNCOCA", 10)
KNOWN: dict[str, tuple[Kind, known.Maker | None]] = {
    "thin lists, nothing known": (THIN, None),
    "thin lists, structure": (THIN, known.structure),
    "thin lists, homologue": (THIN, known.homologue),
    "thin lists, another fold": (THIN, known.other_fold),
    "thin lists, prediction": (THIN, known.prediction),
    "thin lists, earlier": (THIN, known.earlier),
    "thin lists, other shifts": (THIN, known.other_shifts),
    "HNCO, earlier": (Kind("HNCO", 15), known.earlier),
    "HNCO, prediction": (Kind("HNCO", 15), known.prediction),
    "HSQC, earlier": (Kind("HSQC", 15), known.earlier),
    "HSQC, other shifts": (Kind("HSQC", 15), known.other_shifts),
}
LONGEST_KNOWN = 150
"""With nothing known, the thin lists of a longer protein take minutes."""

Claims = list[tuple[float, bool]]


def place(
    systems: list[SpinSystem], entry: Entry, method: str, knowledge: Knowledge | None = None
) -> list[Placement]:
    settings = Settings.model_validate(
        {
            "disordered": entry.state == "disordered",
            "assignment": {"method": method},
            "known": {knowledge.kind: knowledge.file} if knowledge else {},
        }
    )
    factor, sequence = settings.assignment.chain_factor, ProteinSequence(entry.letters)
    linking = link_systems(systems, factor, settings.disordered, needed=settings.needs_links)
    given = [knowledge] if knowledge else []
    return assign_backbone(systems, linking, sequence, settings, knowledge=given).placements


def claims_from(
    lists: dict[str, PeakList], entry: Entry, method: str, knowledge: Knowledge | None = None
) -> Claims:
    """Each placement's probability, and whether it is right. Refused lists give none."""
    try:
        systems = systems_of(lists, followed=bool(knowledge and knowledge.kind == "shifts"))
    except InputError:
        return []
    readings = {system.id: system.readings for system in systems}

    def is_right(placed: Placement) -> bool:
        reading, true = readings[placed.system][placed.reading], entry.residues[placed.residue - 1]
        return all(
            abs(reading.shifts(atom, 0)[0] - true.get(atom, np.inf)) <= TOLERANCE_PPM[atom]
            for atom in "HN"
        )

    return [(p.probability, is_right(p)) for p in place(systems, entry, method, knowledge)]


def accuracy(claims: Claims, total: int) -> str:
    made = [right for probability, right in claims if probability >= CLAIMED]
    return f"{100 * sum(made) / total:.1f} | {100 * (len(made) - sum(made)) / total:.1f}"


def print_header() -> None:
    bands = " | ".join(f"{low:g}-{min(high, 1):g}" for low, high in pairwise(EDGES))
    print(f"| Lists | Residues right | Wrong | {bands} |\n|" + " --- |" * (len(EDGES) + 2))


def print_row(name: str, claims: Claims, entries: list[Entry]) -> bool:
    """Returns whether enough of the claims came true."""
    amides = sum({"H", "N"} <= shifts.keys() for entry in entries for shifts in entry.residues[1:])
    cells, passed = [], True
    for low, high in pairwise(EDGES):
        band = [right for probability, right in claims if low <= probability < high]
        passed &= sum(band) >= LEAST_RIGHT.get(low, 0) * len(band)
        cells.append(f"{100 * sum(band) / max(len(band), 1):.1f} of {len(band)}")
    print(f"| {name} | {accuracy(claims, amides)} | {' | '.join(cells)} |", flush=True)
    return passed


def calibrate(pool: list[Entry], method: str, seed: int) -> bool:
    """Each kind is tried on every other protein."""
    print_header()
    passed = True
    for turn, (name, kind) in enumerate(KINDS.items()):
        claims, rng = Claims(), np.random.default_rng([seed, turn])
        for entry in pool[turn % 2 :: 2]:
            claims += claims_from(simulate_lists(entry, kind, rng), entry, method)
        passed &= print_row(name, claims, pool[turn % 2 :: 2])
    return passed


def calibrate_known(folder: Path, seed: int) -> bool:
    """On proteins left out of the fit to torsions. Rows of one kind have the same lists."""
    proteins = [known.Protein(*pair) for pair in split_structures(folder)[1]]
    proteins = [p for p in proteins if np.isfinite(p.entry.backbone()[:, :4]).mean() > 0.8]
    proteins = [p for p in proteins if len(p.angles) <= LONGEST_KNOWN]
    print_header()
    passed = True
    for name, (kind, make) in KNOWN.items():
        claims = Claims()
        for k, protein in enumerate(proteins):
            rng = np.random.default_rng([seed, k])
            lists = simulate_lists(protein.entry, kind, rng)
            knowledge = make(protein, proteins[k - 1], rng) if make else None
            claims += claims_from(lists, protein.entry, "global", knowledge)
        passed &= print_row(name, claims, [protein.entry for protein in proteins])
    return passed


def try_wrong_sequences(pool: list[Entry], method: str, seed: int, noise: bool = False) -> bool:
    """Each protein's lists, of the kinds in turn, with the sequence of the protein before it."""
    highest, rng = [], np.random.default_rng(seed)
    for k, (entry, kind) in enumerate(zip(pool, cycle(KINDS.values()))):
        lists = simulate_lists(entry, kind, rng)
        other = replace(pool[k - 1], state=entry.state)
        claims = claims_from(as_noise(lists, rng) if noise else lists, other, method)
        highest.append(max((probability for probability, _ in claims), default=0.0))
    claimed, confident = (sum(p >= limit for p in highest) for limit in (CLAIMED, CONFIDENT))
    tried = f"{len(pool)} {'sets of noise' if noise else 'wrong sequences'}"
    print(f"Of {tried}, {claimed} got a claim and {confident} a confident one.")
    return not confident


def measure_scaling(pool: list[Entry], method: str, seed: int) -> bool:
    """The folded proteins are joined end to end. Ready spin systems time the search alone."""
    folded = [entry for entry in pool if entry.state == "folded"]
    letters = "".join(entry.letters for entry in folded)
    residues = [shifts for entry in folded for shifts in entry.residues]
    print("| Residues | Data | Right, % | Wrong, % | CPU s | Peak MB |\n|" + " --- |" * 6)
    for size in SIZES:
        joined, started = Entry("", "folded", letters[:size], residues[:size]), time.process_time()
        systems, truth = simulate_systems(joined, np.random.default_rng(seed))
        placed = place(systems, joined, method)
        claims = [(p.probability, truth.get(p.system) == p.residue) for p in placed]
        seconds = time.process_time() - started
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        figures = f"{accuracy(claims, len(truth))} | {seconds:.0f} | {peak_mb:.0f}"
        print(f"| {size} | projections | {figures} |")
    return True


def main() -> None:
    tests: dict[str, Callable[[list[Entry], str, int], bool]] = {
        "calibration": calibrate,
        "wrong": try_wrong_sequences,
        "noise": partial(try_wrong_sequences, noise=True),
        "scaling": measure_scaling,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--test", choices=[*tests, "known"], default="calibration")
    parser.add_argument("--method", choices=["global", "greedy"], default="global")
    parser.add_argument("--seed", type=int, default=1)
    args, statistics = parse_with_reference(parser, "statistics/entries.tsv")
    warnings.simplefilter("ignore", DataWarning)
    held_out = {name for names in fitted_table("held_out").values() for name in names}
    if args.test == "known":
        passed = calibrate_known(statistics, args.seed)
    else:
        passed = tests[args.test](read_pool(statistics, held_out), args.method, args.seed)
    raise SystemExit(0 if passed else 1)


if __name__ == "__main__":
    main()
