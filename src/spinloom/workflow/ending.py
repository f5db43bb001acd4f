"""What a run says last: the summary of one data set, the table of several, or why it failed."""

from __future__ import annotations

import json
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from spinloom.formats.results.logs import read_error
from spinloom.formats.syntax.text import read_text
from spinloom.model.errors import InputError
from spinloom.workflow.results import require_writable

DONE, REFUSED, UNFINISHED = "done", "failed its check", "not finished"
_HEADINGS, _ITEM = ("Doubtful", "Next"), "  - "  # of results/summary.txt

# The keys of results/summary.json, and their headings.
_COLUMNS = {
    "peaks": "peaks",
    "profile": "profile",
    "assignable": "residues",
    "assigned": "assigned",
    "confident": "confident",
    "shifts": "shifts",
    "contacts": "contacts",
    "fold": "fold",
    "tensors": "tensors",
    "warnings": "warnings",
}


@dataclass
class Outcome:
    dataset: Path
    status: str = UNFINISHED
    errors: list[str] = field(default_factory=list)

    def labelled_errors(self) -> list[str]:
        name = str(self.dataset)
        return [
            e if e.startswith((f"{name}/", f"{name}:")) else f"{name}: {e}" for e in self.errors
        ]


def step_errors(dataset: Path, logs: Mapping[str, Path]) -> list[str]:
    """The message of each step that failed. Batches of one step often have the same."""
    steps: dict[str, list[str]] = {}
    for step, log in logs.items():
        message = read_error(log) or disk_error(dataset)
        message = message or "it ended without a message. Was it killed, or out of memory or time?"
        steps.setdefault(message, []).append(step)
    return [f"{' and '.join(names)} failed: {message}" for message, names in steps.items()]


def disk_error(dataset: Path) -> str:
    """On a full disk a step cannot even write its log."""
    try:
        require_writable(dataset)
    except InputError as error:
        return str(error)
    return ""


def summary(dataset: Path, said: Container[str]) -> str:
    """Without what this run has said already, and without a heading that this leaves empty."""
    results = dataset / "results"
    lines = read_text(results / "summary.txt").splitlines()
    lines = [line for line in lines if line.removeprefix(_ITEM) not in said]
    kept = [a for a, b in pairwise([*lines, ""]) if a not in _HEADINGS or b.startswith(_ITEM)]
    return "\n".join([*kept, "", f"Report: {results / 'report.html'}"])


def table(outcomes: Sequence[Outcome], *, with_figures: bool) -> str:
    """Figures are shown only where this run has brought the report up to date."""
    figures: list[dict[str, object]] = [
        json.loads(read_text(outcome.dataset / "results" / "summary.json"))
        if with_figures and outcome.status == DONE
        else {}
        for outcome in outcomes
    ]
    keys = [key for key in _COLUMNS if any(found.get(key) is not None for found in figures)]
    rows = [["data set", "status", *(_COLUMNS[key] for key in keys)]]
    for outcome, found in zip(outcomes, figures, strict=True):
        cells = ["-" if found.get(key) is None else str(found[key]) for key in keys]
        rows.append([str(outcome.dataset), outcome.status, *cells])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
