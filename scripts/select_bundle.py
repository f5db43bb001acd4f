"""Writes the best structures as a bundle, with its statistics, violations and verdict."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results import fold
from spinloom.formats.results.fitted_models import read_torsion_model
from spinloom.formats.results.noesy import read_noesy_data
from spinloom.formats.results.restraints import read_restraints, read_torsions, write_restraints
from spinloom.model.errors import InputError
from spinloom.model.fold import Bundle, Conformer, FoldSummary
from spinloom.model.restraints import Restraints
from spinloom.model.torsions import TorsionPrediction
from spinloom.steps.step import Step, run_step, step_parser
from spinloom.structure.bundle import select_bundle


def main(step: Step) -> None:
    args, settings = step.args, step.settings
    predictions, restraints = read_torsions(args.torsions), read_restraints(args.restraints)
    if conformers := fold.read_conformers(*args.structures):
        if args.lists:
            found = _from_noesy(step, conformers, predictions, restraints)
        else:
            found = select_bundle(conformers, predictions, restraints, read_torsion_model())
        bundle, restraints, summary = found
        fold.write_bundle(args.output / "bundle.pdb", bundle, summary)
        fold.write_statistics(args.output / "statistics.tsv", summary)
        fold.write_violations(args.output / "violations.tsv", summary)
    elif reason := settings.fold.why_not(len(predictions), settings.disordered, bool(args.lists)):
        summary = FoldSummary("not calculated", reason)
    else:
        raise InputError("there are no structures.", remedy="Name them with --structures.")
    write_restraints(args.output / "restraints.json", restraints)
    fold.write_fold_summary(args.output / "fold.json", summary)


def _from_noesy(
    step: Step, models: list[Conformer], torsions: list[TorsionPrediction], restraints: Restraints
) -> tuple[Bundle, Restraints, FoldSummary]:
    from spinloom.steps.noesy import all_atom_problem, known_bundle
    from spinloom.steps.noesy_bundle import select_noesy_bundle

    if not step.args.chains:
        raise InputError("the verdict needs the chains.", remedy="Name them with --chains.")
    data = read_noesy_data(step.args.lists)
    chains = [fold.read_conformers(path) for path in step.args.chains]
    known = known_bundle(step.settings.known, step.dataset, data.sequence)
    return select_noesy_bundle(models, all_atom_problem(torsions, restraints), data, chains, known)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--torsions", type=Path, required=True, help="from predict_torsions")
    parser.add_argument("--restraints", type=Path, required=True, help="those of the last round")
    parser.add_argument("--structures", type=Path, nargs="*", default=[], help="every batch")
    parser.add_argument("--lists", type=Path, help="side_chains/lists.npz, for all atoms")
    parser.add_argument("--chains", type=Path, nargs="*", default=[], help="from follow_cycles")
    parser.add_argument("--output", type=Path, required=True, help="the folder to write in")
    run_step(parser, main)
