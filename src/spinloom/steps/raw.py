"""Opens and processes the raw data that a config names."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from spinloom.formats.experiments.cubes import cube_experiment, require_third_axis
from spinloom.formats.experiments.projections import projection_axes, projection_experiment
from spinloom.formats.experiments.raw_sources import (
    given_for,
    processed_files,
    processed_plane,
    raw_entries,
    raw_planes,
    raw_table,
)
from spinloom.formats.raw import open_raw
from spinloom.formats.results.raw import write_phased
from spinloom.formats.results.tables import write_table
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.spectra.pipe import write_pipe
from spinloom.model.acquisition import DIRECT, Acquisition
from spinloom.model.errors import InputError, warn
from spinloom.model.nuclei import isotope
from spinloom.model.pulse_programs import other_kind
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import ProjectionEntry, RawEntry, SpectrumEntry
from spinloom.processing.cubes import axis_names, process_cube
from spinloom.processing.direct import Transform
from spinloom.processing.hsqc import process_hsqc
from spinloom.processing.projections import RawProjection, split_projections
from spinloom.processing.readings import FidOrder, agreeing, sharpest_readings
from spinloom.processing.referencing import reference


def process_all(settings: Settings, dataset: Path) -> list[RawEntry]:
    """Writes the processed files under the data set's results/raw, and returns what was found."""
    raw, range_ppm, found = RawData(settings, dataset), settings.picking.h_range_ppm, []
    planes, entries = raw_planes(settings, dataset), raw_entries(settings, dataset)
    cubes = [entry for entry in entries if isinstance(entry, SpectrumEntry)]
    readings = raw.readings(planes, cubes)
    for name in planes:
        spectrum, how = process_hsqc(readings[name].acquisition, readings[name].given, range_ppm)
        write_pipe(dataset / processed_plane(name, dataset), spectrum)
        found.append(how)
    for entry in entries:
        first, *others = (dataset / n for n in processed_files(entry, dataset, raw.catalogue))
        if isinstance(entry, SpectrumEntry):
            reading, third = readings[entry.file], cube_experiment(entry, raw.catalogue)[2]
            cube, how = process_cube(reading.acquisition, third, reading.given, range_ppm)
            write_phased(first, others[0], cube)
            found.append(how)
        else:
            found += _split(raw, entry, first, others)
    return found


def _split(raw: RawData, entry: ProjectionEntry, table: Path, files: list[Path]) -> list[RawEntry]:
    given = raw_table(entry, raw.dataset, raw.catalogue)
    planes, found = split_projections(
        [raw.sharpest(row) for row in raw.projections(entry)],
        projection_experiment(entry, raw.catalogue),
        dict(zip(given.axes, projection_axes(entry, given), strict=True)),
        raw.settings.picking.h_range_ppm,
    )
    rows = []
    for file, plane in zip(files, planes, strict=True):
        write_pipe(file, plane.spectrum)
        rows.append([file.name, *(f"{plane.coefficients.get(a, 0):.10g}" for a in given.axes)])
    write_table(table, ("file", *given.axes), rows)
    return found


class RawData:
    """Opens each experiment as what the config declares it to be."""

    def __init__(self, settings: Settings, dataset: Path) -> None:
        self.settings, self.dataset, self.catalogue = settings, dataset, load_catalogue(settings)

    def given(self, name: str) -> RawEntry:
        return given_for(name, self.settings, self.dataset)

    def readings(self, planes: list[str], cubes: list[SpectrumEntry]) -> dict[str, FidOrder]:
        """By the name of each file. Only the HSQC under `hsqc` must match the 3D experiments."""
        opened = {name: (self.hsqc(name), "") for name in planes}
        opened |= {entry.file: self.cube(entry) for entry in cubes}
        candidates = {
            name: self._sharpest(acquisition, axis_names(acquisition, third), self.given(name))
            for name, (acquisition, third) in opened.items()
        }
        apart = [name for name in planes if name != self.settings.hsqc]
        found = {name: agreeing([candidates.pop(name)])[0] for name in apart}
        return found | dict(zip(candidates, agreeing(list(candidates.values())), strict=True))

    def sharpest(self, row: RawProjection) -> RawProjection:
        candidates = self._sharpest(row.acquisition, list(row.coefficients)[:1], row.given)
        (reading,) = agreeing([candidates])
        return RawProjection(reading.acquisition, row.coefficients, reading.given)

    def _sharpest(self, raw: Acquisition, names: list[str], given: RawEntry) -> list[FidOrder]:
        return sharpest_readings(raw, names, given, self.settings.picking.h_range_ppm)

    def hsqc(self, name: str) -> Acquisition:
        acquisition = self._open(name, ["N"], 1)
        if [axis.element for axis in acquisition.indirect] != ["N"]:
            raise _other_kind(acquisition, "a 1H-15N HSQC")
        return acquisition

    def cube(self, entry: SpectrumEntry) -> tuple[Acquisition, str]:
        """The experiment, and the name of its third axis."""
        name, _, third = cube_experiment(entry, self.catalogue)
        acquisition = self._open(entry.file, ["N", third], 1)
        elements = [axis.element for axis in acquisition.indirect]
        if len(elements) != 2 or "N" not in elements:
            raise _other_kind(acquisition, f"a 3D {name}")
        names = axis_names(acquisition, third)
        carriers = reference(Transform(acquisition), names, self.given(entry.file)).carriers_ppm
        axis = acquisition.indirect[names.index(third)]
        edges = carriers[third] + axis.sweep_ppm * np.array([0.5, -0.5])
        require_third_axis(acquisition.source, axis.element, edges, name, self.catalogue)
        return acquisition, third

    def projections(self, entry: ProjectionEntry) -> list[RawProjection]:
        table, rows = raw_table(entry, self.dataset, self.catalogue), list[RawProjection]()
        for name, row in zip(table.files, table.coefficients.tolist(), strict=True):
            own = {axis: row[table.axes.index(axis)] for axis in table.as_written}
            own = {axis: coefficient for axis, coefficient in own.items() if coefficient}
            acquisition = self._open(name, list(own), len(own))
            if len(acquisition.indirect) != 1:
                raise _other_kind(acquisition, "a projection")
            rows.append(RawProjection(acquisition, own, self.given(name)))
            first, direct = rows[0].acquisition, acquisition.direct
            if (direct.points, direct.sweep_hz) != (first.direct.points, first.direct.sweep_hz):
                raise InputError(
                    f"has another TD or sweep width along HN than {first.source}.",
                    file=acquisition.source,
                    remedy="Record all projections of an experiment with the same direct axis.",
                )
        return rows

    def _open(self, name: str, axes: list[str], joint_axes: int) -> Acquisition:
        given, known = self.given(name), [DIRECT, *axes]
        for axis in (a for a in given.axes if a.upper() not in map(str.upper, known)):
            raise InputError(
                f'the entry for {name} under `raw` names the unknown axis "{axis}".',
                file=self.dataset / "config.yaml",
                remedy=f"That experiment has the axes {', '.join(known)}.",
            )
        stated = any(axis.quadrature for axis in given.axes.values())
        acquisition = open_raw(self.dataset / name, joint_axes, stated, axes[-1][0])
        if kind := other_kind([acquisition.program]):
            warn(f"By its pulse program {acquisition.program}, {name} is {kind}. Is that meant?")
        return acquisition


def _other_kind(acquisition: Acquisition, wanted: str) -> InputError:
    axes = (acquisition.direct, *acquisition.indirect)
    nuclei = ", ".join(isotope(axis.element) for axis in axes)
    return InputError(
        f"is a {len(axes)}D experiment on {nuclei} by its frequencies, where {wanted} is needed.",
        file=acquisition.source,
        remedy="Check the folder's number. `spinloom init` tells what each folder holds.",
    )
