"""Peaks picked from an HSQC or an N projection."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from spinloom.model.arrays import Floats
from spinloom.model.spectrum import Spectrum

PeakKind = Literal["backbone", "indole", "nh2", "arginine", "artifact"]
WEAK = "weak"
TALL_SHARE = 0.5
"""Of the median amide's height. Whatever is set aside above it is named to the user."""


@dataclass(frozen=True)
class AmidePeak:
    """Shifts as displayed, in ppm. `snr` is the height in noise units, negative if the peak is.

    Widths are at half height. `n_unfolded` is the likely true shift of a folded peak.
    `overlapped` marks a peak that only the fit separates from a neighbour. `note` says why a
    peak has its kind, where that is not plain, and every artifact has one. WEAK marks an artifact
    that may be a real amide.
    """

    id: int
    h: float
    n: float
    snr: float
    kind: PeakKind
    width_h: float
    width_n: float
    n_unfolded: float
    overlapped: bool = False
    note: str = ""

    @property
    def in_profile(self) -> bool:
        """Whether it counts in the NMR-Profile, which leaves out Asn, Gln and Arg side chains."""
        return self.kind in ("backbone", "indole")


@dataclass(frozen=True)
class AmidePlane:
    """The plane that was picked, in noise units and with its backbone peaks positive.

    `noise_map` is the noise of a grid of tiles once the peaks are subtracted.
    """

    spectrum: Spectrum
    noise_map: Floats
    is_projection: bool = False
