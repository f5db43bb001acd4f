"""Cuts each amide's strip out of a 3D spectrum, and finds its fitted peaks in it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.model.arrays import Floats, Indices, Singles
from spinloom.model.component import Component
from spinloom.model.convention import AS_GIVEN, Convention
from spinloom.model.spectrum import Cube, FittedPeak, Strips
from spinloom.model.trace import Trace
from spinloom.picking.cube_maxima import cube_maxima
from spinloom.statistics.registration import commonest

COLUMNS_PPM = np.linspace(0.06, -0.06, 13)
"""From the amide proton: about two line widths to each side."""

OWN_PEAK = 0.4
"""The ownership from which a signal is an amide's peak. Two that overlap fully have 0.5 each."""

CLEAR_SIGMA = 4.5
"""Noise seldom reaches this along the third axis of any amide."""

OFFSET_BINS, BIN_H_PPM, BIN_SWEEPS = 20, 0.008, 0.0025
"""Offsets are sought within 0.16 ppm of HN, and a twentieth of the other sweeps."""


def cut_strips(cube: Cube, components: list[Component]) -> Strips:
    amides = [c for c in components if c.kind != "artifact"]
    recorded = {a.name: a.convention for c in amides for a in c.axes if a.experiment == cube.name}
    conventions = [recorded.get(name, AS_GIVEN) for name in cube.axes]
    peaks = [peak for amide in amides for peak in _fitted_peaks(cube, amide)]
    third = cube.indirect(1)
    if cube.recorded is not None:
        traces = [(a, t) for a in amides for t in a.traces if t.experiment == cube.name]
        drawn = np.array([_from_trace(*pair, third.ppm) for pair in traces], np.float32)
        return Strips(cube.name, third, (0, 0, 0), peaks, [a.id for a, _ in traces], drawn)
    offset = _offset(cube, conventions, np.array([peak.ppm for peak in peaks]).reshape(-1, 3))
    roots = np.array([(c.root_ppm["HN"], c.root_ppm["N"]) for c in amides]).reshape(-1, 2)
    planes = _rows(cube, 0, conventions[0], roots[:, 1] + offset[1])
    values = _read(cube, planes, roots[:, 0] + offset[0])
    values = values[:, _rows(cube, 1, conventions[1], third.ppm + offset[2])]
    centres = {
        a.id: strip[:, len(COLUMNS_PPM) // 2] for a, strip in zip(amides, values, strict=True)
    }
    peaks = [
        replace(p, height=float(centres[p.component][round(third.index(p.ppm[2])) % third.size]))
        for p in peaks
    ]
    return Strips(cube.name, third, tuple(offset.tolist()), peaks, list(centres), values)


def _from_trace(amide: Component, trace: Trace, ppm: Floats) -> Floats:
    """Raw data have no spectrum. This is that of the amide's trace, times its line along HN."""
    window = np.cos(np.pi / 2 * trace.times / len(trace.times))
    waves = trace.waves(trace.fractions(ppm[:, None]))
    heights = np.tensordot(waves.conj(), window * trace.evidence).real
    line = np.exp2(-((2 * COLUMNS_PPM / amide.width_ppm) ** 2))
    return np.outer(heights / (window * trace.weight).sum(), line)


def _fitted_peaks(cube: Cube, amide: Component) -> list[FittedPeak]:
    third, root = cube.axes[1], amide.root_ppm
    if cube.experiment.peaks or third not in root:
        own = [s for s in amide.signals if s.experiment == cube.name and s.ownership >= OWN_PEAK]
        found = [(s.ppm[third], s.amplitude, s.significance) for s in own if third in s.ppm]
    else:  # an HNCO, whose one peak is the amide's root
        found = [(root[third], amide.amplitude, amide.significance)]
    return [
        FittedPeak(amide.id, (root["HN"], root["N"], ppm), height, significance >= CLEAR_SIGMA)
        for ppm, height, significance in found
    ]


def _offset(cube: Cube, conventions: list[Convention], fitted: Floats) -> Floats:
    """Of the spectrum's own maxima from the fitted peaks, which are in the HSQC's referencing."""
    maxima = cube_maxima(cube).shifts
    for k, convention in enumerate(conventions):
        shown = (maxima[:, k + 1] - cube.carrier_ppm[k]) / cube.sweep_ppm[k]
        maxima[:, k + 1] = cube.carrier_ppm[k] + cube.sweep_ppm[k] * convention.true(shown)
    near = np.abs(np.subtract.outer(maxima[:, 0], fitted[:, 0])) < OFFSET_BINS * BIN_H_PPM
    own, other = np.nonzero(near)
    apart = maxima[own] - fitted[other]
    apart[:, 1:] -= cube.sweep_ppm * np.round(apart[:, 1:] / cube.sweep_ppm)
    bins = np.r_[BIN_H_PPM, BIN_SWEEPS * cube.sweep_ppm]
    return commonest(apart, min(len(maxima), len(fitted)), bins, OFFSET_BINS).by


def _rows(cube: Cube, k: int, convention: Convention, ppm: Floats) -> Indices:
    """Where an indirect axis shows these shifts."""
    shown = convention.shown((ppm - cube.carrier_ppm[k]) / cube.sweep_ppm[k])
    return np.rint((0.5 - shown) * cube.size[k]).astype(np.intp) % cube.size[k]


def _read(cube: Cube, planes: Indices, protons: Floats) -> Singles:
    """Interpolated along HN, and zero beyond the spectrum."""
    strips = np.zeros((len(planes), cube.size[1], len(COLUMNS_PPM)), np.float32)
    columns = np.arange(cube.direct.size)
    for row, plane in enumerate(plane for slab in cube.slabs() for plane in slab):
        for k in np.flatnonzero(planes == row):
            places = cube.direct.index(protons[k]) + COLUMNS_PPM / cube.direct.step_ppm
            strips[k] = plane @ np.maximum(1 - np.abs(columns[:, None] - places), 0)
    return strips
