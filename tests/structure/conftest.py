from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pytest

from spinloom.formats.results.fitted_models import read_packing_model, read_torsion_model
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import Contact
from spinloom.model.torsions import TorsionPrediction
from spinloom.molecule.kinematics import build_coordinates
from spinloom.molecule.polypeptide import build_polypeptide


@dataclass
class Peptide:
    """A chain built from ideal angles, with exact predictions and contacts."""

    sequence: ProteinSequence
    predictions: list
    contacts: list
    positions: dict

    @property
    def trace(self):
        return np.array([self.positions[i, "CA"] for i in self.sequence.residues])


def _peptide(letters, angles, first_residue=1):
    sequence = ProteinSequence(letters, first_residue)
    torsions = {
        (i, name): angle
        for i, pair in zip(sequence.residues, angles, strict=True)
        for name, angle in zip(("phi", "psi"), pair, strict=True)
    }
    at = build_coordinates(build_polypeptide(sequence, "heavy"), torsions)
    contacts = [
        Contact(i, j, distance + 0.3, 1.0, distance)
        for i, j in combinations(sequence.amides, 2)
        if (distance := float(np.linalg.norm(at[i, "H"] - at[j, "H"]))) < 4.5
    ]
    predictions = [
        TorsionPrediction(i, letter, *map(float, pair), 6.0, 6.0, 0.95, True, 0.0, 0.0, 1.0, False)
        for i, letter, pair in zip(sequence.residues, letters, angles, strict=True)
    ]
    return Peptide(sequence, predictions, contacts, at)


@pytest.fixture(scope="session")
def make_peptide():
    return _peptide


@pytest.fixture(scope="session")
def hairpin():
    """Two strands about a type I' turn, numbered from -2. Opposite residues sum to 13."""
    bonded, free = (-117, 134), (-109, 111)
    angles = [free, bonded] * 4 + [(59, 35), (77, 18)] + [bonded, free] * 4
    return _peptide("KTYVLTVTNGKTITVEVE", angles, -2)


@pytest.fixture(scope="session")
def torsion_model():
    return read_torsion_model()


@pytest.fixture(scope="session")
def models(torsion_model):
    return torsion_model, read_packing_model()
