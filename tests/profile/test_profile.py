import json
from dataclasses import replace

import numpy as np
import pytest

from spinloom.formats.results.backbone import write_shifts
from spinloom.formats.results.hsqc import read_assigned_profile, write_amide_peaks
from spinloom.model.amide_peak import WEAK, AmidePeak
from spinloom.model.component import Component, Signal
from spinloom.model.errors import DataWarning
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings.stages import ProfileSettings
from spinloom.model.shift_list import AssignedShift
from spinloom.profile.assigned_profile import changes, follow, heights_along
from spinloom.profile.nmr_profile import calibrate, expected_peaks, make_profile

FIFTY = ProteinSequence("M" + "A" * 50)
EVEN = np.ones((8, 8))


def profile_of(peaks, sequence=FIFTY, noise_map=EVEN, **given):
    return make_profile(peaks, noise_map, sequence, ProfileSettings(**given))


def failed(profile):
    return {
        finding.criterion: finding.text for finding in profile.findings if finding.passed is False
    }


@pytest.mark.parametrize(("letters", "count"), [("MAPWG", 4), ("PAG", 2), ("WW", 3)])
def test_expected_count(letters, count):
    assert expected_peaks(ProteinSequence(letters)) == count


@pytest.fixture(scope="session")
def make_peaks():
    """Makes picked peaks of these heights, on a grid or at these places."""

    def make(heights, places=None, kind="backbone", first_id=1, **more):
        places = places or [
            (7 + 0.2 * (k % 10), 110 + 2.0 * (k // 10)) for k in range(len(heights))
        ]
        return [
            AmidePeak(first_id + k, h, n, height, kind, 0.03, 0.3, n, **more)
            for k, (height, (h, n)) in enumerate(zip(heights, places, strict=True))
        ]

    return make


def test_heights_fall_and_leave_out_side_chains(make_peaks):
    peaks = make_peaks([30, -80, 50]) + make_peaks([99, 99], kind="nh2", first_id=4)
    profile = profile_of(peaks)
    assert (profile.heights, profile.peak_ids, profile.observed_peaks) == (
        [80, 50, 30],
        [2, 3, 1],
        3,
    )


@pytest.mark.parametrize(
    ("heights", "verdict", "criterion", "cause"),
    [
        ([100] * 57, "doubtful", "count", "impurity"),
        ([100] * 44, "doubtful", "count", "exchange"),
        ([100] * 30, "poor", "count", "exchange"),
        ([400] * 8 + [100] * 42, "doubtful", "intense peaks", "unstructured"),
        ([100] * 35 + [30] * 15, "doubtful", "evenness", "exchange"),
    ],
)
def test_verdict_names_its_cause(make_peaks, heights, verdict, criterion, cause):
    profile = profile_of(make_peaks(heights))
    assert profile.verdict == verdict
    assert list(failed(profile)) == [criterion]
    assert cause in failed(profile)[criterion]


def test_good_samples(make_peaks):
    assert profile_of(make_peaks([100] * 45)).verdict == "good"
    tagged = profile_of(make_peaks([100] * 48), ProteinSequence(FIFTY.letters + "H" * 8))
    assert (tagged.verdict, tagged.expected_peaks) == ("good", 58)
    unknown = profile_of(make_peaks([100] * 5), None)
    assert (unknown.expected_peaks, unknown.findings[0].passed) == (None, None)
    assert profile_of([]).verdict == "no peaks"


def test_no_sample_is_called_good_without_a_sequence(make_peaks):
    assert profile_of(make_peaks([100] * 50), None).verdict == "unconfirmed"
    assert profile_of(make_peaks([100] * 44 + [400] * 6), None).verdict == "doubtful"


def test_uneven_noise_and_a_minor_species_are_noted(make_peaks):
    traces = make_peaks([10] * 20, kind="artifact", first_id=51, note=WEAK)
    ridged = EVEN * [1, 1, 1, 4, 4, 1, 1, 1]
    profile = profile_of(make_peaks([100] * 50) + traces, noise_map=ridged)
    assert list(failed(profile)) == ["minor species", "noise"]


def test_the_threshold_is_the_papers_and_follows_the_factors(make_peaks):
    peaks = make_peaks([100] * 30 + [20] * 10 + [8] * 10)
    paper = profile_of(peaks).prediction
    assert (round(paper.threshold), paper.share) == (11, 0.8)
    same_probe = profile_of(peaks, instrument_factor=1, labelling_factor=1).prediction
    assert (same_probe.threshold, same_probe.share) == (pytest.approx(80), 0.6)
    assert profile_of(peaks, scans_ratio=4).prediction.threshold == pytest.approx(
        2 * paper.threshold
    )


def test_a_is_fitted_for_each_experiment(make_peaks):
    peaks = make_peaks(list(range(20, 120, 2)))

    def component(peak):
        factors = [("sensitive", 0.01), ("dull", 0.002), ("dull", 0.0005)]
        signals = tuple(Signal(name, {}, {}, 1.0, a * peak.snr**2) for name, a in factors)
        return Component(peak.id, peak.id, "backbone", {}, {}, 0.03 * peak.snr**2, signals)

    components = [component(peak) for peak in peaks]
    dull, sensitive = calibrate(profile_of(peaks), peaks, components, 6.0)
    assert (dull.experiment, dull.a, sensitive.a) == (
        "dull",
        pytest.approx(0.002),
        pytest.approx(0.01),
    )
    assert (dull.threshold, dull.share) == (pytest.approx(54.8, abs=0.1), 0.64)
    (roots,) = calibrate(
        profile_of(peaks), peaks, [replace(c, signals=()) for c in components], 6.0
    )
    assert roots.a == pytest.approx(0.03)
    assert calibrate(profile_of(peaks), peaks, components[:3], 6.0) == []


SHORT = ProteinSequence("MAPKLEVDGS", first_residue=0)
PLACES = {1: (8.1, 121.0), 3: (7.4, 117.3), 4: (9.0, 126.1), 5: (8.6, 112.9), 6: (8.6, 112.9)}
PLACES |= {7: (7.8, 108.2), 8: (9.5, 119.0)}


def shifts_at(places, offset=(0.0, 0.0)):
    return [
        AssignedShift(i, SHORT.type_of(i), atom, shift + move, 1.0)
        for i, place in places.items()
        for atom, shift, move in zip("HN", place, offset, strict=True)
    ]


@pytest.fixture
def state(make_peaks):
    return make_peaks([10, 30, 40, 110, 70], [PLACES[i] for i in (1, 3, 4, 5, 7)])


@pytest.mark.parametrize("offset", [(0.0, 0.0), (0.3, -1.1), (0.0, 30.0)])
def test_heights_along_the_sequence(state, offset):
    rows = heights_along(SHORT, shifts_at(PLACES, offset), state, sweep_ppm=30.0)
    assert [(row.status, row.height) for row in rows] == [
        ("terminus", None),
        ("assigned", 10),
        ("proline", None),
        ("assigned", 30),
        ("assigned", 40),
        ("overlap", None),
        ("overlap", None),
        ("assigned", 70),
        ("no peak", None),
        ("unassigned", None),
    ]


def test_shifts_of_another_sample_give_a_warning(state):
    strangers = {i: (6.0 + 0.1 * i, 130.0 + i) for i in PLACES}
    with pytest.warns(DataWarning, match="Are the shifts those of this sample"):
        heights_along(SHORT, shifts_at(strangers), state, 0.0)


def test_a_second_state_shows_what_moved_faded_and_went(state, make_peaks):
    here = heights_along(SHORT, shifts_at(PLACES), state, 0.0)
    moved = [(8.1, 121.0), (7.46, 117.7), (8.6, 112.9), (7.8, 108.2)]
    other = make_peaks([20, 60, 220, 35], [(h + 0.05, n) for h, n in moved])
    found = changes(here, follow(SHORT, here, state, other, 0.15), state, other)
    assert (found[1].ratio, found[1].change_ppm) == (1.0, pytest.approx(0))
    assert found[3].change_ppm == pytest.approx(0.1)
    assert found[4].other.status == "no peak"
    assert found[7].ratio == 0.25


def test_a_peak_between_two_candidates_is_not_followed(state, make_peaks):
    here = heights_along(SHORT, shifts_at(PLACES), state, 0.0)
    places = [(8.15, 121.0), (8.04, 121.0), *((p.h, p.n) for p in state[1:])]
    there = follow(SHORT, here, state, make_peaks([50] * 6, places), 0.15)
    assert (there[1].status, there[3].status) == ("unassigned", "assigned")


def test_script(state, run_script, tmp_path):
    write_amide_peaks(tmp_path / "peaks.tsv", state)
    write_shifts(tmp_path / "shifts.tsv", shifts_at(PLACES))
    (tmp_path / "s.fasta").write_text(f">s\n{SHORT.letters}\n")
    (tmp_path / "config.yaml").write_text("sequence: s.fasta\nfirst_residue: 0\n")
    files = "--peaks peaks.tsv --shifts shifts.tsv --other-peaks peaks.tsv"
    outputs = "--output p.json --assigned a.json --table a.tsv"
    done = run_script(
        "nmr_profile", *f"--config config.yaml {files} {outputs}".split(), cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    profile = json.loads((tmp_path / "p.json").read_text())
    assert (profile["expected_peaks"], profile["observed_peaks"], profile["verdict"]) == (
        8,
        5,
        "poor",
    )
    assert read_assigned_profile(tmp_path / "a.json").comparison.residues[1].ratio == 1
    assert (tmp_path / "a.tsv").read_text().splitlines()[2].startswith("1\tA\tassigned\t1\t10.0")
