"""strips.npz: the strips and the fitted peaks of all 3D spectra."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path

from spinloom.formats.results.stored import read_archive, write_archive
from spinloom.model.spectrum import Axis
from spinloom.model.strips import FittedPeak, Strips


def write_strips(path: Path, spectra: list[Strips]) -> None:
    content = [asdict(s) | {"values": None} for s in spectra]
    write_archive(path, "strips", 1, content, {str(k): s.values for k, s in enumerate(spectra)})


def read_strips(path: Path) -> list[Strips]:
    content, arrays = read_archive(path, "strips", 1)
    return [
        Strips(
            stored["experiment"],
            Axis(**stored["axis"]),
            tuple(stored["offset_ppm"]),
            [FittedPeak(**p | {"ppm": tuple(p["ppm"])}) for p in stored["peaks"]],
            stored["components"],
            arrays[str(k)],
        )
        for k, stored in enumerate(content)
    ]
