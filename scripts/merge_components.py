"""Join the components of all batches, and remove those found twice."""

from __future__ import annotations

from pathlib import Path

from spinloom.decomposition.merge import merge_batches
from spinloom.decomposition.orientation import oriented
from spinloom.formats.experiments.raw_sources import settled_axes
from spinloom.formats.results.components import (
    read_components,
    write_components,
    write_signal_table,
)
from spinloom.formats.settings.config import load_catalogue
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    batches = [read_components(path) for path in step.args.batches]
    components = merge_batches(batches, step.settings.decomposition)
    catalogue = load_catalogue(step.settings)
    settled = settled_axes(step.settings, step.dataset, catalogue)
    components = oriented(components, catalogue, settled=settled)
    write_components(step.args.output, components)
    write_signal_table(step.args.table, components)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--batches", type=Path, nargs="+", required=True, help="from decompose")
    parser.add_argument("--output", type=Path, required=True, help="components.npz")
    parser.add_argument("--table", type=Path, required=True, help="their signals as a table")
    run_step(parser, main)
