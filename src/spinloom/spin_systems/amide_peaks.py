"""Spin systems from an HSQC alone: one for each peak, to be followed from known shifts."""

from __future__ import annotations

import math
from collections.abc import Sequence

from spinloom.model.amide_peak import WEAK, AmidePeak
from spinloom.model.nuclei import AMIDE_H, NITROGEN
from spinloom.model.spin_system import Observation, Reading, SpinSystem
from spinloom.spin_systems.existence import existence
from spinloom.spin_systems.folded_shifts import with_folded_shifts

FOLDED_LOG_ODDS = math.log(0.1)
"""That a peak lies a sweep away from where it was taken to be, beside the statistics."""


def spin_systems_from_peaks(
    peaks: Sequence[AmidePeak], sweep_ppm: float | None
) -> list[SpinSystem]:
    """`sweep_ppm` is that of N."""
    peaks = [peak for peak in peaks if peak.kind != "artifact" or peak.note == WEAK]
    readings = [Reading(_amide(peak)) for peak in peaks]
    chances = existence(readings, [WEAK if p.kind == "artifact" else p.kind for p in peaks])
    sweeps = {("N", 0): sweep_ppm} if sweep_ppm else {}
    return [
        SpinSystem(f"P{peak.id}", with_folded_shifts((reading,), sweeps, FOLDED_LOG_ODDS), chance)
        for peak, reading, chance in zip(peaks, readings, chances, strict=True)
    ]


def _amide(peak: AmidePeak) -> tuple[Observation, Observation]:
    blur = 1 / max(abs(peak.snr), 1.0)
    return (
        Observation("H", 0, peak.h, max(blur * peak.width_h, AMIDE_H.precision)),
        Observation("N", 0, peak.n_unfolded, max(blur * peak.width_n, NITROGEN.precision)),
    )
