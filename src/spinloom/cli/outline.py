"""The few lines with which a run starts: what it will make, and what more data would add."""

from __future__ import annotations

import shlex
import textwrap
from collections.abc import Mapping
from pathlib import Path

from spinloom.model.plan import more_data

_RESULTS = {
    "process_raw": "processing of raw data",
    "pick_peaks": "peak picking",
    "nmr_profile": "NMR-Profile",
    "decompose": "decomposition",
    "build_spin_systems": "spin systems",
    "glide_sequence": "backbone assignment",
    "assign_side_chains": "side chains",
    "listed_side_chains": "side chains",
    "take_shifts": "given shifts",
    "extract_noes": "amide contacts",
    "predict_torsions": "torsions",
    "assign_noes": "NOE assignment",
    "calculate_fold": "fold",
    "assign_pcs": "paramagnetic assignment",
    "export": "exports",
    "report": "report",
}


def outline(dataset: Path, steps: Mapping[str, str]) -> str:
    """`steps` gives the reason why each is left out, or an empty string if it runs."""
    made = dict.fromkeys(name for step, name in _RESULTS.items() if steps.get(step) == "")
    lines = textwrap.wrap(f"Steps: {', '.join(made)}.", 100, subsequent_indent="  ")
    if more := list(more_data(steps)):
        lines += ["More data would add:", *(f"  - {line}" for line in more)]
    lines.append(f"`spinloom check {shlex.quote(str(dataset))}` lists every step.")
    return "\n".join(lines)
