import shutil

import pandas as pd
import pytest

from spinloom.steps.check import examine
from spinloom.steps.simulate import write_dataset
from tests.survey.test_init import run


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noesy") / "data"
    write_dataset(folder, 20, projections=[], peak_lists=["N-NOESY", "C-NOESY", "HNCACB"], seed=3)
    shutil.copy(folder.with_suffix(".answer") / "shifts.tsv", folder / "mine.tsv")
    (folder / "config.yaml").unlink()
    return folder


@pytest.fixture
def folder(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "a", ignore=shutil.ignore_patterns("hncacb*"))


def test_lists_without_telling_names_are_known_by_their_peaks(folder):
    amides, carbons = (pd.read_csv(folder / f"{x}-noesy.tsv", sep="\t") for x in "nc")
    parts = {"1.txt": amides, "2.txt": carbons.query("C < 90"), "3.txt": carbons.query("C > 90")}
    for path in folder.glob("*noesy.tsv"):
        path.unlink()
    for name, peaks in parts.items():
        peaks.iloc[:, [2, 1, 0]].to_csv(folder / name, sep=" ", header=False, index=False)
    settings = run(folder)
    assert [entry.experiment for entry in settings.peak_lists] == ["N-NOESY", "C-NOESY", "C-NOESY"]
    assert (settings.assignment.shifts, settings.known.shifts) == ("mine.tsv", None)
    assert not settings.disordered


@pytest.mark.parametrize("named", [True, False])
def test_lists_through_bonds_are_known_by_name_or_by_their_peaks(tmp_path, named):
    experiments = ["C-HSQC", "CCH-TOCSY", "HCCH-TOCSY", "N-TOCSY", *["HCCH-COSY"] * named]
    write_dataset(tmp_path / "a", 20, projections=[], peak_lists=experiments)
    (tmp_path / "a/config.yaml").unlink()
    for k, name in enumerate([] if named else experiments):
        (tmp_path / f"a/{name.lower()}.tsv").rename(tmp_path / f"a/{k}.tsv")
    settings = run(tmp_path / "a")
    assert sorted(entry.experiment for entry in settings.peak_lists) == sorted(experiments)
    assert settings.assignment.shifts == "shifts.tsv"


def test_beside_backbone_lists_a_shift_list_is_only_known(recorded, folder):
    shutil.copy(recorded / "hncacb.tsv", folder)
    settings = run(folder)
    assert len(settings.peak_lists) == 3
    assert (settings.assignment.shifts, settings.known.shifts) == (None, "mine.tsv")


def test_without_shifts_they_are_asked_for(folder, capsys):
    (folder / "mine.tsv").unlink()
    assert run(folder).sequence
    assert "these lists need a shift list" in capsys.readouterr().out
    (problem,) = examine(folder).problems
    assert "has NOESY or TOCSY lists, but no shifts" in problem


def test_one_nef_file_is_enough(reference, tmp_path):
    shutil.copy(reference / "formats/nef/2l9r_docr.nef", tmp_path)
    assert [entry.experiment[0] for entry in run(tmp_path).peak_lists] == ["C", "C", "N"]
    findings = examine(tmp_path)
    assert (findings.problems, findings.steps["calculate_fold"]) == ([], "")
