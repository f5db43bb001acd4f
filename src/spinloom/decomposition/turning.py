"""Mirrors or shifts one axis in all that a decomposition has found."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.decomposition.geometry import fold_window
from spinloom.model.component import Component, RecordedAxis, Shape, Signal
from spinloom.model.convention import Convention
from spinloom.model.experiment import Site
from spinloom.model.trace import Trace
from spinloom.statistics.conventions import Verdict


def _corrected(axis: RecordedAxis, verdict: Verdict) -> RecordedAxis:
    both = Convention(
        axis.convention.reversed != verdict.convention.reversed,
        axis.convention.shifted != verdict.convention.shifted,
        verdict.convention.lowered,
    )
    return replace(axis, convention=both, certainty=verdict.certainty)


def _moved(
    axis: RecordedAxis, site: Site, convention: Convention, shown: float
) -> tuple[float, int]:
    """The true shift within the sweep that suits the atom, and the sign that folding gives it."""
    true = convention.true((shown - axis.carrier_ppm) / axis.sweep_ppm)
    centre = -convention.lowered / 4
    start = centre + fold_window(site, axis.carrier_ppm + centre * axis.sweep_ppm, axis.sweep_ppm)
    folds = int(np.floor(true - start)) if axis.period_ppm else 0
    return axis.carrier_ppm + axis.sweep_ppm * (true - folds), (-1) ** (folds * axis.inverts % 2)


def _turned_shapes(
    component: Component, axis: RecordedAxis, convention: Convention
) -> tuple[Shape, ...]:
    """Those of a rotated axis, such as C+H, no longer hold."""
    shapes = []
    for shape in component.shapes:
        if (shape.experiment, shape.axis) == (axis.experiment, axis.name):
            shown = convention.shown((shape.grid.ppm - axis.carrier_ppm) / axis.sweep_ppm)
            at, known = axis.carrier_ppm + axis.sweep_ppm * shown, shape.grid.ppm[::-1]
            values = np.interp(at, known, shape.values[::-1], 0, 0, axis.period_ppm or None)
            shapes.append(replace(shape, values=values.astype(np.float32)))
        elif shape.experiment != axis.experiment or shape.axis.isalnum():
            shapes.append(shape)
    return tuple(shapes)


def turn_root(
    components: list[Component], axis: RecordedAxis, site: Site, verdict: Verdict
) -> list[Component]:
    convention = verdict.convention

    def turned(component: Component) -> Component:
        free = {(t.experiment, name) for t in component.traces for name in t.axes}
        axes = [
            _corrected(a, verdict)
            if a.name == axis.name and (a.experiment, a.name) not in free
            else a
            for a in component.axes
        ]
        component = replace(component, axes=tuple(axes))
        if not convention or axis.name not in component.root_ppm:
            return component
        true = {axis.name: _moved(axis, site, convention, component.root_ppm[axis.name])[0]}
        shapes = _turned_shapes(component, axis, convention)
        return replace(component, root_ppm=component.root_ppm | true, shapes=shapes)

    return [turned(component) for component in components]


def turn_free(
    components: list[Component], axis: RecordedAxis, site: Site, verdict: Verdict
) -> list[Component]:
    convention = verdict.convention

    def signal(own: Signal) -> Signal:
        if own.experiment != axis.experiment or axis.name not in own.ppm:
            return own
        ppm, sign = _moved(axis, site, convention, own.ppm[axis.name])
        return replace(own, ppm=own.ppm | {axis.name: ppm}, amplitude=sign * own.amplitude)

    def trace(own: Trace) -> Trace:
        if own.experiment != axis.experiment:
            return own
        chosen = np.array(own.axes) == axis.name
        return replace(
            own,
            directions=own.directions * np.where(chosen, convention.sign, 1),
            carrier_ppm=own.carrier_ppm + chosen * convention.true(0.0) * own.sweep_ppm,
        )

    def turned(component: Component) -> Component:
        key = (axis.experiment, axis.name)
        axes = [
            _corrected(a, verdict) if (a.experiment, a.name) == key else a for a in component.axes
        ]
        if convention:
            component = replace(
                component,
                signals=tuple(map(signal, component.signals)),
                traces=tuple(map(trace, component.traces)),
                shapes=_turned_shapes(component, axis, convention),
            )
        return replace(component, axes=tuple(axes))

    return [turned(component) for component in components]


def without_axis(components: list[Component], axis: RecordedAxis) -> list[Component]:
    """With nothing left of what was seen along a free axis."""

    def stripped(own: Signal) -> Signal:
        if own.experiment != axis.experiment:
            return own
        return replace(own, ppm={name: ppm for name, ppm in own.ppm.items() if name != axis.name})

    return [
        replace(
            component,
            signals=tuple(signal for signal in map(stripped, component.signals) if signal.ppm),
            traces=tuple(t for t in component.traces if t.experiment != axis.experiment),
            shapes=tuple(
                shape
                for shape in component.shapes
                if shape.experiment != axis.experiment or shape.axis in component.root_ppm
            ),
        )
        for component in components
    ]
