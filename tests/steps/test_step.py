"""What all step scripts share."""

import os
import signal
import subprocess
import sys
import textwrap

import pytest

from spinloom.formats.results.logs import read_error, read_warnings

SCRIPT = """
import numpy
from pathlib import Path
from spinloom.steps.step import progress, run_step, step_parser
from spinloom.formats.disk.output import write_text
from spinloom.model.errors import InputError, warn

def main(step):
{}

run_step(step_parser("A step."), main)
"""


@pytest.fixture
def step(tmp_path):
    def run(body, **environment):
        (tmp_path / "step.py").write_text(SCRIPT.format(textwrap.indent(body, "    ")))
        command = [sys.executable, "step.py", "--log", "step.log"]
        env = os.environ | environment
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


def test_warnings_reach_the_log_once_and_progress_only_the_terminal(step, tmp_path):
    done = step("warn('weak\\n peaks'); warn('weak peaks'); progress('half')")
    assert (done.returncode, done.stderr) == (0, "  step: half\nwarning: weak peaks\n")
    assert read_warnings([tmp_path / "step.log"]) == ["weak peaks"]
    assert read_error(tmp_path / "step.log") == ""


@pytest.mark.parametrize(("display", "shown"), [("lines", "  step: half\n"), ("bar", "")])
def test_under_spinloom_run_only_the_log_has_the_warnings(step, tmp_path, display, shown):
    assert step("warn('weak'); progress('half')", SPINLOOM_DISPLAY=display).stderr == shown
    assert read_warnings([tmp_path / "step.log"]) == ["weak"]


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        ("raise InputError('is odd.', file='a', remedy='Mend it.')", "a: is odd.\nMend it."),
        ("raise MemoryError", "there is not enough memory."),
        ("open('absent')", "absent: No such file or directory."),
        ("write_text(Path('step.py/below'), '')", "step.py/below: cannot be written"),
        ("write_text(Path('folder'), '')", "folder: cannot be written (it is a folder)"),
        ("import os; os.mkfifo('pipe'); write_text(Path('pipe'), '')", "pipe: is no ordinary file"),
    ],
)
def test_a_failure_gives_a_message_and_changes_no_file(step, tmp_path, failure, message):
    (tmp_path / "first").write_text("earlier")
    (tmp_path / "folder").mkdir()
    done = step(f"write_text(Path('first'), 'new')\n{failure}")
    assert done.returncode == 1
    assert done.stderr.startswith(f"error: {message}")
    assert read_error(tmp_path / "step.log").startswith(message)
    assert (tmp_path / "first").read_text() == "earlier"
    assert not list(tmp_path.glob(".partial*"))


def test_a_fault_keeps_its_traceback_in_the_log(step, tmp_path):
    assert step("1 / 0").returncode == 1
    assert read_error(tmp_path / "step.log").endswith("ZeroDivisionError: division by zero")


def test_a_step_has_one_thread_whatever_the_environment_says(step):
    body = "import scipy.linalg, threadpoolctl as t\n"
    body += "print(max(pool['num_threads'] for pool in t.threadpool_info()))"
    assert step(body, OPENBLAS_NUM_THREADS="2", OMP_NUM_THREADS="2").stdout == "1\n"


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_peak_memory_is_the_steps_own(step, tmp_path):
    ballast = b"x" * 300_000_000
    step("held = b'x' * 100_000_000", SPINLOOM_TIMINGS="timings")
    name, *_, peak_mb = (tmp_path / "timings").read_text().split()
    assert name == "step"
    assert 100 < int(peak_mb) < len(ballast) / 2**20


@pytest.mark.usefixtures("interruptible")
def test_ctrl_c_during_the_imports_leaves_no_traceback():
    script = "import signal, spinloom; signal.raise_signal(signal.SIGINT)"
    env = os.environ | {"SPINLOOM_DISPLAY": "lines"}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True)
    assert (done.returncode, done.stderr) == (-signal.SIGINT, b"")


@pytest.mark.usefixtures("interruptible")
def test_ctrl_c_during_a_step_leaves_no_partial_file(step, tmp_path):
    body = "write_text(Path('first'), 'new')\nimport signal; signal.raise_signal(signal.SIGINT)"
    done = step(body, SPINLOOM_DISPLAY="lines")
    assert (done.returncode, done.stderr) == (130, "")
    assert [path.name for path in tmp_path.iterdir()] == ["step.py"]


@pytest.mark.parametrize(("display", "start"), [("lines", "  "), ("bar", "\n\x1b[K")])
def test_the_librarys_reason_for_a_wait_is_shown_under_a_bar_too(step, tmp_path, display, start):
    body = "import logging; logging.getLogger('spinloom').warning('compiling')"
    assert step(body, SPINLOOM_DISPLAY=display).stderr == f"{start}step: compiling\n"
    assert read_warnings([tmp_path / "step.log"]) == []


def test_a_step_loads_no_library_that_it_does_not_use(step):
    body = """
import sys, scipy.special
from spinloom.formats.results.tables import write_table
from spinloom.formats.spectra.nmrglue_io import fileio
write_table(Path("table.tsv"), ["shift"], [[1.0]]), fileio("bruker")
print([name for name in ("pandas", "scipy.signal", "unittest") if name in sys.modules])
print(numpy.testing.assert_equal(1, 1))
"""
    assert step(body).stdout == "[]\nNone\n"
