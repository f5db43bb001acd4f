"""Measures predict_torsions on the proteins that were left out of its fit.

python training/check_torsions.py
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from torsion_data import Entry, read_entries, split

from spinloom.formats.disk.reference_sets import parse_with_reference
from spinloom.formats.results.fitted_models import MODEL_FILE, read_torsion_model
from spinloom.model.torsions import TOLERANCE_DEG, TorsionModel
from spinloom.structure.ramachandran import wrap
from spinloom.structure.torsions import predict_torsions

CONFIDENT_TARGET, RIGHT_TARGET = 80.0, 90.0


def measure(entries: list[Entry], model: TorsionModel) -> dict[str, float]:
    """Percentages over the residues that have both angles in a structure."""
    found = [p for e in entries for p in predict_torsions(e.sequence, e.shifts, model)]
    errors = abs(wrap([(p.phi, p.psi) for p in found] - np.vstack([e.angles for e in entries])))
    known = np.isfinite(errors).all(1)
    loose = np.concatenate([[not e.has_structure] * len(e.sequence) for e in entries])
    confident = np.array([p.confident for p in found]) & known
    flexible = np.array([p.flexible for p in found])
    return {
        "residues": known.sum(),
        "confident": 100 * confident[known].mean(),
        "right": 100 * (errors[confident].max(1) <= TOLERANCE_DEG).mean(),
        "stated_right": 100 * np.array([p.probability for p in found])[confident].mean(),
        "median_error_deg": float(np.median(errors[confident])),
        "flexible_in_crystals": 100 * flexible[known].mean(),
        "flexible_in_disordered": 100 * flexible[loose].mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", type=Path, default=MODEL_FILE)
    args, statistics = parse_with_reference(parser, "statistics/entries.tsv")
    _, entries = split(read_entries(statistics))
    model = read_torsion_model(args.model)
    cases = {
        "as deposited": entries,
        "without HA": [
            replace(e, shifts=[s for s in e.shifts if not s.atom.startswith("HA")]) for e in entries
        ],
        "carbons 2.7 ppm off": [
            replace(
                e, shifts=[replace(s, shift=s.shift + 2.7 * (s.atom[0] == "C")) for s in e.shifts]
            )
            for e in entries
        ],
    }
    print(f"{sum(e.has_structure for e in entries)} proteins with a structure")
    results = {name: measure(case, model) for name, case in cases.items()}
    for name, figures in results.items():
        print(f"{name}: " + ", ".join(f"{key} {value:.1f}" for key, value in figures.items()))
    plain = results["as deposited"]
    if plain["confident"] < CONFIDENT_TARGET or plain["right"] < RIGHT_TARGET:
        raise SystemExit(f"short of {CONFIDENT_TARGET}% confident and {RIGHT_TARGET}% right")


if __name__ == "__main__":
    main()
