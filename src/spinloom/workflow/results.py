"""Keeps results/ sound: a failed run loses nothing, and a dropped step leaves nothing behind.

Snakemake deletes a step's files before it runs the step. So a run begins by linking them into
results/.earlier, which takes no space, and ends by putting back those that were not made anew.
Snakemake's `update` flag would copy every file, and put none back after a killed run.
"""

from __future__ import annotations

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from spinloom.formats.disk.output import PARTIAL_PREFIX, write_json, writing
from spinloom.workflow import stamps

_PROBE_BYTES = 2**16
"""With less room than this, Snakemake's own bookkeeping would be the first thing to fail."""

_EARLIER, _OUTDATED, _MADE_BY = ".earlier", "outdated", ".made_by.json"


def require_writable(dataset: Path) -> None:
    """Fails on a full disk or a read-only folder, before anything is touched."""
    results = dataset / "results"
    first = results if results.is_dir() else dataset
    with writing(first), tempfile.TemporaryFile(dir=first) as probe:
        probe.write(os.urandom(_PROBE_BYTES))
        probe.flush()
    made = {(results / name).parent for name in made_files(dataset)}
    for folder in sorted({dataset / ".snakemake", *made}):
        if folder.is_dir() and not os.access(folder, os.W_OK):
            with writing(folder):
                raise PermissionError("it is read-only")


def begin(dataset: Path, made_by: Mapping[str, str]) -> None:
    """`made_by` gives the step of every file of this plan, by its path within results/."""
    results = dataset / "results"
    with writing(results):
        shutil.rmtree(results / _EARLIER, ignore_errors=True)
        _set_aside(results, sorted(made_files(dataset).keys() - made_by.keys()))
        write_json(results / _MADE_BY, dict(sorted(made_by.items())))
        for partial in list(results.rglob(f"{PARTIAL_PREFIX}*")):
            partial.unlink()
        for name in made_by:
            source, spare = results / name, results / _EARLIER / name
            if source.is_dir():
                shutil.copytree(source, spare, copy_function=_link)
            elif source.exists():
                spare.parent.mkdir(parents=True, exist_ok=True)
                _link(source, spare)


def end(dataset: Path) -> None:
    """Puts back the files of steps that failed or were killed. Those steps will run again."""
    results = dataset / "results"
    made_by, earlier = made_files(dataset), results / _EARLIER
    lost = [n for n in made_by if (earlier / n).exists() and not _is_there(results / n)]
    with writing(results):
        stamps.invalidate(dataset, {made_by[name] for name in lost})
        for name in lost:
            (results / name).parent.mkdir(parents=True, exist_ok=True)
            os.replace(earlier / name, results / name)
    shutil.rmtree(earlier, ignore_errors=True)


def _is_there(path: Path) -> bool:
    return any(path.iterdir()) if path.is_dir() else path.exists()


def made_files(dataset: Path) -> dict[str, str]:
    """Only these files are ever moved. What a user has put into results/ stays."""
    try:
        listed = dict(json.loads((dataset / "results" / _MADE_BY).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
    inside = (n for n in listed if not Path(n).is_absolute() and ".." not in Path(n).parts)
    return {name: listed[name] for name in inside}


def _link(source: str | Path, spare: str | Path) -> None:
    try:
        os.link(source, spare)
    except OSError:  # a file system without hard links
        # A copy that is cut short must not be taken for the earlier result.
        partial = Path(spare).with_name(PARTIAL_PREFIX)
        shutil.copy2(source, partial)
        os.replace(partial, spare)


def _set_aside(results: Path, names: list[str]) -> None:
    found = [name for name in names if (results / name).is_file()]
    for name in found:
        target = results / _OUTDATED / name
        target.parent.mkdir(parents=True, exist_ok=True)
        os.replace(results / name, target)
        for folder in Path(name).parents[:-1]:
            with suppress(OSError):  # it is not empty
                (results / folder).rmdir()
    if found:
        print(
            f"Files that no step makes any more are now in {results / _OUTDATED}.", file=sys.stderr
        )
