"""Checks the data sets, runs the steps that their data allow, and sums up."""

from __future__ import annotations

import argparse
import itertools
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from spinloom.cli.outline import outline
from spinloom.formats.results.logs import ERROR_PREFIX
from spinloom.model.errors import InputError, system_errors
from spinloom.model.plan import STAGES, as_next_steps
from spinloom.steps.check import examine
from spinloom.workflow import ending
from spinloom.workflow.ending import DONE, REFUSED, Outcome
from spinloom.workflow.several import link_names

if TYPE_CHECKING:
    from spinloom.workflow.engine import Engine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "spinloom run DATASET... [STAGE...] [Snakemake options]"
    parser.epilog = (
        f"A DATASET is a folder with a config.yaml. Stages: {', '.join(STAGES)}; without one, all"
        " run. Other options go to Snakemake, such as --cores 2 (default: all), --dry-run,"
        " --config seed=2, --verbose and --workflow-profile slurm."
    )
    parser.set_defaults(passed_on=[])


def run(args: argparse.Namespace) -> int:
    return run_datasets(args.passed_on)


def run_datasets(arguments: Sequence[str]) -> int:
    # Imported here, so that --help does not wait for Snakemake.
    from spinloom.workflow.engine import Engine, claim

    words = list(itertools.takewhile(lambda word: not word.startswith("-"), arguments))
    engine = Engine(arguments[len(words) :])
    datasets, targets = _sorted_words([*words, *engine.words])
    named = link_names(datasets) if len(datasets) > 1 else {"": datasets[0]}
    outcomes = {name: Outcome(dataset) for name, dataset in named.items()}
    for name, outcome in outcomes.items():
        outcome.errors = _problems(engine, outcome.dataset, targets, name)
        try:
            if engine.runs_steps and not outcome.errors:
                with system_errors():
                    claim(outcome.dataset)
        except InputError as error:
            outcome.errors = [str(error)]
        if outcome.errors:
            outcome.status = REFUSED
    ready = {name: outcome for name, outcome in outcomes.items() if not outcome.errors}
    if ready:
        engine.run(ready, targets)
    _sum_up(engine, outcomes, whole=not engine.stops_early and (not targets or "report" in targets))
    return int(any(outcome.status != DONE for outcome in outcomes.values()))


def _sorted_words(words: Sequence[str]) -> tuple[list[Path], list[str]]:
    """Data sets, and targets: stages, or files under results/."""
    datasets: dict[Path, Path] = {}
    targets = []
    for word in words:
        is_target = word in STAGES or word.startswith("results/")
        if is_target and not (Path(word) / "config.yaml").exists():
            targets.append(word)
        else:
            datasets.setdefault(Path(word).resolve(), Path(word))
    if not datasets:
        raise InputError("no data set is named.", remedy="Run `spinloom run DATASET`.")
    return list(datasets.values()), targets


def _problems(engine: Engine, dataset: Path, targets: Sequence[str], name: str) -> list[str]:
    findings = examine(dataset, engine.overrides, [t for t in targets if t in STAGES])
    if engine.runs_steps and not (name or targets or findings.problems):
        print(outline(dataset, findings.steps), end="\n\n", flush=True)
        engine.terminal.said[name].update(as_next_steps(findings.steps))
    engine.terminal.warn(name, findings.warnings)
    return findings.problems


def _sum_up(engine: Engine, outcomes: Mapping[str, Outcome], *, whole: bool) -> None:
    planned, single = engine.terminal.planned.total(), outcomes.get("")
    errors = list(dict.fromkeys(engine.errors))
    for name, outcome in outcomes.items():
        errors += outcome.labelled_errors() if name else outcome.errors
    unfinished = any(o.status not in (DONE, REFUSED) for o in outcomes.values())
    if engine.runs_steps and planned and unfinished:
        print("\nThe run is not complete, and the next goes on from here.", file=sys.stderr)
        print("Files in results/ that it did not reach are from an earlier run.", file=sys.stderr)
    for error in errors:
        print(f"\n{ERROR_PREFIX}{error}", file=sys.stderr)
    if not engine.runs_steps:
        return
    if not single:
        print(f"\n{ending.table(list(outcomes.values()), with_figures=whole)}")
        if whole and any(outcome.status == DONE for outcome in outcomes.values()):
            print("\nEach finished data set has its report in results/report.html.")
    elif single.status == DONE:
        print("" if planned else "Nothing to do: the results are up to date.\n")
        if whole:
            print(ending.summary(single.dataset, engine.terminal.said[""]))
        else:
            print(f"Done: {single.dataset / 'results'}")
