"""What the binary formats share: a real plane whose header is checked, not yet read."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spinloom.formats.disk import limits
from spinloom.formats.spectra.storage import RegionReader, StoredSpectrum, read_finite
from spinloom.model.arrays import Singles
from spinloom.model.errors import InputError
from spinloom.model.spectrum import Axis

_PROTON_PPM = (-10.0, 25.0)
"""An axis centred in this range may be 1H; 15N and carbonyl axes lie far above it."""


_SERIES_UP_TO = 1.001
"""Converters give the axis of a series 1 MHz, or 1 Hz a point. A real 3D has far more of both."""


@dataclass(frozen=True)
class StoredPlane:
    """A 2D plane of shape (indirect.size, direct.size), with the axes as its header has them.

    The file has `dimensions` axes, and `places` says which of them are these two.
    """

    path: Path
    read_region: RegionReader
    dimensions: int
    places: tuple[int, int]
    indirect: Axis
    direct: Axis
    scale: float

    def read(self, start: int, stop: int) -> Singles:
        """Columns `start` to `stop`. The rest of the file is not held in memory."""
        spans = {self.places[0]: slice(0, self.indirect.size), self.places[1]: slice(start, stop)}
        region = [spans.get(k, slice(0, 1)) for k in range(self.dimensions)]
        stored = read_finite(self.path, self.read_region, region, self.scale)
        plane = np.moveaxis(stored, self.places, (0, 1)).reshape(self.indirect.size, -1)
        values = np.ascontiguousarray(plane)
        if stop - start == self.direct.size and values.min() == values.max():
            raise InputError(f"is blank: every point is {values.min():g}.", file=self.path)
        return values

    def transposed(self) -> StoredPlane:
        return replace(self, places=self.places[::-1], indirect=self.direct, direct=self.indirect)


def plane_of(stored: StoredSpectrum) -> StoredPlane:
    """Drops the axes that count the spectra of a series, and puts the detected axis last."""
    path, axes = stored.path, stored.axes
    kept = [k for k in range(len(axes)) if len(axes) == 2 or not stored.is_series[k]]
    if len(kept) != 2:
        if len(kept) < 2 <= len(axes):
            raise time_domain(path, "an indirect axis")
        raise InputError(
            f"is a {len(kept)}D spectrum, where a 2D plane is needed.",
            file=path,
            remedy="Give a 2D spectrum. A 3D spectrum goes under `spectra`.",
        )
    rows, columns = (axes[k] for k in kept)
    limits.refuse_above(limits.PLANE_POINTS, rows.size * columns.size, "points", path)
    if min(rows.size, columns.size) < 2:
        raise InputError("is a 1D spectrum, where a 2D plane is needed.", file=path)
    places = kept[0], kept[1]
    plane = StoredPlane(path, stored.read_region, len(axes), places, rows, columns, stored.scale)
    if stored.direct == kept[0]:
        plane = plane.transposed()
    # Converters do not always keep track of the detected axis. It has the higher frequency.
    if not _may_be_proton(plane.direct) and plane.indirect.mhz > 1.5 * plane.direct.mhz > 0:
        plane = plane.transposed()
    return plane


def axis_from_hz(size: int, first_hz: float, sweep_hz: float, mhz: float, label: str) -> Axis:
    """A header without a frequency gives an axis with a step of zero."""
    if not (mhz > 0 and size > 0 and math.isfinite(first_hz + sweep_hz + mhz)):
        return Axis(size, 0.0, 0.0, 0.0, label)
    return Axis(size, first_hz / mhz, -sweep_hz / (size * mhz), mhz, label)


def counts_spectra(axis: Axis) -> bool:
    """Whether an axis of a 3D file only numbers the planes of a series."""
    return axis.size <= 1 or min(axis.mhz, axis.sweep_ppm * axis.mhz / axis.size) <= _SERIES_UP_TO


def header_label(raw: bytes) -> str:
    return "".join(c for c in raw.split(b"\0")[0].decode("ascii", "ignore") if c.isprintable())


def time_domain(path: Path, where: str) -> InputError:
    return InputError(
        f"is time-domain data along {where}.",
        file=path,
        remedy="Fourier transform and phase every axis, and give the processed spectrum. Raw"
        " data may stand as `hsqc`, under `spectra` and in a table of projections.",
    )


def _may_be_proton(axis: Axis) -> bool:
    return _PROTON_PPM[0] < axis.first_ppm + axis.step_ppm * axis.size / 2 < _PROTON_PPM[1]
