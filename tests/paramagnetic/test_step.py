"""The script, its checks, its files and its rule."""

import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from spinloom.formats.peak_lists.paramagnetic import read_diamagnetic
from spinloom.formats.results.backbone import write_shifts
from spinloom.formats.results.paramagnetic import read_paramagnetic
from spinloom.formats.settings.config import load_settings
from spinloom.formats.spectra.pipe import write_pipe
from spinloom.model.shift_list import AssignedShift
from spinloom.model.spectrum import Axis, Spectrum
from spinloom.steps.checks import paramagnetic

SNAKEFILE = Path(__file__).resolve().parents[2] / "Snakefile"


@pytest.fixture
def dataset(protein, tmp_path):
    protein.write(tmp_path, protein.spectrum()[0])
    return tmp_path


def configure(folder, *entries):
    (folder / "config.yaml").write_text(yaml.safe_dump({"paramagnetic": list(entries)}))
    return folder / "config.yaml"


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def claimed(folder):
    rows = [r for r in table(folder / "assignments.tsv") if float(r["probability"]) >= 0.5]
    return {int(row["residue"]): (float(row["H"]), float(row["N"])) for row in rows}


def test_outputs_agree_with_one_another_and_repeat(protein, dataset, run_script):
    peaks, _, answer = protein.spectrum()
    config = configure(dataset, protein.entry(position=None, atom="A/99/CA"))
    for output in ("first", "second"):
        done = run_script("assign_pcs", "--config", config, "--output", dataset / output)
        assert done.returncode == 0, done.stderr
    folder = dataset / "first" / "er"
    for file in folder.iterdir():
        assert file.read_bytes() == (dataset / "second" / "er" / file.name).read_bytes()

    expected = {residue: tuple(peaks[peak]) for residue, peak in answer.items()}
    assert claimed(folder) == expected
    sparky = read_diamagnetic(folder / "assigned.list")
    assert {a.residue: (a.h, a.n) for a in sparky if a.residue} == expected
    assert len(sparky) == len(peaks)
    predicted = {a.residue: (a.h, a.n) for a in read_diamagnetic(folder / "predicted.list")}
    assert len(predicted) == len(protein.amides)
    assert all(predicted[r] == pytest.approx(peak, abs=0.12) for r, peak in expected.items())

    summary = json.loads((folder / "tensor.json").read_text())
    assert summary["axial"] == read_paramagnetic(folder / "result.json").summary.axial
    residues = {row["residue"]: row for row in table(folder / "residues.tsv")}
    lines = [line.split() for line in (folder / "pcs.npc").read_text().splitlines()]
    assert len(lines) == 2 * len(answer)
    for residue, atom, shift, error in lines:
        r = protein.coordinates.position(int(residue), atom) - summary["position"]
        pcs = 1e4 * r @ summary["tensor"] @ r / (4 * np.pi * np.linalg.norm(r) ** 5)
        assert float(residues[residue][f"pcs_{atom}"]) == pytest.approx(pcs, abs=0.002)
        assert abs(float(shift) - pcs) < 5 * float(error)


def test_spectrum_is_picked_and_the_runs_own_shifts_are_used(protein, dataset, run_script):
    peaks, _, answer = protein.spectrum()
    h, n = Axis(700, 12.0, -0.011, 700.0, "HN"), Axis(300, 138.0, -0.12, 71.0, "N")
    rows = np.exp(-(((n.ppm[:, None] - peaks[:, 1]) / 0.17) ** 2))
    columns = np.exp(-(((h.ppm - peaks[:, :1]) / 0.018) ** 2))
    plane = rows @ columns + np.random.default_rng(0).normal(0, 0.02, (n.size, h.size))
    write_pipe(dataset / "para.ft2", Spectrum(plane.astype(np.float32), n, h))
    write_shifts(
        dataset / "shifts.tsv",
        [
            AssignedShift(a.residue, a.residue_type, atom, shift, 0.9)
            for a in protein.amides
            for atom, shift in (("H", a.h), ("N", a.n))
        ],
    )
    config = configure(dataset, protein.entry(peaks="para.ft2", diamagnetic=None, field_mhz=None))
    shifts = ("--shifts", dataset / "shifts.tsv")
    done = run_script("assign_pcs", "--config", config, "--output", dataset, *shifts)
    assert done.returncode == 0, done.stderr
    found = claimed(dataset / "er")
    right = [
        r for r, peak in answer.items() if found.get(r) == pytest.approx(peaks[peak], abs=0.03)
    ]
    assert len(right) >= len(answer) - 2
    result = read_paramagnetic(dataset / "er" / "result.json")
    assert result.summary.field_mhz == pytest.approx(700)
    assert max(a.probability for a in result.assignments) <= 0.9


def test_checks_report_each_problem(protein, dataset, problems):
    (dataset / "few.list").write_text("H N\n8.1 120.0\n8.2 121.0\n")
    config = configure(
        dataset,
        protein.entry(),
        protein.entry(name="a", peaks="few.list", residue_offset=3, position=None),
        protein.entry(name="b", diamagnetic=None, structure="absent.pdb"),
    )
    found = problems(load_settings(config), dataset, paramagnetic)
    expected = [
        "no lanthanide",
        "do not match",
        "fewer than five",
        "absent.pdb",
        "no `diamagnetic`",
    ]
    assert [text in problem for text, problem in zip(expected, found, strict=True)] == [True] * 5


def test_unknown_name_is_an_error(protein, dataset, run_script):
    config = configure(dataset, protein.entry())
    done = run_script("assign_pcs", "--config", config, "--output", dataset, "--name", "dy")
    assert done.returncode == 1
    assert 'named "dy"' in done.stderr


def test_rule_runs_odd_names_and_reruns_only_what_changed(protein, dataset):
    odd = "Er é 'x' $(y) [1]*"
    entries = [protein.entry(name=odd), protein.entry(name="a", site="s", restarts=1)]
    entries.append(entries[1] | {"name": "b"})

    def snakemake(*options):
        targets = [f"results/pcs/{entry['name']}/tensor.json" for entry in entries]
        command = [sys.executable, "-m", "snakemake", *targets, "-s", SNAKEFILE, "-c1", *options]
        configure(dataset, *entries)
        done = subprocess.run(command, cwd=dataset, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return re.findall(r"log: results/logs/assign_pcs_(.*)\.log", done.stdout + done.stderr)

    assert sorted(snakemake()) == [odd, "a"]
    assert claimed(dataset / "results" / "pcs" / odd) == claimed(dataset / "results" / "pcs" / "b")
    entries[2]["temperature_k"] = 300
    entries.insert(0, protein.entry(name="new"))
    assert sorted(snakemake("--dry-run")) == ["a", "new"]


@pytest.mark.parametrize("case", ["epsilon-hsqc", "epsilon-hnco", "calbindin-er", "calbindin-yb"])
def test_measured_case_meets_its_targets(case, reference, tmp_path, run_script):
    source, dataset = reference / "measured" / f"pcs-{case}", tmp_path / "set"
    config = source / "input" / "config.yaml"
    run_script("assign_pcs", "--config", config, "--output", dataset / "results" / "pcs")
    (tmp_path / "set.answer").symlink_to(source / "answer")
    command = [sys.executable, reference / "refset", "score", f"pcs-{case}", dataset]
    scored = subprocess.run(command, capture_output=True, text=True)
    assert scored.returncode == 0, scored.stdout + scored.stderr
