"""What `process_raw` leaves for later steps: phased 3D data, and how it processed everything."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from spinloom.formats.disk.files import file_size
from spinloom.formats.disk.output import whole_file
from spinloom.formats.results.stored import Stored
from spinloom.model.acquisition import CubeGrid, PhasedCube
from spinloom.model.settings.inputs import RawEntry

_GRID = Stored("phased 3D data", 1, CubeGrid)
_FOUND = Stored("raw processing", 1, list[RawEntry])


def write_phased(axes: Path, values: Path, cube: PhasedCube) -> None:
    _GRID.write(axes, cube.grid)
    with whole_file(values) as partial, partial.open("wb") as file:
        np.save(file, cube.values)


def read_phased(axes: Path, values: Path) -> PhasedCube:
    """The values stay on disk until a part of them is used."""
    grid = _GRID.read(axes)
    file_size(values)
    try:
        mapped = np.load(values, mmap_mode="r").reshape(len(grid.steps), 2, 2, grid.direct.size)
    except (ValueError, EOFError) as error:
        raise _GRID.damaged(values) from error
    return PhasedCube(grid, mapped)


def write_found(path: Path, entries: list[RawEntry]) -> None:
    _FOUND.write(path, entries)


def read_found(path: Path) -> list[RawEntry]:
    return _FOUND.read(path)
