"""The public API. Paths may be text, and tables are DataFrames."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from spinloom.formats import peak_lists, spectra
from spinloom.formats.proteins import sequences
from spinloom.formats.results.logs import ERROR_PREFIX
from spinloom.formats.results.spin_systems import spin_systems_of
from spinloom.formats.results.tables import read_result_table
from spinloom.formats.settings.config import load_settings
from spinloom.formats.shifts import lists as shift_lists
from spinloom.formats.syntax.text import read_text
from spinloom.model.errors import DataWarning as DataWarning
from spinloom.model.errors import InputError as InputError
from spinloom.model.peak_list import PeakList
from spinloom.model.sequence import ProteinSequence as ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Observation as Observation
from spinloom.model.spin_system import Reading as Reading
from spinloom.model.spin_system import SpinSystem as SpinSystem

File = str | PathLike[str]


@dataclass(frozen=True)
class Results:
    """The files under a data set's results/. Each is read when it is asked for."""

    folder: Path

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes, such as `backbone/links`."""
        paths = sorted(self.folder.rglob("[!.]*.tsv"))
        return [path.relative_to(self.folder).with_suffix("").as_posix() for path in paths]

    def table(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            remedy = f"This run has {', '.join(self.tables) or 'none'}."
            raise InputError(f'has no table "{name}".', file=self.folder, remedy=remedy)
        return read_result_table(self.folder / f"{name}.tsv")

    @property
    def shifts(self) -> pd.DataFrame:
        return self.table("shifts")

    @property
    def spin_systems(self) -> pd.DataFrame:
        return self.table("spin_systems")

    @property
    def peaks(self) -> pd.DataFrame:
        return self.table("hsqc/peaks")

    @property
    def contacts(self) -> pd.DataFrame:
        return self.table("noe/contacts")

    @property
    def summary(self) -> dict[str, Any]:
        """The headline figures of a whole run."""
        return json.loads(read_text(self.folder / "summary.json"))


def run(dataset: File, *stages: str, cores: int = 1, options: Sequence[str] = ()) -> Results:
    """`spinloom run` in a process of its own, and silent. `options` go to Snakemake."""
    words = [str(Path(dataset).absolute()), *stages, "--cores", str(cores), *options]
    command = [sys.executable, "-m", "spinloom", "run", *words]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise InputError(done.stderr.split(ERROR_PREFIX, 1)[-1].strip())
    return Results(Path(dataset) / "results")


def load_results(dataset: File) -> Results:
    folder = Path(dataset) / "results"
    if not folder.is_dir():
        raise InputError("has no results.", file=dataset, remedy="Run the data set first.")
    return Results(folder)


def read_spectrum(path: File) -> Spectrum:
    return spectra.read_spectrum(Path(path))


def read_peak_list(path: File, spectrum: str = "") -> PeakList:
    """`spectrum` names one of the lists in a NEF or NMR-STAR file."""
    return peak_lists.read_peak_list(Path(path), spectrum)


def read_sequence(path: File, first_residue: int = 1) -> ProteinSequence:
    return sequences.read_sequence(Path(path), first_residue)


def read_shifts(path: File, sequence: ProteinSequence | None = None) -> pd.DataFrame:
    return _shift_table(shift_lists.read_shifts(Path(path), sequence))


def assign(
    systems: pd.DataFrame | Sequence[SpinSystem], sequence: str | ProteinSequence, **settings: Any
) -> pd.DataFrame:
    """The backbone shifts of these spin systems. `settings` are keys of a config.

    A table has the columns of spin_systems.tsv, of which `error` and `probability` may be missing.
    Files under `known` are relative to the working folder.
    """
    from spinloom.assignment.engine import assign_backbone
    from spinloom.assignment.links import link_systems
    from spinloom.steps.known import read_known

    chosen = load_settings(None, settings)
    if isinstance(systems, pd.DataFrame):
        systems = spin_systems_of(systems)
    if isinstance(sequence, str):
        sequence = sequences.sequence_of_letters(sequence, chosen.first_residue)
    from threadpoolctl import threadpool_limits  # its import sets an environment variable

    with threadpool_limits(1):
        factor, known = chosen.assignment.chain_factor, read_known(chosen.known, Path(), sequence)
        linking = link_systems(systems, factor, chosen.disordered, needed=chosen.needs_links)
        found = assign_backbone(systems, linking, sequence, chosen, knowledge=known)
    return _shift_table(found.shifts)


def _shift_table(shifts: list[AssignedShift]) -> pd.DataFrame:
    return pd.DataFrame(shifts, columns=[field.name for field in fields(AssignedShift)])
