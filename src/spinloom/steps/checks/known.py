"""Checks of the files under `known`: each can be read, is of this protein and will be used."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from spinloom.formats.settings.config import load_catalogue
from spinloom.model.errors import InputError, warn
from spinloom.model.plan import plan_steps
from spinloom.model.settings import Settings
from spinloom.steps.checks import Check
from spinloom.steps.checks.sequence import readable_sequence


def checks(settings: Settings, dataset: Path) -> Iterator[Check]:
    known = settings.known
    yield partial(_check_use, settings)
    if not known.files or not (sequence := readable_sequence(settings, dataset)):
        return
    from spinloom.steps.known import known_shifts, known_structure

    if known.structure:
        yield partial(known_structure, dataset, known.structure, known.chain, sequence)
    if known.shifts:
        yield partial(known_shifts, dataset, known.shifts, sequence)


def _check_use(settings: Settings) -> None:
    if settings.known.chain and not settings.known.structure:
        cause = "`known` names a `chain`, but no `structure`."
        raise InputError(cause, file="config.yaml", remedy="Add the structure, or remove `chain`.")
    if not settings.known.files:
        return
    if reason := plan_steps(settings, load_catalogue(settings)).reasons["glide_sequence"]:
        warn(f"`known` is not used, since nothing is assigned: the config has {reason}.")
    elif settings.assignment.method == "greedy":
        warn("The greedy rules make no use of `known`. `method: global` does.")
