"""Reads the lists that show side chains, with the axes that their entries state."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.peak_lists.columns import likely_nucleus
from spinloom.formats.settings.entries import sort_entries
from spinloom.formats.syntax.text import quoted
from spinloom.model.errors import InputError, collected_warnings
from spinloom.model.experiment import Catalogue, Experiment
from spinloom.model.nuclei import isotope
from spinloom.model.plan import side_chain_entries
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import PeakListEntry
from spinloom.model.strip_list import StripList
from spinloom.side_chains.lists.registration import as_strips, strip_list
from spinloom.spin_systems.builder.peaks import PeakList3D

_BOUND, _HEAVY = 0, 1


def read_strip_lists(settings: Settings, catalogue: Catalogue, dataset: Path) -> list[StripList]:
    """All lists that show side chains, in the order of the config."""
    entries = side_chain_entries(settings, catalogue)
    refuse_repeats([entry for entry, e in entries if e.is_for_side_chains])
    on_amides, lists = [], {}
    if not all(experiment.is_for_side_chains for _, experiment in entries):
        on_amides = _as_the_backbone_has_them(settings, catalogue, dataset)
    for entry, experiment in entries:
        name = entry.name_among(settings.peak_lists)
        if own := next((peaks for other, peaks in on_amides if other == entry), None):
            ids = _ids_without_repeats(entry, dataset)
            lists[name] = as_strips(name, experiment, own.ppm, own.heights, ids, own.sweep_n_ppm)
        else:
            lists[name] = read_strips(entry, name, experiment, dataset)
    return list(lists.values())


def _as_the_backbone_has_them(
    settings: Settings, catalogue: Catalogue, dataset: Path
) -> list[tuple[PeakListEntry, PeakList3D]]:
    """On the scale of the backbone's other lists, and with any reversed axis turned."""
    from spinloom.spin_systems.peak_lists.registration import registered
    from spinloom.steps.peak_lists import read_ordinary

    entries = sort_entries(settings, catalogue).ordinary
    with collected_warnings():  # build_spin_systems has told what was moved or turned
        lists = registered([read_ordinary(*entry, dataset)[-1] for entry in entries]).peak_lists
    return [(entry, peaks) for (entry, _), peaks in zip(entries, lists, strict=True)]


def _ids_without_repeats(entry: PeakListEntry, dataset: Path) -> tuple[str, ...]:
    """The backbone keeps only the first of the rows that have the same shifts."""
    peaks = read_peak_list(dataset / entry.file, entry.spectrum or entry.experiment)
    ids = peaks.extra.get("id") or [str(k + 1) for k in range(len(peaks))]
    return tuple(ids[k] for k in np.sort(np.unique(peaks.shifts, axis=0, return_index=True)[1]))


def read_strips(
    entry: PeakListEntry, name: str, experiment: Experiment, dataset: Path
) -> StripList:
    peaks = read_peak_list(dataset / entry.file, entry.spectrum or entry.experiment)
    nuclei = [likely_nucleus(float(ppm)) for ppm in np.median(peaks.shifts, axis=0)]
    elements = experiment.strip_elements
    if len(nuclei) != len(elements) or nuclei.count("H") != elements.count("H"):
        raise InputError(
            f"has shifts of {', '.join(nuclei)}, but {entry.experiment} has {', '.join(elements)}.",
            file=peaks.source,
            line=peaks.lines[0],
            remedy="Correct `experiment`. Of NOESY lists, only edited 3D ones are read.",
        )
    sweeps = {_axis(axis, experiment, entry): ppm for axis, ppm in entry.sweep_ppm.items()}
    if sweeps.keys() - {_HEAVY}:
        heavy = experiment.strip_axes[_HEAVY]
        cause = f"has a `sweep_ppm` for another axis, but only {heavy} may be folded."
        raise InputError(cause, file=peaks.source, remedy=f"Give only the sweep of {heavy}.")
    columns = _columns(entry, experiment, nuclei) if entry.columns else None
    return strip_list(peaks, name, experiment, columns, sweeps.get(_HEAVY))


def refuse_repeats(entries: Sequence[PeakListEntry]) -> None:
    """A list's peaks would support themselves."""
    names = [entry.name_among(entries) for entry in entries]
    if repeated := [name for name in names if names.count(name) > 1]:
        cause = f"names the list {repeated[0]} twice."
        raise InputError(cause, file="config.yaml", remedy="Remove one of the entries.")


def _columns(entry: PeakListEntry, experiment: Experiment, nuclei: list[str]) -> tuple[int, ...]:
    axes, names = [_axis(name, experiment, entry) for name in entry.columns or []], experiment.axes
    if sorted(axes) != list(range(len(names))):
        cause = f"`columns` must name each of {', '.join(names)} once, not {entry.columns}."
        raise InputError(cause, file=entry.file)
    for column, axis in enumerate(axes):
        if nuclei[column] == "H" != experiment.strip_elements[axis]:
            raise InputError(
                f"has protons in shift column {column + 1}, where `columns` has"
                f" {experiment.strip_axes[axis]}.",
                file=entry.file,
                remedy="Correct `columns`, or remove it.",
            )
    return tuple(np.argsort(axes).tolist())


def _axis(name: str, experiment: Experiment, entry: PeakListEntry) -> int:
    """By the experiment's name for it, or as HN, HC, 15N and 13C."""
    element = experiment.strip_elements[_HEAVY]
    known = {f"H{element}": _BOUND, element: _HEAVY, isotope(element): _HEAVY}
    known |= {axis.upper(): k for k, axis in enumerate(experiment.strip_axes)}
    if name.upper() not in known:
        raise InputError(
            f"{entry.experiment} has no axis {quoted(name)}.",
            file=entry.file,
            remedy=f"Its axes are {', '.join(experiment.axes)}.",
        )
    return known[name.upper()]
