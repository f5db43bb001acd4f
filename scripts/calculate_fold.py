"""Anneals one batch of structures: a coarse search, or with --starts a refinement."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results.fitted_models import read_packing_model, read_torsion_model
from spinloom.formats.results.fold import read_conformers, write_conformers
from spinloom.formats.results.restraints import read_restraints, read_torsions
from spinloom.model.errors import InputError
from spinloom.model.settings.fold import GROUP_SIZE
from spinloom.steps.step import Step, progress, run_step, step_parser


def main(step: Step) -> None:
    from spinloom.structure.annealing import FoldProblem, calculate

    args, settings = step.args, step.settings
    batch, batches = args.batch
    if not 1 <= batch <= batches:
        raise InputError(f"there is no batch {batch} of {batches}.", remedy="Count from 1.")
    starts = read_conformers(args.starts) if args.starts else []
    problem = FoldProblem(
        read_torsions(args.torsions),
        read_restraints(args.restraints),
        read_torsion_model(),
        read_packing_model(),
        coarse=not starts,
    )
    count = len(starts) or settings.fold.structures("search", len(problem.predictions))
    numbers = [n for n in range(count) if n // GROUP_SIZE % batches == batch - 1]
    progress(f"{problem.stage}, batch {batch} of {batches}: {len(numbers)} structures")
    write_conformers(args.output, calculate(problem, starts, numbers, settings.fold, settings.seed))


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--torsions", type=Path, required=True, help="from predict_torsions")
    parser.add_argument(
        "--restraints", type=Path, required=True, help="from build_restraints or review_search"
    )
    parser.add_argument("--starts", type=Path, help="structures to refine, from review_search")
    parser.add_argument(
        "--batch", type=int, nargs=2, default=(1, 1), metavar=("K", "N"), help="batch K of N"
    )
    parser.add_argument("--output", type=Path, required=True, help="the structures to write")
    run_step(parser, main)
