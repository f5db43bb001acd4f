"""Registers experiments to one another: referencing as a whole, then drift amide by amide."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from spinloom.decomposition.amide_line import LinePrior
from spinloom.decomposition.artifacts import AXIAL_PLANES
from spinloom.decomposition.geometry import Geometry, only_planes
from spinloom.decomposition.matched_search import SearchGrid
from spinloom.decomposition.recording import AmideFit, Recording
from spinloom.decomposition.roots import root_grid
from spinloom.model.arrays import Floats
from spinloom.model.component import Component
from spinloom.model.convention import CONVENTIONS, Convention
from spinloom.model.experiment import Experiment
from spinloom.model.interval import Calibration
from spinloom.model.spectrum import Cube, Measurement
from spinloom.statistics.conventions import judge, judge_together
from spinloom.statistics.registration import best_offset, commonest
from spinloom.statistics.robust import robust_sd

PROBES = 12
"""Offsets are searched with this many amides: the strongest that stand alone along HN."""

CONTRAST = 1.25
"""A true offset gathers this much more power than the median of all offsets."""

SIGN_COLUMNS = 40
"""The strongest columns, which show the sign of the peaks."""

PROBE_SIGMA = 4.5
"""The better probes must reach this there, or the contrast is that of noise."""

LARGEST_FREE_OFFSET = 0.045
"""In sweeps. That covers carbons referenced to TMS in one experiment and to DSS in another."""

FREE_STEP = 0.1
"""Of the search along a free axis, in resolution elements. A smaller offset is within error."""

CLEAR_SIGMA = 5.0
"""Weaker signals have no say in how an axis lies or runs."""

SMALLEST_DRIFT_PPM = {"HN": 0.0015, "N": 0.015, "CO": 0.01}
FIRST_DRIFT_PPM = {"HN": 0.01, "N": 0.1, "CO": 0.05}
"""The drift of single amides that is allowed until it has been measured."""


def probes_of(h_ppm: Floats, heights: Floats, width_ppm: float) -> list[int]:
    """Indices of the amides that stand out most from their neighbours along HN."""
    felt = heights / (1 + (2 * (h_ppm[:, None] - h_ppm) / width_ppm) ** 2)
    purity = heights**2 / np.maximum((felt**2).sum(axis=1), 1e-300)
    merit = purity**2 * np.minimum(heights, np.median(heights))
    return [int(k) for k in np.argsort(-merit, kind="stable")[:PROBES]]


def register_anchor(
    measurement: Measurement, calibration: Calibration, roots_ppm: Floats, largest_ppm: float
) -> tuple[Calibration, bool]:
    """The sign, and how N runs and lies beside the HSQC peaks. False if nothing fits."""
    recording = root_recording(measurement, calibration)
    sign = _sign_of(recording)
    calibration = replace(calibration, sign=sign)
    if not len(roots_ppm):
        return calibration, True
    geometry, width = recording.geometry, recording.line_width
    coefficients = geometry.root_coefficients
    offsets = _offsets(largest_ppm / geometry.root_sweep[0], recording.root_points[0])
    ranges = [geometry.ranges[axis] for axis in geometry.root_axes[1:]] or [(0.0, 1e-9)]
    others = coefficients[:, 1:] if len(geometry.root_axes) > 1 else 0 * coefficients
    grid, power = SearchGrid(others, ranges, recording.times), []
    for h, n in roots_ppm:
        line = LinePrior(recording.direct.index(h), width, width, 1)
        amide = recording.new_amide(0, line, np.zeros(0), np.zeros(0))
        evidence, weight = recording.evidence(amide)
        true = (n - geometry.root_carrier[0]) / geometry.root_sweep[0] + offsets
        tried = np.concatenate([one.shown(true) for one in CONVENTIONS])
        at_n = (sign * recording.at_n(evidence, x) for x in tried)
        power.append([grid.scores(each, weight).max() ** 2 for each in at_n])
    by_trial = np.reshape(power, (len(power), len(CONVENTIONS), -1)).swapaxes(0, 1)
    by_convention = dict(zip(CONVENTIONS, by_trial, strict=True))
    best = judge({one: _evidence(own).max() for one, own in by_convention.items()}).convention
    offset, found = _best_offset(by_convention[best], offsets)
    if not found:
        return calibration, False
    conventions = {geometry.root_axes[0]: best} if best else {}
    offset_ppm = offset * geometry.root_sweep[0]
    return replace(calibration, offset_n_ppm=offset_ppm, conventions=conventions), True


def _sign_of(recording: Recording) -> int:
    """-1 if the tallest peaks are clearly negative."""
    grid, weight = root_grid(recording), np.abs(recording.envelope) ** 2
    energy = [np.vdot(column, column).real for column in recording.residual]
    columns = recording.residual[np.argsort(energy)[-SIGN_COLUMNS:]].reshape(-1, *recording.shape)
    evidence = (recording.sampling.unpacked(recording.envelope.conj() * c) for c in columns)
    scores = np.array([grid.scores(each, weight) for each in evidence])
    return -1 if -scores.min(axis=1).sum() > CONTRAST * scores.max(axis=1).sum() else 1


def root_recording(measurement: Measurement, calibration: Calibration) -> Recording:
    """The part of an experiment in which amides are found.

    Of projections, it is those in which no free axis evolves. In a 3D experiment the third axis is
    taken for part of the root, so that each peak is found as an amide of its own.
    """
    if isinstance(measurement, Cube):
        root, peaks = measurement.experiment.root, measurement.experiment.peaks
        as_roots = Experiment(root=root | (peaks[0].atoms if peaks else {}))
        return Recording(replace(measurement, experiment=as_roots), calibration)
    rows = np.flatnonzero(Geometry(measurement).direction_of == 0)
    noise = [calibration.noise[row] for row in rows]
    water = [calibration.water[row] for row in rows if calibration.water]
    axial = calibration.axial if len(rows) >= AXIAL_PLANES else ()
    own = replace(calibration, noise=noise, water=water, axial=axial)
    return Recording(only_planes(measurement, rows), own)


class Probes:
    """A few clear amides, on which other root shifts can be tried."""

    def __init__(self, recording: Recording, amides: list[AmideFit]) -> None:
        geometry, self.recording, self.amides = recording.geometry, recording, amides
        self.rows, directions, ranges = np.array([0]), np.zeros((1, 1)), [(0.0, 1e-9)]
        for group in geometry.groups[:1]:
            self.rows, directions = group.directions, geometry.directions[:, group.axes]
            directions = directions[self.rows]
            ranges = [geometry.ranges[geometry.free_axes[k]] for k in group.axes]
        self.grid = SearchGrid(directions, ranges, recording.times)
        self.traces = [recording.trace(amide) for amide in amides]
        self.given = np.array([amide.root for amide in amides])

    def significance(self, roots: Floats) -> Floats:
        """Signed, of each amide's best signal if it had its row of `roots`."""
        found = []
        for amide, trace, root in zip(self.amides, self.traces, roots, strict=True):
            evidence, weight = self.recording.merged(replace(amide, root=root), trace)
            found.append(self.grid.best(evidence[self.rows], weight[self.rows], signed=True)[1])
        return np.array(found)

    @property
    def roots(self) -> Floats:
        return np.array([amide.root for amide in self.amides])


def register_roots(probes: Probes, largest_ppm: float) -> bool:
    """Moves all amides by the offset that fits the probes, along each root axis in turn."""
    recording, registered = probes.recording, []
    geometry = recording.geometry
    for k, along in enumerate(np.eye(len(geometry.root_axes))):
        offsets = _offsets(largest_ppm / geometry.root_sweep[k], recording.root_points[k])
        found = np.array([probes.significance(probes.roots + o * along) for o in offsets])
        offset, fits = _best_offset(found.T**2, offsets)
        registered.append(fits)
        for amide in recording.amides:
            amide.root += offset * fits * along
            amide.root_prior += offset * fits * along
    if not geometry.signed and np.sign(probes.significance(probes.roots)).mean() < -0.5:
        recording.residual *= -1
    return any(registered)


def root_conventions(probes: Probes) -> dict[str, Convention]:
    """The root axes that run otherwise than the anchor's. Offsets must have been tried first."""
    names = probes.recording.geometry.root_axes
    power = {}
    for chosen in product(CONVENTIONS, repeat=len(names)):
        shown = [one.shown(x) for one, x in zip(chosen, probes.given.T, strict=True)]
        roots = np.column_stack(shown) if any(chosen) else probes.roots
        power[chosen] = probes.significance(roots) ** 2
    verdicts = judge_together({chosen: _evidence(own) for chosen, own in power.items()})
    best = tuple(verdict.convention for verdict in verdicts)
    if not _is_visible(power[best]):
        return {}
    return {name: one for name, one in zip(names, best, strict=True) if one}


def _evidence(power: Floats) -> Any:
    """From the squared significance of each probe, in rows, at each trial.

    Drift misfits a strong probe by as large a share as a weak one, so only ratios of power count.
    """
    return np.log1p(power).sum(axis=0)


def _is_visible(power: Floats) -> bool:
    return bool(np.quantile(power, 0.7) > PROBE_SIGMA**2)


def _offsets(largest: float, points: float) -> Floats:
    reach = max(int(np.ceil(largest * 2 * points)), 6)
    return np.arange(-reach, reach + 1) / (2 * points)


def _best_offset(power: Floats, offsets: Floats) -> tuple[float, bool]:
    """`power` is the squared significance by probe and offset. Each probe has an equal vote."""
    votes = (power / np.maximum(power.mean(axis=1, keepdims=True), 1e-300)).mean(axis=0)
    found = _is_visible(power[:, votes.argmax()]) and votes.max() > CONTRAST * np.median(votes)
    return best_offset(offsets, votes), found


def register_free_axes(recording: Recording, components: Sequence[Component]) -> None:
    """Moves the carriers to the referencing of the roots and the signals that are known so far."""
    known = {
        c.id: [c.root_ppm, *(s.ppm for s in c.signals if s.significance > CLEAR_SIGMA)]
        for c in components
        if not c.silent
    }
    geometry = recording.geometry
    offsets = np.zeros(len(geometry.free_axes))
    for g, group in enumerate(geometry.groups):
        for column, axis in enumerate(group.axes):
            name, differences = geometry.free_axes[axis], []
            for amide in recording.amides:
                lines = amide.lines[g]
                own = lines.frequencies[lines.significance > CLEAR_SIGMA, column]
                shifts = np.array([ppm[name] for ppm in known.get(amide.key, ()) if name in ppm])
                anchor = (shifts - geometry.free_carrier[axis]) / geometry.free_sweep[axis]
                differences += (own[:, None] - anchor).ravel().tolist()
            step = FREE_STEP / recording.points
            reach = round(LARGEST_FREE_OFFSET / step)
            found = commonest(np.array(differences)[:, None], 0, step, reach)
            offsets[axis] = found.by[0] * (abs(found.by[0]) > step)
    geometry.free_carrier = geometry.free_carrier - offsets * geometry.free_sweep


def learn_drift(recording: Recording) -> None:
    """Sets each amide's priors to the drift that the well-determined amides show."""
    amides, geometry = recording.amides, recording.geometry
    clear = [amide for amide in amides if amide.significance > 10]
    if len(clear) < 5:
        return
    step = abs(recording.direct.step_ppm)
    moved = np.array([[a.centre - a.line_prior.centre, *(a.root - a.root_prior)] for a in clear])
    offset = np.median(moved, axis=0)
    floor = [SMALLEST_DRIFT_PPM["HN"] / step]
    floor += [
        SMALLEST_DRIFT_PPM.get(axis, 0.01) / s
        for axis, s in zip(geometry.root_axes, geometry.root_sweep, strict=True)
    ]
    spread = np.maximum(robust_sd(moved - offset, axis=0), floor)
    for amide in amides:
        centre = amide.line_prior.centre + offset[0]
        amide.line_prior = replace(amide.line_prior, centre=centre, centre_sd=spread[0])
        amide.root_prior, amide.root_sd = amide.root_prior + offset[1:], spread[1:]
