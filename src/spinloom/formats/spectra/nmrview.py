"""NMRView and NMRFx .nv: a header, then tiles of floats in which the first axis runs fastest.

The layout is that of docs.nmrfx.org/processor/files/fformat, and the scale that of NMRFx's
`pointToPPM`.
"""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from spinloom.formats.disk.files import read_start
from spinloom.formats.spectra.storage import (
    StoredSpectrum,
    axis_from_hz,
    counts_spectra,
    header_label,
    map_tiles,
    one_dimensional,
    time_domain,
)
from spinloom.model.errors import InputError

_MAGIC, _IN_PPM = 874032077, 3
_HEADER_BYTES, _FIRST_AXIS_AT, _AXIS_BYTES, _MOST_AXES = 2048, 1024, 128, 8
_FILE = "12x 2i 4x i"  # the bytes before the data and before each tile; the number of axes
_AXIS = "2i 16x 4f i 8x 16s 2i"


def byte_order(start: bytes) -> str | None:
    """As `struct` names it, if these bytes start an NMRView file."""
    return next((order for order in "><" if start[:4] == struct.pack(f"{order}i", _MAGIC)), None)


def describe_nmrview(path: Path) -> StoredSpectrum:
    raw = read_start(path, _HEADER_BYTES)
    order = byte_order(raw)
    if order is None or len(raw) < _HEADER_BYTES:
        raise InputError("is truncated: its NMRView header is not whole.", file=path)
    offset, before_tile, count = struct.unpack_from(order + _FILE, raw)
    if not 1 <= count <= _MOST_AXES or offset < _FIRST_AXIS_AT + count * _AXIS_BYTES:
        raise InputError("has a damaged NMRView header.", file=path)
    if count == 1:
        raise one_dimensional(path)
    if before_tile:
        remedy = "Save it again with NMRFx, or convert it to UCSF."
        raise InputError("has a header before each tile.", file=path, remedy=remedy)
    places = range(_FIRST_AXIS_AT, _FIRST_AXIS_AT + count * _AXIS_BYTES, _AXIS_BYTES)
    headers = [struct.unpack_from(order + _AXIS, raw, at) for at in reversed(places)]
    # A converter that marks no axis as transformed does not keep that mark.
    marked = any(header[-1] == 1 for header in headers)
    axes, tile, is_series = [], [], []
    for size, points, mhz, sweep, at, ppm, unit, name, is_complex, transformed in headers:
        label, in_time = header_label(name), marked and transformed != 1
        where = f"its {label} axis" if label else "one axis"
        if transformed != 1 and (is_complex == 1 or (in_time and count == 2)):
            raise time_domain(path, where)
        if is_complex == 1:
            remedy = "Keep only the real part after phasing."
            raise InputError(f"is complex along {where}.", file=path, remedy=remedy)
        first = ppm * mhz + at * sweep / max(size, 1)  # `at` counts points from 0
        axes.append(axis_from_hz(size, first, sweep, mhz if unit == _IN_PPM else 0.0, label))
        tile.append(points)
        is_series.append(in_time or counts_spectra(axes[-1]))
    read = map_tiles(path, offset, f"{order}f4", [axis.size for axis in axes], tile, _untile)
    return StoredSpectrum(path, read, axes, is_series, count - 1)


def _untile(points: NDArray[Any], tile: list[int], shape: list[int]) -> NDArray[Any]:
    counts, axes = [size // each for size, each in zip(shape, tile, strict=True)], len(shape)
    paired = [k + within for k in range(axes) for within in (0, axes)]
    return points.reshape(*counts, *tile).transpose(paired).reshape(shape)
