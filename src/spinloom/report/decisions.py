"""The user's earlier decisions, and how a new one names a spin system, for assets/decisions.js."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from spinloom.assignment.constraints import MATCH_PPM, ROOT_OFFSETS, resolve_constraints
from spinloom.formats.shifts.decisions import HEADINGS
from spinloom.model.backbone import Constraint, ConstraintRow
from spinloom.model.spin_system import SpinSystem
from spinloom.report.run import Run

Json = dict[str, Any]


def saved_name(run: Run) -> str:
    return f"{PurePath(run.settings.assignment.fixed or 'fixed').stem}.tsv"


def decision_details(run: Run) -> Json | None:
    """Each of `lines` is a remark, the header, or a decision with its `rules` and its rows.

    A row is either `cells` under the earlier header, or among `rows` with a value for each key.
    """
    if not (run.sequence and run.plan.runs("glide_sequence")):
        return None
    table, unlabelled = run.written, [replace(s, fixed_residue=None) for s in run.systems]
    lines: dict[int, Json] = {k: {"remark": text} for k, text in table.remarks.items()}
    lines |= {k: {"cells": cells, "rules": []} for k, cells in table.cells.items()}
    lines[table.header_line] = {"header": table.header}
    for row in table.rows:
        rules = resolve_constraints([row], unlabelled, run.sequence)
        line = lines.setdefault(row.line, {"rows": _from_mars(row, rules)})
        line["rules"] = [vars(rule) for rule in rules]
    return {
        "file": saved_name(run),
        "headings": {key: names[0] for key, names in HEADINGS.items()} | {"type": "type"},
        "places": table.places,
        "lines": [lines[number] for number in sorted(lines)],
        "names": _names(run.systems, table.decimal_mark),
    }


def _from_mars(row: ConstraintRow, rules: Sequence[Constraint]) -> list[Json]:
    """Our table has no choice of places, so the others are forbidden one by one."""
    if not row.places:
        return [{"action": "fix", "system": row.system, "type": "/".join(row.types.get(0, ""))}]
    return [
        {"action": "fix" if r.fixed else "forbid", "residue": str(r.residue), "system": r.system}
        for r in rules
    ]


def _names(systems: Sequence[SpinSystem], mark: str) -> dict[str, dict[str, str]]:
    """By H and N, or by more shifts, or by the id where even those are another's too.

    When the data change, an id may pass to another spin system. Its shifts cannot.
    """
    atoms = list(ROOT_OFFSETS)
    first = [[*s.readings[0].shifts(a, ROOT_OFFSETS[a]), np.nan][0] for s in systems for a in atoms]
    roots, names = np.reshape(first, (-1, len(atoms))), {}
    for system, own in zip(systems, roots, strict=True):
        alike = abs(roots - own) <= [MATCH_PPM[atom] for atom in atoms]
        seen = np.flatnonzero(np.isfinite(own))
        tried = (seen[:count] for count in range(2, len(seen) + 1))
        telling = next((some for some in tried if alike[:, some].all(1).sum() == 1), ())
        shifts = {atoms[k]: f"{own[k]:.3f}".replace(".", mark) for k in telling}
        names[system.id] = shifts or {"system": system.id}
    return names
