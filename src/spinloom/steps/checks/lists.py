"""Ordinary peak lists and MARS tables: each suits its experiment, and together they link."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from spinloom.formats.settings.config import load_catalogue
from spinloom.model.errors import InputError
from spinloom.model.settings import Settings
from spinloom.steps.checks import Check


def checks(settings: Settings, dataset: Path) -> Iterator[Check]:
    if not settings.peak_lists:
        return
    from spinloom.formats.settings.entries import sort_entries
    from spinloom.formats.shifts.mars import read_mars
    from spinloom.spin_systems.tables import check_table
    from spinloom.steps.peak_lists import read_ordinary, refuse_unknown, require_links

    catalogue = load_catalogue(settings)
    entries = sort_entries(settings, catalogue)
    paths = [dataset / entry.file for entry in entries.tables]
    yield from (partial(refuse_unknown, entry, catalogue) for entry in entries.unknown)
    yield from (partial(read_ordinary, *entry, dataset) for entry in entries.ordinary)
    yield from (partial(lambda path: check_table(read_mars(path)), path) for path in paths)
    # An entry that cannot be read may well be the one that links.
    if not entries.unknown:
        with suppress(InputError):
            sites = [site for path in paths for site in read_mars(path).sites]
            yield partial(require_links, settings, catalogue, entries, sites)
