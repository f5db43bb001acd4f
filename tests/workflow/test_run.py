"""A whole run, by each way of starting it."""

import csv
import json
import os
import pty
import re
import shlex
import shutil
import subprocess
import sys
import termios
from contextlib import suppress

import numpy as np
import pytest
import yaml

from spinloom.formats.spectra.pipe import HEADER_BYTES
from spinloom.model.plan import STAGES

STAGE_FILES = {
    "peaks": "hsqc/peaks.tsv",
    "profile": "hsqc/profile.json",
    "components": "decomposition/components.npz",
    "pairs": "decomposition/pairs.tsv",
    "spin_systems": "spin_systems.tsv",
    "links": "backbone/links.tsv",
    "backbone": "backbone/shifts.tsv",
    "shifts": "shifts.tsv",
    "noes": "noe/contacts.tsv",
    "torsions": "structure/torsions.tsv",
    "fold": "structure/bundle.pdb",
    "pcs": "pcs/dy/tensor.json",
    "exports": "export/project.nef",
    "report": "report.html",
}


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_the_amides_are_assigned_as_they_were_simulated(projections):
    answer = projections.folder.with_suffix(".answer") / "shifts.tsv"
    true = {row["residue"]: float(row["shift"]) for row in rows(answer) if row["atom"] == "N"}
    found = {
        row["residue"]: float(row["shift"])
        for row in rows(projections / "results/shifts.tsv")
        if row["atom"] == "N" and float(row["probability"]) >= 0.5
    }
    assert len(found) >= 0.9 * len(true)
    assert all(abs(shift - true[residue]) < 0.3 for residue, shift in found.items())


@pytest.mark.engine
def test_the_terminal_shows_progress_and_ends_with_the_summary(projections):
    shown = projections.terminal
    summary = (projections / "results/summary.txt").read_text()
    assert shown.startswith("Steps: peak picking, ")
    assert "More data" not in shown
    assert all(shown.count(line.removeprefix("  - ")) == 1 for line in summary.splitlines())
    last = summary.splitlines()[-1]
    assert shown.endswith(f"{last}\n\nReport: {projections / 'results/report.html'}\n")
    total = len(re.findall(r"^\[\d+/\d+\] ", shown, re.MULTILINE))
    assert f"[{total}/{total}] report" in shown
    assert not re.search("jobid|DAG|SNAKEMAKE|profile .* for setting", shown)
    assert "jobid" in next((projections / ".snakemake/log").iterdir()).read_text()


def test_a_run_starts_with_a_few_lines_on_its_steps_and_on_more_data(lists):
    start = lists.terminal.partition("\n\n")[0].splitlines()
    assert start[0] == "Steps: spin systems, backbone assignment, torsions, exports, report."
    assert "  - side chains, from NOESY, HCCH-TOCSY, CCONH or HCCONH lists" in start
    assert len(start) <= 6
    assert "left out" not in lists.terminal
    for shown in (lists.terminal, (lists / "results/summary.txt").read_text()):
        assert shown.count("side chains, from NOESY, HCCH-TOCSY, CCONH or HCCONH lists") == 1


@pytest.mark.engine
def test_a_terminal_gets_a_bar_and_each_warning_once(lists, tmp_path):
    """The check, two steps and the summary all know of the row that is skipped."""
    copy = lists.copy(tmp_path / "my data")
    with (copy / "hnco.tsv").open("a") as peaks:
        peaks.write("?\n")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 44))
    command, environment = copy.command("--cores", "1"), os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment) as process:
        os.close(terminal)
        written = b""
        with suppress(OSError):  # how Linux tells the end
            while part := os.read(screen, 4096):
                written += part
    os.close(screen)
    assert process.returncode == 0
    shown = written.decode()
    bars = re.findall(r"\x1b\[K(\[[#.]+\] [^\r]*)", shown)
    assert re.fullmatch(r"\[\.{20}\] 0/6  0:\d\d  build_spi", bars[0])
    assert bars[-1].startswith(f"[{'#' * 20}] 6/6")
    assert not re.search(r"\[\d/6\]|glide_sequence:", shown)
    assert shown.count("hnco.tsv") == 1
    assert "warning: hnco.tsv, line " in shown
    assert "  - hnco.tsv, line " in (copy / "results/summary.txt").read_text()


@pytest.mark.engine
def test_plain_snakemake_on_one_core_gives_the_same_bytes_in_any_folder(lists, tmp_path):
    copy = lists.copy(tmp_path / 'Müller\'s "run" {1} $HOME <a>', results=False)
    assert "add --nolock" in copy.snakemake("--list-rules").stdout
    assert "add --nolock" not in copy.snakemake("--cores", "1", "--nolock").stdout
    assert copy.differences(lists) == []


def test_each_script_runs_by_hand_with_the_whole_config(projections, checkout, tmp_path):
    """The same bytes also show that each rule hands its script all the settings that matter."""
    copy = projections.copy(tmp_path / "copy")
    shown = copy.snakemake("--dry-run", "--forceall", "--printshellcmds").stdout
    commands = re.findall(rf"{re.escape(shlex.quote(sys.executable))} \S*scripts/.*", shown)
    shutil.rmtree(copy / "results")
    for words in map(shlex.split, commands):
        if "--settings" in words:
            del words[words.index("--settings") : words.index("--settings") + 2]
        words[2:2] = ["--config", "config.yaml"]
        done = subprocess.run(words, cwd=copy.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert copy.differences(projections) == [".made_by.json", "plots/.snakemake_timestamp"]
    idle = [s.name for s in (checkout / "scripts").glob("*.py") if f"/{s.name} " not in shown]
    others = "assign_noes cut_strips finish_shifts follow_cycles process_raw"
    assert sorted(idle) == [f"{name}.py" for name in (*others.split(), "take_shifts")]


def test_each_stage_makes_its_files_by_its_target_name(projections, tmp_path):
    assert list(STAGE_FILES) == list(STAGES)
    copy = projections.copy(tmp_path / "copy", results=False)
    shown = copy.run(*STAGES, "--dry-run").stdout
    for stage, name in STAGE_FILES.items():
        inputs = re.search(rf"^rule {stage}:\n +input: (.*)", shown, re.MULTILINE)[1]
        assert f"results/{name}" in inputs.split(", ")
    assert not (copy / "results").exists()
    assert copy.run("profile").jobs == ["pick_peaks", "nmr_profile"]
    assert (copy / "results/hsqc/profile.json").exists()


def test_no_annealing_is_scheduled_for_a_fold_that_is_switched_off(projections, tmp_path):
    copy = projections.copy(tmp_path / "copy", results=False)
    copy.configure(fold={"calculate": False})
    shown = copy.run("--dry-run").stdout
    assert "rule select_bundle:" in shown
    assert not re.search("rule (calculate_fold|review_search|refine_fold):", shown)


@pytest.mark.parametrize("way", ["run", "snakemake"])
def test_a_stage_that_the_data_do_not_allow_says_why(lists, tmp_path, way):
    done = getattr(lists.copy(tmp_path / "copy"), way)("noes", "--cores", "1", status=1)
    assert "error: the stage `noes` cannot run: the config has no backbone" in done.stdout


def test_plain_snakemake_names_a_bad_config_and_a_missing_file(lists, tmp_path):
    copy = lists.copy(tmp_path / "copy", results=False)
    (copy / "hnco.tsv").unlink()
    assert "error: hnco.tsv: does not exist." in copy.snakemake("--cores", "1", status=1).stdout
    copy.configure(sequnce="a.fasta")
    assert re.search(r"error: config.yaml, line \d+: .*sequnce", copy.snakemake(status=1).stdout)


def test_a_selective_spectrum_may_be_a_bruker_folder(lists, tmp_path):
    copy = lists.copy(tmp_path / "copy", results=False)
    (copy / "7/pdata/1").mkdir(parents=True)
    for name in ("2rr", "procs", "proc2s"):
        (copy / "7/pdata/1" / name).touch()
    copy.configure(selective=[{"experiment": "CON", "residues": "G", "file": "7"}])
    assert "7/pdata/1/2rr" in copy.snakemake("--dry-run").stdout


@pytest.mark.engine
def test_several_data_sets_run_as_one_and_failures_stop_no_other(lists, tmp_path):
    good = lists.copy(tmp_path / "l'été {2}", results=False)
    (good / "hnco.tsv").rename(tmp_path / 'shared "{co}" <list>.tsv')
    (good / "sequence.fasta").rename(good / "{sequence}.fasta")
    (good / "hncacb.tsv").rename(tmp_path / "hncacb.tsv")
    entries = good.setting("peak_lists")
    entries[2]["file"] = "../hncacb.tsv"
    entries[1]["file"] = '../shared "{co}" <list>.tsv'
    good.configure(peak_lists=entries, sequence="{sequence}.fasta")
    refused, failing = (lists.copy(tmp_path / name) for name in ("refused", "failing"))
    refused.configure(sequnce="a.fasta")
    (failing / "fixed.tsv").write_text("action\tresidue\tsystem\nfix\t5\tnobody\n")
    failing.configure(assignment={"fixed": "fixed.tsv"})

    done = refused.run(failing.folder, good.folder, status=1)
    assert done.jobs.count("failing: glide_sequence") == 1
    assert "l-ete-2: report" in done.jobs
    assert good.differences(lists) == ["report.html"]  # it lists the files' names
    table = done.stdout[done.stdout.index("\ndata set ") :].strip().splitlines()
    header, *cells = (re.split(r"  +", line) for line in table[:4])
    assert [row[1] for row in cells] == ["failed its check", "failed in glide_sequence", "done"]
    assigned = json.loads((good / "results/summary.json").read_text())["assigned"]
    assert [row[header.index("assigned")] for row in cells] == ["-", "-", str(assigned)]
    assert "sequnce" in done.stdout
    assert re.search(r"error: .*failing: glide_sequence failed: .*nobody", done.stdout)
    assert good.run().jobs == []


@pytest.mark.engine
def test_stages_and_metals_are_told_apart_among_several_data_sets(projections, tmp_path):
    one, other = (projections.copy(tmp_path / name, results=False) for name in ("one", "other"))
    shown = one.run(other.folder, "pcs", "--dry-run").stdout
    assert sorted(re.findall(r"rule (\w+)__assign_pcs_\d+:", shown)) == ["one", "other"]


def deploy(copy, checkout, handlers=()):
    """As a module from a git URL. The catalog writes this Snakefile, without handlers."""
    repository = copy.folder.with_name("repository")
    shutil.copytree(checkout / "workflow", repository / "workflow")
    git = ["git", "-C", repository, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for words in ("init", "add .", "commit --message Workflow", "tag v1"):
        subprocess.run([*git, *words.split()], check=True, capture_output=True)
    (copy / "config").mkdir()
    (copy / "config.yaml").rename(copy / "config/config.yaml")
    (copy / "Snakefile").write_text(
        'configfile: "config/config.yaml"\n'
        "module spinloom:\n"
        f'    snakefile: "git+file://{repository}/workflow/Snakefile@v1"\n'
        "    config: config\n"
        "use rule * from spinloom\n" + "".join(f"{name}: spinloom.{name}()\n" for name in handlers)
    )


@pytest.mark.engine
def test_it_runs_as_a_module_from_a_git_url(lists, checkout, tmp_path):
    copy = lists.copy(tmp_path / "copy", results=False)
    deploy(copy, checkout, ("onstart", "onsuccess", "onerror"))
    copy.snakemake("--snakefile", copy / "Snakefile", "--cores", "1")
    assert copy.differences(lists) == []


def test_it_runs_as_the_catalog_deploys_it(lists, checkout, tmp_path):
    copy = lists.copy(tmp_path / "copy", results=False)
    deploy(copy, checkout)
    copy.snakemake("--snakefile", copy / "Snakefile", "--cores", "1", "spin_systems")
    assert copy.results()["spin_systems.tsv"] == lists.results()["spin_systems.tsv"]
    usage = yaml.safe_load((checkout / ".snakemake-workflow-catalog.yml").read_text())["usage"]
    assert usage["software-stack-deployment"]["conda"]


def no_confident_claim(dataset, done):
    assert all(float(row["probability"]) < 0.5 for row in rows(dataset / "results/shifts.tsv"))
    warnings = re.findall("^warning: (.*)", done.stdout, re.MULTILINE)
    assert warnings
    assert all(done.stdout.count(warning) == 1 for warning in warnings)
    assert json.loads((dataset / "results/summary.json").read_text())["confident"] == 0


def test_pure_noise_gives_a_warning_and_no_confident_assignment(projections, tmp_path):
    copy, rng = projections.copy(tmp_path / "noise", results=False), np.random.default_rng(1)
    for path in sorted(copy.folder.rglob("*.ft2")):
        header, size = path.read_bytes()[:HEADER_BYTES], path.stat().st_size - HEADER_BYTES
        path.write_bytes(header + rng.normal(size=size // 4).astype("<f4").tobytes())
    copy.configure(paramagnetic=[])
    no_confident_claim(copy, copy.run())


def test_another_proteins_sequence_gives_a_warning_and_no_confident_assignment(
    projections, tmp_path
):
    copy = projections.copy(tmp_path / "other")
    (copy / "sequence.fasta").write_text(">other\nMQIFVKTLTGKTITLEVEPSDT\n")
    copy.configure(paramagnetic=[])
    no_confident_claim(copy, copy.run())
