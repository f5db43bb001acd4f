"""Copies the backbone's shifts to the final list. The workflow has glide_sequence do that."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.disk.output import write_text
from spinloom.formats.syntax.text import read_text
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    write_text(step.args.output, read_text(step.args.backbone))


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--backbone", type=Path, required=True, help="backbone/shifts.tsv")
    parser.add_argument("--output", type=Path, required=True, help="shifts.tsv")
    run_step(parser, main)
