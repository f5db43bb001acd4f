"""A 3D NMRPipe spectrum with one file a plane, named by a pattern such as hnco/plane%03d.ft3."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from spinloom.formats.disk.files import names_in
from spinloom.formats.spectra.pipe import HEADER_BYTES, describe_pipe, is_swapped, read_rows
from spinloom.formats.spectra.storage import StoredSpectrum, check_length
from spinloom.model.arrays import Singles
from spinloom.model.errors import InputError

_NUMBER = re.compile(r"%(0\d)?d")


def is_pattern(path: Path) -> bool:
    return len(_NUMBER.findall(path.name)) == 1 and not path.exists()


def pattern_of(name: str) -> str | None:
    """The pattern of the series to which a plane of this name would belong."""
    suffix = "" if Path(name).suffix[1:].isdecimal() else Path(name).suffix
    match = re.fullmatch(r"(.*?)([0-9]+)([^0-9/]*)", name.removesuffix(suffix))
    if not match:
        return None
    width = f"0{len(match[2])}" if len(match[2]) > 1 else ""
    return f"{match[1]}%{width}d{match[3]}{suffix}"


def plane_files(pattern: Path) -> dict[int, Path]:
    """The planes that exist, by their numbers, in order."""
    before, _, after = _NUMBER.split(pattern.name)
    form = re.compile(rf"{re.escape(before)}([0-9]+){re.escape(after)}")
    names = set(names_in(pattern.parent))
    numbers = sorted({int(match[1]) for name in names if (match := form.fullmatch(name))})
    if found := {k: path for k in numbers if (path := _plane(pattern, k)).name in names}:
        return found
    remedy = f"Its first plane would be {_plane(pattern, 1).name}. Check the name and the folder."
    raise InputError("matches no file.", file=pattern, remedy=remedy)


def describe_series(pattern: Path) -> StoredSpectrum:
    """Checks that every plane is there, and whole."""
    found = plane_files(pattern)
    lowest = next(iter(found.values()))
    first, swapped = describe_pipe(lowest, whole_series=True), is_swapped(lowest)
    if len(first.axes) != 3:
        return replace(first, path=pattern)
    count, *sizes = (axis.size for axis in first.axes)
    start, paths = min(*found, 1), []
    for number in range(start, start + count):
        if number not in found:
            raise InputError(
                f"is missing: the header counts {count} planes, and {len(found)} are there.",
                file=_plane(pattern, number),
                remedy="Copy or process the spectrum again.",
            )
        check_length(found[number], HEADER_BYTES, "f4", sizes, sizes)
        paths.append(found[number])

    def read(region: Sequence[slice]) -> Singles:
        return np.stack([read_rows(path, sizes, swapped, region[1:]) for path in paths[region[0]]])

    return replace(first, path=pattern, read_region=read)


def _plane(pattern: Path, number: int) -> Path:
    return pattern.with_name(_NUMBER.sub(lambda match: match[0] % number, pattern.name))
