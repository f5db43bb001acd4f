"""Programs, commands, configs and results of the two releases keep working.

Each archive holds what a release stored for a small simulated protein: projections for the first,
and raw 3D data with `known` for the second. To keep the second small, its FIDs and phased data are
zeros and its plane is rounded.
"""

import importlib
import inspect
import re
import runpy
import shutil
import sys
from pathlib import Path

import pytest

import spinloom
from spinloom._aliases import aliases
from spinloom.cli.main import main
from spinloom.formats.results.components import read_components, read_layout
from spinloom.formats.results.fold import read_conformers
from spinloom.formats.results.raw import read_phased
from spinloom.formats.results.restraints import read_restraints
from spinloom.model.plan import STAGES
from spinloom.model.section import section_in
from spinloom.model.settings import Settings

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def lines_of(name):
    return [line.split() for line in (HERE / name).read_text().splitlines()[1:]]


def offered(kind):
    """Each name of this kind, with its flags or keys."""
    return {name: set(rest) for found, name, *rest in lines_of("names.txt") if found == kind}


@pytest.mark.parametrize("release", ["0.1.0", "eb4459d"])
def test_released_imports_resolve_and_keep_their_arguments(release):
    for module, name, *arguments in lines_of(f"imports-{release}.txt"):
        found = getattr(importlib.import_module(module), name)
        if arguments:
            today = list(inspect.signature(found).parameters.values())
            assert [p.name for p in today[: len(arguments)]] == arguments, (module, name)
            assert all(p.default is not p.empty for p in today[len(arguments) :]), (module, name)


@pytest.mark.parametrize("kind", ["command", "script"])
def test_released_flags_remain(kind, capsys, monkeypatch):
    for name, flags in offered(kind).items():
        monkeypatch.setattr(sys, "argv", [name, "--help"])
        with pytest.raises(SystemExit, match="0"):
            if kind == "command":
                main([name, "--help"])
            else:
                runpy.run_path(str(ROOT / "scripts" / f"{name}.py"), run_name="__main__")
        assert flags <= set(re.findall(r"--[\w-]+", capsys.readouterr().out)), name


def test_released_rules_and_stages_remain():
    files = [ROOT / "Snakefile", ROOT / "workflow/Snakefile", *ROOT.glob("workflow/rules/*.smk")]
    text = "".join(path.read_text() for path in files)
    assert set(offered("rule")) <= set(re.findall(r"rule (?:\w+ as )?(\w+)(?: with)?:", text))
    assert set(offered("stage")) <= set(STAGES)


def test_released_config_keys_remain():
    for path, keys in offered("keys").items():
        section = Settings
        for key in filter(None, path.split(".")):
            section = section_in(section.model_fields[key].annotation)
        assert keys <= set(section.model_fields), path


def test_every_alias_leads_somewhere():
    for module, names in aliases().items():
        released = importlib.import_module(module)
        if "*" in names:
            today = importlib.import_module(f"spinloom.{names['*']}")
            for name in (n for n in vars(today) if n[0] != "_" and n not in names):
                assert hasattr(released, name)
        assert all(hasattr(released, name) for name in names if name != "*")
        assert not hasattr(released, "no_such_name")


def opened_whole(release, folder, run_script):
    """The results of a release, once every table has been read and the report made anew."""
    shutil.unpack_archive(HERE / f"results-{release}.tar.xz", folder, filter="data")
    results = spinloom.load_results(folder)
    assert all(len(results.table(name).columns) > 1 for name in results.tables)
    assert read_layout(results.folder / "decomposition/intervals.json").intervals

    # The report reads nearly every other kind of stored file.
    words = ("--config", "config.yaml", "--output", "results/report.html", "--values", "now.json")
    assert run_script("report", *words, cwd=folder).returncode == 0
    assert (folder / "now.json").read_text() == (results.folder / "summary.json").read_text()
    return results


def test_results_of_the_first_release_open_whole(tmp_path, run_script):
    results = opened_whole("0.1.0", tmp_path, run_script)
    assert results.shifts.residue.nunique() == 14
    assert read_conformers(results.folder / "structure/refinement/batch-1.npz")
    assert read_restraints(results.folder / "structure/restraints.json").distances


def test_the_manuals_example_reads_stored_shapes(tmp_path, monkeypatch, capsys):
    shutil.unpack_archive(HERE / "results-0.1.0.tar.xz", tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/reference/files.md").read_text(), re.S)[1])
    printed = [float(line.split()[2]) for line in capsys.readouterr().out.splitlines()]
    shapes = [
        s for c in read_components(Path("results/decomposition/components.npz")) for s in c.shapes
    ]
    assert printed == pytest.approx([shape.grid.ppm[shape.values.argmax()] for shape in shapes])


def test_results_of_the_second_release_open_whole(tmp_path, run_script):
    results = opened_whole("eb4459d", tmp_path, run_script)
    assert results.shifts.residue.nunique() == 12
    assert read_phased(results.folder / "raw/3.json", results.folder / "raw/3.npy").values.size
    page = (results.folder / "report.html").read_text()
    assert all(part in page for part in ("plot-known-changes", "3/ser", '"strips"'))
