"""Decomposes the backbone experiments over one batch of intervals."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from spinloom.decomposition.fitting import Root, fit_anchor, fit_on_roots, roots_of, silent_roots
from spinloom.decomposition.free_offsets import register_free_axes
from spinloom.decomposition.ownership import share_signals
from spinloom.decomposition.recording import AmideFit, Recording
from spinloom.decomposition.roots import is_tail
from spinloom.decomposition.shape_peaks import peaks_of
from spinloom.decomposition.shapes import own_axes, solve_shapes
from spinloom.model.amide_peak import TALL_SHARE
from spinloom.model.component import Component, RecordedAxis, Shape, Signal
from spinloom.model.errors import InputError, warn
from spinloom.model.interval import Interval, Layout
from spinloom.model.settings.stages import DecompositionSettings
from spinloom.model.spectrum import Axis, Measurement
from spinloom.model.trace import Trace

MARGIN_WIDTHS = 4
"""Amides this many line widths beyond a batch are fitted too, so that they can be subtracted."""

SHARED_EDGE_WIDTHS = 0.5
"""Both batches keep an amide this close to their border. Merging removes the duplicate."""

TAILS_NAMED = 3


def columns_needed(layout: Layout, batch: int) -> tuple[float, float] | None:
    """The HN range that a batch reads from the projections, or None if it has no interval."""
    intervals = [interval for interval in layout.intervals if interval.batch == batch]
    if not intervals:
        return None
    offsets = [calibration.offset_h_ppm for calibration in layout.calibrations]
    margin = MARGIN_WIDTHS * layout.calibrations[0].line_width_ppm
    return intervals[0].low_ppm - margin + min(offsets), intervals[-1].high_ppm + margin + max(
        offsets
    )


def decompose(
    experiments: Sequence[Measurement],
    layout: Layout,
    batch: int,
    settings: DecompositionSettings,
    progress: Callable[[str], None] = lambda _: None,
) -> list[Component]:
    """The components of a batch."""
    by_name = {experiment.name: experiment for experiment in experiments}
    if set(by_name) != {calibration.experiment for calibration in layout.calibrations}:
        raise InputError(
            "the intervals were defined for other experiments than those of the config.",
            remedy="Run define_intervals again.",
        )
    experiments = [by_name[calibration.experiment] for calibration in layout.calibrations]
    intervals = [interval for interval in layout.intervals if interval.batch == batch]
    width = layout.calibrations[0].line_width_ppm
    low, high = intervals[0].low_ppm, intervals[-1].high_ppm
    reach = MARGIN_WIDTHS * width
    peaks = [peak for peak in layout.peaks if low - reach < peak.h < high + reach]
    anchor = fit_anchor(experiments[0], layout.calibrations[0], peaks, settings)
    roots = roots_of(anchor)
    tails = {amide.key for amide in anchor.amides if is_tail(anchor, amide)}
    if anchor.geometry.free_axes or len(experiments) > 1:
        roots += silent_roots(peaks, roots)
    progress(f"batch {batch}: {len(roots)} components in {experiments[0].name}")
    found = [share_signals(anchor, {})] if anchor.amides else []
    known = {key: signals for key, (signals, _) in found[0].items()} if found else {}
    axes, projected = anchor.geometry.recorded_axes(), [] if anchor.geometry.is_grid else [anchor]
    for measurement, calibration in zip(experiments[1:], layout.calibrations[1:], strict=True):
        recording = fit_on_roots(measurement, calibration, roots, settings)
        if recording is None:
            warn(unregistered(measurement))
            continue
        earlier = {key: sum((f[key][0] for f in found if key in f), ()) for key in known}
        register_free_axes(recording, earlier)
        axes += recording.geometry.recorded_axes()
        found += [share_signals(recording, known)] if recording.amides else []
        if projected and not recording.geometry.is_grid:
            projected.append(recording)
        del recording  # a 3D experiment is too large to keep while the next is read
    edge = SHARED_EDGE_WIDTHS * width
    own = [root for root in roots if low - edge <= root.ppm["HN"] <= high + edge]
    kept = [root for root in own if root.key not in tails]
    _warn_of_tails(experiments[0].name, [root for root in own if root.key in tails], kept)
    shapes: dict[int, list[Shape]] = {}
    for keys in by_interval([root for root in kept if projected and not root.silent], intervals):
        parts = [
            (r, amides, own_axes(r, amides)) for r in projected if (amides := amides_of(r, keys))
        ]
        shapes |= zip(keys, solve_shapes(parts, settings.shape_sweeps), strict=True)
    if settings.method == "shapes":
        kept = [_at_peaks(root, shapes.get(root.key, []), anchor) for root in kept]
    kinds: dict[int, str] = {peak.id: peak.kind for peak in peaks}
    return [
        _component(
            root,
            kinds,
            anchor,
            tuple(axes),
            shapes.get(root.key, []),
            [f[root.key] for f in found if root.key in f],
        )
        for root in kept
    ]


def _warn_of_tails(experiment: str, tails: list[Root], kept: list[Root]) -> None:
    least = TALL_SHARE * np.median([root.height for root in kept] or [0])
    if tall := sorted((r for r in tails if r.height > least), key=lambda root: -root.height):
        places = "; ".join(
            ", ".join(f"{axis} {ppm:.2f}" for axis, ppm in root.ppm.items())
            for root in tall[:TAILS_NAMED]
        )
        warn(
            f"{experiment}: signals as tall as an amide were left out as the tails of far taller"
            f" peaks. The tallest of {len(tall)}: {places}."
        )


def unregistered(projections: Measurement) -> str:
    return (
        f"{projections.name} ({projections.source}) cannot be registered to the HSQC, and is left "
        "out: no offset brings its signals to the known amides. Check the carriers and the sweeps, "
        "and the signs in its table or the schedule of its FIDs. Or raise "
        "`decomposition.largest_offset_ppm`."
    )


def by_interval(roots: list[Root], intervals: list[Interval]) -> list[list[int]]:
    """The keys of the roots in each interval that has any."""
    index = np.searchsorted([i.high_ppm for i in intervals[:-1]], [r.ppm["HN"] for r in roots])
    return [
        [r.key for r, at in zip(roots, index, strict=True) if at == k] for k in np.unique(index)
    ]


def amides_of(recording: Recording, keys: list[int]) -> list[AmideFit]:
    """The amides with those keys, or none if the recording does not reach all of them."""
    by_key = {amide.key: amide for amide in recording.amides}
    return [by_key[key] for key in keys] if all(key in by_key for key in keys) else []


def _at_peaks(root: Root, shapes: list[Shape], anchor: Recording) -> Root:
    """The root with the shifts that its shapes have, in the HSQC's referencing."""
    ppm = dict(root.ppm)
    for shape in shapes[: len(anchor.geometry.root_axes)]:
        if len(peaks := peaks_of(shape, 0.0)):
            offset = anchor.calibration.offset_n_ppm * (shape.axis == "N")
            ppm[shape.axis] = float(peaks[peaks[:, 1].argmax(), 0]) - offset
    return replace(root, ppm=ppm)


def _component(
    root: Root,
    kinds: dict[int, str],
    anchor: Recording,
    axes: tuple[RecordedAxis, ...],
    shapes: list[Shape],
    found: list[tuple[tuple[Signal, ...], Trace]],
) -> Component:
    significance, direct = 0.0, anchor.direct
    for amide in amides_of(anchor, [root.key]):
        grid = Axis(
            len(amide.line), float(direct.ppm[amide.window.start]), direct.step_ppm, direct.mhz
        )
        line = np.maximum(amide.line, 0).astype(np.float32)
        significance, shapes = (
            amide.significance,
            [Shape(anchor.geometry.name, "HN", 1, grid, line), *shapes],
        )
    return Component(
        id=root.key,
        peak=root.key if root.key in kinds else None,
        kind=kinds.get(root.key, "backbone"),
        root_ppm=root.ppm,
        root_error_ppm=root.error_ppm,
        significance=significance,
        signals=tuple(signal for signals, _ in found for signal in signals),
        shapes=tuple(shapes),
        traces=tuple(trace for _, trace in found if len(trace.directions)),
        amplitude=root.height,
        width_ppm=root.width_ppm,
        root_probability=root.probability,
        n_period_ppm=axes[0].period_ppm * (1 + axes[0].inverts),
        axes=axes,
    )
