"""Reads the config's NOESY lists, and finds their axes, folding and offsets from the shifts."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results.noesy import write_noesy_data
from spinloom.steps.noesy import gather_noesy
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    write_noesy_data(step.args.output, gather_noesy(step.settings, step.dataset, step.args.shifts))


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--shifts", type=Path, help="a shift list; else `assignment: shifts`")
    parser.add_argument("--output", type=Path, required=True, help="noe/lists.npz")
    run_step(parser, main)
