from dataclasses import replace

import numpy as np
import pytest

from spinloom.formats.results.hsqc import read_amide_peaks, read_amide_plane
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.spectra import read_spectrum
from spinloom.formats.spectra.pipe import write_pipe
from spinloom.model.amide_peak import WEAK
from spinloom.model.errors import DataWarning, InputError
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.settings.stages import PickingSettings
from spinloom.model.spectrum import ProjectionSet
from spinloom.picking.amides import n_projection, pick_amides
from spinloom.profile.nmr_profile import make_profile

SEQUENCE = ProteinSequence("MAKLEVDAKLEVDAKLEGWNQR")
OTHERS = {
    (7.55, 112.0, 55.0): "nh2",
    (6.85, 112.0, 50.0): "nh2",
    (7.55, 111.3, 9.0): "nh2",  # its NHD satellite
    (10.15, 129.5, 90.0): "indole",
    (7.25, 116.6, -50.0): "arginine",  # folded from 84.6
    (9.3, 103.0, -90.0): "backbone",  # folded from 135
    (7.9, 124.0, 9.0): "artifact",
}


def pick(spectrum, sequence=None):
    return pick_amides(spectrum, PickingSettings(), sequence)[0]


def at(peaks, h, n):
    (peak,) = [p for p in peaks if abs(p.h - h) < 0.02 and abs(p.n - n) < 0.2]
    return peak


@pytest.mark.parametrize("sequence", [SEQUENCE, None])
def test_kinds_and_folds(make_hsqc, amides, sequence):
    peaks = pick(make_hsqc([*amides, *OTHERS]), sequence)
    assert {place: at(peaks, *place[:2]).kind for place in OTHERS} == OTHERS
    assert {at(peaks, h, n).kind for h, n, _ in amides} == {"backbone"}
    assert at(peaks, 7.25, 116.6).n_unfolded == pytest.approx(84.6, abs=0.1)
    assert at(peaks, 9.3, 103.0).n_unfolded == pytest.approx(135.0, abs=0.1)
    assert at(peaks, 7.9, 124.0).note == WEAK
    assert [peak.id for peak in peaks] == list(range(1, len(amides) + len(OTHERS) + 1))


def test_side_chains_that_the_sequence_lacks_are_not_claimed(make_hsqc, amides):
    spectrum = make_hsqc([*amides, (7.55, 112.0, 95.0), (6.85, 112.0, 90.0), (10.15, 129.5, 90.0)])
    assert {peak.kind for peak in pick(spectrum, ProteinSequence("A" * 24))} == {"backbone"}


def test_backbone_peaks_at_one_nitrogen_shift_are_no_pair(make_hsqc, amides):
    peaks = pick(make_hsqc([*amides, (8.6, 114.0, 100.0), (7.9, 114.0, 100.0)]))
    assert {peak.kind for peak in peaks} == {"backbone"}


def test_a_broadened_amide_is_not_taken_for_an_impurity(make_hsqc, amides):
    assert at(pick(make_hsqc([*amides, (7.6, 121.0, 16.0, 80.0)])), 7.6, 121.0).kind == "backbone"


def test_ripples_are_no_side_chains_but_a_weak_arginine_is(make_hsqc, amides):
    tall = [(h, n, 10 * height) for h, n, height in amides]
    ripples = [(7.3, tall[0][1], -13.0), (7.6, tall[1][1], -12.0), (6.9, tall[1][1], -12.0)]
    arginines = [(7.2, 115.9, -20.0), (7.7, tall[2][1], -150.0)]
    peaks = pick(make_hsqc(tall + ripples + arginines))
    assert {at(peaks, h, n).note for h, n, _ in ripples} == {"ripple"}
    assert {at(peaks, h, n).kind for h, n, _ in arginines} == {"arginine"}


def two_sets(strong_h, weak_h):
    """Thirty strong and thirty weak peaks, at H shifts within these ranges."""
    rng = np.random.default_rng(4)
    return [
        [(rng.uniform(*h), start + 0.6 * k, height * rng.lognormal(0, 0.25)) for k in range(30)]
        for h, start, height in [(strong_h, 114.0, 200.0), (weak_h, 114.3, 45.0)]
    ]


@pytest.mark.parametrize("sequence", [ProteinSequence("A" * 31), None])
def test_a_minor_form_is_reported_and_not_counted(make_hsqc, sequence):
    major, minor = two_sets((7.6, 9.5), (7.6, 9.5))
    peaks = pick(make_hsqc(major + minor), sequence)
    profile = make_profile(peaks, None, sequence, Settings().profile)
    assert profile.observed_peaks == pytest.approx(len(major), abs=1)
    assert [f.criterion for f in profile.findings if f.passed is False] == ["minor species"]


@pytest.mark.parametrize(
    ("strong_h", "sequence"), [((8.1, 8.5), None), ((7.6, 9.5), ProteinSequence("A" * 61))]
)
def test_a_domain_beside_stronger_peaks_is_no_minor_form(make_hsqc, strong_h, sequence):
    tail, domain = two_sets(strong_h, (7.6, 9.5))
    peaks = pick(make_hsqc(tail + domain), sequence)
    assert sum(peak.in_profile for peak in peaks) >= len(tail + domain) - 2


def test_water_is_left_out(make_hsqc, amides):
    spectrum = make_hsqc(amides)
    water = 1 / (1 + ((spectrum.direct.ppm - 4.7) / 0.05) ** 2)
    streak = np.outer(300 * make_hsqc([], seed=3).intensities[:, 0] + 500, water)
    peaks = pick(replace(spectrum, intensities=spectrum.intensities + streak.astype(np.float32)))
    assert sum(peak.kind != "artifact" for peak in peaks) == len(amides)


def test_a_spectrum_that_is_negative_as_a_whole(make_hsqc, amides):
    spectrum = make_hsqc([*amides, *OTHERS])
    with pytest.warns(DataWarning, match="negative as a whole"):
        turned = pick(replace(spectrum, intensities=-spectrum.intensities))
    assert [(p.kind, round(p.snr)) for p in turned] == [
        (p.kind, round(p.snr)) for p in pick(spectrum)
    ]


def test_another_kind_of_spectrum_is_refused(make_hsqc):
    spectrum = make_hsqc([])
    with pytest.raises(InputError, match="not where amide H and N lie"):
        pick(replace(spectrum, indirect=replace(spectrum.indirect, first_ppm=70.0)))


def projections(name, coefficients, planes, direct):
    experiment = load_catalogue(Settings()).projections[name]
    carriers, sweeps = np.array([118.0, 176.0]), np.array([32.0, 14.0])
    return ProjectionSet(
        name, experiment, ("N", "CO"), carriers, sweeps, np.array(coefficients), planes, direct
    )


@pytest.mark.parametrize("coefficient", [1.0, -1.0, 0.5])
def test_the_n_projection_gets_its_scale_from_the_config(make_hsqc, amides, coefficient):
    shown = make_hsqc([(h, 118 + coefficient * (n - 118), height) for h, n, height in amides])
    planes = np.array([make_hsqc([]).intensities, shown.intensities])
    found = projections("HNCO", [[1.0, 1.0], [coefficient, 0.0]], planes, shown.direct)
    cancelling = projections("HBHACBCANH", [[1.0, 0.0]], planes[:1], shown.direct)
    peaks = pick(n_projection([cancelling, found]))
    assert all(at(peaks, h, n).kind == "backbone" for h, n, _ in amides)


def test_there_may_be_no_n_projection(make_hsqc):
    spectrum = make_hsqc([])
    tilted = projections("HNCO", [[1.0, 1.0]], spectrum.intensities[None], spectrum.direct)
    assert n_projection([tilted]) is None


def test_script_warns_of_pure_noise_and_writes_no_peaks(make_hsqc, run_script, tmp_path):
    write_pipe(tmp_path / "noise.ft2", make_hsqc([]))
    done = run_script("pick_peaks", "--spectrum", "noise.ft2", "--output", "p.tsv", cwd=tmp_path)
    assert done.returncode == 0
    assert "warning: noise.ft2 shows no peak" in done.stderr
    assert read_amide_peaks(tmp_path / "p.tsv") == []


def test_script_warns_where_there_is_nothing_to_pick(run_script, tmp_path):
    done = run_script("pick_peaks", "--output", "p.tsv", "--plane", "p.npz", cwd=tmp_path)
    assert "no projection in which only N evolves" in done.stderr
    assert read_amide_peaks(tmp_path / "p.tsv") == []
    assert read_amide_plane(tmp_path / "p.npz") is None


def places(peaks):
    return np.array([(p.h / 0.03, p.n / 0.3) for p in peaks if p.in_profile])


def test_measured_gb1(reference):
    folder = reference / "measured" / "hsqc-gb1"
    picked = places(pick(read_spectrum(folder / "input" / "hsqc.ft2")))
    answer = np.loadtxt(folder / "answer" / "hsqc.tsv", skiprows=1, usecols=(0, 1)) / (0.03, 0.3)
    close = np.abs(picked[:, None] - answer).max(axis=2) < 2
    assert close.any(axis=0).mean() >= 0.94
    assert close.any(axis=1).mean() >= 0.85


def test_three_formats_of_one_measurement_agree(reference):
    folder = reference / "formats" / "spectra" / "ubiquitin"
    pipe, ucsf, bruker = (
        places(pick(read_spectrum(folder / name))) for name in ("test.ft2", "hmqc.ucsf", "pdata/1")
    )
    assert ucsf == pytest.approx(pipe, abs=0.02)
    # The Bruker copy has another window and another referencing.
    apart = bruker[:, None] - pipe - (np.median(bruker, axis=0) - np.median(pipe, axis=0))
    nearest = apart[np.arange(len(bruker)), np.linalg.norm(apart, axis=2).argmin(axis=1)]
    close = np.abs(apart - np.median(nearest, axis=0)).max(axis=2) < 1
    assert min(close.any(axis=0).mean(), close.any(axis=1).mean()) >= 0.9
