"""Fits how each shift varies with its residue's CA, CB, HA and HB, and how methylenes split."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np
from shift_pool import read_pool, values_of

from spinloom.formats.disk.reference_sets import parse_with_reference
from spinloom.model.arrays import Floats
from spinloom.model.sequence import AMINO_ACIDS
from spinloom.model.shift_list import SAME_SHIFT_PPM
from spinloom.molecule.names import observed_groups, possible_atoms, without_stereo
from spinloom.statistics.atoms import GROUP_DEGREES_OF_FREEDOM, atom_key, predictors_of
from spinloom.statistics.student import student_weight
from spinloom.statistics.tables import fitted_table

SOURCE = "Fitted by training/fit_side_chains.py to BMRB entries, through RefDB and CheZOD."
OUTPUT, ROUNDS = Path("src/spinloom/statistics/side_chains.json"), 30


def rows_of(residues: list[dict[str, float]], letter: str, atom: str) -> Floats:
    """The atom's shift and then its predictors, with a row for each of a pair."""
    names = set(possible_atoms(letter, atom))
    if any(len(g.atoms) == 3 and names.issuperset(g.atoms) for g in observed_groups(letter)):
        names = {name[:-1] for name in names}  # as the pool calls a methyl
    rows = []
    for shifts in residues:
        known = [values_of(shifts, name) for name in predictors_of(letter, atom)]
        if all(known):
            means = [sum(values) / len(values) for values in known]
            rows += [[shifts[name], *means] for name in sorted(names) if name in shifts]
    return np.array(rows)


def fit_student(rows: Floats) -> dict[str, list[float]]:
    weights = np.ones(len(rows))
    for _ in range(ROUNDS):
        gaps = rows - (centre := np.average(rows, 0, weights))
        scatter = gaps.T * weights @ gaps / len(rows)
        squared = (gaps * np.linalg.solve(scatter, gaps.T).T).sum(1)
        weights = student_weight(squared, GROUP_DEGREES_OF_FREEDOM, rows.shape[1])
    return {"centre": centre.round(3).tolist(), "scatter": scatter.round(4).tolist()}


def fit_splitting(residues: list[dict[str, float]], first: str, second: str) -> list[float]:
    """The share of these two protons that give one line, and the mean distance of the others."""
    both = [s for s in residues if first in s and second in s]
    gaps = np.array([abs(s[first] - s[second]) for s in both])
    one = gaps < SAME_SHIFT_PPM["H"]
    return [round(float(one.mean()), 3), round(float(gaps[~one].mean()), 3)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=OUTPUT)
    args, statistics = parse_with_reference(parser, "statistics/entries.tsv")
    held_out = fitted_table("held_out")["folded"]
    pool = [e for e in read_pool(statistics) if e.state == "folded" and e.name not in held_out]
    table: dict[str, object] = {"source": SOURCE}
    for letter in AMINO_ACIDS:
        own = [s for e in pool for k, s in zip(e.letters, e.residues, strict=True) if k == letter]
        names = (name for group in observed_groups(letter) for name in (group.name, group.heavy))
        atoms = dict.fromkeys(atom_key(without_stereo(letter, name)) for name in names)
        table[letter] = fits = {atom: fit_student(rows_of(own, letter, atom)) for atom in atoms}
        for group in (g for g in observed_groups(letter) if g.partner and len(g.atoms) == 1):
            splitting = fit_splitting(own, group.name, group.partner)
            fits[atom_key(without_stereo(letter, group.name))]["splitting"] = splitting
    args.output.write_text(json.dumps(table, separators=(",", ":")) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
