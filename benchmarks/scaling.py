"""Simulate proteins of growing size, and print the time, memory and accuracy of whole runs."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any

from run import timed_run

from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.shift_list import CLAIMED, CONFIDENT
from spinloom.steps.simulate import write_dataset

DATA: dict[str, dict[str, Any]] = {
    "projections": {"points": 64, "direct_points": 800, "field_mhz": 800},
    "lists": {"projections": [], "peak_lists": ["HSQC", "HNCO", "HNCACO", "HNCACB", "CBCACONH"]},
}
TOLERANCE_PPM = 0.3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", choices=DATA)
    parser.add_argument("residues", type=int, nargs="+")
    parser.add_argument("--cores", default="2")
    args = parser.parse_args()
    for residues in args.residues:
        print(f"== {residues} residues, simulated {args.data}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            dataset = Path(scratch) / "protein"
            truth = write_dataset(dataset, residues, **DATA[args.data])
            if not timed_run(dataset, args.cores):
                continue
            true = {s.residue: s.shift for s in truth.observable if s.atom == "N"}
            shifts = read_shifts(dataset / "results" / "shifts.tsv")
        found = [s for s in shifts if s.atom == "N" and s.residue in true]
        for bar in (CLAIMED, CONFIDENT):
            errors = [abs(s.shift - true[s.residue]) for s in found if s.probability >= bar]
            right = sum(error < TOLERANCE_PPM for error in errors)
            print(
                f"of {len(true)} N shifts, from {bar}: {right} right, {len(errors) - right} wrong"
            )


if __name__ == "__main__":
    main()
