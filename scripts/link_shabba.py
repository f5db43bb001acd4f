"""Scores which spin systems follow one another, and joins the clear links into chains."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results import backbone
from spinloom.formats.results.spin_systems import read_spin_systems
from spinloom.formats.settings.config import load_catalogue
from spinloom.model.errors import InputError
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    from spinloom.assignment.links import link_systems

    args, settings, correlations = step.args, step.settings, {}
    systems = read_spin_systems(args.systems)
    if args.components:
        from spinloom.assignment.shape_correlation import shape_correlations
        from spinloom.formats.results.components import read_components

        components = read_components(args.components)
        correlations = shape_correlations(components, load_catalogue(settings))
    try:
        factor, needed = settings.assignment.chain_factor, settings.needs_links
        linking = link_systems(systems, factor, settings.disordered, correlations, needed)
    except InputError as error:
        raise InputError(error.cause, file=args.systems, remedy=error.remedy) from error
    backbone.write_linking(args.output, linking)
    backbone.write_link_table(args.output.with_name("links.tsv"), linking)
    backbone.write_chain_table(args.output.with_name("chains.tsv"), linking.chains, systems)
    if args.components:
        backbone.write_correlation_table(args.output.with_name("correlations.tsv"), correlations)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--systems", type=Path, required=True, help="spin_systems.json")
    parser.add_argument("--components", type=Path, help="components.npz, to correlate shapes")
    parser.add_argument(
        "--output",
        type=Path,
        required=True,
        help="links.json; links.tsv, chains.tsv and correlations.tsv go beside it",
    )
    run_step(parser, main)
