"""Fits whole experiments: the anchor from nothing, and the others on its amides."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.decomposition.amide_line import LinePrior
from spinloom.decomposition.geometry import Geometry
from spinloom.decomposition.recording import NO_PEAK, AmideFit, Recording
from spinloom.decomposition.registration import (
    FIRST_DRIFT_PPM,
    Probes,
    learn_drift,
    probes_of,
    register_roots,
    root_conventions,
    root_recording,
)
from spinloom.decomposition.roots import PEAK_N_SD_PPM, find_amides
from spinloom.decomposition.shape_signals import read_signals
from spinloom.decomposition.signals import SignalSearch
from spinloom.model.amide_peak import AmidePeak
from spinloom.model.component import Component, Shape
from spinloom.model.interval import Calibration
from spinloom.model.settings.stages import DecompositionSettings
from spinloom.model.spectrum import Axis, Measurement

STRONG_SIGMA = 7.0
"""Signals above this fix the gains and the drift before weaker ones are looked for."""

SAME_AMIDE_WIDTHS = 0.4
"""Peaks this close in H and N, in line widths, are of one amide."""

PEAK_ERROR_PPM = {"HN": 0.005, "N": 0.05}


def fit_anchor(
    measurement: Measurement,
    calibration: Calibration,
    peaks: list[AmidePeak],
    settings: DecompositionSettings,
) -> Recording:
    roots = root_recording(measurement, calibration)
    find_amides(roots, peaks, settings)
    if not Geometry(measurement).free_axes:
        return roots
    amides = sorted(roots.amides, key=lambda amide: (amide.is_tail, -amide.amplitude))
    if roots.geometry.is_grid:
        amides, roots.residual = _one_for_each_amide(roots, amides), roots.residual[:0].copy()
    recording = Recording(measurement, calibration)
    geometry = recording.geometry
    recording.envelope[0 if geometry.is_grid else geometry.direction_of == 0] = roots.envelope
    axes = slice(len(geometry.root_axes))
    for found in amides:
        line = LinePrior(found.centre, found.line_prior.centre_sd, found.width, 0.2)
        amide = recording.new_amide(found.key, line, found.root[axes], found.root_sd[axes])
        amide.decay, amide.amplitude = found.decay[axes], found.amplitude
        amide.root_probability, amide.is_tail = found.root_probability, found.is_tail
        recording.amides.append(amide)
        recording.commit(amide, recording.trace(amide))
    _find_signals(recording, settings)
    return recording


def _one_for_each_amide(recording: Recording, peaks: list[AmideFit]) -> list[AmideFit]:
    """The tallest of the peaks at each H and N, with the key of an HSQC peak if one has it."""
    kept: list[AmideFit] = []
    reach = SAME_AMIDE_WIDTHS * np.array([recording.line_width, 1 / recording.root_points[0]])
    for peak in peaks:
        for amide in kept:
            apart = np.array([peak.centre - amide.centre, peak.root[0] - amide.root[0]]) / reach
            if apart @ apart < 1 and min(peak.key, amide.key) <= NO_PEAK:
                amide.key = max(peak.key, amide.key)
                break
        else:
            kept.append(peak)
    return kept


def fit_on_roots(
    measurement: Measurement,
    calibration: Calibration,
    roots: list[Component],
    settings: DecompositionSettings,
) -> Recording | None:
    """None if the experiment cannot be registered to the roots."""
    recording = Recording(measurement, calibration)
    recording.drifts = True
    geometry, step = recording.geometry, abs(recording.direct.step_ppm)
    drift = np.array([FIRST_DRIFT_PPM.get(axis, 0.05) for axis in geometry.root_axes])
    low, high = sorted(recording.direct.ppm[[0, -1]])
    roots = [
        r
        for r in roots
        if low < r.root_ppm["HN"] < high and set(geometry.root_axes) <= set(r.root_ppm)
    ]
    roots.sort(key=lambda root: -root.amplitude)
    if not roots:
        return recording
    # The window along HN may differ from the anchor's.
    widen = np.clip(recording.line_width * step / np.median([r.width_ppm for r in roots]), 0.5, 2)
    for root in roots:
        centre, width = recording.direct.index(root.root_ppm["HN"]), root.width_ppm / step
        line = LinePrior(centre, FIRST_DRIFT_PPM["HN"] / step, width * np.sqrt(widen), 0.15)
        fractions = geometry.root_fractions(
            np.array([root.root_ppm[a] for a in geometry.root_axes])
        )
        recording.amides.append(
            recording.new_amide(root.id, line, fractions, drift / geometry.root_sweep)
        )
    # Side chains stand alone along HN more often than residues do, but few experiments show them.
    usable = [k for k, r in enumerate(roots) if r.kind == "backbone"] or list(range(len(roots)))
    lines = np.array([(r.root_ppm["HN"], r.amplitude * (not r.silent)) for r in roots])[usable]
    clear = probes_of(lines[:, 0], lines[:, 1], calibration.line_width_ppm)
    probes = Probes(recording, [recording.amides[usable[k]] for k in clear])
    registered = register_roots(probes, settings.largest_offset_ppm)
    if not calibration.conventions and (conventions := root_conventions(probes)):
        corrected = replace(calibration, conventions=conventions)
        return fit_on_roots(measurement, corrected, roots, settings)
    if not registered:
        return None
    _find_signals(recording, settings)
    return recording


def components_of(anchor: Recording, peaks: list[AmidePeak]) -> list[Component]:
    """The anchor's amides in the HSQC's referencing, with only their shapes along HN so far."""
    geometry, direct, components = anchor.geometry, anchor.direct, []
    kinds, step = {peak.id: peak.kind for peak in peaks}, abs(direct.step_ppm)
    names, nitrogen = ("HN", *geometry.root_axes), geometry.recorded_axes()[0]
    for amide in anchor.amides:
        proton = direct.first_ppm + amide.centre * direct.step_ppm
        ppm = dict(zip(names, [proton, *geometry.root_ppm(amide.root).tolist()], strict=True))
        ppm["N"] -= anchor.calibration.offset_n_ppm
        errors = np.r_[amide.centre_error * step, amide.root_error * geometry.root_sweep]
        first_ppm = float(direct.ppm[amide.window.start])
        grid = Axis(len(amide.line), first_ppm, direct.step_ppm, direct.mhz)
        line = Shape(geometry.name, "HN", 1, grid, np.maximum(amide.line, 0).astype(np.float32))
        components.append(
            Component(
                id=amide.key,
                peak=amide.key if amide.key in kinds else None,
                kind=kinds.get(amide.key, "backbone"),
                root_ppm=ppm,
                root_error_ppm=dict(zip(names, errors.tolist(), strict=True)),
                significance=amide.significance,
                shapes=(line,),
                amplitude=amide.height,
                width_ppm=amide.width * step,
                root_probability=amide.root_probability,
                n_period_ppm=nitrogen.period_ppm * (1 + nitrogen.inverts),
            )
        )
    return components


def silent_components(peaks: list[AmidePeak], found: list[Component]) -> list[Component]:
    """HSQC peaks that the anchor lacks. Other experiments may show them, a NOESY most of all."""
    heights = {component.id: component.amplitude for component in found}
    gains = [heights[p.id] / abs(p.snr) for p in peaks if p.id in heights and p.kind == "backbone"]
    if not gains:
        return []
    width = float(np.median([component.width_ppm for component in found]))
    places = np.array([(c.root_ppm["HN"], c.root_ppm["N"]) for c in found])
    return [
        Component(
            id=p.id,
            peak=p.id,
            kind=p.kind,
            root_ppm={"HN": p.h, "N": p.n_unfolded},
            root_error_ppm=dict(PEAK_ERROR_PPM),
            significance=0.0,
            amplitude=float(np.median(gains)) * abs(p.snr),
            width_ppm=width,
            n_period_ppm=found[0].n_period_ppm,
        )
        for p in peaks
        if p.id not in heights
        and p.kind != "artifact"
        # A peak on top of a found amide is that amide's, split by the picker.
        and not (np.abs(places - (p.h, p.n_unfolded)) < (width / 2, PEAK_N_SD_PPM)).all(1).any()
    ]


def _find_signals(recording: Recording, settings: DecompositionSettings) -> None:
    if settings.method == "shapes":
        read_signals(recording, settings)
        return
    search = SignalSearch(recording, settings)
    search.complete(STRONG_SIGMA, first_bar=np.inf)
    recording.refit_envelope()
    if recording.geometry.is_grid:
        search.measure_excess_noise()
    if recording.drifts:
        learn_drift(recording)
    search.complete(0.0, first_bar=STRONG_SIGMA)
    recording.refit_envelope()
    search.complete(0.0, first_bar=0.0)
