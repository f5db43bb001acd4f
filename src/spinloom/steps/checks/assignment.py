"""Checks of cross-sections, selective lists, kept labels and the table of fixed assignments."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from spinloom.assignment.constraints import check_residues
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.settings.entries import KnownEntry, sort_entries
from spinloom.formats.shifts.constraints import read_constraints
from spinloom.formats.spectra import is_spectrum, read_spectrum
from spinloom.model.errors import InputError
from spinloom.model.experiment import has_link
from spinloom.model.plan import plan_steps
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import SelectiveEntry
from spinloom.spin_systems.cross_sections.lists import lay_out
from spinloom.steps.checks import Check
from spinloom.steps.checks.sequence import readable_sequence
from spinloom.steps.cross_sections import read_declared, read_selective
from spinloom.steps.kept_labels import doubted_residues


def checks(settings: Settings, dataset: Path) -> Iterator[Check]:
    if entries := sort_entries(settings, load_catalogue(settings)).cross_sections:
        yield from (partial(read_declared, *pair, dataset) for pair in entries)
        yield partial(_check_together, entries, dataset)
        yield partial(_check_link, entries, settings)
    yield from (partial(_check_selective, e, settings, dataset) for e in settings.selective)
    sequence = readable_sequence(settings, dataset)
    if settings.assignment.fixed:
        yield partial(_check_fixed, dataset / settings.assignment.fixed, sequence)
    if sequence:
        yield from (partial(doubted_residues, e, dataset, sequence) for e in settings.peak_lists)


def _check_together(entries: list[KnownEntry], dataset: Path) -> None:
    try:
        lists = [read_declared(*pair, dataset) for pair in entries]
    except InputError:  # reported by the check of that list
        return
    lay_out(lists)


def _check_link(entries: list[KnownEntry], settings: Settings) -> None:
    assigns = plan_steps(settings, load_catalogue(settings)).runs("glide_sequence")
    others = settings.measured or len(entries) < len(settings.peak_lists)
    if not assigns or others or not settings.needs_links:
        return
    if not has_link({site for _, experiment in entries for site in experiment.sites}):
        raise InputError(
            "these lists give no sequential link: no atom is seen from two residues.",
            file=", ".join(entry.file for entry, _ in entries),
            remedy="Add a linking experiment, such as CACONCACON or HNCOCANCONNH.",
        )


def _check_selective(entry: SelectiveEntry, settings: Settings, dataset: Path) -> None:
    path = dataset / entry.file
    if path.exists() and is_spectrum(path):
        read_spectrum(path)
    else:
        read_selective(entry, settings, dataset)


def _check_fixed(path: Path, sequence: ProteinSequence | None) -> None:
    rows = read_constraints(path)
    if sequence:
        check_residues(rows, sequence)
