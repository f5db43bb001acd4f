"""Assigns the side chains, and writes the shift list with them.

With --components, each placed residue's C-H groups are fitted to the spectra: all aliphatic ones
with --pairs from a TOCSY, and else CA-HA and CB-HB. Then the config's peak lists fill the gaps.
"""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.proteins.sequences import read_sequence
from spinloom.formats.results.backbone import write_shifts
from spinloom.formats.results.components import read_components
from spinloom.formats.results.fold import read_conformers
from spinloom.formats.results.noesy import write_side_chain_peaks
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.errors import InputError
from spinloom.model.noesy import NoesyData
from spinloom.model.plan import has_side_chain_lists
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.molecule.names import exists
from spinloom.side_chains.decisions import with_decisions
from spinloom.steps.decisions import decided_shifts
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    args, settings = step.args, step.settings
    sequence = read_sequence(args.sequence, settings.first_residue)
    shifts = [shift for shift in read_shifts(args.backbone, sequence) if exists(shift, sequence)]
    if args.components or args.pairs:
        shifts = _from_spectra(step, sequence, shifts)
    decisions = decided_shifts(settings, step.dataset, sequence)
    shifts = with_decisions(shifts, decisions)
    if has_side_chain_lists(settings, load_catalogue(settings)):
        shifts = _from_lists(step, sequence, shifts, [s for s in decisions if not s.probability])
    write_shifts(args.output, shifts)


def _from_spectra(
    step: Step, sequence: ProteinSequence, known: list[AssignedShift]
) -> list[AssignedShift]:
    from spinloom.decomposition.merge import merge_experiments
    from spinloom.model.response import experiment_responses
    from spinloom.side_chains.by_ranges import add_side_chains
    from spinloom.side_chains.fit import fit_side_chains, replace_aliphatic
    from spinloom.steps.placed import read_placed

    args, settings = step.args, step.settings
    if not (args.systems and args.placements):
        raise InputError(
            "spectra are fitted to placed residues.", remedy="Add --systems and --placements."
        )
    components = merge_experiments([read_components(k) for k in (args.components, args.pairs) if k])
    placed = read_placed(step, components)
    responses = experiment_responses(components, load_catalogue(settings))
    if settings.decomposition.method == "shapes":
        return add_side_chains(known, placed, responses, sequence)
    refitted = fit_side_chains(
        placed, responses, sequence, settings.disulfides, settings.seed, known
    )
    return replace_aliphatic(known, refitted, bool(settings.peak_lists))


def _from_lists(
    step: Step,
    sequence: ProteinSequence,
    known: list[AssignedShift],
    forbidden: list[AssignedShift],
) -> list[AssignedShift]:
    from spinloom.molecule.sites import all_atom_bundle
    from spinloom.side_chains.lists.assign import assign_side_chains
    from spinloom.steps.noesy import known_bundle
    from spinloom.steps.side_chains import read_strip_lists

    args, settings = step.args, step.settings
    lists = read_strip_lists(settings, load_catalogue(settings), step.dataset)
    bundle = None
    if args.chains:
        bundle = all_atom_bundle(sequence, read_conformers(*args.chains))
    elif any(peaks.experiment.edited_by for peaks in lists):
        bundle = known_bundle(settings.known, step.dataset, sequence)
    found = assign_side_chains(sequence, known, lists, bundle, forbidden, settings.seed)
    if args.peaks:
        write_side_chain_peaks(
            args.peaks, NoesyData(sequence, found.shifts, found.lists), found.peaks
        )
    return found.shifts


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--sequence", type=Path, required=True, help="the protein's sequence")
    parser.add_argument("--backbone", type=Path, required=True, help="the shifts to start from")
    parser.add_argument("--components", type=Path, help="components.npz")
    parser.add_argument("--pairs", type=Path, help="pairs.npz")
    parser.add_argument("--systems", type=Path, help="spin_systems.json, with --components")
    parser.add_argument("--placements", type=Path, help="placements.json, with --components")
    parser.add_argument("--chains", type=Path, nargs="*", help="structures from follow_cycles")
    parser.add_argument("--output", type=Path, required=True, help="shifts.tsv")
    parser.add_argument(
        "--peaks", type=Path, help="a folder for the lists and their assigned peaks"
    )
    run_step(parser, main)
