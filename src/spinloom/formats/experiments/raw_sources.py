"""The raw data that a config names, and the files under results/raw that stand for them."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from spinloom.formats.disk.files import file_size
from spinloom.formats.experiments.projections import (
    ProjectionTable,
    plane_names,
    projection_experiment,
    read_projection_table,
)
from spinloom.formats.raw import is_raw, raw_files
from spinloom.model.errors import InputError
from spinloom.model.experiment import Catalogue, experiments_named
from spinloom.model.settings import MeasuredEntry, Settings
from spinloom.model.settings.inputs import ProjectionEntry, RawEntry, SpectrumEntry
from spinloom.model.settings.stages import PickingSettings, ProfileSettings

FOLDER = "results/raw"
FOUND = "raw/found.json"
"""Within results/: how each experiment was processed."""

NAMING_KEYS = ("hsqc", "projections", "spectra", "paramagnetic", "profile", "picking")
"""Those of the settings that `only_raw` keeps something of."""


def raw_planes(settings: Settings, dataset: Path) -> list[str]:
    """The HSQCs that are given as raw data."""
    other = settings.profile.compare
    names = [
        settings.hsqc,
        other.hsqc if other else None,
        *(e.peaks for e in settings.paramagnetic),
    ]
    return [name for name in dict.fromkeys(names) if name and is_raw(dataset / name)]


def raw_entries(settings: Settings, dataset: Path) -> list[MeasuredEntry]:
    return [entry for entry in settings.measured if is_raw_entry(entry, dataset)]


def is_raw_entry(entry: MeasuredEntry, dataset: Path) -> bool:
    with suppress(InputError):  # whoever reads the table says what is wrong with it
        names = _names(entry, dataset)
        return 2 * sum(is_raw(dataset / name) for name in names) > len(names)
    return False


def raw_names(settings: Settings, dataset: Path) -> list[str]:
    """Every experiment that is given as raw data."""
    measured = (name for e in raw_entries(settings, dataset) for name in _names(e, dataset))
    return raw_planes(settings, dataset) + [name for name in measured if is_raw(dataset / name)]


def raw_inputs(settings: Settings, dataset: Path) -> list[str]:
    """Every file that is read to process them, relative to the data set."""
    tables = [e.table for e in raw_entries(settings, dataset) if isinstance(e, ProjectionEntry)]
    return tables + [
        str(file if Path(name).is_absolute() else file.relative_to(dataset))
        for name in raw_names(settings, dataset)
        for file in raw_files(dataset / name)
    ]


def same_experiment(name: str, other: str, dataset: Path) -> bool:
    """A folder and the file of FIDs in it are one experiment."""
    return len({raw_files(dataset / one)[0].resolve() for one in (name, other)}) == 1


def given_for(name: str, settings: Settings, dataset: Path) -> RawEntry:
    """What the config overrules."""
    own = (entry for entry in settings.raw if same_experiment(entry.file, name, dataset))
    return next(own, RawEntry(file=name)).model_copy(update={"file": name})


def settled_axes(settings: Settings, dataset: Path, catalogue: Catalogue) -> set[tuple[str, str]]:
    """The experiment and the name of each axis whose direction the config gives."""
    return {
        (experiment, axis)
        for entry in raw_entries(settings, dataset)
        for experiment in experiments_named(entry.experiment, catalogue.projections)
        for axis in catalogue.projections[experiment].axes
        for name in _names(entry, dataset)
        if given_for(name, settings, dataset).axis(axis).reversed is not None
    }


def only_raw(settings: Settings, dataset: Path) -> Settings:
    """The settings without what does not bear on raw data, so that no other change reruns them."""
    planes, entries = raw_planes(settings, dataset), raw_entries(settings, dataset)
    other = settings.profile.compare
    kept = {
        "hsqc": settings.hsqc if settings.hsqc in planes else None,
        "projections": [entry for entry in settings.projections if entry in entries],
        "spectra": [entry for entry in settings.spectra if entry in entries],
        "paramagnetic": [entry for entry in settings.paramagnetic if entry.peaks in planes],
        "profile": ProfileSettings(compare=other if other and other.hsqc in planes else None),
        "picking": PickingSettings(h_range_ppm=settings.picking.h_range_ppm),
    }
    return settings.model_copy(update=kept)


def all_processed(settings: Settings, dataset: Path, catalogue: Catalogue) -> list[str]:
    """Every file that is made for later steps."""
    planes = [processed_plane(name, dataset) for name in raw_planes(settings, dataset)]
    entries = raw_entries(settings, dataset)
    return planes + [name for e in entries for name in processed_files(e, dataset, catalogue)]


def processed_plane(name: str, dataset: Path) -> str:
    """The file to read for a 2D spectrum: itself, unless it is raw."""
    return _made(name, ".ft2") if is_raw(dataset / name) else name


def processed_files(entry: MeasuredEntry, dataset: Path, catalogue: Catalogue) -> list[str]:
    """Of a raw 3D experiment its axes and values, and of raw projections their table and planes."""
    if isinstance(entry, SpectrumEntry):
        return [_made(entry.file, ".json"), _made(entry.file, ".npy")]
    table, stem = raw_table(entry, dataset, catalogue), str(Path(entry.table).with_suffix(""))
    count = sum(2 ** (int(np.count_nonzero(row)) - 1) for row in table.coefficients)
    return [_made(stem, ".tsv"), *(_made(stem, f"-{k + 1:02d}.ft2") for k in range(count))]


def raw_table(entry: ProjectionEntry, dataset: Path, catalogue: Catalogue) -> ProjectionTable:
    table = read_projection_table(entry, dataset, projection_experiment(entry, catalogue))
    for path in (dataset / name for name in table.files if not is_raw(dataset / name)):
        if not path.is_dir():
            file_size(path)
        raise InputError(
            f"is not raw data, unlike most projections of {entry.experiment}.",
            file=path,
            remedy="Give all projections of an experiment raw, or all processed.",
        )
    for line in np.array(table.lines)[~table.coefficients.any(axis=1)].tolist():
        raise InputError("has no coefficient but 0.", file=table.path, line=line)
    return table


def _names(entry: MeasuredEntry, dataset: Path) -> tuple[str, ...]:
    return (entry.file,) if isinstance(entry, SpectrumEntry) else plane_names(entry, dataset)


def _made(name: str, ending: str) -> str:
    """The same path under results/raw, wherever the raw data lie: 10/ser gives 10.ft2."""
    parts = Path(re.sub(r"/(ser|fid)$", "", name)).parts or ["spectrum"]
    return "/".join([FOLDER, *(re.sub(r"^\.\.$|[^\w.+-]", "_", part) for part in parts)]) + ending
