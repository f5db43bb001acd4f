"""Checks that peak lists, MARS tables and selective data suit their experiments, and link."""

from __future__ import annotations

from functools import partial

from spinloom.formats.settings.entries import Entries, KnownEntry, sort_entries
from spinloom.formats.spectra import is_spectrum, read_spectrum
from spinloom.model.errors import InputError
from spinloom.model.experiment import has_link
from spinloom.spin_systems.cross_sections.lists import lay_out
from spinloom.steps.checks import Inspection
from spinloom.steps.cross_sections import read_con, read_declared, read_selective
from spinloom.steps.kept_labels import doubted_residues


def check(inspection: Inspection) -> None:
    settings, dataset = inspection.settings, inspection.dataset
    entries = sort_entries(settings, inspection.catalogue)
    if inspection.backbone_lists:
        _check_ordinary(inspection, entries)
    if entries.cross_sections:
        _check_cross_sections(inspection, entries.cross_sections)
    planes = [(e.file, partial(read_selective, e)) for e in settings.selective]
    for file, read in planes + [(e.file, partial(read_con, e)) for e, _ in entries.con]:
        with inspection.noting():
            if (dataset / file).exists() and is_spectrum(dataset / file):
                read_spectrum(dataset / file)
            else:
                read(settings, dataset)
    if entries.con and len(entries.con) == len(inspection.backbone_lists) and not settings.measured:
        with inspection.noting():
            raise InputError(
                "is a CON, which only completes the spin systems of other experiments.",
                file=entries.con[0][0].file,
                remedy="Add an HNCO, and an HN(CA)CO or HNCACB that links residues.",
            )
    if sequence := inspection.sequence:
        for entry in inspection.backbone_lists:
            with inspection.noting():
                doubted_residues(entry, dataset, sequence)


def _check_ordinary(inspection: Inspection, entries: Entries) -> None:
    from spinloom.formats.shifts.mars import read_mars
    from spinloom.spin_systems.tables import check_table
    from spinloom.steps.peak_lists import read_ordinary, refuse_unknown, require_links

    tables = []
    for entry in entries.unknown:
        with inspection.noting():
            refuse_unknown(entry, inspection.catalogue)
    for entry, experiment in entries.ordinary:
        with inspection.noting():
            read_ordinary(entry, experiment, inspection.dataset)
    for entry in entries.tables:
        with inspection.noting():
            tables.append(read_mars(inspection.dataset / entry.file))
            check_table(tables[-1])
    # An entry that cannot be read may well be the one that links.
    if not entries.unknown and len(tables) == len(entries.tables):
        with inspection.noting():
            sites = [site for table in tables for site in table.sites]
            require_links(inspection.settings, inspection.catalogue, entries, sites)


def _check_cross_sections(inspection: Inspection, entries: list[KnownEntry]) -> None:
    settings, lists = inspection.settings, []
    for entry, experiment in entries:
        with inspection.noting():
            lists.append(read_declared(entry, experiment, inspection.dataset))
    if len(lists) == len(entries):
        with inspection.noting():
            lay_out(lists)
    con = sort_entries(settings, inspection.catalogue).con
    others = settings.measured or len(entries) + len(con) < len(inspection.backbone_lists)
    if others or not settings.needs_links or not inspection.plan.runs("glide_sequence"):
        return
    if not has_link({site for _, experiment in entries for site in experiment.sites}):
        with inspection.noting():
            raise InputError(
                "these lists give no sequential link: no atom is seen from two residues.",
                file=", ".join(entry.file for entry, _ in entries),
                remedy="Add a linking experiment, such as CACONCACON or HNCOCANCONNH.",
            )
