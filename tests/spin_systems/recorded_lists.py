"""Simulated peak lists of one protein, and how well spin systems match its shifts."""

from dataclasses import replace
from functools import cache

import numpy as np

from spinloom.formats.settings.config import load_catalogue
from spinloom.model.peak_list import AtomLabel, PeakList
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import PeakListEntry
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.model.settings.stages import ListSettings
from spinloom.simulation.dataset import draw_sequence, make_protein, simulate
from spinloom.spin_systems.peak_lists.build import spin_systems_from_lists
from spinloom.spin_systems.peak_lists.lists import fit_to_experiment

OWN = {
    "HNCOCA-4D": {
        "root": {"H": "H(i)", "N": "N(i)", "CO": "C(i-1)"},
        "peaks": [{"atoms": {"CA": "CA(i-1)"}}],
    },
    "SIGNED": {
        "root": {"H": "H(i)", "N": "N(i)"},
        "peaks": [
            {"atoms": {"C": "CA(i-1)"}},
            {"atoms": {"C": "CB(i-1)"}, "inverted_by": "DNFYWH"},
        ],
    },
}
CATALOGUE = load_catalogue(Settings(experiments={"peak_lists": OWN}))
USUAL = ("HSQC", "HNCO", "HNCACB", "CBCACONH")
CARBONS = [("C", -1), ("CA", -1), ("CB", -1), ("CA", 0), ("CB", 0)]


@cache
def protein(seed=3):
    return make_protein(draw_sequence(50, seed), seed)


@cache
def recorded(names=USUAL, seed=3, **options):
    settings = SimulationSettings(projections=[], peak_lists=names, **{"snr": 50} | options)
    lists = simulate(protein(seed), settings, CATALOGUE).peak_lists
    return {name: replace(peaks, source=f"{name}.tsv") for name, peaks in lists.items()}


def fitted(name, peaks, **keys):
    entry = PeakListEntry(experiment=name, file=peaks.source, **keys)
    return fit_to_experiment(peaks, CATALOGUE.peak_lists[name], entry)


def build(lists, **keys):
    found = [one for name, peaks in lists.items() for one in fitted(name, peaks, **keys)]
    return spin_systems_from_lists(found, ListSettings())


def true_shift(residue, atom):
    return next((s.shift for s in protein().shifts if (s.residue, s.atom) == (residue, atom)), None)


def system_at(systems, h, n):
    def distance(system):
        own = system.readings[0]
        return np.hypot((own.shifts("H", 0)[0] - h) / 0.02, (own.shifts("N", 0)[0] - n) / 0.2)

    nearest = min(systems, key=distance)
    return nearest if distance(nearest) < 1 else None


def residues(systems):
    amides = protein().sequence.amides
    return {i: system_at(systems, true_shift(i, "H"), true_shift(i, "N")) for i in amides}


def share_right(systems, sites=CARBONS, readings=1):
    """Of the true shifts, in the best of each system's first readings."""
    right = total = 0
    for i, system in residues(systems).items():
        true = {s: ppm for s in sites if (ppm := true_shift(i + s[1], s[0])) is not None}
        total += len(true)
        for_each = [
            sum(any(abs(x - ppm) < 0.4 for x in r.shifts(*s)) for s, ppm in true.items())
            for r in (system.readings[:readings] if system else ())
        ]
        right += max(for_each, default=0)
    return right / total


def listed(rows, heights=None, residue=None):
    size, dimensions = np.shape(rows)
    labels = [
        (AtomLabel(r, "", "N"),) * dimensions if r else (None,) * dimensions
        for r in residue or [0] * size
    ]
    blank = ("",) * dimensions
    lines = tuple(range(2, size + 2))
    return PeakList(
        np.array(rows), blank, blank, heights, ("",) * size, tuple(labels), lines, source="x"
    )


def rows_of(peaks, kept):
    return replace(listed(peaks.shifts[kept], peaks.heights[kept]), source=peaks.source)


def at_atom(peaks, atom, offset):
    """Which peaks stand for that atom, of residue i + offset."""
    true = [
        [true_shift(i, "H"), true_shift(i, "N"), true_shift(i + offset, atom) or 0]
        for i in protein().sequence.amides
    ]
    return (np.abs(peaks.shifts[:, None] - true) < [0.02, 0.2, 0.3]).all(2).any(1)


def of_cb_alone():
    lists = dict(recorded(("HNCA", "HNCOCA", "HNCACB", "HNCOCACB")))
    for name in ("HNCACB", "HNCOCACB"):
        lists[name] = rows_of(lists[name], lists[name].heights < 0)
    return lists
