from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spinloom.model.errors import InputError
from spinloom.model.settings.stages import PickingSettings
from spinloom.picking import peaks as picker
from spinloom.picking.noise import estimate_noise


def pick(spectrum, **given):
    return picker.pick_spectrum(spectrum, PickingSettings(**given)).peaks


def near(peaks, h, n, within=(0.008, 0.08)):
    return [
        p
        for p in peaks
        if abs(p.direct_ppm - h) < within[0] and abs(p.indirect_ppm - n) < within[1]
    ]


@pytest.mark.parametrize("power", [0, 1, 2])
def test_finds_each_peak_and_no_wiggle_whatever_the_window(make_hsqc, amides, power):
    peaks = pick(make_hsqc(amides, power=power, noise=0.3))
    assert len(peaks) == len(amides)
    for h, n, height in amides:
        (peak,) = near(peaks, h, n)
        assert peak.height == pytest.approx(height, rel=0.06)
        assert not peak.overlapped


@pytest.mark.parametrize("apart", [(0.035, 0.0), (0.0, 0.3), (0.025, 0.25), (0.025, -0.25)])
def test_splits_two_lines_under_one_maximum(make_hsqc, amides, apart):
    pair = [(7.6, 121.0, 110.0), (7.6 + apart[0], 121.0 + apart[1], 75.0)]
    peaks = pick(make_hsqc(amides + pair))
    assert len(peaks) == len(amides) + 2
    for h, n, _ in pair:
        assert [peak.overlapped for peak in near(peaks, h, n)] == [True]


def sharp(make_hsqc, peaks):
    """The same lines as at a quarter of the field, where they are 7 Hz wide."""
    spectrum = make_hsqc(peaks)
    return replace(spectrum, direct=replace(spectrum.direct, mhz=spectrum.direct.mhz / 4))


@pytest.mark.parametrize("coupling_hz", [8.5, 10.5, 11.5])
def test_a_resolved_doublet_is_one_peak(make_hsqc, amides, coupling_hz):
    doublet = [(7.6 + side * coupling_hz / 300, 121.0, 50.0) for side in (-1, 1)]
    peaks = pick(sharp(make_hsqc, amides + doublet))
    assert len(peaks) == len(amides) + 1
    assert near(peaks, 7.6, 121.0)[0].height == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize(
    "pair",
    [
        [(7.6, 121.0, 105.0), (7.672, 121.0, 100.0)],  # each has the volume of an amide
        [(7.6, 121.0, 80.0), (7.672, 121.0, 35.0)],
        [(7.6, 121.0, 50.0), (7.672, 121.12, 50.0)],
    ],
)
def test_two_amides_as_close_as_a_doublet_stay_two(make_hsqc, amides, pair):
    peaks = pick(sharp(make_hsqc, amides + pair))
    assert all(near(peaks, h, n) for h, n, _ in pair)


def test_a_broadened_line_stays_one(make_hsqc, amides):
    peaks = pick(make_hsqc([*amides, (7.6, 121.0, 35.0, 60.0)]))
    (broad,) = near(peaks, 7.6, 121.0, (0.3, 1.0))
    assert broad.direct_width_ppm > 1.7 * peaks[0].direct_width_ppm


def test_a_weak_peak_beside_a_tall_one_is_found(make_hsqc, amides):
    peaks = pick(make_hsqc([*amides, (7.6, 121.0, 150.0), (7.6, 122.2, 15.0)], power=1))
    assert len(peaks) == len(amides) + 2
    assert near(peaks, 7.6, 122.2, (0.02, 0.15))


def test_a_t1_ridge_gives_no_peaks(make_hsqc, amides):
    spectrum = make_hsqc([*amides, (7.6, 121.0, 400.0)])
    across = make_hsqc([(7.6, 121.0, 1.0)], noise=0).intensities.max(axis=0)
    ridge = 6 * np.outer(make_hsqc([], seed=5).intensities[:, 0], across)
    assert len(pick(replace(spectrum, intensities=spectrum.intensities + ridge))) == len(amides) + 1


@settings(max_examples=6)
@given(gain=st.sampled_from([1e-9, -1.0, 3e12]), offset=st.floats(-50, 50))
def test_gain_sign_and_offset_change_no_position(make_hsqc, amides, gain, offset):
    spectrum = make_hsqc(amides)
    peaks = pick(replace(spectrum, intensities=(spectrum.intensities + offset) * np.float32(gain)))
    assert len(peaks) == len(amides)
    for h, n, height in amides:
        assert near(peaks, h, n)[0].height == pytest.approx(height * gain, rel=0.06)


@settings(max_examples=15)
@given(seed=st.integers(0, 10_000), power=st.integers(0, 2))
def test_noise_gives_no_peaks(make_hsqc, seed, power):
    assert pick(make_hsqc([], seed=seed, power=power)) == []


@pytest.mark.parametrize("value", [0.0, 3.0])
def test_a_flat_plane_gives_no_peaks(make_hsqc, value):
    spectrum = make_hsqc([], noise=0)
    assert pick(replace(spectrum, intensities=spectrum.intensities + value)) == []


@pytest.mark.parametrize("noise", [0.0, 1.0])
def test_a_single_peak(make_hsqc, noise):
    peaks = pick(make_hsqc([(8.0, 120.0, 50.0)], noise=noise))
    assert near(peaks[:1], 8.0, 120.0)
    assert all(abs(peak.height) < 2 for peak in peaks[1:])


def test_a_peak_on_the_edge_is_listed_once(make_hsqc, amides):
    peaks = pick(make_hsqc([*amides, (8.0, 133.97, 100.0)]))
    assert len(near(peaks, 8.0, 118.0, (0.05, 17.0))) == 1


def test_noise_is_measured_between_the_peaks(make_hsqc):
    rng = np.random.default_rng(2)
    crowd = [(rng.uniform(6.5, 10), rng.uniform(105, 131), 100.0) for _ in range(300)]
    noise = estimate_noise(make_hsqc(crowd, noise=2.0).intensities.astype(float))
    assert noise.level == pytest.approx(2.0, rel=0.1)
    assert noise.area > 4


def test_too_few_points_and_too_many_peaks_are_refused(make_hsqc, amides, monkeypatch):
    spectrum = make_hsqc(amides)
    with pytest.raises(InputError, match=r"test\.ft2: has 4 x 512 points"):
        pick(replace(spectrum, intensities=spectrum.intensities[:4]))
    monkeypatch.setattr(picker, "MAX_PEAKS", 10)
    with pytest.raises(InputError, match="20 peaks, and the limit is 10"):
        pick(spectrum)
