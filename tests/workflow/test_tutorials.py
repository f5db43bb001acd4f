"""Each tutorial's commands, taken from its page, give what the page says."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pynmrstar
import pytest
import yaml

from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.proteins.coordinates import read_coordinates
from spinloom.formats.shifts.lists import read_shifts
from spinloom.formats.spectra import read_spectrum
from spinloom.structure.superposition import superposed

TUTORIALS = Path(__file__).resolve().parents[2] / "docs/tutorials"
TOLERANCE_PPM = {"H": 0.06, "C": 0.4, "N": 0.4}


@pytest.fixture
def follow(tmp_path):
    """Runs a page's commands, and returns the data set. Its config and files are as described."""

    def run(name):
        page = (TUTORIALS / f"{name}.md").read_text()
        commands = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
        script = f'spinloom() {{ {shlex.quote(sys.executable)} -m spinloom "$@"; }}\n{commands}'
        done = subprocess.run(
            ["bash", "-ec", script], cwd=tmp_path, input="", capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        dataset = tmp_path / re.search(r"spinloom run (\w+)", commands)[1]
        for file in re.findall(rf"`({dataset.name}(?:\.answer)?/\S+)`", page):
            assert (tmp_path / file).is_file()
        config = yaml.safe_load((dataset / "config.yaml").read_text())
        for key, shown in yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.S)[1]).items():
            if isinstance(shown, list):
                assert all(entry in config[key] for entry in shown), config[key]
            else:
                assert shown == config[key]
        return dataset

    return run


def assert_assigned(dataset):
    """Nearly all shifts are claimed, and none wrongly. A methylene's two protons count as one."""
    answer = read_shifts(Path(f"{dataset}.answer/shifts.tsv"))
    true = {}
    for shift in answer:
        true.setdefault((shift.residue, shift.atom.rstrip("xy%")), []).append(shift.shift)
    claims = [s for s in read_shifts(dataset / "results/shifts.tsv") if s.probability >= 0.5]
    assert len({(s.residue, s.atom.rstrip("xy%")) for s in claims}) >= 0.9 * len(true)
    for claim in claims:
        shifts = true[claim.residue, claim.atom.rstrip("xy%")]
        errors = np.subtract([*shifts, np.mean(shifts)], claim.shift)
        assert np.abs(errors).min() < TOLERANCE_PPM[claim.atom[0]], claim
    return {(shift.residue, shift.atom): shift.shift for shift in answer}


def test_every_tutorial_is_followed():
    source = Path(__file__).read_text()
    assert all(f'follow("{page.stem}")' in source for page in TUTORIALS.iterdir())


def test_spectrometer_folders(follow):
    dataset = follow("spectrometer-folders")
    assert_assigned(dataset)
    assert (dataset.parent / "hncacb.ucsf").stat().st_size > 100_000


def test_peak_lists(follow):
    assert_assigned(follow("peak-lists"))


def test_projections(follow):
    dataset = follow("projections")
    assert_assigned(dataset)
    assert read_spectrum(dataset.parent / "hnco-plane.ft2").indirect.ppm.min() > 160


def test_a_disordered_protein(follow):
    dataset = follow("disordered-proteins")
    assert_assigned(dataset)
    shifts = pd.read_csv(dataset / "results/shifts.tsv", sep="\t")
    assert len(shifts.query("residue_type == 'P' and atom == 'N' and probability >= 0.95"))


def test_a_paramagnetic_spectrum(follow):
    dataset = follow("paramagnetic")
    results, answer = dataset / "results/pcs/yb", Path(f"{dataset}.answer")
    found, true = (json.loads((folder / "tensor.json").read_text()) for folder in (results, answer))
    assert found["verdict"] == "reliable"
    error = np.subtract(found["tensor"], true["tensor"])
    assert np.linalg.norm(error) < 0.15 * np.linalg.norm(true["tensor"])
    claims = pd.read_csv(results / "assignments.tsv", sep="\t").query("probability >= 0.5")
    peaks = pd.read_csv(answer / "paramagnetic.tsv", sep="\t")
    assert len(claims.merge(peaks)) == len(claims) >= 0.9 * len(peaks)


def test_3d_spectra_give_shifts_strips_and_labelled_peaks(follow):
    dataset, experiments = follow("3d-spectra"), ["CBCACONH", "HNCACB", "HNCO"]
    true = assert_assigned(dataset)

    peaks = read_peak_list(dataset / "results/export/sparky/fitted_hncacb.list")
    labelled = [
        (atom, ppm)
        for atoms, shifts in zip(peaks.assignments, peaks.shifts, strict=True)
        for atom, ppm in zip(atoms, shifts, strict=True)
        if atom
    ]
    assert len(labelled) >= 0.9 * peaks.shifts.size > 100
    assert all(abs(ppm - true[atom.residue, atom.atom]) < 0.5 for atom, ppm in labelled)
    with (dataset / "results/export/project.nef").open() as file:
        frames = pynmrstar.Entry.from_file(file).get_saveframes_by_category("nef_nmr_spectrum")
    assert {frame["experiment_type"][0] for frame in frames} >= set(experiments)

    page = (dataset / "results/report.html").read_text()
    spectra = json.loads(re.search(r'id="details">(.*?)</script>', page)[1])["spectra"]
    assert [spectrum["name"] for spectrum in spectra] == experiments
    for spectrum in spectra:
        assert sum(bool(s["contours"][0] and s["peaks"]) for s in spectrum["strips"].values()) >= 15


def test_a_structure_from_noesy_lists(follow):
    dataset = follow("structure")
    shifts = pd.read_csv(dataset / "results/shifts.tsv", sep="\t").query("probability >= 0.5")
    assert len(shifts) > 0.8 * len(read_shifts(Path(f"{dataset}.answer/shifts.tsv")))
    true = read_coordinates(Path(f"{dataset}.answer/structure.pdb"))
    best = read_coordinates(dataset / "results/export/bundle.cif", model=1)
    for number, residue in true.residues.items():
        assert {a for a in residue.atoms if a[0] != "H" or a[1:2] == "A"} <= {
            *best.residues[number].atoms
        }
    found, wanted = (
        np.array([r.atoms["CA"] for r in model.residues.values()])[2:-2] for model in (best, true)
    )
    assert np.sqrt(((superposed(found, found, wanted) - wanted) ** 2).sum(1).mean()) < 2.0

    def alpha(residue):
        return true.residues[residue].atoms["CA"]

    claims = pd.read_csv(dataset / "results/noe/assignments.tsv", sep="\t").query(
        "probability >= 0.5 and abs(residue_1 - residue_2) >= 5"
    )
    pairs = zip(claims.residue_1, claims.residue_2, strict=True)
    near = [np.linalg.norm(alpha(i) - alpha(j)) < 14 for i, j in pairs]
    assert len(near) > 20 and np.mean(near) > 0.98
