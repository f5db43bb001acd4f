"""The published way to an experiment's signals: solve the shapes, pick their peaks, pair them.

Nothing is searched for in the projections. A signal lies where its shapes have their peaks.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.decomposition.geometry import Geometry
from spinloom.decomposition.matched_search import fit_lines, merit_of
from spinloom.decomposition.recording import AmideFit, Recording
from spinloom.decomposition.registration import learn_drift
from spinloom.decomposition.shape_peaks import (
    BOTH_FRAMES,
    net_shape,
    pair_peaks,
    peaks_of,
    rotated_axes,
)
from spinloom.decomposition.shapes import own_axes, solve_shapes
from spinloom.decomposition.signals import MOST_SIGNALS, signal_threshold
from spinloom.model.arrays import Floats
from spinloom.model.component import Shape
from spinloom.model.convention import folded
from spinloom.model.errors import InputError
from spinloom.model.settings.stages import DecompositionSettings

PASSES = 4
"""The first starts from empty shapes. Later ones see the neighbours along HN subtracted, and
the gains and the drift fitted, so they show weaker peaks."""

AMIDES_TOGETHER = 16
"""Neighbours along HN that are solved at once. The cost grows as the square."""

PEAK_SIGMA = 2.0
"""A peak of a shape counts from this height over the noise. It is low, since a pair needs three."""

BLEND_TOLERANCE = 0.7
"""In resolution elements: how far a peak of a shape lies from either of two that blend in it."""

READING_ERROR = 0.03
"""In resolution elements: what reading a peak off a grid adds to the error from noise."""


def require_shape_planes(geometry: Geometry, paired: bool = False) -> None:
    """Each shape is solved from the projections that evolve it alone, beside the root.

    `paired` marks a TOCSY or NOESY, whose signals are of use only as pairs.
    """
    directions, needed = geometry.directions[1:], ""
    if geometry.is_grid:
        needed = "projections, and this is a 3D experiment"
    elif paired and len(geometry.free_axes) < 2:
        needed = "two axes to pair"
    for group in [] if needed else geometry.groups:
        frames = BOTH_FRAMES if len(group.axes) == 2 else np.eye(1)
        recorded = directions[:, group.axes] / np.abs(directions).max(axis=1, keepdims=True)
        if not all(np.isclose(recorded, row).all(axis=1).any() for row in frames):
            names = " and ".join(geometry.free_axes[k] for k in group.axes)
            needed = f"{names} each without the other, and together at +45 and -45 degrees or never"
    if needed:
        raise InputError(
            f"`decomposition.method: shapes` cannot use {geometry.name}: it needs {needed}.",
            file=geometry.source,
            remedy="Leave `method` out: the default takes any sampling.",
        )


def read_signals(recording: Recording, settings: DecompositionSettings) -> None:
    """Fills in the lines of every amide."""
    require_shape_planes(recording.geometry)
    amides = sorted(recording.amides, key=lambda amide: amide.centre)
    for amide in recording.amides:
        _refit(recording, amide, [lines.frequencies for lines in amide.lines], settings)
    for done in range(PASSES if recording.geometry.groups else 0):
        for first in range(0, len(amides), AMIDES_TOGETHER):
            together = amides[first : first + AMIDES_TOGETHER]
            solved = _solve(recording, together, settings.shape_sweeps)
            for amide, shapes in zip(together, solved, strict=True):
                _refit(recording, amide, _read(recording, amide, shapes), settings)
        recording.refit_envelope()
        if recording.drifts and done == 1:
            learn_drift(recording)


def _solve(recording: Recording, amides: list[AmideFit], sweeps: int) -> list[list[Shape]]:
    """No projection evolves two shapes of one frame, so no product has false cross terms."""
    plain = own_axes(recording, amides)
    frames = [replace(plain, planes=(plain.coefficients != 0).sum(axis=1) < 2)]
    if len(recording.geometry.groups[0].axes) == 2 and (
        rotated := rotated_axes(plain, recording.times)
    ):
        frames.append(rotated)
    solved = [solve_shapes([(recording, amides, frame)], sweeps) for frame in frames]
    return [[shape for shapes in each for shape in shapes] for each in zip(*solved, strict=True)]


def _read(recording: Recording, amide: AmideFit, shapes: list[Shape]) -> list[Floats]:
    """The frequencies (signals, axes) in each group of free axes."""
    geometry = recording.geometry
    weight = geometry.membership[1:] @ (np.abs(recording.envelope) ** 2).sum(axis=1)
    least = PEAK_SIGMA * float(np.sqrt(amide.thermal / weight.mean()))
    names = [n for n in dict.fromkeys(s.axis for s in shapes) if n not in geometry.root_axes]
    peaks = [peaks_of(net_shape(shapes, name), least) for name in names]
    peaks = [found[np.argsort(-np.abs(found[:, 1]))[:MOST_SIGNALS]] for found in peaks]
    for k, (carrier, sweep) in enumerate(
        zip(geometry.free_carrier, geometry.free_sweep, strict=True)
    ):
        peaks[k][:, 0] = (peaks[k][:, 0] - carrier) / sweep
    if len(peaks) < len(BOTH_FRAMES):
        return [found[:, :1] for found in peaks]
    middle = np.mean([geometry.ranges[axis] for axis in geometry.free_axes], axis=1)
    signs = [[found[sign * found[:, 1] > 0] for found in peaks] for sign in (1, -1)]
    pairs = np.vstack([pair_peaks(alike, BLEND_TOLERANCE / recording.points) for alike in signs])
    return [middle + folded(pairs - middle)]


def _refit(
    recording: Recording,
    amide: AmideFit,
    frequencies: list[Floats],
    settings: DecompositionSettings,
) -> None:
    """Takes the heights at these frequencies in all projections, and drops the insignificant."""
    geometry, trace = recording.geometry, recording.trace(amide)
    evidence, weight = recording.fit_root(amide, trace)
    for k, (group, kept) in enumerate(zip(geometry.groups, frequencies, strict=True)):
        rows, bar = group.directions, signal_threshold(group, settings)
        while True:
            lines = fit_lines(
                evidence[rows], weight[rows], group.coefficients, recording.times, kept, 0
            )
            merit = merit_of(lines, kept, recording.points, geometry.signed)
            if merit.min(initial=bar) >= bar:
                break
            kept = np.delete(kept, merit.argmin(), axis=0)
        errors = np.hypot(1 / lines.significance, READING_ERROR) / recording.points
        amide.lines[k] = replace(lines, errors=lines.errors + errors[:, None])
    recording.commit(amide, trace)
