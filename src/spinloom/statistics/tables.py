"""The fitted tables that ship with the package. Scripts in training/ write them."""

from __future__ import annotations

import json
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def fitted_table(name: str) -> dict[str, Any]:
    """`folded`, `disordered`, `atoms`, `side_chains`, `torsion_shifts` or `held_out`."""
    return json.loads((files("spinloom.statistics") / f"{name}.json").read_text(encoding="utf-8"))
