"""The experiments that are decomposed: projections and 3D spectra alike."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from spinloom.formats.experiments.cubes import cube_experiment, read_cube
from spinloom.formats.experiments.projections import projection_files, read_projections
from spinloom.formats.experiments.raw_sources import is_raw_entry, processed_files
from spinloom.formats.results.raw import read_phased
from spinloom.formats.spectra import spectrum_files
from spinloom.model.arrays import Singles
from spinloom.model.experiment import Catalogue
from spinloom.model.settings import MeasuredEntry
from spinloom.model.settings.inputs import SpectrumEntry
from spinloom.model.spectrum import Cube, Measurement


def read_measurement(
    entry: MeasuredEntry,
    dataset: Path,
    catalogue: Catalogue,
    ppm_range: tuple[float, float] | None = None,
) -> Measurement:
    """With `ppm_range`, only the columns that span those shifts of HN.

    Raw data are read from what `process_raw` has made of them.
    """
    raw = is_raw_entry(entry, dataset)
    if isinstance(entry, SpectrumEntry):
        return (read_raw_cube if raw else read_cube)(entry, dataset, catalogue, ppm_range)
    if raw:
        entry = entry.model_copy(update={"table": processed_files(entry, dataset, catalogue)[0]})
    return read_projections(entry, dataset, catalogue, ppm_range)


def measurement_files(entry: MeasuredEntry, dataset: Path) -> list[str]:
    """Every file that is read for an entry, relative to the data set."""
    if isinstance(entry, SpectrumEntry):
        return spectrum_files(entry.file, dataset)
    return projection_files(entry, dataset)


def read_raw_cube(
    entry: SpectrumEntry, dataset: Path, catalogue: Catalogue, ppm_range: tuple[float, float] | None
) -> Cube:
    """A raw entry under `spectra`, from what `process_raw` has made of it."""
    name, experiment, third = cube_experiment(entry, catalogue)
    phased = read_phased(*(dataset / file for file in processed_files(entry, dataset, catalogue)))
    grid, steps = phased.grid, np.array(phased.grid.steps)
    kept = grid.direct.spanning(ppm_range)
    recorded = np.zeros(steps.max(axis=0) + 1, bool)
    recorded[*steps.T] = True

    def read(rows: slice, columns: slice) -> Singles:
        along_n, span = range(2 * len(recorded))[rows], kept[columns]
        values = np.zeros((len(along_n), recorded.shape[1], 2, len(span)), np.float32)
        for row, k in zip(values, along_n, strict=True):
            own = np.flatnonzero(steps[:, 0] == k // 2)
            row[steps[own, 1]] = phased.values[own, k % 2, :, span.start : span.stop]
        return values.reshape(len(along_n), 2 * recorded.shape[1], len(span))

    return Cube(
        name=name,
        experiment=experiment,
        axes=("N", third),
        carrier_ppm=np.array(grid.carrier_ppm),
        sweep_ppm=np.array(grid.sweep_ppm),
        size=(2 * recorded.shape[0], 2 * recorded.shape[1]),
        read=read,
        direct=grid.direct.part(kept),
        source=str(dataset / entry.file),
        recorded=recorded,
        first_times=grid.first_times,
    )
