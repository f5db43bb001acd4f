"""`spinloom init` and `spinloom check` on 3D spectra."""

import shutil
from dataclasses import replace

import nmrglue
import numpy as np
import pytest

from spinloom.cli.main import main
from spinloom.formats.settings.config import load_settings
from spinloom.formats.spectra.pipe import HEADER_BYTES, write_pipe_cube
from spinloom.steps.check import examine
from spinloom.steps.simulate import write_dataset

SMALL = {"projections": [], "points": 40, "nitrogen_points": 24, "direct_points": 160}
EXPERIMENTS = ["HNCO", "HNCA", "HNCACB", "CBCACONH", "HBHACONH"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cubes") / "data"
    simulated = write_dataset(folder, 24, spectra=EXPERIMENTS, **SMALL)
    return folder, {cube.name: cube for cube in simulated.spectra}


@pytest.fixture
def data(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "data")


def rewrite(path, cube, change):
    values = change(cube.read(slice(None), slice(None)))
    write_pipe_cube(path, replace(cube, read=lambda rows, columns: values[rows, :, columns]))


def as_planes(path, pattern):
    header, values = nmrglue.pipe.read(str(path))
    nmrglue.pipe.write(str(pattern), header | {"FDPIPEFLAG": 0}, values)
    path.unlink()


def as_bruker(folder, cube, pulse_program):
    (pdata := folder / "pdata/2").mkdir(parents=True)
    (folder / "acqus").write_text(f"##$PULPROG= <{pulse_program}>\n")
    cube.read(slice(None), slice(None)).astype("<i4").tofile(pdata / "3rrr")
    axes = {"proc3s": cube.indirect(0), "proc2s": cube.indirect(1), "procs": cube.direct}
    for (name, axis), mhz in zip(axes.items(), (70.9, 176.0, 700.0), strict=True):
        given = {"SI": axis.size, "OFFSET": axis.first_ppm, "SF": mhz, "SW_p": axis.sweep_ppm * mhz}
        (pdata / name).write_text("".join(f"##${k}= {v}\n" for k, v in given.items()))


def init(folder):
    (folder / "config.yaml").unlink()
    assert main(["init", str(folder)]) == 0
    return {entry.file: entry.experiment for entry in load_settings(folder / "config.yaml").spectra}


def test_init_goes_by_name_pulse_program_and_peaks(data, original):
    as_planes(data / "hnco.ft3", data / "HN(CA)CO" / "test%03d.ft3")
    as_bruker(data / "11", original[1]["HNCA"], "hncocagpwg3d")
    (data / "hnca.ft3").rename(data / "hnco_600.ft3")
    for k, name in enumerate(["hncacb", "cbcaconh", "hbhaconh"]):
        (data / f"{name}.ft3").rename(data / f"{k}.ft3")
    assert init(data) == {
        "HN(CA)CO/test%03d.ft3": "HNCACO",
        "11/pdata/2": "HNCOCA",
        "hnco_600.ft3": "HNCA",
        "0.ft3": "HNCACB",
        "1.ft3": "CBCACONH",
        "2.ft3": "HBHACONH",
    }
    assert "Left out" not in (data / "config.yaml").read_text()
    assert examine(data).problems == []


def test_init_says_why_it_leaves_a_spectrum_out(data, capsys):
    as_planes(data / "hnco.ft3", data / "hnco" / "%03d.ft3")
    (data / "hnco/007.ft3").unlink()
    shutil.copy(data / "hnca.ft3", data / "hnca_again.ft3")
    (data / "hbhaconh.ft3").rename(data / "noesy.ft3")
    header, values = nmrglue.pipe.read(str(data / "cbcaconh.ft3"))
    series = header | {"FDF1FTFLAG": 0}
    nmrglue.pipe.write(str(data / "cbcaconh.ft3"), series, values, overwrite=True)
    shutil.copy((data / "hncacb.ft3").rename(data / "a.ft3"), data / "b.ft3")
    assert init(data) == {"hnca.ft3": "HNCA"}
    printed = capsys.readouterr().out
    assert "3D spectrum a.ft3: choose from HNCOCA, HNCACB" in printed
    assert "hnco/%03d.ft3: 007.ft3 is missing" in printed
    assert "hnca_again.ft3: another HNCA" in printed
    assert "noesy.ft3: by its name it is a NOE experiment" in printed


def test_check_names_each_bad_spectrum(data, original):
    cubes = original[1]
    shutil.copy(data / "hnca.ft3", data / "hnco.ft3")
    rewrite(data / "hnca.ft3", cubes["HNCA"], np.abs)
    rewrite(data / "hncacb.ft3", cubes["HNCACB"], np.zeros_like)
    decay = np.linspace(1, 0.2, cubes["HNCO"].size[1])[:, None]
    rewrite(data / "cbcaconh.ft3", cubes["CBCACONH"], lambda v: v.sum(1, keepdims=True) * decay)
    with (data / "hbhaconh.ft3").open("r+b") as file:
        file.seek(HEADER_BYTES + 4000)
        file.write(np.float32("nan").tobytes())
    problems = "\n".join(examine(data).problems)
    for message in (
        "hnco.ft3: is declared as HNCO, but its third axis is 13C from 8.",
        "hnca.ft3: has no negative point, not even in its noise, so it is a magnitude spectrum",
        "hncacb.ft3: is blank",
        "cbcaconh.ft3: has the same peaks in most planes",
        "hbhaconh.ft3: holds 1 values that are not numbers",
    ):
        assert message in problems


def test_check_tells_another_sample_from_other_referencing(data, original, tmp_path):
    write_dataset(tmp_path / "other", 24, spectra=["HNCO"], seed=2, **SMALL)
    shutil.copy(tmp_path / "other/hnco.ft3", data)
    rewrite(data / "hnca.ft3", original[1]["HNCA"], lambda v: np.roll(v[::-1], (9, 3), (0, 2)))
    findings = examine(data)
    (warning,) = findings.warnings
    assert warning.startswith("hnco.ft3: the amides are not those of hnca.ft3, ")
    assert "another sample" in warning
    assert findings.problems == []
