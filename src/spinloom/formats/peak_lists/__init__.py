"""Peak lists of every supported program, told apart by their content."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from spinloom.formats.disk import limits
from spinloom.formats.peak_lists import star
from spinloom.formats.peak_lists.columns import PeakColumns, build_peak_list
from spinloom.formats.peak_lists.nmrpipe import find_nmrpipe
from spinloom.formats.peak_lists.nmrview import find_nmrview
from spinloom.formats.peak_lists.plain import find_plain
from spinloom.formats.peak_lists.sparky import find_sparky
from spinloom.formats.peak_lists.topspin import find_topspin
from spinloom.formats.peak_lists.xeasy import find_xeasy
from spinloom.formats.proteins.chains import TypeOf, new_numbers, protein_chain
from spinloom.formats.shifts.rows import find_shift_rows
from spinloom.formats.spectra import is_spectrum
from spinloom.formats.syntax.star import is_star, parse_star
from spinloom.formats.syntax.text import content_lines, quoted, read_text
from spinloom.model.errors import InputError, NoPeaksError
from spinloom.model.peak_list import PeakList

_FORMATS = (find_topspin, find_nmrview, find_nmrpipe, find_sparky, find_xeasy, find_plain)

_LINES_A_PEAK = 3
"""Allows for blank lines, comments and further assignments before a list counts as too long."""


def read_peak_list(path: Path, spectrum: str = "", type_of: TypeOf | None = None) -> PeakList:
    """`spectrum` chooses among the lists of a NEF or NMR-STAR file, by name or by experiment.

    Its labels are numbered as its sequence is, unless they fit `type_of` better as they stand.
    """
    if path.is_file() and is_spectrum(path):
        raise InputError(
            "is a spectrum, where a peak list is needed.",
            file=path,
            remedy="Pick its peaks and give their list. An HSQC spectrum goes under `hsqc`.",
        )
    text = read_text(path)
    if not is_star(text):
        return build_peak_list(_columns(path, text))
    frames = parse_star(path, text)
    frame = star.choose_frame(path, frames, spectrum)
    numbers = new_numbers(path, protein_chain(frames), "nef_peak" not in frame.loops, type_of)
    columns = star.frame_columns(frame, numbers)
    if columns is None:
        deposited = frame.tags["text_data"]
        columns = _columns(path, "\n" * (deposited.line - 1) + deposited.text)
        columns = replace(columns, format="NMR-STAR")
    return build_peak_list(star.with_axis_names(columns, frame))


def spectra_in(path: Path) -> dict[str, str]:
    """The lists of a NEF or NMR-STAR file, each with its experiment. Other formats have none."""
    text = read_text(path)
    frames = star.spectrum_frames(parse_star(path, text)) if is_star(text) else {}
    return {name: star.experiment_of(frame) for name, frame in frames.items()}


def _columns(path: Path, text: str) -> PeakColumns:
    if text.strip().count("\n") > _LINES_A_PEAK * limits.PEAKS:
        limits.refuse_above(limits.PEAKS, text.count("\n"), "lines of peaks", path)
    try:
        for find in _FORMATS:
            if columns := find(path, text):
                return columns
    except InputError:
        _refuse_shift_list(path, text)
        raise
    _refuse_shift_list(path, text)
    lines = content_lines(text)
    if not lines:
        raise NoPeaksError(path)
    raise InputError(
        f"is not a peak list in a known format: it starts with {quoted(lines[0].text)}.",
        file=path,
        line=lines[0].number,
        remedy="Give a Sparky, XEASY, NMRPipe, NMRView, TopSpin, NEF, NMR-STAR or CcpNmr list, or"
        " a table with a header such as: H N C height.",
    )


def _refuse_shift_list(path: Path, text: str) -> None:
    try:
        rows = find_shift_rows(path, text)
    except InputError:
        return
    # A table with one residue a row may as well be a peak list with a fault in it.
    if rows and (len({row.line for row in rows}) == len(rows) or any(r.atom == "CB" for r in rows)):
        raise InputError("is a list of assigned shifts, not of peaks.", file=path)
