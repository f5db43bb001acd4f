"""Reads the diamagnetic and the paramagnetic list, whatever the order of their columns."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.proteins.chains import TypeOf
from spinloom.formats.shifts.lists import is_shift_list, read_shifts
from spinloom.model.arrays import Floats
from spinloom.model.errors import InputError, warn
from spinloom.model.nuclei import plausible_range
from spinloom.model.paramagnetic import DiamagneticAmide, ParamagneticPeaks
from spinloom.model.peak_list import AtomLabel, PeakList
from spinloom.model.shift_list import CLAIMED, AssignedShift

# Where the median of a column of H, N and C' shifts lies, paramagnetic or not.
_MEDIANS_PPM = [plausible_range(atom) for atom in ("H", "N", "C")]


def read_paramagnetic_peaks(path: Path, spectrum: str = "") -> ParamagneticPeaks:
    """Any labels in the list are ignored."""
    shifts, _ = _amide_columns(read_peak_list(path, spectrum), path)
    _, first = np.unique(shifts, axis=0, return_index=True)
    if len(first) < len(shifts):
        warn(f"{path}: {len(shifts) - len(first)} peaks repeat an earlier row, and are left out.")
    shifts = shifts[np.sort(first)]
    return ParamagneticPeaks(shifts, shifts, str(path))


def read_diamagnetic(
    path: Path, spectrum: str = "", type_of: TypeOf | None = None
) -> list[DiamagneticAmide]:
    """The amides of an assigned HSQC or HNCO list, or of a shift list."""
    if not spectrum and is_shift_list(path):
        return amides_from_shifts(read_shifts(path, type_of=type_of))
    peaks = read_peak_list(path, spectrum, type_of)
    shifts, columns = _amide_columns(peaks, path)
    amides, lines = [], dict[int, int]()
    for row, atoms, line in zip(shifts.tolist(), peaks.assignments, peaks.lines, strict=True):
        label = _backbone_label(atoms, columns)
        if label and label.residue in lines:
            warn(
                f"{path}, line {line}: residue {label.residue} has a second peak. "
                f"The one on line {lines[label.residue]} is used."
            )
            label = None
        if label:
            lines[label.residue] = line
        residue, letter = (label.residue, label.residue_type) if label else (None, "")
        amides.append(DiamagneticAmide(residue, letter, *row))
    if not lines:
        raise InputError(
            "has no peak that is assigned to a backbone amide.",
            file=path,
            remedy="The diamagnetic list needs labels such as G10N-H. "
            "Are `diamagnetic` and `peaks` the right way round?",
        )
    return amides


def amides_from_shifts(shifts: Sequence[AssignedShift]) -> list[DiamagneticAmide]:
    """An amide whose assignment is in doubt is kept as a peak without a residue."""
    best = {(s.residue, s.atom): s for s in sorted(shifts, key=lambda s: s.probability)}
    amides = []
    for residue in sorted({residue for residue, _ in best}):
        h, n, c = best.get((residue, "H")), best.get((residue, "N")), best.get((residue - 1, "C"))
        if h and n:
            probability = min(h.probability, n.probability)
            number = residue if probability >= CLAIMED else None
            carbon = c.shift if c and c.probability >= CLAIMED else None
            amides.append(
                DiamagneticAmide(number, h.residue_type, h.shift, n.shift, carbon, probability)
            )
    return amides


def _amide_columns(peaks: PeakList, path: Path) -> tuple[Floats, list[int]]:
    """The shifts in the order H, N and any C', and the columns that they come from."""
    medians = np.median(peaks.shifts, axis=0)
    columns = np.argsort(medians).tolist()
    fitting = zip(medians[columns], _MEDIANS_PPM, strict=False)
    if len(columns) not in (2, 3) or not all(low < m < high for m, (low, high) in fitting):
        raise InputError(
            f"has columns around {', '.join(f'{m:.0f}' for m in medians)} ppm, "
            "which are not the H and N of an HSQC or the H, N and C' of an HNCO.",
            file=path,
            remedy="Give a 15N HSQC, TROSY or HNCO list, in ppm.",
        )
    return peaks.shifts[:, columns], columns


def _backbone_label(atoms: Sequence[AtomLabel | None], columns: Sequence[int]) -> AtomLabel | None:
    """The residue of a peak whose labels name no side chain, in whichever order they stand."""
    given = [atom for atom in atoms if atom]
    if any(atom.atom not in ("", "H", "N", "C") for atom in given):
        return None
    named = [atom for atom in given if atom.atom in ("H", "N")]
    named = named or [atom for k in columns if (atom := atoms[k]) and not atom.atom]
    return max(named, key=lambda atom: bool(atom.residue_type), default=None)
