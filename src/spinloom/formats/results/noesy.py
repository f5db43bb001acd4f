"""The files under results/side_chains and results/noe that come from peak lists."""

from __future__ import annotations

from dataclasses import asdict, astuple, replace
from pathlib import Path
from typing import Any

import numpy as np

from spinloom.formats.results.stored import Archive, Stored
from spinloom.formats.results.tables import write_records, write_table
from spinloom.model.experiment import Experiment
from spinloom.model.noesy import NoeAssignment, NoesyData
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.model.strip_list import PeakAssignment, StripList

_DATA = Archive("fitted peak lists", 1)
_PEAKS = Stored("side-chain peaks", 1, list[PeakAssignment])
_ASSIGNMENT = Stored("NOE assignment", 1, NoeAssignment)
_AXES = ("H", "heavy", "Hnoe")


def write_side_chain_peaks(folder: Path, data: NoesyData, peaks: list[PeakAssignment]) -> None:
    write_fitted_lists(folder / "lists.npz", data)
    _PEAKS.write(folder / "peaks.json", peaks)
    names = [
        "list",
        "peak",
        "residue_1",
        "atom_1",
        "heavy_atom",
        "residue_2",
        "atom_2",
        "probability",
    ]
    write_table(folder / "peaks.tsv", names, [[getattr(p, name) for name in names] for p in peaks])


def read_side_chain_peaks(path: Path) -> list[PeakAssignment]:
    return _PEAKS.read(path)


def write_fitted_lists(path: Path, data: NoesyData) -> None:
    lists = [vars(each).copy() for each in data.lists]
    for values in lists:
        values["experiment"] = values["experiment"].model_dump(mode="json")
    arrays = {
        f"{k}.{name}": values.pop(name)
        for k, values in enumerate(lists)
        for name in list(values)
        if isinstance(values[name], np.ndarray)
    }
    shifts = [astuple(shift) for shift in data.shifts]
    _DATA.write(path, {"sequence": asdict(data.sequence), "shifts": shifts, "lists": lists}, arrays)


def read_noesy_data(path: Path) -> NoesyData:
    """Without the other lists of that file."""
    data = read_fitted_lists(path)
    return replace(data, lists=[each for each in data.lists if each.experiment.edited_by])


def read_fitted_lists(path: Path) -> NoesyData:
    content, arrays = _DATA.read(path)
    try:
        lists = [_with_tuples(values) for values in content["lists"]]
        for values in lists:
            values["experiment"] = Experiment(**values["experiment"])
        for key, array in arrays.items():
            number, name = key.split(".")
            lists[int(number)][name] = array
        return NoesyData(
            ProteinSequence(**_with_tuples(content["sequence"])),
            [AssignedShift(*row) for row in content["shifts"]],
            [StripList(**values) for values in lists],
        )
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise _DATA.damaged(path) from error


def _with_tuples(values: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(v) if isinstance(v, list) else v for name, v in values.items()}


def write_noe_assignment(folder: Path, assignment: NoeAssignment) -> None:
    """The whole of it for later steps, and tables of the peaks and of the lists."""
    _ASSIGNMENT.write(folder / "assignment.json", assignment)
    write_records(folder / "assignments.tsv", PeakAssignment, assignment.peaks)
    write_table(
        folder / "unexplained.tsv",
        ["list", "peak", *_AXES, "height", "cause"],
        [(p.list, p.peak, *p.ppm, p.height, p.cause) for p in assignment.unexplained],
    )
    counts = ["peaks", "diagonal", "assigned", "unexplained", "artifact_rate", "sweep_ppm"]
    write_table(
        folder / "lists.tsv",
        ["list", *counts, *(f"{kind}_{axis}" for kind in ("offset", "error") for axis in _AXES)],
        [
            (
                each.name,
                *(getattr(each, name) for name in counts),
                *each.offset_ppm,
                *each.error_ppm,
            )
            for each in assignment.lists
        ],
    )


def read_noe_assignment(path: Path) -> NoeAssignment:
    return _ASSIGNMENT.read(path)
