"""Reports all problems of a data set at once, and lists the steps that will and will not run."""

from __future__ import annotations

import argparse
import shlex
import sys
from pathlib import Path

from spinloom.formats.results.logs import ERROR_PREFIX, WARNING_PREFIX
from spinloom.model.plan import title_of
from spinloom.steps.check import examine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("datasets", nargs="+", type=Path, metavar="DATASET", help="a folder")


def run(args: argparse.Namespace) -> int:
    status = 0
    for dataset in args.datasets:
        findings = examine(dataset)
        if findings.steps:
            print(f"Steps for {dataset}:\n{_plan(findings.steps)}\n", flush=True)
        doubts = [WARNING_PREFIX + warning for warning in findings.warnings]
        for line in [*doubts, *(ERROR_PREFIX + problem for problem in findings.problems)]:
            print(line, end="\n\n", file=sys.stderr)
        if count := len(findings.problems):
            status = 1
            print(
                f"{dataset} cannot run until {'these are' if count > 1 else 'this is'} put right."
            )
        else:
            print(f"No problems. Next: spinloom run {shlex.quote(str(dataset))}")
    return status


def _plan(steps: dict[str, str]) -> str:
    width = max(len(title_of(step)) for step in steps)
    return "\n".join(
        f"{title_of(step):{width}}  {f'left out: {why}' if why else 'runs'}"
        for step, why in steps.items()
    )
