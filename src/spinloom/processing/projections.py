"""Splits jointly sampled projections into their sign combinations, with one sign and scale."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.model.acquisition import DIRECT, Acquisition
from spinloom.model.arrays import Complexes, Floats, Singles
from spinloom.model.experiment import ALIPHATIC_CARBON, ALIPHATIC_PROTON, ExpectedPeak, Experiment
from spinloom.model.nuclei import NUCLEUS_OF
from spinloom.model.settings.inputs import ProjectionAxis, RawAxis, RawEntry
from spinloom.model.spectrum import Axis, Spectrum
from spinloom.processing.direct import Transform
from spinloom.processing.experiment import RawExperiment
from spinloom.processing.indirect import on_grid, transformed
from spinloom.processing.phases import HALF_DWELLS, Phase, direct_phase, indirect_phase, signs_of
from spinloom.processing.probes import Probes, find_probes
from spinloom.processing.quadrature import all_signs, factors, rotate
from spinloom.processing.referencing import reference
from spinloom.statistics.shift_prior import atom_density

SAME_PHASE_COSINE = 0.9
"""Experiments whose phases agree so well were recorded alike, and have one sign."""

EARLY_INCREMENTS = 12
"""Before any axis has decayed much, all projections of an experiment hold the same power."""

_STAND_INS = {ALIPHATIC_CARBON: "CB", ALIPHATIC_PROTON: "HB"}


@dataclass(frozen=True)
class RawProjection:
    """`coefficients` are those that are not zero, with the innermost axis first."""

    acquisition: Acquisition
    coefficients: dict[str, float]
    given: RawEntry


@dataclass(frozen=True)
class SplitPlane:
    spectrum: Spectrum
    coefficients: dict[str, float]


def split_projections(
    rows: Sequence[RawProjection],
    experiment: Experiment,
    axes: Mapping[str, ProjectionAxis],
    range_ppm: tuple[float, float],
) -> tuple[list[SplitPlane], list[RawEntry]]:
    """All planes of one experiment, on the scale of HN that its first row has."""
    transforms = [Transform(r.acquisition, bool(r.given.axis(DIRECT).reversed)) for r in rows]
    referencing = reference(transforms[0], [], rows[0].given)
    joint = [
        _Joint(RawExperiment(t, referencing, list(r.coefficients), r.given, range_ppm), r)
        for t, r in zip(transforms, rows, strict=True)
    ]
    stated = (r.given.axis(name).first_time for r in rows for name in r.coefficients)
    first_time = next((time for time in stated if time is not None), None)
    if first_time is None:
        first_time = float(max(HALF_DWELLS, key=lambda t: sum(j.agreement(t) for j in joint)))
    for one in joint:
        one.find_phases(first_time)
    votes = np.array([one.vote(experiment, axes) for one in joint])
    likeness = np.array([one.likeness(joint[0]) for one in joint])
    if np.abs(likeness).min() > SAME_PHASE_COSINE:
        votes = likeness * (likeness @ votes)
    size = 2 * max(row.acquisition.indirect[0].points for row in rows)
    planes = [
        plane
        for one, vote in zip(joint, votes, strict=True)
        for plane in one.planes(-1 if vote < 0 else 1, size)
    ]
    return planes, [one.raw.found() for one in joint]


class _Joint:
    """One raw experiment. Each sign combination is treated as a 2D experiment of its own."""

    def __init__(self, raw: RawExperiment, row: RawProjection) -> None:
        self.raw, count = raw, len(row.coefficients)
        self.signs = all_signs(count)[: 2 ** (count - 1)]
        self.coefficients = [
            dict(zip(raw.names, (signs * list(row.coefficients.values())).tolist(), strict=True))
            for signs in self.signs
        ]
        mixing = factors(self.signs)
        self._mixing = np.stack([mixing.real, mixing.imag], axis=1)  # to a cosine and a sine
        self.probes: list[Probes] = [
            find_probes(own @ raw.parts, raw.steps, raw.direct) for own in self._mixing
        ]
        self.direct = direct_phase(self.probes, raw.given.axis(DIRECT))
        self.phases: list[Phase] = []

    def agreement(self, first_time: float) -> float:
        given = RawAxis(first_time=first_time)
        return sum(indirect_phase(probes, 0, given).agreement for probes in self.probes)

    def find_phases(self, first_time: float) -> None:
        stated = [self.raw.given.axis(name).phase_deg for name in self.raw.names]
        degrees = np.array([phase or 0.0 for phase in stated])
        for signs, probes in zip(self.signs, self.probes, strict=True):
            known = None if set(stated) == {None} else float(signs @ degrees)
            phase = indirect_phase(probes, 0, RawAxis(first_time=first_time, phase_deg=known))
            # Half a turn is the plane's sign, which all combinations share.
            if known is None and self.phases and np.cos(phase.zero - self.phases[0].zero) < 0:
                phase = replace(phase, zero=phase.zero - np.copysign(np.pi, phase.zero))
            self.phases.append(phase)
        zeros = np.array([phase.zero for phase in self.phases])
        agreement = float(np.mean([phase.agreement for phase in self.phases]))
        for name, zero in zip(self.raw.names, zeros @ self.signs / len(zeros), strict=True):
            self.raw.note_phase(name, Phase(float(zero), first_time, agreement))

    def likeness(self, other: _Joint) -> float:
        """1 if both have the same phases, and -1 if they differ by a sign alone."""
        middle = np.array([np.median(self.raw.direct.offsets)])
        along_hn = np.cos(self.direct.at(middle) - other.direct.at(middle))[0]
        return float(along_hn * np.cos(self.phases[0].zero - other.phases[0].zero))

    def vote(self, experiment: Experiment, axes: Mapping[str, ProjectionAxis]) -> float:
        """Positive if the peaks have the signs that are expected at their places."""
        total = 0.0
        for own, probes, phase in zip(self.coefficients, self.probes, self.phases, strict=True):
            times = phase.first_time + np.arange(EARLY_INCREMENTS, dtype=np.float64)
            signal = _expected_signal(experiment, axes, own, times) / (1 + (times == 0))
            expected = (np.exp(-2j * np.pi * probes.places * times) @ signal).real
            total += signs_of(probes, self.direct, [phase]) @ expected
        return total

    def planes(self, sign: int, size: int) -> list[SplitPlane]:
        raw, planes = self.raw, []
        values = raw.absorptive(self.direct)
        values *= sign / _signal_size(values[np.argsort(raw.steps[:, 0])[:EARLY_INCREMENTS]])
        for mixing, own, phase in zip(self._mixing, self.coefficients, self.phases, strict=True):
            pairs = mixing @ values
            rotate(pairs, 0, phase.zero)
            rows = on_grid(pairs, raw.steps, [phase.first_time]).reshape(-1, pairs.shape[-1])
            plane = transformed(rows, 0, phase.first_time, size, power=1)
            projected = Axis(size, 0.5, -1 / size, label="sweeps")
            planes.append(SplitPlane(Spectrum(plane, projected, raw.direct.axis), own))
        return planes


def _signal_size(values: Singles) -> float:
    """The root of the power of an increment, less that of the noise. Gains differ between runs."""
    power = (values.astype(np.float64) ** 2).sum(axis=1).mean(axis=0)
    signal = power.sum() - len(power) * np.median(power)
    return float(np.sqrt(signal if signal > 0 else power.sum())) or 1.0


def _expected_signal(
    experiment: Experiment,
    axes: Mapping[str, ProjectionAxis],
    coefficients: Mapping[str, float],
    times: Floats,
) -> Complexes:
    """Of an average residue, by the statistics of its shifts."""
    total = np.zeros(len(times), np.complex128)
    for peak in experiment.peaks or [ExpectedPeak(atoms={})]:
        sites = experiment.root | peak.atoms
        signal = np.full(len(times), peak.sign * peak.strength, np.complex128)
        for name, coefficient in coefficients.items():
            atom = _STAND_INS.get(sites[name].atom, sites[name].atom)
            if atom in NUCLEUS_OF:
                ppm = np.linspace(NUCLEUS_OF[atom].low, NUCLEUS_OF[atom].high, 200)
                places = coefficient * (ppm - axes[name].carrier_ppm) / axes[name].sweep_ppm
                density = atom_density(atom, ppm)
                signal *= np.exp(2j * np.pi * np.outer(times, places)) @ density / density.sum()
        total += signal
    return total
