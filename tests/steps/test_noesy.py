import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from spinloom.formats.results.noesy import read_noesy_data, write_fitted_lists
from spinloom.formats.settings.config import load_settings
from spinloom.model.errors import InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.simulation.dataset import make_protein
from spinloom.steps.check import examine
from spinloom.steps.noesy import gather_noesy, read_bundle
from spinloom.steps.simulate import write_dataset

SEQUENCE = ProteinSequence("GSKTYEFNGQWVLHRA")
ENTRY = {"experiment": "15N-NOESY-HSQC", "file": "n-noesy.tsv"}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noesy") / "data"
    protein = make_protein(SEQUENCE, topology="CEEEEEECCEEEEEEC", with_backbone=True)
    write_dataset(folder, protein, projections=[], peak_lists=["N-NOESY", "C-NOESY"])
    shutil.copy(folder.with_suffix(".answer") / "structure.pdb", folder)
    (folder / "hsqc.tsv").write_text("H N\n8.1 120.2\n")
    return folder


def configured(recorded, folder, **changes):
    config = yaml.safe_load((recorded / "config.yaml").read_text()) | changes
    shutil.copytree(recorded, folder, dirs_exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return load_settings(folder / "config.yaml")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"peak_lists": [ENTRY | {"file": "hsqc.tsv"}]}, "hsqc.tsv, line 2: has shifts of H, N,"),
        ({"peak_lists": [ENTRY | {"columns": ["H", "N", "H"]}]}, "each of H, N, Hnoe once"),
        ({"peak_lists": [ENTRY | {"columns": ["N", "H", "Hnoe"]}]}, "protons in shift column 1"),
        ({"peak_lists": [ENTRY | {"sweep_ppm": {"C": 24}}]}, 'has no axis "C"'),
        ({"peak_lists": [ENTRY | {"sweep_ppm": {"Hnoe": 9}}]}, "only N may be folded"),
        ({"peak_lists": [ENTRY, ENTRY]}, "n-noesy.tsv twice"),
        ({"assignment": {}}, "no shifts to assign them by"),
        ({"assignment": {"shifts": "hsqc.tsv"}}, "is not a list of assigned shifts"),
        ({"sequence": None}, "needs a `sequence`"),
        ({"first_residue": 2}, "Check the numbering"),
    ],
)
def test_check_names_what_is_wrong(recorded, tmp_path, changes, words):
    configured(recorded, tmp_path, **changes)
    (problem,) = examine(tmp_path).problems
    assert words in problem


def test_the_limit_on_length_is_for_amide_contacts_only(recorded, tmp_path):
    configured(recorded, tmp_path, fold={"max_residues": 10}, known={"structure": "structure.pdb"})
    findings = examine(tmp_path)
    assert (findings.problems, findings.warnings, findings.steps["calculate_fold"]) == ([], [], "")


def test_stated_columns_and_sweeps_reach_the_stored_lists(recorded, tmp_path):
    entry = ENTRY | {"columns": ["hnoe", "HN", "15N"], "sweep_ppm": {"N": 40}}
    settings = configured(recorded, tmp_path, peak_lists=[entry])
    peaks = pd.read_csv(recorded / "n-noesy.tsv", sep="\t")
    peaks[["Hnoe", "H", "N", "height"]].to_csv(tmp_path / "n-noesy.tsv", index=False)
    data = gather_noesy(settings, tmp_path, None)
    write_fitted_lists(tmp_path / "lists.npz", data)
    stored = read_noesy_data(tmp_path / "lists.npz")
    (listed,) = stored.lists
    assert (stored.sequence, stored.shifts) == (SEQUENCE, data.shifts)
    assert (listed.columns, listed.sweep_ppm, listed.ids) == ((1, 2, 0), 40, data.lists[0].ids)
    assert np.array_equal(np.column_stack([listed.ppm, listed.heights]), peaks)
    (tmp_path / "lists.npz").write_bytes(b"PK")
    with pytest.raises(InputError, match="not a whole file of fitted peak lists"):
        read_noesy_data(tmp_path / "lists.npz")


def test_a_model_is_laid_on_the_sequence_despite_tags_and_mutations(recorded):
    path, tagged = recorded / "structure.pdb", ProteinSequence("MHHGSKTYEFNGQWALHRA", 40)
    own, moved = (read_bundle(path, None, sequence) for sequence in (SEQUENCE, tagged))
    alpha = [bundle.coordinates[0, :, bundle.atoms.index("CA")] for bundle in (own, moved)]
    assert np.isnan(alpha[1][:3]).all() and np.array_equal(alpha[0], alpha[1][3:])
    assert read_bundle(path, None, ProteinSequence("MDDPPICCMMDDPPIC")) is None


def test_assign_noes_runs_alone_on_a_model(recorded, tmp_path, run_script):
    words = ["--config", recorded / "config.yaml", "--bundle", recorded / "structure.pdb"]
    done = run_script("assign_noes", *words, "--output", tmp_path)
    assert done.returncode == 0, done.stderr
    claims = pd.read_csv(tmp_path / "assignments.tsv", sep="\t").query("probability >= 0.5")
    lists = pd.read_csv(tmp_path / "lists.tsv", sep="\t")
    assert len(claims.groupby(["list", "peak"])) > 0.8 * lists.peaks.sum()
    assert ((claims.residue_1 - claims.residue_2).abs() >= 5).sum() > 30
    assert len(pd.read_csv(tmp_path / "unexplained.tsv", sep="\t")) == lists.unexplained.sum() > 0
