"""Runs each protein's measured NOESY lists with only its backbone given, and checks the claims.

It prints the accuracy of each protein, and how often shifts and contacts of each probability were
right.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import yaml

from spinloom.formats.disk.reference_sets import parse_with_reference
from spinloom.formats.proteins.coordinates import read_coordinates
from spinloom.formats.results.noesy import read_noe_assignment
from spinloom.formats.shifts.lists import read_shifts
from spinloom.molecule.names import possible_atoms

BACKBONE = ["H", "N", "C", "CA", "CB"]
TOLERANCE_PPM = {"H": 0.06, "C": 0.4, "N": 0.4}
EDGES = [0.2, 0.5, 0.8, 0.95, 1.01]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a folder for the data sets; finished ones stay")
    parser.add_argument("--cores", default="2")
    args, reference = parse_with_reference(parser, "cases.yaml")
    cases = yaml.safe_load((reference / "cases.yaml").read_text())
    names = [name for name, c in cases.items() if c.get("given") == "all" and not c.get("rough")]
    with tempfile.TemporaryDirectory() as scratch:
        datasets = [(args.keep or Path(scratch)) / name for name in names]
        for dataset in (d for d in datasets if not (d / "results/report.html").exists()):
            _run(dataset, reference, args.cores)
        claims = pd.concat([_shifts(dataset) for dataset in datasets] + [*map(_contacts, datasets)])
        for dataset in datasets:
            refset = [sys.executable, f"{reference}/refset", "score", dataset.name, str(dataset)]
            print(f"== {dataset.name}", flush=True)
            subprocess.run(refset, stderr=subprocess.DEVNULL, check=False)
    ranges = pd.cut(claims.probability, EDGES, right=False)
    print(claims.groupby(["kind", ranges], observed=True).right.agg(["mean", "size"]).round(3))


def _run(dataset: Path, reference: Path, cores: str) -> None:
    """The deposited shifts beyond the backbone move from the data set into its answer."""
    make = [sys.executable, f"{reference}/refset", "make", dataset.name, str(dataset)]
    subprocess.run(make, check=True, capture_output=True)
    shifts = _table(dataset / "shifts.tsv")
    for folder, rows in ((dataset, True), (Path(f"{dataset}.answer"), False)):
        shifts[shifts.atom.isin(BACKBONE) == rows].to_csv(
            folder / "shifts.tsv", sep="\t", index=False
        )
    command = [sys.executable, "-m", "spinloom", "run", str(dataset), "--cores", cores]
    subprocess.run(command, check=True, capture_output=True)


def _table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, sep="\t", keep_default_na=False)


def _shifts(dataset: Path) -> pd.DataFrame:
    """Each row of the result counts, if the deposition has all atoms that its name may mean."""
    true: dict[tuple[int, str], list[float]] = {}
    for row in read_shifts(Path(f"{dataset}.answer/shifts.tsv")):
        for atom in possible_atoms(row.residue_type, row.atom):
            true.setdefault((row.residue, atom), []).append(row.shift)
    rows = []
    for row in read_shifts(dataset / "results/shifts.tsv"):
        values = [
            true.get((row.residue, a), []) for a in possible_atoms(row.residue_type, row.atom)
        ]
        if all(values):
            error = min(abs(row.shift - value) for own in values for value in own)
            ring = row.residue_type in "FHWY" and row.atom[1:2] not in "AB"
            kind = "rings" if ring else "HA and HB" if row.atom[1:2] in "AB" else "side chains"
            rows.append((kind, row.probability, error <= TOLERANCE_PPM[row.atom[0]]))
    return pd.DataFrame(rows, columns=["kind", "probability", "right"])


def _contacts(dataset: Path) -> pd.DataFrame:
    """Pairs of well-defined residues, five or more apart, are right within 5.5 A of each other."""
    answer = Path(f"{dataset}.answer")
    core, near = read_coordinates(answer / "core.pdb").residues, _table(answer / "distances.tsv")
    close = set(near.query("usual < 5.5")[["residue_1", "residue_2"]].itertuples(index=False))
    rows = [
        ("NOEs", row.probability, pair in close)
        for row in read_noe_assignment(dataset / "results/noe/assignment.json").peaks
        if (pair := tuple(sorted((row.residue_1, row.residue_2))))[1] - pair[0] >= 5
        and all(residue in core for residue in pair)
    ]
    return pd.DataFrame(rows, columns=["kind", "probability", "right"])


if __name__ == "__main__":
    main()
