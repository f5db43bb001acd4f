"""Turns the peaks of lists into the traces that they imply, so that one fit serves both."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.component import LEAST_SHARE, Component, Placed, Signal
from spinloom.model.nuclei import AMIDE_H, NITROGEN, Nucleus
from spinloom.model.trace import Trace, unit_waves
from spinloom.statistics.registration import close_pairs, offset_between
from spinloom.statistics.student import student_tail

AMIDE_PPM = np.array([AMIDE_H.resolution, NITROGEN.resolution])
AMIDE_REACH, AMIDE_DEGREES = 2.0, 4
"""A peak is offered to the amides within so many resolutions, by Student's t."""

PEAK_SIGMA = 5.0
"""A list holds what its picker took for a peak, which is about this far above the noise."""

LINE_RESOLUTIONS = 2.0
"""A line is drawn this wide, since lists of one sample agree only to about a resolution."""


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
