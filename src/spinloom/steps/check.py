"""Finds all problems of a data set at once, and the steps that will and will not run."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spinloom.formats.experiments.raw_sources import raw_names
from spinloom.formats.proteins.sequences import configured_sequence
from spinloom.formats.results.logs import WARNING_PREFIX
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.model.errors import InputError, collected_warnings, system_errors
from spinloom.model.plan import STAGES, plan_steps, title_of
from spinloom.model.settings import Settings
from spinloom.steps import checks


@dataclass
class Findings:
    """`steps` gives the reason why each step is left out, or an empty string if it runs."""

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    steps: dict[str, str] = field(default_factory=dict)

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            with system_errors():
                yield
        except InputError as error:
            if str(error) not in self.problems:
                self.problems.append(str(error))

    def plan_text(self) -> str:
        width = max(len(title_of(step)) for step in self.steps)
        return "\n".join(
            f"{title_of(step):{width}}  {f'left out: {why}' if why else 'runs'}"
            for step, why in self.steps.items()
        )

    def warning_lines(self) -> list[str]:
        return [WARNING_PREFIX + warning for warning in self.warnings]


def examine(
    dataset: Path, overrides: Mapping[str, Any] | None = None, stages: Sequence[str] = ()
) -> Findings:
    """Reads every file that the config names, and writes none."""
    findings = Findings()
    with collected_warnings(dataset) as findings.warnings, findings.noting():
        _require_folder(dataset)
        settings = load_settings(dataset / "config.yaml", overrides)
        plan = plan_steps(settings, load_catalogue(settings))
        findings.steps = (
            {"process_raw": ""} if raw_names(settings, dataset) else {}
        ) | plan.reasons
        with findings.noting():
            _require_data(settings, dataset)
        for stage in stages:
            with findings.noting():
                plan.require(stage)
        for module in pkgutil.iter_modules(checks.__path__):
            found = importlib.import_module(f"{checks.__name__}.{module.name}").checks
            with findings.noting():
                for check in found(settings, dataset):
                    with findings.noting():
                        check()
        if plan.runs("calculate_fold") and (sequence := configured_sequence(settings, dataset)):
            findings.steps["calculate_fold"] = settings.fold.why_not(
                len(sequence), settings.disordered
            )
    return findings


def _require_folder(dataset: Path) -> None:
    if dataset.is_file():
        remedy = "Name the folder that holds config.yaml."
        raise InputError("is a file, and a data set is a folder.", file=dataset, remedy=remedy)
    if not dataset.is_dir():
        remedy = f"If you meant a stage, they are {', '.join(STAGES)}."
        raise InputError("there is no such folder.", file=dataset, remedy=remedy)


def _require_data(settings: Settings, dataset: Path) -> None:
    if not (settings.hsqc or settings.measured or settings.peak_lists or settings.paramagnetic):
        raise InputError(
            "names no data: it has no `hsqc`, `projections`, `spectra`, `peak_lists` or"
            " `paramagnetic`.",
            file=dataset / "config.yaml",
            remedy="Add your spectra or lists. `spinloom init` marks open entries with TODO, and"
            " ends the config with the files that it left out.",
        )
