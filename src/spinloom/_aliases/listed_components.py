"""`placed_with_lists`, for the second release's script assign_side_chains. Nothing else uses it.

That script fits only traces, so the peaks of lists become the traces that they imply.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.formats.results.spin_systems import read_placements, read_spin_systems
from spinloom.formats.settings.entries import sort_entries
from spinloom.model.arrays import Floats
from spinloom.model.component import LEAST_SHARE, Component, Placed, Signal, placed_components
from spinloom.model.errors import collected_warnings
from spinloom.model.experiment import Catalogue, Experiment, experiments_named
from spinloom.model.nuclei import ALIPHATIC_C, ALIPHATIC_H, AMIDE_H, NITROGEN, Nucleus
from spinloom.model.plan import has_side_chain_lists
from spinloom.model.spin_system import SpinSystem
from spinloom.model.trace import Trace, unit_waves
from spinloom.statistics.registration import close_pairs, offset_between
from spinloom.statistics.student import student_tail
from spinloom.steps.placed import read_placed
from spinloom.steps.step import Step

AMIDE_PPM = np.array([AMIDE_H.resolution, NITROGEN.resolution])
AMIDE_REACH, AMIDE_DEGREES = 2.0, 4
"""A peak is offered to the amides within so many resolutions, by Student's t."""

PEAK_SIGMA = 5.0
"""A list holds what its picker took for a peak, which is about this far above the noise."""

LINE_RESOLUTIONS = 2.0
"""A line is drawn this wide, since lists of one sample agree only to about a resolution."""


def placed_with_lists(step: Step, components: list[Component], catalogue: Catalogue) -> Placed:
    """The lists that show only the residue before an amide are added to its component."""
    if not has_side_chain_lists(step.settings, catalogue):
        return read_placed(step, components)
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


def with_list(placed: Placed, name: str, axis: str, nucleus: Nucleus, ppm: Floats) -> Placed:
    """Gives each placed component its part of a list, whose columns are H, N and that axis."""
    amides = np.array([[c.root_ppm["HN"], c.root_ppm["N"]] for c, _ in placed.values()])
    places = ppm[:, :2] - offset_between(ppm[:, :2], amides, AMIDE_PPM / 2).by
    peak, amide = close_pairs(places, amides, AMIDE_REACH * AMIDE_PPM)
    # A peak's position is known to about a quarter of the resolution.
    squared = ((4 * (places[peak] - amides[amide]) / AMIDE_PPM) ** 2).sum(axis=1)
    fit = student_tail(squared, AMIDE_DEGREES, 2)
    ownership = fit / np.bincount(peak, fit)[peak]
    found = {}
    for k, (residue, (component, probability)) in enumerate(placed.items()):
        own = (amide == k) & (ownership >= LEAST_SHARE)
        shifts = ppm[peak[own], 2]
        found[residue] = (
            _with_peaks(component, name, axis, nucleus, shifts, ownership[own]),
            probability,
        )
    return found


def _with_peaks(
    component: Component, name: str, axis: str, nucleus: Nucleus, shifts: Floats, ownership: Floats
) -> Component:
    """All peaks are as tall as the amide, since few lists have heights that can be trusted."""
    carrier, sweep = (nucleus.low + nucleus.high) / 2, nucleus.high - nucleus.low
    times = np.arange(round(sweep / (LINE_RESOLUTIONS * nucleus.resolution)), dtype=np.float64)
    weight = np.cos(np.pi / 2 * times / len(times))[None] ** 2
    weight *= (PEAK_SIGMA / component.amplitude) ** 2 / weight.sum()
    evidence = component.amplitude * weight * unit_waves((shifts - carrier) / sweep, times).sum(0)
    geometry = np.array([carrier]), np.array([sweep]), np.ones((1, 1))
    trace = Trace(name, (axis,), *geometry, evidence, weight, has_heights=False)
    signals = tuple(
        Signal(
            name, {axis: shift}, {axis: nucleus.precision}, component.amplitude, PEAK_SIGMA, share
        )
        for shift, share in zip(shifts.tolist(), ownership.tolist(), strict=True)
    )
    return replace(
        component, signals=component.signals + signals, traces=(*component.traces, trace)
    )
