"""Sparky UCSF: a file header, one header an axis, then tiles of big-endian floats."""

from __future__ import annotations

import io
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from spinloom.formats.disk.files import read_start
from spinloom.formats.disk.output import whole_file
from spinloom.formats.spectra.nmrglue_io import cube_scales, fileio, universal_axes
from spinloom.formats.spectra.storage import (
    StoredSpectrum,
    axis_from_hz,
    counts_spectra,
    header_label,
    map_tiles,
    one_dimensional,
)
from spinloom.model.errors import InputError
from spinloom.model.nuclei import isotope
from spinloom.model.spectrum import Cube

MAGIC = b"UCSF NMR"
_FILE_HEADER_BYTES, _AXIS_HEADER_BYTES, _MOST_AXES = 180, 128, 4


def describe_ucsf(path: Path) -> StoredSpectrum:
    raw = read_start(path, _FILE_HEADER_BYTES + _MOST_AXES * _AXIS_HEADER_BYTES)
    count, components = raw[10:12].ljust(2, b"\1")
    offset = _FILE_HEADER_BYTES + count * _AXIS_HEADER_BYTES
    if not 1 <= count <= _MOST_AXES:
        raise InputError(f"has a damaged header, which claims {count} axes.", file=path)
    if len(raw) < offset:
        raise InputError("is truncated: its UCSF header is not whole.", file=path)
    if components != 1:
        raise InputError("is complex.", file=path, remedy="Convert only the real part, phased.")
    if count == 1:
        raise one_dimensional(path)
    sparky, headers = fileio("sparky"), io.BytesIO(raw[_FILE_HEADER_BYTES:])
    axes, tile = [], []
    for _ in range(count):
        # nmrglue stops at a name that is not UTF-8.
        nucleus, *numbers = sparky.get_axisheader(headers)
        axis = sparky.axisheader2dic([b"", *numbers])
        mhz, sweep = axis["spectrometer_freq"], axis["spectral_width"]
        first = axis["xmtr_freq"] * mhz + sweep / 2
        axes.append(axis_from_hz(axis["npoints"], first, sweep, mhz, header_label(nucleus)))
        tile.append(axis["bsize"])
    untile = getattr(sparky, f"untile_data{count}D")
    read = map_tiles(path, offset, ">f4", [axis.size for axis in axes], tile, untile)
    return StoredSpectrum(path, read, axes, [counts_spectra(axis) for axis in axes], count - 1)


def write_ucsf_cube(path: Path, cube: Cube) -> None:
    """A processed 3D spectrum, always dated 1970. Sparky knows an axis by its nucleus."""
    elements = [*(cube.experiment.axes[name].atom[0] for name in cube.axes), "H"]
    scales = [
        replace(axis, label=isotope(element))
        for axis, element in zip(cube_scales(cube), elements, strict=True)
    ]
    sparky = fileio("sparky")
    header = sparky.create_dic(universal_axes(scales), datetime(1970, 1, 1))
    with whole_file(path) as temporary:
        sparky.write(str(temporary), header, cube.read(slice(None), slice(None)), overwrite=True)
