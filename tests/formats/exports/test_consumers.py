"""The exports, loaded by the programs that users give them to. Run by `make test-exports`."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pynmrstar
import pytest

from spinloom.assignment.peak_labels import calculated_spectrum
from spinloom.formats.results.backbone import write_shifts
from spinloom.formats.results.restraints import write_restraints
from spinloom.model.restraints import DistanceRestraint, Restraints, TorsionRestraint
from spinloom.model.sequence import THREE_LETTER, ProteinSequence
from spinloom.statistics.drawing import draw_shifts

pytestmark = pytest.mark.consumers

SEQUENCE = ProteinSequence("GSHMACDEFPIKLNQRTVWYCGPA", -2)
DISULFIDES, CIS = [(3, 18)], 7
LISTS = ["HSQC", "HNCO", "CACON", "HNCACB", "HBHACONH", "CCONH", "HCCONH"]
RESTRAINTS = Restraints(
    [
        DistanceRestraint("noe", -1, "H", 0, "H", 0.0, 3.5),
        DistanceRestraint("hydrogen_bond", 12, "H", 8, "O", 1.7, 2.2),
        DistanceRestraint("disulfide", 3, "SG", 18, "SG", 2.0, 2.1),
    ],
    [TorsionRestraint(2, "PSI", 150.0, 190.0), TorsionRestraint(4, "PHI", -80.0, -50.0)],
)

OFFLINE = """
import sys

def refuse_network(event, _arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        sys.exit("A consumer has asked for the network.")

sys.addaudithook(refuse_network)
"""
WWPDB = """
from wwpdb.utils.nmr.NmrDpUtility import NmrDpUtility

checker = NmrDpUtility()
checker.setSource(sys.argv[1])
checker.setLog("report.json")
checker.addInput("check_mandatory_tag", True, "param")
checker.op(f"nmr-{sys.argv[1][-3:]}-consistency-check")
"""
WWPDB_WITH_MODEL = WWPDB.replace(
    "checker.op(", 'checker.addInput("coordinate_file_path", sys.argv[2], "file")\nchecker.op('
)
NEF_PIPELINES = "from nef_pipelines.main import main; main()"


@pytest.fixture(scope="module")
def shifts():
    """Every residue type, with a cis proline and methylenes of two lines, one, and both in one."""
    changed = {(CIS, "CB"): {"shift": 34.6}, (CIS, "CG"): {"shift": 24.4}}
    changed |= {(4, "HBx"): {"atom": "HB%"}, (-2, "HAx"): {"atom": "HA%"}}
    unseen = {(4, "HBy"), (-2, "HAy"), (5, "HBy"), (19, "HAy")}
    drawn = draw_shifts(SEQUENCE, np.random.default_rng(1), disulfides=DISULFIDES)
    seen = [s for s in drawn if (s.residue, s.atom) not in unseen]
    return [replace(s, **changed.get((s.residue, s.atom), {})) for s in seen]


@pytest.fixture(scope="module")
def export(tmp_path_factory, run_script, catalogue, shifts):
    folder = tmp_path_factory.mktemp("consumers")
    (folder / "s.fasta").write_text(SEQUENCE.letters)
    write_shifts(folder / "shifts.tsv", shifts)
    write_restraints(folder / "restraints.json", RESTRAINTS)
    for name in LISTS:
        peaks = calculated_spectrum(name, name, catalogue.peak_lists[name], shifts).peaks
        rows = [" ".join(f"{shift:.3f}" for shift in peak.shifts) + "\n" for peak in peaks]
        (folder / name).write_text("".join(rows))
    settings = {"sequence": "s.fasta", "first_residue": -2, "disulfides": DISULFIDES}
    settings["peak_lists"] = [{"experiment": name, "file": name} for name in LISTS]
    files = "--shifts shifts.tsv --restraints restraints.json --output export"
    done = run_script("export", "--settings", json.dumps(settings), *files.split(), cwd=folder)
    assert (done.returncode, done.stderr) == (0, "")
    return folder / "export"


@pytest.fixture
def consume(tmp_path):
    def consume(program, *words, given=""):
        command = [sys.executable, "-c", OFFLINE + program, *map(str, words)]
        done = subprocess.run(command, cwd=tmp_path, input=given, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return consume


@pytest.fixture
def imported(consume, export):
    """project.nef, once NEF-Pipelines has added files to it."""

    def imported(*words):
        text = consume(NEF_PIPELINES, *words, given=(export / "project.nef").read_text())
        return pynmrstar.Entry.from_string(text)

    return imported


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("project.nef", ["coordinate file is mandatory"]),
        ("shifts.str", ["coordinate file is mandatory", "Deposition of restraints"]),
    ],
)
def test_the_wwpdb_asks_only_for_coordinates_and_restraints(
    consume, export, tmp_path, name, wanted
):
    (tmp_path / name).write_bytes((export / name).read_bytes())
    consume(WWPDB, name)
    report = json.loads((tmp_path / "report.json").read_text())
    errors = [str(e) for kind, own in report["error"].items() if kind != "total" for e in own or ()]
    assert [error for error in errors if not any(words in error for words in wanted)] == []
    (chain,) = report["information"]["input_sources"][0]["polymer_sequence"]
    assert chain["comp_id"] == [THREE_LETTER[letter] for letter in SEQUENCE.letters]


def test_the_wwpdb_accepts_noes_together_with_the_bundle(consume, noesy_export, tmp_path):
    for name in ("project.nef", "bundle.cif"):
        (tmp_path / name).write_bytes((noesy_export / name).read_bytes())
    consume(WWPDB_WITH_MODEL, "project.nef", "bundle.cif")
    report = json.loads((tmp_path / "report.json").read_text())
    assert not report["error"]
    nef, model = report["information"]["input_sources"]
    assert {"dist_restraint", "spectral_peak"} <= nef["content_subtype"].keys()
    assert model["polymer_sequence"][0]["comp_id"] == nef["polymer_sequence"][0]["comp_id"]


def test_nef_pipelines_reads_the_sequence_from_nef(consume, export):
    words = ("fasta", "export", "sequence", "--in", export / "project.nef", "-")
    title, letters = consume(NEF_PIPELINES, *words).splitlines()
    assert (title.split()[-1], letters.replace(" ", "")) == ("-2", SEQUENCE.letters)


def test_nef_pipelines_loads_every_sparky_peak_list(imported, export):
    files = sorted(set((export / "sparky").iterdir()) - {export / "sparky/resonances.list"})
    nef = imported("sparky", "import", "peaks", *files)
    for path in files:
        peaks = nef[f"nef_nmr_spectrum_sparky_{path.stem}"]["_nef_peak"]
        assert len(peaks.data) == len(path.read_text().splitlines()) - 2 > 0
    amides = nef["nef_nmr_spectrum_sparky_calculated_hsqc"]["_nef_peak"].get_tag("sequence_code_2")
    assert amides == [str(i) if i >= 0 else "." for i in SEQUENCE.amides]


@pytest.mark.parametrize(
    ("program", "name", "options"),
    [
        ("sparky", "sparky/resonances.list", []),
        ("nmrstar", "shifts.str", ["--use-author"]),
        ("nmrpipe", "talos.tab", []),
    ],
)
def test_nef_pipelines_loads_the_shifts(imported, export, shifts, program, name, options):
    nef = imported(program, "import", "shifts", export / name, *options)
    loaded = nef.get_loops_by_category("nef_chemical_shift")[-1]
    assert "spinloom_probability" not in loaded.tags
    rows = loaded.get_tag(["sequence_code", "atom_name", "value"])
    found = {int(residue): float(value) for residue, atom, value in rows if atom == "CA"}
    assert found == pytest.approx({s.residue: s.shift for s in shifts if s.atom == "CA"}, abs=1e-3)
