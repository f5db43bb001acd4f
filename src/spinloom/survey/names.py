"""Finds the experiment that the name of a file, a folder or a spectrum states."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import PurePosixPath

from spinloom.model.experiment import Experiment, experiments_named, is_pathway
from spinloom.model.pulse_programs import other_kind

# A run of nuclei is never cut, so that the HNCA in HNCANNH is not found.
_PIECE = re.compile(r"[HNCOAB()\[\]]+|[^\W\d_HNCOAB]+|\d+")
_MOST_PIECES = 16
"""No name of an experiment has more, and they bound the work on a long title."""


def name_parts(file: str) -> list[str]:
    """The file's name, then its folders from the nearest up."""
    path = PurePosixPath(file)
    return [path.stem, *reversed(path.parts[:-1])]


def named_in(text: str, experiments: dict[str, Experiment]) -> list[str]:
    """The experiments with the longest name in a text: several, if they share their letters."""
    pieces = _PIECE.findall(text.upper())
    runs = (
        "".join(pieces[start : start + count])
        for start in range(len(pieces))
        for count in range(1, min(_MOST_PIECES, len(pieces) - start) + 1)
    )
    found = (experiments_named(run, experiments) for run in sorted(runs, key=len, reverse=True))
    return next(filter(None, found), [])


def first_named(texts: Iterable[str], experiments: dict[str, Experiment]) -> tuple[list[str], str]:
    """What the first telling text names: some of `experiments`, or else another experiment."""
    for text in texts:
        if named := named_in(text, experiments):
            return named, ""
        words = re.findall(r"(?:[^\W\d_]|[()])+", text)
        if other := next(filter(is_pathway, words), ""):
            return [], other
    return [], ""


def kind_in(names: list[str], own: int, experiments: dict[str, Experiment]) -> str:
    """Another kind of experiment, by the file's `own` first names or by the folder that names it.

    Where nothing names an experiment, the nearest folder counts.
    """
    naming = next((k for k, name in enumerate(names) if named_in(name, experiments)), own)
    return other_kind(names[: max(own, naming + 1)])
