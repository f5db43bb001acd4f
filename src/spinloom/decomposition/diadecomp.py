"""DIADECOMP (Fredriksson 2016): pairs the signals of two shapes by their sums and differences."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.decomposition.calibration import calibrate
from spinloom.decomposition.fitting import fit_on_roots
from spinloom.decomposition.geometry import Geometry
from spinloom.decomposition.matched_search import UNRESOLVED, fit_significant
from spinloom.decomposition.ownership import share_signals
from spinloom.decomposition.prodecomp import amides_of, by_interval, unregistered
from spinloom.decomposition.recording import AmideFit, Recording
from spinloom.decomposition.registration import register_free_axes
from spinloom.decomposition.shape_peaks import net_shape, pair_by_sums, peaks_of, rotated_axes
from spinloom.decomposition.shapes import own_axes, solve_shapes
from spinloom.decomposition.signals import MOST_SIGNALS
from spinloom.model.arrays import Floats
from spinloom.model.component import Component, Shape
from spinloom.model.errors import warn
from spinloom.model.interval import Interval
from spinloom.model.plan import role_of
from spinloom.model.settings.stages import DecompositionSettings
from spinloom.model.spectrum import Measurement

SHAPE_PEAK_SHARE = 0.12
"""A maximum of a shape counts as a signal from this share of the tallest."""

PAIR_TOLERANCE = 0.4
"""How far a sum or difference may be from its signal, in resolution elements."""


def pair_experiment(
    projections: Measurement,
    components: list[Component],
    intervals: list[Interval],
    settings: DecompositionSettings,
) -> list[Component]:
    """The components with this experiment's pairs, shapes and trace, or none with a warning."""
    known = {axis for component in components for axis in component.root_ppm}
    if missing := missing_projections(projections, known):
        warn(f"{projections.name} ({projections.source}) is left out of the pairing: {missing}")
        return []
    h_ppm = np.array([component.root_ppm["HN"] for component in components])
    heights = np.array([component.amplitude for component in components])
    calibration = calibrate(projections, h_ppm, heights, settings.largest_offset_h_ppm)
    recording = fit_on_roots(projections, calibration, components, settings)
    if recording is None:
        warn(unregistered(projections))
        return []
    if not recording.amides:
        return []
    register_free_axes(recording, components)
    diagonal = role_of(projections.experiment) == "noe"
    shapes: dict[int, list[Shape]] = {}
    keys = {amide.key for amide in recording.amides}
    fitted = [component for component in components if component.id in keys]
    # An experiment with only C or only H has nothing to pair.
    if len(projections.experiment.free_axes) == 2:
        for ids in by_interval(fitted, intervals):
            solved = _pair_interval(recording, amides_of(recording, ids), diagonal, settings)
            shapes |= zip(ids, solved, strict=True)
    bare = [
        replace(c, signals=(), traces=(), axes=(), shapes=tuple(shapes.get(c.id, ())))
        for c in fitted
    ]
    return share_signals(recording, bare, {c.id: c.signals for c in components})


def missing_projections(projections: Measurement, known: set[str]) -> str:
    """What keeps the projections from determining a pairing; empty if nothing does.

    `known` are the root axes of the backbone experiments, if there are any.
    """
    geometry, wanted = Geometry(projections), projections.experiment.free_axes
    if len(wanted) == 2 and (len(geometry.groups) > 1 or len(geometry.directions) - 1 < 3):
        first, second = wanted
        return (
            f"pairing needs {first} and {second} in three or more directions. Add the projections "
            f"{first}+{second} and {first}-{second}, beside those of each axis alone."
        )
    if known and (unknown := set(geometry.root_axes) - known):
        return f"it evolves {min(unknown)}, which no backbone experiment does."
    return ""


def _pair_interval(
    recording: Recording, amides: list[AmideFit], diagonal: bool, settings: DecompositionSettings
) -> list[list[Shape]]:
    """The shapes in both frames. Pairs in them that the matched search has missed are added."""
    plain = own_axes(recording, amides)
    if diagonal:  # it would hide the cross peaks in the shapes
        plain = replace(plain, start=[sorted(s, key=lambda one: -one[1])[1:] for s in plain.start])
    rotated = rotated_axes(plain, recording.times)
    shapes: list[list[Shape]] = [[] for _ in amides]
    for frame in filter(None, (plain, rotated)):
        solved = solve_shapes([(recording, amides, frame)], settings.shape_sweeps)
        for own, found in zip(shapes, solved, strict=True):
            own += [shape for shape in found if shape.axis in frame.names]
    if rotated is None or settings.method == "shapes":
        return shapes
    for amide, own in zip(amides, shapes, strict=True):
        first, second = (
            (_maxima(own, plain.names[k]) - plain.carrier[k]) / plain.sweep[k] for k in (0, 1)
        )
        sums, differences = (_maxima(own, name) for name in rotated.names)
        candidates = pair_by_sums(
            first, second, sums, differences, PAIR_TOLERANCE / recording.points
        )
        _confirm(recording, amide, candidates, settings.signal_sigma)
    return shapes


def _maxima(shapes: list[Shape], axis: str) -> Floats:
    shape = net_shape(shapes, axis)
    return peaks_of(shape, SHAPE_PEAK_SHARE * float(np.abs(shape.values).max()))[:, 0]


def _confirm(recording: Recording, amide: AmideFit, candidates: Floats, threshold: float) -> None:
    """Fits the candidates and the known signals, each as one peak, to all projections."""
    (known,), (group,) = amide.lines, recording.geometry.groups
    apart = np.abs(candidates[:, None] - known.frequencies).max(axis=2).min(axis=1, initial=1)
    new = candidates[apart * recording.points > 2 * UNRESOLVED][:MOST_SIGNALS]
    if not len(new):
        return
    trace = recording.trace(amide)
    evidence, weight = recording.merged(amide, trace)
    evidence, weight = evidence[group.directions], weight[group.directions]
    start, signed = np.vstack([known.frequencies, new]), recording.geometry.signed
    lines = fit_significant(
        evidence, weight, group.coefficients, recording.times, start, threshold - 0.6, signed
    )
    amide.lines = [lines]
    recording.commit(amide, trace)
