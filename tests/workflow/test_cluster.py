"""Runs through a real Slurm. `make test-cluster` starts one around these tests."""

import subprocess
import sys

import pytest

from spinloom.steps.simulate import write_dataset

pytestmark = pytest.mark.cluster

SLURM = [
    *("--workflow-profile", "slurm", "--cores", "2"),
    # Without accounting there is no sacct to ask.
    *("--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "3"),
    *("--seconds-between-status-checks", "2"),
]


def submitted():
    """The state of each job that Slurm has had, by its number."""
    command = ["squeue", "--noheader", "--states=all", "--format=%i %T"]
    return dict(map(str.split, subprocess.check_output(command, text=True).splitlines()))


def test_the_demo_gives_the_same_bytes_as_locally(dataset_at, tmp_path):
    local = dataset_at(tmp_path / "local")
    subprocess.run([sys.executable, "-m", "spinloom", "demo", local.folder], check=True)
    remote, before = local.copy(tmp_path / "on the cluster", results=False), submitted()
    done = remote.run(*SLURM)
    states = [state for job, state in submitted().items() if job not in before]
    assert set(states) == {"COMPLETED"}
    assert len(done.jobs) / 2 < len(states) < len(done.jobs)  # the short steps are local
    assert remote.differences(local) == []


def test_a_structure_from_lists_gives_the_same_bytes_as_locally(dataset_at, tmp_path):
    local, lists = dataset_at(tmp_path / "local"), ["HNCACB", "CBCACONH", "N-NOESY", "C-NOESY"]
    write_dataset(local.folder, 16, projections=[], peak_lists=lists)
    local.configure(fold={"effort": 0.1})
    remote, before = local.copy(tmp_path / "remote", results=False), submitted()
    local.run()
    assert remote.run(*SLURM).jobs.count("reassign_side_chains") == 1
    assert (
        len(submitted()) - len(before) >= 10 and (remote / "results/structure/bundle.pdb").exists()
    )
    assert remote.differences(local) == []


def test_among_several_data_sets_a_failed_job_stops_no_other(lists, tmp_path):
    good, failing = lists.copy(tmp_path / "good", results=False), lists.copy(tmp_path / "failing")
    (failing / "fixed.tsv").write_text("action\tresidue\tsystem\nfix\t5\tnobody\n")
    failing.configure(assignment={"fixed": "fixed.tsv"})
    done = good.run(failing.folder, *SLURM, status=1)
    assert "glide_sequence failed: failing/fixed.tsv, line 2" in done.stdout
    assert good.differences(lists) == []
    assert failing.differences(lists) == ["logs/glide_sequence.log"]
