"""One data set, as the Snakefile sees it."""

from __future__ import annotations

import hashlib
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from spinloom import __version__
from spinloom.formats.disk import locks
from spinloom.formats.disk.files import file_size
from spinloom.formats.disk.output import writing
from spinloom.formats.results.logs import DISPLAY_VARIABLE, ERROR_PREFIX, WARNING_PREFIX
from spinloom.model.errors import DataWarning, InputError, system_errors
from spinloom.workflow import results, stamps

# Snakemake reads {a} and <a> as placeholders.
_AWKWARD = re.compile(r"[{}<>]")


@contextmanager
def plain_errors() -> Iterator[None]:
    """Ends Snakemake with the message alone. The steps repeat the warnings that matter."""
    try:
        with warnings.catch_warnings(), system_errors():
            warnings.simplefilter("ignore", DataWarning)
            yield
    except InputError as error:
        sys.exit(f"{ERROR_PREFIX}{error}")


def snakemake_can_lock(folder: Path) -> bool:
    """It looks for its locks by a pattern, and takes braces in the folder's path for wildcards."""
    return "{" not in str(folder.resolve())


class DataSet:
    """`rules` is the Snakefile's. `name` is the link among several data sets, and else empty."""

    def __init__(self, rules: Any, name: str) -> None:
        self.folder, self._rules = Path(name), rules
        self.script_options = ["--dataset", name, "--label", name] if name else []
        self._batches: dict[str, int] = {}
        self._stamps: dict[str, str] = {}
        unlocked = DISPLAY_VARIABLE in os.environ or "--nolock" in sys.argv
        if not (unlocked or snakemake_can_lock(Path())):
            doubt = "Snakemake cannot lock a folder with { in its path. If it fails, add --nolock."
            print(WARNING_PREFIX + doubt, file=sys.stderr)

    def config_file(self) -> Path:
        """config/config.yaml serves too: it is where the workflow catalog's tools put it."""
        own, deployed = self.folder / "config.yaml", self.folder / "config" / "config.yaml"
        return deployed if deployed.is_file() and not own.exists() else own

    def input_file(self, name: str) -> str:
        """A user's file under a name that Snakemake takes as it stands."""
        file_size(self.folder / name)
        parts = Path(name).parts
        awkward = [k + 1 for k, part in enumerate(parts) if _AWKWARD.search(part)]
        if not awkward:  # a module's prefix is not put before a path that starts with ".."
            return f"./{Path(name)}" if self.folder.name and name[:2] == ".." else str(Path(name))
        target, rest = Path(*parts[: awkward[-1]]), parts[awkward[-1] :]
        real = (self.folder / target).resolve()
        digest = hashlib.sha256(os.fsencode(target)).hexdigest()[:16]
        link = locks.state_folder(Path()) / "links" / digest / _AWKWARD.sub("_", target.name)
        if (self.folder / link).resolve() != real:
            with writing(self.folder / link):
                (self.folder / link).parent.mkdir(parents=True, exist_ok=True)
                (self.folder / link).unlink(missing_ok=True)
                home = (self.folder / link).parent.resolve()
                (self.folder / link).symlink_to(os.path.relpath(real, home))
        return str(link.joinpath(*rest))

    def stamp(self, step: str, batches: int = 1) -> Callable[[object], str]:
        """The input that makes a rule a step. `batches` counts the values of its {batch}."""
        self._batches[step] = batches
        return lambda _wildcards: self._stamps[step]

    def name_stamps(self) -> list[str]:
        """Called after the last step's rule, since it reads their inputs and parameters."""
        signature, made = cache(stamps.signature), set(self.outputs())
        for step in self._batches:
            rule = getattr(self._rules, step)
            files = [path for path in rule.input if not callable(path)]
            names = [self._own(path) for path in files if path != rule.input.script]
            words = [w for value in rule.params if not callable(value) for w in self._words(value)]
            data = [signature(self.folder / name) for name in names if name not in made]
            self._stamps[step] = stamps.stamp_name(step, [__version__, *names, *words, *data])
        return list(self._stamps.values())

    def new_stamps(self) -> list[str]:
        """Those that are missing, and those of steps that take over a result from another."""
        before = results.made_files(self.folder)
        heirs = {step for name, step in self._made_by().items() if before.get(name, step) != step}
        stamped = self._stamps.items()
        return [n for step, n in stamped if step in heirs or not (self.folder / n).exists()]

    def outputs(self, kinds: Iterable[str] | None = None) -> list[str]:
        """The files of these rules, or of all. `assign_pcs` stands for its numbered rules too."""
        steps = [s for s in self._batches if kinds is None or re.sub(r"_\d+$", "", s) in kinds]
        return [name for step in steps for name in self._files(step, "output")]

    def logs(self) -> list[str]:
        return [name for step in self._batches for name in self._files(step, "log")]

    def begin(self) -> None:
        with plain_errors():
            results.require_writable(self.folder)
            locks.hold(self.folder)
            stamps.renew(self.folder, self._stamps.values())
            results.begin(self.folder, self._made_by())

    def end(self) -> None:
        with plain_errors():
            results.end(self.folder)

    def _made_by(self) -> dict[str, str]:
        return {
            name.removeprefix("results/"): step
            for step in self._batches
            for name in (*self._files(step, "output"), *self._files(step, "log"))
        }

    def _files(self, step: str, directive: str) -> list[str]:
        return [
            self._own(pattern).replace("{batch}", str(batch + 1))
            for batch in range(self._batches[step])
            for pattern in getattr(getattr(self._rules, step), directive)
        ]

    def _own(self, path: str) -> str:
        """A rule's file as a path within the data set."""
        return str(Path(path)).removeprefix(f"{self.folder}/")

    def _words(self, value: object) -> list[str]:
        """A parameter, without what tells only where the step is run from."""
        words = [str(word) for word in value] if isinstance(value, list) else [str(value)]
        return [word for word in words if word not in (*self.script_options, sys.executable)]
