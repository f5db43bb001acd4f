from dataclasses import dataclass

import pytest

from spinloom.formats.settings.config import load_settings
from spinloom.model.fold import Bundle
from spinloom.model.noesy import NoesyData
from spinloom.model.sequence import ProteinSequence
from spinloom.simulation.dataset import make_protein
from spinloom.steps.noesy import gather_noesy
from spinloom.steps.simulate import write_dataset
from spinloom.structure.bundle import bundle_of


@dataclass
class Simulated:
    data: NoesyData
    truth: Bundle


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A hairpin with its 15N and 13C lists."""
    sequence = ProteinSequence("GSKTYEFNGQWVLHRA")
    protein = make_protein(sequence, topology="CEEEEEECCEEEEEEC", with_backbone=True)
    options = {"projections": [], "peak_lists": ["N-NOESY", "C-NOESY"], "noise_peaks": 0}
    folder = tmp_path_factory.mktemp("noe") / "data"
    made = write_dataset(folder, protein, **options)
    data = gather_noesy(load_settings(folder / "config.yaml"), folder, None)
    return Simulated(data, bundle_of(sequence, [made.protein.coordinates]))
