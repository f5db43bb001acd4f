"""The list of fixed and forbidden placements, which assets/decisions.js fills."""

from __future__ import annotations

from pathlib import PurePath

from spinloom.report.decisions import saved_name
from spinloom.report.rendering import Section, render
from spinloom.report.run import Run


def section(run: Run) -> Section | None:
    if not (run.sequence and run.plan.runs("glide_sequence")):
        return None
    name, earlier = saved_name(run), run.settings.assignment.fixed
    replaced = earlier if earlier and PurePath(earlier).name == name else None
    return Section("decisions", "Decisions", render("decisions", name=name, replaced=replaced))
