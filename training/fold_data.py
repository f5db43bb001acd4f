"""Simulated inputs of the fold calculation, made from a known structure."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
from torsion_data import read_entries, split

from spinloom.formats.proteins.coordinates import read_coordinates
from spinloom.model.arrays import Floats
from spinloom.model.coordinates import Coordinates
from spinloom.model.fold import Conformer, Element
from spinloom.model.restraints import Restraints
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift, Contact
from spinloom.model.torsions import TorsionModel, TorsionPrediction
from spinloom.molecule.geometry import measure_torsions
from spinloom.structure.conformation import shift_maps
from spinloom.structure.ramachandran import wrap
from spinloom.structure.restraints import build_restraints, helix_bonds
from spinloom.structure.secondary import find_elements
from spinloom.structure.torsions import predict_torsions

Pool = tuple[list[TorsionPrediction], Floats]


@dataclass(frozen=True)
class Known:
    """`angles` is (residues, Conformer.JOINTS) in degrees, NaN where atoms are missing."""

    name: str
    sequence: ProteinSequence
    coordinates: Coordinates
    angles: Floats

    def distances(self, atom: str) -> dict[tuple[int, int], float]:
        found = {i: r.atoms[atom] for i, r in self.coordinates.residues.items() if atom in r.atoms}
        return {
            (i, j): float(np.linalg.norm(found[i] - found[j])) for i, j in combinations(found, 2)
        }

    @property
    def disulfides(self) -> list[tuple[int, int]]:
        return [pair for pair, distance in self.distances("SG").items() if distance < 2.4]

    @property
    def trace(self) -> Floats:
        return np.array([residue.atoms["CA"] for residue in self.coordinates.residues.values()])


def read_known(path: Path) -> Known | None:
    """None for a chain with gaps or unusual residues."""
    coordinates = read_coordinates(path)
    residues = coordinates.residues
    sequence = ProteinSequence("".join(r.letter for r in residues.values()), min(residues))
    if "X" in sequence.letters or not all(map(coordinates.preceding, sequence.residues[1:])):
        return None
    measured = measure_torsions(coordinates)
    angles = np.array(
        [
            [measured.get((i, joint), np.nan) for joint in Conformer.JOINTS]
            for i in sequence.residues
        ]
    )
    return Known(path.name.split(".")[0], sequence, coordinates, angles)


def prediction_pool(statistics: Path, model: TorsionModel) -> Pool:
    """Real predictions with their true angles, of proteins that were left out of the fit."""
    entries = [
        e for e in split(read_entries(statistics))[1] if len(e.shifts) > 4.5 * len(e.sequence)
    ]
    found = [p for e in entries for p in predict_torsions(e.sequence, e.shifts, model)]
    return found, np.nan_to_num(np.vstack([e.angles for e in entries]), nan=0.0)


def borrowed_predictions(
    known: Known, pool: Pool, rng: np.random.Generator
) -> list[TorsionPrediction]:
    """Each residue takes the prediction of a like residue with nearly the same true angles."""
    found, truths = pool
    kinds = np.array([p.residue_type if p.residue_type in "GP" else "" for p in found])
    predictions = []
    for residue, letter, (omega, *angles) in zip(
        known.sequence.residues,
        known.sequence.letters,
        np.nan_to_num(known.angles[:, :3], nan=-120),
        strict=True,
    ):
        gaps = np.linalg.norm(wrap(truths - angles), axis=1)
        gaps[kinds != (letter if letter in "GP" else "")] = np.inf
        chosen = found[rng.choice(np.argsort(gaps)[:4])]
        cis = 0.9 if letter == "P" and abs(omega) < 90 else 0.0
        predictions.append(replace(chosen, residue=residue, residue_type=letter, cis=cis))
    return predictions


def exact_predictions(known: Known) -> list[TorsionPrediction]:
    predictions = []
    for k, residue in enumerate(known.sequence.residues):
        whole, cis = bool(np.isfinite(known.angles[k, 1:3]).all()), abs(known.angles[k, 0]) < 90
        phi, psi = np.nan_to_num(known.angles[k, 1:3]).tolist()
        letter = known.sequence.letters[k]
        predictions.append(
            TorsionPrediction(residue, letter, phi, psi, 4, 4, 1, whole, 0, 0, 1, False, float(cis))
        )
    return predictions


def exact_contacts(known: Known) -> list[Contact]:
    return [Contact(*pair, d + 0.1, 1.0, d) for pair, d in known.distances("H").items() if d < 5]


def measured_contacts(known: Known, rng: np.random.Generator) -> list[Contact]:
    """Nearly all under 4 A and half of those under 4.6 A, with errors of 7% and 1.5% false."""
    distances = known.distances("H")
    seen = {p: d for p, d in distances.items() if rng.random() < 0.5 * (d < 4.6) + 0.45 * (d < 4)}
    pairs = list(distances)
    seen |= {pairs[k]: 4.2 for k in rng.choice(len(pairs), rng.binomial(len(seen), 0.015))}
    noisy = {pair: distance * rng.lognormal(0, 0.07) for pair, distance in sorted(seen.items())}
    return [Contact(*pair, 1.2 * distance, 0.98, distance) for pair, distance in noisy.items()]


def restraints_of(
    known: Known, predictions: list[TorsionPrediction], contacts: list[Contact], model: TorsionModel
) -> tuple[Restraints, list[Element]]:
    """As the workflow builds them, with every amide assigned and resolved."""
    sequence = known.sequence
    shifts = [
        AssignedShift(i, sequence.type_of(i), atom, i, 1) for i in sequence.amides for atom in "HN"
    ]
    restraints = build_restraints(sequence, predictions, known.disulfides, contacts, shifts)
    elements = find_elements(sequence, shift_maps(predictions, model), restraints)
    distances = restraints.distances + helix_bonds(sequence, elements)
    return replace(restraints, distances=distances), elements
