"""Finds all problems of a data set at once, and the steps that will and will not run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spinloom.formats.experiments.raw_sources import raw_names
from spinloom.formats.settings.config import load_settings
from spinloom.model.errors import InputError, collected_warnings, system_errors
from spinloom.model.plan import STAGES
from spinloom.steps.checks import (
    Inspection,
    cubes,
    lists,
    paramagnetic,
    projections,
    protein,
    side_chains,
    spectra,
)


@dataclass
class Findings:
    """`steps` gives the reason why each step is left out, or an empty string if it runs."""

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    steps: dict[str, str] = field(default_factory=dict)


def examine(
    dataset: Path, overrides: Mapping[str, Any] | None = None, stages: Sequence[str] = ()
) -> Findings:
    """Reads every file that the config names, and writes none."""
    findings = Findings()
    with collected_warnings(dataset) as findings.warnings:
        try:
            with system_errors():
                _require_folder(dataset)
                settings = load_settings(dataset / "config.yaml", overrides)
                inspection = Inspection(settings, dataset, findings.problems)
                findings.steps = _steps(inspection)
        except InputError as error:
            findings.problems.append(str(error))
            return findings
        _require_data(inspection)
        for stage in stages:
            with inspection.noting():
                inspection.plan.require(stage)
        for kind in (protein, spectra, cubes, projections, lists, side_chains, paramagnetic):
            with inspection.noting():
                kind.check(inspection)
    return findings


def _steps(inspection: Inspection) -> dict[str, str]:
    settings, plan = inspection.settings, inspection.plan
    steps = ({"process_raw": ""} if raw_names(settings, inspection.dataset) else {}) | plan.reasons
    if plan.runs("calculate_fold") and (sequence := inspection.sequence):
        steps["calculate_fold"] = settings.fold.why_not(
            len(sequence), settings.disordered, plan.runs("assign_noes")
        )
    return steps


def _require_folder(dataset: Path) -> None:
    if dataset.is_file():
        remedy = "Name the folder that holds config.yaml."
        raise InputError("is a file, and a data set is a folder.", file=dataset, remedy=remedy)
    if not dataset.is_dir():
        remedy = f"If you meant a stage, they are {', '.join(STAGES)}."
        raise InputError("there is no such folder.", file=dataset, remedy=remedy)


def _require_data(inspection: Inspection) -> None:
    settings = inspection.settings
    listed = settings.peak_lists or settings.assignment.shifts
    if not (settings.hsqc or settings.measured or listed or settings.paramagnetic):
        inspection.refuse(
            "names no data: it has no `hsqc`, `projections`, `spectra`, `peak_lists` or"
            " `paramagnetic`.",
            "Add your spectra or lists. `spinloom init` marks open entries with TODO, and"
            " ends the config with the files that it left out.",
        )
