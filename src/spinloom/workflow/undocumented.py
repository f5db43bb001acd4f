"""All that spinloom uses of Snakemake beyond its documented interfaces.

The three functions of its `cli` module have been there since 9.0. `make test-snakemake` tries
the oldest version that pyproject.toml allows, and `make test-install` the newest.
"""

from __future__ import annotations

import io
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stderr
from typing import Any

from snakemake import persistence
from snakemake.cli import args_to_api, parse_args, parse_config
from snakemake.settings.types import ConfigSettings
from snakemake.utils import available_cpu_count

from spinloom.model.errors import InputError


class CommandLine:
    """Snakemake's options, read and carried out by its own `cli` module.

    `snakemake.api` cannot read a command line, and a `snakemake` process would neither tell the
    check its --config beforehand nor start without loading Python and the readers once more.
    """

    def __init__(self, words: Sequence[str]) -> None:
        try:
            with redirect_stderr(io.StringIO()) as said:
                self._parser, self.args = parse_args(list(words))
            given = ConfigSettings(parse_config(self.args.config), self.args.configfile or ())
        except (SystemExit, Exception) as error:
            last = said.getvalue().rpartition("error: ")[2].strip()
            cause = last if isinstance(error, SystemExit) and last else str(error)
            raise InputError(cause, remedy="`snakemake --help` lists the options.") from error
        self.overrides: dict[str, Any] = given.overwrite_config
        if not (self.args.cores or self.args.jobs) and self.args.executor in (None, "local"):
            self.args.cores = available_cpu_count()

    def execute(self, **changes: object) -> bool:
        _spare_pandas()
        return bool(args_to_api(Namespace(**vars(self.args) | changes), self._parser))


def _spare_pandas() -> None:
    """Snakemake takes 0.3 s to import pandas, only to see that no parameter is a DataFrame."""
    for kind in vars(persistence).values():
        if isinstance(kind, type) and (plain := vars(kind).get("_serialize_param_builtin")):
            kind._serialize_param_pandas = plain  # type: ignore[attr-defined]
