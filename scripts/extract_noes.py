"""Find the contacts between assigned amide protons in the NOESY, with their upper limits."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results.components import read_components
from spinloom.formats.results.restraints import write_contacts
from spinloom.formats.settings.config import load_catalogue
from spinloom.noe.contacts import find_contacts
from spinloom.noe.traces import noe_evidence
from spinloom.steps.placed import add_placement_arguments, read_placed
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    pairs = read_components(step.args.pairs)
    noe = noe_evidence(pairs, load_catalogue(step.settings))
    placed, picked = read_placed(step, pairs), step.settings.decomposition.method == "shapes"
    contacts = find_contacts(noe, placed, step.settings.seed, picked) if noe else []
    write_contacts(step.args.output, contacts)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--pairs", type=Path, required=True, help="pairs.npz")
    add_placement_arguments(parser)
    parser.add_argument("--output", type=Path, required=True, help="noe/contacts.tsv")
    run_step(parser, main)
