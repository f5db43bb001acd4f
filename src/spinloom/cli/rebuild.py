"""Write a spectrum from the fit of a finished run, as an NMRPipe file.

Either a 2D plane from the shapes (DATASET HN CO plane.ft2), or the 3D spectrum of a raw experiment
(DATASET HNCACB hncacb.ft3, or hncacb.ucsf for Sparky).
"""

from __future__ import annotations

import argparse
from pathlib import Path

from spinloom.decomposition.merge import merge_experiments
from spinloom.decomposition.rebuild import rebuild_plane
from spinloom.formats.results.components import read_components
from spinloom.formats.spectra.pipe import write_pipe, write_pipe_cube
from spinloom.formats.spectra.ucsf import write_ucsf_cube
from spinloom.model.errors import InputError
from spinloom.steps.rebuild import rebuild_cube


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dataset", type=Path, help="a data set that is decomposed")
    parser.add_argument("direct", help="the horizontal axis, such as HN or H; or an experiment")
    parser.add_argument("indirect", help="the vertical axis, such as CO or C; or the 3D file")
    # With nargs="?", an option could no longer stand before it.
    parser.add_argument("output", type=Path, help="the 2D file to write").required = False
    parser.add_argument("--experiment", help="default: the first that has both axes")
    parser.add_argument("--components", type=int, nargs="+", help="only these, by their ids")


def run(args: argparse.Namespace) -> int:
    folder = args.dataset / "results" / "decomposition"
    files = [path for path in (folder / "components.npz", folder / "pairs.npz") if path.exists()]
    if not files:
        remedy = "Run `spinloom run DATASET components` first."
        raise InputError("has no decomposed projections.", file=args.dataset, remedy=remedy)
    output = args.output or Path(args.indirect)
    if output.exists():
        raise InputError("exists already.", file=output, remedy="Choose another name.")
    components = merge_experiments([read_components(path) for path in files])
    if args.components:
        if unknown := set(args.components) - {component.id for component in components}:
            raise InputError(f"lists no component {min(unknown)}.", file=folder / "signals.tsv")
        components = [component for component in components if component.id in args.components]
    if args.output:
        write_pipe(output, rebuild_plane(components, args.direct, args.indirect, args.experiment))
    else:
        write = write_ucsf_cube if output.suffix.lower() == ".ucsf" else write_pipe_cube
        write(output, rebuild_cube(args.dataset, args.direct, components))
    return 0
