from dataclasses import dataclass

import pytest

from spinloom.model.fold import Bundle
from spinloom.model.noesy import NoesyData
from spinloom.model.sequence import ProteinSequence
from spinloom.noe.lists import noesy_list
from spinloom.simulation.dataset import make_protein
from spinloom.steps.simulate import write_dataset
from spinloom.structure.bundle import bundle_of


@dataclass
class Simulated:
    data: NoesyData
    picked: dict
    truth: Bundle


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A hairpin with its 15N and 13C lists."""
    sequence = ProteinSequence("GSKTYEFNGQWVLHRA")
    protein = make_protein(sequence, topology="CEEEEEECCEEEEEEC", with_backbone=True)
    options = {"projections": [], "peak_lists": ["N-NOESY", "C-NOESY"], "noise_peaks": 0}
    made = write_dataset(tmp_path_factory.mktemp("noe") / "data", protein, **options)
    shifts, picked = list(made.protein.shifts), {n[0]: p for n, p in made.peak_lists.items()}
    lists = [noesy_list(peaks, name, name, sequence, shifts) for name, peaks in picked.items()]
    truth = bundle_of(sequence, [made.protein.coordinates])
    return Simulated(NoesyData(sequence, shifts, lists), picked, truth)
