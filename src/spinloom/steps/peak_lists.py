"""Reads the backbone's ordinary peak lists, and checks that they are known and link residues."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from spinloom.formats.peak_lists import read_peak_list
from spinloom.formats.proteins.chains import TypeOf
from spinloom.formats.settings.entries import MARS, Entries
from spinloom.formats.syntax.text import quoted
from spinloom.model.errors import InputError
from spinloom.model.experiment import (
    Catalogue,
    Experiment,
    Site,
    experiments_named,
    find_experiment,
    has_link,
    remedy_for_unknown,
)
from spinloom.model.plan import plan_steps, role_of
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import PeakListEntry
from spinloom.spin_systems.builder.peaks import PeakList3D
from spinloom.spin_systems.peak_lists.lists import fit_to_experiment


def refuse_unknown(entry: PeakListEntry, catalogue: Catalogue) -> None:
    known = [*catalogue.peak_lists, *catalogue.cross_sections, MARS]
    given = f"{quoted(entry.experiment)}, given for {entry.file},"
    if alike := experiments_named(
        entry.experiment, catalogue.peak_lists | catalogue.cross_sections
    ):
        cause = f"{given} may be {' or '.join(alike)}."
        raise InputError(cause, file="config.yaml", remedy="Write one of these names.")
    raise InputError(
        f"{given} is not a known experiment.",
        file="config.yaml",
        remedy=remedy_for_unknown(entry.experiment, known),
    )


def read_ordinary(
    entry: PeakListEntry, experiment: Experiment, dataset: Path, type_of: TypeOf | None = None
) -> list[PeakList3D]:
    peaks = read_peak_list(dataset / entry.file, entry.spectrum or entry.experiment, type_of)
    return fit_to_experiment(peaks, experiment, entry)


def require_links(
    settings: Settings, catalogue: Catalogue, entries: Entries, table_sites: Iterable[Site]
) -> None:
    """A sequence is of use only if some atom is seen from two residues, or shifts are known.

    A data set with nothing but cross-sections is checked in checks/lists.py.
    """
    assigns = plan_steps(settings, catalogue).runs("glide_sequence")
    if not assigns or not settings.needs_links or not (entries.ordinary or entries.tables):
        return
    projected = [find_experiment(p.experiment, catalogue.projections) for p in settings.measured]
    experiments = [e for _, e in entries.ordinary + entries.cross_sections]
    experiments += [e for e in projected if e and role_of(e) == "backbone"]
    sites = set(table_sites).union(*(experiment.sites for experiment in experiments))
    if not has_link(sites):
        raise InputError(
            "no sequential link: no atom is seen both in a residue and from its neighbour."
            f" The data show only {', '.join(sorted(map(str, sites)))}.",
            file=", ".join(entry.file for entry in settings.peak_lists),
            remedy="Add an HNCA, HNCACB or HNCACO list, or an earlier assignment under `known`."
            " Or remove `sequence` to stop here.",
        )
