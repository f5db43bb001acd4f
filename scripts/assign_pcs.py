"""Finds the susceptibility tensor and assigns the spectrum of each entry under `paramagnetic`."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results.paramagnetic import write_paramagnetic
from spinloom.model.errors import InputError
from spinloom.model.settings.paramagnetic import group_by_site
from spinloom.paramagnetic.assign import assign_site
from spinloom.steps.paramagnetic import load_sample
from spinloom.steps.step import Step, progress, run_step, step_parser


def main(step: Step) -> None:
    settings, wanted = step.settings, step.args.name
    sites = [
        entries
        for entries in group_by_site(settings.paramagnetic)
        if wanted is None or wanted in (entry.name for entry in entries)
    ]
    if not sites:
        raise InputError(
            "there is no entry under `paramagnetic`" + (f' named "{wanted}".' if wanted else "."),
            file=step.args.config,
            remedy="Give a --config that has one.",
        )
    for entries in sites:
        samples = [
            load_sample(e, step.dataset, settings.picking, step.args.shifts) for e in entries
        ]
        for result in assign_site(samples, settings.seed):
            summary = result.summary
            write_paramagnetic(step.args.output / summary.name, result)
            progress(
                f"{summary.name}: {summary.verdict}, "
                f"{summary.assigned} of {summary.peaks} peaks assigned"
            )


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--name", help="only this entry, with any others of its site")
    parser.add_argument("--shifts", type=Path, help="shifts for entries without `diamagnetic`")
    parser.add_argument("--output", type=Path, required=True, help="gets one folder an entry")
    run_step(parser, main)
