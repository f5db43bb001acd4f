"""What the binary formats share: their axes, the check of a length, and the reading of a part."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinloom.formats.disk.files import file_size, unreadable
from spinloom.model.arrays import Singles
from spinloom.model.errors import InputError
from spinloom.model.spectrum import Axis

RegionReader = Callable[[Sequence[slice]], NDArray[Any]]
"""Takes a start and a stop on each axis, in the file's order, and reads only that region."""

Untile = Callable[[NDArray[Any], list[int], list[int]], NDArray[Any]]
"""Takes the points of whole tiles in a row, the shape of a tile, and the shape that they fill."""


_SERIES_UP_TO = 1.001
"""Converters give the axis of a series 1 MHz, or 1 Hz a point. A real 3D has far more of both."""


@dataclass(frozen=True)
class StoredSpectrum:
    """A file's axes in its own order, the slowest first.

    `is_series` marks the axes that only count spectra, and `direct` is the one that the format
    takes for the detected axis.
    """

    path: Path
    read_region: RegionReader
    axes: Sequence[Axis]
    is_series: Sequence[bool]
    direct: int
    scale: float = 1.0


def read_finite(path: Path, read: RegionReader, region: Sequence[slice], scale: float) -> Singles:
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.asarray(read(region), np.float32) * np.float32(scale)
    except OSError as error:
        raise unreadable(path, error) from error
    if not (finite := np.isfinite(values)).all():
        raise InputError(
            f"holds {np.count_nonzero(~finite):,} values that are not numbers (NaN or infinite).",
            file=path,
            remedy="Process the spectrum again; linear prediction is a common cause.",
        )
    return values


def check_length(
    path: Path, offset: int, dtype: str, sizes: Sequence[int], tile: Sequence[int]
) -> list[int]:
    """The number of tiles along each axis, if the file has the length that they take."""
    shape = " x ".join(map(str, sizes))
    if min(*sizes, *tile) < 1:
        raise InputError(f"has a damaged header, which claims {shape} points.", file=path)
    counts = [-(-size // points) for size, points in zip(sizes, tile, strict=True)]
    needed = offset + math.prod([*counts, *tile]) * np.dtype(dtype).itemsize
    found = file_size(path)
    if found < needed:
        raise InputError(
            f"is truncated: its header claims {shape} points, or {needed:,} bytes,"
            f" and the file has {found:,}.",
            file=path,
            remedy="Copy or process the spectrum again.",
        )
    if found >= needed + sizes[-1] * np.dtype(dtype).itemsize:
        raise InputError(
            f"is longer than its header says: {shape} points take {needed:,} bytes,"
            f" and the file has {found:,}.",
            file=path,
            remedy="Write the spectrum again, so that header and data agree.",
        )
    return counts


def map_tiles(
    path: Path, offset: int, dtype: str, sizes: Sequence[int], tile: Sequence[int], untile: Untile
) -> RegionReader:
    """nmrglue would read the whole file, so `untile` is handed only the tiles of a region."""
    counts = check_length(path, offset, dtype, sizes, tile)

    def read(region: Sequence[slice]) -> NDArray[Any]:
        # Mapped anew each time, or every page once read would count as this step's memory.
        tiles = np.asarray(np.memmap(path, dtype, "r", offset, (*counts, *tile)))
        touched, within, wanted = [], [], []
        for span, points in zip(region, tile, strict=True):
            first, skipped = divmod(span.start, points)
            touched.append(slice(first, -(-span.stop // points)))
            part = slice(skipped, span.stop - first * points)
            # A tile may be as wide as the spectrum, so a single one is cut before it is copied.
            within.append(part if part.stop <= points else slice(None))
            wanted.append(slice(None) if part.stop <= points else part)
        chosen = tiles[*touched, *within]
        across, each = np.reshape(chosen.shape, (2, -1))
        return untile(chosen.ravel(), each.tolist(), (across * each).tolist())[*wanted]

    return read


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


def one_dimensional(path: Path) -> InputError:
    return InputError("is a 1D spectrum, where a 2D plane is needed.", file=path)


def time_domain(path: Path, where: str) -> InputError:
    return InputError(
        f"is time-domain data along {where}.",
        file=path,
        remedy="Fourier transform and phase every axis, and give the processed spectrum. Raw"
        " data may stand as `hsqc`, under `spectra` and in a table of projections.",
    )
