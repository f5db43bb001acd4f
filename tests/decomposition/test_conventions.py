"""Projections as other laboratories record, process and describe them."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from spinloom.decomposition.artifacts import recorded_points
from spinloom.decomposition.calibration import survey
from spinloom.decomposition.intervals import lay_out
from spinloom.decomposition.orientation import oriented
from spinloom.decomposition.time_domain import first_time_of, to_time_domain
from spinloom.model.component import Component, RecordedAxis, Signal
from spinloom.model.convention import Convention, folded
from spinloom.model.errors import DataWarning
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.trace import Trace
from spinloom.picking.amides import pick_amides
from spinloom.statistics.drawing import draw_shifts


@pytest.fixture(scope="module")
def sample(simulated):
    return simulated("MAEKGLTVDSIGFRAGLEYASTKANGV", scheme="staykova", side_chains=False)


def corrected(decomposed, catalogue, hsqc, projections):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        components = oriented(decomposed(hsqc, projections)[1], catalogue)
    return components, [str(warning.message) for warning in caught]


def assert_right(components, sample, components_by_residue):
    true = {(s.residue, s.atom): s.shift for s in sample.observable}
    found = components_by_residue(components, sample)
    assert len(found) == len(sample.protein.sequence.amides)
    for residue, component in found.items():
        for name, offset in (("HBHACBCACONH", -1), ("HBHACBCANH", 0)):
            carbons = [
                s.ppm["C"] for s in component.signals if s.experiment == name and "C" in s.ppm
            ]
            assert np.abs(np.subtract(carbons, true[residue + offset, "CA"])).min() < 0.5


def described(projections, sign=(), half=()):
    """With these columns of the table negated, and these carriers off by half a sweep."""
    turned, moved = (np.isin(projections.axes, names) for names in (sign, half))
    return replace(
        projections,
        coefficients=projections.coefficients * np.where(turned, -1, 1),
        carrier_ppm=projections.carrier_ppm + moved * projections.sweep_ppm / 2,
    )


def test_axes_are_turned_and_named(sample, decomposed, catalogue, components_by_residue):
    first, second = sample.projections
    wrong = [described(first, sign=["CO", "N"]), described(second, sign=["C"])]
    components, said = corrected(decomposed, catalogue, sample.hsqc, wrong)
    assert_right(components, sample, components_by_residue)
    assert sorted(text.split(", and")[0] for text in said) == [
        "The C axis of HBHACBCANH was reversed",
        "The CO axis of HBHACBCACONH was reversed",
        "The N axis of HBHACBCACONH was reversed",
    ]


def test_planes_shifted_by_half_a_sweep_are_moved_back(
    sample, decomposed, catalogue, components_by_residue
):
    first, second = sample.projections
    evolving = first.coefficients[:, first.axes.index("C"), None, None] != 0
    rolled = np.where(evolving, np.roll(first.planes, first.planes.shape[1] // 2, 1), first.planes)
    components, said = corrected(
        decomposed, catalogue, sample.hsqc, [replace(first, planes=rolled), second]
    )
    assert_right(components, sample, components_by_residue)
    assert said == ["The C axis of HBHACBCACONH was shifted by half its sweep, and is corrected."]


def test_a_carbonyl_axis_that_nothing_decides_stays_in_doubt(simulated, decomposed, catalogue):
    alone = simulated("MAEKVLD", projections=["HNCO"], side_chains=False)
    components, _ = corrected(decomposed, catalogue, alone.hsqc, alone.projections)
    certainty = {axis.name: axis.certainty for axis in components[0].axes}
    assert certainty["CO"] < 1 == certainty["N"]


def spectrum(signal, first_time):
    """(planes, columns, points) to (planes, rows, columns), with a cosine window."""
    points = signal.shape[-1]
    times = first_time + np.arange(points)
    window = np.cos(0.49 * np.pi * np.arange(points) / points) * np.where(times, 1, 0.5)
    places = 0.5 - np.arange(2 * points) / (2 * points)
    rows = (signal * window) @ np.exp(-2j * np.pi * np.outer(times, places))
    return rows.real.transpose(0, 2, 1).astype(np.float32)


@pytest.mark.parametrize("first_time", [0.0, 0.5])
def test_the_first_time_shows_in_noise_and_an_aliased_signal_keeps_its_sign(first_time):
    noise = np.random.default_rng(1).normal(size=(2, 100, 24, 2)) @ [1, 1j]
    assert first_time_of(spectrum(noise, first_time), 1) == first_time
    wave = np.exp(2j * np.pi * 0.62 * (first_time + np.arange(24)))
    back = to_time_domain(spectrum(wave[None, None], first_time), first_time)[0, 0]
    np.testing.assert_allclose(np.angle(back / wave), 0, atol=1e-3)


def test_predicted_points_are_told_from_recorded_ones():
    window = np.cos(np.linspace(0, 1.55, 80)) ** 2
    assert recorded_points(window) == 80
    assert recorded_points(window * np.where(np.arange(80) < 40, 1, 0.5)) == 40


def with_artifacts(planes, direct):
    """A water tail at the centre and axial peaks at the edge, each a tenth of the tallest."""
    rows = np.arange(planes.shape[-2])[:, None]
    centre, edge = (
        np.exp(-(((rows - at + len(rows) / 2) % len(rows) - len(rows) / 2) ** 2) / 4)
        for at in (len(rows) / 2, 0)
    )
    tallest = np.abs(planes).reshape(-1, planes.shape[-1]).max(axis=0)
    water = tallest.max() / (direct.ppm - 4.7).clip(0.5)
    return (planes + 0.1 * (centre * water + edge * tallest)).astype(np.float32)


def test_water_and_axial_peaks_are_found_and_removed(
    sample, decomposed, catalogue, components_by_residue
):
    spoilt = [replace(p, planes=with_artifacts(p.planes, p.direct)) for p in sample.projections]
    clean, found = survey(sample.projections[0])[0], survey(spoilt[0])[0]
    assert (bool(clean.water), clean.axial) == (False, ())
    assert (bool(found.water), found.axial) == (True, (0.5,))
    components, _ = corrected(decomposed, catalogue, sample.hsqc, spoilt)
    assert_right(components, sample, components_by_residue)


def test_a_tall_amide_on_the_carriers_is_no_axial_peak(sample):
    found = sample.projections[0]
    rows = np.arange(found.planes.shape[1]) - found.planes.shape[1] / 2
    amide = np.outer(np.exp(-(rows**2) / 4), np.exp(-(((found.direct.ppm - 8.2) / 0.02) ** 2)))
    planes = (found.planes + 2 * found.planes.max() * amide).astype(np.float32)
    assert survey(replace(found, planes=planes))[0].axial == ()


def test_the_hsqc_is_picked_without_them(sample):
    spoilt = replace(
        sample.hsqc, intensities=with_artifacts(sample.hsqc.intensities, sample.hsqc.direct)
    )
    peaks, _ = pick_amides(spoilt, Settings().picking)
    assert sum(peak.kind != "artifact" for peak in peaks) == len(sample.protein.sequence.amides)


@pytest.mark.parametrize("name", ["CCONH", "HCCONH"])
@pytest.mark.parametrize("backwards", [False, True])
def test_a_tocsy_is_judged_by_its_whole_side_chains(catalogue, name, backwards):
    sequence = ProteinSequence("MKLIVEQRPLKIVLEKTILGASDF" * 3)
    axis, carrier, sweep = ("C", 40.0, 70.0) if name == "CCONH" else ("H", 2.8, 6.5)
    shifts = [
        2 * carrier - s.shift if backwards else s.shift
        for s in draw_shifts(sequence, np.random.default_rng(1))
        if s.atom[0] == axis and s.atom[1:] and abs(s.shift - carrier) < sweep / 2
    ]
    signals = tuple(Signal(name, {axis: shift}, {axis: 0.01}, 1.0, 10.0) for shift in shifts)
    trace = Trace(name, (axis,), np.array([carrier]), np.array([sweep]), *np.ones((3, 1, 1)))
    recorded = (RecordedAxis(name, axis, carrier, sweep, sweep),)
    amide = Component(1, 1, "backbone", {}, {}, 10.0, signals, traces=(trace,), axes=recorded)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        (turned,) = oriented([amide], catalogue)
    assert turned.axes[0].convention == Convention(reversed=backwards)


def one_axis(name, axis, carrier, sweep, shifts_by_amide):
    recorded = (RecordedAxis(name, axis, carrier, sweep, sweep),)
    signals = [
        tuple(Signal(name, {axis: shift}, {axis: 0.01}, 1.0, 10.0) for shift in shifts)
        for shifts in shifts_by_amide
    ]
    return [
        Component(k, k, "backbone", {}, {}, 10.0, own, axes=recorded)
        for k, own in enumerate(signals)
    ]


@pytest.mark.parametrize("seed", range(3))
def test_protons_without_methyls_are_judged_by_the_carbons_at_their_amides(catalogue, seed):
    sequence = ProteinSequence("SDCSEYPKDGCTNEYRPFCGSDNKTYGNKCNFCNAQEESNGT")
    drawn = draw_shifts(sequence, np.random.default_rng(seed))
    residues = [[s for s in drawn if s.residue == i and s.atom[1:]] for i in sequence.residues]
    protons = [[s.shift for s in own if s.atom[0] == "H"] for own in residues]
    carbons = [[s.shift for s in own if s.atom in ("CA", "CB")] for own in residues]
    true = Convention(reversed=True, lowered=True)
    shown = [[4.7 + 8 * folded(true.shown((ppm - 4.7) / 8)) for ppm in own] for own in protons]
    backbone = one_axis("CBCACONH", "C", 43.0, 70.0, carbons)
    with pytest.warns(DataWarning, match="reversed and shifted by a quarter"):
        found = oriented(one_axis("HCCONH", "H", 4.7, 8.0, shown), catalogue, backbone=backbone)
    assert (found[0].axes[0].convention, found[0].axes[0].certainty) == (true, 1)


def test_a_trosy_beside_a_decoupled_hsqc_is_named(sample):
    peaks = pick_amides(sample.hsqc, Settings().picking)[0]
    moved = [
        replace(peak, h=peak.h + 46 / 600, n_unfolded=peak.n_unfolded - 0.76) for peak in peaks
    ]
    with pytest.warns(DataWarning, match="HBHACBCACONH: the amides .* of a TROSY"):
        lay_out(sample.projections, moved, 1, Settings().decomposition)
