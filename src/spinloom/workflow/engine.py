"""Runs Snakemake on checked data sets, and finds out how each has ended."""

from __future__ import annotations

import logging
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from spinloom.formats.disk import locks
from spinloom.formats.disk.bundle import bundle_root
from spinloom.formats.disk.output import writing
from spinloom.formats.results.logs import BAR, DISPLAY_VARIABLE, ERROR_PREFIX, LINES
from spinloom.model.errors import InputError
from spinloom.model.plan import STAGES
from spinloom.workflow import ending, results, several
from spinloom.workflow.ending import DONE, Outcome
from spinloom.workflow.rules import snakemake_can_lock
from spinloom.workflow.terminal import LogHandler, Terminal
from spinloom.workflow.undocumented import CommandLine

# With one of these, Snakemake answers a question or tidies up, and runs no step.
_QUESTIONS = (
    *("dryrun", "touch", "lint", "summary", "detailed_summary", "print_compilation", "unlock"),
    *("dag", "rulegraph", "filegraph", "d3dag", "report", "reporter", "archive", "containerize"),
    *("list_rules", "list_target_rules", "list_changes", "list_input_changes", "list_untracked"),
    *("list_params_changes", "list_conda_envs", "generate_unit_tests", "cleanup_metadata"),
    *("cleanup_shadow", "delete_all_output", "delete_temp_output", "conda_create_envs_only"),
)

# A rule that is now only a target, and the one that does its work.
_DONE_BY = {"finish_shifts": "glide_sequence"}


class Engine:
    """Snakemake with a user's options. `errors` are those that belong to no one data set."""

    def __init__(self, options: Sequence[str]) -> None:
        self._workflow = bundle_root() / "workflow"
        snakefile, profile = self._workflow / "Snakefile", self._workflow / "profiles" / "default"
        own = [f"--snakefile={snakefile}", f"--workflow-profile={profile}"]
        self._command = CommandLine([*own, *options])
        args = self._command.args
        if args.directory or Path(args.snakefile) != snakefile:
            raise InputError("--directory and --snakefile are set by `spinloom run` itself.")
        if args.executor in ("dryrun", "touch"):  # other names for --dry-run and --touch
            vars(args).update({args.executor: True, "executor": None})
        self.overrides, self.words = self._command.overrides, list(args.targets or [])
        self.runs_steps = not any(getattr(args, name) for name in _QUESTIONS)
        self.stops_early = bool(args.until or args.omit_from)
        speaks = self.runs_steps and not (args.verbose or args.printshellcmds or args.logger)
        self.terminal = Terminal(("all", "stamps", "note_changes", *STAGES), speaks=speaks)
        self.errors: list[str] = []

    def run(self, outcomes: Mapping[str, Outcome], targets: Sequence[str]) -> None:
        """Runs one data set with an empty name, or several by the names of `link_names`."""
        terminal, succeeded = self.terminal, False
        datasets = {name: outcome.dataset for name, outcome in outcomes.items()}
        LogHandler.terminal = terminal
        logging.raiseExceptions = False  # a full disk would bring a traceback for each message
        with ExitStack() as afterwards:
            for dataset in datasets.values():
                if self.runs_steps:  # Snakemake does not call `onerror` after every error
                    afterwards.callback(results.end, dataset)
                else:
                    afterwards.enter_context(_without_trace(dataset))
            os.environ[DISPLAY_VARIABLE] = BAR if terminal.display.has_bar else LINES
            afterwards.callback(os.environ.pop, DISPLAY_VARIABLE)
            afterwards.enter_context(terminal.display.running())
            try:
                succeeded = self._execute(datasets, targets)
            except SystemExit as stop:  # from the Snakefile
                self.errors.append(str(stop.code).removeprefix(ERROR_PREFIX))
        self.errors += terminal.cluster_errors if terminal.speaks else []
        for name, outcome in outcomes.items():
            if failed := terminal.failed_logs.get(name):
                outcome.status = f"failed in {next(iter(failed))}"
                outcome.errors = ending.step_errors(outcome.dataset, failed)
            elif succeeded or terminal.has_finished(name):
                outcome.status = DONE
            elif self.runs_steps and (full := ending.disk_error(outcome.dataset)):
                outcome.errors = [full]
            elif terminal.speaks:  # nothing but Snakemake's own messages can tell why
                self.errors += terminal.errors

    def _execute(self, datasets: Mapping[str, Path], targets: Sequence[str]) -> bool:
        args = self._command.args
        options: dict[str, object] = {"logger": [*args.logger, "spinloom"]}
        for option in ("forcerun", "until", "omit_from"):
            rules = [_DONE_BY.get(rule, rule) for rule in getattr(args, option) or []]
            options[option] = set(several.in_each(datasets, rules))
        if targets:
            targets = several.in_each(datasets, [*targets, "stamps"])
        with ExitStack() as stack:
            if "" in datasets:
                folder = datasets[""].resolve()
            else:
                folder = stack.enter_context(
                    several.joint_folder(datasets, for_steps=self.runs_steps)
                )
                options["snakefile"] = self._workflow / "several.smk"
                for dataset in datasets.values() if self.runs_steps else ():
                    _forget_runs_alone(dataset)
            if not snakemake_can_lock(folder):  # `claim` has locked each data set
                options["nolock"] = True
            return self._command.execute(**options, directory=folder, targets=list(targets))


def claim(dataset: Path) -> None:
    """Makes a data set ready to run, after whatever end its last run had."""
    results.require_writable(dataset)
    if locks.hold(dataset):  # so nothing is running, and what is left is a killed run's
        _tidy(dataset, "locks", "--unlock")
        for folder in locks.state_folder(dataset).glob(f"{several.JOINT_PREFIX}*"):
            shutil.rmtree(folder, ignore_errors=True)
        results.end(dataset)


def _forget_runs_alone(dataset: Path) -> None:
    """Drops Snakemake's records in the data set, which a run of several would leave outdated."""
    if made := results.made_files(dataset):
        _tidy(dataset, "metadata", "--cleanup-metadata", *(f"results/{name}" for name in made))


def _tidy(dataset: Path, kept_in: str, *options: str) -> None:
    """Snakemake with no rules to read. It is slow to start, so only if it has kept anything."""
    if any((dataset / ".snakemake" / kept_in).glob("*")):
        command = [sys.executable, "-m", "snakemake", "--snakefile", os.devnull, *options]
        unprofiled = {k: v for k, v in os.environ.items() if k != "SNAKEMAKE_PROFILE"}
        # It ends with an error if some files have no record, after it has dropped the others.
        subprocess.run(command, cwd=dataset, env=unprofiled, capture_output=True, check=False)


@contextmanager
def _without_trace(dataset: Path) -> Iterator[None]:
    """Even a dry run makes Snakemake's folders and its cache of dates, and links for odd names."""

    def entries() -> set[Path]:
        patterns = ("", "/*", "/iocache/*", *(f"/spinloom/links{'/*' * k}" for k in range(3)))
        return {path for pattern in patterns for path in dataset.glob(f".snakemake{pattern}")}

    before = entries()
    with writing(dataset):
        (dataset / ".snakemake").mkdir(exist_ok=True)
    try:
        yield
    finally:
        for path in sorted(entries() - before, reverse=True):
            with suppress(OSError):  # another run has filled the folder
                path.rmdir() if path.is_dir() and not path.is_symlink() else path.unlink()
