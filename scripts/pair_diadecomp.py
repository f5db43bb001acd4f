"""Decompose the TOCSY and NOESY projections, and pair their signals (DIADECOMP)."""

from __future__ import annotations

from pathlib import Path

from spinloom.decomposition.diadecomp import pair_experiment
from spinloom.decomposition.merge import merge_experiments
from spinloom.decomposition.orientation import oriented
from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.experiments.raw_sources import settled_axes
from spinloom.formats.results.components import (
    read_components,
    read_layout,
    write_components,
    write_signal_table,
)
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.settings.entries import entries_for
from spinloom.steps.step import Step, progress, run_step, step_parser


def main(step: Step) -> None:
    components, layout = read_components(step.args.components), read_layout(step.args.intervals)
    catalogue, settings, paired = load_catalogue(step.settings), step.settings.decomposition, []
    for entry in entries_for(step.settings, "side_chain", "noe"):
        progress(f"pairing the signals of {entry.experiment}")
        projections = read_measurement(entry, step.dataset, catalogue)
        paired.append(pair_experiment(projections, components, layout.intervals, settings))
    merged = merge_experiments(paired)
    settled = settled_axes(step.settings, step.dataset, catalogue)
    pairs = oriented(merged, catalogue, roots=False, settled=settled, backbone=components)
    write_components(step.args.output, pairs)
    write_signal_table(step.args.table, pairs)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--components", type=Path, required=True, help="components.npz")
    parser.add_argument("--intervals", type=Path, required=True, help="intervals.json")
    parser.add_argument("--output", type=Path, required=True, help="pairs.npz")
    parser.add_argument("--table", type=Path, required=True, help="the pairs as a table")
    run_step(parser, main)
