"""A real 2D plane whose header is checked, not yet read, and which of its axes is detected."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spinloom.formats.disk import limits
from spinloom.formats.spectra.storage import (
    RegionReader,
    StoredSpectrum,
    one_dimensional,
    read_finite,
    time_domain,
)
from spinloom.model.arrays import Floats, Singles
from spinloom.model.errors import InputError
from spinloom.model.spectrum import Axis

_PROTON_PPM = (-10.0, 25.0)
"""An axis centred in this range may be 1H; 15N and carbonyl axes lie far above it."""


GRID_PPM = np.arange(6.5, 10.0, 0.01)
"""Where the planes are compared: among the amides, clear of the water."""

SMOOTHING_POINTS = 31
"""Anything broader than this is no amide's line, and is subtracted."""

TALLEST_QUANTILE = 0.9
"""Profiles are cut off here, so that an axial peak, which all planes share, cannot decide."""

LEAST_CORRELATION, LEAST_GAIN = 0.5, 0.2
"""A plane is turned if it then agrees with the others this well, and this much better."""


@dataclass(frozen=True)
class StoredPlane:
    """A 2D plane of shape (indirect.size, direct.size), with the axes as its header has them.

    The file has `dimensions` axes, and `places` says which of them are these two.
    """

    path: Path
    read_region: RegionReader
    dimensions: int
    places: tuple[int, int]
    indirect: Axis
    direct: Axis
    scale: float

    def read(self, start: int, stop: int) -> Singles:
        """Columns `start` to `stop`. The rest of the file is not held in memory."""
        spans = {self.places[0]: slice(0, self.indirect.size), self.places[1]: slice(start, stop)}
        region = [spans.get(k, slice(0, 1)) for k in range(self.dimensions)]
        stored = read_finite(self.path, self.read_region, region, self.scale)
        plane = np.moveaxis(stored, self.places, (0, 1)).reshape(self.indirect.size, -1)
        values = np.ascontiguousarray(plane)
        if stop - start == self.direct.size and values.min() == values.max():
            raise InputError(f"is blank: every point is {values.min():g}.", file=self.path)
        return values

    def transposed(self) -> StoredPlane:
        return replace(self, places=self.places[::-1], indirect=self.direct, direct=self.indirect)


def plane_of(stored: StoredSpectrum) -> StoredPlane:
    """Drops the axes that count the spectra of a series, and puts the detected axis last."""
    path, axes = stored.path, stored.axes
    kept = [k for k in range(len(axes)) if len(axes) == 2 or not stored.is_series[k]]
    if len(kept) != 2:
        if len(kept) < 2 <= len(axes):
            raise time_domain(path, "an indirect axis")
        raise InputError(
            f"is a {len(kept)}D spectrum, where a 2D plane is needed.",
            file=path,
            remedy="Give a 2D spectrum. A 3D spectrum goes under `spectra`.",
        )
    rows, columns = (axes[k] for k in kept)
    limits.refuse_above(limits.PLANE_POINTS, rows.size * columns.size, "points", path)
    if min(rows.size, columns.size) < 2:
        raise one_dimensional(path)
    places = kept[0], kept[1]
    plane = StoredPlane(path, stored.read_region, len(axes), places, rows, columns, stored.scale)
    if stored.direct == kept[0]:
        plane = plane.transposed()
    # Converters do not always keep track of the detected axis. It has the higher frequency.
    if not _may_be_proton(plane.direct) and plane.indirect.mhz > 1.5 * plane.direct.mhz > 0:
        plane = plane.transposed()
    return plane


def _may_be_proton(axis: Axis) -> bool:
    return _PROTON_PPM[0] < axis.first_ppm + axis.step_ppm * axis.size / 2 < _PROTON_PPM[1]


def with_amides_direct(planes: list[StoredPlane]) -> list[StoredPlane]:
    """The projections of one experiment, transposed where two proton axes are exchanged.

    All of them have the same lines along HN, and others along the projected axis.
    """
    able = np.array([[_may_be_amide(a, p) for a in (p.direct, p.indirect)] for p in planes])
    if not able[:, 1].any():
        return planes
    profiles = np.array([_profiles(plane) for plane in planes]) * able[..., None]
    alike = np.einsum("pak,qbk->paqb", profiles, profiles)
    clearest = np.unravel_index(alike.max(axis=3).sum(axis=2).argmax(), able.shape)
    stored, turned = alike[clearest].T
    better = turned > np.maximum(LEAST_CORRELATION, stored + LEAST_GAIN)
    exchanged = able[:, 1] & (~able[:, 0] | (better & (len(planes) > 2)))
    return [p.transposed() if turn else p for p, turn in zip(planes, exchanged, strict=True)]


def _may_be_amide(axis: Axis, plane: StoredPlane) -> bool:
    proton = axis.mhz > plane.direct.mhz / 2
    return bool(proton and axis.ppm.min() < GRID_PPM[-1] and axis.ppm.max() > GRID_PPM[0])


def _profiles(plane: StoredPlane) -> list[Floats]:
    """The power along the direct and along the indirect axis, each scaled to a length of 1."""
    power, profiles = np.square(plane.read(0, plane.direct.size), dtype=np.float64), []
    for axis, summed in ((plane.direct, power.sum(axis=0)), (plane.indirect, power.sum(axis=1))):
        order = np.argsort(axis.ppm)
        values = np.interp(GRID_PPM, axis.ppm[order], np.sqrt(summed[order]))
        values = values.clip(max=np.quantile(values, TALLEST_QUANTILE))
        padded = np.pad(values, SMOOTHING_POINTS // 2, "edge")
        lines = values - np.convolve(padded, np.ones(SMOOTHING_POINTS), "valid") / SMOOTHING_POINTS
        profiles.append(lines / max(float(np.linalg.norm(lines)), 1e-9 * values.max(), 1e-300))
    return profiles
