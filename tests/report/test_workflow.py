"""An HSQC in two states, through the workflow to its report."""

import json
import re
import subprocess
import sys

import pytest

from spinloom.formats.disk.bundle import bundle_root
from spinloom.formats.spectra.pipe import write_pipe
from spinloom.model.settings import Settings
from spinloom.steps.checks import protein, spectra
from spinloom.steps.simulate import write_dataset

CONFIG = """\
sequence: sequence.fasta
hsqc: hsqc.ft2
profile:
  shifts: ../free.answer/shifts.tsv
  compare: {hsqc: it's bound.ft2, name: "with <Ca>"}
"""


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    """In the second state, one residue has lost its peak."""
    folder = tmp_path_factory.mktemp("two states")
    small = {"projections": ["HNCO"], "scheme": "pairs", "points": 16}
    free = write_dataset(folder / "free", 30, **small)
    lost = free.protein.sequence.amides[10]
    bound = write_dataset(folder / "bound", 30, absent=[lost], **small)
    write_pipe(folder / "free" / "it's bound.ft2", bound.hsqc)
    (folder / "free" / "config.yaml").write_text(CONFIG)
    (folder / "free" / "results" / "logs").mkdir(parents=True)
    (folder / "free" / "results" / "logs" / "decompose_1.log").write_text("warning: Stale.\n")
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--directory", folder / "free"]
    snakefile = bundle_root() / "Snakefile"
    done = subprocess.run([*command, "-s", snakefile], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder / "free", lost


def test_the_run_ends_with_a_profile_a_comparison_and_a_report(dataset):
    results, lost = dataset[0] / "results", dataset[1]
    values = json.loads((results / "summary.json").read_text())
    assert abs(values["peaks"] - values["expected_peaks"]) <= 2
    rows = [
        line.split("\t")
        for line in (results / "hsqc/assigned_profile.tsv").read_text().splitlines()
    ]
    assert [int(row[0]) for row in rows if row[5] == "no peak"] == [lost]
    assert "with &lt;Ca&gt;" in (results / "report.html").read_text()
    assert (results / "plots" / "height_ratios.svg").is_file()


def test_by_hand_gives_the_same_bytes_and_only_current_warnings_count(
    dataset, run_script, tmp_path
):
    folder = dataset[0]
    common = ("--config", folder / "config.yaml", "--results", folder / "results")
    run_script("report", *common, "--output", tmp_path / "r.html", "--warnings", "pick_*.log")
    assert (tmp_path / "r.html").read_bytes() == (folder / "results" / "report.html").read_bytes()
    run_script("report", *common, "--output", tmp_path / "r.html", "--summary", tmp_path / "s.txt")
    assert "Stale." in (tmp_path / "s.txt").read_text()
    assert "Stale." not in (folder / "results" / "summary.txt").read_text()


def test_a_missing_result_is_named(dataset, run_script, tmp_path):
    done = run_script(
        "report", "--config", dataset[0] / "config.yaml", "--output", tmp_path / "r.html"
    )
    assert done.returncode == 1
    assert "peaks.tsv" in done.stderr


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"hsqc": "hsqc.ft2", "profile": {"compare": {"hsqc": "gone.ft2"}}}, r"gone\.ft2"),
        ({"hsqc": "hsqc.ft2", "profile": {"shifts": "../free.answer/shifts.tsv"}}, "`sequence`"),
        ({"profile": {"compare": {"hsqc": "hsqc.ft2"}}}, "no `hsqc`"),
    ],
)
def test_the_files_of_the_profile_are_checked_at_the_start(dataset, problems, config, message):
    (problem,) = problems(Settings.model_validate(config), dataset[0], protein, spectra)
    assert re.search(message, problem)
