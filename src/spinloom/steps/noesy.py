"""Reads what the steps on NOESY lists share: the lists, the shifts and a structure from a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from spinloom.assignment.given_shifts import exists, usable_shifts
from spinloom.assignment.knowledge import usable
from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.peak_lists.columns import likely_nucleus
from spinloom.formats.proteins.sequences import configured_sequence
from spinloom.formats.results.fitted_models import read_packing_model, read_torsion_model
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.shifts.lists import read_shifts
from spinloom.formats.syntax.text import quoted
from spinloom.model.coordinates import Coordinates
from spinloom.model.errors import InputError
from spinloom.model.experiment import Catalogue, Experiment, experiments_named
from spinloom.model.fold import Bundle
from spinloom.model.noesy import NoesyData, NoesyList
from spinloom.model.nuclei import isotope
from spinloom.model.peak_list import PeakList
from spinloom.model.plan import noesy_entries
from spinloom.model.restraints import Restraints
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.settings.fold import BUNDLE_SIZE
from spinloom.model.settings.inputs import KnownSettings, PeakListEntry
from spinloom.model.shift_list import AssignedShift
from spinloom.model.torsions import TorsionPrediction
from spinloom.statistics.alignment import Alignment, align, letter_scores

if TYPE_CHECKING:
    from spinloom.structure.annealing import FoldProblem

_BOUND, _HEAVY, _OTHER = range(3)


class DeclaredList(NamedTuple):
    """A list with what its entry says of it. `columns` are as in a `NoesyList`."""

    peaks: PeakList
    name: str
    element: Literal["N", "C"]
    columns: tuple[int, int, int] | None
    sweep_ppm: float | None

    def fitted(self, sequence: ProteinSequence, shifts: Sequence[AssignedShift]) -> NoesyList:
        from spinloom.noe.lists import noesy_list

        peaks, name, element, columns, sweep_ppm = self
        return noesy_list(peaks, name, element, sequence, shifts, columns, sweep_ppm)


def gather_noesy(settings: Settings, dataset: Path, shift_file: Path | None) -> NoesyData:
    """With the shifts of `shift_file`, or else those under `assignment`."""
    catalogue, given = load_catalogue(settings), settings.assignment.shifts
    entries, sequence = noesy_entries(settings, catalogue), configured_sequence(settings, dataset)
    if not (entries and sequence and (shift_file or given)):
        raise InputError(
            "NOEs are assigned from a sequence, shifts and N-NOESY or C-NOESY lists.",
            remedy="Give a --config with `sequence`, `peak_lists` and `assignment: shifts`.",
        )
    declared = [read_noesy(entry, catalogue, dataset) for entry in entries]
    refuse_repeats(declared)
    if shift_file:
        shifts = [shift for shift in read_shifts(shift_file, sequence) if exists(shift, sequence)]
    else:
        shifts = given_shifts(dataset / str(given), sequence)
    return NoesyData(sequence, shifts, [each.fitted(sequence, shifts) for each in declared])


def given_shifts(path: Path, sequence: ProteinSequence) -> list[AssignedShift]:
    return usable_shifts(read_shifts(path, sequence), sequence, str(path))


def read_noesy(entry: PeakListEntry, catalogue: Catalogue, dataset: Path) -> DeclaredList:
    (title,) = experiments_named(entry.experiment, catalogue.peak_lists)
    experiment = catalogue.peak_lists[title]
    element: Literal["N", "C"] = "N" if experiment.edited_by == "N" else "C"
    peaks = read_peak_list(dataset / entry.file, entry.spectrum or entry.experiment)
    nuclei = [likely_nucleus(float(ppm)) for ppm in np.median(peaks.shifts, axis=0)]
    if len(nuclei) != 3 or nuclei.count("H") != 2:
        raise InputError(
            f"has shifts of {', '.join(nuclei)}, but {entry.experiment} has two of H and one of"
            f" {element}.",
            file=peaks.source,
            line=peaks.lines[0],
            remedy="Correct `experiment`. Of NOESY lists, only edited 3D ones are read.",
        )
    sweeps = {_axis(name, experiment, entry): ppm for name, ppm in entry.sweep_ppm.items()}
    if sweeps.keys() - {_HEAVY}:
        raise InputError(
            f"has a `sweep_ppm` for a proton axis, but only {element} may be folded.",
            file=peaks.source,
            remedy=f"Give only the sweep of {element}.",
        )
    name = f"{entry.file} ({entry.spectrum})" if entry.spectrum else entry.file
    columns = _columns(entry, experiment, nuclei) if entry.columns else None
    return DeclaredList(peaks, name, element, columns, sweeps.get(_HEAVY))


def refuse_repeats(lists: Sequence[DeclaredList]) -> None:
    """A list's peaks would support themselves."""
    names = [each.name for each in lists]
    if repeated := [name for name in names if names.count(name) > 1]:
        cause = f"names the NOESY list {repeated[0]} twice."
        raise InputError(cause, file="config.yaml", remedy="Remove one of the entries.")


def _columns(
    entry: PeakListEntry, experiment: Experiment, nuclei: list[str]
) -> tuple[int, int, int]:
    axes = [_axis(name, experiment, entry) for name in entry.columns or []]
    if sorted(axes) != [_BOUND, _HEAVY, _OTHER]:
        cause = (
            f"`columns` must name each of {', '.join(experiment.axes)} once, not {entry.columns}."
        )
        raise InputError(cause, file=entry.file)
    if nuclei[axes.index(_HEAVY)] == "H":
        raise InputError(
            f"has protons in shift column {axes.index(_HEAVY) + 1}, where `columns` has"
            f" {experiment.edited_by}.",
            file=entry.file,
            remedy="Correct `columns`, or remove it.",
        )
    return axes.index(_BOUND), axes.index(_HEAVY), axes.index(_OTHER)


def _axis(name: str, experiment: Experiment, entry: PeakListEntry) -> int:
    """By the experiment's name for it, or as HN, HC, 15N and 13C."""
    element = experiment.edited_by
    known = {f"H{element}": _BOUND, element: _HEAVY, isotope(element): _HEAVY}
    for axis, site in experiment.axes.items():
        bound = _BOUND if site.atom[0] == "H" else _HEAVY
        known[axis.upper()] = bound if axis in experiment.root else _OTHER
    if name.upper() not in known:
        raise InputError(
            f"{entry.experiment} has no axis {quoted(name)}.",
            file=entry.file,
            remedy=f"Its axes are {', '.join(experiment.axes)}.",
        )
    return known[name.upper()]


def all_atom_problem(predictions: list[TorsionPrediction], restraints: Restraints) -> FoldProblem:
    from spinloom.structure.annealing import FoldProblem

    return FoldProblem(
        predictions, restraints, read_torsion_model(), read_packing_model(), coarse=False
    )


def known_bundle(known: KnownSettings, dataset: Path, sequence: ProteinSequence) -> Bundle | None:
    """None also if it is of another protein."""
    if not known.structure:
        return None
    bundle = read_bundle(dataset / known.structure, known.chain, sequence)
    if not bundle:
        usable(None, known.structure)
    return bundle


def read_bundle(path: Path, chain: str | None, sequence: ProteinSequence) -> Bundle | None:
    """Of each model the chain that matches best, numbered as the sequence is."""
    from spinloom.formats.proteins.coordinates import read_models  # gemmi is slow to import
    from spinloom.structure.bundle import bundle_of

    @cache
    def aligned(residues: tuple[tuple[int, str], ...]) -> Alignment | None:
        numbers, letters = zip(*residues, strict=True)
        return align(numbers, letter_scores("".join(letters), sequence.letters))

    models = []
    for chains in islice(read_models(path, chain), BUNDLE_SIZE):
        own = [list(each.residues.values()) for each in chains]
        found = [(rs, a) for rs in own if (a := aligned(tuple((r.number, r.letter) for r in rs)))]
        if found:
            residues, best = max(found, key=lambda pair: pair[1].score)
            pairs = zip(best.own.tolist(), best.sequence.tolist(), strict=True)
            moved = [replace(residues[k], number=sequence.residues[j]) for k, j in pairs]
            models.append(Coordinates({r.number: r for r in moved}, source=str(path)))
    return bundle_of(sequence, models) if models else None
