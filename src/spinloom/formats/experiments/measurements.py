"""The experiments that are decomposed: projections and 3D spectra alike."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.experiments.cubes import read_cube
from spinloom.formats.experiments.projections import projection_files, read_projections
from spinloom.formats.raw.cube import read_raw_cube
from spinloom.formats.raw.sources import is_raw_entry, processed_files
from spinloom.formats.spectra import spectrum_files
from spinloom.model.experiment import Catalogue
from spinloom.model.settings import MeasuredEntry
from spinloom.model.settings.spectra import SpectrumEntry
from spinloom.model.spectrum import Measurement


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
