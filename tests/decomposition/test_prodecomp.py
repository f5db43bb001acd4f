from dataclasses import replace

import numpy as np
import pytest

from spinloom.decomposition.geometry import only_planes
from spinloom.decomposition.rebuild import rebuild_plane
from spinloom.formats.results.components import read_components, write_components
from spinloom.model.errors import DataWarning, InputError


@pytest.fixture(scope="module")
def truth(simulated):
    return simulated()


@pytest.fixture(scope="module")
def components(truth, decomposed):
    return decomposed(truth.hsqc, truth.projections)[1]


@pytest.fixture
def assert_complete(components_by_residue):
    """Every amide is found, with its own and the preceding CA and CB."""

    def check(components, truth):
        found = components_by_residue(components, truth)
        assert sorted(found) == truth.protein.sequence.amides
        shifts = {(s.residue, s.atom): s.shift for s in truth.observable}
        hits = [
            any(
                s.experiment == name
                and abs(s.ppm.get("C", 0) - shifts[residue + offset, atom]) < 0.4
                for s in component.signals
            )
            for residue, component in found.items()
            for name, offset in (("HBHACBCACONH", -1), ("HBHACBCANH", 0))
            for atom in ("CA", "CB")
            if (residue + offset, atom) in shifts
        ]
        assert np.mean(hits) > 0.95

    return check


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"scheme": "staykova"},
        {"scheme": "tilted"},
        {"points": 41, "zero_filling": 3},
        {"points": 64, "zero_filling": 1},
        {"window": "none"},
        {"window": "gaussian", "drift_ppm": 0.008, "phase_error_deg": 8, "gain_error": 0.2},
    ],
    ids=str,
)
def test_any_scheme_and_processing_gives_all_amides(
    simulated, decomposed, assert_complete, options
):
    truth = simulated(**options)
    assert_complete(decomposed(truth.hsqc, truth.projections)[1], truth)


def test_amides_are_found_without_any_peak(truth, decomposed, assert_complete):
    assert_complete(decomposed(None, truth.projections)[1], truth)


def test_batches_give_each_amide_once(truth, components, decomposed, assert_complete):
    layout, batched = decomposed(truth.hsqc, truth.projections, batches=4)
    assert {interval.batch for interval in layout.intervals} == {1, 2, 3, 4}
    assert_complete(batched, truth)
    assert sum(c.kind == "backbone" for c in batched) == sum(
        c.kind == "backbone" for c in components
    )


def test_experiments_with_other_referencing_and_sign_are_registered(
    truth, decomposed, assert_complete
):
    def referenced(projections, h_ppm, n_ppm):
        direct = replace(projections.direct, first_ppm=projections.direct.first_ppm + h_ppm)
        carrier = projections.carrier_ppm + n_ppm * (np.array(projections.axes) == "N")
        return replace(projections, direct=direct, carrier_ppm=carrier, planes=-projections.planes)

    first, second = truth.projections
    layout, found = decomposed(
        truth.hsqc, [referenced(first, 0.21, 1.3), referenced(second, -0.1, -0.8)]
    )
    assert [c.offset_h_ppm for c in layout.calibrations] == pytest.approx([0.21, -0.1], abs=0.01)
    assert_complete(found, truth)


def test_carbons_are_brought_to_the_anchors_referencing(simulated, decomposed, assert_complete):
    truth = simulated(snr=60)
    first, second = truth.projections
    carrier = second.carrier_ppm + 2.6 * (np.array(second.axes) == "C")
    moved = replace(second, carrier_ppm=carrier)
    assert_complete(decomposed(truth.hsqc, [first, moved])[1], truth)


def test_amides_with_one_hsqc_peak_separate_by_their_carbonyl(
    simulated, decomposed, components_by_residue
):
    same = {(r, atom): shift for r in (4, 9) for atom, shift in (("H", 8.5), ("N", 121.0))}
    truth = simulated(moved=same | {(3, "C"): 174.0, (8, "C"): 177.0})
    found = components_by_residue(decomposed(truth.hsqc, truth.projections)[1], truth)
    assert found[4].id != found[9].id
    own = [s for s in found[4].signals if s.experiment == "HBHACBCANH" and s.significance > 10]
    assert min(signal.ownership for signal in own) < 0.9  # that experiment has no CO to tell by


def test_shapes_are_non_negative_and_peak_at_the_true_shifts(
    truth, components, components_by_residue
):
    shifts = {(s.residue, s.atom): s.shift for s in truth.observable}
    assert all((shape.values >= 0).all() for c in components for shape in c.shapes)
    alanine = components_by_residue(components, truth)[15]
    tops = {(s.experiment, s.axis, s.sign): s.grid.ppm[s.values.argmax()] for s in alanine.shapes}
    assert tops["HBHACBCACONH", "HN", 1] == pytest.approx(shifts[15, "H"], abs=0.02)
    assert tops["HBHACBCACONH", "N", 1] == pytest.approx(shifts[15, "N"], abs=0.3)
    assert tops["HBHACBCACONH", "CO", 1] == pytest.approx(shifts[14, "C"], abs=0.2)
    assert tops["HBHACBCANH", "C", 1] == pytest.approx(shifts[15, "CA"], abs=0.6)
    assert tops["HBHACBCANH", "C", -1] == pytest.approx(shifts[15, "CB"], abs=0.6)


def test_the_shape_solver_finds_what_its_start_lacks(
    truth, decomposed, components_by_residue, monkeypatch
):
    monkeypatch.setattr("spinloom.decomposition.signals.MOST_SIGNALS", 1)
    found = components_by_residue(decomposed(truth.hsqc, truth.projections[:1])[1], truth)[16]
    (shape,) = (s for s in found.shapes if s.axis == "C")
    assert len(found.signals) == 1
    for true in (s.shift for s in truth.observable if s.residue == 15 and s.atom in ("CA", "CB")):
        assert shape.values[round(shape.grid.index(true))] > 0.25 * shape.values.max()


def test_noise_gives_a_warning_and_no_component(truth, decomposed):
    rng = np.random.default_rng(0)
    noise = [
        replace(p, planes=rng.normal(size=p.planes.shape).astype(np.float32))
        for p in truth.projections
    ]
    with pytest.warns(DataWarning) as caught:
        assert decomposed(truth.hsqc, noise)[1] == []
    assert "no amide signal" in str(caught[-1].message)


def test_projections_that_cannot_place_the_carbonyl_are_refused(truth, decomposed):
    first = truth.projections[0]
    with_carbon = first.coefficients[:, first.axes.index("C")] != 0
    with pytest.raises(InputError, match="N projection"):
        decomposed(truth.hsqc, [only_planes(first, with_carbon)])


def test_a_blank_plane_is_refused(truth, decomposed):
    planes = truth.projections[0].planes.copy()
    planes[2] = 0
    with pytest.raises(InputError, match="projection 3 of HBHACBCACONH"):
        decomposed(truth.hsqc, [replace(truth.projections[0], planes=planes)])


def test_components_survive_their_file(components, tmp_path):
    write_components(tmp_path / "a.npz", components)
    again = read_components(tmp_path / "a.npz")
    assert again == components
    np.testing.assert_array_equal(again[3].traces[1].evidence, components[3].traces[1].evidence)
    write_components(tmp_path / "b.npz", again)
    assert (tmp_path / "a.npz").read_bytes() == (tmp_path / "b.npz").read_bytes()
    (tmp_path / "a.npz").write_bytes((tmp_path / "b.npz").read_bytes()[:999])
    with pytest.raises(InputError, match="not a whole file"):
        read_components(tmp_path / "a.npz")


def test_a_rebuilt_plane_has_the_true_peaks_and_no_cross_terms(
    truth, components, components_by_residue
):
    shifts = {(s.residue, s.atom): s.shift for s in truth.observable}
    plane = rebuild_plane([components_by_residue(components, truth)[16]], "H", "C")

    def height(carbon, proton):
        row, column = (
            plane.indirect.index(shifts[15, carbon]),
            plane.direct.index(shifts[15, proton]),
        )
        return plane.intensities[round(row), round(column)] / plane.intensities.max()

    assert min(height("CA", "HA"), height("CB", "HB%")) > 0.2
    assert height("CA", "HB%") == height("CB", "HA") == 0
    with pytest.raises(InputError, match="HBHACBCANH has C, CO, H, HN, N"):
        rebuild_plane(components, "HN", "Hnoe")
