"""A raw 3D experiment as the phased cosines and sines that the decomposition fits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from spinloom.model.acquisition import DIRECT, Acquisition, CubeGrid, PhasedCube
from spinloom.model.errors import warn
from spinloom.model.settings.inputs import RawEntry
from spinloom.processing.direct import Transform
from spinloom.processing.experiment import RawExperiment
from spinloom.processing.phases import HALF_DWELLS, direct_phase, indirect_phase, signs_of
from spinloom.processing.probes import find_probes
from spinloom.processing.quadrature import rotate
from spinloom.processing.referencing import reference

HARMLESS_DWELLS = 0.15
"""A first time that is this far off turns a peak at the edge of the sweep by 27 degrees."""


def axis_names(acquisition: Acquisition, third: str) -> list[str]:
    """Of two 15N axes, the first is the amide's. `sharpest_readings` puts them in that order."""
    amide = [axis.element for axis in acquisition.indirect].index("N")
    return ["N" if k == amide else third for k in range(len(acquisition.indirect))]


def process_cube(
    acquisition: Acquisition, third: str, given: RawEntry, range_ppm: tuple[float, float]
) -> tuple[PhasedCube, RawEntry]:
    """`third` names the axis beside HN and N."""
    names = axis_names(acquisition, third)
    transform = Transform(acquisition, bool(given.axis(DIRECT).reversed))
    raw = RawExperiment(transform, reference(transform, names, given), names, given, range_ppm)
    probes, phases = find_probes(raw.parts, raw.steps, raw.direct), []
    for k, name in enumerate(names):
        phases.append(indirect_phase(probes, k, given.axis(name)))
        raw.note_phase(name, phases[k])
        rotate(raw.parts, k, phases[k].zero)
        start = indirect_phase(probes, k, given.axis(name), any_time=True).first_time
        if np.abs(HALF_DWELLS - start).min() > HARMLESS_DWELLS:
            warn(
                f"The {name} axis of {given.file} starts at {start:.2f} dwell times, and only 0 and"
                " 0.5 are fitted. Its processed spectrum may give a better result."
            )
    direct = direct_phase([probes], given.axis(DIRECT))
    values = raw.absorptive(direct).reshape(len(raw.steps), 2, 2, -1)
    values *= -1 if signs_of(probes, direct, phases).sum() < 0 else 1
    nitrogen = names.index("N")

    def pair(by_axis: Sequence[float]) -> tuple[float, float]:
        return by_axis[nitrogen], by_axis[1 - nitrogen]

    grid = CubeGrid(
        pair([raw.referencing.carriers_ppm[name] for name in names]),
        pair([axis.sweep_ppm for axis in acquisition.indirect]),
        pair([phase.first_time for phase in phases]),
        [(step[nitrogen], step[1 - nitrogen]) for step in raw.steps.tolist()],
        raw.direct.axis,
    )
    return PhasedCube(grid, values if nitrogen else values.swapaxes(1, 2)), raw.found()
