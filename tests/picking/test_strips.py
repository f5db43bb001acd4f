from dataclasses import replace

import numpy as np
import pytest

from spinloom.model.component import Component, RecordedAxis, Signal
from spinloom.model.convention import CONVENTIONS
from spinloom.model.settings.inputs import ProjectionAxis
from spinloom.model.settings.stages import PickingSettings
from spinloom.picking.amides import pick_amides, skyline
from spinloom.picking.cube_maxima import cube_maxima
from spinloom.picking.strips import cut_strips

SMALL = {"projections": [], "hsqc": False, "direct_points": 200, "side_chains": False}


def true_peaks(made):
    shifts = {(s.residue, s.atom): s.shift for s in made.observable}
    amides = [i for i, atom in shifts if atom == "H"]
    return np.array([(shifts[i, "H"], shifts[i, "N"], shifts[i - 1, "CA"]) for i in amides])


@pytest.mark.parametrize("half_dwell", [False, True])
def test_maxima_lie_at_the_shifts_and_half_dwell_inverts_the_folded(simulated, half_dwell):
    axes = {"C": ProjectionAxis(carrier_ppm=62, sweep_ppm=24)}
    made = simulated(spectra=["HNCOCA"], half_dwell=half_dwell, axes=axes, **SMALL)
    peaks, true = cube_maxima(made.spectra[0]), true_peaks(made)
    folded = true[:, 2] < 50
    true[folded, 2] += 24
    apart = np.abs((true[:, None] - peaks.shifts) / (0.015, 0.15, 0.15)).max(axis=2)
    assert folded.any()
    assert len(peaks) == len(true)
    assert apart.min(axis=1).max() < 1
    assert ((peaks.heights[apart.argmin(axis=1)] < 0) == (folded & half_dwell)).all()


def test_the_skyline_of_a_weak_spectrum_stands_in_for_an_hsqc(simulated):
    made = simulated(spectra=["HNCOCA"], snr=15, **SMALL)
    plane = skyline(made.spectra[0])
    found = np.array([(p.h, p.n) for p in pick_amides(plane, PickingSettings())[0]])
    apart = np.abs((true_peaks(made)[:, None, :2] - found) / (0.02, 0.25)).max(axis=2)
    assert np.median(plane.intensities) == pytest.approx(0, abs=1)
    assert np.mean(apart.min(axis=1) < 1) > 0.8


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_strips_follow_the_referencing_and_the_direction_of_the_spectrum(simulated, convention):
    made, offset = simulated(spectra=["HNCOCA"], drift_ppm=0, **SMALL), (0.08, -0.8, 2.7)
    cube = made.spectra[0]
    values = cube.read(slice(None), slice(None))
    for k, size in enumerate(cube.size):
        rows = convention.sign * np.arange(size) + convention.shifted * size // 2
        values = values.take(rows, k, mode="wrap")
    cube = replace(cube, read=lambda rows, columns: values[rows, :, columns])
    axes = tuple(RecordedAxis("HNCOCA", name, 0, 0, 0, convention=convention) for name in cube.axes)
    components = []
    for k, (h, n, c) in enumerate((true_peaks(made) - offset).tolist()):
        signals = (Signal("HNCOCA", {"C": c}, {"C": 0.1}, 1.0, 20.0),)
        root = {"HN": h, "N": n}
        components.append(Component(k, None, "backbone", root, {}, 20.0, signals, axes=axes))
    strips = cut_strips(cube, components)
    assert strips.offset_ppm == pytest.approx(offset, rel=0.05)
    for peak, strip in zip(strips.peaks, strips.values, strict=True):
        assert peak.height > 0.7 * strip[:, strip.shape[1] // 2].max() > 1e5
