from dataclasses import dataclass, replace

import pytest

from spinloom.formats.settings.config import load_catalogue
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.molecule.names import possible_atoms
from spinloom.side_chains.lists.registration import strip_list
from spinloom.simulation.dataset import make_protein
from spinloom.steps.simulate import write_dataset

EXPERIMENTS = ["N-NOESY", "C-NOESY", "N-TOCSY", "C-HSQC", "HCCH-TOCSY", "CCH-TOCSY", "HCCH-COSY"]


@dataclass
class Recorded:
    protein: object
    picked: dict

    @property
    def backbone(self):
        return [s for s in self.protein.shifts if s.atom in ("H", "N", "C", "CA", "CB")]

    def listed(self, name, ppm=None, **changes):
        peaks = self.picked[name]
        peaks = replace(peaks, shifts=peaks.shifts if ppm is None else ppm, **changes)
        return strip_list(peaks, name, load_catalogue(Settings()).peak_lists[name])

    def is_right(self, claim):
        atoms = set(possible_atoms(claim.residue_type, claim.atom))
        return any(
            true.residue == claim.residue
            and atoms.intersection(possible_atoms(true.residue_type, true.atom))
            and abs(true.shift - claim.shift) < (0.06 if claim.atom[0] == "H" else 0.4)
            for true in self.protein.shifts
        )


@pytest.fixture(scope="session")
def hairpin(tmp_path_factory):
    """With every kind of side chain that an amide does not show, and all lists for them."""
    sequence, topology = ProteinSequence("GSKTYEFNGQWMLHRIPA"), "CEEEEEECCEEEEEECCC"
    protein = make_protein(sequence, topology=topology, with_backbone=True)
    folder = tmp_path_factory.mktemp("side_chains") / "data"
    made = write_dataset(folder, protein, projections=[], peak_lists=EXPERIMENTS)
    return Recorded(made.protein, made.peak_lists)
