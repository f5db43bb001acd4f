"""Simulates projections of a small protein in FOLDER, and runs the whole workflow on them."""

from __future__ import annotations

import argparse
from pathlib import Path

from spinloom.cli.run import run_datasets
from spinloom.formats.disk.output import write_text
from spinloom.formats.results.simulated import answer_folder
from spinloom.formats.syntax.text import read_text
from spinloom.steps.simulate import write_demo

FOLD_EFFORT = 0.3
"""Enough for the demo's small protein, and it keeps the demo short."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a new or empty folder")
    parser.epilog = "Other options go to Snakemake, as with `spinloom run`."
    parser.set_defaults(passed_on=[])


def run(args: argparse.Namespace) -> int:
    folder, config = args.folder, args.folder / "config.yaml"
    residues = len(write_demo(folder).protein.sequence)
    write_text(config, f"{read_text(config)}fold: {{effort: {FOLD_EFFORT}}}\n")
    print(f"Simulated a protein of {residues} residues in {folder}.")
    print(f"The true shifts, contacts and structure are in {answer_folder(folder)}.\n")
    return run_datasets([str(folder), *args.passed_on])
