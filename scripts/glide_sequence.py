"""Places the spin systems on the sequence, and writes the backbone shifts with probabilities."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from spinloom.assignment.constraints import resolve_constraints, with_types
from spinloom.formats.proteins.sequences import read_sequence
from spinloom.formats.results import backbone
from spinloom.formats.results.backbone import write_known, write_shift_changes, write_shifts
from spinloom.formats.results.spin_systems import read_spin_systems, write_placements
from spinloom.formats.shifts.constraints import read_constraints
from spinloom.model.errors import InputError
from spinloom.steps.kept_labels import doubted_residues
from spinloom.steps.known import read_known
from spinloom.steps.step import Step, progress, run_step, step_parser


def main(step: Step) -> None:
    from spinloom.assignment.engine import assign_backbone

    args, settings, table = step.args, step.settings, step.settings.assignment.fixed
    sequence = read_sequence(args.sequence, settings.first_residue)
    systems, linking = read_spin_systems(args.systems), backbone.read_linking(args.links)
    if not linking.is_of(systems):
        remedy = "Run link_shabba on these spin systems."
        raise InputError(f"was not made from {args.systems}.", file=args.links, remedy=remedy)
    doubted = {i for e in settings.peak_lists for i in doubted_residues(e, step.dataset, sequence)}
    systems = [replace(s, fixed_residue=None) if s.fixed_residue in doubted else s for s in systems]
    rows = read_constraints(step.dataset / table) if table else []
    constraints = resolve_constraints(rows, systems, sequence)
    systems = with_types(rows, systems)
    knowledge = read_known(settings.known, step.dataset, sequence)
    found = assign_backbone(systems, linking, sequence, settings, constraints, progress, knowledge)

    folder, placements = args.output.parent, found.placements
    for path in filter(None, (args.output, args.final)):
        write_shifts(path, found.shifts)
    write_placements(folder / "placements.json", placements)
    backbone.write_backbone_summary(folder / "summary.json", found.summary)
    backbone.write_gliding(folder / "gliding.json", found.curves)
    backbone.write_gliding_table(folder / "gliding.tsv", found.curves)
    backbone.write_alternatives(folder / "alternatives.tsv", placements, systems, sequence)
    unplaced = folder / "unplaced_chains.tsv"
    backbone.write_unplaced_chains(unplaced, linking.chains, placements, systems)
    if settings.known.files:
        write_known(folder / "known.json", found.known)
    if settings.known.shifts:
        write_shift_changes(folder / "shift_changes.tsv", found.known.changes, sequence)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--systems", type=Path, required=True, help="spin_systems.json")
    parser.add_argument("--links", type=Path, required=True, help="links.json")
    parser.add_argument("--sequence", type=Path, required=True, help="the protein's sequence")
    parser.add_argument(
        "--output",
        type=Path,
        required=True,
        help="shifts.tsv; placements, gliding curves and open questions go beside it",
    )
    parser.add_argument("--final", type=Path, help="results/shifts.tsv, if no step adds to them")
    run_step(parser, main)
