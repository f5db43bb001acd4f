"""Makes the NMR-Profile of picked peaks and, given more, the Assigned NMR-Profile."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.proteins.sequences import configured_sequence
from spinloom.formats.results.components import read_components
from spinloom.formats.results.hsqc import write_assigned_profile, write_height_table, write_profile
from spinloom.model.profile import AssignedProfile
from spinloom.profile.nmr_profile import calibrate
from spinloom.steps.profile import compare, read_state
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    args, settings = step.args, step.settings
    sequence = configured_sequence(settings, step.dataset)
    peaks, profile, residues = read_state(step, sequence, args.peaks, args.plane, args.shifts)
    if args.output:
        write_profile(args.output, profile)
    components = read_components(args.components) if args.components else []
    assigned = AssignedProfile(
        residues,
        calibrate(profile, peaks, components, settings.profile.required_snr),
        compare(step, sequence, peaks, residues) if args.other_peaks else None,
    )
    if args.assigned:
        write_assigned_profile(args.assigned, assigned)
    if args.table:
        write_height_table(args.table, assigned)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--peaks", type=Path, required=True, help="the table from pick_peaks")
    for option, text in {
        "--plane": "the plane from pick_peaks, to check the noise",
        "--shifts": "a shift list, for the heights along the sequence",
        "--components": "components of this sample's projections, to fit A",
        "--other-peaks": "the peaks of a second state",
        "--other-plane": "its plane",
        "--other-shifts": "its shift list",
        "--output": "write the profile here",
        "--assigned": "write the assigned profile, the fit of A and the comparison here",
        "--table": "write the heights along the sequence here",
    }.items():
        parser.add_argument(option, type=Path, help=text)
    run_step(parser, main)
