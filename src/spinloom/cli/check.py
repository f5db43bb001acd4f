"""Reports all problems of a data set at once, and lists the steps that will and will not run."""

from __future__ import annotations

import argparse
import shlex
import sys
from pathlib import Path

from spinloom.formats.results.logs import ERROR_PREFIX
from spinloom.steps.check import examine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("datasets", nargs="+", type=Path, metavar="DATASET", help="a folder")


def run(args: argparse.Namespace) -> int:
    status = 0
    for dataset in args.datasets:
        findings = examine(dataset)
        if findings.steps:
            print(f"Steps for {dataset}:\n{findings.plan_text()}\n", flush=True)
        for line in [*findings.warning_lines(), *(ERROR_PREFIX + p for p in findings.problems)]:
            print(line, end="\n\n", file=sys.stderr)
        if count := len(findings.problems):
            status = 1
            print(
                f"{dataset} cannot run until {'these are' if count > 1 else 'this is'} put right."
            )
        else:
            print(f"No problems. Next: spinloom run {shlex.quote(str(dataset))}")
    return status
