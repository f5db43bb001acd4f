import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import yaml

from spinloom.cli.main import main
from spinloom.formats.raw import is_raw, open_raw
from spinloom.formats.raw.nuslist import read_nuslist
from spinloom.formats.settings.config import load_settings
from spinloom.formats.spectra import describe_spectrum
from spinloom.model.errors import InputError, collected_warnings
from spinloom.steps.check import examine

SPARSE = np.unique(np.random.default_rng(2).integers(0, (20, 24), (60, 2)), axis=0)
CONFIG = {"hsqc": "1/ser", "spectra": [{"experiment": "HNCACB", "file": "2"}]}


def edit(pattern, new):
    return lambda path: path.write_text(re.sub(pattern, new, path.read_text(), count=1))


def resize(change):
    return lambda path: path.write_bytes(
        path.read_bytes().ljust(10**7)[: path.stat().st_size + change]
    )


def remove(path):
    path.unlink()


@pytest.fixture
def folder(amides, hncacb, tmp_path):
    amides.hsqc(tmp_path / "1")
    hncacb.cube(tmp_path / "2", SPARSE)
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(CONFIG))
    return tmp_path


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("1/acqus", remove, "1/acqus: is missing"),
        ("2/acqu3s", remove, "2/acqu3s: is missing"),
        ("2/nuslist", remove, "2/nuslist: is missing, and FnTYPE 2"),
        ("1/ser", resize(-100), "1/ser: .* no whole number of FIDs: by TD 640"),
        ("1/ser", resize(6144), "1/ser: has 98 FIDs, .* by TD 96 in acqu2s"),
        ("1/ser", resize(-3072 * 90), "1/ser: holds only 3 of its 48 increments"),
        ("2/nuslist", edit(r"(.*\n){5}", ""), r"2/ser: .* lines of its nuslist account for"),
        (
            "2/nuslist",
            edit(r"\d+ ", "25 "),
            "nuslist, line 1: has the index 25, but NusTD in acqu2s",
        ),
        ("2/nuslist", edit(r"\n\d+ ", "\n"), "nuslist, line 2: expected an index for each of 2"),
        ("1/acqu2s", edit("FnMODE= 5", "FnMODE= 3"), "acqu2s: .* quadrature mode FnMODE 3"),
        ("1/acqus", edit("SFO1", "SFO9"), "1/acqus: gives no number for SFO1"),
        ("1/acqus", edit("GRPDLY= 20", "GRPDLY= 20\n##$DTYPA= 1"), "1/acqus: has DTYPA 1"),
        ("config.yaml", edit("HNCACB", "HNCO"), "2/ser: is declared as HNCO"),
        ("config.yaml", edit("1/ser", "2/ser"), "2/ser: is a 3D experiment on 1H, 15N, 13C"),
        ("config.yaml", edit("^", "raw: [{file: 3/ser}]\n"), "3/ser is under `raw`, but"),
        ("config.yaml", edit("^", "raw: [{file: 2/ser, axes: {X: {}}}]\n"), 'unknown axis "X"'),
    ],
)
def test_bad_input_gets_the_file_the_parameter_and_a_remedy(folder, name, spoil, message):
    spoil(folder / name)
    (problem,) = examine(folder).problems
    assert re.search(message + r".*\n\w", problem)


def test_the_config_may_state_an_unknown_quadrature(folder):
    edit("FnMODE= 5", "FnMODE= 0")(folder / "1/acqu2s")
    edit("^", "raw: [{file: 1/ser, axes: {N: {quadrature: states-tppi}}}]\n")(
        folder / "config.yaml"
    )
    findings = examine(folder)
    assert (findings.problems, findings.steps["process_raw"]) == ([], "")


def test_raw_experiments_that_cannot_link_get_a_warning(folder):
    (folder / "sequence.fasta").write_text("AGEKGLTVDSIAFRAGLEYSTKVGDLNQAVIGTE")
    edit("^", "sequence: sequence.fasta\n")(folder / "config.yaml")
    assert not examine(folder).warnings
    edit("HNCACB", "CBCACONH")(folder / "config.yaml")
    assert "nothing can be linked" in examine(folder).warnings[0]


def test_a_damaged_varian_folder(amides, tmp_path):
    (tmp_path / "config.yaml").write_text("hsqc: a.fid")
    amides.varian(tmp_path / "a.fid", 4)
    resize(-10)(tmp_path / "a.fid/fid")
    assert "whole FIDs of np 640" in examine(tmp_path).problems[0]
    remove(tmp_path / "a.fid/procpar")
    assert "procpar: is missing" in examine(tmp_path).problems[0]


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_a_procpar_with_accents_and_blank_lines(amides, tmp_path, encoding):
    folder = amides.varian(tmp_path / "a.fid", 4)
    clean, procpar = open_raw(folder), folder / "procpar"
    comment = 'comment 2 2 8 0 0 2 1 0 1 64\n2 "25 °C"\n"pH 6"\n0\n'
    procpar.write_text(f"{procpar.read_text()} \n{comment}\n", encoding)
    saved = open_raw(folder)
    assert (saved.direct, saved.indirect, saved.program) == (clean.direct, clean.indirect, "gNhsqc")


def test_a_temperature_that_is_switched_off_is_not_read(amides, tmp_path):
    folder = amides.varian(tmp_path / "a.fid", 4, temp=40)
    assert open_raw(folder).temperature_k == pytest.approx(313.15)
    edit(r"(temp( \S+){8}) 1", r"\1 0")(folder / "procpar")
    assert not open_raw(folder).temperature_k


@pytest.mark.parametrize("first", ["NaN 0", "O 0", "about 0 0", "n/a"])
def test_a_damaged_first_row_of_a_schedule_is_no_title(tmp_path, first):
    (tmp_path / "nuslist").write_text(f"{first}\n1 2\n3 1\n")
    with pytest.raises(InputError, match=r"line 1: expected an index .*\n.* # before a title"):
        read_nuslist(tmp_path / "nuslist", {"a": 4, "b": 4})


def test_a_schedule_may_be_quoted(tmp_path):
    (tmp_path / "nuslist").write_text('"0","0"\n"3","1"\n')
    assert read_nuslist(tmp_path / "nuslist", {"a": 4, "b": 4}).tolist() == [[0, 0], [3, 1]]


def test_a_schedule_may_have_a_title_and_count_from_one(tmp_path):
    (tmp_path / "nuslist").write_bytes(b"Poisson gap, 25%\r\n# N, C\r\n1,1\r\n\r\n4\t2\r\n")
    assert read_nuslist(tmp_path / "nuslist", {"a": 4, "b": 4}).tolist() == [[0, 0], [3, 1]]


@pytest.mark.parametrize(
    ("name", "row", "increments", "points", "sweeps"),
    [("hncaco", 4096, 1024, [32, 32], [36, 10]), ("nus-hnco", 16384, 296, [48, 128], [36.6, 22])],
)
def test_real_parameter_files(reference, tmp_path, name, row, increments, points, sweeps):
    for path in (reference / "formats/bruker-parameters" / name).iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    (tmp_path / "ser").write_bytes(b"\1" * row * 4 * increments)
    raw = open_raw(tmp_path / "ser")
    assert (len(raw.steps), raw.complete, round(raw.filter_delay)) == (increments, True, 68)
    assert [(a.element, a.quadrature) for a in raw.indirect] == [
        ("N", "echo-antiecho"),
        ("C", "states-tppi"),
    ]
    assert [axis.points for axis in raw.indirect] == points
    assert [axis.sweep_ppm for axis in raw.indirect] == pytest.approx(sweeps, abs=0.05)


def test_init_reads_a_spectrometers_directory(folder, amides, hncacb, capsys):
    remove(folder / "config.yaml")
    amides.parameters(folder / "3/acqus", PULPROG="<zgpr>")
    (folder / "3/fid").write_bytes(b"\1" * 1024)
    amides.parameters(folder / "4/acqus", PULPROG="<hncogp3d>")
    failed = hncacb.cube(folder / "5", SPARSE)
    failed.write_bytes(bytes(failed.stat().st_size))
    resize(-3072 * 40)(hncacb.cube(folder / "6", SPARSE))
    hncacb.cube(folder / "7", SPARSE, PULPROG="<cbcaconhgp3d>")
    hncacb.cube(folder / "8", SPARSE, PULPROG="<noesyhsqcf3gp3d>")
    amides.hsqc(folder / "10")
    amides.hsqc(folder / "11", PULPROG="<hncogp3d>")
    assert main(["init", str(folder), "--no-questions"]) == 0
    settings, said = load_settings(folder / "config.yaml"), capsys.readouterr().out
    assert settings.hsqc == "10/ser"
    assert {e.experiment: e.file for e in settings.spectra} == {
        "HNCACB": "2/ser",
        "CBCACONH": "7/ser",
    }
    for line in (
        "1/ser: another HSQC",
        "3: a 1D spectrum",
        "4: it was set up, but not recorded",
        "5/ser: holds only 0 of",
        "6/ser: another HNCACB",
        "8/ser: by its name it is a NOE",
        "11/ser: a plane or a projection of hncogp3d",
    ):
        assert f"  {line}" in said


def test_a_run_picks_a_raw_hsqc_and_leaves_its_folder_alone(amides, tmp_path):
    raw = amides.hsqc(tmp_path / "spectrometer/1").parent
    before = {path: path.stat().st_mtime_ns for path in (raw, *raw.iterdir())}
    (dataset := tmp_path / "protein").mkdir()
    (dataset / "config.yaml").write_text("hsqc: ../spectrometer/1")
    command = [sys.executable, "-m", "spinloom", "run", dataset, "--cores", "1"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "referenced by water and the temperature" in done.stdout, done.stderr
    assert (dataset / "results/raw/_/spectrometer/1.ft2").exists()
    assert (dataset / "results/hsqc/peaks.tsv").read_text().count("backbone") >= 28
    assert before == {path: path.stat().st_mtime_ns for path in (raw, *raw.iterdir())}


def with_spectrum(sample, folder, zeros):
    """A blank processed spectrum, with the SF of each axis."""
    for name, (axis, zero) in zip(("procs", "proc2s", "proc3s"), zeros.items(), strict=False):
        offset = {"HN": 10, "N": 135, "C": 80}[axis]
        sample.parameters(folder / "pdata/1" / name, SI=8, SF=zero, OFFSET=offset, SW_p=2000)
    (folder / "pdata/1" / ("2rr", "3rrr")[len(zeros) - 2]).write_bytes(bytes(4 * 8 ** len(zeros)))


@pytest.mark.parametrize(("protons", "name"), [(600, "1/ser"), (599.95, "1/ser"), (599.9999, "1")])
def test_init_takes_a_2rr_only_if_it_is_referenced(amides, tmp_path, protons, name):
    with_spectrum(amides, amides.hsqc(tmp_path / "1").parent, {"HN": protons, "N": 60.797})
    assert main(["init", str(tmp_path), "--no-questions"]) == 0
    assert load_settings(tmp_path / "config.yaml").hsqc == name
    assert is_raw(tmp_path / "1") == (protons == 599.95)


@pytest.mark.parametrize(("carbons", "first_ppm"), [(150.87012, 82.66), (150.8697, 80)])
def test_a_3rrr_on_brukers_own_carbon_scale(hncacb, tmp_path, carbons, first_ppm):
    hncacb.cube(tmp_path / "1", SPARSE)
    edit(r"BF1= .*", "BF1= 150.87012")(tmp_path / "1/acqu3s")
    with_spectrum(hncacb, tmp_path / "1", {"HN": 600, "N": 60.797, "C": carbons})
    with collected_warnings() as doubts:
        axis = describe_spectrum(tmp_path / "1").axes[0]
    assert axis.first_ppm == pytest.approx(first_ppm, abs=0.01)
    assert ["SF equals BF1" in doubt for doubt in doubts] == [True] * (first_ppm > 80)


def test_a_config_that_names_a_coupling_experiment_is_warned(folder):
    edit("hncacbgp3d", "hncacbgpjc3d")(folder / "2/acqus")
    assert "measures couplings" in examine(folder).warnings[0]
