"""3D experiments in the layouts that spectrometers and converters leave."""

import re

import numpy as np
import pytest
import yaml

from spinloom.cli.main import main
from spinloom.formats.experiments.measurements import read_measurement
from spinloom.formats.raw import open_raw
from spinloom.formats.settings.config import load_settings
from spinloom.model.errors import InputError, collected_warnings
from spinloom.model.settings.inputs import RawEntry
from spinloom.processing.direct import Transform
from spinloom.processing.referencing import reference as referenced
from spinloom.steps.raw import process_all

SPARSE = np.unique(np.random.default_rng(2).integers(0, (20, 20), (200, 2)), axis=0)
GRID = np.argwhere(np.ones((24, 20)))[:, ::-1]


def change(path, **values):
    for key, value in values.items():
        path.write_text(re.sub(rf"(?m)^##\${key}= .*", f"##${key}= {value}", path.read_text()))


@pytest.fixture
def doubts_of(hncacb, catalogue, tmp_path):
    """Processes an HNCACB, asserts that it holds the true signal, and returns the warnings."""

    def run(name, increments=None, **config):
        config["spectra"] = [{"experiment": "HNCACB", "file": name}]
        settings = load_settings(None, config)
        with collected_warnings(tmp_path) as doubts:
            process_all(settings, tmp_path)
        cube = read_measurement(settings.measured[0], tmp_path, catalogue)
        assert cube.sweep_ppm == pytest.approx([34, 76], abs=0.1)
        steps, sizes = np.argwhere(cube.recorded), cube.recorded.shape
        assert increments in (None, len(steps))
        grid = cube.read(slice(None), slice(None)).reshape(sizes[0], 2, sizes[1], 2, -1)
        lines = 1 / (1 + ((cube.direct.ppm - hncacb.ppm("HN")) / 0.022) ** 2)
        true = hncacb.waves({"C": steps[:, 1], "N": steps[:, 0]}) @ lines
        found = grid[steps[:, 0], :, steps[:, 1]]
        assert abs(np.corrcoef(found.ravel(), true.ravel())[0, 1]) > 0.9
        return " ".join(doubts)

    return run


def test_fntype_1_records_point_by_point(hncacb, tmp_path, doubts_of):
    hncacb.cube(tmp_path / "1", FnTYPE=1)
    assert not doubts_of("1/ser", 480)
    change(tmp_path / "1/acqus", FnTYPE=0)
    assert "point by point, against its FnTYPE" in doubts_of("1/ser", 480)


def test_a_stop_lowers_the_outer_td(hncacb, tmp_path, doubts_of):
    path = hncacb.cube(tmp_path / "1")
    whole = path.read_bytes()
    path.write_bytes(whole[: 3072 * 40 * 36].ljust(len(whole), b"\0"))
    change(tmp_path / "1/acqu3s", TD=36)
    assert "360 of 480 increments" in doubts_of("1/ser", 360)


def test_a_stale_aqseq(hncacb, tmp_path, doubts_of):
    hncacb.cube(tmp_path / "1", swapped=True, AQSEQ=0)
    assert "AQSEQ names the wrong inner axis" in doubts_of("1/ser", 480)


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("columns", [1, -1])
@pytest.mark.parametrize("stated", [True, False])
def test_schedules(hncacb, tmp_path, doubts_of, start, columns, stated):
    hncacb.cube(tmp_path / "1", SPARSE, FnTYPE=2 * stated)
    np.savetxt(tmp_path / "1/nuslist", SPARSE[:, ::columns] + start, "%d")
    if not stated:
        change(tmp_path / "1/acqu2s", TD=4, NusTD=4)
        change(tmp_path / "1/acqu3s", TD=len(SPARSE))
    doubts = doubts_of("1/ser", len(SPARSE))
    assert ("are exchanged" in doubts, "no parameter" in doubts) == (columns < 0, not stated)


def test_a_sparse_ser_that_was_expanded_with_zeros(hncacb, tmp_path, doubts_of):
    fids = np.zeros((24, 2, 20, 2, 320), complex)
    own = hncacb.increments(["N", "C"], SPARSE).reshape(-1, 2, 2, 320)
    fids[SPARSE[:, 1], :, SPARSE[:, 0]] = own
    hncacb.bruker(tmp_path / "1", fids, [("N", 6, 40), ("C", 5, 48)], SPARSE)
    assert "stopped" not in doubts_of("1/ser", len(SPARSE))


def test_the_schedule_of_another_experiment(hncacb, tmp_path, doubts_of):
    hncacb.cube(tmp_path / "1", SPARSE)
    np.savetxt(tmp_path / "1/nuslist", np.random.default_rng(0).permutation(SPARSE), "%d")
    with pytest.raises(InputError, match=r"1/ser: .* no order of its FIDs .*\n.*nuslist"):
        doubts_of("1/ser")


@pytest.mark.parametrize("steps", [None, SPARSE])
@pytest.mark.parametrize("array", ["phase2,phase", "phase,phase2"])
def test_varian_3d(hncacb, tmp_path, doubts_of, steps, array):
    own = np.argwhere(np.ones((20, 24)))[:, ::-1] if steps is None else steps
    fids = hncacb.increments(["C", "N"], own, (4, 6))
    fids = fids if array.endswith(",phase") else fids[:, [0, 2, 1, 3]]
    sizes = {"ni": 24, "ni2": 20} if steps is None else {"ni": len(own), "ni2": 1, "ni2max": 20}
    hncacb.varian_folder(
        tmp_path / "a.fid", fids, ["C", "N"], steps, array=array, phase2=[1, 2], **sizes
    )
    assert not doubts_of("a.fid", len(own))


def test_the_hsqc_tells_which_axis_is_nitrogen(amides, hncacb, tmp_path, doubts_of):
    amides.hsqc(tmp_path / "1")
    fids = hncacb.increments(["N", "C"], GRID, (4, 4))
    values = {"ni": 20, "ni2": 24, "array": "phase2,phase", "phase2": [1, 2]}
    hncacb.varian_folder(tmp_path / "a.fid", fids, ["N", "C"], **values)
    assert "its N evolves with ni" in doubts_of("a.fid", hsqc="1/ser")


def test_amides_that_match_no_other_experiment(amides, hncacb, tmp_path, doubts_of):
    hncacb.cube(tmp_path / "2")
    amides.hsqc(tmp_path / "1")
    assert not doubts_of("2/ser", hsqc="1/ser")
    nitrogens = np.random.default_rng(0).permutation(amides.ppm("N")[:, 0])
    amides.peaks = [peak | {"N": n} for peak, n in zip(amides.peaks, nitrogens, strict=True)]
    amides.hsqc(tmp_path / "3")
    assert "amides of 2/ser match those of no other" in doubts_of("2/ser", hsqc="3/ser")


@pytest.mark.parametrize("name", ["hncacb.fid", "hncacb/test%03d.fid"])
@pytest.mark.parametrize("layout", ["full", "zeros", "nuslist"])
def test_nmrpipe_3d(hncacb, tmp_path, doubts_of, name, layout):
    steps = GRID if layout == "full" else SPARSE
    fids = own = hncacb.increments(["N", "C"], steps, (4, 4))
    if layout == "nuslist":
        np.savetxt(tmp_path / "nuslist", steps, "%d")
    else:
        fids = np.zeros((24, 2, 20, 2, 320), complex)
        fids[steps[:, 1], :, steps[:, 0]] = own.reshape(-1, 2, 2, 320)
        fids = fids.reshape(48, 40, 320)
    hncacb.pipe_file(tmp_path / name, fids, ["C", "N"])
    assert "stopped" not in doubts_of(name, len(steps))
    assert main(["init", str(tmp_path), "--no-questions"]) == 0
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    assert config["spectra"] == [{"experiment": "HNCACB", "file": name}]


def test_one_plane_of_an_nmrpipe_fid(hncacb, tmp_path):
    fids = hncacb.increments(["N", "C"], GRID).reshape(48, 40, 320)
    hncacb.pipe_file(tmp_path / "test%03d.fid", fids, ["C", "N"])
    with pytest.raises(InputError, match=r"one plane of a 3D FID.\n.*test%03d.fid"):
        open_raw(tmp_path / "test001.fid")


@pytest.mark.parametrize(
    ("name", "fids", "recorded", "increments", "last"),
    [
        ("halted-hsqc", 160, 28, 14, [13]),
        ("nus-2d-no-fntype", 80, 80, 40, [399]),
        ("hmsist-hnco", 816, 816, 204, [31, 63]),
    ],
)
def test_real_parameters(reference, tmp_path, name, fids, recorded, increments, last):
    for path in (reference / "formats/bruker-parameters" / name).glob("*[s2t]"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    (tmp_path / "ser").write_bytes((b"\1" * 8192 * recorded).ljust(8192 * fids, b"\0"))
    with collected_warnings():
        raw = open_raw(tmp_path / "ser")
    assert (len(raw.steps), raw.steps.max(axis=0).tolist()) == (increments, last)


def test_a_real_hnco_that_nobody_referenced(reference, tmp_path):
    source = reference / "formats/bruker-parameters/hnco-sr0"
    (tmp_path / "pdata/1").mkdir(parents=True)
    for path in filter(lambda path: path.is_file(), source.rglob("*")):
        (tmp_path / path.relative_to(source)).write_bytes(path.read_bytes())
    np.random.default_rng(0).integers(-99, 99, 1024 * 4096, "<i4").tofile(tmp_path / "ser")
    found = referenced(Transform(open_raw(tmp_path / "ser")), ["N", "CO"], RawEntry(file="ser"))
    assert found.carriers_ppm["CO"] == pytest.approx(177.2, abs=0.05)
