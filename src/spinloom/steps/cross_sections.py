"""Reads a data set's basis list, cross-sections, CON and selective spectra."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.spectra import is_spectrum, read_spectrum
from spinloom.model.arrays import Floats
from spinloom.model.errors import NoPeaksError, warn
from spinloom.model.experiment import Experiment
from spinloom.model.peak_list import PeakList
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import PeakListEntry, SelectiveEntry
from spinloom.model.spin_system import SpinSystem
from spinloom.spin_systems.cross_sections.axes import column_orders, rows_in_range
from spinloom.spin_systems.cross_sections.lists import DeclaredList
from spinloom.spin_systems.selective import (
    AXES,
    SelectiveList,
    add_selective_evidence,
    selective_list,
)


def read_declared(entry: PeakListEntry, experiment: Experiment, dataset: Path) -> DeclaredList:
    peaks = read_peak_list(dataset / entry.file, entry.spectrum or entry.experiment)
    return DeclaredList(entry.experiment, experiment, peaks, entry.columns, entry.sweep_ppm)


def with_selective(
    systems: list[SpinSystem], settings: Settings, dataset: Path
) -> list[SpinSystem]:
    lists = [read_selective(entry, settings, dataset) for entry in settings.selective]
    empty = [entry.file for entry, one in zip(settings.selective, lists, strict=True) if not one]
    if empty:
        warn(f"Selective data without peaks are not used: {', '.join(empty)}.")
    usable = [one for one in lists if one]
    return add_selective_evidence(systems, usable) if usable else systems


def read_selective(
    entry: SelectiveEntry, settings: Settings, dataset: Path
) -> SelectiveList | None:
    """None if there are no peaks, as when the protein lacks the selected type."""
    try:
        return selective_list(entry, read_or_pick(dataset / entry.file, settings))
    except NoPeaksError:
        return None


def read_con(entry: PeakListEntry, settings: Settings, dataset: Path) -> Floats:
    """Rows of C' and N."""
    peaks = read_or_pick(dataset / entry.file, settings, entry.spectrum or entry.experiment)
    order = column_orders(peaks, AXES, entry.experiment, entry.columns)[0]
    return peaks.shifts[rows_in_range(peaks, AXES, order)][:, order]


def read_or_pick(path: Path, settings: Settings, spectrum: str = "") -> PeakList:
    """A list, or the peaks of a 2D spectrum."""
    if not (path.exists() and is_spectrum(path)):
        return read_peak_list(path, spectrum)
    if not len(peaks := _pick(path, settings)):
        raise NoPeaksError(path)
    return peaks


def _pick(path: Path, settings: Settings) -> PeakList:
    from spinloom.picking.peaks import pick_spectrum

    peaks = pick_spectrum(read_spectrum(path), settings.picking).peaks
    shifts = np.array([(peak.direct_ppm, peak.indirect_ppm) for peak in peaks]).reshape(-1, 2)
    return PeakList.picked(shifts, np.array([peak.height for peak in peaks]), str(path))
