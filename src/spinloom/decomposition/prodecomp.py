"""Decomposes the backbone experiments over one batch of intervals."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from spinloom.decomposition.fitting import (
    components_of,
    fit_anchor,
    fit_on_roots,
    silent_components,
)
from spinloom.decomposition.ownership import share_signals
from spinloom.decomposition.recording import AmideFit, Recording
from spinloom.decomposition.registration import register_free_axes
from spinloom.decomposition.shape_peaks import peaks_of
from spinloom.decomposition.shapes import own_axes, solve_shapes
from spinloom.model.amide_peak import TALL_SHARE
from spinloom.model.component import Component, Shape
from spinloom.model.errors import InputError, warn
from spinloom.model.interval import Calibration, Interval, Layout
from spinloom.model.settings.stages import DecompositionSettings
from spinloom.model.spectrum import Measurement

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
    low, high = intervals[0].low_ppm - margin, intervals[-1].high_ppm + margin
    return low + min(offsets), high + max(offsets)


def decompose(
    experiments: Sequence[Measurement],
    layout: Layout,
    batch: int,
    settings: DecompositionSettings,
    progress: Callable[[str], None] = lambda _: None,
) -> list[Component]:
    """The components of a batch."""
    first, *others = _in_order(experiments, layout)
    intervals = [interval for interval in layout.intervals if interval.batch == batch]

    def within(ppm: float, widths: float) -> bool:
        margin = widths * layout.calibrations[0].line_width_ppm
        return intervals[0].low_ppm - margin <= ppm <= intervals[-1].high_ppm + margin

    peaks = [peak for peak in layout.peaks if within(peak.h, MARGIN_WIDTHS)]
    anchor = fit_anchor(*first, peaks, settings)
    components = components_of(anchor, peaks)
    if anchor.geometry.free_axes or others:
        components += silent_components(peaks, components)
    progress(f"batch {batch}: {len(components)} components in {anchor.geometry.name}")
    components = share_signals(anchor, components, {})
    components, projected = _fit_others(others, components, settings)
    own = [c for c in components if within(c.root_ppm["HN"], SHARED_EDGE_WIDTHS)]
    kept = _without_tails(own, anchor)
    if anchor.geometry.is_grid:
        return kept
    return _with_shapes(kept, [anchor, *projected], intervals, settings)


def _in_order(
    experiments: Sequence[Measurement], layout: Layout
) -> list[tuple[Measurement, Calibration]]:
    """Each experiment with its calibration, the anchor first."""
    by_name = {experiment.name: experiment for experiment in experiments}
    if set(by_name) != {calibration.experiment for calibration in layout.calibrations}:
        raise InputError(
            "the intervals were defined for other experiments than those of the config.",
            remedy="Run define_intervals again.",
        )
    return [(by_name[calibration.experiment], calibration) for calibration in layout.calibrations]


def _fit_others(
    others: list[tuple[Measurement, Calibration]],
    components: list[Component],
    settings: DecompositionSettings,
) -> tuple[list[Component], list[Recording]]:
    """The components with the signals of these experiments too, and the fits of projections."""
    in_anchor, projected = {c.id: c.signals for c in components}, []
    for measurement, calibration in others:
        recording = fit_on_roots(measurement, calibration, components, settings)
        if recording is None:
            warn(unregistered(measurement))
            continue
        register_free_axes(recording, components)
        components = share_signals(recording, components, in_anchor)
        if not recording.geometry.is_grid:
            projected.append(recording)
        del recording  # a 3D experiment is too large to keep while the next is read
    return components, projected


def _without_tails(components: list[Component], anchor: Recording) -> list[Component]:
    """Warns of those that are as tall as an amide."""
    keys = {amide.key for amide in anchor.amides if amide.is_tail}
    kept = [c for c in components if c.id not in keys]
    least = TALL_SHARE * np.median([c.amplitude for c in kept] or [0])
    if tall := [c for c in components if c.id in keys and c.amplitude > least]:
        places = "; ".join(
            ", ".join(f"{axis} {ppm:.2f}" for axis, ppm in tail.root_ppm.items())
            for tail in sorted(tall, key=lambda c: -c.amplitude)[:TAILS_NAMED]
        )
        warn(
            f"{anchor.geometry.name}: signals as tall as an amide were left out as the tails of far"
            f" taller peaks. The tallest of {len(tall)}: {places}."
        )
    return kept


def _with_shapes(
    components: list[Component],
    recordings: list[Recording],
    intervals: list[Interval],
    settings: DecompositionSettings,
) -> list[Component]:
    """Solves each interval's shapes in all `recordings`, of which the first is the anchor."""
    shapes: dict[int, list[Shape]] = {}
    for keys in by_interval([c for c in components if not c.silent], intervals):
        parts = [
            (r, amides, own_axes(r, amides)) for r in recordings if (amides := amides_of(r, keys))
        ]
        shapes |= zip(keys, solve_shapes(parts, settings.shape_sweeps), strict=True)
    if settings.method == "shapes":
        components = [_at_peaks(c, shapes.get(c.id, []), recordings[0]) for c in components]
    return [replace(c, shapes=(*c.shapes, *shapes.get(c.id, []))) for c in components]


def unregistered(projections: Measurement) -> str:
    return (
        f"{projections.name} ({projections.source}) cannot be registered to the HSQC, and is left "
        "out: no offset brings its signals to the known amides. Check the carriers and the sweeps, "
        "and the signs in its table or the schedule of its FIDs. Or raise "
        "`decomposition.largest_offset_ppm`."
    )


def by_interval(components: list[Component], intervals: list[Interval]) -> list[list[int]]:
    """The ids of the components in each interval that has any."""
    borders = [interval.high_ppm for interval in intervals[:-1]]
    index = np.searchsorted(borders, [c.root_ppm["HN"] for c in components])
    return [[components[k].id for k in np.flatnonzero(index == at)] for at in np.unique(index)]


def amides_of(recording: Recording, keys: list[int]) -> list[AmideFit]:
    """The amides with those keys, or none if the recording does not reach all of them."""
    by_key = {amide.key: amide for amide in recording.amides}
    return [by_key[key] for key in keys] if all(key in by_key for key in keys) else []


def _at_peaks(component: Component, shapes: list[Shape], anchor: Recording) -> Component:
    """The component with the root shifts that its shapes have, in the HSQC's referencing."""
    ppm = dict(component.root_ppm)
    for shape in shapes[: len(anchor.geometry.root_axes)]:
        if len(peaks := peaks_of(shape, 0.0)):
            offset = anchor.calibration.offset_n_ppm * (shape.axis == "N")
            ppm[shape.axis] = float(peaks[peaks[:, 1].argmax(), 0]) - offset
    return replace(component, root_ppm=ppm)
