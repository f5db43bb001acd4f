"""A raw HSQC as a processed plane."""

from __future__ import annotations

import numpy as np

from spinloom.model.acquisition import DIRECT, Acquisition
from spinloom.model.convention import CONVENTIONS, Convention, folded
from spinloom.model.errors import warn
from spinloom.model.settings.inputs import RawEntry
from spinloom.model.shift_list import CONFIDENT
from spinloom.model.spectrum import Axis, Spectrum
from spinloom.processing.direct import Transform
from spinloom.processing.experiment import RawExperiment
from spinloom.processing.indirect import on_grid, transformed
from spinloom.processing.phases import direct_phase, indirect_phase, signs_of
from spinloom.processing.probes import Probes, find_probes
from spinloom.processing.quadrature import rotate, turn
from spinloom.processing.referencing import reference
from spinloom.statistics.conventions import PRIOR, judge
from spinloom.statistics.regions import fingerprint_density
from spinloom.statistics.shift_evidence import STRAY_PEAKS

ROWS_AN_INCREMENT = 4
"""So that a line has enough points for its shape to be fitted."""

_FINGERPRINT_PPM2 = 7.0 * 40.0  # the area over which stray peaks lie


def process_hsqc(
    acquisition: Acquisition, given: RawEntry, range_ppm: tuple[float, float]
) -> tuple[Spectrum, RawEntry]:
    transform = Transform(acquisition, bool(given.axis(DIRECT).reversed))
    raw = RawExperiment(transform, reference(transform, ["N"], given), ["N"], given, range_ppm)
    probes = find_probes(raw.parts, raw.steps, raw.direct)
    if convention := _convention(raw, probes):
        turn(raw.parts, 0, convention, raw.steps[:, 0])
        probes = find_probes(raw.parts, raw.steps, raw.direct)
    points = int(raw.steps.max()) + 1
    direct = direct_phase([probes], given.axis(DIRECT))
    phase = indirect_phase(probes, 0, given.axis("N"), any_time=len(raw.steps) == points)
    raw.note_phase("N", phase)
    rotate(raw.parts, 0, phase.zero)
    sign = -1 if signs_of(probes, direct, [phase]).sum() < 0 else 1
    rows = on_grid(sign * raw.absorptive(direct), raw.steps, [phase.first_time])
    size, axis = ROWS_AN_INCREMENT * points, acquisition.indirect[0]
    plane = transformed(rows.reshape(2 * points, -1), 0, phase.first_time, size)
    first = raw.referencing.carriers_ppm["N"] + axis.sweep_ppm / 2
    nitrogen = Axis(size, first, -axis.sweep_ppm / size, axis.mhz, "N")
    return Spectrum(plane, nitrogen, raw.direct.axis, acquisition.source), raw.found()


def _convention(raw: RawExperiment, probes: Probes) -> Convention:
    """What is still to be corrected, by where the peaks then lie."""
    given, axis = raw.given.axis("N"), raw.acquisition.indirect[0]
    carriers, scores = raw.referencing.carriers_ppm, {}
    protons = carriers[DIRECT] + probes.direct * raw.acquisition.direct.sweep_ppm
    for one in CONVENTIONS:
        # What the config gives has been applied, and is not turned again.
        if (one.reversed and given.reversed is not None) or (
            one.shifted and given.shifted is not None
        ):
            continue
        places = folded(one.true(probes.places[:, 0]))
        folds = carriers["N"] + axis.sweep_ppm * (places[:, None] + np.arange(-2, 2))
        densities = fingerprint_density(protons[:, None], folds).sum(axis=1)
        scores[one] = float(probes.weights @ np.log(densities + STRAY_PEAKS / _FINGERPRINT_PPM2))
        if axis.quadrature is None:  # then the header says nothing about the signs either
            scores[one] -= np.log(PRIOR[one])
    found, certainty = judge(scores)
    raw.note("N", reversed=given.reversed or found.reversed, shifted=given.shifted or found.shifted)
    if found and axis.quadrature:
        warn(f"The N axis of {raw.given.file} was {found}, and is corrected.")
    if certainty < CONFIDENT and len(protons):
        warn(
            f"The peaks of {raw.given.file} hardly tell which way its N axis runs. Look at the"
            " spectrum, and give `reversed` and `shifted` under `raw`."
        )
    return found
