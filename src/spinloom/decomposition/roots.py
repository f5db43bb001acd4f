"""Finds the amides, and so the number of components, in the projections without a free axis."""

from __future__ import annotations

from itertools import count

import numpy as np

from spinloom.decomposition.amide_line import LinePrior
from spinloom.decomposition.evidence import disagreement, mark_tails, weigh
from spinloom.decomposition.matched_search import RowSearch, SearchGrid
from spinloom.decomposition.recording import NO_PEAK, AmideFit, Recording
from spinloom.model.amide_peak import AmidePeak
from spinloom.model.settings.stages import DecompositionSettings
from spinloom.statistics.student import student_tail

ROUNDS = 14

PEAK_N_SD_PPM = 0.2
"""How far an amide may lie from its HSQC peak, which may be a blend of two."""

CLEAR_SIGMA = 9.0
"""Noise does not decide where the root shifts of such an amide lie."""

ROOT_PRIOR_DEGREES = 5
"""Of Student's t for a weak amide's root shifts, about those of the clear amides."""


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
    covered = {amide.key for amide in recording.amides}
    search.at_peaks([peak for peak in peaks if peak.id not in covered])
    mark_tails(recording, settings)
    search.reconsider_weak()


def root_grid(recording: Recording) -> SearchGrid:
    geometry = recording.geometry
    ranges = [geometry.ranges[axis] for axis in geometry.root_axes]
    coefficients = geometry.root_coefficients
    if geometry.is_grid:
        return RowSearch(geometry.root_starts[:, 0], coefficients[0, 1], ranges, recording.times)
    return SearchGrid(coefficients, ranges, recording.times)


def refit_root(recording: Recording, amide: AmideFit) -> None:
    trace = recording.trace(amide)
    recording.fit_root(amide, trace)
    recording.commit(amide, trace)
    wave = recording.envelope * recording.root_wave(amide)
    weighted = recording.precision(amide) * wave.conj()
    sums, weights = ((weighted * values).real.sum(axis=1) for values in (trace, wave))
    amide.disagreement = disagreement(sums, weights)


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
                evidence, weight = self.recording.evidence(amide)
                z = grid.scores(self.recording.at_n(evidence, amide.root[0]), weight)
                weights = prior * np.exp((np.maximum(z, 0) ** 2 - z.max() ** 2) / 2)
                best = grid.frequencies[int(weights.argmax())]
                near = np.abs(grid.frequencies - best).max(axis=1) * self.recording.points < 1
                amide.root[1:] = amide.root_prior[1:] = best
                amide.root_probability = float(weights[near].sum() / max(weights.sum(), 1e-300))
                for _ in range(2):
                    refit_root(self.recording, amide)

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
            evidence, weight = recording.evidence(amide)
            root, z = self.grid.best(recording.sampling.unpacked(evidence), weight, signed=False)
            if z > self.settings.new_amide_sigma:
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
        """Refits all amides, and drops those that others have come to explain.

        One that only mends a line from beside it stays, so that it hides no weaker amide from the
        search. `mark_tails` finds such components afterwards.
        """
        recording = self.recording
        for amide in recording.amides:
            refit_root(recording, amide)
        while recording.amides:
            likeness = recording.likeness()
            odds = weigh(recording, likeness, likeness, self.settings)
            weakest = int(odds.argmin())
            if odds[weakest] >= 0:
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
        evidence, weight = self.recording.evidence(amide)
        at_n = self.recording.at_n(evidence, amide.root[0])
        if self.others is None:
            return float(at_n.real.sum() / np.sqrt(weight.sum()))
        amide.root[1:], z = self.others.best(at_n, weight, signed=False)
        amide.root_prior = amide.root.copy()
        return z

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
