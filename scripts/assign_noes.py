"""Assigns the peaks of NOESY lists to pairs of protons, and turns them into distance restraints.

It goes by the shifts and the other peaks, and by the distances in --bundle or --chains.
"""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results.fold import read_conformers, write_conformers
from spinloom.formats.results.noesy import read_noesy_data, write_noe_assignment
from spinloom.formats.results.restraints import read_restraints, write_restraints
from spinloom.model.errors import InputError
from spinloom.model.restraints import Restraints
from spinloom.steps.noesy import gather_noesy, read_bundle
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    from spinloom.molecule.sites import all_atom_bundle
    from spinloom.noe.assignment import assign_noes, with_noes
    from spinloom.noe.mixture import PeakMixture
    from spinloom.steps.cycles import best_chains, final_starts

    args = step.args
    if args.starts and not args.chains:
        raise InputError("--starts are taken from the chains.", remedy="Name those with --chains.")
    if args.lists:
        data = read_noesy_data(args.lists)
    else:
        data = gather_noesy(step.settings, step.dataset, args.shifts)
    bundle = None
    if args.chains:
        chains = best_chains(PeakMixture(data), [read_conformers(path) for path in args.chains])
        bundle = all_atom_bundle(data.sequence, [model for chain in chains for model in chain])
    elif args.bundle and not (bundle := read_bundle(args.bundle, None, data.sequence)):
        raise InputError("does not match the sequence.", file=args.bundle)
    assignment = assign_noes(data, bundle)
    write_noe_assignment(args.output, assignment)
    others = read_restraints(args.other_restraints) if args.other_restraints else Restraints([], [])
    write_restraints(
        args.restraints or args.output / "restraints.json", with_noes(others, assignment)
    )
    if args.starts:
        write_conformers(args.starts, final_starts(chains))


if __name__ == "__main__":
    parser = step_parser(__doc__)
    peaks, models = parser.add_mutually_exclusive_group(), parser.add_mutually_exclusive_group()
    peaks.add_argument("--lists", type=Path, help="side_chains/lists.npz; else those of --config")
    peaks.add_argument("--shifts", type=Path, help="a shift list; else `assignment: shifts`")
    models.add_argument("--bundle", type=Path, help="one or more models, as PDB or mmCIF")
    models.add_argument("--chains", type=Path, nargs="*", default=[], help="from follow_cycles")
    parser.add_argument("--other-restraints", type=Path, help="from build_restraints, to add to")
    parser.add_argument("--output", type=Path, required=True, help="the folder to write in")
    parser.add_argument("--restraints", type=Path, help="the restraints to write, if not there")
    parser.add_argument("--starts", type=Path, help="also write the structures to refine")
    run_step(parser, main)
