"""Follows one chain of cycles, each an assignment of the NOEs and a structure calculation."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results.fold import write_conformers
from spinloom.formats.results.noesy import read_noesy_data
from spinloom.formats.results.restraints import read_restraints, read_torsions
from spinloom.model.errors import InputError
from spinloom.steps.noesy import all_atom_problem, known_bundle
from spinloom.steps.step import Step, progress, run_step, step_parser


def main(step: Step) -> None:
    from spinloom.steps.cycles import follow_cycles

    args, settings = step.args, step.settings
    if args.chain < 1:
        raise InputError(f"there is no chain {args.chain}.", remedy="Count from 1.")
    data = read_noesy_data(args.lists)
    problem = all_atom_problem(read_torsions(args.torsions), read_restraints(args.restraints))
    known = known_bundle(settings.known, step.dataset, data.sequence)
    progress(f"chain {args.chain}: {sum(len(each.ppm) for each in data.lists)} peaks")
    last = follow_cycles(data, problem, args.chain - 1, settings.fold, settings.seed, known)
    write_conformers(args.output, last)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--lists", type=Path, required=True, help="side_chains/lists.npz")
    parser.add_argument("--torsions", type=Path, required=True, help="from predict_torsions")
    parser.add_argument("--restraints", type=Path, required=True, help="from build_restraints")
    parser.add_argument("--chain", type=int, default=1, help="its number, from 1")
    parser.add_argument("--output", type=Path, required=True, help="the structures to write")
    run_step(parser, main)
