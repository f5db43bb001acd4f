"""Reads each source of spin systems that a data set has, and merges them.

Each source is imported where it is needed, since most runs have only one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.settings.entries import sort_entries
from spinloom.model.amide_peak import AmidePeak
from spinloom.model.component import Component
from spinloom.model.errors import InputError
from spinloom.model.experiment import Catalogue
from spinloom.model.plan import for_backbone
from spinloom.model.settings import Settings
from spinloom.model.spin_system import SpinSystem


def gather_spin_systems(
    settings: Settings,
    dataset: Path,
    components: list[Component] | None,
    pairs: list[Component],
    hsqc: Sequence[AmidePeak] = (),
) -> list[SpinSystem]:
    """`components` is None where the data set has no projections."""
    catalogue, sources = load_catalogue(settings), []
    if components is not None:
        from spinloom.spin_systems.components.build import spin_systems_from_components

        sources.append(spin_systems_from_components(components, pairs, catalogue, settings))
    if for_backbone(settings, catalogue).peak_lists:
        sources.extend(_from_lists(settings, dataset, catalogue, hsqc))
    if not sources:
        raise InputError(
            "there is nothing to build spin systems from.",
            remedy="Give --components, or a --config that has `peak_lists`.",
        )
    systems = sources[0]
    for other in sources[1:]:
        from spinloom.spin_systems.combine import combine

        systems = combine(systems, other, settings.lists.max_readings)
    for entry, _ in sort_entries(settings, catalogue).con:
        from spinloom.spin_systems.con import with_con
        from spinloom.steps.cross_sections import read_con

        systems = with_con(systems, read_con(entry, settings, dataset), entry.file)
    if settings.selective:
        from spinloom.steps.cross_sections import with_selective

        systems = with_selective(systems, settings, dataset)
    return systems


def _from_lists(
    settings: Settings, dataset: Path, catalogue: Catalogue, hsqc: Sequence[AmidePeak]
) -> Iterator[list[SpinSystem]]:
    from spinloom.formats.proteins.sequences import configured_sequence
    from spinloom.formats.shifts.mars import read_mars
    from spinloom.spin_systems.tables import spin_systems_from_table
    from spinloom.steps.peak_lists import read_ordinary, refuse_unknown, require_links

    entries = sort_entries(settings, catalogue)
    for entry in entries.unknown:
        refuse_unknown(entry, catalogue)
    tables = [read_mars(dataset / entry.file) for entry in entries.tables]
    labelled = any(entry.keep_labels for entry in settings.peak_lists)
    sequence = configured_sequence(settings, dataset) if labelled else None
    type_of = sequence.type_of if sequence else None
    peak_lists = [c for entry in entries.ordinary for c in read_ordinary(*entry, dataset, type_of)]
    require_links(settings, catalogue, entries, (site for table in tables for site in table.sites))
    if entries.cross_sections:
        from spinloom.spin_systems.cross_sections.build import spin_systems_from_sections
        from spinloom.steps.cross_sections import read_declared

        yield spin_systems_from_sections(
            [read_declared(*e, dataset) for e in entries.cross_sections]
        )
    for entry, table in zip(entries.tables, tables, strict=True):
        yield spin_systems_from_table(table, entry.keep_labels)
    if peak_lists:
        from spinloom.spin_systems.peak_lists.build import spin_systems_from_lists
        from spinloom.spin_systems.peak_lists.registration import decoupled

        if amides := [(peak.h, peak.n_unfolded) for peak in hsqc if peak.kind == "backbone"]:
            peak_lists = [decoupled(c, np.array(amides), str(settings.hsqc)) for c in peak_lists]
        yield spin_systems_from_lists(peak_lists, settings.lists, followed=not settings.needs_links)
