"""Varian and Agilent data: FIDs in `fid`, described by `procpar` and maybe `sampling.sch`."""

from __future__ import annotations

import io
import math
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from spinloom.formats.disk.files import file_size, read_start
from spinloom.formats.raw import nuslist, orders
from spinloom.formats.raw.orders import Order
from spinloom.formats.spectra.nmrglue_io import fileio
from spinloom.formats.syntax.text import parse_number, read_text
from spinloom.model.acquisition import LOCKED_WATER_PPM, Acquisition, TimeAxis
from spinloom.model.arrays import Complexes, Integers
from spinloom.model.errors import InputError
from spinloom.model.nuclei import AMIDE_H

_FILE_HEADER_BYTES, _BLOCK_HEADER_BYTES = 32, 28
# By their letter in `axis`: the ending of dn, dfrq and dm.
_CHANNELS = {"d": "", "2": "2", "3": "3"}
_WIDEST_NITROGEN_PPM = 150.0
_THIRD_AXES = {"H": r"hc_co|hbha|hahb|h_?cc+_?o_?nh", "N": r"hnc?n|ca_?nnh", "C": ""}
"""By the pulse program's name: H(CCO)NH and HBHA(CO)NH; HNN and HN(C)N; and all others."""
_ZERO_CELSIUS_K = 273.15
_COPY_AGAIN = "Copy the whole .fid folder from the spectrometer."


def recognises(path: Path) -> bool:
    folder = _folder(path)
    named = folder.suffix == ".fid" or (folder / "procpar").exists()
    return named and (folder / "fid").is_file() and not (folder / "acqus").exists()


def files(path: Path) -> list[Path]:
    return [
        file
        for name in ("fid", "procpar", *nuslist.NAMES)
        if (file := _folder(path) / name).is_file()
    ]


def open_varian(path: Path, joint_axes: int, third: str = "") -> Acquisition:
    """`third` is the element on the third axis of a 3D experiment, which procpar does not state."""
    path = _folder(path) / "fid"
    procpar = _Procpar(path.with_name("procpar"))
    sparse, schedule = procpar.text("SPARSE") == "y", nuslist.schedule_in(path.parent)
    if sparse and not schedule:
        cause = "is missing, and SPARSE in procpar says that the sampling is non-uniform."
        raise InputError(cause, file=path.with_name("sampling.sch"), remedy=nuslist.REMEDY)
    points = _points(procpar, sparse)
    rows, size = _rows(path, int(procpar.number("np")))
    numbers = _numbers(procpar, len(rows), len(points) + joint_axes - 1)
    filled = np.append(orders.filled_rows(rows, 2 * size), False)[numbers.clip(max=len(rows))]

    def read(chosen: Integers) -> Complexes:
        # Varian's receiver turns the other way.
        values = rows[numbers[chosen]].astype(np.float32)
        return np.conj(fileio("varian").uninterleave_data(values)).astype(np.complex128)

    def uniform() -> list[Order]:
        order = orders.by_points(points, len(points) + joint_axes - 1)
        if len(numbers) > order.fids.size:
            planned = len(rows) * order.fids.size // len(numbers)
            cause = f"has {len(rows):,} FIDs, and there should be {planned:,} by ni and array."
            raise InputError(cause, file=path, remedy=_COPY_AGAIN)
        return [order]

    grid = dict.fromkeys(("nimax", "ni2max")[: len(points)], nuslist.ANY_SIZE)
    found = nuslist.sampling_orders(path, filled, uniform, schedule, grid, joint_axes, sparse)
    if len(points) == 2 and [n for n in _arrays(procpar) if n.startswith("phase")][-1] == "phase2":
        found = [order.with_fids_exchanged() for order in found]
    sweep, mhz = procpar.number("sw"), procpar.number("sfrq")
    # rfl and rfp are often left as they came, so they only tell a carrier on the amides.
    carrier = (sweep / 2 - procpar.number("rfl", sweep / 2) + procpar.number("rfp", 0)) / mhz
    on_amides = AMIDE_H.low + 1 < carrier < AMIDE_H.high
    read_as = partial(
        orders.acquisitions,
        path,
        filled=filled,
        program=procpar.text("seqfil"),
        direct=TimeAxis("H", size, sweep, mhz),
        read=orders.finite(path, read, _COPY_AGAIN),
        temperature_k=procpar.number("temp", -_ZERO_CELSIUS_K) + _ZERO_CELSIUS_K,
        locked_carrier_ppm=carrier if on_amides else LOCKED_WATER_PPM,
    )
    if len(points) == 1:
        return read_as(found, indirect=[_axis(procpar, 1, _evolving(procpar))])
    program = procpar.text("seqfil").lower()
    third = third or next(e for e, pattern in _THIRD_AXES.items() if re.search(pattern, program))
    # BioPack evolves N with ni2. Other pulse programs may not.
    usual = read_as(found, indirect=[_axis(procpar, 1, third), _axis(procpar, 2, "N")])
    found = [order.noted("its N evolves with ni, and not with ni2") for order in found]
    other = read_as(found, indirect=[_axis(procpar, 1, "N"), _axis(procpar, 2, third)])
    return replace(usual, rivals=(*usual.rivals, replace(other, rivals=()), *other.rivals))


def _points(procpar: _Procpar, sparse: bool) -> list[int]:
    """The increments of each axis. A sparse 3D experiment may count all of its own under ni."""
    points = [int(procpar.number(name, 0)) for name in ("ni", "ni2", "ni3")]
    if procpar.text("tn") not in ("H1", ""):
        cause = f"has tn {procpar.text('tn')}, and only experiments that detect 1H are read raw."
        raise InputError(cause, file=procpar.path, remedy="Give the processed spectrum.")
    if max(points) < 2 or points[2] > 1:
        raise InputError(
            f"is a {'4D' if points[2] > 1 else '1D'} experiment by ni, ni2 and ni3.",
            file=procpar.path,
            remedy="Only 2D and 3D raw data are read. Give others as lists under `peak_lists`.",
        )
    if points[0] < 2:
        cause = "is a plane of a 3D experiment, since only ni2 is incremented."
        raise InputError(cause, file=procpar.path, remedy="Name an HSQC or the full experiment.")
    second = points[1] > 1 or (sparse and procpar.number("ni2max", 0) > 1)
    return points[: 1 + second]


def _channels(procpar: _Procpar) -> dict[str, str]:
    """The ending of dn, dfrq and dm for each element that has a decoupler."""
    nuclei = {"C13": "C", "N15": "N"}
    endings = reversed(_CHANNELS.values())
    return {nuclei[n]: end for end in endings if (n := procpar.text(f"dn{end}")) in nuclei}


def _evolving(procpar: _Procpar) -> str:
    """The element of a 2D experiment's indirect axis.

    A channel may be set up for 15N and stay idle, and `axis` only says how to label the display.
    So the nucleus that is decoupled during the acquisition comes first.
    """
    if math.isclose(procpar.number("sw1"), procpar.number("sw"), rel_tol=1e-3):
        return "H"
    channels = _channels(procpar)
    shown = _CHANNELS.get(procpar.text("axis")[1:2])

    def merit(element: str) -> tuple[bool, ...]:
        too_wide = element == "N" and _axis(procpar, 1, "N").sweep_ppm > _WIDEST_NITROGEN_PPM
        decoupled = procpar.text(f"dm{channels[element]}").endswith("y")
        return not too_wide, decoupled, channels[element] == shown, element == "N"

    return max(channels, key=merit, default="H")


def _axis(procpar: _Procpar, number: int, element: str) -> TimeAxis:
    channels = _channels(procpar)
    if element != "H" and element not in channels:
        cause = f"names no channel for {element} in dn, dn2 or dn3."
        raise InputError(cause, file=procpar.path, remedy="Name a triple-resonance experiment.")
    mhz = procpar.number("sfrq" if element == "H" else f"dfrq{channels[element]}")
    return TimeAxis(element, 0, procpar.number(f"sw{number}"), mhz)


def _folder(path: Path) -> Path:
    return path.parent if path.name == "fid" and not path.is_dir() else path


class _Procpar:
    def __init__(self, path: Path) -> None:
        if not path.exists():
            cause = "is missing, and the data beside it cannot be read without it."
            raise InputError(cause, file=path, remedy=_COPY_AGAIN)
        self.path = path
        # nmrglue stops at a blank line, and at text that is not UTF-8.
        content = "\n".join(filter(str.strip, read_text(path).split("\n"))).encode()
        file, self._values = io.BytesIO(content), dict[str, list[str]]()
        try:
            while file.tell() < len(content):
                parameter = fileio("varian").get_parameter(file)
                # With temp='n' the regulation is off, and the last setting stays in the file.
                if (parameter["name"], parameter["active"]) != ("temp", "0"):
                    self._values[parameter["name"]] = parameter["values"]
        except (IndexError, ValueError) as error:
            raise InputError("is damaged.", file=path, remedy=_COPY_AGAIN) from error

    def values(self, name: str) -> list[str]:
        return self._values.get(name, [])

    def text(self, name: str) -> str:
        return "".join(self.values(name))

    def number(self, name: str, default: float | None = None) -> float:
        """Positive, unless it has a default."""
        value = parse_number("".join(self.values(name)[:1]))
        if default is not None:
            return default if value is None else value
        if value is None or value <= 0:
            raise InputError(f"gives no number for {name}.", file=self.path, remedy=_COPY_AGAIN)
        return value


def _arrays(procpar: _Procpar) -> list[str]:
    """What is arrayed within an increment, the innermost last. Those in brackets go together."""
    return re.findall(r"\(?(\w+)(?:[^()]*\))?", procpar.text("array"))


def _numbers(procpar: _Procpar, count: int, axes: int) -> Integers:
    """Those of `count` FIDs that have the first value of whatever is arrayed beside the phases."""
    arrays = _arrays(procpar)
    shape = [max(len(procpar.values(name)), 1) for name in arrays]
    numbers = np.arange(count + -count % math.prod(shape)).reshape(-1, *shape)
    phases = numbers[:, *(slice(None) if name.startswith("phase") else 0 for name in arrays)]
    if phases[0].size != 2**axes:
        raise InputError(
            f"has an unknown quadrature mode: by array and phase each increment has"
            f" {phases[0].size} FIDs, where {2**axes} are needed.",
            file=procpar.path,
            remedy="Record with phase=1,2, or give the processed spectrum.",
        )
    return phases.ravel()


def _rows(path: Path, values: int) -> tuple[np.ndarray[tuple[int, ...], np.dtype[np.number]], int]:
    """The file's FIDs, not yet read, and their complex points."""
    varian, size = fileio("varian"), file_size(path) - _FILE_HEADER_BYTES
    start = read_start(path, _FILE_HEADER_BYTES).ljust(_FILE_HEADER_BYTES, b"\0")
    header = varian.fileheader2dic(varian.get_fileheader(io.BytesIO(start)))
    dtype, skipped = varian.find_dtype(header), max(header["nbheaders"], 0) * _BLOCK_HEADER_BYTES
    block = skipped + values * dtype.itemsize
    if header["np"] != values or header["ntraces"] != 1 or size <= 0 or size % block:
        raise InputError(
            f"does not hold whole FIDs of np {values} values, as procpar says that it should.",
            file=path,
            remedy=_COPY_AGAIN,
        )
    blocks = np.memmap(path, dtype, "r", _FILE_HEADER_BYTES).reshape(size // block, -1)
    return blocks[:, skipped // dtype.itemsize :][:, : values // 2 * 2], values // 2
