"""Writes the assignment for other programs: NEF, NMR-STAR, Sparky, TALOS, CYANA and mmCIF."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.exports.folder import write_coordinates, write_exports
from spinloom.steps.export import gather_project
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    project, calculated = gather_project(step)
    write_exports(step.args.output, project, calculated)
    if step.args.bundle:
        write_coordinates(step.args.output, step.args.bundle, project)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--shifts", type=Path, required=True, help="shifts.tsv")
    parser.add_argument("--peaks", type=Path, help="hsqc/peaks.tsv")
    parser.add_argument("--strips", type=Path, help="decomposition/strips.npz")
    parser.add_argument("--restraints", type=Path, help="structure/restraints.json")
    parser.add_argument("--side-chains", type=Path, help="that folder, with the fitted lists")
    parser.add_argument("--noes", type=Path, help="the folder noe/, with their assigned NOEs")
    parser.add_argument("--bundle", type=Path, help="structure/bundle.pdb")
    parser.add_argument("--output", type=Path, required=True, help="the folder to write into")
    run_step(parser, main)
