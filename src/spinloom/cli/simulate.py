"""Simulates a data set, and writes the true shifts and contacts to FOLDER.answer."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError

from spinloom.formats.results.simulated import answer_folder, write_simulated
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.model.errors import InputError
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.model.simulated import Protein
from spinloom.simulation.dataset import (
    chosen_experiments,
    draw_sequence,
    make_protein,
    needs_backbone,
    simulate,
)
from spinloom.steps.simulate import read_scheme, refuse_foreign

LONGEST_DRAWN_SEQUENCE = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="the data set to write")
    protein = parser.add_argument_group("the protein")
    source = protein.add_mutually_exclusive_group(required=True)
    source.add_argument("--sequence", type=Path, help="a sequence file")
    source.add_argument("--residues", type=int, help="draw a sequence of this length")
    protein.add_argument("--first-residue", type=int, default=1, help="its first number")
    protein.add_argument("--shifts", type=Path, help="a shift list; without it they are drawn")
    protein.add_argument(
        "--structure", type=Path, help="PDB or mmCIF file for the NOEs and the metal"
    )
    protein.add_argument("--chain", help="the chain of that structure")
    protein.add_argument(
        "--secondary-structure", help="H, E or C for each residue, for what is drawn or built"
    )
    protein.add_argument("--disordered", action="store_true", help="draw random-coil shifts")
    protein.add_argument(
        "--disulfide", nargs=2, type=int, action="append", default=[], metavar="RESIDUE"
    )
    recording = parser.add_argument_group("the recording")
    recording.add_argument("--config", type=Path, help="a config.yaml with your own `experiments`")
    recording.add_argument(
        "--table",
        nargs=2,
        action="append",
        default=[],
        metavar=("EXPERIMENT", "FILE"),
        help="your own projections: a column of coefficients for each axis",
    )
    recording.add_argument(
        "--axis",
        nargs=3,
        action="append",
        default=[],
        metavar=("NAME", "CARRIER_PPM", "SWEEP_PPM"),
        help=SimulationSettings.model_fields["axes"].description,
    )
    for name, field in SimulationSettings.model_fields.items():
        if name != "axes":
            usual = field.default
            shown = (" ".join(map(str, usual)) or None) if isinstance(usual, list) else usual
            text = f"{field.description} (default: {'none' if shown is None else shown})"
            recording.add_argument(_option(name), help=text, **_form(field.annotation))


def run(args: argparse.Namespace) -> int:
    settings, config = _settings(args), load_settings(args.config)
    catalogue = load_catalogue(config)
    tables = {}
    for given, file in args.table:
        ((name, experiment),) = chosen_experiments([given], catalogue.projections).items()
        tables[name] = read_scheme(Path(file), experiment)
    settings = settings.model_copy(update={"projections": [*settings.projections, *tables]})
    refuse_foreign(args.folder)
    protein = _protein(args, settings.seed, needs_backbone(settings, catalogue))
    simulated = simulate(protein, settings, catalogue, tables)
    write_simulated(args.folder, simulated, config.experiments)
    print(f"Simulated a protein of {len(protein.sequence)} residues in {args.folder}.")
    print(f"The answer is in {answer_folder(args.folder)}.")
    return 0


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _form(annotation: Any) -> dict[str, Any]:
    """The values stay text, for the settings to convert and check."""
    if annotation is bool:
        return {"action": argparse.BooleanOptionalAction}
    if get_origin(annotation) is list:
        return {"nargs": "*", "metavar": "X"}
    return (
        {"choices": get_args(annotation)} if get_origin(annotation) is Literal else {"metavar": "X"}
    )


def _settings(args: argparse.Namespace) -> SimulationSettings:
    given = {name: getattr(args, name, None) for name in SimulationSettings.model_fields}
    given["axes"] = {
        n: {"carrier_ppm": carrier, "sweep_ppm": sweep} for n, carrier, sweep in args.axis
    }
    others = (args.peak_lists, args.spectra, args.table, args.cross_sections, args.metal, args.raw)
    if any(others) and args.projections is None:
        given["projections"] = []
    try:
        return SimulationSettings.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        option = _option(str(first["loc"][0]).replace("axes", "axis"))
        raise InputError(f"{option} {first['input']}: {first['msg'].lower()}.") from error


def _protein(args: argparse.Namespace, seed: int, with_backbone: bool) -> Protein:
    from spinloom.formats.proteins.coordinates import read_coordinates
    from spinloom.formats.proteins.sequences import read_sequence
    from spinloom.formats.shifts.lists import read_shifts

    if args.sequence:
        sequence = read_sequence(args.sequence, args.first_residue)
    elif args.shifts or args.structure:
        raise InputError("--shifts and --structure need the protein's own --sequence.")
    elif 2 <= args.residues <= LONGEST_DRAWN_SEQUENCE:
        sequence = draw_sequence(args.residues, seed, args.first_residue)
    else:
        raise InputError(f"--residues {args.residues}: give 2 to {LONGEST_DRAWN_SEQUENCE}.")
    return make_protein(
        sequence,
        seed,
        shifts=read_shifts(args.shifts, sequence) if args.shifts else None,
        coordinates=read_coordinates(args.structure, args.chain) if args.structure else None,
        topology=args.secondary_structure and args.secondary_structure.upper(),
        disulfides=map(tuple, args.disulfide),
        disordered=args.disordered,
        with_backbone=with_backbone,
    )
