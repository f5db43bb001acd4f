"""Sorts the entries of a config by the kind of experiment that each names."""

from __future__ import annotations

from dataclasses import dataclass, field

from spinloom.formats.settings.config import load_catalogue
from spinloom.model.experiment import Catalogue, Experiment, Site, find_experiment
from spinloom.model.plan import Role, for_backbone, role_of
from spinloom.model.settings import MeasuredEntry, Settings
from spinloom.model.settings.inputs import PeakListEntry

MARS = "MARS"
KnownEntry = tuple[PeakListEntry, Experiment]


def entries_for(settings: Settings, *roles: Role) -> list[MeasuredEntry]:
    known = load_catalogue(settings).projections
    return [
        entry
        for entry in settings.measured
        if (experiment := find_experiment(entry.experiment, known)) and role_of(experiment) in roles
    ]


@dataclass(frozen=True)
class Entries:
    """An HNCO may be both the basis of cross-sections and an ordinary list.

    A CON completes the spin systems of other data. It is a basis only where there is no other.
    """

    ordinary: list[KnownEntry] = field(default_factory=list)
    tables: list[PeakListEntry] = field(default_factory=list)
    cross_sections: list[KnownEntry] = field(default_factory=list)
    unknown: list[PeakListEntry] = field(default_factory=list)
    con: list[KnownEntry] = field(default_factory=list)


def sort_entries(settings: Settings, catalogue: Catalogue) -> Entries:
    """The lists for side chains and NOEs are left out: they give no spin systems."""
    entries = Entries()
    sections_or_bases, wants_basis = [], False
    for entry in for_backbone(settings, catalogue).peak_lists:
        if entry.experiment.upper() == MARS:
            entries.tables.append(entry)
        elif experiment := find_experiment(entry.experiment, catalogue.cross_sections):
            sections_or_bases.append((entry, experiment))
            wants_basis = True
        elif experiment := find_experiment(entry.experiment, catalogue.peak_lists):
            if experiment.is_con:
                entries.con.append((entry, experiment))
                continue
            if not experiment.peaks:
                sections_or_bases.append((entry, experiment))
            if experiment.peaks or Site("H", 0) in experiment.root.values():
                entries.ordinary.append((entry, experiment))
            else:
                wants_basis = True
        else:
            entries.unknown.append(entry)
    if wants_basis:
        if all(experiment.peaks for _, experiment in sections_or_bases):
            sections_or_bases += entries.con
            entries.con.clear()
        entries.cross_sections.extend(sections_or_bases)
        if not any(experiment.peaks for _, experiment in entries.ordinary):
            entries.ordinary.clear()
    return entries
