"""Takes the best structures of the search, and revises the restraints for their refinement."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results.fold import read_conformers, write_conformers
from spinloom.formats.results.restraints import (
    read_elements,
    read_restraints,
    read_torsions,
    write_restraints,
)
from spinloom.steps.step import Step, run_step, step_parser
from spinloom.structure.review import best_first, choose_starts, review_search


def main(step: Step) -> None:
    args = step.args
    predictions = read_torsions(args.torsions)
    first_residue = predictions[0].residue
    ranked = best_first(read_conformers(*args.structures))
    starts = choose_starts(ranked, step.settings.fold.structures("refinement", len(predictions)))
    restraints, elements = read_restraints(args.restraints), read_elements(args.elements)
    write_restraints(args.output, review_search(restraints, elements, starts, first_residue))
    write_conformers(args.starts, starts)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--torsions", type=Path, required=True, help="from predict_torsions")
    parser.add_argument("--restraints", type=Path, required=True, help="from build_restraints")
    parser.add_argument("--elements", type=Path, required=True, help="the secondary structure")
    parser.add_argument("--structures", type=Path, nargs="+", required=True, help="every batch")
    parser.add_argument("--output", type=Path, required=True, help="the restraints to write")
    parser.add_argument("--starts", type=Path, required=True, help="the best structures, to write")
    run_step(parser, main)
