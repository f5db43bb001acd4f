"""Picks and classifies the peaks of the HSQC, or of the N projection where there is no HSQC."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from spinloom.formats.proteins.sequences import configured_sequence
from spinloom.formats.results.hsqc import write_amide_peaks, write_amide_plane
from spinloom.model.amide_peak import AmidePeak
from spinloom.model.errors import warn
from spinloom.picking.amides import pick_amides
from spinloom.steps.fingerprint import fingerprint
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    settings, plane = step.settings, None
    sequence = configured_sequence(settings, step.dataset)
    peaks: list[AmidePeak] = []
    if spectrum := fingerprint(step):
        peaks, plane = pick_amides(spectrum, settings.picking, sequence)
        plane = replace(plane, is_projection=not (step.args.spectrum or settings.hsqc))
    else:
        warn(
            "There is no `hsqc`, and no projection in which only N evolves, so no peaks were"
            " picked. An HSQC would help to find the amides."
        )
    write_amide_peaks(step.args.output, peaks)
    if step.args.plane:
        write_amide_plane(step.args.plane, plane)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--spectrum", type=Path, help="a spectrum to pick in place of `hsqc`")
    parser.add_argument("--output", type=Path, required=True, help="the table of peaks")
    parser.add_argument("--plane", type=Path, help="the picked plane, for the profile and report")
    run_step(parser, main)
