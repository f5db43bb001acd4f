"""Fit each placed residue's C-H groups to the projections, and write the final shift list.

With --pairs from a TOCSY these are all aliphatic groups, and without it CA-HA and CB-HB.
"""

from __future__ import annotations

from pathlib import Path

from spinloom.decomposition.merge import merge_experiments
from spinloom.formats.proteins.sequences import read_sequence
from spinloom.formats.results.backbone import write_shifts
from spinloom.formats.results.components import read_components
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.response import experiment_responses
from spinloom.side_chains.by_ranges import add_side_chains
from spinloom.side_chains.fit import fit_side_chains, replace_aliphatic
from spinloom.steps.placed import add_placement_arguments
from spinloom.steps.side_chains import placed_with_lists
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    args, settings = step.args, step.settings
    files = [path for path in (args.components, args.pairs) if path]
    components = merge_experiments([read_components(path) for path in files])
    sequence = read_sequence(args.sequence, settings.first_residue)
    catalogue = load_catalogue(settings)
    placed = placed_with_lists(step, components, catalogue)
    listed = {component.id: component for component, _ in placed.values()}
    shown = list(({component.id: component for component in components} | listed).values())
    responses = experiment_responses(shown, catalogue)
    known = read_shifts(args.backbone)
    if settings.decomposition.method == "shapes":
        write_shifts(args.output, add_side_chains(known, placed, responses, sequence))
        return
    refitted = fit_side_chains(
        placed, responses, sequence, settings.disulfides, settings.seed, known
    )
    write_shifts(args.output, replace_aliphatic(known, refitted, bool(settings.peak_lists)))


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--sequence", type=Path, required=True, help="the protein's sequence")
    parser.add_argument("--components", type=Path, help="components.npz")
    parser.add_argument("--pairs", type=Path, help="pairs.npz")
    add_placement_arguments(parser)
    parser.add_argument("--backbone", type=Path, required=True, help="backbone/shifts.tsv")
    parser.add_argument("--output", type=Path, required=True, help="shifts.tsv")
    run_step(parser, main)
