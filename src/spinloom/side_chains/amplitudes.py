"""How tall each kind of C-H group is in each experiment, fitted to the picked signals.

The INEPT delays decide how CH, CH2 and CH3 compare, and the mixing time how much reaches the
far end of a side chain. Both differ between laboratories.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.component import SURE_OWNER
from spinloom.model.sequence import ProteinSequence
from spinloom.molecule.residues import ALIPHATIC_GROUPS, CarbonGroup
from spinloom.side_chains.traces import STRONG_SIGMA, ResidueTrace
from spinloom.statistics.atoms import group_statistics
from spinloom.statistics.student import student_weight

AMPLITUDE_SD = 0.4
"""Of a group's amplitude, relative to the expected one: wide, but it all but fixes the sign."""

OUTLIER_DEGREES, ROUNDS = 4, 5
"""The fit is by Student's t, since some signals are counted for the wrong group."""

LogGains = dict[str, Floats]
"""By experiment, the logarithms of four factors: overall, for CH2, for CH3 and per bond from CA."""


class ResidueGroup(NamedTuple):
    residue: int
    residue_type: str
    carbon: CarbonGroup


def fit_gains(traces: list[ResidueTrace], sequence: ProteinSequence) -> LogGains:
    """The prior of each factor is 1, and weighs as much as one signal."""
    rows: dict[str, list[list[float]]] = {trace.response.name: [] for trace in traces}
    for trace in traces:
        residue = trace.sources[0].residue
        if len(trace.sources) == 1 and not trace.contaminated:
            letter = sequence.type_of(residue)
            for carbon, amplitude in _picked_amplitudes(trace, letter).items():
                usual = _without_gains(trace, ResidueGroup(residue, letter, carbon))
                if amplitude * usual > 0:
                    rows[trace.response.name].append([*_terms(carbon), np.log(amplitude / usual)])
    return {name: _robust_fit(np.reshape(found, (-1, 5))) for name, found in rows.items()}


def expected_amplitude(trace: ResidueTrace, group: ResidueGroup, gains: LogGains) -> float:
    """Signed, and 0 for a group that the trace does not show."""
    gain = np.exp(gains[trace.response.name] @ _terms(group.carbon))
    return float(gain * _without_gains(trace, group))


def _terms(carbon: CarbonGroup) -> list[float]:
    return [1, carbon.protons == 2, carbon.protons == 3, carbon.bonds_from_ca]


def _without_gains(trace: ResidueTrace, group: ResidueGroup) -> float:
    response, offset = trace.response, trace.response.main_offset
    height = sum(s.component.amplitude for s in trace.sources if s.residue == group.residue)
    amplitude = height * response.expected(group.carbon.carbon, offset, group.residue_type)
    own = [s for s in trace.signals if s.significance > STRONG_SIGMA and s.ownership > SURE_OWNER]
    if amplitude and response.peak("CG", offset) and own and len(trace.sources) == 1:
        # A TOCSY's heights depend on the side chain's length, so the trace's tallest signal
        # counts as much as the amide's height: this is their geometric mean.
        amplitude *= np.sqrt(max(abs(s.amplitude) for s in own) / (response.height * height))
    return amplitude


def _picked_amplitudes(trace: ResidueTrace, letter: str) -> dict[CarbonGroup, float]:
    """Counts each signal for the group whose usual shifts fit it best."""
    response, groups = trace.response, ALIPHATIC_GROUPS.get(letter, ())
    shown = [group for group in groups if response.peak(group.carbon, response.main_offset)]
    statistics = [group_statistics(letter, group.carbon) for group in shown]
    sums: dict[CarbonGroup, float] = defaultdict(float)
    for signal in trace.signals:
        if shown and response.first_nucleus in signal.ppm:
            fits = [
                (s.density(place.ppm.get("C", s.mean[0]), place.ppm.get("H", s.mean[1])), place, g)
                for place in trace.aliases(signal)
                for s, g in zip(statistics, shown, strict=True)
            ]
            _, place, best = max(fits, key=lambda fit: float(fit[0]))
            alike = [group for group in shown if _terms(group) == _terms(best)]  # geminal methyls
            for group in alike:
                sums[group] += place.amplitude / len(alike)
    return sums


def _robust_fit(rows: Floats) -> Floats:
    """The last column as a linear function of the others."""
    terms, logs, weights = rows[:, :-1], rows[:, -1], np.ones(len(rows))
    for _ in range(ROUNDS):
        weighted = terms.T * weights
        fitted = np.linalg.solve(weighted @ terms + np.eye(terms.shape[1]), weighted @ logs)
        weights = student_weight(((logs - terms @ fitted) / AMPLITUDE_SD) ** 2, OUTLIER_DEGREES)
    return np.asarray(fitted, np.float64)
