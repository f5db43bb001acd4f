"""Programs and results of the released commit keep working.

The archive holds what that commit stored for a simulated protein of 14 residues.
"""

import importlib
import inspect
import shutil
from pathlib import Path

import pytest

import spinloom
from spinloom._aliases import aliases
from spinloom.formats.results.components import read_layout
from spinloom.formats.results.fold import read_conformers
from spinloom.formats.results.restraints import read_restraints

HERE = Path(__file__).parent


def test_released_imports_resolve_and_keep_their_arguments():
    for line in (HERE / "imports-0.1.0.txt").read_text().splitlines()[1:]:
        module, name, *arguments = line.split()
        found = getattr(importlib.import_module(module), name)
        if arguments:
            today = list(inspect.signature(found).parameters.values())
            assert [p.name for p in today[: len(arguments)]] == arguments, line
            assert all(p.default is not p.empty for p in today[len(arguments) :]), line


def test_every_alias_leads_somewhere():
    for module, names in aliases().items():
        released = importlib.import_module(module)
        if "*" in names:
            today = importlib.import_module(f"spinloom.{names['*']}")
            for name in (n for n in vars(today) if n[0] != "_" and n not in names):
                assert hasattr(released, name)
        assert all(hasattr(released, name) for name in names if name != "*")
        assert not hasattr(released, "no_such_name")


@pytest.fixture
def stored(tmp_path):
    shutil.unpack_archive(HERE / "results-0.1.0.tar.xz", tmp_path, filter="data")
    return tmp_path


def test_released_results_open_whole(stored, run_script):
    results = spinloom.load_results(stored)
    assert all(len(results.table(name).columns) > 1 for name in results.tables)
    assert results.shifts.residue.nunique() == 14
    assert read_layout(results.folder / "decomposition/intervals.json").intervals
    assert read_conformers(results.folder / "structure/refinement/batch-1.npz")
    assert read_restraints(results.folder / "structure/restraints.json").distances

    # The report reads every other kind of stored file.
    words = ("--config", "config.yaml", "--output", "results/report.html", "--values", "now.json")
    assert run_script("report", *words, cwd=stored).returncode == 0
    assert (stored / "now.json").read_text() == (results.folder / "summary.json").read_text()
