"""Names the fitted signals of any experiments, by handing them on as peak lists."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.component import Component, Signal
from spinloom.model.experiment import ExpectedPeak, Experiment, Site
from spinloom.model.nuclei import AMIDE_H, CARBONYL, NITROGEN, NUCLEUS_OF
from spinloom.model.settings.stages import ListSettings
from spinloom.model.spin_system import SpinSystem
from spinloom.spin_systems.builder.peaks import HSQC_ROLES, PeakList3D, Role, backbone_roles
from spinloom.spin_systems.components.axes import carbonyl_period
from spinloom.spin_systems.peak_lists.build import spin_systems_from_lists

SURE_CARBONYL = 0.9
"""A list cannot say that a peak is doubtful, so a root's C' is left out below this probability."""

SIDE_CHAIN_ODDS = 0.1
"""The factor on the odds of a backbone amide whose HSQC peak looks like a side chain's."""

MOST_ROOT_MISFIT = 2.0
"""In resolutions. A C' that is further off says no more against a component."""


def spin_systems_from_signals(
    components: list[Component], experiments: dict[str, Experiment], settings: ListSettings
) -> list[SpinSystem]:
    """Each spin system is tied to the nearest component, which may so get two, or none."""
    peak_lists = _root_lists(components) + [
        _signal_list(components, name, axis, roles)
        for name, experiment in experiments.items()
        for axis, roles in backbone_roles(experiment).items()
        if roles
    ]
    peak_lists = [peak_list for peak_list in peak_lists if len(peak_list.ppm)]
    roots = np.array([[c.root_ppm.get(a, np.nan) for a in ("HN", "N", "CO")] for c in components])
    systems, taken = [], Counter[int]()
    found = spin_systems_from_lists(peak_lists, settings, picked=False)
    for system in sorted(found, key=lambda system: -system.existence):
        component = components[_nearest(system, roots)]
        odds = system.existence / (1 - system.existence)
        odds *= 1 if component.kind == "backbone" else SIDE_CHAIN_ODDS
        name = f"c{component.id}" + "b" * taken[component.id]
        taken[component.id] += 1
        existence = round(odds / (1 + odds), 4)
        systems.append(replace(system, id=name, existence=existence, component=component.id))
    return sorted(systems, key=lambda system: (system.component, system.id))


def _nearest(system: SpinSystem, roots: Floats) -> int:
    sites = (("H", 0), ("N", 0), ("C", -1))
    shifts = [next(iter(system.readings[0].shifts(*site)), np.nan) for site in sites]
    apart = np.abs(roots - shifts) / [n.resolution for n in (AMIDE_H, NITROGEN, CARBONYL)]
    apart[:, 2] = np.nan_to_num(apart[:, 2], nan=1.0).clip(max=MOST_ROOT_MISFIT)
    return int((apart**2).sum(axis=1).argmin())


def _amide(component: Component) -> list[float]:
    return [component.root_ppm["HN"], component.root_ppm["N"]]


def _root_lists(components: list[Component]) -> list[PeakList3D]:
    """The HSQC's backbone peaks, and the roots as an HNCO."""
    picked = [[*_amide(c), 0.0] for c in components if c.peak is not None and c.kind == "backbone"]
    whole = [c for c in components if "CO" in c.root_ppm and c.root_probability >= SURE_CARBONYL]
    return [
        PeakList3D("the HSQC", HSQC_ROLES, np.array(picked), None, (None,) * len(picked)),
        PeakList3D(
            "the roots",
            {Role("C", -1): ExpectedPeak(atoms={"CO": Site("C", -1)})},
            np.array([[*_amide(c), c.root_ppm["CO"]] for c in whole]),
            np.array([c.amplitude for c in whole]),
            (None,) * len(whole),
            sweep_ppm=min(map(carbonyl_period, whole), default=0.0) or None,
            inverts=False,
        ),
    ]


def _signal_list(
    components: list[Component], name: str, axis: str, roles: dict[Role, ExpectedPeak]
) -> PeakList3D:
    """One axis of an experiment. A signal that amides share lies between them, by ownership."""
    resolution = NUCLEUS_OF[next(iter(roles)).atom].resolution
    owners: dict[float, list[tuple[Component, Signal]]] = defaultdict(list)
    for component in components:
        for signal in _resolved(component, name, axis, resolution):
            owners[signal.ppm[axis]].append((component, signal))
    rows = [
        [*np.average([_amide(c) for c, _ in found], 0, [s.ownership for _, s in found]), shift]
        for shift, found in owners.items()
    ]
    recorded = next((a for c in components if (a := c.axis(name, axis)).period_ppm), None)
    return PeakList3D(
        name,
        roles,
        np.array(rows),
        np.array([found[0][1].amplitude for found in owners.values()]),
        (None,) * len(rows),
        sweep_ppm=recorded.period_ppm if recorded else None,
        inverts=recorded.inverts if recorded else None,
    )


def _resolved(component: Component, name: str, axis: str, resolution: float) -> list[Signal]:
    """Signals that only their other axis tells apart are one peak here: the clearest."""
    kept: list[Signal] = []
    signals = [s for s in component.signals if s.experiment == name and axis in s.ppm]
    for signal in sorted(signals, key=lambda signal: -signal.significance):
        apart = (abs(signal.ppm[axis] - other.ppm[axis]) for other in kept)
        if len(signal.ppm) == 1 or all(gap > resolution / 2 for gap in apart):
            kept.append(signal)
    return kept
