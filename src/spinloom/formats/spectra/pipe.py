"""NMRPipe: a header of 512 floats, then rows of floats."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from spinloom.formats.disk.files import file_size, read_start
from spinloom.formats.disk.output import whole_file
from spinloom.formats.spectra.nmrglue_io import cube_scales, fileio, universal_axes
from spinloom.formats.spectra.storage import (
    StoredSpectrum,
    axis_from_hz,
    check_length,
    counts_spectra,
    header_label,
    one_dimensional,
    time_domain,
)
from spinloom.model.arrays import Singles
from spinloom.model.errors import InputError
from spinloom.model.spectrum import Axis, Cube, Spectrum

HEADER_BYTES = 2048

_ORDER_MARK = 2.345  # the third float of every header
_DETECTED = 2  # NMRPipe's F2
_SIZES = ("FDSIZE", "FDSPECNUM", "FDF3SIZE", "FDF4SIZE")
_BLOCK_POINTS = 2**15
"""Read in one call: enough to run at the speed of the disk, and small beside any strip."""

_TEXT_WORDS = np.r_[16:24, 286:294, 297:352, 464:472]
"""Labels, names, title and comment, at which nmrglue stops unless they are UTF-8."""


def pipe_float_type(start: bytes) -> str | None:
    """The type of the floats, if these bytes start an NMRPipe file."""
    marks = {np.array(_ORDER_MARK, dtype).tobytes(): dtype for dtype in ("<f4", ">f4")}
    return marks.get(start[8:12])


def read_header(path: Path) -> tuple[dict[str, Any], bytes, str]:
    """Its numbers by name, its bytes, and the type of the file's floats."""
    raw = read_start(path, HEADER_BYTES)
    dtype = pipe_float_type(raw)
    if dtype is None or len(raw) < HEADER_BYTES:
        raise InputError("is truncated: its NMRPipe header is not whole.", file=path)
    words = np.frombuffer(raw, dtype).astype(np.float32)
    words[_TEXT_WORDS] = 0
    return fileio("pipe").fdata2dic(words), raw, dtype


def describe_pipe(path: Path, whole_series: bool = False) -> StoredSpectrum:
    """With `whole_series`, the file is one plane, and the axes are those of its series."""
    pipe, (header, raw, dtype) = fileio("pipe"), read_header(path)

    def whole(name: str) -> int:
        if not header[name].is_integer():
            raise InputError("has a damaged NMRPipe header.", file=path)
        return int(header[name])

    # A 3D file that is not a stream holds one plane of its series, unless the flag was forgotten.
    several = file_size(path) >= HEADER_BYTES + 2 * 4 * whole("FDSIZE") * whole("FDSPECNUM")
    count = whole("FDDIMCOUNT")
    if not (whole_series or whole("FDPIPEFLAG") or several):
        count = min(count, 2)
    order = [whole(f"FDDIMORDER{k + 1}") for k in range(min(count, 4))][::-1]
    if count < 1 or len(set(order) & {1, 2, 3, 4}) != count:
        raise InputError("has a damaged NMRPipe header.", file=path)
    sizes = [whole(name) for name in _SIZES[:count]][::-1]
    axes, is_series = [], []
    for number, size in zip(order, sizes, strict=True):
        name = f"FDF{number}"
        label = header_label(raw[4 * int(pipe.fdata_dic[f"{name}LABEL"]) :][:8])
        where = f"its {label} axis" if label else "one axis"
        transformed, real = header[f"{name}FTFLAG"] != 0, header[f"{name}QUADFLAG"] != 0
        if not transformed and (count < 3 or not real):
            raise time_domain(path, where)
        if not real:
            raise InputError(
                f"is complex along {where}.",
                file=path,
                remedy="Delete the imaginary part after phasing: `nmrPipe -fn PS ... -di`.",
            )
        # ORIG is the frequency of the last point. nmrglue's own scale would take a missing sweep
        # or frequency for 1.
        sweep = header[f"{name}SW"]
        first = header[f"{name}ORIG"] + sweep * (size - 1) / max(size, 1)
        axes.append(axis_from_hz(size, first, sweep, header[f"{name}OBS"], label))
        is_series.append(not transformed or counts_spectra(axes[-1]))
    if count == 1:
        raise one_dimensional(path)
    held = sizes[-2:] if whole_series else sizes
    check_length(path, HEADER_BYTES, dtype, held, held)
    read = partial(read_rows, path, sizes, is_swapped(path))
    direct = order.index(_DETECTED) if _DETECTED in order else count - 1
    return StoredSpectrum(path, read, axes, is_series, direct)


def is_swapped(path: Path) -> bool:
    return not np.dtype(pipe_float_type(read_start(path, 16))).isnative


def read_rows(path: Path, sizes: list[int], swapped: bool, region: Sequence[slice]) -> Singles:
    """A block of rows at a time. nmrglue's `read_lowmem` would miss a foreign byte order."""
    get_trace, (*outer, rows, columns) = fileio("pipe").get_trace, region
    values = np.empty([span.stop - span.start for span in region], np.float32)
    block = max(1, min(rows.stop - rows.start, _BLOCK_POINTS // sizes[-1]))
    places = product(*(range(span.start, span.stop) for span in outer))
    with path.open("rb") as file:
        for plane, place in zip(values.reshape(-1, *values.shape[-2:]), places, strict=True):
            first, done = int(np.ravel_multi_index((*place, rows.start), sizes[:-1])), 0
            while done < len(plane):
                number, skipped = divmod(first + done, block)
                points = get_trace(file, number, block * sizes[-1], swapped, cplex=False)
                whole = points[: len(points) - len(points) % sizes[-1]].reshape(-1, sizes[-1])
                count = min(block - skipped, len(plane) - done)
                plane[done : done + count] = whole[skipped : skipped + count, columns]
                done += count
    return values


def write_pipe(path: Path, spectrum: Spectrum) -> None:
    """A real 2D file, always dated 1970. An axis that has no frequency is written with 1 MHz."""
    _write(path, spectrum.intensities, [spectrum.indirect, spectrum.direct])


def write_pipe_cube(path: Path, cube: Cube) -> None:
    """A processed 3D spectrum as one file."""
    _write(path, cube.read(slice(None), slice(None)), cube_scales(cube))


def _write(path: Path, values: Singles, scales: list[Axis]) -> None:
    pipe, axes = fileio("pipe"), universal_axes(scales)
    header = pipe.create_dic(axes, datetime(1970, 1, 1)) | {"FDPIPEFLAG": float(len(scales) > 2)}
    with whole_file(path) as temporary:
        pipe.write_single(str(temporary), header, values.astype(np.float32), overwrite=True)
