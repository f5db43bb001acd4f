"""Divide HN into intervals and batches, and measure each backbone experiment's noise and offset."""

from __future__ import annotations

from pathlib import Path

from spinloom.decomposition.intervals import lay_out
from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.results.components import write_layout
from spinloom.formats.results.hsqc import read_amide_peaks
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.settings.entries import entries_for
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    catalogue, entries = load_catalogue(step.settings), entries_for(step.settings, "backbone")
    experiments = [read_measurement(entry, step.dataset, catalogue) for entry in entries]
    peaks = read_amide_peaks(step.args.peaks)
    layout = lay_out(experiments, peaks, step.args.batches, step.settings.decomposition)
    write_layout(step.args.output, layout)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--peaks", type=Path, required=True, help="hsqc/peaks.tsv")
    parser.add_argument("--batches", type=int, default=1, help="how many jobs will share the work")
    parser.add_argument("--output", type=Path, required=True, help="intervals.json")
    run_step(parser, main)
