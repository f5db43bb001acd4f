"""Fits the shifts to expect from a structure's torsions, and checks them on proteins left out."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np
from fit_statistics import drop_folded_prolines
from scipy.optimize import minimize
from shift_pool import Entry, read_pool
from torsion_data import read_angles, split

from spinloom.formats.disk.reference_sets import parse_with_reference
from spinloom.model.arrays import Floats
from spinloom.model.sequence import ProteinSequence
from spinloom.statistics.backbone import ATOMS, CYSTINE_CB_PPM, DEGREES_OF_FREEDOM, residue_mixtures
from spinloom.statistics.student import log_student, student_weight
from spinloom.statistics.torsion_shifts import UNIT_PPM, network_inputs, run_network

Protein = tuple[Entry, Floats]

SOURCE = "Fitted by training/fit_torsion_shifts.py to BMRB shifts (RefDB) and PDB torsions."
HIDDEN, DECAY, STEPS = 48, 70.0, 200
OUTPUT = Path("src/spinloom/statistics/torsion_shifts.json")

T_95 = 2.571
"""In scales, the half width that holds 95% of Student's t with five degrees of freedom."""


def split_structures(folder: Path) -> tuple[list[Protein], list[Protein]]:
    """The entries that have a structure, with its angles: those to fit to, and those to test on."""
    angles = read_angles(folder)
    pool = [entry for entry in read_pool(folder, set(angles)) if "X" not in entry.letters]
    drop_folded_prolines(pool)
    return split([(entry, angles[entry.name]) for entry in pool])


def examples(proteins: list[Protein]) -> tuple[Floats, Floats]:
    """The inputs of each residue that has both angles, and its shifts less the general means."""
    inputs, targets = [], []
    for entry, angles in proteins:
        shifts, kept = entry.backbone(), np.isfinite(angles).all(1)
        means = residue_mixtures(ProteinSequence(entry.letters)).expected_by_form()
        oxidised = shifts[:, [ATOMS.index("CB")]] > CYSTINE_CB_PPM
        targets.append((shifts - np.where(oxidised, means[..., 1], means[..., 0]))[kept])
        inputs.append(network_inputs(entry.letters, angles)[kept])
    return np.vstack(inputs), np.vstack(targets) / UNIT_PPM


def fit_network(inputs: Floats, targets: Floats, rng: np.random.Generator) -> list[Floats]:
    """The most likely weights under a Gaussian prior."""
    seen, targets, rows = np.isfinite(targets), np.nan_to_num(targets), inputs.shape[1] + 1

    def layers_of(weights: Floats) -> list[Floats]:
        first, second = np.split(weights, [rows * HIDDEN])
        return [first.reshape(rows, HIDDEN), second.reshape(HIDDEN + 1, -1)]

    def loss(weights: Floats) -> tuple[float, Floats]:
        layers = layers_of(weights)
        hidden, outputs = run_network(layers, inputs)
        mean, log_scale = np.hsplit(outputs, 2)
        z = (targets - mean) * np.exp(-log_scale)
        pull = student_weight(z**2, DEGREES_OF_FREEDOM) * z
        outer = np.hstack([-pull * np.exp(-log_scale) * seen, (1 - pull * z) * seen])
        inner = outer @ layers[1][:-1].T * (1 - hidden**2)
        slopes = [inputs.T @ inner, inner.sum(0), hidden.T @ outer, outer.sum(0)]
        misfit = (log_scale - log_student(z**2, DEGREES_OF_FREEDOM))[seen].sum()
        gradient = np.concatenate([slope.ravel() for slope in slopes]) + DECAY * weights
        return misfit + DECAY / 2 * weights @ weights, gradient

    start = rng.normal(0, 0.05, rows * HIDDEN + (HIDDEN + 1) * 2 * len(ATOMS))
    found = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": STEPS})
    return [layer.round(4) for layer in layers_of(found.x)]


def print_check(layers: list[Floats], inputs: Floats, targets: Floats) -> None:
    mean, log_scale = np.hsplit(run_network(layers, inputs)[1], 2)
    errors, seen = targets - mean, np.isfinite(targets)
    inside = (np.abs(errors) < T_95 * np.exp(log_scale)).sum(0) / seen.sum(0)
    rows = {
        "RMSD from the sequence alone, ppm": np.sqrt(np.nanmean(targets**2, 0)) * UNIT_PPM,
        "RMSD with the torsions, ppm": np.sqrt(np.nanmean(errors**2, 0)) * UNIT_PPM,
        "Median error with the torsions, ppm": np.nanmedian(np.abs(errors), 0) * UNIT_PPM,
        "Share within the stated 95% range": inside,
    }
    print(f"| | {' | '.join(ATOMS)} |\n|" + " --- |" * (len(ATOMS) + 1))
    for name, row in rows.items():
        print(f"| {name} | {' | '.join(f'{value:.2f}' for value in row)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=OUTPUT)
    args, statistics = parse_with_reference(parser, "statistics/entries.tsv")
    fitted, left_out = split_structures(statistics)
    layers = fit_network(*examples(fitted), np.random.default_rng(0))
    table = {"source": SOURCE, "layers": [layer.tolist() for layer in layers]}
    args.output.write_text(json.dumps(table, separators=(",", ":")) + "\n", encoding="utf-8")
    print(f"Fitted to {len(fitted)} proteins. Of {len(left_out)} others:")
    print_check(layers, *examples(left_out))


if __name__ == "__main__":
    main()
