import pytest

from spinloom.formats.results.spin_systems import read_spin_systems
from spinloom.formats.settings.config import load_settings
from spinloom.model.errors import InputError
from spinloom.model.settings import Settings
from spinloom.steps.checks import Inspection, lists
from spinloom.steps.simulate import write_dataset
from spinloom.steps.spin_systems import gather_spin_systems


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lists") / "set"
    write_dataset(folder, 30, projections=[], peak_lists=["HSQC", "HNCO", "HNCACB", "CBCACONH"])
    return folder


def settings_of(*entries, **keys):
    return Settings(peak_lists=[{"experiment": e, "file": f} for e, f in entries], **keys)


def problems(settings, dataset):
    lists.check(inspection := Inspection(settings, dataset))
    return inspection.problems


def test_the_script_writes_what_the_library_builds(dataset, run_script, tmp_path):
    outputs = ["--output", tmp_path / "systems.json", "--table", tmp_path / "systems.tsv"]
    done = run_script("build_spin_systems", "--config", dataset / "config.yaml", *outputs)
    assert done.returncode == 0
    settings = load_settings(dataset / "config.yaml")
    assert problems(settings, dataset) == []
    systems = read_spin_systems(tmp_path / "systems.json")
    assert systems == gather_spin_systems(settings, dataset, None, [])
    assert len(systems) >= 27
    assert (tmp_path / "systems.tsv").read_text().startswith("id\tatom\toffset\tshift")


def test_lists_without_a_link_are_an_error_only_with_a_sequence(dataset):
    entries = [("HSQC", "hsqc.tsv"), ("HNCO", "hnco.tsv"), ("CBCA(CO)NH", "cbcaconh.tsv")]
    assert len(gather_spin_systems(settings_of(*entries), dataset, None, [])) >= 27
    settings = settings_of(*entries, sequence="sequence.fasta")
    (problem,) = problems(settings, dataset)
    assert problem.startswith("hsqc.tsv, hnco.tsv, cbcaconh.tsv: no sequential link")
    with pytest.raises(InputError, match="no sequential link"):
        gather_spin_systems(settings, dataset, None, [])


def test_a_mars_table_supplies_the_link_that_lists_lack(dataset):
    whole = gather_spin_systems(load_settings(dataset / "config.yaml"), dataset, None, [])
    rows = [[r.shifts(a, 0) for a in ("H", "N", "CA")] for r in (s.readings[0] for s in whole)]
    lines = [f"PR_{k} {h[0]} {n[0]} {ca[0]}" for k, (h, n, ca) in enumerate(rows) if ca]
    (dataset / "mars.tab").write_text("\n".join(["H N CA", *lines]))
    settings = settings_of(("mars", "mars.tab"), ("CBCACONH", "cbcaconh.tsv"), sequence="s.fasta")
    best = [system.readings[0] for system in gather_spin_systems(settings, dataset, None, [])]
    assert sum(bool(r.shifts("CA", 0) and r.shifts("CA", -1)) for r in best) >= 26


def test_the_check_reports_every_problem_at_once(dataset):
    entries = [("HNCACBB", "hncacb.tsv"), ("HNCA", "hnco.tsv"), ("MARS", "absent.tab")]
    unknown, misfit, absent = problems(settings_of(*entries, sequence="s.fasta"), dataset)
    assert "Did you mean HNCACB?" in unknown
    assert "hnco.tsv, line 2" in misfit
    assert "absent.tab" in absent
