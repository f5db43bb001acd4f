"""The files of an export, which the workflow must know before they are made."""

from __future__ import annotations

import re
from collections.abc import Container

from spinloom.model.experiment import Catalogue, Experiment, experiments_named, find_experiment
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import PeakListEntry

NEF, NMRSTAR, TALOS, RESONANCES = "project.nef", "shifts.str", "talos.tab", "sparky/resonances.list"
CYANA = {suffix: f"protein.{suffix}" for suffix in ("seq", "prot", "upl", "lol", "aco")}
BUNDLE_PDB, BUNDLE_CIF = "bundle.pdb", "bundle.cif"
PICKED = "picked_hsqc"
CALCULATED = {f"calculated_{name.lower()}": name for name in ("HSQC", "HNCO", "HNCACB")}
_LONGEST_NAME = 40


def export_files(
    settings: Settings, catalogue: Catalogue, picked: bool, fitted: bool = False
) -> list[str]:
    """Relative to the export's folder. The run may have `picked` an HSQC, and `fitted` spectra."""
    spectra = [*[PICKED] * picked, *labelled_lists(settings, catalogue), *CALCULATED]
    spectra += fitted_lists(settings, catalogue).values() if fitted else []
    noesy = [name for name, (_, e) in labelled_lists(settings, catalogue).items() if e.edited_by]
    lists = [*map(sparky_file, spectra), *map(xeasy_file, noesy)]
    return [NEF, NMRSTAR, TALOS, *CYANA.values(), RESONANCES, *lists]


def xeasy_file(spectrum: str) -> str:
    return f"{spectrum}.peaks"


def sparky_file(spectrum: str) -> str:
    return f"sparky/{spectrum}.list"


def labelled_lists(
    settings: Settings, catalogue: Catalogue
) -> dict[str, tuple[PeakListEntry, Experiment]]:
    """The user's ordinary and basis lists, each under a name of small letters and digits."""
    named: dict[str, tuple[PeakListEntry, Experiment]] = {}
    for entry in settings.peak_lists:
        if experiment := find_experiment(entry.experiment, catalogue.peak_lists):
            named[_new_name("", entry.experiment, named)] = entry, experiment
    return named


def fitted_lists(settings: Settings, catalogue: Catalogue) -> dict[str, str]:
    """The name of each 3D spectrum's list, by the catalogue's name of its experiment."""
    named: dict[str, str] = {}
    for entry in settings.spectra:
        for title in experiments_named(entry.experiment, catalogue.projections):
            named[title] = _new_name("fitted_", title, named.values())
    return named


def _new_name(prefix: str, title: str, taken: Container[str]) -> str:
    stem = prefix + (re.sub(r"[^a-z0-9]", "", title.lower())[:_LONGEST_NAME] or "peaks")
    name, repeat = stem, 1
    while name in taken or sparky_file(name) == RESONANCES:
        repeat += 1
        name = f"{stem}_{repeat}"
    return name
