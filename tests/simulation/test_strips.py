import numpy as np
import pytest

from spinloom.formats.proteins.coordinates import read_coordinates
from spinloom.formats.settings.config import load_settings
from spinloom.model.sequence import ProteinSequence
from spinloom.molecule.names import to_iupac
from spinloom.simulation.dataset import make_protein
from spinloom.steps.simulate import write_dataset

SEQUENCE = ProteinSequence("GSKTYEFNGQWVLHRA")
OPTIONS = {"projections": [], "peak_lists": ["N-NOESY", "C-NOESY"], "noise_peaks": 0}


@pytest.fixture(scope="module")
def hairpin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noesy") / "data"
    protein = make_protein(SEQUENCE, topology="CEEEEEECCEEEEEEC", with_backbone=True)
    return folder, write_dataset(folder, protein, **OPTIONS)


def test_the_model_has_all_atoms_and_they_do_not_collide(hairpin):
    model = read_coordinates(hairpin[0].with_suffix(".answer") / "structure.pdb")
    assert {"HH2", "NE1", "HB3"} <= model.residues[11].atoms.keys()
    heavy = [(i, x) for i, r in model.residues.items() for a, x in r.atoms.items() if a[0] != "H"]
    assert min(np.linalg.norm(x - y) for i, x in heavy for j, y in heavy if j > i + 1) > 2.5


@pytest.mark.parametrize("name", OPTIONS["peak_lists"])
def test_each_peak_joins_protons_that_are_close(hairpin, name):
    protein, peaks = hairpin[1].protein, hairpin[1].peak_lists[name]
    protons = [
        (s.shift, protein.coordinates.position(s.residue, atom))
        for s in protein.shifts
        for atom in to_iupac(s.residue_type, s.atom)
        if atom[0] == "H"
    ]
    ppm, xyz = map(np.array, zip(*protons, strict=True))
    close = np.linalg.norm(xyz[:, None] - xyz, axis=2) < 6
    for bound, _, other in peaks.shifts:
        assert close[np.ix_(abs(ppm - bound) < 0.04, abs(ppm - other) < 0.15)].any()
    assert (peaks.shifts[:, 1] > 105).sum() > 50  # amides, or rings


def test_the_shifts_are_given_only_if_nothing_else_is_recorded(hairpin, tmp_path):
    assert load_settings(hairpin[0] / "config.yaml").assignment.shifts == "shifts.tsv"
    backbone = read_coordinates(hairpin[0].with_suffix(".answer") / "structure.pdb")
    for residue in backbone.residues.values():
        for name in [name for name in residue.atoms if name[0] == "H" and name != "H"]:
            del residue.atoms[name]
    protein = make_protein(SEQUENCE, coordinates=backbone)
    again = write_dataset(tmp_path / "b", protein, projections=[], peak_lists=["HNCA", "N-NOESY"])
    assert load_settings(tmp_path / "b/config.yaml").assignment.shifts is None
    placed, true = (s.protein.coordinates.position(11, "HB3") for s in (again, hairpin[1]))
    assert placed == pytest.approx(true, abs=0.01)
