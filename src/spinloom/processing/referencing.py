"""The shift of each carrier: by the laboratory's own referencing, or by the water."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from spinloom.model.acquisition import DIRECT, LOCKED_WATER_PPM, Acquisition
from spinloom.model.errors import InputError, warn
from spinloom.model.nuclei import FREQUENCY_RATIOS
from spinloom.model.settings.inputs import RawEntry
from spinloom.processing.direct import WATER_REACH_PPM, Transform

USUAL_TEMPERATURE_K, LIQUID_K = 298.15, (260.0, 360.0)
WATER_AT_USUAL_PPM, WATER_PPM_PER_K = 4.773, -0.00955
"""From DSS, as NMRPipe's converters have it."""

ON_WATER_PPM = 0.05
"""A carrier this near to what is left of the water was put on it: suppression distorts the line."""

LARGEST_LOCK_ERROR_PPM = 0.7
"""Water stays this near to where the lock puts it, from ice to 85 C. Beyond, SF is stale."""

WATER_CONTRAST = 30.0
"""The power of a water line beside the median of the spectrum."""


@dataclass(frozen=True)
class Referencing:
    """`carriers_ppm` are by the name of the axis, and `water_offset_ppm` is from that of HN."""

    source: Literal["header", "water"]
    carriers_ppm: dict[str, float]
    water_offset_ppm: float


def reference(transform: Transform, names: Sequence[str], given: RawEntry) -> Referencing:
    """`names` are those of the indirect axes that have a carrier in the header.

    An axis that nobody has referenced follows the protons, and these follow the water.
    """
    acquisition = transform.acquisition
    axes = dict(zip([DIRECT, *names], [acquisition.direct, *acquisition.indirect], strict=False))
    offset = _water_offset_ppm(transform)
    by_header = given.referencing == "header"
    stated = {
        name: axis.carrier_ppm
        for name, axis in axes.items()
        if axis.carrier_ppm is not None and (by_header or axis.referenced)
    }
    if by_header and len(stated) < len(axes):
        raise InputError(
            "has no referencing under pdata, which `referencing: header` asks for.",
            file=acquisition.source,
            remedy="Copy its pdata folder, or take that key out of `raw`.",
        )
    stale = (
        abs(stated.get(DIRECT, np.inf) - acquisition.locked_carrier_ppm) > LARGEST_LOCK_ERROR_PPM
    )
    if given.referencing == "water" or (stale and DIRECT in stated and not by_header):
        stated = {}
    source: Literal["header", "water"] = "header" if DIRECT in stated else "water"
    stated |= {n: ppm for n in axes if (ppm := given.axis(n).carrier_ppm) is not None}
    protons = stated[DIRECT] if DIRECT in stated else _water_ppm(acquisition) - offset
    derived = dict(zip(axes, carriers_by_protons(acquisition, protons), strict=False))
    return Referencing(source, derived | stated, offset)


def carriers_by_protons(acquisition: Acquisition, protons: float | None = None) -> list[float]:
    """Of HN and each indirect axis, by IUPAC's ratios. Without `protons`, by the lock."""
    protons = acquisition.locked_carrier_ppm if protons is None else protons
    zero_mhz = acquisition.direct.mhz / (1 + protons / 1e6)
    return [
        (axis.mhz / (zero_mhz * FREQUENCY_RATIOS[axis.element]) - 1) * 1e6
        for axis in (acquisition.direct, *acquisition.indirect)
    ]


def _water_ppm(acquisition: Acquisition) -> float:
    kelvin = acquisition.temperature_k or 0.0
    if not LIQUID_K[0] < kelvin < LIQUID_K[1]:
        warn(
            f"{acquisition.source} states no temperature, so its water is referenced as at 25 C."
            " If that is wrong, give `carrier_ppm` of HN under `raw`."
        )
        kelvin = USUAL_TEMPERATURE_K
    return WATER_AT_USUAL_PPM + WATER_PPM_PER_K * (kelvin - USUAL_TEMPERATURE_K)


def _water_offset_ppm(transform: Transform) -> float:
    """From the carrier to the water."""
    acquisition = transform.acquisition
    expected = LOCKED_WATER_PPM - acquisition.locked_carrier_ppm
    offsets, power = transform.offsets * acquisition.direct.sweep_ppm, transform.mean_power()
    near = power * (np.abs(offsets - expected) < WATER_REACH_PPM)
    if near.max() > WATER_CONTRAST * np.median(power):
        found = float(offsets[near.argmax()])
        return found if abs(found) > ON_WATER_PPM else 0.0
    return expected if abs(expected) > WATER_REACH_PPM else 0.0
