"""The baseline for sparse data: fill them by iterative soft thresholding, and write 3D spectra.

Give the result to maxima_baseline.py. An axis that is reversed or shifted must be stated under
`raw`, as the person who processes the spectra would correct it.
"""

from __future__ import annotations

import argparse
import os
from pathlib import Path

import numpy as np
import yaml

from spinloom.formats.disk.output import write_text
from spinloom.formats.experiments.measurements import read_raw_cube
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.formats.spectra.pipe import write_pipe_cube
from spinloom.processing.indirect import ROUNDS, on_grid, spectrum_of
from spinloom.steps.raw import process_all

AMIDES_PPM = (5.8, 10.8)
COLUMNS_AT_A_TIME = 4


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", type=Path, help="a data set with raw `spectra` and a sequence")
    parser.add_argument("output", type=Path, help="the data set of spectra to write")
    parser.add_argument("--rounds", type=int, default=ROUNDS, help="of thresholding")
    args = parser.parse_args()
    settings = load_settings(args.dataset / "config.yaml")
    process_all(settings, args.dataset)
    spectra = []
    for entry in settings.spectra:
        cube = read_raw_cube(entry, args.dataset, load_catalogue(settings), AMIDES_PPM)
        assert cube.recorded is not None
        steps, (nitrogens, thirds) = np.argwhere(cube.recorded), cube.recorded.shape
        rows = cube.read(slice(None), slice(None))
        grid = rows.reshape(nitrogens, 2, thirds, 2, -1).transpose(0, 2, 3, 1, 4)
        for start in range(0, cube.direct.size, COLUMNS_AT_A_TIME):
            part = grid[..., start : start + COLUMNS_AT_A_TIME]
            values = part[*steps.T].reshape(len(steps), 4, -1)
            part[:] = on_grid(values, steps, cube.first_times, args.rounds).reshape(part.shape)
        spectra.append({"experiment": cube.name, "file": f"{cube.name.lower()}.ft3"})
        write_pipe_cube(args.output / spectra[-1]["file"], spectrum_of(cube, rows))
    sequence = os.path.abspath(args.dataset / str(settings.sequence))
    config = {"sequence": sequence, "first_residue": settings.first_residue, "spectra": spectra}
    write_text(args.output / "config.yaml", yaml.safe_dump(config))


if __name__ == "__main__":
    main()
