"""Bruker processed data: tiles in 2rr or 3rrr, described by procs, proc2s and proc3s."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Literal

from spinloom.formats.spectra.nmrglue_io import fileio
from spinloom.formats.spectra.storage import StoredSpectrum, axis_from_hz, map_tiles, time_domain
from spinloom.formats.syntax.text import parse_number, read_text
from spinloom.model.errors import InputError, warn
from spinloom.model.nuclei import FREQUENCY_RATIOS, nearest_element
from spinloom.model.spectrum import Axis

_PARAMETER_FILES = {"2rr": ("proc2s", "procs"), "3rrr": ("proc3s", "proc2s", "procs")}
_OTHER_FILES = frozenset(
    {"ser", "fid", "1r", "1i", "2ii", "2ir", "2ri", "3irr", "3rir", "3rri", "3iii"}
)
_LARGEST_EXPONENT = 120  # of the scale 2 ** NC_proc, within the range of float32

_SET_PPM, _STALE_PPM = 0.005, 6.0
"""Between SF and BF1. Less is rounding, and more has come from another spectrometer."""


def is_bruker(path: Path) -> bool:
    return path.is_dir() or path.name in _PARAMETER_FILES or path.name in _OTHER_FILES


def bruker_files(path: Path) -> list[Path]:
    """The data file and its parameter files, given that file or a folder above it.

    Of several processings, the one with the lowest number is taken.
    """
    if path.is_dir():
        numbered = [
            p for base in (path / "pdata", path) for p in base.glob("*") if p.name.isdecimal()
        ]
        folders = [path, *sorted(numbered, key=lambda folder: int(folder.name))]
        found = [f / name for f in folders for name in _PARAMETER_FILES if (f / name).is_file()]
        if not found and not (path / "ser").exists():
            raise InputError(
                "is a folder without processed Bruker data.",
                file=path,
                remedy="Name a spectrum file, a series such as hnco/plane%03d.ft3, or the folder"
                " that holds pdata/1/2rr or 3rrr.",
            )
        path = found[0] if found else path / "ser"
    if path.name in ("ser", "fid"):
        raise time_domain(path, "every axis")
    if path.name not in _PARAMETER_FILES:
        kind = "a 1D spectrum" if path.name.startswith("1") else "an imaginary part"
        raise InputError(f"is {kind}.", file=path, remedy="Name the real spectrum, 2rr or 3rrr.")
    return [path, *(path.with_name(name) for name in _PARAMETER_FILES[path.name])]


def describe_bruker(path: Path) -> StoredSpectrum:
    path, *parameter_files = bruker_files(path)
    dimensions = [Parameters(file) for file in parameter_files]
    axes, tile, is_series = [], [], []
    for procs in dimensions:
        # OFFSET, SW_p and SI describe the stored points, also after a strip transform, where
        # the scale that nmrglue works out is wrong.
        size, mhz, label = int(procs.number("SI")), procs.number("SF"), procs.text("AXNUC")
        axes.append(
            axis_from_hz(size, procs.number("OFFSET") * mhz, procs.number("SW_p"), mhz, label)
        )
        tile.append(min(int(procs.number("XDIM", 0)), size) or size)
        is_series.append(procs.number("FT_mod", 1) == 0)
    if len(axes) == 2 and any(is_series):
        raise time_domain(path, "F1" if is_series[0] else "F2")
    procs = dimensions[-1]
    axes = [_from_dss(axis, own, procs) for axis, own in zip(axes, dimensions, strict=True)]
    integers = procs.number("DTYPP", 0) == 0
    dtype = (">" if procs.number("BYTORDP", 0) else "<") + ("i4" if integers else "f8")
    exponent = procs.number("NC_proc", 0) if integers else 0
    if abs(exponent) > _LARGEST_EXPONENT:
        raise InputError(f"has an impossible NC_proc of {exponent:g}.", file=procs.path)
    reorder, sizes = fileio("bruker").reorder_submatrix, [axis.size for axis in axes]
    read = map_tiles(path, 0, dtype, sizes, tile, lambda row, each, full: reorder(row, full, each))
    return StoredSpectrum(path, read, axes, is_series, len(axes) - 1, 2.0**exponent)


def referencing_of(procs: Path) -> Literal["referenced", "unreferenced", "stale", "unknown"]:
    """What has become of an axis's SF, which starts as BF1 of the acquisition."""
    acqus = (
        procs.parent.parent.with_name(procs.name.replace("proc", "acqu"))
        if procs.parent.parent.name == "pdata"
        else None
    )
    if not (acqus and acqus.is_file() and procs.is_file()):
        return "unknown"
    if (zero := Parameters(procs).number("SF", 0)) <= 0:
        return "stale"
    if (basic := Parameters(acqus).number("BF1", 0)) <= 0:
        return "unknown"
    apart = abs(basic / zero - 1) * 1e6
    return "unreferenced" if apart < _SET_PPM else "referenced" if apart < _STALE_PPM else "stale"


def _from_dss(axis: Axis, own: Parameters, protons: Parameters) -> Axis:
    """Bruker's own carbon scale is that of TMS, 2.7 ppm below the one of all statistics."""
    ratio = own.number("SF") / (protons.number("SF") or 1)
    if ratio <= 0 or nearest_element(ratio) != "C" or referencing_of(own.path) != "unreferenced":
        return axis
    ppm = (ratio / FREQUENCY_RATIOS["C"] - 1) * 1e6
    if not 1 < ppm < _STALE_PPM:
        return axis
    warn(
        f"Nobody has referenced the carbon axis of {own.path.parent}, since its SF equals BF1. It"
        f" is referenced by the protons, which adds {ppm:.2f} ppm to the shifts that TopSpin shows."
    )
    return replace(axis, first_ppm=axis.first_ppm + ppm)


class Parameters:
    """One file of Bruker's parameters, such as procs or acqus."""

    def __init__(self, path: Path) -> None:
        folder = "pdata" if path.name.startswith("proc") else "experiment"
        self._remedy = f"Copy the whole {folder} folder from the spectrometer."
        if not path.exists():
            raise InputError(
                "is missing, and the data beside it cannot be read without it.",
                file=path,
                remedy=self._remedy,
            )
        self.path = path
        # nmrglue stops at a blank line, and never returns from a `<text>` or an `(array)` that is
        # cut off. Only single values are needed, so it is given those lines without brackets.
        lines = "\n".join(re.findall(r"^##\$\w+=.*$", read_text(path), re.MULTILINE))
        plain = io.StringIO(re.sub("[<>(]", " ", lines))
        self._values = fileio("bruker").parse_jcamp_file(plain, {})

    def text(self, name: str) -> str:
        value = self._values.get(name)
        return "" if value is None else str(value)

    def number(self, name: str, default: float | None = None) -> float:
        value = parse_number(self.text(name)) if name in self._values else default
        if value is None:
            raise InputError(f"gives no number for {name}.", file=self.path, remedy=self._remedy)
        return value
