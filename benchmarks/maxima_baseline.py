"""The baseline for 3D spectra: write their plain maxima as a data set of peak lists."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

import yaml

from spinloom.formats.disk.output import write_text
from spinloom.formats.experiments.cubes import read_cube
from spinloom.formats.results.tables import write_table
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.picking.cube_maxima import cube_maxima


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", type=Path, help="a data set with `spectra` and a sequence")
    parser.add_argument("output", type=Path, help="the data set to write, for `spinloom run`")
    parser.add_argument("--without", nargs="*", default=[], help="experiments to leave out")
    args = parser.parse_args()
    settings = load_settings(args.dataset / "config.yaml")
    config = settings.model_dump(
        mode="json", include={"first_residue", "disordered", "disulfides", "experiments"}
    )
    config["sequence"] = os.path.abspath(args.dataset / str(settings.sequence))
    for entry in settings.spectra:
        cube = read_cube(entry, args.dataset, load_catalogue(settings))
        if cube.name not in args.without:
            peaks, file = cube_maxima(cube), f"{cube.name.lower()}.tsv"
            assert peaks.heights is not None
            rows = [(*row, h) for row, h in zip(peaks.shifts.tolist(), peaks.heights, strict=True)]
            write_table(args.output / file, ("w1", "w2", "w3", "height"), rows)
            config.setdefault("peak_lists", []).append({"experiment": cube.name, "file": file})
            print(f"{cube.name}: {len(peaks)} maxima")
    write_text(args.output / "config.yaml", yaml.safe_dump(config))


if __name__ == "__main__":
    main()
