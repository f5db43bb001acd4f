"""The offset between the amides of a TROSY and those of a decoupled spectrum."""

from __future__ import annotations

from spinloom.model.arrays import Floats
from spinloom.model.errors import warn
from spinloom.model.nuclei import FREQUENCY_RATIOS

HALF_COUPLING_HZ, FIELDS_MHZ = 46.5, (380.0, 1400.0)
"""Half of 1J(NH), and the fields at which spectra are recorded, with room for errors."""

TROSY_MISMATCH = 0.3
"""By this share a TROSY's offset in N may differ from that in H, in Hz. Samples drift too."""


def is_trosy(offset: Floats) -> bool:
    """Whether an offset in (H, N) is that of the TROSY line: as many Hz down in H as up in N."""
    h, n = -offset[0], offset[1] * FREQUENCY_RATIOS["N"]
    low, high = (HALF_COUPLING_HZ / mhz for mhz in reversed(FIELDS_MHZ))
    return bool(low < (h + n) / 2 < high and abs(n - h) < TROSY_MISMATCH * max(h, n))


def report_trosy(offset: Floats, moved: str, reference: str) -> None:
    """`offset` in (H, N) is subtracted from what is `moved`."""
    if is_trosy(offset) or is_trosy(-offset):
        trosy, plain = (moved, reference) if is_trosy(offset) else (reference, moved)
        warn(
            f"{trosy}: the amides lie {abs(offset[0]):.2f} ppm lower in H and {abs(offset[1]):.2f}"
            f" ppm higher in N than in {plain}, as those of a TROSY do. Shifts are given on the"
            f" scale of {reference}."
        )
