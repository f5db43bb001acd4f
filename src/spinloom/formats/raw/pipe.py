"""NMRPipe's FIDs, as bruk2pipe and var2pipe write them: one file, or one for each plane."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinloom.formats.disk.files import file_size, read_start
from spinloom.formats.raw import nuslist, orders
from spinloom.formats.raw.orders import Order
from spinloom.formats.spectra import series
from spinloom.formats.spectra.nmrglue_io import fileio
from spinloom.formats.spectra.pipe import HEADER_BYTES, pipe_float_type, read_header
from spinloom.model.acquisition import Acquisition, TimeAxis
from spinloom.model.arrays import Complexes, Integers
from spinloom.model.errors import InputError
from spinloom.model.nuclei import nearest_element

_TRANSFORMED_WORD = 220  # FDF2FTFLAG, which is looked at without nmrglue
_CONVERT_AGAIN = "Convert the data again, or name the spectrometer's own folder."


def recognises(path: Path) -> bool:
    with suppress(InputError):
        start = read_start(_planes(path)[0], HEADER_BYTES)
        if (dtype := pipe_float_type(start)) and len(start) == HEADER_BYTES:
            return bool(np.frombuffer(start, dtype)[_TRANSFORMED_WORD] == 0)
    return False


def files(path: Path) -> list[Path]:
    return [*_planes(path), *filter(None, [_schedule(path)])]


def is_3d(path: Path) -> bool:
    """Whether the file is a FID of a 3D experiment, or one plane of it."""
    return recognises(path) and len(_indirect(read_header(path)[0])) == 2


def open_fid(path: Path, joint_axes: int) -> Acquisition:
    header, _, dtype = read_header(_planes(path)[0])
    names = _indirect(header)
    _check_header(path, header, names)
    size, plane = int(header["FDSIZE"]), int(header["FDSPECNUM"])
    # The points beyond APOD only fill the last block of a Bruker FID.
    points = int(header["FDF2APOD"]) if 0 < header["FDF2APOD"] < size else size
    paths = _planes(path) if len(names) == 2 else _planes(path)[:1]
    filled = np.concatenate([orders.filled_rows(_rows(p, dtype, size), points) for p in paths])
    each = len(_rows(paths[0], dtype, size))
    planned = plane * (max(int(header["FDF3SIZE"]), 1) if header["FDDIMCOUNT"] > 2 else 1)
    if len(filled) > planned or (len(paths) > 1 and len(filled) != plane * len(paths)):
        cause = f"does not hold the {planned} FIDs that FDSPECNUM and FDF3SIZE give."
        raise InputError(cause, file=path, remedy=_CONVERT_AGAIN)
    if len(names) == 2 and len(filled) == plane < planned:
        remedy = f"Name all its planes, as in {series.pattern_of(path.name) or 'test%03d.fid'}."
        raise InputError("is one plane of a 3D FID.", file=path, remedy=remedy)
    filled = filled if len(names) == 2 else filled[:plane]

    def read(numbers: Integers) -> Complexes:
        rows = np.empty((len(numbers), 2 * size), np.float32)
        for k in np.unique(numbers // each):
            here = numbers // each == k
            rows[here] = _rows(paths[k], dtype, size)[numbers[here] % each]
        return np.array(fileio("pipe").unappend_data(rows)[:, :points], np.complex128)

    def axis(name: str, points: int) -> TimeAxis:
        sweep, mhz, carrier = (float(header[name + key]) for key in ("SW", "OBS", "CAR"))
        return TimeAxis(nearest_element(mhz / header["FDF2OBS"]), points, sweep, mhz, None, carrier)

    def uniform() -> list[Order]:
        if any(header[f"{name}QUADFLAG"] for name in names):
            cause = "has an unknown quadrature mode: by its QUADFLAG, an axis is not complex."
            raise InputError(cause, file=path, remedy="Give the processed spectrum.")
        if len(names) == 1:
            return [orders.by_points([plane // 2**joint_axes], joint_axes)]
        points = orders.by_points([plane // 2, planned // plane // 2], 2)
        return [
            orders.by_planes(plane, planned // plane),
            points.noted("its FIDs were converted without being sorted into planes"),
        ]

    grid, stated = dict.fromkeys(names, nuslist.ANY_SIZE), header["FDDMXVAL"] > 0
    return orders.acquisitions(
        path,
        nuslist.sampling_orders(path, filled, uniform, _schedule(path), grid, joint_axes, False),
        filled,
        [axis(name, 0) for name in names],
        program="",
        direct=axis("FDF2", points),
        read=orders.finite(path, read, _CONVERT_AGAIN),
        filter_delay=float(header["FDDMXVAL"]) if stated and header["FDDMXFLAG"] >= 0 else None,
        locked_carrier_ppm=float(header["FDF2CAR"]),
    )


def _planes(path: Path) -> list[Path]:
    if not series.is_pattern(path):
        return [path]
    found = series.plane_files(path)
    for number in (k for k in range(min(found), max(found)) if k not in found):
        raise InputError(f"lacks plane {number}.", file=path, remedy=_CONVERT_AGAIN)
    return list(found.values())


def _schedule(path: Path) -> Path | None:
    """The planes of a series usually lie in a folder below the spectrometer's files."""
    return nuslist.schedule_in(*path.parents[: 1 + series.is_pattern(path)])


def _indirect(header: dict[str, Any]) -> list[str]:
    """A third axis that is not complex counts planes, unless each is one sparse increment."""
    third = header["FDDIMCOUNT"] > 2 and (not header["FDF3QUADFLAG"] or header["FDSPECNUM"] == 4)
    return ["FDF1", "FDF3"][: 1 + third]


def _check_header(path: Path, header: dict[str, Any], names: list[str]) -> None:
    if header["FDDIMCOUNT"] not in (2, 3) or header["FDTRANSPOSED"] or header["FDF2QUADFLAG"]:
        raise InputError(
            "is no complex 2D or 3D FID by FDDIMCOUNT, FDTRANSPOSED and FDF2QUADFLAG.",
            file=path,
            remedy="Name the spectrometer's own folder, or the processed spectrum.",
        )
    scales = [name + key for name in ("FDF2", *names) for key in ("SW", "OBS")]
    for name in ("FDSIZE", "FDSPECNUM", *["FDF3SIZE"] * (header["FDDIMCOUNT"] > 2), *scales):
        if not 1 <= header[name] < np.inf:
            raise InputError(f"gives no number for {name}.", file=path, remedy=_CONVERT_AGAIN)


def _rows(path: Path, dtype: str, size: int) -> NDArray[np.float32]:
    held, rest = divmod(file_size(path) - HEADER_BYTES, 2 * 4 * size)
    if rest or held < 1:
        cause = f"does not hold whole FIDs of {size} points, as FDSIZE says that it should."
        raise InputError(cause, file=path, remedy=_CONVERT_AGAIN)
    return np.memmap(path, dtype, "r", HEADER_BYTES, (held, 2 * size))
