"""Tabulates a residue's traces, and the amplitudes expected in them, for the sampler."""

from __future__ import annotations

import numpy as np

from spinloom.model.arrays import Complexes, Floats
from spinloom.model.trace import spectrum_of
from spinloom.side_chains.amplitudes import AMPLITUDE_SD, LogGains, ResidueGroup, expected_amplitude
from spinloom.side_chains.sampler import Evidence
from spinloom.side_chains.traces import ResidueTrace

TABLE_PER_POINT = 32
"""Zero filling, so that the sampler can interpolate spectra linearly."""

TALLEST_SIGMA, CONTAMINATED_SIGMA = 30.0, 9.0
"""A trace is scaled down until its tallest signal has this significance: beyond it the line
shape is not known well enough. A trace that may hold another amide's signals counts less."""


def evidence_of(
    traces: list[ResidueTrace], groups: list[ResidueGroup], gains: LogGains
) -> Evidence:
    size = TABLE_PER_POINT * max(trace.time_domain.weight.shape[1] for trace in traces)
    spectra, overlaps, slopes, amplitudes = [], [], [], []
    for trace in traces:
        time_domain = trace.time_domain
        tallest = max((signal.significance for signal in trace.signals), default=1.0)
        weight = (
            min(1.0, (CONTAMINATED_SIGMA if trace.contaminated else TALLEST_SIGMA) / tallest) ** 2
        )
        spectra.append(_table(weight * time_domain.evidence, time_domain.first_time, size))
        overlaps.append(
            _table(weight * time_domain.weight.astype(np.complex128), time_domain.first_time, size)
        )
        slopes.append(trace.slopes / 2)
        amplitudes.append([expected_amplitude(trace, group, gains) for group in groups])
    amplitude = np.array(amplitudes)
    return Evidence(
        np.vstack(spectra),
        np.vstack(overlaps),
        np.vstack(slopes),
        np.repeat(np.arange(len(traces)), [len(rows) for rows in slopes]),
        amplitude,
        np.where(amplitude == 0, 1.0, AMPLITUDE_SD * np.abs(amplitude)),
    )


def picked_positions(traces: list[ResidueTrace]) -> Floats:
    """(C, H) of every signal that the search found, and of its aliases. NaN for a missing axis."""
    rows = [
        [place.ppm.get(axis, np.nan) for axis in "CH"]
        for trace in traces
        for signal in trace.signals
        for place in trace.aliases(signal)
    ]
    return np.array(rows, np.float64).reshape(-1, 2)


def _table(signal: Complexes, first_time: float, size: int) -> Floats:
    """The spectrum over two sweeps, with its first point repeated at the end."""
    spectrum = spectrum_of(signal, first_time, size)
    return np.hstack([spectrum, spectrum[:, :1]])
