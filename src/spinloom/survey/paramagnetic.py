"""The entries of paramagnetic data, which are told by their names."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress

from spinloom.model.metals import metal_symbol
from spinloom.survey.draft import Draft, yaml_text
from spinloom.survey.guesses import column_kinds

_AMIDE_LISTS = (["H", "N"], ["CO", "H", "N"])


def add_paramagnetic(draft: Draft) -> None:
    """Needs a structure, and amide data whose name says "para" or names a metal."""
    survey, questions = draft.survey, draft.questions
    lists = {f.file: f.peaks for f in survey.lists if sorted(column_kinds(f.peaks)) in _AMIDE_LISTS}
    candidates = draft.unused([*lists, *survey.spectra])
    shifted = [n for n in candidates if "para" in n.lower() or _metal_in(n)]
    if not survey.structures or not shifted:
        return
    assigned = [n for n, peaks in lists.items() if n not in shifted and any(peaks.labels)]
    references = list(dict.fromkeys(assigned + survey.shift_lists))
    references = [n for n in references if "dia" in n.lower()] or references
    structure = questions.choose("Which structure?", survey.structures)
    diamagnetic = questions.choose("Which file has the diamagnetic assignment?", references)
    draft.used |= {*shifted, structure or "", diamagnetic or ""}
    taken = Counter[str]()
    for name in shifted:
        metal = _metal_in(name) or questions.ask(f"The metal of {name}", _metal)
        stem = (metal or "metal").lower()
        taken[stem] += 1
        values = {"metal": metal, "structure": structure, "peaks": name}
        if references:
            values["diamagnetic"] = diamagnetic
        lines = [
            f"- name: {stem}{taken[stem] if taken[stem] > 1 else ''}",
            *(f"  {key}: {yaml_text(value)}" for key, value in values.items()),
            "  # position: [0.0, 0.0, 0.0]  # of the metal; or `atom`, or `tagged_residue`",
            "  # field_mhz: 600",
        ]
        lacking = [key for key, value in values.items() if value is None]
        todo = f"give {', '.join(lacking)}" if lacking else ""
        draft.add("paramagnetic", lines, f"paramagnetic peaks in {name}", todo)


def _metal(text: str) -> str | None:
    with suppress(ValueError):
        return metal_symbol(text)
    return None


def _metal_in(name: str) -> str | None:
    """Co, Nd and Pr are left out: in a file's name they mostly mean something else."""
    words = [w for w in re.findall(r"[a-z]+", name.lower()) if w not in ("co", "nd", "pr")]
    return next(filter(None, map(_metal, words)), None)
