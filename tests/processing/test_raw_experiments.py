import numpy as np
import pytest
import yaml

from spinloom.cli.main import main
from spinloom.decomposition.orientation import oriented
from spinloom.formats.experiments.cubes import read_cube
from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.experiments.raw_sources import settled_axes
from spinloom.formats.results.components import write_components
from spinloom.formats.settings.config import load_settings
from spinloom.model.component import Component, RecordedAxis, Signal
from spinloom.model.convention import Convention
from spinloom.model.errors import DataWarning, collected_warnings
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings.inputs import SpectrumEntry
from spinloom.statistics.drawing import draw_shifts
from spinloom.steps.raw import process_all

SPARSE = np.unique(np.random.default_rng(2).integers(0, (20, 24), (190, 2)), axis=0)
AXES = {"N": (118, 34), "CO": (176, 14), "C": (42, 76)}
HNCACB = [{"experiment": "HNCACB", "file": "1/ser"}]


def measurement(folder, catalogue, **config):
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    settings = load_settings(folder / "config.yaml")
    found = process_all(settings, folder)
    return read_measurement(settings.measured[0], folder, catalogue), found


def likeness(values, sample, direct, waves):
    """Of (increments, FIDs, columns) to absorptive lines with these waves."""
    lines = 1 / (1 + ((direct.ppm - sample.ppm("HN")) / 0.022) ** 2)
    return np.corrcoef(values.ravel(), (waves @ lines).ravel())[0, 1]


@pytest.mark.parametrize(
    ("steps", "first", "swapped"), [(None, 0, False), (None, 0.5, True), (SPARSE, 0.5, False)]
)
def test_a_3d_experiment_is_phased(hncacb, catalogue, tmp_path, steps, first, swapped):
    hncacb.cube(tmp_path / "1", steps, first, {"N": 90, "C": -30}, swapped)
    cube, (found,) = measurement(tmp_path, catalogue, spectra=HNCACB)
    assert (cube.axes, cube.size, cube.first_times) == (("N", "C"), (40, 48), (first, first))
    assert cube.carrier_ppm == pytest.approx([118, 42], abs=0.01)
    assert found.axes["C"].phase_deg == pytest.approx(-30, abs=6)
    recorded = np.argwhere(cube.recorded)
    assert steps is None or np.array_equal(recorded, steps)
    grid = cube.read(slice(None), slice(None)).reshape(20, 2, 24, 2, -1)
    waves = hncacb.waves({"C": recorded[:, 1] + first, "N": recorded[:, 0] + first})
    assert abs(likeness(grid[recorded[:, 0], :, recorded[:, 1]], hncacb, cube.direct, waves)) > 0.95
    assert np.array_equal(
        cube.read(slice(3, 6), slice(9, 20)), grid.reshape(40, 48, -1)[3:6, :, 9:20]
    )


@pytest.mark.parametrize("zeros", [False, True])
def test_a_run_that_was_stopped_is_used_as_far_as_it_went(hncacb, catalogue, tmp_path, zeros):
    path = hncacb.cube(tmp_path / "1")
    whole = path.read_bytes()
    path.write_bytes(whole[: 3072 * 1250].ljust(len(whole) * zeros, b"\0"))
    with pytest.warns(DataWarning, match="stopped early.* 305 of 480 increments"):
        assert measurement(tmp_path, catalogue, spectra=HNCACB)[0].recorded.sum() == 305


@pytest.mark.parametrize("receivers", [(20, 20, 20), (0, 100, 200)])
def test_projections_are_split_with_one_sign_and_scale(hncacb, catalogue, tmp_path, receivers):
    rows, steps = [("C", "N"), ("C", "CO"), ("C", "N", "CO")], np.arange(40)
    for k, (axes, receiver) in enumerate(zip(rows, receivers, strict=True)):
        fids = hncacb.fids(dict.fromkeys(axes, steps), receiver=receiver) * 2**k
        fids = hncacb.encoded(fids, 0, 5, steps)
        hncacb.bruker(tmp_path / str(k), fids, [("N", 5, 40 * 2 ** len(axes))])
    (tmp_path / "t.tsv").write_text("file C N CO\n0/ser 1 1 0\n1 1 0 1\n2/ser 1 1 1\n")
    peaks = [{"atoms": {"C": "CA(i)"}}, {"atoms": {"C": "CB(i)"}, "sign": -1}]
    own = {"projections": {"OWN": {"root": {"N": "N(i)", "CO": "C(i-1)"}, "peaks": peaks}}}
    axes = {name: {"carrier_ppm": c, "sweep_ppm": w} for name, (c, w) in AXES.items()}
    entry = {"experiment": "OWN", "table": "t.tsv", "axes": axes}
    catalogue = catalogue.extended(type(catalogue)(**own))
    split = measurement(tmp_path, catalogue, projections=[entry], experiments=own)[0]
    assert len({tuple(row) for row in split.coefficients}) == 8
    offsets = (hncacb.ppm(*split.axes) - split.carrier_ppm) / split.sweep_ppm
    columns, heights = np.rint(split.direct.index(hncacb.ppm("HN")[:, 0])).astype(int), []
    for plane, coefficients in zip(split.planes, split.coefficients, strict=True):
        at = np.rint((0.5 - offsets @ coefficients) * len(plane)).astype(int) % len(plane)
        heights.append(np.median(plane[at, columns] * hncacb.ppm("height")[:, 0]))
    assert 0 < 0.75 * max(heights) < min(heights)


def components_of(sample, convention):
    """The fit of an HNCACB, in a referencing that is 0.03 and 0.3 ppm off."""
    axes = (
        RecordedAxis("HNCACB", "N", 118, 34, 34),
        RecordedAxis("HNCACB", "C", 42, 76, 76, convention=convention),
    )
    return [
        Component(
            k,
            None,
            "backbone",
            {"HN": peak["HN"] + 0.03, "N": peak["N"] + 0.3},
            {"HN": 0.001, "N": 0.01},
            20.0,
            (Signal("HNCACB", {"C": peak["C"]}, {"C": 0.02}, peak["height"], 20.0),),
            width_ppm=0.04,
            axes=axes,
        )
        for k, peak in enumerate(sample.peaks)
    ]


def test_the_config_settles_the_direction_of_an_axis(amides, catalogue, tmp_path):
    (tmp_path / "1").mkdir()
    (tmp_path / "1/ser").touch()
    raw = [{"file": "1", "axes": {"N": {"reversed": False}}}]
    settings = load_settings(None, {"spectra": HNCACB, "raw": raw})
    settled = settled_axes(settings, tmp_path, catalogue)
    amides.peaks = [
        p | {"N": 236 - p["N"], "C": 45 if p["N"] < 111 else 57} for p in amides.peaks[:-6]
    ]
    mirrored = components_of(amides, Convention())
    with collected_warnings():
        axes = [oriented(mirrored, catalogue, settled=s)[0].axes[0] for s in ((), settled)]
    assert [axis.convention.reversed for axis in axes] == [True, False]


@pytest.mark.parametrize("name", ["hncacb.ft3", "hncacb.ucsf"])
def test_rebuild_gives_the_fit_and_what_it_missed(hncacb, catalogue, tmp_path, capsys, name):
    fitted = components_of(hncacb, Convention(reversed=True))
    true = hncacb.ppm("HN", "N", "C", "height") + np.array([0.03, 0.3, 0, 0])
    hncacb.peaks = [peak | {"C": 84 - peak["C"]} for peak in hncacb.peaks]
    hncacb.cube(tmp_path / "1", SPARSE)
    measurement(tmp_path, catalogue, spectra=HNCACB)
    write_components(tmp_path / "results/decomposition/components.npz", fitted[1:])
    assert main(["rebuild", str(tmp_path), "HNCACB", str(tmp_path / name)]) == 0
    cube = read_cube(SpectrumEntry(experiment="HNCACB", file=name), tmp_path, catalogue)
    values = cube.read(slice(None), slice(None))
    axes = (cube.direct, cube.indirect(0), cube.indirect(1))
    h, n, c = (np.rint(a.index(ppm)).astype(int) for a, ppm in zip(axes, true.T, strict=False))
    heights = values[n, c, h] * true[:, 3]
    usual = np.median(heights)
    assert (heights / usual)[true[:, 2] < 62].min() > 0.7  # beyond, CA and CB may cancel
    # The zeros of the schedule alone would leave artifacts of a tenth of a peak.
    assert np.median(np.abs(values[:, :, h])) < 0.01 * abs(usual)
    assert main(["rebuild", str(tmp_path), "HNCO", str(tmp_path / "other.ft3")]) == 1
    assert "no raw 3D experiment HNCO; it has HNCACB" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("sign", "offset", "message"),
    [(1, 0, ""), (1, 2, "a quarter of its sweep"), (-1, 2, "reversed and"), (1, 1, "no protein")],
)
def test_aliphatic_protons_away_from_their_carrier(catalogue, sign, offset, message):
    drawn = draw_shifts(
        ProteinSequence("AGEKGLTVDSIAFRAGLEYSTKVGDLNQAVIGTE" * 2), np.random.default_rng(0)
    )
    true = [s.shift for s in drawn if s.atom[:2] in ("HA", "HB")]
    axes = (RecordedAxis("HBHACONH", "N", 118, 34, 34), RecordedAxis("HBHACONH", "H", 4.7, 8, 8))
    shown = [4.7 + (sign * (ppm + offset - 4.7) + 4) % 8 - 4 for ppm in true]
    signals = tuple(Signal("HBHACONH", {"H": ppm}, {"H": 0.01}, 1.0, 20.0) for ppm in shown)
    component = Component(
        0, None, "backbone", {"HN": 8.0, "N": 120.0}, {}, 20.0, signals, axes=axes
    )
    with collected_warnings() as doubts:
        (found,) = oriented([component], catalogue, roots=False)
    assert any(message in doubt for doubt in doubts) if message else not doubts
    expected = {0: shown, 1: [], 2: true}[offset]
    assert [s.ppm["H"] for s in found.signals] == pytest.approx(expected)
