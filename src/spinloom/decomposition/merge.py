"""Joins the components of all batches."""

from __future__ import annotations

import math
from dataclasses import replace

from spinloom.decomposition.evidence import MISFIT, log_odds
from spinloom.model.component import Component
from spinloom.model.errors import warn
from spinloom.model.settings.stages import DecompositionSettings


def merge_batches(
    batches: list[list[Component]], settings: DecompositionSettings | None = None
) -> list[Component]:
    """Drops duplicates from the borders of batches, and numbers the rest along HN."""
    settings = settings or DecompositionSettings()
    found = [(k, component) for k, batch in enumerate(batches) for component in batch]
    kept: list[tuple[int, Component]] = []
    for batch, component in sorted(found, key=lambda pair: -pair[1].significance):
        if all(batch == other or _adds_to(twin, component, settings) for other, twin in kept):
            kept.append((batch, component))
    components = sorted((c for _, c in kept), key=lambda c: -c.root_ppm["HN"])
    if all(component.silent for component in components):
        warn("The projections hold no amide signal above the noise. Nothing can be assigned.")
        return []
    return [replace(component, id=k) for k, component in enumerate(components, 1)]


def _adds_to(first: Component, second: Component, settings: DecompositionSettings) -> bool:
    """Whether `second` is another amide. What it alone explains is its distance in errors."""
    significance = max(second.significance, 1.0)  # a silent one has only its HSQC peak
    shared = [axis for axis in second.root_ppm if axis in first.root_ppm]
    errors = {a: math.hypot(first.root_error_ppm[a], second.root_error_ppm[a]) for a in shared}
    errors["HN"] = second.width_ppm / significance  # the stated error includes the line's misfit
    apart = [(first.root_ppm[axis] - second.root_ppm[axis]) / errors[axis] for axis in shared]
    own = math.hypot(*apart) / significance
    return log_odds(significance, own, MISFIT, second.peak is not None, settings) > 0


def merge_experiments(experiments: list[list[Component]]) -> list[Component]:
    """Joins what several experiments found for the same components."""
    merged: dict[int, Component] = {}
    for component in (c for found in experiments for c in found):
        if first := merged.get(component.id):
            component = replace(
                first,
                signals=first.signals + component.signals,
                shapes=first.shapes + component.shapes,
                traces=first.traces + component.traces,
                axes=tuple(dict.fromkeys(first.axes + component.axes)),
            )
        merged[component.id] = component
    return [merged[key] for key in sorted(merged)]
