"""The traces that show each residue, cleared of other residues' signals."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from spinloom.model.arrays import Complexes, Floats
from spinloom.model.component import SURE_OWNER, Component, Placed, Signal
from spinloom.model.response import ExperimentResponse
from spinloom.model.shift_list import CLAIMED
from spinloom.model.trace import Trace

VISIBLE_SIGMA, CLEAR_SIGMA, STRONG_SIGMA, UNMISSABLE_SIGMA = 3.0, 4.0, 6.0, 10.0
"""A visible signal shows at a known position, a clear one is found by a search, a strong one is
never noise, and an unmissable one still shows if it is a third as tall as expected."""

LARGEST_SEQUENTIAL = 2.3
"""A sequential peak may be this many times its usual height, as the coupling to CA(i-1) varies."""

LEFTOVER_SHARE = 0.05
"""Subtracting a signal can leave this share of it behind."""

TWO_AMIDES_PROBABILITY = 1.1
"""Two placements of one amide add up to 1 at most. Clearly more means two amides."""

OVERLAP_PPM = {"HN": 0.05, "N": 0.7}
"""Amides further apart than this share no signal."""


@dataclass(frozen=True)
class Source:
    """An amide that shows `residue`, and the probability that it is placed right."""

    residue: int
    component: Component
    probability: float


@dataclass(frozen=True)
class ResidueTrace:
    """What one experiment shows of a residue, or of two residues whose amides overlap."""

    response: ExperimentResponse
    sources: tuple[Source, ...]
    time_domain: Trace
    signals: tuple[Signal, ...]

    @property
    def contaminated(self) -> bool:
        """Whether it may hold signals of an amide that is not among its sources."""
        shared = any(
            s.ownership < SURE_OWNER and s.significance > STRONG_SIGMA for s in self.signals
        )
        return shared and len(self.sources) == 1

    @property
    def slopes(self) -> Floats:
        """(directions, 3): a signal lies at `slopes @ (C, H, 1)` of each direction's sweep."""
        trace = self.time_domain
        per_ppm = trace.directions / trace.sweep_ppm
        columns = [per_ppm @ (np.array(trace.axes) == axis) for axis in "CH"]
        return np.stack([*columns, -per_ppm @ trace.carrier_ppm], axis=1)

    @property
    def paired(self) -> bool:
        """Whether it ties each carbon to its protons."""
        return bool(self.slopes[:, :2].all(axis=1).any())

    def aliases(self, signal: Signal) -> list[Signal]:
        return self.response.aliases(signal, self.sources[0].component)

    def tallest(self, places: list[Signal]) -> dict[str, float]:
        """Of the aliases of another experiment's signal, the one that shows best here."""
        if len(places) == 1:
            return places[0].ppm
        return max((place.ppm for place in places), key=lambda ppm: abs(self.height_at(ppm)[0]))

    def wave(self, ppm: dict[str, float]) -> Complexes:
        """A unit signal, which is zero in directions that evolve an axis not in `ppm`."""
        trace = self.time_domain
        known = np.array([axis in ppm for axis in trace.axes])
        frequency = trace.fractions(np.array([ppm.get(axis, 0.0) for axis in trace.axes]))
        determined = ~trace.directions[:, ~known].any(axis=1, keepdims=True)
        return trace.waves(frequency[None])[0] * determined

    def height_at(self, ppm: dict[str, float]) -> tuple[float, float]:
        """The amplitude of a signal there, and its standard deviation."""
        wave = self.wave(ppm)
        weight = max(float((self.time_domain.weight * np.abs(wave) ** 2).sum()), 1e-300)
        return float(np.vdot(wave, self.time_domain.evidence).real / weight), weight**-0.5

    def plus(self, amplitude: float, ppm: dict[str, float]) -> ResidueTrace:
        evidence = self.time_domain.evidence + amplitude * self.time_domain.weight * self.wave(ppm)
        return replace(self, time_domain=replace(self.time_domain, evidence=evidence))


def residue_traces(placed: Placed, responses: list[ExperimentResponse]) -> list[ResidueTrace]:
    """An amide whose placement is doubtful is used only for a residue that no other shows."""
    likely = {
        residue + response.main_offset
        for response in responses
        for residue, (component, probability) in placed.items()
        if probability >= CLAIMED and response.trace(component)
    }
    traces = []
    for response in responses:
        single = [
            ResidueTrace(
                response,
                (Source(residue + response.main_offset, component, p),),
                time_domain,
                tuple(response.signals(component)),
            )
            for residue, (component, p) in sorted(placed.items())
            if (time_domain := response.trace(component))
            and (p >= CLAIMED or residue + response.main_offset not in likely)
        ]
        traces += _joined(single)
    of_residue = defaultdict(list)
    for trace in traces:
        for source in trace.sources:
            of_residue[source.residue].append(trace)
    cleaned = []
    for trace in traces:
        for offset in list(trace.response.strengths)[1:]:
            trace = _without_neighbour(trace, offset, responses, of_residue)
        cleaned.append(trace)
    return cleaned


def _joined(traces: list[ResidueTrace]) -> list[ResidueTrace]:
    """Two amides that share signals get one trace, which holds all signals of both."""
    joined, taken = [], set[int]()
    for k, first in enumerate(traces):
        for n, second in enumerate(traces):
            if n == k or {k, n} & taken or not _share_signals(first, second):
                continue
            taken |= {k, n}
            new = tuple(
                s for s in second.signals if not any(s.matches(own) for own in first.signals)
            )
            both = replace(
                first, sources=first.sources + second.sources, signals=first.signals + new
            )
            for signal in new:
                both = both.plus(signal.amplitude, signal.ppm)
            joined.append(both)
    return joined + [trace for k, trace in enumerate(traces) if k not in taken]


def _share_signals(first: ResidueTrace, second: ResidueTrace) -> bool:
    a, b = (trace.sources[0].component for trace in (first, second))
    if a is b:
        return first.sources[0].probability + second.sources[0].probability > TWO_AMIDES_PROBABILITY
    return (
        first.contaminated
        and all(
            abs(a.root_ppm[axis] - b.root_ppm[axis]) < near for axis, near in OVERLAP_PPM.items()
        )
        and any(
            s.ownership < SURE_OWNER and s.matches(t) for s in first.signals for t in second.signals
        )
    )


def _without_neighbour(
    trace: ResidueTrace,
    offset: int,
    responses: list[ExperimentResponse],
    of_residue: dict[int, list[ResidueTrace]],
) -> ResidueTrace:
    """Clears a trace of the weak peaks of the residue at `offset`.

    An experiment that shows all of them clearly says where they lie. Without one, that residue's
    own trace in the same experiment does.
    """
    response = trace.response
    sites = [site for peak in response.experiment.peaks for site in peak.atoms.values()]
    atoms = {site.atom for site in sites if site.offset == offset}
    clear = [
        other
        for other in responses
        if other.main_offset == offset and all(other.shows(atom, offset) for atom in atoms)
    ]
    other = clear[0] if clear else response

    def in_other(residue: int) -> ResidueTrace | None:
        return next((t for t in of_residue.get(residue, ()) if t.response is other), None)

    controls = [in_other(source.residue) for source in trace.sources] if clear else []
    share = response.height * response.strengths[offset]
    share /= other.height * other.strengths[other.main_offset]
    for source in trace.sources:
        if clear:
            trace = _without_sequential(trace, other, source.component, share, controls)
        elif beside := in_other(source.residue + offset - response.main_offset):
            amide = beside.sources[0].component
            scale = source.component.amplitude / amide.amplitude
            trace = _without_sequential(trace, other, amide, share * scale, controls)
    return _without_foreign(trace, controls) if clear else trace


def _without_sequential(
    trace: ResidueTrace,
    other: ExperimentResponse,
    amide: Component,
    share: float,
    controls: list[ResidueTrace | None],
) -> ResidueTrace:
    """Subtracts the signals that `amide` has in `other`, which usually show at this `share`.

    `controls` show the trace's own residues in `other`. Where they too have a signal, two peaks
    overlap, and no more than the usual height of a sequential peak is subtracted.
    """
    for signal in other.signals(amide):
        ppm = trace.tallest(other.aliases(signal, amide))
        found, usual = trace.height_at(ppm)[0], share * abs(signal.amplitude)
        seen = [control.height_at(signal.ppm) for control in controls if control]
        overlapped = any(abs(height) > VISIBLE_SIGMA * noise for height, noise in seen)
        alone = signal.significance > CLEAR_SIGMA and not overlapped
        largest = LARGEST_SEQUENTIAL * usual
        limit = largest if alone and (seen or abs(found) < largest) else usual
        trace = trace.plus(-float(np.clip(found, -limit, limit)), ppm)
    return trace


def _without_foreign(trace: ResidueTrace, controls: list[ResidueTrace | None]) -> ResidueTrace:
    """Subtracts signals that `controls` lack, though they would show them if they were real.

    A signal stays if a control's amide has it as a sequential peak in this same experiment.
    """
    if not all(controls):
        return trace
    response, kept = trace.response, []
    for signal in trace.signals:
        height, absent = trace.height_at(signal.ppm)[0], []
        for source, control in zip(trace.sources, filter(None, controls), strict=True):
            gain = control.response.height * control.sources[0].component.amplitude
            expected = abs(height) * gain / (response.height * source.component.amplitude)
            found, noise = control.height_at(control.tallest(trace.aliases(signal)))
            invisible = abs(found) < max(VISIBLE_SIGMA * noise, LEFTOVER_SHARE * expected)
            echoed = any(
                echo.significance > CLEAR_SIGMA and echo.matches(signal)
                for echo in response.signals(control.sources[0].component)
            )
            absent.append(invisible and not echoed and expected > UNMISSABLE_SIGMA * noise)
        if all(absent):
            trace = trace.plus(
                -signal.amplitude * min(1, abs(height / signal.amplitude)), signal.ppm
            )
        else:
            kept.append(signal)
    return replace(trace, signals=tuple(kept))
