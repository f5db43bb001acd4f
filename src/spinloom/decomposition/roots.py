"""Finds the amides, and so the number of components, in the projections without a free axis."""

from __future__ import annotations

from itertools import count

import numpy as np

from spinloom.decomposition.amide_line import LinePrior
from spinloom.decomposition.matched_search import RowSearch, SearchGrid
from spinloom.decomposition.recording import AmideFit, Recording
from spinloom.model.amide_peak import AmidePeak
from spinloom.model.arrays import Complexes, Floats
from spinloom.model.convention import folded
from spinloom.model.settings.stages import DecompositionSettings
from spinloom.statistics.student import student_tail

ROUNDS = 14
NO_PEAK = -1
"""Keys from here down belong to amides that have no HSQC peak."""

PEAK_N_SD_PPM = 0.2
"""How far an amide may lie from its HSQC peak, which may be a blend of two."""

SAME_AMIDE = 0.9
"""Two amides whose models correlate more than this are one."""

CLEAR_SIGMA = 9.0

ROOT_PRIOR_DEGREES = 5
"""Of Student's t for a weak amide's root shifts, about those of the clear amides."""

TAIL_SHARE = 0.3
"""The largest share of its height that a line's tail is taken to reach."""

CORE_WIDTHS, CORE_APART, TAIL_APART = 2.0, 1.2, 0.33
"""Within so many line widths along HN, the misfit of a line spreads over the second number of
resolution elements. Further out a tail has its line's own root, as only a 3D spectrum can show."""

AGREEMENT = 0.55
"""A real amide keeps this share of its height without its best projections. A ghost does not."""


def find_amides(
    recording: Recording, peaks: list[AmidePeak], settings: DecompositionSettings
) -> None:
    """Fills `recording.amides`: first at the HSQC peaks, then wherever signal is left."""
    search = _RootSearch(recording, settings)
    peaks = [peak for peak in peaks if peak.kind != "arginine"]
    search.at_peaks(peaks)
    for round_ in range(ROUNDS):
        added = search.anywhere()
        search.settle()
        if round_ < 3 or not added:
            recording.refit_envelope()
            search.settle()
        if not added and round_:
            break
    search.hand_out(peaks)
    search.at_peaks([p for p in peaks if not search.covers(p)])
    search.reconsider_weak()


def root_grid(recording: Recording) -> SearchGrid:
    geometry = recording.geometry
    ranges, coefficients = (
        [geometry.ranges[a] for a in geometry.root_axes],
        geometry.root_coefficients,
    )
    if geometry.is_grid:
        return RowSearch(geometry.root_starts[:, 0], coefficients[0, 1], ranges, recording.times)
    return SearchGrid(coefficients, ranges, recording.times)


def is_tail(recording: Recording, amide: AmideFit) -> bool:
    """Whether a component only mends the line of a much stronger one: a phase error, say."""
    points = np.abs(recording.sampling.root_times).max(axis=(1, 2)) + 1
    for other in recording.amides:
        widths = abs(other.centre - amide.centre) / recording.line_width
        share = TAIL_SHARE / (1 + widths / 5) / (1 if amide.key <= NO_PEAK else 3)
        height = amide.amplitude * amide.line.max()
        if other is not amide and height < share * other.amplitude * other.line.max():
            apart = np.abs(folded(amide.root - other.root)) * points
            exact = recording.geometry.is_grid and widths > CORE_WIDTHS
            if apart.max() < (TAIL_APART if exact else CORE_APART):
                return True
    return amide.key <= NO_PEAK and amide.width > 2.5 * recording.line_width


def refit_root(recording: Recording, amide: AmideFit) -> None:
    trace = recording.trace(amide)
    recording.fit_root(amide, trace)
    recording.commit(amide, trace)


class _RootSearch:
    def __init__(self, recording: Recording, settings: DecompositionSettings) -> None:
        self.recording, self.settings, geometry = recording, settings, recording.geometry
        self.coefficients = geometry.root_coefficients
        ranges = [geometry.ranges[axis] for axis in geometry.root_axes]
        self.grid = root_grid(recording)
        self.others = (
            SearchGrid(self.coefficients[:, 1:], ranges[1:], recording.times)
            if ranges[1:]
            else None
        )
        self.keys = count(NO_PEAK, -1)
        self.searched = np.full(recording.direct.size, -1.0)

    def at_peaks(self, peaks: list[AmidePeak]) -> None:
        """Takes the strongest of each HN neighbourhood first, so that ghosts are subtracted."""
        waiting = [self._at_peak(peak) for peak in peaks]
        for round_ in range(2 * ROUNDS):
            found = [(self._complete_root(amide), amide) for amide in waiting]
            found = [(z, amide) for z, amide in found if z > self.settings.amide_sigma]
            if not found:
                break
            taken = self._take_strongest(found)
            waiting = [amide for amide in waiting if amide not in taken]
            if round_ == 0:
                self.recording.refit_envelope()
        self.settle()

    def reconsider_weak(self) -> None:
        """Weighs every place of a weak amide's other root shifts, and keeps the likeliest.

        Projections of N alone add to its significance wherever the rest is put, so that says
        little about them. The clear amides show where such shifts usually lie.
        """
        amides, grid = self.recording.amides, self.others
        clear = np.array([a.root[1:] for a in amides if a.root_significance > CLEAR_SIGMA])
        if grid is None or len(clear) < 5:
            return
        spread = np.maximum(clear.std(axis=0), 2 / self.recording.points)
        square = (((grid.frequencies - np.median(clear, axis=0)) / spread) ** 2).sum(axis=1)
        prior = student_tail(square, ROOT_PRIOR_DEGREES)
        for amide in amides:
            if amide.root_significance <= CLEAR_SIGMA and amide.key > NO_PEAK:
                z = grid.scores(*self._evidence_at_n(amide))
                weights = prior * np.exp((np.maximum(z, 0) ** 2 - z.max() ** 2) / 2)
                best = grid.frequencies[int(weights.argmax())]
                near = np.abs(grid.frequencies - best).max(axis=1) * self.recording.points < 1
                amide.root[1:] = amide.root_prior[1:] = best
                amide.root_probability = float(weights[near].sum() / max(weights.sum(), 1e-300))
                for _ in range(2):
                    refit_root(self.recording, amide)

    def covers(self, peak: AmidePeak) -> bool:
        return any(amide.key == peak.id for amide in self.recording.amides)

    def hand_out(self, peaks: list[AmidePeak]) -> None:
        """Gives each peak to the amide that fits it best, whichever way that one was found."""
        amides, offers = self.recording.amides, []
        geometry = self.recording.geometry
        folds = geometry.whole["N"] and not geometry.inverts["N"]
        for peak in peaks:
            at = self._at_peak(peak)
            for k, amide in enumerate(amides):
                turns = round(amide.root[0] - at.root[0]) * folds
                along_n = (amide.root[0] - turns - at.root[0]) / at.root_sd[0]
                square = along_n**2 + ((amide.centre - at.centre) / at.line_prior.centre_sd) ** 2
                if square < 3:
                    offers.append((4 * square - np.log(amide.root_significance), peak.id, k, turns))
        owners: dict[int, int] = {}
        for _, key, k, turns in sorted(offers):
            if k not in owners and key not in owners.values():
                owners[k] = key
                amides[k].root[0] -= turns
                amides[k].root_prior[0] = amides[k].root[0]
        for k, amide in enumerate(amides):
            amide.key = owners[k] if k in owners else next(self.keys)

    def anywhere(self) -> int:
        recording, found = self.recording, []
        energy = np.array([np.vdot(column, column).real for column in recording.residual])
        stride = max(1, int(recording.line_width / 2))
        wide = np.ones(self.coefficients.shape[1])
        for column in range(0, recording.direct.size, stride):
            if abs(energy[column] - self.searched[column]) < self.settings.new_amide_sigma:
                continue
            line = LinePrior(column, recording.line_width, recording.line_width, 0.3)
            amide = recording.new_amide(NO_PEAK, line, 0 * wide, wide)
            evidence, weight = self._evidence(amide)
            root, z = self.grid.best(recording.sampling.unpacked(evidence), weight, signed=False)
            if z > self.settings.new_amide_sigma and self._agrees(evidence, weight, root):
                amide.root, amide.root_prior = root.copy(), root.copy()
                found.append((z, amide))
            else:
                self.searched[column] = energy[column]
        before = {amide.key for amide in recording.amides}
        for amide in self._take_strongest(found):
            amide.key = next(self.keys)
        self.settle()
        return sum(amide.key not in before for amide in recording.amides)

    def settle(self) -> None:
        """Refits all amides, and drops those that others have come to explain."""
        recording = self.recording
        for amide in recording.amides:
            refit_root(recording, amide)
        while recording.amides:
            likeness = recording.signal_overlaps() * recording.line_overlaps()
            np.fill_diagonal(likeness, 0)
            merit = np.array(
                [self._merit(a, row) for a, row in zip(recording.amides, likeness, strict=True)]
            )
            weakest = int(merit.argmin())
            if merit[weakest] >= 1:
                return
            dropped = recording.amides[weakest]
            heirs = [
                a for a, r in zip(recording.amides, likeness[weakest], strict=True) if abs(r) > 0.1
            ]
            twin = recording.amides[int(likeness[weakest].argmax())]
            if twin.key <= NO_PEAK < dropped.key and likeness[weakest].max() > 0.5:
                twin.key = dropped.key
            recording.remove(dropped)
            for amide in heirs * 2:
                refit_root(recording, amide)

    def _merit(self, amide: AmideFit, likeness: Floats) -> float:
        settings = self.settings
        needed = settings.amide_sigma if amide.key > NO_PEAK else settings.new_amide_sigma - 0.5
        closest = float(likeness.max(initial=0))
        merit = amide.root_significance * np.sqrt(max(1 - closest**2, 0)) / needed
        return float(min(merit, 1 - 1 / (1 + abs(merit))) if closest > SAME_AMIDE else merit)

    def _at_peak(self, peak: AmidePeak) -> AmideFit:
        recording, geometry = self.recording, self.recording.geometry
        root, spread = np.zeros(len(geometry.root_axes)), np.ones(len(geometry.root_axes))
        shift = peak.n_unfolded + recording.calibration.offset_n_ppm
        root[0] = (shift - geometry.root_carrier[0]) / geometry.root_sweep[0]
        spread[0] = PEAK_N_SD_PPM / geometry.root_sweep[0]
        width = recording.line_width
        line = LinePrior(recording.direct.index(peak.h), width / 2, width, 0.3)
        return recording.new_amide(peak.id, line, root, spread)

    def _complete_root(self, amide: AmideFit) -> float:
        """Searches the root axes other than N, and returns the significance there."""
        at_n, weight = self._evidence_at_n(amide)
        if self.others is None:
            return float(at_n.real.sum() / np.sqrt(weight.sum()))
        amide.root[1:], z = self.others.best(at_n, weight, signed=False)
        amide.root_prior = amide.root.copy()
        return z if self._agrees(at_n, weight, np.r_[0, amide.root[1:]]) else 0.0

    def _evidence_at_n(self, amide: AmideFit) -> tuple[Complexes, Floats]:
        evidence, weight = self._evidence(amide)
        only_n = amide.root * (np.arange(len(amide.root)) == 0)
        sampling = self.recording.sampling
        return sampling.unpacked(evidence * sampling.waves(-only_n, 0 * only_n)), weight

    def _evidence(self, amide: AmideFit) -> tuple[Complexes, Floats]:
        recording = self.recording
        precision = recording.precision(amide)
        evidence = precision * recording.envelope.conj() * recording.trace(amide)
        return evidence, precision * np.abs(recording.envelope) ** 2

    def _agrees(self, evidence: Complexes, weight: Floats, root: Floats) -> bool:
        if self.recording.geometry.is_grid or len(evidence) < 3:  # no ghosts, or no way to tell
            return True
        waves = self.recording.sampling.waves(root, 0 * root)
        sums, weights = (evidence * waves.conj()).real.sum(axis=1), weight.sum(axis=1) + 1e-300
        lowest = np.argsort(sums / weights)[: len(sums) // 2]
        height = (sums[lowest].sum() + 1.5 * np.sqrt(weights[lowest].sum())) / weights[lowest].sum()
        return bool(height > AGREEMENT * sums.sum() / weights.sum())

    def _take_strongest(self, found: list[tuple[float, AmideFit]]) -> list[AmideFit]:
        recording, taken = self.recording, []
        centres = np.array([amide.centre for _, amide in found])
        scores = np.array([z for z, _ in found])
        for z, amide in sorted(found, key=lambda pair: -pair[0]):
            widths = np.abs(centres - amide.centre) / recording.line_width
            felt = scores * np.where(widths < 1.2, 1, 1 / (1 + widths**2))
            if z >= felt.max():
                recording.amides.append(amide)
                taken.append(amide)
                for _ in range(3):
                    refit_root(recording, amide)
        return taken
