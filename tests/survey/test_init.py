import argparse
import io
import shutil

import numpy as np
import pytest

from spinloom.cli import init
from spinloom.formats.settings.config import load_settings
from spinloom.formats.spectra.pipe import write_pipe
from spinloom.model.errors import InputError
from spinloom.model.spectrum import Axis, Spectrum
from spinloom.steps.check import examine
from spinloom.steps.simulate import write_dataset
from tests.formats.results.test_backbones import POOR, chain
from tests.formats.spectra.test_read_spectrum import bruker_folder

LETTERS = "MQIFVKTLTGKTITLEVEPSDTIENVKAK"
AMIDES = np.column_stack([np.linspace(7, 9.5, 25), np.linspace(130, 105, 25)])


def run(folder, *options):
    parser = argparse.ArgumentParser()
    init.add_arguments(parser)
    assert init.run(parser.parse_args([str(folder), *options])) == 0
    return load_settings(folder / "config.yaml")


def peak_list(path, *carbons, amides=AMIDES):
    rows = [f"{h:.3f},{n:.3f}" + f",{c}" * bool(c) for h, n in amides for c in carbons or [0]]
    path.write_text("\n".join(["H,N,C" if carbons else "H,N", *rows]))


def spectrum(path):
    values = np.arange(32, dtype=np.float32).reshape(4, 8)
    write_pipe(path, Spectrum(values, Axis(4, 130, -7, 60), Axis(8, 10, -0.5, 600)))


@pytest.fixture
def projections(tmp_path):
    (tmp_path / "protein.fasta").write_text(f">p\n{LETTERS}\n")
    spectrum(tmp_path / "trosy.ft2")
    for k in range(4):
        spectrum(tmp_path / "exp 12" / f"{k}.ft2")
    rows = "".join(f"{k}.ft2;1;{k - 1};{k % 2}\n" for k in range(4))
    (tmp_path / "exp 12" / "planes.csv").write_text("file;N;C;H\n" + rows)
    return tmp_path


def test_lists_by_name_and_by_content(tmp_path):
    (tmp_path / "séquence #1.txt").write_text(LETTERS)
    (tmp_path / "notes.txt").write_text("Recorded at 25 C, pH 6.5.\n")
    (tmp_path / "broken.list").write_text("Assignment w1 w2\n?-? 8.1\n")
    (tmp_path / "results").mkdir()
    peak_list(tmp_path / "results" / "old.csv")
    lists = {
        'my "CBCANH", final: 2.csv': ("HNCACB", 55.1, 30.2),
        "no": ("HSQC",),
        "a.csv": ("HNCO", 176.1),
        "b.csv": ("HNCACO", 176.1, 174.2),
        "c.csv": ("HNCOCA", 55.1),
        "d.csv": ("HNCA", 55.1, 58.2),
        "e.csv": ("CBCACONH", 55.1, 30.2),
        "hnco.csv": ("HNCACB", 55.1, 58.2, 30.2, 41.1),
    }
    for name, (_, *carbons) in lists.items():
        peak_list(tmp_path / name, *carbons)
    settings = run(tmp_path)
    assert (settings.sequence, settings.disordered) == ("séquence #1.txt", None)
    assert {e.file: e.experiment for e in settings.peak_lists} == {
        n: v[0] for n, v in lists.items()
    }
    assert "#   broken.list: line 2: expected 2 shifts" in (tmp_path / "config.yaml").read_text()


def left_out(folder):
    lines = (folder / "config.yaml").read_text().partition("# Left out:\n")[2].splitlines()
    return dict(line.removeprefix("#   ").split(": ", 1) for line in lines)


def test_published_names_are_read_whole(tmp_path):
    carbons, protons = (55.1, 30.2), (4.3, 1.9)
    lists = {
        "ubq_C(CO)NH_2.csv": ("CCONH", carbons),
        "hcconh.csv": ("HCCONH", protons),
        "(H)CC(CO)NH-TOCSY.csv": ("CCONH", carbons),
        "hccconhgpwg3d2.csv": ("HCCONH", protons),
        "b_trhncocacbgp3d.csv": ("HNCOCACB", carbons),
        "ghn_ca_co.csv": ("HNCACO", (176.1,)),
        "1.csv": ("CCONH", (*carbons, 23.5)),
        "2.csv": ("HCCONH", (*protons, 0.8)),
        "3.csv": ("HBHACONH", protons),
    }
    others = {
        "hncannh.csv": (55.1, 58.2),
        "hncaigp3d.csv": (55.1,),
        "HBHANH.csv": protons,
        "HAHBCACBNH.csv": carbons,
        "(H)CACON.csv": (55.1,),
    }
    for name, shifts in ({name: shifts for name, (_, shifts) in lists.items()} | others).items():
        peak_list(tmp_path / name, *shifts)
    declared = {entry.file: entry.experiment for entry in run(tmp_path).peak_lists}
    assert declared == {name: experiment for name, (experiment, _) in lists.items()}
    assert set(left_out(tmp_path)) == set(others)


@pytest.mark.parametrize(("step", "experiment"), [(-1, "CONCACON"), (1, "CACONCACON")])
def test_glycines_tell_two_experiments_with_the_same_letters(tmp_path, step, experiment):
    letters = "MAGKLEVGDSAKGLE"
    nitrogen = [109.0 if letter == "G" else 118 + i / 2 for i, letter in enumerate(letters)]
    inner = range(1, len(letters) - 1)
    basis = [f"{i},{45.2 if letters[i - 1] == 'G' else 56.1},175.1,{nitrogen[i]}" for i in inner]
    sections = [f"{i},175.1,{nitrogen[j]},1" for i in inner for j in (i, i + step)]
    (tmp_path / "hcacon.csv").write_text("\n".join(["id,CA,CO,N", *basis]))
    (tmp_path / "hcaconcacon.csv").write_text("\n".join(["basis,CO,N,height", *sections]))
    assert [entry.experiment for entry in run(tmp_path).peak_lists] == ["CACON", experiment]


def test_every_file_is_used_or_left_out_with_a_reason(tmp_path):
    files = {
        "protein.tab": f">p\n{LETTERS}\n",
        "fixed.tab": "".join(f"{7 * k} {'DEFHKN'[k % 3 :]}\n" for k in range(1, 9)),
        "systems.dat": "1 121.1 7.7 53.1 56.1 39.6 32.2\n2 121.4 8.4 57.6 53.1 31.9 39.6\n",
        "notes": "Recorded at 25 C.\n",
        "photo.jpg": "\0\0\1",
        "mars.txt": "H N CA CA-1\nPR_1 8.1 120.2 55.1 58.2\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    settings = run(tmp_path)
    assert settings.sequence == "protein.tab"
    assert [(entry.experiment, entry.file) for entry in settings.peak_lists] == [
        ("MARS", "mars.txt")
    ]
    assert set(left_out(tmp_path)) == {"fixed.tab", "systems.dat", "notes", "photo.jpg"}
    assert "fixed assignments" in left_out(tmp_path)["fixed.tab"]


@pytest.mark.parametrize("carbons", [(), (176.1,)])
def test_lists_that_cannot_link_still_pass_the_check(tmp_path, carbons):
    (tmp_path / "protein.fasta").write_text(f">p\n{LETTERS}\n")
    peak_list(tmp_path / "peaks.csv", *carbons)
    assert bool(run(tmp_path).sequence) == (not carbons)
    findings = examine(tmp_path)
    assert not findings.problems
    assert findings.steps["glide_sequence"] and not findings.steps["build_spin_systems"]


def test_disorder_is_left_for_the_run_to_find(tmp_path):
    peak_list(tmp_path / "cconh.csv", 56.1, 30.2, 24.5, amides=AMIDES * [0.2, 1] + [6.6, 0])
    assert run(tmp_path).disordered is None
    assert "# disordered: true" in (tmp_path / "config.yaml").read_text()


def test_without_a_terminal_unknowns_are_marked_comments(projections):
    settings = run(projections)
    assert (settings.hsqc, settings.projections) == ("trosy.ft2", [])
    config = projections / "config.yaml"
    head, mark, entry = config.read_text().partition("  # - experiment: ???")
    assert "# TODO 4 projections in exp 12/planes.csv" in head and mark
    entry = entry.replace("  # ", "  ").replace("???", "30")
    config.write_text(f"{head}  - experiment: HBHACBCANH{entry}")
    (filled,) = load_settings(config).projections
    assert (filled.table, list(filled.axes)) == ("exp 12/planes.csv", ["N", "C", "H"])


def test_at_a_terminal_only_unknowns_are_asked(projections, monkeypatch):
    terminal = io.StringIO("9\nhbhacbcanh\n118 30\n40 0\n40,5 70\n=\n4.7, 8\n")
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", terminal)
    (entry,) = run(projections).projections
    assert entry.experiment == "HBHACBCANH"
    assert [(a.carrier_ppm, a.sweep_ppm) for a in entry.axes.values()] == [
        (118, 30),
        (40.5, 70),
        (4.7, 8),
    ]
    assert terminal.read() == ""


def test_planes_without_a_table_are_not_taken_for_an_hsqc(projections):
    (projections / "exp 12" / "planes.csv").unlink()
    (projections / "trosy.ft2").unlink()
    assert run(projections).hsqc is None
    assert "TODO 4 spectra in exp 12/" in (projections / "config.yaml").read_text()


def test_paramagnetic_entry(tmp_path):
    (tmp_path / "model.pdb").write_text("END\n")
    (tmp_path / "ref.list").write_text("Assignment w1 w2\nS2N-H 119.4 9.02\n")
    peak_list(tmp_path / "hsqc_Dy.csv")
    settings = run(tmp_path)
    (entry,) = settings.paramagnetic
    assert (entry.metal, entry.peaks, entry.diamagnetic) == ("Dy", "hsqc_Dy.csv", "ref.list")
    assert settings.peak_lists == []


def test_a_config_is_never_lost(tmp_path):
    (tmp_path / "config.yaml").write_text("seed: 5\n")
    with pytest.raises(InputError, match="exists already"):
        run(tmp_path)
    run(tmp_path, "--force")
    assert run(tmp_path, "--force").seed == 1
    assert (tmp_path / "config.yaml.old").read_text() == "seed: 5\n"


def test_missing_folder(tmp_path):
    with pytest.raises(InputError, match="is not a folder"):
        run(tmp_path / "nowhere")


@pytest.mark.parametrize("case", ["lists-p3a", "lists-gamma", "lists-sh2", "lists-ubiquitin"])
def test_measured_lists_are_recognised_without_their_names(reference, tmp_path, case):
    source = reference / "measured" / case / "input"
    entries = load_settings(source / "config.yaml").peak_lists
    for k, entry in enumerate(entries):
        shutil.copyfile(source / entry.file, tmp_path / f"{k}.txt")
    assert [e.experiment for e in run(tmp_path).peak_lists] == [e.experiment for e in entries]


@pytest.mark.parametrize(
    ("folder", "table", "experiment", "axes"),
    [
        ("cbcaconh", "file N C\n0.ft2 1 1", "CBCACONH", ["N", "C"]),
        ("cbcaconh", "file N CO CA C\n0.ft2 1 1 1 1", "APSY-CBCACONH", ["N", "CO", "CA", "C"]),
        ("hacanh", "file alpha beta sweep_hz\n0.ft2 30 0 2000", "APSY-HACANH", ["N", "CA", "HA"]),
    ],
)
def test_apsy_and_3d_tables_are_recognised(tmp_path, monkeypatch, folder, table, experiment, axes):
    spectrum(tmp_path / folder / "0.ft2")
    (tmp_path / folder / "planes.txt").write_text(table)
    terminal = io.StringIO("50 30\n" * len(axes))
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", terminal)
    (entry,) = run(tmp_path).projections
    assert (entry.experiment, list(entry.axes)) == (experiment, axes)


def test_spectra_that_only_look_plain_do_not_displace_the_hsqc(tmp_path):
    for number, program in enumerate(["hsqcf3gpiaphwg", "hsqct2etf3gpsi", "hsqcetf3gpsi"], 1):
        spectrum(tmp_path / str(number) / "test.ft2")
        (tmp_path / str(number) / "acqus").write_text(f"##$PULPROG= <{program}>\n")
    (tmp_path / "hnco_jnh").mkdir()
    peak_list(tmp_path / "hnco_jnh" / "peaks.csv", 176.1)
    settings = run(tmp_path)
    assert (settings.hsqc, settings.peak_lists) == ("3/test.ft2", [])
    assert "IPAP" in left_out(tmp_path)["1/test.ft2"]
    assert "couplings" in left_out(tmp_path)["hnco_jnh/peaks.csv"]


def test_a_file_that_is_left_out_has_its_own_reason(tmp_path):
    (tmp_path / "protein.fasta").write_text(f">p\n{LETTERS}\n")
    (tmp_path / "complex.txt").write_text(f">a\n{LETTERS}\n>b\n{LETTERS[::-1]}\n")
    (tmp_path / "model.pdb").write_text(chain(LETTERS, b=POOR[: len(LETTERS)]))
    pdata = bruker_folder(tmp_path / "1") / "pdata"
    shutil.copytree(pdata / "1", pdata / "2")
    (pdata / "1" / "notes.txt").write_text("Phased by eye.\n")
    assert run(tmp_path).hsqc == "1"
    reasons = left_out(tmp_path)
    assert set(reasons) == {"complex.txt", "model.pdb", "1/pdata/2/2rr", "1/pdata/1/notes.txt"}
    assert "joined into one sequence" in reasons["complex.txt"]
    assert "pLDDT is too low" in reasons["model.pdb"]


def test_brukers_order_of_angles_is_found_by_the_pulse_program(tmp_path, monkeypatch):
    spectrum(tmp_path / "5" / "test.ft2")
    (tmp_path / "5" / "acqus").write_text("##$PULPROG= <rd_hnca_32>\n")
    (tmp_path / "planes.txt").write_text("file alpha sweep_hz\n5/test.ft2 30 2000")
    terminal = io.StringIO("50 30\n" * 2)
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", terminal)
    (entry,) = run(tmp_path).projections
    assert (entry.experiment, entry.angle_axes) == ("HNCA", ["C", "N"])


def test_a_plane_of_a_3d_experiment_does_not_displace_the_hsqc(tmp_path):
    for number, program in enumerate(["best_trosy_hnco", "gNhsqc"], 1):
        spectrum(tmp_path / str(number) / "test.ft2")
        (tmp_path / str(number) / "procpar").write_text(f'seqfil 2 2\n1 "{program}"\n')
    assert run(tmp_path).hsqc == "2/test.ft2"


@pytest.mark.parametrize("raw", [False, True])
def test_the_experiments_of_disordered_proteins(tmp_path, raw):
    small = {"points": 16, "nitrogen_points": 16, "direct_points": 128, "projections": []}
    write_dataset(tmp_path, spectra=["HNN"], peak_lists=["HNN", "HNCN", "CON"], raw=raw, **small)
    for name, number in (("config.yaml", ".old"), ("hnn.tsv", "a.tsv"), ("hncn.tsv", "b.tsv")):
        (tmp_path / name).rename(tmp_path / number)
    settings = run(tmp_path)
    declared = {entry.file: entry.experiment for entry in settings.peak_lists}
    assert declared == {"a.tsv": "HNN", "b.tsv": "HNCN", "con.tsv": "CON"}
    assert [entry.experiment for entry in settings.spectra] == ["HNN"]
