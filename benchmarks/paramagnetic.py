"""Accuracy and calibration of `assign_pcs` on simulated spectra of deposited proteins.

The spectra break the product's model on purpose: the true structure differs from the given one
in a correlated way, tags move, CSA varies by residue, peaks fade by their height and merge.
"""

from __future__ import annotations

import argparse
import time
import warnings
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from spinloom.formats.disk.reference_sets import parse_with_reference
from spinloom.formats.peak_lists.paramagnetic import read_diamagnetic
from spinloom.formats.proteins.coordinates import read_coordinates
from spinloom.model.arrays import Floats
from spinloom.model.coordinates import Coordinates, unit
from spinloom.model.metals import METALS
from spinloom.model.paramagnetic import RELIABLE, DiamagneticAmide, ParamagneticPeaks
from spinloom.model.settings.paramagnetic import ParamagneticEntry
from spinloom.model.shift_list import CLAIMED
from spinloom.paramagnetic.assign import assign_site
from spinloom.paramagnetic.echidna import echidna
from spinloom.paramagnetic.physics import Conditions, curie_rates, pcs_design, shift_tensors
from spinloom.paramagnetic.sample import Sample, place_amides, prepare_sample
from spinloom.paramagnetic.tensor import to_matrix

PROTEINS = ("ubiquitin", "pheromone-binding", "cutinase", "ovomucoid")
BINS = (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95, 0.99, 1.01)
Protein = tuple[Coordinates, list[DiamagneticAmide]]


@dataclass(frozen=True)
class Scenario:
    metals: tuple[str, ...] = ("Dy", "Tb", "Tm", "Er", "Yb", "Ho")
    nuclei: int = 2
    position_error: float = 1.0
    structure_error: float = 0.25
    offset: tuple[float, float, float] = (0.01, 0.05, 0.05)
    missing: float = 0.1
    extra: float = 0.15
    tagged: bool = False
    copies: int = 1
    foreign: bool = False


SCENARIOS = {
    "usual": Scenario(),
    "hnco": Scenario(nuclei=3),
    "weak-metals": Scenario(metals=("Ce", "Pr", "Nd", "Eu", "Co")),
    "position-off": Scenario(position_error=3.0),
    "poor-structure": Scenario(structure_error=0.7),
    "referencing": Scenario(offset=(0.15, 1.0, 1.5)),
    "referencing-hnco": Scenario(nuclei=3, offset=(0.15, 1.0, 1.5)),
    "gaps-and-extras": Scenario(missing=0.4, extra=0.6),
    "mobile-tag": Scenario(tagged=True),
    "400-residues": Scenario(copies=2),
    "800-residues": Scenario(copies=4, nuclei=3),
    "foreign-list": Scenario(foreign=True),
    "foreign-list-tag": Scenario(foreign=True, tagged=True),
}


@dataclass(frozen=True)
class Case:
    """`answer` gives the peak of each residue that has one and a diamagnetic label."""

    sample: Sample
    tensor: Floats
    answer: dict[int, int]


def enlarged(protein: Protein, copies: int, rng: np.random.Generator) -> Protein:
    """Turned copies of a protein around one point, each with its shifts dealt out anew."""
    coordinates, amides = protein
    centre = np.mean([r.atoms["CA"] for r in coordinates.residues.values()], axis=0)
    corners = 11 * np.array([[1, 1, 1], [-1, -1, 1], [1, -1, -1], [-1, 1, -1]])
    residues, labelled = {}, []
    for copy in range(copies):
        turn, start = Rotation.random(random_state=rng).as_matrix(), 1000 * copy
        for number, residue in coordinates.residues.items():
            atoms = {k: turn @ (xyz - centre) + corners[copy] for k, xyz in residue.atoms.items()}
            residues[start + number] = replace(residue, number=start + number, atoms=atoms)
        for amide, donor in zip(amides, rng.permutation(len(amides)), strict=True):
            h, n, c = (rng.normal(size=3) * [0.15, 1.0, 0.5]).tolist()
            other, number = amides[donor], start + (amide.residue or 0)
            carbon = (other.c or 176.0) + c
            labelled.append(replace(amide, residue=number, h=other.h + h, n=other.n + n, c=carbon))
    return Coordinates(residues), labelled


def simulate(protein: Protein, scenario: Scenario, rng: np.random.Generator) -> Case:
    coordinates, amides = protein
    metal = METALS[str(rng.choice(scenario.metals))]
    tau_r = 0.06 * len(coordinates.residues)
    conditions = Conditions(metal, float(rng.choice([600, 800])), 298.0, tau_r)
    entry = ParamagneticEntry(
        name="simulated",
        metal=metal.symbol,
        structure="",
        peaks="",
        field_mhz=conditions.field_mhz,
        tau_r_ns=tau_r * rng.lognormal(0, 0.2),
    )
    amides, peptides, _ = place_amides(entry, coordinates, amides, "")
    count, middle = len(amides), peptides[:, 0].mean(axis=0)
    anchor = rng.choice(np.argsort(np.linalg.norm(peptides[:, 0] - middle, axis=1))[count // 2 :])
    outwards = unit(unit(peptides[anchor, 0] - middle) + 0.3 * rng.normal(size=3))
    position = peptides[anchor, 0] + outwards * (8.0 if scenario.tagged else 4.0)
    given = tuple(position + scenario.position_error * unit(rng.normal(size=3)))
    place = {"tagged_residue": amides[anchor].residue} if scenario.tagged else {"position": given}
    size = rng.uniform(0.25, 0.9) if scenario.tagged else rng.uniform(0.6, 1.3)
    tensor = unit(rng.normal(size=5)) * 0.85 * metal.anisotropy * size

    # Stretches of chain move together, and one residue in twenty is three times as far off.
    drift = np.array(
        [np.convolve(rng.normal(size=count + 3), [0.5] * 4, "valid") for _ in range(3)]
    )
    moves = 0.9 * drift.T[:, None] + 0.35 * rng.normal(size=peptides.shape)
    loose = np.where(rng.random(count) < 0.05, 3.0, 1.0)[:, None]
    true = peptides + scenario.structure_error * moves * loose[..., None]
    places = rng.normal(size=(20, 1, 1, 3)) * (1.5 if scenario.tagged else 0.1)
    pcs = pcs_design(true[:, :3] - position - places + places.mean(axis=0)).mean(axis=0) @ tensor
    racs = shift_tensors(true) @ tensor * conditions.alignment * rng.normal(1, 0.15, (count, 3))
    scatter = rng.normal(size=(count, 3)) * [0.012, 0.06, 0.04] * rng.lognormal(0, 0.4) * loose
    diamagnetic = np.array([(a.h, a.n, a.c or 176.0) for a in amides])
    shifts = diamagnetic + pcs + racs + scatter + rng.normal(size=3) * scenario.offset

    _, r2 = curie_rates(np.linalg.norm(true[:, 0] - position, axis=1), conditions)
    natural = 30 + 2 * tau_r
    height = rng.lognormal(0, 0.7, count) * np.exp(-0.011 * r2) * natural / (natural + r2)
    seen = (height > rng.choice([0.005, 0.02, 0.08])) & (rng.random(count) > scenario.missing)
    peaks, owners = _peak_list(shifts[:, : scenario.nuclei], seen, diamagnetic, scenario, rng)

    labelled = rng.random(count) > 0.05
    known = [amide for amide, kept in zip(amides, labelled, strict=True) if kept]
    answer = {amides[k].residue or 0: peak for k, peak in owners.items() if labelled[k]}
    listed = ParamagneticPeaks(peaks, peaks)
    sample = prepare_sample(entry.model_copy(update=place), coordinates, known, listed, "")
    return Case(sample, to_matrix(tensor), answer)


def _peak_list(
    shifts: Floats, seen: Floats, diamagnetic: Floats, scenario: Scenario, rng: np.random.Generator
) -> tuple[Floats, dict[int, int]]:
    """The list, and each seen amide's row in it. Peaks within a line width are picked as one."""
    nuclei, width = scenario.nuclei, np.array([0.02, 0.15, 0.15])
    peaks: list[Floats] = []
    owners = {}
    for k in rng.permutation(np.flatnonzero(seen)).tolist():
        close = [j for j, p in enumerate(peaks) if (abs(p - shifts[k]) < width[:nuclei]).all()]
        owners[k] = close[0] if close else len(peaks)
        if not close:
            peaks.append(shifts[k])
    extras = rng.choice(diamagnetic, round(scenario.extra * len(peaks)))
    extras += rng.normal(size=extras.shape) * [0.4, 2.0, 1.0]
    return np.vstack([*peaks, extras[:, :nuclei]]), owners


def make_case(proteins: list[Protein], scenario: Scenario, seed: int) -> Case:
    rng = np.random.default_rng(seed)
    protein = proteins[seed % len(proteins)]
    if scenario.copies > 1:
        protein = enlarged(proteins[PROTEINS.index("cutinase")], scenario.copies, rng)
    case = simulate(protein, scenario, rng)
    if scenario.foreign:
        other = simulate(proteins[(seed + rng.integers(1, 4)) % len(proteins)], scenario, rng)
        own = case.sample
        sample = prepare_sample(own.entry, own.coordinates, own.amides, other.sample.peaks, "")
        return Case(sample, case.tensor, {})
    return case


def measure(case: Case, seed: int) -> tuple[dict[str, float], list[tuple[float, bool]]]:
    """The figures of one case, and each reported probability with whether its pair is right."""
    started = time.process_time()
    (result,) = assign_site([case.sample], seed)
    seconds, summary = time.process_time() - started, result.summary
    rows = [*result.assignments, *result.alternatives]
    outcomes = [(row.probability, case.answer.get(row.residue) == row.peak) for row in rows]
    _, pairs = echidna(case.sample.problem, np.random.default_rng(seed))
    published = [case.answer.get(case.sample.residues[a]) == peak for a, peak in pairs.as_set()]
    error = float(np.linalg.norm(summary.tensor - case.tensor) / np.linalg.norm(case.tensor))
    reliable = summary.verdict == RELIABLE
    figures = {
        "peaks": len(case.answer),
        "right": sum(right for p, right in outcomes if p >= CLAIMED),
        "wrong": sum(not right for p, right in outcomes if p >= CLAIMED),
        "published_right": sum(published),
        "published_wrong": len(published) - sum(published),
        "reliable": reliable,
        "tensor_error": 100 * error if reliable else np.nan,
        "error_ratio": error / summary.errors.relative if reliable and summary.errors else np.nan,
        "log_evidence": summary.log_evidence,
        "seconds": seconds,
    }
    return figures, outcomes


def summarise(name: str, cases: list[dict[str, float]]) -> str:
    column = {key: np.array([case[key] for case in cases]) for key in cases[0]}
    shares = [
        f"{100 * column[key].sum() / column['peaks'].sum():.1f}%"
        if column["peaks"].any()
        else f"{column[key].sum()}"
        for key in ("right", "wrong", "published_right", "published_wrong")
    ]
    errors = column["tensor_error"]
    return (
        f"| {name} | {column['reliable'].sum()}/{len(cases)} | {' | '.join(shares)} "
        f"| {np.nanmedian(errors):.0f}%, {np.nanmax(errors):.0f}% "
        f"| {np.nanmedian(column['error_ratio']):.1f} "
        f"| {column['log_evidence'].min():.0f} to {column['log_evidence'].max():.0f} "
        f"| {column['seconds'].max():.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", help=f"any of {', '.join(SCENARIOS)}")
    parser.add_argument("--cases", type=int, default=8, help="for each scenario")
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    parser.add_argument("--verbose", action="store_true", help="print every case")
    args, reference = parse_with_reference(parser, "proteins")
    warnings.simplefilter("ignore")
    proteins = [
        (read_coordinates(folder / "structure.pdb"), read_diamagnetic(folder / "shifts.tsv"))
        for folder in (reference / "proteins" / name for name in PROTEINS)
    ]
    print(
        "| Simulated | Reliable | Right | Wrong | Published: right | wrong "
        "| Tensor error: median, worst | Over bootstrap | Log evidence | Most CPU s |"
    )
    print("| --- " * 10 + "|")
    outcomes = []
    for name in args.scenarios or SCENARIOS:
        cases, first = [], args.seed + 1000 * list(SCENARIOS).index(name)
        for seed in range(first, first + args.cases):
            case = make_case(proteins, SCENARIOS[name], seed)
            figures, pairs = measure(case, seed)
            cases.append(figures)
            outcomes += pairs
            if args.verbose:
                print(seed, case.sample.entry.metal, *(f"{v:.3g}" for v in figures.values()))
        print(summarise(name, cases), flush=True)
    print("\n| Probability | Pairs | Mean | Right |\n| --- | --- | --- | --- |")
    for low, high in pairwise(BINS):
        if chosen := [pair for pair in outcomes if low <= pair[0] < high]:
            mean, right = np.mean(chosen, axis=0)
            print(f"| from {low} | {len(chosen)} | {mean:.3f} | {right:.3f} |")


if __name__ == "__main__":
    main()
