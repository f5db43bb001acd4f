"""Predicts phi, psi, secondary structure and flexible regions from the assigned shifts."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.proteins.sequences import read_sequence
from spinloom.formats.results.fitted_models import read_torsion_model
from spinloom.formats.results.restraints import (
    write_restraints,
    write_torsion_table,
    write_torsions,
)
from spinloom.formats.shifts.lists import read_shifts
from spinloom.formats.shifts.talos import read_talos
from spinloom.steps.step import Step, run_step, step_parser
from spinloom.structure.restraints import build_restraints
from spinloom.structure.torsions import predict_torsions, with_given


def main(step: Step) -> None:
    args, settings = step.args, step.settings
    sequence = read_sequence(args.sequence, settings.first_residue)
    shifts = read_shifts(args.shifts, sequence)
    predictions = predict_torsions(sequence, shifts, read_torsion_model(), settings.disordered)
    if settings.fold.talos:
        given = read_talos(step.dataset / settings.fold.talos, sequence)
        predictions = with_given(predictions, given)
    restraints = build_restraints(sequence, predictions, settings.disulfides)
    write_torsions(args.output, predictions)
    if args.table:
        write_torsion_table(args.table, predictions)
    if args.restraints:
        write_restraints(args.restraints, restraints)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--sequence", type=Path, required=True, help="the sequence file")
    parser.add_argument("--shifts", type=Path, required=True, help="the assigned shifts")
    parser.add_argument("--output", type=Path, required=True, help="torsions.json to write")
    parser.add_argument("--table", type=Path, help="also write the predictions as a table")
    parser.add_argument("--restraints", type=Path, help="also write restraints without contacts")
    run_step(parser, main)
