"""One raw experiment on its way through the processing, and what was found on that way."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from spinloom.model.acquisition import DIRECT, Acquisition
from spinloom.model.arrays import Singles
from spinloom.model.convention import Convention
from spinloom.model.errors import warn
from spinloom.model.settings.inputs import RawAxis, RawEntry
from spinloom.processing.direct import Transform
from spinloom.processing.phases import AGREEMENT, Phase
from spinloom.processing.quadrature import to_states, turn
from spinloom.processing.referencing import Referencing

BASELINE_COLUMNS = 8
"""The baseline is measured in the weakest of every so many columns, which lies between peaks."""


class RawExperiment:
    """`parts` have a cosine and a sine for each of `names`, and are turned as the config says."""

    def __init__(
        self,
        transform: Transform,
        referencing: Referencing,
        names: Sequence[str],
        given: RawEntry,
        range_ppm: tuple[float, float],
    ) -> None:
        self.acquisition: Acquisition = transform.acquisition
        self.referencing, self.names, self.given = referencing, names, given
        self._found = {
            name: RawAxis(carrier_ppm=round(ppm, 4))
            for name, ppm in referencing.carriers_ppm.items()
        }
        self.note(DIRECT, reversed=transform.backwards)
        self.steps = self.acquisition.steps
        self.parts, self.direct = transform.parts(
            self.acquisition.fids,
            referencing.carriers_ppm[DIRECT],
            referencing.water_offset_ppm,
            range_ppm,
        )
        self._average_repeats()
        for k, name in enumerate(names):
            own, steps = given.axis(name), self.steps[:, min(k, self.steps.shape[1] - 1)]
            # The further axes of a projection are in no header.
            stated = k < len(self.acquisition.indirect) and self.acquisition.indirect[k].quadrature
            quadrature = own.quadrature or stated or "states"
            to_states(self.parts, k, quadrature, steps)
            turn(self.parts, k, Convention(bool(own.reversed), bool(own.shifted)), steps)
            self.note(name, quadrature=quadrature, reversed=own.reversed, shifted=own.shifted)

    def note(self, name: str, **found: object) -> None:
        self._found[name] = self._found.get(name, RawAxis()).model_copy(update=found)

    def note_phase(self, name: str, phase: Phase) -> None:
        degrees = round(float(np.degrees(phase.zero)), 1)
        self.note(name, phase_deg=degrees, first_time=round(phase.first_time, 2))
        if phase.agreement < AGREEMENT and self.given.axis(name).phase_deg is None:
            warn(
                f"The peaks of {self.given.file} are too few or too unlike to phase its {name} axis"
                " reliably. Check its quadrature, or give `phase_deg` under `raw`."
            )

    def found(self) -> RawEntry:
        return RawEntry(file=self.given.file, referencing=self.referencing.source, axes=self._found)

    def absorptive(self, phase: Phase) -> Singles:
        """The real part along HN, once that axis has this phase taken from it."""
        self.note_phase(DIRECT, phase)
        angles = phase.at(self.direct.offsets).astype(np.float32)
        real = self.parts.real * np.cos(angles)
        for own, parts in zip(real, self.parts, strict=True):
            own += parts.imag * np.sin(angles)
        # An error in the first points of a FID lifts its whole baseline.
        power = np.einsum("ifc,ifc->c", real, real, dtype=np.float64)
        stretches = np.array_split(np.arange(len(power)), len(power) // BASELINE_COLUMNS)
        quiet = [columns[power[columns].argmin()] for columns in stretches]
        real -= np.median(real[..., quiet], axis=2, keepdims=True)
        return real

    def _average_repeats(self) -> None:
        """A schedule may name an increment more than once."""
        steps, where, counts = np.unique(
            self.steps, axis=0, return_inverse=True, return_counts=True
        )
        if len(steps) < len(self.steps):
            summed = np.zeros((len(steps), *self.parts.shape[1:]), np.complex64)
            np.add.at(summed, where.ravel(), self.parts)
            self.steps, self.parts = steps, summed / counts.astype(np.float32)[:, None, None]
