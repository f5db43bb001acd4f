"""Intervals, components and strips. docs/reference/files.md describes the files."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinloom.formats.results.stored import Archive, Stored
from spinloom.formats.results.tables import write_table
from spinloom.model.component import Component, RecordedAxis, Shape, Signal
from spinloom.model.convention import Convention
from spinloom.model.interval import Layout
from spinloom.model.spectrum import Axis, FittedPeak, Strips
from spinloom.model.trace import Trace

_LAYOUT = Stored("intervals", 1, Layout)
_COMPONENTS = Archive("components", 1)
_STRIPS = Archive("strips", 1)


def write_layout(path: Path, layout: Layout) -> None:
    _LAYOUT.write(path, layout)


def read_layout(path: Path) -> Layout:
    return _LAYOUT.read(path)


def write_components(path: Path, components: list[Component]) -> None:
    pools = {
        "shapes": _Pool(np.float32),
        "evidence": _Pool(np.complex128),
        "weight": _Pool(np.float64),
    }

    def shape_entry(shape: Shape) -> dict[str, Any]:
        described = {"experiment": shape.experiment, "axis": shape.axis, "sign": shape.sign}
        return described | {"grid": asdict(shape.grid), "start": pools["shapes"].add(shape.values)}

    def trace_entry(trace: Trace) -> dict[str, Any]:
        pools["weight"].add(trace.weight)
        return {
            "experiment": trace.experiment,
            "axes": trace.axes,
            "carrier_ppm": trace.carrier_ppm.tolist(),
            "sweep_ppm": trace.sweep_ppm.tolist(),
            "directions": trace.directions.tolist(),
            "points": trace.weight.shape[1],
            "first_time": trace.first_time,
            "start": pools["evidence"].add(trace.evidence),
        }

    index = [
        vars(component)
        | {
            "signals": [vars(signal) for signal in component.signals],
            "axes": [asdict(axis) for axis in component.axes],
            "shapes": [shape_entry(shape) for shape in component.shapes],
            "traces": [trace_entry(trace) for trace in component.traces],
        }
        for component in components
    ]
    arrays = {name: np.concatenate(pool.parts) for name, pool in pools.items()}
    _COMPONENTS.write(path, index, arrays)


def read_components(path: Path) -> list[Component]:
    index, arrays = _COMPONENTS.read(path)

    def shape(entry: dict[str, Any]) -> Shape:
        grid = Axis(**entry["grid"])
        values = arrays["shapes"][entry["start"] : entry["start"] + grid.size]
        return Shape(entry["experiment"], entry["axis"], entry["sign"], grid, values)

    def trace(entry: dict[str, Any]) -> Trace:
        size = len(entry["directions"]), entry["points"]
        part = slice(entry["start"], entry["start"] + size[0] * size[1])
        return Trace(
            entry["experiment"],
            tuple(entry["axes"]),
            np.array(entry["carrier_ppm"]),
            np.array(entry["sweep_ppm"]),
            np.array(entry["directions"]),
            arrays["evidence"][part].reshape(size),
            arrays["weight"][part].reshape(size),
            entry.get("first_time", 0.0),
        )

    for entry in index:
        entry["signals"] = tuple(Signal(**signal) for signal in entry["signals"])
        entry["axes"] = tuple(
            RecordedAxis(**axis | {"convention": Convention(**axis["convention"])})
            for axis in entry.get("axes", ())
        )
        entry["shapes"] = tuple(map(shape, entry["shapes"]))
        entry["traces"] = tuple(map(trace, entry["traces"]))
    return [Component(**entry) for entry in index]


def write_signal_table(path: Path, components: list[Component]) -> None:
    """One row for each signal, and one for a component without any."""
    roots = list(dict.fromkeys(axis for c in components for axis in c.root_ppm))
    free = list(dict.fromkeys(axis for c in components for s in c.signals for axis in s.ppm))
    rows: list[list[object]] = []
    for component in components:
        start = [component.id, component.peak, component.kind, *map(component.root_ppm.get, roots)]
        rows += [
            [*start, s.experiment, *map(s.ppm.get, free), s.amplitude, s.significance, s.ownership]
            for s in component.signals
        ] or [[*start, *[None] * (len(free) + 1), component.amplitude, component.significance, 1.0]]
    columns = ["component", "peak", "kind", *roots, "experiment", *free]
    write_table(path, [*columns, "amplitude", "significance", "ownership"], rows)


class _Pool:
    """Arrays laid end to end."""

    def __init__(self, kind: type[np.generic]) -> None:
        self.parts: list[NDArray[Any]] = [np.zeros(0, kind)]
        self.size = 0

    def add(self, values: NDArray[Any]) -> int:
        self.parts.append(values.astype(self.parts[0].dtype).ravel())
        self.size += values.size
        return self.size - values.size


def write_strips(path: Path, spectra: list[Strips]) -> None:
    content = [asdict(s) | {"values": None} for s in spectra]
    _STRIPS.write(path, content, {str(k): s.values for k, s in enumerate(spectra)})


def read_strips(path: Path) -> list[Strips]:
    content, arrays = _STRIPS.read(path)
    return [
        Strips(
            stored["experiment"],
            Axis(**stored["axis"]),
            tuple(stored["offset_ppm"]),
            [FittedPeak(**p | {"ppm": tuple(p["ppm"])}) for p in stored["peaks"]],
            stored["components"],
            arrays[str(k)],
        )
        for k, stored in enumerate(content)
    ]
