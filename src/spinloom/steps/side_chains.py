"""Gathers what shows the side chains of the placed residues: components, and peak lists."""

from __future__ import annotations

from dataclasses import replace

from spinloom.formats.results.spin_systems import read_placements, read_spin_systems
from spinloom.formats.settings.entries import sort_entries
from spinloom.model.component import Component, Placed, placed_components
from spinloom.model.errors import collected_warnings
from spinloom.model.experiment import Catalogue, Experiment, experiments_named
from spinloom.model.nuclei import ALIPHATIC_C, ALIPHATIC_H
from spinloom.model.plan import has_side_chain_lists
from spinloom.model.spin_system import SpinSystem
from spinloom.steps.placed import read_placed
from spinloom.steps.step import Step


def placed_with_lists(step: Step, components: list[Component], catalogue: Catalogue) -> Placed:
    """The lists that show only the residue before an amide are added to its component."""
    if not has_side_chain_lists(step.settings, catalogue):
        return read_placed(step, components)
    from spinloom.side_chains.from_lists import with_list
    from spinloom.spin_systems.peak_lists.registration import registered
    from spinloom.steps.peak_lists import read_ordinary

    systems, bare = _with_components(read_spin_systems(step.args.systems))
    placed = placed_components([*components, *bare], systems, read_placements(step.args.placements))
    used = {trace.experiment for component in components for trace in component.traces}
    entries = sort_entries(step.settings, catalogue).ordinary if placed else []
    lists = [read_ordinary(*entry, step.dataset)[-1] for entry in entries]
    with collected_warnings():  # build_spin_systems has told what was moved or turned
        lists = registered(lists).peak_lists if lists else []
    for (entry, _), peaks in zip(entries, lists, strict=True):
        (name,) = experiments_named(entry.experiment, catalogue.peak_lists)
        projected = catalogue.projections.get(name)
        if name in used or not projected or not _shows_one_shift_before(projected):
            continue
        if peaks.nucleus and peaks.nucleus in (ALIPHATIC_C, ALIPHATIC_H):
            placed = with_list(placed, name, projected.free_axes[0], peaks.nucleus, peaks.ppm)
            used.add(name)
    return placed


def _shows_one_shift_before(experiment: Experiment) -> bool:
    offsets = {site.offset for peak in experiment.peaks for site in peak.atoms.values()}
    return offsets == {-1} and len(experiment.free_axes) == 1


def _with_components(systems: list[SpinSystem]) -> tuple[list[SpinSystem], list[Component]]:
    """A spin system that came from lists gets a component that holds only its amide."""
    named: list[SpinSystem] = []
    bare: list[Component] = []
    for system in systems:
        h, n = (system.readings[0].shifts(atom, 0) for atom in "HN")
        if system.component is None and h and n:
            root, key = {"HN": h[0], "N": n[0]}, -1 - len(bare)
            bare.append(Component(key, None, "backbone", root, {}, 1.0, amplitude=1.0))
            system = replace(system, component=key)
        named.append(system)
    return named, bare
