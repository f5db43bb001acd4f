"""Takes this sample's own assignment, with the shifts that the user has fixed or forbidden."""

from __future__ import annotations

from pathlib import Path

from spinloom.assignment.given_shifts import usable_shifts, with_gaps_filled
from spinloom.formats.proteins.sequences import read_sequence
from spinloom.formats.results.backbone import write_shifts
from spinloom.formats.shifts.lists import read_shifts
from spinloom.side_chains.decisions import with_decisions
from spinloom.steps.decisions import decided_shifts
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    args = step.args
    sequence = read_sequence(args.sequence, step.settings.first_residue)
    shifts = usable_shifts(read_shifts(args.shifts, sequence), sequence, str(args.shifts))
    if args.own:
        shifts = with_gaps_filled(shifts, read_shifts(args.own, sequence))
    decisions = decided_shifts(step.settings, step.dataset, sequence)
    write_shifts(args.output, with_decisions(shifts, decisions))


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--sequence", type=Path, required=True, help="the sequence file")
    parser.add_argument("--shifts", type=Path, required=True, help="a shift list in any format")
    parser.add_argument("--own", type=Path, help="shifts assigned by this run, to fill its gaps")
    parser.add_argument("--output", type=Path, required=True, help="shifts.tsv")
    run_step(parser, main)
