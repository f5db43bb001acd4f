"""Sorts the files of a folder by what they hold."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from spinloom.formats.experiments.angles import ANGLE_COLUMNS, angle_columns
from spinloom.formats.experiments.projections import FILE_COLUMNS, plane_names
from spinloom.formats.peak_lists import read_peak_list, spectra_in
from spinloom.formats.peak_lists.plain import SpinSystemTableError
from spinloom.formats.peak_lists.topspin import FILE_NAME
from spinloom.formats.proteins.sequences import read_sequence
from spinloom.formats.raw import open_raw
from spinloom.formats.shifts.lists import is_shift_list
from spinloom.formats.shifts.mars import looks_like_fixed_table, read_mars
from spinloom.formats.spectra import is_spectrum, open_spectrum, pulse_program
from spinloom.formats.spectra.cube import StoredCube, open_cube
from spinloom.formats.spectra.plane import StoredPlane
from spinloom.formats.spectra.series import is_pattern
from spinloom.formats.syntax.table import Table, read_table
from spinloom.formats.syntax.text import read_text
from spinloom.model.acquisition import Acquisition
from spinloom.model.errors import InputError
from spinloom.model.experiment import Site
from spinloom.model.peak_list import PeakList
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings.inputs import ProjectionEntry
from spinloom.survey.cubes import cube_in, series_of
from spinloom.survey.raw import raw_in

_MOST_FILES = 5000
_LARGEST_TEXT_BYTES = 20 * 2**20  # a larger file of unknown kind is not worth the wait
_SHORTEST_UNNAMED_SEQUENCE = 20  # shorter runs of amino-acid letters are words
_RESULTS, _PROCESSINGS = "results", "pdata"
_PROCESSED = (f"{_PROCESSINGS}/*/2rr", f"{_PROCESSINGS}/*/3rrr")
_STRUCTURES = (".pdb", ".ent", ".cif", ".mmcif")
SEQUENCE_SUFFIXES = (".fasta", ".fa", ".faa", ".fas", ".fsa", ".seq")
_FIXED_TABLE = "looks like MARS's table of fixed assignments, which `assignment: fixed` can name."


@dataclass(frozen=True)
class FoundList:
    """`spectrum` names the list in a file that holds several, and `title` its experiment."""

    file: str
    peaks: PeakList
    spectrum: str = ""
    title: str = ""


@dataclass
class Survey:
    """Names are relative to the folder. `planes` are the spectra that some table names.

    `files` are all that were looked at.
    """

    folder: Path = Path()
    files: list[str] = field(default_factory=list)
    cubes: dict[str, StoredCube] = field(default_factory=dict)
    raw: dict[str, Acquisition] = field(default_factory=dict)
    spectra: dict[str, StoredPlane] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    planes: set[str] = field(default_factory=set)
    lists: list[FoundList] = field(default_factory=list)
    spin_system_tables: list[str] = field(default_factory=list)
    shift_lists: list[str] = field(default_factory=list)
    sequences: dict[str, ProteinSequence] = field(default_factory=dict)
    structures: list[str] = field(default_factory=list)
    unreadable: dict[str, str] = field(default_factory=dict)


def survey_folder(folder: Path) -> Survey:
    survey = Survey(folder)
    for count, path in enumerate(_series_as_one(folder)):
        if count == _MOST_FILES:
            raise InputError(
                f"holds more than {_MOST_FILES} files.",
                file=folder,
                remedy="Put the data of one protein into a folder of its own.",
            )
        name = path.relative_to(folder).as_posix()
        if not name.isprintable():
            survey.unreadable[ascii(name)] = "its name has characters that cannot be printed."
            continue
        survey.files.append(name)
        try:
            if path.name == _RESULTS and path.is_dir():
                survey.unreadable[name] = "a run writes here, so it is not searched."
            elif path.suffix.lower() in _STRUCTURES:
                survey.structures.append(name)
            elif raw := raw_in(path):
                name = survey.files[-1] = raw.relative_to(folder).as_posix()
                survey.raw[name] = open_raw(raw)
            elif cube := cube_in(path):
                name = survey.files[-1] = cube.relative_to(folder).as_posix()
                survey.cubes[name] = open_cube(cube)
            elif is_spectrum(path):
                survey.spectra[name] = open_spectrum(path)
            elif path.stat().st_size > _LARGEST_TEXT_BYTES:
                survey.unreadable[name] = "it is no known spectrum, and too large for a list."
            else:
                _sort_text(survey, name)
        except InputError as error:
            which = f"{Path(str(error.file)).name} " if is_pattern(path) else ""
            survey.unreadable[name] = which + _reason(error)
    # A table may name a Bruker spectrum by another of its folders than the survey does.
    named = {folder / plane for plane in survey.planes}
    for name, plane in survey.spectra.items():
        if named & set(plane.path.parents[:3]) or plane.path in named:
            survey.planes.add(name)
    experiments = named | {parent for path in named for parent in path.parents[:3]} - {folder}
    survey.planes |= {
        name
        for name, raw in survey.raw.items()
        if Path(raw.source).parent in (experiments if name.endswith("ser") else named)
    }
    _sort_processings(survey, named)
    return survey


def _sort_processings(survey: Survey, named: set[Path]) -> None:
    """One spectrum stands for a Bruker experiment, or else its FIDs, or else one of its lists.

    The `named` ones are in a table of projections.
    """
    folder = survey.folder
    read = [plane.path for plane in survey.spectra.values()]
    read += [cube.stored.path for cube in survey.cubes.values()]
    taken = {p.parents[2]: p for p in read if any(map(p.match, _PROCESSED))}
    taken |= {(folder / name).parent: folder / name for name in survey.raw}
    for experiment, used in taken.items():
        for other in sorted(path for each in _PROCESSED for path in experiment.glob(each)):
            if other != used and not named & {other, other.parent}:
                reason = f"{used.relative_to(folder).as_posix()} stands for this experiment."
                survey.unreadable[other.relative_to(folder).as_posix()] = reason
    picked = [f for f in survey.lists if Path(f.file).match(f"{_PROCESSINGS}/*/{FILE_NAME}")]
    for found in sorted(picked, key=lambda f: (-f.peaks.dimensions, len(f.file), f.file)):
        survey.lists = [other for other in survey.lists if other is not found]
        path = folder / found.file
        if (first := taken.setdefault(path.parents[2], path)) == path:
            survey.lists.append(replace(found, title=pulse_program(folder, found.file)))
        else:
            survey.unreadable[found.file] = (
                f"{first.relative_to(folder).as_posix()} stands for this experiment. To use these"
                " peaks in its place, name them under `peak_lists`."
            )


def _series_as_one(folder: Path) -> Iterator[Path]:
    """The candidates, with a pattern in place of the planes of each 3D spectrum."""
    taken: set[str] = set()
    for path in _candidates(folder):
        if (name := path.relative_to(folder).as_posix()) not in taken:
            names = series_of(folder, name)
            taken.update(names)
            yield folder / names[0] if names else path


def _candidates(folder: Path) -> Iterator[Path]:
    """Files, with Bruker and Varian experiments and earlier results as one folder each."""
    seen = set()
    for parent, folders, files in os.walk(folder, followlinks=True):
        here, real = Path(parent), os.path.realpath(parent)
        bruker = bool({_PROCESSINGS, "2rr", "3rrr", "ser"} & {*folders, *files})
        if {"acqus", "procpar"} & {*files}:  # they may also have been copied beside a spectrum
            bruker = bruker or "fid" in files or not any("." in name for name in files)
        if real in seen:
            folders.clear()
            continue
        seen.add(real)
        beside = sorted(p for p in here.glob(f"{_PROCESSINGS}/*/[!.]*.*") if p.is_file())
        recorded = {"ser", "fid"} & {*files} or any(here.glob(f"{_PROCESSINGS}/*/[123]r*"))
        if bruker and (recorded or all(path.name != FILE_NAME for path in beside)):
            yield here
        yield from beside
        if _RESULTS in folders:
            yield here / _RESULTS
        skipped = (_RESULTS, _PROCESSINGS)
        folders[:] = sorted(f for f in folders if not f.startswith(".") and f not in skipped)
        names = (f for f in sorted(files) if not f.startswith((".", "config.yaml")))
        # The spectrometer's own files have no suffix, apart from Varian's schedule.
        yield from (here / n for n in names if not bruker or ("." in n and n != "sampling.sch"))


def _sort_text(survey: Survey, name: str) -> None:
    path = survey.folder / name
    if path.suffix.lower() in SEQUENCE_SUFFIXES or read_text(path).startswith(">"):
        try:
            survey.sequences[name] = read_sequence(path)
        except InputError as error:
            survey.unreadable[name] = f"{_reason(error)} {error.remedy or ''}".strip()
        return
    with suppress(InputError):
        entry = ProjectionEntry(experiment="", table=name, axes={})
        planes = plane_names(entry, survey.folder)
        table = read_table(path, [*FILE_COLUMNS, "N", *ANGLE_COLUMNS])
        if table.column("N") is not None or angle_columns(table):
            survey.tables[name] = table
            survey.planes.update(planes)
            return
    with suppress(InputError):
        if len(sequence := read_sequence(path)) >= _SHORTEST_UNNAMED_SEQUENCE:
            survey.sequences[name] = sequence
    with suppress(InputError):
        if is_shift_list(path):
            survey.shift_lists.append(name)
    try:
        _sort_lists(survey, path, name)
    except SpinSystemTableError:
        survey.spin_system_tables.append(name)
    except InputError as error:
        if name in survey.sequences or name in survey.shift_lists:
            return
        fixed = looks_like_fixed_table(read_text(path))
        survey.unreadable[name] = _FIXED_TABLE if fixed else _reason(error)


def _sort_lists(survey: Survey, path: Path, name: str) -> None:
    spectra = spectra_in(path)
    if len(spectra) > 1:
        for spectrum, title in spectra.items():
            try:
                survey.lists.append(
                    FoundList(name, read_peak_list(path, spectrum), spectrum, title)
                )
            except InputError as error:
                survey.unreadable[f"{name} ({spectrum})"] = _reason(error)
    elif not spectra and _is_spin_system_table(path):
        survey.spin_system_tables.append(name)
    else:
        survey.lists.append(FoundList(name, read_peak_list(path), "", "".join(spectra.values())))


def _is_spin_system_table(path: Path) -> bool:
    """A carbon of a residue and of the one before stand in one row, as in no 3D list."""
    with suppress(InputError):
        sites = set(read_mars(path).sites)
        return any({Site("H", 0), Site(c, 0), Site(c, -1)} <= sites for c in ("CA", "CB", "C"))
    return False


def _reason(error: InputError) -> str:
    return f"line {error.line}: {error.cause}" if error.line else error.cause
