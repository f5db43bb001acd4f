"""Measures the strand pairing and the fold calculation on known structures, with simulated inputs.

python training/check_fold.py STRUCTURE... [--exact | --pairing]
"""

from __future__ import annotations

import argparse
import time
import warnings
from itertools import combinations
from pathlib import Path

import fold_data
import numpy as np

from spinloom.formats.disk.reference_sets import parse_with_reference
from spinloom.formats.results.fitted_models import read_packing_model, read_torsion_model
from spinloom.model.errors import DataWarning
from spinloom.model.fold import Element, FoldSummary
from spinloom.model.restraints import Restraints
from spinloom.model.settings.fold import FoldSettings
from spinloom.model.torsions import TorsionPrediction
from spinloom.structure.annealing import FoldProblem, calculate
from spinloom.structure.bundle import select_bundle
from spinloom.structure.pairing import ANTIPARALLEL, PARALLEL
from spinloom.structure.review import best_first, choose_starts, review_search
from spinloom.structure.secondary import sides_of
from spinloom.structure.superposition import mean_structure, rmsd

Bridge = tuple[str, int, int]


def fold(
    predictions: list[TorsionPrediction],
    restraints: Restraints,
    elements: list[Element],
    settings: FoldSettings,
) -> FoldSummary:
    """The steps of the workflow, in one process."""
    models = read_torsion_model(), read_packing_model()
    problem = FoldProblem(predictions, restraints, *models, coarse=True)
    searches = settings.structures("search", len(predictions))
    ranked = best_first(calculate(problem, [], range(searches), settings, 1))
    starts = choose_starts(ranked, settings.structures("refinement", len(predictions)))
    restraints = review_search(restraints, elements, starts, predictions[0].residue)
    problem = FoldProblem(predictions, restraints, *models, coarse=False)
    refined = calculate(problem, starts, range(len(starts)), settings, 1)
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return select_bundle(refined, predictions, restraints, models[0])[2]


def error_of(summary: FoldSummary, known: fold_data.Known) -> float:
    """The CA RMSD of the bundle's mean, without four residues at each end."""
    return rmsd(mean_structure(np.array(summary.trace)[:, 4:-4]), known.trace[4:-4])


def true_bridges(known: fold_data.Known) -> set[Bridge]:
    """By the definitions of Kabsch and Sander (1983)."""
    residues = known.coordinates.residues
    xyz = {a: np.array([r.atoms.get(a, [np.nan] * 3) for r in residues.values()]) for a in "NHCO"}
    with np.errstate(divide="ignore", invalid="ignore"):
        near = {
            a + b: 1 / np.linalg.norm(xyz[a][:, None] - xyz[b], axis=2) for a in "OC" for b in "NH"
        }
        energy = 27.9 * (near["ON"] + near["CH"] - near["OH"] - near["CN"])
    bonds = set(map(tuple, (np.argwhere(energy < -0.5) + min(residues)).tolist()))
    found: set[Bridge] = set()
    for i, j in (pair for pair in combinations(residues, 2) if pair[1] - pair[0] > 2):
        if {(i - 1, j), (j, i + 1)} <= bonds or {(j - 1, i), (i, j + 1)} <= bonds:
            found.add((PARALLEL, i, j))
        if {(i, j), (j, i)} <= bonds or {(i - 1, j + 1), (j - 1, i + 1)} <= bonds:
            found.add((ANTIPARALLEL, i, j))
    return found


def claimed_bridges(pairing: Element) -> set[Bridge]:
    own, other = sides_of(pairing)
    opposite = other if pairing.detail == PARALLEL else other[::-1]
    return {(pairing.detail, i, j) for i, j in zip(own, opposite, strict=True)}


def report_pairing(cases: list[tuple[fold_data.Known, list[Element]]]) -> None:
    """A pairing is right if it has the direction and register of a true bridge within it."""
    for direction in (ANTIPARALLEL, PARALLEL):
        claims, recalled = [], []
        for known, elements in cases:
            true = {bridge for bridge in true_bridges(known) if bridge[0] == direction}
            found = {e: claimed_bridges(e) for e in elements if e.detail == direction}
            claims += [(e.probability, bool(bridges & true)) for e, bridges in found.items()]
            recalled += [any(b in bridges for bridges in found.values()) for b in true]
        if claims:
            stated, right = np.mean(claims, axis=0)
            print(
                f"{direction}: {len(claims)} pairings, {right:.0%} right ({stated:.0%} stated), "
                f"{np.mean(recalled):.0%} of {len(recalled)} bridges found"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("structures", type=Path, nargs="+", help="coordinates of single chains")
    parser.add_argument("--exact", action="store_true", help="use exact torsions and contacts")
    parser.add_argument("--pairing", action="store_true", help="measure only the strand pairing")
    parser.add_argument("--effort", type=float, default=1.0)
    args, statistics = parse_with_reference(parser, "statistics/entries.tsv")
    settings = FoldSettings.model_validate({"effort": args.effort})
    model, cases = read_torsion_model(), []
    pool = fold_data.prediction_pool(statistics, model)
    for path in args.structures:
        if not (known := fold_data.read_known(path)):
            print(f"{path}: left out for its gaps or unusual residues")
            continue
        rng, started = np.random.default_rng(2), time.process_time()
        if args.exact:
            inputs = fold_data.exact_predictions(known), fold_data.exact_contacts(known)
        else:
            borrowed = fold_data.borrowed_predictions(known, pool, rng)
            inputs = borrowed, fold_data.measured_contacts(known, rng)
        restraints, elements = fold_data.restraints_of(known, *inputs, model)
        cases.append((known, elements))
        if not args.pairing:
            summary = fold(inputs[0], restraints, elements, settings)
            print(
                f"{path}: {len(known.sequence)} residues, error {error_of(summary, known):.2f} A, "
                f"{time.process_time() - started:.0f} CPU s, {summary.verdict}. "
                + summary.explanation,
                flush=True,
            )
    report_pairing(cases)


if __name__ == "__main__":
    main()
