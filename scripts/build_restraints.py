"""Finds the secondary structure in the amide contacts, and gathers the restraints of the fold."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from spinloom.formats.results.fitted_models import read_torsion_model
from spinloom.formats.results.restraints import (
    read_contacts,
    read_torsions,
    write_element_table,
    write_elements,
    write_restraints,
)
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.torsions import sequence_of
from spinloom.steps.step import Step, run_step, step_parser
from spinloom.structure.conformation import shift_maps
from spinloom.structure.restraints import build_restraints, helix_bonds
from spinloom.structure.secondary import find_elements


def main(step: Step) -> None:
    args = step.args
    predictions = read_torsions(args.torsions)
    sequence = sequence_of(predictions)
    contacts = read_contacts(args.contacts) if args.contacts else []
    shifts, elements = read_shifts(args.shifts, sequence), []
    restraints = build_restraints(sequence, predictions, step.settings.disulfides, contacts, shifts)
    if args.contacts:
        maps = shift_maps(predictions, read_torsion_model())
        elements = find_elements(sequence, maps, restraints)
    distances = restraints.distances + helix_bonds(sequence, elements)
    write_restraints(args.output, replace(restraints, distances=distances))
    if args.elements:
        write_elements(args.elements, elements)
    if args.table:
        write_element_table(args.table, elements)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--torsions", type=Path, required=True, help="from predict_torsions")
    parser.add_argument("--shifts", type=Path, required=True, help="the assigned shifts")
    parser.add_argument("--contacts", type=Path, help="from extract_noes")
    parser.add_argument("--output", type=Path, required=True, help="the restraints to write")
    parser.add_argument("--elements", type=Path, help="secondary structure to write")
    parser.add_argument("--table", type=Path, help="also write the secondary structure as a table")
    run_step(parser, main)
