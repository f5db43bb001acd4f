"""A processed 3D spectrum of amides, whatever the order of the axes in its file."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spinloom.formats.spectra import describe_spectrum, falling, series
from spinloom.formats.spectra.storage import StoredSpectrum, read_finite
from spinloom.model.arrays import Singles
from spinloom.model.errors import InputError
from spinloom.model.nuclei import AMIDE_H, nearest_element
from spinloom.model.spectrum import Axis
from spinloom.model.two_nitrogens import amide_axis

_LAYER_POINTS = 2**24
"""So much of a file is mapped into memory at one time."""

_ROWS, _STRONG_COLUMNS = 16, 40
"""Rows that are read at a time, and the columns in which two 15N axes are compared."""

_AMIDES_PPM, _METHYLENES_PPM = 8.3, 2.0
"""The middles of these regions, which tell two proton axes apart."""


@dataclass(frozen=True)
class StoredCube:
    """`axes` are N, the third axis and HN, in falling ppm, and `places` theirs in the file."""

    stored: StoredSpectrum
    places: tuple[int, ...]
    axes: tuple[Axis, ...]

    def element(self, k: int) -> str:
        return _element(self.axes[k], self.axes[2].mhz)

    def read(self, *wanted: slice) -> Singles:
        """One slice for each of `axes`. The rest of the file is not held in memory."""
        stored = self.stored
        spans = [range(axis.size)[span] for axis, span in zip(self.axes, wanted, strict=True)]
        values = np.empty([len(span) for span in spans], np.float32)
        if not values.size:
            return values
        order = np.argsort(self.places)
        as_stored, region = values.transpose(order), []
        for k, (axis, span) in enumerate(zip(stored.axes, (spans[j] for j in order), strict=True)):
            if axis.step_ppm > 0:
                span = range(axis.size - span.stop, axis.size - span.start)
                as_stored = np.flip(as_stored, k)
            region.append(slice(span.start, span.stop))
        thickness = max(1, _LAYER_POINTS // math.prod(axis.size for axis in stored.axes[1:]))
        for done in range(0, len(as_stored), thickness):
            layer, start = as_stored[done : done + thickness], region[0].start + done
            part = [slice(start, start + len(layer)), *region[1:]]
            layer[:] = read_finite(stored.path, stored.read_region, part, stored.scale)
        return values


def open_cube(path: Path) -> StoredCube:
    """Checks the header against the file, and reads no intensities."""
    stored = describe_spectrum(path)
    _require_three_axes(stored)
    axes = [falling(axis, stored.path) for axis in stored.axes]
    elements = [_element(axis, max(axis.mhz for axis in axes)) for axis in axes]
    if "N" not in elements:
        raise InputError(
            f"has no 15N axis: its frequencies are {', '.join(f'{a.mhz:.1f}' for a in axes)} MHz.",
            file=stored.path,
            remedy="Give an experiment on the amides, and check the frequencies in its header.",
        )

    def amide_proton(k: int) -> tuple[object, ...]:
        # Converters do not keep track of the detected axis, so the format's word comes last.
        low, high = axes[k].ppm[[-1, 0]]
        spans = low < _AMIDES_PPM < high, low > _METHYLENES_PPM
        named = axes[k].label.upper() in ("HN", "NH")
        return elements[k] == "H", spans, named, round(axes[k].step_ppm, 5), k == stored.direct

    direct, nitrogen = max(range(3), key=amide_proton), elements.index("N")
    places = (nitrogen, 3 - nitrogen - direct, direct)
    return StoredCube(stored, places, tuple(axes[k] for k in places))


def with_amide_n_first(cube: StoredCube) -> StoredCube:
    """Where the third axis is 15N too, this reads the intensities to tell the two apart."""
    if cube.element(1) != "N":
        return cube
    everything, power = slice(None), np.zeros(cube.axes[2].size)
    for row in range(0, cube.axes[0].size, _ROWS):
        slab = cube.read(slice(row, row + _ROWS), everything, everything)
        power += np.einsum("ijk,ijk->k", slab, slab, dtype=np.float64)
    power *= (cube.axes[2].ppm > AMIDE_H.low) & (cube.axes[2].ppm < AMIDE_H.high)
    columns = np.argsort(-power, kind="stable")[:_STRONG_COLUMNS]
    if not amide_axis(
        np.abs(cube.read(everything, everything, slice(k, k + 1))[..., 0]).astype(float)
        for k in columns
    ):
        return cube
    order = (1, 0, 2)
    return StoredCube(
        cube.stored, tuple(cube.places[k] for k in order), tuple(cube.axes[k] for k in order)
    )


def _element(axis: Axis, proton_mhz: float) -> str:
    return nearest_element(axis.mhz / proton_mhz)


def _require_three_axes(stored: StoredSpectrum) -> None:
    count = len(stored.axes)
    if count == 3 and any(stored.is_series):
        raise InputError(
            "is a series of 2D spectra (pseudo-3D), or one of its axes is not transformed.",
            file=stored.path,
            remedy="Give a series as `hsqc`, which takes its first plane. Transform all three"
            " axes of a 3D spectrum.",
        )
    if count != 3:
        pattern = series.pattern_of(stored.path.name) if count == 2 else None
        raise InputError(
            f"is a {count}D spectrum, where a 3D spectrum is needed.",
            file=stored.path,
            remedy=f"If it is one plane of a series, name them all: {pattern}."
            if pattern
            else "Give an HSQC as `hsqc`, and a 4D or 5D spectrum as a list under `peak_lists`.",
        )
