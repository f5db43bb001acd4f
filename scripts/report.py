"""Writes the report of a finished run as one web page, with its plots and a short summary."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.disk.output import write_json, write_text
from spinloom.report.page import build_sections, render_page
from spinloom.report.run import load_run
from spinloom.report.summary import summarise
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    args = step.args
    run = load_run(args.results or args.output.parent, step.settings, step.dataset, args.warnings)
    summary = summarise(run)
    sections = build_sections(run, summary)
    if args.plots:
        for name, drawing in (plot for section in sections for plot in section.plots.items()):
            write_text(args.plots / f"{name}.svg", f"{drawing}\n")
    write_text(args.output, render_page(run, sections))
    if args.summary:
        write_text(args.summary, summary.text())
    if args.values:
        write_json(args.values, summary.values)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--output", type=Path, required=True, help="the web page")
    parser.add_argument(
        "--results", type=Path, help="the run's results; the page's folder if left out"
    )
    parser.add_argument("--plots", type=Path, help="a folder for the plots as SVG")
    parser.add_argument(
        "--summary", type=Path, help="what was found, doubts and next steps, as text"
    )
    parser.add_argument("--values", type=Path, help="the headline figures, as JSON")
    parser.add_argument(
        "--warnings",
        nargs="*",
        default=["*.log"],
        help="patterns of the logs whose warnings to repeat",
    )
    run_step(parser, main)
