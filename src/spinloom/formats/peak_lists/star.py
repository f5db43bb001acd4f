"""Peak lists in NEF and NMR-STAR 3 files, which may hold several."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from spinloom.formats.peak_lists.columns import PeakColumns
from spinloom.formats.syntax.labels import residue_letter
from spinloom.formats.syntax.star import Frame
from spinloom.formats.syntax.table import Row, Table, is_absent
from spinloom.formats.syntax.text import parse_integer, quoted
from spinloom.model.errors import InputError

_NEF_PREFIX = "nef_nmr_spectrum_"
_LOOPS = ("nef_peak", "peak_row_format", "peak_char")


def spectrum_frames(frames: list[Frame]) -> dict[str, Frame]:
    """The frames that hold peaks, by the name of their spectrum."""
    return {
        frame.name.removeprefix(_NEF_PREFIX): frame
        for frame in frames
        if any(name in frame.loops for name in _LOOPS)
        or (frame.value("sf_category") == "spectral_peak_list" and frame.value("text_data"))
    }


def experiment_of(frame: Frame) -> str:
    return frame.value("experiment_type") or frame.value("experiment_name")


def choose_frame(path: Path, frames: list[Frame], wanted: str) -> Frame:
    """The only spectrum, or else the only one whose name or experiment is `wanted`."""
    spectra = spectrum_frames(frames)
    if not spectra:
        raise InputError("is a NEF or NMR-STAR file without a peak list.", file=path)
    if len(spectra) == 1:
        return next(iter(spectra.values()))
    titles = {name: experiment_of(frame) for name, frame in spectra.items()}
    # Whole names come first, then whole experiments, then single words of either.
    for spellings in (
        {name: [_plain(name), _plain(frame.name)] for name, frame in spectra.items()},
        {name: [_plain(title)] for name, title in titles.items()},
        {name: re.split(r"[^a-z0-9]", f"{name} {t}".lower()) for name, t in titles.items()},
    ):
        found = [name for name, own in spellings.items() if wanted and _plain(wanted) in own]
        if len(found) == 1:
            return spectra[found[0]]
    raise InputError(
        f"holds {len(spectra)} peak lists"
        + (f", and {quoted(wanted)} does not single one out." if wanted else "."),
        file=path,
        remedy=f"Choose one with `spectrum:`, from {', '.join(spectra)}.",
    )


def frame_columns(frame: Frame, numbers: Mapping[str, int]) -> PeakColumns | None:
    """None where the peaks are deposited as text in another program's format.

    `numbers` replace the file's codes of residues.
    """
    if "nef_peak" in frame.loops:
        tags = ("peak_id", "sequence_code_{}", "residue_name_{}", "atom_name_{}")
        return _one_peak_a_row("NEF", frame.loops["nef_peak"], numbers, *tags)
    if "peak_row_format" in frame.loops:
        tags = ("id", "seq_id_{}", "comp_id_{}", "atom_id_{}")
        return _one_peak_a_row("NMR-STAR", frame.loops["peak_row_format"], numbers, *tags)
    return _one_shift_a_row(frame, numbers) if "peak_char" in frame.loops else None


def with_axis_names(columns: PeakColumns, frame: Frame) -> PeakColumns:
    """Names the shift columns by the frame's table of dimensions."""
    table = frame.loops.get("nef_spectrum_dimension") or frame.loops.get("spectral_dim")
    count = len(columns.shifts)
    column = table.column("axis_code", "atom_type") if table else None
    if table is None or column is None or len(table.rows) != count:
        return replace(columns, names=[f"w{k + 1}" for k in range(count)])
    unit = table.column("axis_unit")
    for row in table.rows:
        if unit is not None and not is_absent(row.cells[unit]) and row.cells[unit].lower() != "ppm":
            raise table.error(row, f"has an axis in {quoted(row.cells[unit])}, not in ppm.")
    return replace(columns, names=[row.cells[column] for row in table.rows])


def _one_peak_a_row(
    format_name: str, loop: Table, numbers: Mapping[str, int], id_tag: str, *atom_tags: str
) -> PeakColumns:
    """A peak with several assignments has a row for each, and keeps the atoms they share."""
    axes = [
        k
        for k in range(1, 16)
        if (column := loop.column(f"position_{k}")) is not None
        and not (k > 2 and all(is_absent(row.cells[column]) for row in loop.rows))
    ]
    columns = [loop.require(id_tag), loop.column("height"), loop.column("volume")]
    columns += [loop.column(f"position_{k}") for k in axes]
    atom_columns = [[loop.column(tag.format(k)) for tag in atom_tags] for k in axes]
    rows: dict[tuple[str, ...], tuple[int, list[str]]] = {}
    for row in loop.rows:
        atoms = [_atom(numbers, *(_cell(row, k) for k in own)) for own in atom_columns]
        peak = tuple(_cell(row, k) for k in columns)
        line, before = rows.get(peak, (row.line, atoms))
        rows[peak] = line, [a if a == b else "" for a, b in zip(atoms, before, strict=True)]
    merged = [Row(line, (*peak, *atoms)) for peak, (line, atoms) in rows.items()]
    return _columns(format_name, loop, len(axes), merged)


def _one_shift_a_row(frame: Frame, numbers: Mapping[str, int]) -> PeakColumns:
    loop = frame.loops["peak_char"]
    peak, dimension, shift = map(loop.require, ("peak_id", "spectral_dim_id", "chem_shift_val"))
    count = len({row.cells[dimension] for row in loop.rows})
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    lines: dict[str, int] = {}
    for row in loop.rows:
        cells[row.cells[peak]][row.cells[dimension]] = row.cells[shift]
        lines.setdefault(row.cells[peak], row.line)
    if sizes := frame.loops.get("peak_general_char"):
        owner, value = sizes.require("peak_id"), sizes.require("intensity_val")
        method = sizes.column("measurement_method")
        for row in sizes.rows:
            kind = "volume" if _cell(row, method).lower() == "volume" else "height"
            cells[row.cells[owner]][kind] = row.cells[value]
    if assigned := frame.loops.get("assigned_peak_chem_shift"):
        owner, axis = assigned.require("peak_id"), assigned.require("spectral_dim_id")
        own = [
            assigned.column("comp_index_id", "seq_id"),
            *map(assigned.column, ("comp_id", "atom_id")),
        ]
        for row in assigned.rows:
            atom, key = _atom(numbers, *(_cell(row, k) for k in own)), f"atom {row.cells[axis]}"
            known = cells[row.cells[owner]]
            known[key] = atom if known.get(key, atom) == atom else ""
    axes = [str(k + 1) for k in range(count)]
    keys = ["height", "volume", *axes, *(f"atom {axis}" for axis in axes)]
    rows = [Row(line, (p, *(cells[p].get(key, "") for key in keys))) for p, line in lines.items()]
    return _columns("NMR-STAR", loop, count, rows)


def _columns(format_name: str, loop: Table, count: int, rows: list[Row]) -> PeakColumns:
    """For rows of id, height, volume, the shifts and the atoms."""
    numbered = [f"{name} {k + 1}" for name in ("position", "atom") for k in range(count)]
    table = replace(loop, header=("id", "height", "volume", *numbered), rows=tuple(rows))
    return PeakColumns(
        format_name, table, range(3, 3 + count), [1, 2], range(3 + count, 3 + 2 * count)
    )


def _cell(row: Row, column: int | None) -> str:
    return "" if column is None or is_absent(row.cells[column]) else row.cells[column]


def _atom(numbers: Mapping[str, int], code: str, name: str, atom: str) -> str:
    """Codes such as @12 and 12-1 name a spin system that has no place yet."""
    residue = numbers.get(code, parse_integer(code))
    return "" if residue is None else f"{residue_letter(name)}{residue}{atom}"


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())
