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
