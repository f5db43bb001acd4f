"""Writes a simulated data set, with its answer beside it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from spinloom.formats.results.simulated import CONFIG_HEADER, answer_folder, write_simulated
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.syntax.table import read_table
from spinloom.formats.syntax.text import read_text
from spinloom.model.errors import InputError
from spinloom.model.experiment import Catalogue, Experiment
from spinloom.model.settings import Settings
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.model.simulated import Protein, SimulatedDataSet
from spinloom.simulation import demo
from spinloom.simulation.dataset import draw_sequence, make_protein, needs_backbone, simulate
from spinloom.simulation.schemes import Projections


def write_dataset(folder: Path, protein: Protein | int = 24, **options: Any) -> SimulatedDataSet:
    """`spinloom simulate` from Python. `protein` may be the length of a sequence to draw.

    `options` are fields of SimulationSettings.
    """
    settings, catalogue = SimulationSettings(**options), load_catalogue(Settings())
    refuse_foreign(folder)
    if isinstance(protein, int):
        sequence = draw_sequence(protein, settings.seed)
        folded = needs_backbone(settings, catalogue)
        protein = make_protein(sequence, settings.seed, with_backbone=folded)
    simulated = simulate(protein, settings, catalogue)
    write_simulated(folder, simulated, Catalogue())
    return simulated


def write_demo(folder: Path) -> SimulatedDataSet:
    return write_dataset(folder, demo.demo_protein(), **demo.SETTINGS.model_dump())


def refuse_foreign(folder: Path) -> None:
    """An earlier simulation may be replaced, but never anyone's own files."""
    config = folder / "config.yaml"
    if config.is_file() and read_text(config).startswith(CONFIG_HEADER):
        return
    for target in (folder, answer_folder(folder)):
        if target.exists() and not (target.is_dir() and not any(target.iterdir())):
            raise InputError(
                "is not empty, and no earlier simulation.", file=target, remedy="Name a new folder."
            )


def read_scheme(path: Path, experiment: Experiment) -> Projections:
    """A data set's own projections.tsv will do: its column of files is ignored."""
    known = tuple(experiment.axes)
    table = read_table(path, known)
    columns = {axis: column for axis in known if (column := table.column(axis)) is not None}
    for k, name in enumerate(table.header):
        if k not in columns.values() and name.lower() not in ("file", "comment", ""):
            cause, remedy = f'names the unknown axis "{name}".', f"The axes are {', '.join(known)}."
            raise InputError(cause, file=path, line=table.header_line, remedy=remedy)
    for axis in ("N", *experiment.free_axes):
        if axis in known:
            table.require(axis)
    rows = [[table.number(row, column) for column in columns.values()] for row in table.rows]
    if not rows:
        raise InputError("lists no projections under its header.", file=path)
    return tuple(columns), np.array(rows)
