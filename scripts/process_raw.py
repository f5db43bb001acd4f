"""Processes raw data into results/raw: HSQCs, split projections and phased 3D data."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results.raw import write_found
from spinloom.steps.raw import process_all
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    write_found(step.args.found, process_all(step.settings, step.dataset))


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument(
        "--found", type=Path, required=True, help="the phases and the referencing (.json)"
    )
    run_step(parser, main)
