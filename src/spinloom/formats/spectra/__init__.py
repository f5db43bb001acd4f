"""Processed spectra: NMRPipe, Sparky UCSF, NMRView and Bruker, told apart by their content."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from spinloom.formats.disk.files import file_size, read_start
from spinloom.formats.spectra import bruker, nmrview, pipe, series, ucsf
from spinloom.formats.spectra.plane import StoredPlane, plane_of
from spinloom.formats.spectra.storage import StoredSpectrum
from spinloom.formats.syntax.text import read_text
from spinloom.model.errors import InputError
from spinloom.model.spectrum import Axis, Spectrum

_PULSE_PROGRAM = {"acqus": r"^##\$PULPROG= *<(.*?)>", "procpar": r'^seqfil .*\n1 "(.*?)"'}


def read_spectrum(path: Path) -> Spectrum:
    """Rows along the indirect axis and columns along the detected one, both in falling ppm.

    Of a pseudo-3D series this is the first plane.
    """
    plane = open_spectrum(path)
    indirect, direct = falling(plane.indirect, path), falling(plane.direct, path)
    values = plane.read(0, direct.size)
    values = values[
        :: 1 if indirect == plane.indirect else -1, :: 1 if direct == plane.direct else -1
    ]
    return Spectrum(np.ascontiguousarray(values), indirect, direct, str(path))


def open_spectrum(path: Path) -> StoredPlane:
    """A 2D spectrum, or the first plane of a pseudo-3D series."""
    return plane_of(describe_spectrum(path))


def describe_spectrum(path: Path) -> StoredSpectrum:
    """Checks the header against the file, and reads no intensities."""
    if series.is_pattern(path):
        return series.describe_series(path)
    if describe := _reader_of(path):
        return describe(path)
    unknown = "is not a spectrum in NMRPipe, UCSF, NMRView or Bruker format."
    raise InputError(
        unknown if file_size(path) else "is empty.",
        file=path,
        remedy="Give a processed spectrum: .ft2, .ft3, .ucsf, .nv or Bruker's pdata folder.",
    )


def is_spectrum(path: Path) -> bool:
    """Whether a file that may be either is a spectrum and not a peak list."""
    return _reader_of(path) is not None


def _reader_of(path: Path) -> Callable[[Path], StoredSpectrum] | None:
    if bruker.is_bruker(path):
        return bruker.describe_bruker
    start = read_start(path, 16)
    if start.startswith(ucsf.MAGIC):
        return ucsf.describe_ucsf
    if nmrview.byte_order(start):
        return nmrview.describe_nmrview
    return pipe.describe_pipe if pipe.pipe_float_type(start) else None


def spectrum_files(name: str, dataset: Path) -> list[str]:
    """The files that are read for a spectrum, relative to the data set. The data file is first."""
    if series.is_pattern(dataset / name):
        planes = series.plane_files(dataset / name).values()
        return [str(Path(name).with_name(plane.name)) for plane in planes]
    if not bruker.is_bruker(dataset / name):
        return [name]
    files = bruker.bruker_files(dataset / name)
    return [str(file if Path(name).is_absolute() else file.relative_to(dataset)) for file in files]


def falling(axis: Axis, path: Path) -> Axis:
    """The same points from the highest shift to the lowest."""
    if axis.step_ppm == 0:
        raise InputError(
            f"has no ppm scale for its {axis.label or 'second'} axis.",
            file=path,
            remedy="Set the spectrometer frequency and the sweep width in its header.",
        )
    if axis.step_ppm < 0:
        return axis
    return replace(axis, first_ppm=float(axis.ppm[-1]), step_ppm=-axis.step_ppm)


def pulse_program(dataset: Path, name: str) -> str:
    """From Bruker's or Varian's file up to two folders above, or beside pdata. Else empty."""
    for folder in [Path(name), *Path(name).parents][: 3 + Path(name).match("pdata/*/*")]:
        for file, pattern in _PULSE_PROGRAM.items():
            with suppress(InputError):
                if match := re.search(pattern, read_text(dataset / folder / file), re.MULTILINE):
                    return match[1]
    return ""
