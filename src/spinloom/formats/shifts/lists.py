"""Reads assigned shifts: our own table, and the lists of other programs."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from statistics import median

from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.peak_lists.columns import likely_nucleus
from spinloom.formats.proteins.chains import TypeOf
from spinloom.formats.shifts.rows import ShiftRow, find_shift_rows
from spinloom.formats.syntax.atom_names import to_nef
from spinloom.formats.syntax.text import quoted, read_text, split_lines
from spinloom.model.errors import InputError, warn
from spinloom.model.peak_list import PeakList
from spinloom.model.sequence import THREE_LETTER, ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.molecule.names import without_stereo


def read_shifts(
    path: Path, sequence: ProteinSequence | None = None, type_of: TypeOf | None = None
) -> list[AssignedShift]:
    """Shifts under NEF names, with probability 1 where the file gives none.

    An assigned peak list serves too.

    A `sequence` supplies the residue types that XEASY and NMRView lists lack, which otherwise
    stay empty, and is checked against those of other lists. Where a NEF or NMR-STAR file has two
    numberings, the one that fits `sequence`, or else `type_of`, is taken.
    """
    text, type_of = read_text(path), sequence.type_of if sequence else type_of
    rows = find_shift_rows(path, text, type_of)
    if rows is None:
        with suppress(InputError):
            rows = _labelled_shifts(read_peak_list(path, type_of=type_of)) or None
    if rows is None:
        lines = split_lines(text)
        raise InputError(
            f"is not a list of assigned shifts: it starts with {quoted(lines[0].text)}."
            if lines
            else "is empty.",
            file=path,
            remedy="Give a table with the columns residue, atom and shift, a shift list from NEF,"
            " NMR-STAR, Sparky, XEASY, TALOS, NMRView or CcpNmr, or an assigned peak list.",
        )
    by_residue: dict[int, list[ShiftRow]] = defaultdict(list)
    for row in rows:
        by_residue[row.residue].append(row)
    named = [pair for own in by_residue.values() for pair in _named(path, own, sequence)]
    return [shift for _, shift in sorted(named, key=lambda pair: pair[0])]


def is_shift_list(path: Path) -> bool:
    """Whether a file that may be either holds assigned shifts and not peaks."""
    return find_shift_rows(path, read_text(path)) is not None


def _labelled_shifts(peaks: PeakList) -> list[ShiftRow]:
    """In an HSQC, a label such as A12 means the amide. A 3D list shows an atom many times."""
    nuclei = [likely_nucleus(median(column)) for column in peaks.shifts.T.tolist()]
    unnamed = nuclei if sorted(nuclei) == ["H", "N"] else [""] * len(nuclei)
    rows = [
        ShiftRow(line, label.residue, label.residue_type, label.atom or atom, shift)
        for line, labels, shifts in zip(
            peaks.lines, peaks.assignments, peaks.shifts.tolist(), strict=True
        )
        for label, atom, shift in zip(labels, unnamed, shifts, strict=True)
        if label and (label.atom or atom)
    ]
    if any(unnamed):
        return rows
    first: dict[tuple[int, str], ShiftRow] = {}
    return [row for row in rows if first.setdefault((row.residue, row.atom), row) is row]


def _named(
    path: Path, rows: list[ShiftRow], sequence: ProteinSequence | None
) -> list[tuple[int, AssignedShift]]:
    """The shifts of one residue, each with its line."""
    letter = _residue_type(path, rows, sequence)
    names = to_nef(letter, {row.atom: row.shift for row in rows})
    shifts: dict[tuple[str, float], tuple[int, AssignedShift]] = {}
    first_lines: dict[str, int] = {}
    for row in rows:
        atom = names[row.atom] if row.stereospecific else without_stereo(letter, names[row.atom])
        # With probabilities, several shifts of one atom are alternatives.
        if row.probability is None and row.atom in first_lines and (atom, row.shift) not in shifts:
            warn(
                f"{path.name}, line {row.line}: {row.atom} of residue {row.residue} has a second"
                f" shift. The one on line {first_lines[row.atom]} is used."
            )
            continue
        first_lines.setdefault(row.atom, row.line)
        probability = 1.0 if row.probability is None else row.probability
        shift = AssignedShift(row.residue, letter, atom, row.shift, probability)
        shifts.setdefault((atom, row.shift), (row.line, shift))
    return list(shifts.values())


def _residue_type(path: Path, rows: list[ShiftRow], sequence: ProteinSequence | None) -> str:
    residue = rows[0].residue
    letter, source = (sequence.type_of(residue) if sequence else ""), "in the sequence"
    for row in rows:
        if letter and row.residue_type and row.residue_type != letter:
            raise InputError(
                f"has {THREE_LETTER[row.residue_type]} as residue {residue}, which is"
                f" {THREE_LETTER[letter]} {source}.",
                file=path,
                line=row.line,
                remedy="Check the numbering, and `first_residue` in the config.",
            )
        if row.residue_type and not letter:
            letter, source = row.residue_type, f"on line {row.line}"
    return letter
