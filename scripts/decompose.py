"""Decompose the backbone projections over one batch of intervals (PRODECOMP)."""

from __future__ import annotations

from pathlib import Path

from spinloom.decomposition.prodecomp import columns_needed, decompose
from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.results.components import read_layout, write_components
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.settings.entries import entries_for
from spinloom.steps.step import Step, progress, run_step, step_parser


def main(step: Step) -> None:
    layout, batch, components = read_layout(step.args.intervals), step.args.batch, []
    if columns := columns_needed(layout, batch):
        catalogue, entries = load_catalogue(step.settings), entries_for(step.settings, "backbone")
        experiments = [read_measurement(e, step.dataset, catalogue, columns) for e in entries]
        components = decompose(experiments, layout, batch, step.settings.decomposition, progress)
    write_components(step.args.output, components)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--intervals", type=Path, required=True, help="intervals.json")
    parser.add_argument("--batch", type=int, default=1, help="the batch to decompose, from 1")
    parser.add_argument("--output", type=Path, required=True, help="the batch's components (.npz)")
    run_step(parser, main)
