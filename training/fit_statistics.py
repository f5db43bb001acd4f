"""Fits the tables of spinloom.statistics to a pool of BMRB entries.

The pool has entries.tsv, shifts.tsv.gz and bmrb_atom_statistics.csv. A fixed set of its
proteins is left out, for benchmarks/calibration.py.
"""

from __future__ import annotations

import argparse
import csv
import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from shift_pool import Entry, read_pool, values_of

from spinloom.formats.disk.reference_sets import parse_with_reference
from spinloom.model.arrays import Bools, Floats, Integers
from spinloom.model.sequence import ONE_LETTER
from spinloom.molecule.residues import ALIPHATIC_GROUPS
from spinloom.statistics.backbone import (
    ATOMS,
    CLASSES,
    CYSTINE,
    CYSTINE_CB_PPM,
    DEGREES_OF_FREEDOM,
    context_codes,
)
from spinloom.statistics.robust import robust_sd
from spinloom.statistics.student import student_density

SOURCE = "Fitted by training/fit_statistics.py to BMRB entries, through RefDB and CheZOD."
HELD_OUT = {"folded": 28, "disordered": 12}
LOWEST_PROLINE_N_PPM = 126.0

TERMS = {(0,): 0.0, (-1,): 2.0, (1,): 2.0, (-2,): 15.0, (2,): 15.0, (0, -1): 15.0, (0, 1): 15.0}
"""The residues that each term of the mean depends on, and its ridge in observations."""

STATE_RIDGE, SCALE_RIDGE = 40.0, 40.0
"""Observations that pull a type's state means and scales to those of all types."""

UNSEEN_WIDENING = {"folded": 1.02, "disordered": 1.1}
"""Residuals of the fit are smaller than those of a new protein, more so in the smaller pool."""

TYPICAL_PPM = np.array([0.5, 3.5, 1.7, 1.9, 1.6, 0.42, 0.28])
"""The scatter of each atom within one residue type of folded proteins."""

HELIX = np.array([-0.3, -0.4, 1.0, 1.2, -0.5, -0.7, 0.0]) * TYPICAL_PPM
STARTS = {
    "folded": [
        (1.1, 0.5),
        (0.6, 0.7),
        (0.0, 0.25),
        (-0.2, 0.8),
        (-0.8, 0.6),
        (-1.2, 0.7),
        (0, 1.5),
    ],
    "disordered": [(0.0, 0.07), (0.05, 0.15), (0.4, 0.25), (0.0, 0.6)],
}
"""Where each state starts: its mean in units of HELIX, and its scale in TYPICAL_PPM."""

FLEXIBLE_WINDOW, FLEXIBLE_SCATTER = 7, 0.27
"""A stretch of a folded protein counts as coil if it scatters less than this, in TYPICAL_PPM."""


@dataclass(frozen=True)
class Rows:
    """Residues: their shifts (n, 7), a code for each term and for the entry, and who is typical."""

    shifts: Floats
    codes: list[Integers]
    typical: Bools

    def where(self, kept: Bools) -> Rows:
        return Rows(self.shifts[kept], [code[kept] for code in self.codes], self.typical[kept])


def choose_held_out(pool: list[Entry]) -> dict[str, list[str]]:
    """Well-assigned proteins, in the order of a hash of their entry numbers."""

    def complete(entry: Entry) -> bool:
        return len(entry.letters) >= 50 and np.isfinite(entry.backbone()[:, :5]).mean() > 0.8

    ordered = sorted(pool, key=lambda entry: hashlib.sha256(entry.name.encode()).digest())
    return {
        state: [e.name for e in ordered if e.state == state and complete(e)][:count]
        for state, count in HELD_OUT.items()
    }


def drop_folded_prolines(pool: list[Entry]) -> None:
    """Many entries give the nitrogen of Pro as it appeared, folded into a narrow sweep."""
    for entry in pool:
        for letter, shifts in zip(entry.letters, entry.residues, strict=True):
            if letter == "P" and shifts.get("N", LOWEST_PROLINE_N_PPM) < LOWEST_PROLINE_N_PPM:
                del shifts["N"]


def classes_of(entry: Entry) -> str:
    return "".join(
        CYSTINE if letter == "C" and shifts.get("CB", 0) > CYSTINE_CB_PPM else letter
        for letter, shifts in zip(entry.letters, entry.residues, strict=True)
    )


def rows_of(pool: list[Entry], typical_state: str) -> Rows:
    classes = [classes_of(entry) for entry in pool]
    lengths = [len(letters) for letters in classes]
    codes = [np.concatenate([context_codes(c, offsets) for c in classes]) for offsets in TERMS]
    return Rows(
        np.vstack([entry.backbone() for entry in pool]),
        [*codes, np.repeat(np.arange(len(pool)), lengths)],
        np.repeat([entry.state == typical_state for entry in pool], lengths),
    )


def sums(codes: Integers, values: Floats, size: int) -> Floats:
    columns = values.reshape(len(values), -1).T
    totals = np.stack([np.bincount(codes, column, size) for column in columns], axis=1)
    return totals.reshape(size, *values.shape[1:]).astype(float)


def fit_mixture(rows: Rows, name: str, iterations: int) -> dict[str, Any]:
    """Expectation-maximisation, with the terms of the mean fitted in turn."""
    rows = rows.where(np.isfinite(rows.shifts).sum(1) > 0)
    seen, own, count = np.isfinite(rows.shifts), rows.codes[0], len(CLASSES)
    sizes = [count ** len(offsets) for offsets in TERMS] + [int(rows.codes[-1].max()) + 1]
    # Referencing is taken out per entry only for coil: in a fold it would absorb the helices.
    ridges = [*TERMS.values(), 1.0 if name == "disordered" else 1e9]
    effects = [np.zeros((size, len(ATOMS))) for size in sizes]
    shifts = np.nan_to_num(rows.shifts)
    effects[0] = sums(own, shifts, count) / np.maximum(sums(own, seen * 1.0, count), 1)
    effects[0] = np.where(effects[0] == 0, np.nanmean(rows.shifts, 0), effects[0])
    residual = shifts - effects[0][own]
    helicity, width = np.array(STARTS[name]).T
    state = np.tile(np.outer(HELIX, helicity), (count, 1, 1))
    scale = np.tile(np.outer(TYPICAL_PPM, width), (count, 1, 1))
    weight = np.full((count, len(width)), 1 / len(width))
    for iteration in range(iterations):
        deviation, scales = residual[..., None] - state[own], scale[own]
        member = np.where(
            seen[..., None], student_density(deviation, scales, DEGREES_OF_FREEDOM), 1
        ).prod(1)
        member *= weight[own]
        member /= member.sum(1, keepdims=True)
        counted = member[:, None] * seen[..., None]
        robust = counted * (DEGREES_OF_FREEDOM + 1)
        robust /= DEGREES_OF_FREEDOM + (deviation / scales) ** 2
        precision = robust / scales**2
        total, pull = precision.sum(2), (precision * deviation).sum(2)
        usual = total.sum(0) / seen.sum(0)
        for effect, codes, ridge in zip(effects, rows.codes, ridges, strict=True):
            stiffness = sums(codes, total, len(effect)) + (ridge + 1e-6) * usual
            step = (sums(codes, pull, len(effect)) - ridge * usual * effect) / stiffness
            effect += step
            residual -= step[codes]
            pull -= total * step[codes]
        if iteration < 3:  # the states wait for the neighbour terms
            continue
        kept = rows.typical
        classes, counted, robust, left = own[kept], counted[kept], robust[kept], residual[kept]
        mass, moment = sums(classes, robust, count), sums(classes, robust * left[..., None], count)
        state = (moment + STATE_RIDGE * moment.sum(0) / mass.sum(0)) / (mass + STATE_RIDGE)
        squares = sums(classes, robust * (left[..., None] - state[classes]) ** 2, count)
        number = sums(classes, counted, count)
        scale = np.sqrt(
            (squares + SCALE_RIDGE * squares.sum(0) / number.sum(0)) / (number + SCALE_RIDGE)
        )
        weight = sums(classes, member[kept], count) + STATE_RIDGE * member[kept].mean(0)
        weight /= weight.sum(1, keepdims=True)
    effects[0] += np.median(effects[-1][np.unique(rows.codes[-1][rows.typical])], axis=0)
    return {
        "source": SOURCE,
        "structure": name_states(state, scale),
        "weight": weight.round(4).tolist(),
        "state_ppm": state.round(3).tolist(),
        "scale_ppm": (scale * UNSEEN_WIDENING[name]).round(3).tolist(),
        "terms": [
            {"offsets": offsets, "ppm": effect.round(3).tolist()}
            for offsets, effect in zip(TERMS, effects, strict=False)
        ],
    }


def name_states(state: Floats, scale: Floats) -> str:
    """H, E or C, by the state's CA minus CB against that of the narrowest state, which is coil."""
    index = (state[:, ATOMS.index("CA")] - state[:, ATOMS.index("CB")]).mean(0)
    index -= index[scale.mean((0, 1)).argmin()]
    return "".join("H" if value > 1.5 else "E" if value < -1.5 else "C" for value in index)


def flexible(rows: Rows, coil: dict[str, Any]) -> Bools:
    """Tails and linkers, which add to the few disordered proteins."""
    centre = sum(np.array(t["ppm"])[c] for t, c in zip(coil["terms"], rows.codes, strict=False))
    squares = ((rows.shifts - centre) / TYPICAL_PPM) ** 2
    window = np.ones(FLEXIBLE_WINDOW)
    number = np.convolve(np.isfinite(squares).sum(1), window, "same")
    total = np.convolve(np.nansum(squares, 1), window, "same")
    return (number >= 2 * FLEXIBLE_WINDOW) & (total < FLEXIBLE_SCATTER**2 * number)


def without_outliers(values: Floats) -> Floats:
    """Rows within five robust standard deviations of the median in every column."""
    distance = np.abs(values - np.median(values, 0))
    return values[(distance <= 5 * 1.25 * distance.mean(0)).all(1)]


def fit_groups(pool: list[Entry]) -> dict[str, dict[str, Any]]:
    by_class: dict[str, list[dict[str, float]]] = {}
    for entry in pool:
        for letter, shifts in zip(classes_of(entry), entry.residues, strict=True):
            by_class.setdefault(letter, []).append(shifts)
    groups: dict[str, dict[str, Any]] = {}
    for letter, residues in sorted(by_class.items()):
        for group in ALIPHATIC_GROUPS[letter.upper()]:
            found = [(s.get(group.carbon), values_of(s, group.proton_stem)) for s in residues]
            pairs = without_outliers(np.array([(c, sum(h) / len(h)) for c, h in found if c and h]))
            spread = np.zeros((1, 1))
            if group.protons == 2:
                gaps = [[abs(h[0] - h[1])] for _, h in found if len(h) == 2]
                spread = without_outliers(np.array(gaps))
            groups.setdefault(letter, {})[group.carbon] = {
                "mean": pairs.mean(0).round(3).tolist(),
                "covariance": np.cov(pairs.T).round(4).tolist(),
                "spread": [round(float(spread.mean()), 3), round(float(spread.std()), 3)],
            }
    return groups


def fit_atoms(pool: list[Entry], bmrb_table: Path) -> dict[str, dict[str, list[float]]]:
    """From the pool where it has 100 values of an atom, and else BMRB's own figures."""
    values: dict[tuple[str, str], list[float]] = {}
    for entry in pool:
        for letter, shifts in zip(entry.letters, entry.residues, strict=True):
            for atom, shift in shifts.items():
                values.setdefault((letter, atom), []).append(shift)
    atoms: dict[str, dict[str, list[float]]] = {}
    with bmrb_table.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            letter, atom = ONE_LETTER[row["comp_id"]], row["atom_id"]
            if atom[0] == "M":  # BMRB's name for the protons of a methyl
                atom = "H" + atom[1:]
                stems = [g.proton_stem for g in ALIPHATIC_GROUPS[letter] if g.protons == 3]
                atom = next((stem for stem in stems if stem.startswith(atom)), atom)
            found = values.get((letter, atom), [])
            mean, deviation = float(row["avg"]), float(row["std"])
            if atom[0] == "N" and atom != "N" and len(found) >= 30:
                # Side-chain nitrogens are often deposited as they appeared, folded.
                mean = float(np.median(found))
                deviation = float(robust_sd(np.array(found) - mean))
            elif len(found) >= 100:
                kept = without_outliers(np.array(found)[:, None])
                mean, deviation = float(kept.mean()), float(kept.std())
            atoms.setdefault(letter, {})[atom] = [round(mean, 3), round(deviation, 3)]
    return atoms


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("src/spinloom/statistics"))
    args, statistics = parse_with_reference(parser, "statistics/entries.tsv")
    pool = [entry for entry in read_pool(statistics) if "X" not in entry.letters]
    held_out = choose_held_out(pool)
    drop_folded_prolines(pool)
    pool = [entry for entry in pool if entry.name not in held_out.get(entry.state, [])]
    folded = [entry for entry in pool if entry.state == "folded"]
    rows = rows_of(pool, "disordered")
    coil = fit_mixture(rows.where(rows.typical), "disordered", 15)
    coil = fit_mixture(rows.where(rows.typical | flexible(rows, coil)), "disordered", 60)
    tables = {
        "held_out": held_out,
        "disordered": coil,
        "folded": fit_mixture(rows_of(folded, "folded"), "folded", 20),
        "atoms": {
            "source": SOURCE + " Rare atoms are from BMRB's filtered statistics of 2020.",
            "groups": fit_groups(folded),
            "atoms": fit_atoms(folded, statistics / "bmrb_atom_statistics.csv"),
        },
    }
    for name, table in tables.items():
        text = json.dumps(table, separators=(",", ":")) + "\n"
        (args.output / f"{name}.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
