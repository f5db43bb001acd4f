"""What a change reruns, and what a killed or failed run leaves."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys

import pytest


def dates(folder):
    """Of every file. A folder has only its name."""
    return {path: path.is_file() and path.stat().st_mtime_ns for path in folder.rglob("*")}


def start(dataset, until, cores=2):
    """A run in a process group of its own, once it has shown a line with `until` in it."""
    process = subprocess.Popen(
        dataset.command("--cores", cores),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    assert any(until in line for line in process.stderr), f"the run ended before {until}"
    return process


def test_a_second_run_does_nothing(projections, tmp_path):
    copy = projections.copy(tmp_path / "copy")
    before, done = dates(copy / "results"), copy.run()
    assert done.jobs == []
    assert "Nothing to do" in done.stdout
    assert done.stdout.endswith("report.html\n")
    assert "Nothing to be done" in copy.snakemake("--cores", "1").stdout
    assert dates(copy / "results") == before


def test_a_linking_setting_or_a_fixed_assignment_does_not_decompose_again(projections, tmp_path):
    copy = projections.copy(tmp_path / "copy")
    (copy / "fixed.tsv").write_text("action\tresidue\nforbid\t5\n")
    copy.configure(assignment={"fixed": "fixed.tsv", "chain_factor": 0.6})
    assert copy.run("backbone").jobs == ["link_shabba", "glide_sequence"]
    (copy / "fixed.tsv").write_text("action\tresidue\nforbid\t6\n")
    listed = copy.run("--dry-run", "--quiet", "rules").stdout.split("Job stats")[1].split()
    assert "glide_sequence" in listed
    assert not {"decompose", "build_spin_systems", "link_shabba"} & set(listed)


def test_the_backbones_shifts_are_final_again_once_no_step_adds_to_them(lists, tmp_path):
    one, other = lists.copy(tmp_path / "one"), lists.copy(tmp_path / "other")
    (one / "mine.tsv").write_text("residue\tatom\tshift\n2\tCA\t56.789\n")
    one.configure(assignment={"shifts": "mine.tsv"})
    assert one.run("shifts").jobs == ["take_shifts"]
    assert b"56.789" in one.results()["shifts.tsv"]
    one.configure(assignment={})
    assert one.run(other.folder, "shifts").jobs == ["one: glide_sequence"]
    assert one.results()["shifts.tsv"] == lists.results()["shifts.tsv"]


def test_a_changed_spectrum_reruns_what_depends_on_it_even_if_it_is_older(projections, tmp_path):
    copy = projections.copy(tmp_path / "copy")
    plane = copy / "nh-noesy-nh/002.ft2"
    plane.write_bytes(plane.read_bytes()[:-4] + bytes(4))
    os.utime(plane, (1e9, 1e9))
    listed = copy.run("--dry-run", "--quiet", "rules").stdout.split("Job stats")[1].split()
    assert {"pair_diadecomp", "extract_noes", "calculate_fold", "write_report"} <= set(listed)
    assert not {"pick_peaks", "define_intervals", "decompose"} & set(listed)
    assert copy.run("pairs").jobs == ["pair_diadecomp"]


def test_changes_are_noticed_between_runs_alone_and_with_others(lists, tmp_path):
    one, other = lists.copy(tmp_path / "one"), lists.copy(tmp_path / "other")
    one.configure(report={"title": "Second try"})
    assert one.run(other.folder).jobs == ["one: report"]
    assert b"Second try" in one.results()["report.html"]
    one.configure(report={})
    assert one.run().jobs == ["report"]
    assert one.differences(lists) == []


@pytest.mark.engine
def test_records_of_a_run_alone_rerun_nothing_that_was_since_run_with_others(lists, tmp_path):
    one, other = lists.copy(tmp_path / "one"), lists.copy(tmp_path / "other")
    one.configure(assignment={"chain_factor": 0.6})
    assert one.run(other.folder, "results/backbone/links.tsv").jobs == ["one: link_shabba"]
    assert one.run("links").jobs == []
    one.configure(assignment={})
    assert one.run("--until", "link_shabba").jobs == ["link_shabba"]


def test_the_released_rule_finish_shifts_still_gives_the_final_shifts(lists, tmp_path):
    copy = lists.copy(tmp_path / "copy")
    (copy / "results/shifts.tsv").unlink()
    assert "rule glide_sequence:" in copy.snakemake("finish_shifts", "--dry-run").stdout
    assert copy.run("--until", "finish_shifts").jobs == ["glide_sequence"]
    assert copy.differences(lists) == []


def test_without_its_records_a_data_set_runs_again(lists, tmp_path):
    copy = lists.copy(tmp_path / "copy")
    shutil.rmtree(copy / ".snakemake")
    assert copy.run("results/spin_systems.tsv").jobs == ["build_spin_systems"]


@pytest.mark.engine
def test_touch_accepts_a_change(lists, tmp_path):
    copy = lists.copy(tmp_path / "copy")
    copy.configure(report={"title": "Second try"})
    copy.run("--touch")
    assert copy.run().jobs == []


@pytest.mark.engine
def test_a_dry_run_writes_nothing(lists, tmp_path):
    new, changed = lists.copy(tmp_path / "new", results=False), lists.copy(tmp_path / "changed")
    (new / "sequence.fasta").rename(new / "{sequence}.fasta")
    new.configure(sequence="{sequence}.fasta")
    changed.configure(report={"title": "Second try"})
    before = dates(tmp_path)
    assert "rule glide_sequence:" in new.run("--executor", "dryrun").stdout
    shown = changed.run(new.folder, "--dry-run").stdout
    assert re.findall(r"rule changed__(\w+):", shown) == ["note_changes", "write_report"]
    assert dates(tmp_path) == before


def test_plain_snakemakes_dryrun_executor_leaves_the_results_alone(lists, tmp_path):
    copy = lists.copy(tmp_path / "copy")
    copy.configure(sequence=None)  # a real run would set the assignment aside
    before = dates(copy / "results")
    assert "rule write_report:" in copy.snakemake("--executor", "dryrun", "--cores", "1").stdout
    assert dates(copy / "results") == before


def test_results_of_steps_that_no_longer_run_are_set_aside(lists, tmp_path):
    copy = lists.copy(tmp_path / "copy")
    (copy / "results/notes.txt").write_text("mine")
    assert "results/outdated" in copy.run("--config", "sequence=").stdout
    now = copy.results()
    assert now["outdated/shifts.tsv"] == lists.results()["shifts.tsv"]
    assert {"notes.txt", "spin_systems.tsv", "report.html"} <= set(now)
    assert "shifts.tsv" not in now
    assert not (copy / "results/export").exists()


def test_a_killed_run_resumes_to_the_same_bytes_on_one_core_in_any_folder(projections, tmp_path):
    copy = projections.copy(tmp_path / 'Müller\'s "run" $HOME <a>', results=False)
    for moment in ("] pick_peaks", "  decompose_", "  glide_sequence:", "] report"):
        with start(copy, moment, cores=2 if "decompose" in moment else 1) as process:
            os.killpg(process.pid, signal.SIGKILL)
        assert any((copy / ".snakemake/locks").iterdir())
    assert copy.run().jobs == ["report"]
    assert copy.differences(projections) == []


@pytest.mark.engine
def test_a_live_run_is_left_alone_and_the_step_of_a_dead_one_is_waited_for(lists, tmp_path):
    copy = lists.copy(tmp_path / "copy")
    (copy / "results/backbone/shifts.tsv").unlink()
    with start(copy, "  glide_sequence:") as first:
        os.killpg(first.pid, signal.SIGSTOP)
        try:
            assert "is in use by another run" in copy.run(status=1).stdout
            assert "cannot be locked" in copy.snakemake("--cores", "1", status=1).stdout
            first.kill()
            first.wait()
            second = start(copy, "Waiting for a step of an earlier run")
        finally:
            os.killpg(first.pid, signal.SIGCONT)
        second.communicate()
    assert second.returncode == 0
    assert copy.differences(lists) == []


def test_a_folder_that_snakemake_cannot_lock_is_guarded_and_resumes(lists, tmp_path):
    copy = lists.copy(tmp_path / "run {1}")
    (copy / "results/backbone/shifts.tsv").unlink()
    with start(copy, "  glide_sequence:") as process:
        os.killpg(process.pid, signal.SIGSTOP)
        try:
            assert "is in use by another run" in copy.run(status=1).stdout
        finally:
            os.killpg(process.pid, signal.SIGKILL)
    assert "--nolock" not in copy.run().stdout
    assert copy.differences(lists) == []


@pytest.mark.usefixtures("interruptible")
def test_ctrl_c_keeps_the_earlier_results(lists, tmp_path):
    copy = lists.copy(tmp_path / "copy")
    copy.configure(assignment={"moves_per_system": 1_000_000})
    with start(copy, "  glide_sequence:") as process:
        os.killpg(process.pid, signal.SIGINT)
        said = process.stderr.read()
    assert process.returncode != 0
    assert "Traceback" not in said
    assert "The run is not complete" in said
    assert copy.differences(lists) == []


@pytest.mark.engine
def test_a_failed_step_has_the_last_word_and_keeps_its_earlier_results(lists, tmp_path):
    copy = lists.copy(tmp_path / "copy")
    (copy / "fixed.tsv").write_text("action\tresidue\tsystem\nfix\t5\tnobody\n")
    copy.configure(assignment={"fixed": "fixed.tsv"})
    last = copy.run(status=1).stdout.rpartition("\n\n")[2]
    assert last.startswith("error: glide_sequence failed: fixed.tsv, line 2")
    assert copy.differences(lists) == ["logs/glide_sequence.log"]
    # What was put back must not pass for the result of the new settings.
    assert copy.run(status=1).jobs == ["glide_sequence"]


@pytest.fixture
def with_mounts(tmp_path):
    """Runs a shell script that has mounts of its own, since root may write anywhere else."""
    unshare = ["unshare", "--map-root-user", "--mount"]
    probe = shlex.join([*unshare, "mount", "-t", "tmpfs", "none", str(tmp_path)])
    if subprocess.run(probe, shell=True, capture_output=True).returncode:
        pytest.skip("needs a mount namespace")

    def run(script):
        define = f'set -e; spinloom() {{ {shlex.quote(sys.executable)} -m spinloom "$@"; }}\n'
        command = [*unshare, "sh", "-c", define + script]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.mark.parametrize("free_kb", [0, 100])
def test_a_full_disk_gives_a_clear_error_and_damages_nothing(
    projections, dataset_at, with_mounts, tmp_path, free_kb
):
    """With no room the run does not start, and with a little the report fails half-written."""
    projections.copy(tmp_path / "source").configure(report={"title": "Second try"})
    with_mounts(f"""
        mkdir disk; mount -t tmpfs -o size=64m none disk; cp -a source disk/data
        cat /dev/zero > disk/filler || truncate -s -{free_kb}K disk/filler
        if spinloom run disk/data --cores 1 2> said; then exit 1; fi
        cp -a disk/data failed; rm disk/filler
        spinloom run disk/data --cores 1; cp -a disk/data resumed
    """)
    said = (tmp_path / "said").read_text()
    assert "Traceback" not in said
    assert ("] report" in said) == bool(free_kb)
    assert "cannot be written (No space left on device).\nFree some" in said.rpartition("\n\n")[2]
    assert set(dataset_at(tmp_path / "failed").differences(projections)) <= {"logs/report.log"}
    assert dataset_at(tmp_path / "resumed").differences(projections) == ["report.html"]


@pytest.mark.parametrize("part", [".", "results/backbone"])
def test_a_read_only_folder_gives_a_clear_error(lists, with_mounts, tmp_path, part):
    copy = lists.copy(tmp_path / "data")
    copy.configure(seed=5)
    done = with_mounts(f"""
        mount --bind -o ro data/{part} data/{part}
        if spinloom run data --cores 1; then exit 1; fi
    """)
    assert "cannot be written" in done.stderr
    assert done.stderr.endswith("make the folder writable, then run again.\n")
    assert copy.differences(lists) == []


@pytest.mark.parametrize("home", ["writable", "read-only"])
def test_kernels_are_cached_from_a_read_only_install(with_mounts, checkout, tmp_path, home):
    (tmp_path / "kernel.py").write_text(
        "from kernels import compiled\n\n@compiled()\ndef double(x):\n    return 2 * x\n"
    )
    code = "from kernel import double; double(1); print(len(double.stats.cache_hits))"
    done = with_mounts(f"""
        mkdir -p site home tmp
        mv kernel.py site; cp {shlex.quote(str(checkout))}/src/spinloom/model/kernels.py site
        for folder in site {"home" if home == "read-only" else ""}; do
            mount --bind -o ro $folder $folder
        done
        unset XDG_CACHE_HOME NUMBA_CACHE_DIR
        export HOME="$PWD/home" TMPDIR="$PWD/tmp" PYTHONPATH=site
        for turn in 1 2; do {shlex.quote(sys.executable)} -c {shlex.quote(code)}; done
    """)
    assert done.stdout.split() == ["0", "1"]
    assert any((tmp_path / ("home" if home == "writable" else "tmp")).rglob("*.nbi"))
