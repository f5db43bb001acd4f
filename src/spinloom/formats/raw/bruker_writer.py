"""Writes simulated FIDs as a Bruker experiment folder, with the parameters that bruker.py reads."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from spinloom.formats.disk.output import write_bytes, write_text
from spinloom.formats.raw.bruker import BLOCK_BYTES, SPARSE
from spinloom.model.acquisition import Acquisition, TimeAxis

_STATES = 4  # of FnMODE
_BLOCK_POINTS = BLOCK_BYTES // 8  # a complex point is two integers of four bytes


def write_bruker(folder: Path, raw: Acquisition) -> None:
    """The FIDs must be in States quadrature and unfiltered, with the first axis the fastest."""
    grid = [axis.points for axis in raw.indirect]
    numbers, sparse = raw.fids, len(raw.steps) < math.prod(grid)
    if sparse:
        lines = (" ".join(map(str, step)) + "\n" for step in raw.steps)
        write_text(folder / "nuslist", "".join(lines))
    else:
        (folder / "nuslist").unlink(missing_ok=True)
        numbers = numbers.reshape(-1, grid[0], numbers.shape[1] // 2, 2).swapaxes(1, 2)
    fids = np.pad(raw.read(numbers.ravel()), [(0, 0), (0, -raw.direct.points % _BLOCK_POINTS)])
    write_bytes(folder / "ser", np.stack([fids.real, fids.imag], axis=2).astype("<i4").tobytes())
    _write_parameters(
        folder / "acqus",
        raw.direct,
        PULPROG=f"<{raw.program}>",
        PARMODE=len(grid),
        FnTYPE=SPARSE * sparse,
        TE=raw.temperature_k,
        DIGMOD=0,
    )
    for number, axis in enumerate(raw.indirect, 2):
        _write_parameters(folder / f"acqu{number}s", axis, FnMODE=_STATES, NusTD=2 * axis.points)


def _write_parameters(path: Path, axis: TimeAxis, **others: object) -> None:
    carrier = axis.carrier_ppm or 0.0
    zero = axis.mhz / (1 + carrier / 1e6)
    scale = {"BF1": zero, "SFO1": axis.mhz, "O1": carrier * zero, "SW_h": axis.sweep_hz}
    values = {"TD": 2 * axis.points} | scale | others
    write_text(path, "".join(f"##${key}= {value}\n" for key, value in values.items()))
