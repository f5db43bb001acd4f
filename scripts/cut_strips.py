"""Cut each amide's strip out of the 3D spectra, and list the fitted peaks of each spectrum."""

from __future__ import annotations

from pathlib import Path

from spinloom.decomposition.merge import merge_experiments
from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.results.components import read_components, write_strips
from spinloom.formats.settings.config import load_catalogue
from spinloom.model.spectrum import Cube
from spinloom.picking.strips import cut_strips
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    components = merge_experiments([read_components(path) for path in step.args.components])
    catalogue = load_catalogue(step.settings)
    cubes = (read_measurement(entry, step.dataset, catalogue) for entry in step.settings.spectra)
    strips = [cut_strips(cube, components) for cube in cubes if isinstance(cube, Cube)]
    write_strips(step.args.output, strips)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument(
        "--components", type=Path, nargs="+", required=True, help="components.npz and pairs.npz"
    )
    parser.add_argument("--output", type=Path, required=True, help="strips.npz")
    run_step(parser, main)
