import os
import subprocess
import sys

KERNEL = """
from typing import NamedTuple
from spinloom.model.kernels import compiled

class {name}(NamedTuple):
    value: int

@compiled()
def doubled(own):
    return 2 * own.value

print(doubled({name}(21)))
"""


def test_a_kernel_runs_after_an_update_has_renamed_its_type(tmp_path):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    for name in ("Old", "Renamed"):
        (tmp_path / "kernel.py").write_text(KERNEL.format(name=name))
        command = [sys.executable, "-c", "import kernel"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.stdout == "42\n", done.stderr


NESTED = """
import numpy as np
from spinloom.model.kernels import compiled

@compiled()
def next_of(count):
    return count + 1

@compiled()
def counted(values, rng):
    count, names = 0, {"a": 1.0}
    for _ in values:
        count = next_of(count)
    return count + names["a"] + np.sort(values)[0] + int(rng.random())
"""


def test_only_the_first_run_compiles_and_it_says_so_once(tmp_path):
    """A dictionary, a sort and a generator each need something of numba's runtime."""
    (tmp_path / "kernel.py").write_text(NESTED)
    code = "from kernel import *; print(counted(np.ones(3), np.random.default_rng(1)), next_of(1))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for notices in (1, 0):
        command = [sys.executable, "-c", code]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.stdout == "5.0 2\n", done.stderr
        assert done.stderr.count("compiling") == notices
