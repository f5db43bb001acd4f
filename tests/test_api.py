"""The public API, and the page of examples."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import spinloom

PAGE = (Path(__file__).resolve().parents[1] / "docs/reference/python.md").read_text()


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, names)
    in_memory = names["shifts"].assign(residue=names["shifts"].residue - 100)
    both = in_memory.merge(names["confident"], on=["residue", "residue_type", "atom"])
    assert len(both) > 0.9 * len(names["confident"]) > 0
    assert (both.shift_x - both.shift_y).abs().max() < 0.2
    with pytest.raises(spinloom.InputError, match=r'no table "noe/contacts".\n.*shifts'):
        _ = names["results"].contacts


def test_the_page_names_the_whole_api():
    spans = re.findall(r"`(?:spinloom\.)?(\w+)[`(]", PAGE)
    assert set(spinloom.__all__) <= set(spans)


def test_the_page_gives_each_function_with_its_arguments():
    stated = dict(re.findall(r"^\| `(\w+)\((.*?)\)`", PAGE, re.MULTILINE))
    for name in spinloom.__all__:
        if inspect.isfunction(function := getattr(spinloom, name)):
            given = inspect.signature(eval(f"lambda {stated.pop(name)}: None"))
            true = inspect.signature(function).parameters.values()
            assert [p.replace(annotation=p.empty) for p in true] == [*given.parameters.values()]
    assert not stated


def test_the_import_leaves_the_environment_alone():
    code = "import os; before = dict(os.environ)\n"
    code += "from spinloom import *; import spinloom.assignment.engine, spinloom.steps.step\n"
    code += "assert dict(os.environ) == before"
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("KMP_")}
    subprocess.run(
        [sys.executable, "-c", code], env=inherited | {"OMP_NUM_THREADS": "3"}, check=True
    )


def test_the_import_adds_one_finder_which_answers_only_for_former_names():
    code = """
import os, signal, sys, warnings

def state():
    handlers = [signal.getsignal(number) for number in signal.valid_signals()]
    return dict(os.environ), handlers, [*warnings.filters], [*sys.path], [*sys.path_hooks]

before, finders = state(), [*sys.meta_path]
import spinloom
assert state() == before
added, *others = sys.meta_path
assert others == finders
assert added.find_spec("spinloom.cli.step", None)
assert not any(added.find_spec(name, None) for name in ("json", "cli.step", "spinloom.api"))
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_failed_run_raises_its_message(tmp_path):
    (tmp_path / "config.yaml").write_text("hsqc: lost.ft2\n")
    with pytest.raises(spinloom.InputError, match=r"lost\.ft2"):
        spinloom.run(tmp_path)
    with pytest.raises(spinloom.InputError, match="has no results"):
        spinloom.load_results(tmp_path)


ROW = {"id": 1, "atom": "H", "offset": 0, "shift": 8.0}


@pytest.mark.parametrize(
    ("row", "sequence", "settings", "message"),
    [
        ({"id": 1, "atom": "H"}, "MKV", {}, "no column offset, shift"),
        (ROW | {"atom": "CX"}, "MKV", {}, 'has the atom "CX"'),
        (ROW, "MK1", {}, "not a sequence of one-letter codes"),
        (ROW, "MKV", {"sede": 1}, "sede"),
    ],
)
def test_bad_arguments_of_assign_are_named(row, sequence, settings, message):
    with pytest.raises(spinloom.InputError, match=message):
        spinloom.assign(pd.DataFrame([row]), sequence, **settings)
