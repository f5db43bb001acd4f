import numpy as np
import pytest

from spinloom.formats.raw import open_raw
from spinloom.formats.spectra import read_spectrum
from spinloom.formats.spectra.bruker import Parameters
from spinloom.model.errors import DataWarning, InputError, collected_warnings
from spinloom.model.settings.inputs import RawEntry
from spinloom.model.settings.stages import PickingSettings
from spinloom.picking.amides import pick_amides
from spinloom.processing.hsqc import process_hsqc
from spinloom.processing.readings import agreeing, sharpest_readings

STEPS = np.arange(48)
SPARSE = np.sort(np.r_[0, 45, np.random.default_rng(1).permutation(STEPS[1:45])[:26]])


def processed(path, **given):
    entry = RawEntry(file=path.name, **given)
    (reading,) = agreeing([sharpest_readings(open_raw(path), ["N"], entry, (5.3, 14.0))])
    return process_hsqc(reading.acquisition, reading.given, (5.3, 14.0))


def assert_shows(spectrum, amides):
    """Each amide is a tall positive peak, and nothing is far below the baseline."""
    plane = spectrum.intensities / np.median(np.sort(spectrum.intensities.max(axis=1))[-40:])
    at = [(spectrum.indirect.index(n), spectrum.direct.index(h)) for h, n in amides.ppm("HN", "N")]
    assert plane[*np.rint(at).astype(int).T].min() > 0.4
    assert plane.min() > -0.15


@pytest.mark.parametrize(
    ("mode", "changes"), [(4, {"DTYPA": 2}), (5, {"BYTORDA": 1}), (6, {}), (6, {"GRPDLY": -1})]
)
def test_each_quadrature_and_kind_of_number(amides, tmp_path, mode, changes):
    with collected_warnings() as doubts:
        spectrum, found = processed(amides.hsqc(tmp_path / "1", mode, **changes))
    assert_shows(spectrum, amides)
    assert (found.referencing, doubts) == ("water", [])
    assert found.axes["N"].carrier_ppm == pytest.approx(118, abs=0.01)


@pytest.mark.parametrize("first", [0.0, 0.5, 0.25])
def test_the_phase_and_the_first_time_are_found(amides, tmp_path, first):
    spectrum, found = processed(amides.hsqc(tmp_path / "1", times=STEPS + first, phase=60))
    assert_shows(spectrum, amides)
    assert found.axes["N"].phase_deg == pytest.approx(60, abs=4)
    assert found.axes["N"].first_time == pytest.approx(first, abs=0.06)


def test_a_reversed_and_a_shifted_axis_are_corrected(amides, tmp_path):
    with pytest.warns(DataWarning, match="N axis of ser was reversed,"):
        assert_shows(processed(amides.hsqc(tmp_path / "1", times=-STEPS - 0.5))[0], amides)
    path = amides.hsqc(tmp_path / "2", times=STEPS + 0.5)
    with pytest.warns(DataWarning, match="was shifted by half its sweep"):
        assert_shows(processed(path, axes={"N": {"quadrature": "states"}})[0], amides)


def test_the_config_overrules_and_what_was_found_repeats_the_result(amides, tmp_path):
    path = amides.hsqc(tmp_path / "1", times=-STEPS)
    given = {"reversed": False, "phase_deg": 10, "carrier_ppm": 119}
    assert processed(path, axes={"n": given})[1].axes["N"].model_dump(include=set(given)) == given
    with collected_warnings():
        spectrum, found = processed(path)
    again = process_hsqc(open_raw(path), found, (5.3, 14.0))[0].intensities
    assert np.abs(again - spectrum.intensities).max() < 0.01 * again.max()


def test_referencing_by_pdata_or_by_the_temperature(amides, tmp_path):
    path = amides.hsqc(tmp_path / "1", TE=278.15)
    axes = open_raw(path).direct, open_raw(path).indirect[0]
    assert processed(path)[1].axes["HN"].carrier_ppm == pytest.approx(4.96, abs=0.01)
    for name, axis, ppm in zip(("procs", "proc2s"), axes, (4.7, 117.5), strict=True):
        amides.parameters(path.parent / "pdata/1" / name, SF=axis.mhz / (1 + ppm / 1e6))
    found = processed(path)[1]
    assert found.referencing == "header"
    assert [axis.carrier_ppm for axis in found.axes.values()] == [4.7, 117.5]
    assert processed(path, referencing="water")[1].axes["HN"].carrier_ppm > 4.9
    amides.parameters(path.parent / "pdata/1/procs", SF=500.13)
    assert processed(path)[1].referencing == "water"


def test_an_axis_that_nobody_referenced_follows_the_protons(amides, tmp_path):
    path = amides.hsqc(tmp_path / "1", TE=278.15)
    for name in ("", "2"):
        basic = Parameters(path.with_name(f"acqu{name}s")).number("BF1")
        amides.parameters(path.parent / f"pdata/1/proc{name}s", SF=basic)

    def carriers(**given):
        found = processed(path, **given)[1]
        return found.referencing, *(round(axis.carrier_ppm, 2) for axis in found.axes.values())

    assert carriers() == ("water", 4.96, 118.19)
    assert carriers(referencing="header") == ("header", 4.77, 118)
    amides.parameters(path.parent / "pdata/1/procs", SF=600 * (1 - 0.1e-6))
    assert carriers() == ("header", 4.87, 118.1)
    amides.parameters(path.parent / "pdata/1/procs", SF=600 * (1 - 3e-6))
    assert carriers()[0] == "water"


def test_after_a_stop_the_ser_is_longer_than_td(amides, tmp_path):
    fids = amides.fids({"N": STEPS}) * (STEPS < 36)[:, None, None]
    with pytest.warns(DataWarning, match="stopped early.* 36 of 48"):
        assert_shows(processed(amides.bruker(tmp_path / "1", fids, [("N", 4, 72)]))[0], amides)


@pytest.mark.parametrize("layout", ["nuslist", "vclist", "from 1", "zeros", "varian"])
def test_sparse_data_as_they_come(amides, tmp_path, layout):
    folder, fids = tmp_path / "1", amides.fids({"N": SPARSE})
    if layout == "varian":
        path = amides.varian(folder, 6, SPARSE, nimax=48)
    elif layout == "zeros":
        whole = amides.fids({"N": STEPS}) * np.isin(STEPS, SPARSE)[:, None, None]
        path = amides.bruker(folder, whole, [("N", 4, 96)])
    elif layout == "from 1":
        path = amides.bruker(folder, fids, [("N", 4, 96)], SPARSE + 1)
    else:
        path = amides.bruker(folder, fids, [("N", 4, 2 * len(SPARSE))])
        np.savetxt(folder / layout, SPARSE, "%d")
    with collected_warnings() as doubts:
        assert_shows(processed(path)[0], amides)
    assert [layout in doubt for doubt in doubts] == [True] * layout.endswith("list")


def test_a_schedule_that_was_left_over_or_lost(amides, tmp_path):
    path = amides.hsqc(tmp_path / "1")
    np.savetxt(path.with_name("nuslist"), np.random.default_rng(0).permutation(STEPS), "%d")
    with pytest.warns(DataWarning, match="its nuslist is not used"):
        assert_shows(processed(path)[0], amides)
    path = amides.bruker(tmp_path / "2", amides.fids({"N": SPARSE}), [("N", 4, 2 * len(SPARSE))])
    with collected_warnings() as doubts:
        processed(path)
    assert any("2/ser seems to skip" in doubt and "nuslist missing" in doubt for doubt in doubts)


def test_a_stale_fnmode(amides, tmp_path):
    fids = amides.encoded(amides.fids({"N": STEPS}), 0, 6, STEPS)
    with pytest.warns(DataWarning, match="is echo-antiecho, against its FnMODE"):
        assert_shows(processed(amides.bruker(tmp_path / "1", fids, [("N", 5, 96)]))[0], amides)


@pytest.mark.parametrize(("mode", "inner"), [(5, 1), (5, 2), (6, 1), (6, 2)])
def test_interleaved_spectra_are_refused_whatever_their_name(amides, tmp_path, mode, inner):
    doublet = np.exp(1j * np.pi * 93 / 2067 * (STEPS + 0.5))[:, None, None]
    parts = [
        amides.encoded(amides.fids({"N": STEPS}), 0, mode, STEPS) * part
        for part in (doublet.real, doublet.imag)
    ]
    path = amides.bruker(tmp_path / "1", np.stack(parts, inner), [("N", mode, 192)])
    with pytest.raises(InputError, match="1/ser: is interleaved"):
        processed(path)


@pytest.mark.parametrize(
    ("changes", "element"),
    [
        ({"axis": "pd"}, "C"),
        ({"sw1": 30000}, "C"),
        ({"dm": "nny", "dm2": "nnn"}, "C"),
        ({"axis": "pd", "dm": "nnn", "dm2": "nny"}, "N"),
        ({"sw1": 7800}, "H"),
    ],
)
def test_the_nucleus_of_a_varian_2d(amides, tmp_path, changes, element):
    assert open_raw(amides.varian(tmp_path / "a.fid", **changes)).indirect[0].element == element


def test_a_sparse_hsqc_with_a_repeated_increment(amides, tmp_path):
    steps = np.r_[0, 47, np.random.default_rng(1).permutation(STEPS[1:-1])[:22], 0]
    assert_shows(processed(amides.hsqc(tmp_path / "1", 6, steps))[0], amides)


def test_the_first_plane_of_a_series(amides, tmp_path):
    fids = amides.fids({"N": STEPS}).reshape(96, 1, -1) * np.array([1, 0.01, 0.01])[:, None]
    path = amides.bruker(tmp_path / "1", fids, [("N", 1, 3), ("N", 4, 96)])
    assert_shows(processed(path)[0], amides)


@pytest.mark.parametrize(("mode", "quadrature"), [(4, "states"), (6, "echo-antiecho")])
def test_varian(amides, tmp_path, mode, quadrature):
    spectrum, found = processed(amides.varian(tmp_path / "hsqc.fid", mode))
    assert_shows(spectrum, amides)
    assert (found.axes["N"].quadrature, found.axes["HN"].reversed) == (quadrature, False)


@pytest.mark.parametrize("backwards", [False, True])
def test_nmrpipe_with_a_digital_filter_that_it_does_not_state(amides, tmp_path, backwards):
    assert_shows(processed(amides.pipe(tmp_path / "test.fid", backwards))[0], amides)


def test_an_empty_tube_gives_a_warning(amides, tmp_path):
    amides.peaks = [peak | {"height": 0} for peak in amides.peaks]
    with pytest.warns(DataWarning, match="too few or too unlike to phase"):
        processed(amides.hsqc(tmp_path / "1"))


@pytest.mark.parametrize("name", ["ubiquitin", "trosy"])
def test_measured_data_give_the_peaks_of_their_own_2rr(reference, name):
    folder = reference / "formats/spectra" / name
    own, theirs = (
        np.array([(p.h, p.n) for p in pick_amides(s, PickingSettings())[0] if p.kind == "backbone"])
        for s in (processed(folder / "ser", referencing="header")[0], read_spectrum(folder))
    )
    same = (np.abs(own[:, None] - theirs) < (0.03, 0.3)).all(axis=2)
    assert min(same.any(axis=0).mean(), same.any(axis=1).mean()) >= 0.9
