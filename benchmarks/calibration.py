"""Checks the probabilities of the backbone assignment on proteins left out of the statistics.

Peak lists of several kinds, most of them thin, are simulated from each protein's deposited shifts.
A claim is a spin system at a residue. It is right if it has that residue's H and N.
Each set of lists is assigned with several seeds of the search, and the claims of all are counted.
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, groupby, pairwise
from pathlib import Path
from typing import NamedTuple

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

LARGEST_FALL = 0.01
"""The share of the confident claims that may be no claims at all with another seed."""


@dataclass(frozen=True)
class Trial:
    """`seed` draws the data, and the search runs with seeds 1 to `search_seeds`."""

    method: str
    seed: int
    search_seeds: int
    kinds: list[str]
    proteins: int | None


class Claim(NamedTuple):
    """`lowest` is its lowest probability with any seed of the search."""

    residue: int
    probability: float
    right: bool
    lowest: float


Run = list[Claim]


def place(
    systems: list[SpinSystem],
    entry: Entry,
    method: str,
    seed: int = 1,
    knowledge: Knowledge | None = None,
) -> list[Placement]:
    settings = Settings.model_validate(
        {
            "seed": seed,
            "disordered": entry.state == "disordered",
            "assignment": {"method": method},
            "known": {knowledge.kind: knowledge.file} if knowledge else {},
        }
    )
    factor, sequence = settings.assignment.chain_factor, ProteinSequence(entry.letters)
    linking = link_systems(systems, factor, settings.disordered, needed=settings.needs_links)
    given = [knowledge] if knowledge else []
    return assign_backbone(systems, linking, sequence, settings, knowledge=given).placements


def runs_from(
    lists: dict[str, PeakList], entry: Entry, trial: Trial, knowledge: Knowledge | None = None
) -> list[Run]:
    """The claims with each seed of the search. Refused lists give none."""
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

    seeds = range(1, trial.search_seeds + 1)
    found = [place(systems, entry, trial.method, seed, knowledge) for seed in seeds]
    chances = [{(p.residue, p.system): p.probability for p in each} for each in found]

    def claim(placed: Placement) -> Claim:
        lowest = min(chance.get((placed.residue, placed.system), 0.0) for chance in chances)
        return Claim(placed.residue, placed.probability, is_right(placed), lowest)

    return [[claim(placed) for placed in each] for each in found]


def stretches(run: Run) -> list[bool]:
    """Whether each unbroken stretch of confident claims is right. One error may move a dozen."""
    confident = enumerate(claim for claim in run if claim.probability >= CONFIDENT)
    groups = groupby(confident, lambda item: (item[1].residue - item[0], item[1].right))
    return [right for (_, right), _ in groups]


def accuracy(claims: list[Claim], total: int) -> str:
    made = [claim.right for claim in claims if claim.probability >= CLAIMED]
    return f"{100 * sum(made) / total:.1f} | {100 * (len(made) - sum(made)) / total:.1f}"


def share(outcomes: list[bool]) -> str:
    return f"{100 * sum(outcomes) / max(len(outcomes), 1):.1f} of {len(outcomes)}"


def print_header() -> None:
    bands = [f"{low:g}-{min(high, 1):g}" for low, high in pairwise(EDGES)]
    names = ["Lists", "Residues right", "Wrong", *bands, "Its stretches", "Held with every seed"]
    print(f"| {' | '.join(names)} |\n|" + " --- |" * len(names))


def print_row(name: str, runs: list[Run], entries: list[Entry], trial: Trial) -> bool:
    """Returns whether enough of the claims came true, and held with the other seeds."""
    amides = sum({"H", "N"} <= shifts.keys() for entry in entries for shifts in entry.residues[1:])
    claims = [claim for run in runs for claim in run]
    cells, passed = [accuracy(claims, amides * trial.search_seeds)], True
    for low, high in pairwise(EDGES):
        band = [claim.right for claim in claims if low <= claim.probability < high]
        passed &= sum(band) >= LEAST_RIGHT.get(low, 0) * len(band)
        cells.append(share(band))
    held = [claim.lowest >= CLAIMED for claim in claims if claim.probability >= CONFIDENT]
    cells += [share([right for run in runs for right in stretches(run)]), share(held)]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)
    return passed and held.count(False) <= LARGEST_FALL * len(held)


def joined(pool: list[Entry], least_residues: int) -> list[Entry]:
    """The folded proteins end to end, in groups of at least this size."""
    groups, letters = [], ""
    residues: list[dict[str, float]] = []
    for entry in (entry for entry in pool if entry.state == "folded"):
        letters, residues = letters + entry.letters, [*residues, *entry.residues]
        if len(letters) >= least_residues:
            groups.append(Entry("", "folded", letters, residues))
            letters, residues = "", []
    return groups


def calibrate(pool: list[Entry], trial: Trial) -> bool:
    """Each kind is tried on every other protein."""
    print_header()
    passed = True
    for turn, (name, kind) in enumerate(KINDS.items()):
        if name not in trial.kinds:
            continue
        entries, rng = pool[turn % 2 :: 2], np.random.default_rng([trial.seed, turn])
        if kind.least_residues:
            entries = joined(entries, kind.least_residues)
        entries = entries[: trial.proteins]
        runs: list[Run] = []
        for entry in entries:
            lists, protein = (
                simulate_lists(entry, kind, rng),
                known.Protein(entry, np.zeros((0, 2))),
            )
            earlier = known.earlier(protein, protein, rng) if kind.transfer else None
            runs += runs_from(lists, entry, trial, earlier)
        passed &= print_row(name, runs, entries, trial)
    return passed


def calibrate_known(folder: Path, trial: Trial) -> bool:
    """On proteins left out of the fit to torsions. Rows of one kind have the same lists."""
    proteins = [known.Protein(*pair) for pair in split_structures(folder)[1]]
    proteins = [p for p in proteins if np.isfinite(p.entry.backbone()[:, :4]).mean() > 0.8]
    proteins = [p for p in proteins if len(p.angles) <= LONGEST_KNOWN][: trial.proteins]
    print_header()
    passed = True
    for name, (kind, make) in KNOWN.items():
        runs: list[Run] = []
        for k, protein in enumerate(proteins):
            rng = np.random.default_rng([trial.seed, k])
            lists = simulate_lists(protein.entry, kind, rng)
            knowledge = make(protein, proteins[k - 1], rng) if make else None
            runs += runs_from(lists, protein.entry, trial, knowledge)
        passed &= print_row(name, runs, [protein.entry for protein in proteins], trial)
    return passed


def try_wrong_sequences(pool: list[Entry], trial: Trial, noise: bool = False) -> bool:
    """Each protein's lists, of the kinds in turn, with the sequence of the protein before it."""
    highest, rng = [], np.random.default_rng(trial.seed)
    kinds = [kind for kind in map(KINDS.__getitem__, trial.kinds) if not kind.least_residues]
    kinds = [kind for kind in kinds if not kind.transfer]
    for k, (entry, kind) in enumerate(zip(pool[: trial.proteins], cycle(kinds))):
        lists = simulate_lists(entry, kind, rng)
        other = replace(pool[k - 1], state=entry.state)
        runs = runs_from(as_noise(lists, rng) if noise else lists, other, trial)
        highest.append(max((claim.probability for run in runs for claim in run), default=0.0))
    claimed, confident = (sum(p >= limit for p in highest) for limit in (CLAIMED, CONFIDENT))
    tried = f"{len(highest)} {'sets of noise' if noise else 'wrong sequences'}"
    print(f"Of {tried}, {claimed} got a claim and {confident} a confident one.")
    return not confident


def measure_scaling(pool: list[Entry], trial: Trial) -> bool:
    """Ready spin systems time the search alone."""
    whole = joined(pool, max(SIZES))[0]
    print("| Residues | Data | Right, % | Wrong, % | CPU s | Peak MB |\n|" + " --- |" * 6)
    for size in SIZES:
        entry = replace(whole, letters=whole.letters[:size], residues=whole.residues[:size])
        started = time.process_time()
        systems, truth = simulate_systems(entry, np.random.default_rng(trial.seed))
        claims = [
            Claim(p.residue, p.probability, truth.get(p.system) == p.residue, p.probability)
            for p in place(systems, entry, trial.method)
        ]
        seconds = time.process_time() - started
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        figures = f"{accuracy(claims, len(truth))} | {seconds:.0f} | {peak_mb:.0f}"
        print(f"| {size} | projections | {figures} |")
    return True


def main() -> None:
    tests: dict[str, Callable[[list[Entry], Trial], bool]] = {
        "calibration": calibrate,
        "wrong": try_wrong_sequences,
        "noise": partial(try_wrong_sequences, noise=True),
        "scaling": measure_scaling,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--test", choices=[*tests, "known"], default="calibration")
    parser.add_argument("--method", choices=["global", "greedy"], default="global")
    parser.add_argument("--seed", type=int, default=1, help="of the simulated data")
    parser.add_argument("--search-seeds", type=int, default=3, help="runs on each set of lists")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--proteins", type=int, help="try no more than so many of each kind")
    args, statistics = parse_with_reference(parser, "statistics/entries.tsv")
    warnings.simplefilter("ignore", DataWarning)
    held_out = {name for names in fitted_table("held_out").values() for name in names}
    trial = Trial(args.method, args.seed, args.search_seeds, args.kinds, args.proteins)
    if args.test == "known":
        passed = calibrate_known(statistics, trial)
    else:
        passed = tests[args.test](read_pool(statistics, held_out), trial)
    raise SystemExit(0 if passed else 1)


if __name__ == "__main__":
    main()
