"""The checks of `spinloom check`. Each module has `check(inspection)` for one kind of input.

Imports within functions spare a data set the libraries for inputs that it does not have.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from spinloom.formats.proteins.sequences import configured_sequence
from spinloom.formats.settings.config import load_catalogue
from spinloom.model.errors import InputError, system_errors
from spinloom.model.experiment import Catalogue
from spinloom.model.plan import Plan, for_backbone, plan_steps
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import PeakListEntry


@dataclass
class Inspection:
    """A data set, and the problems found in it so far."""

    settings: Settings
    dataset: Path
    problems: list[str] = field(default_factory=list)

    @contextmanager
    def noting(self) -> Iterator[None]:
        """A problem ends only its own block, so that it does not hide the next."""
        try:
            with system_errors():
                yield
        except InputError as error:
            if str(error) not in self.problems:
                self.problems.append(str(error))

    def refuse(self, cause: str, remedy: str | None = None) -> None:
        """Notes a problem of the config itself."""
        self.problems.append(
            str(InputError(cause, file=self.dataset / "config.yaml", remedy=remedy))
        )

    @cached_property
    def catalogue(self) -> Catalogue:
        return load_catalogue(self.settings)

    @cached_property
    def plan(self) -> Plan:
        return plan_steps(self.settings, self.catalogue)

    @cached_property
    def backbone_lists(self) -> list[PeakListEntry]:
        return for_backbone(self.settings, self.catalogue).peak_lists

    @cached_property
    def sequence(self) -> ProteinSequence | None:
        """None also if it cannot be read, which the check of the protein reports."""
        with suppress(InputError):
            return configured_sequence(self.settings, self.dataset)
        return None
