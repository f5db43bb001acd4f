"""Several data sets run as one workflow, in a working folder that has a link to each."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from spinloom.formats.disk.locks import state_folder
from spinloom.formats.disk.output import writing
from spinloom.workflow import RULE_SEPARATOR

JOINT_PREFIX = "several-"


def link_names(datasets: Sequence[Path]) -> dict[str, Path]:
    """Distinct names that are safe in paths and in the names of rules."""
    named: dict[str, Path] = {}
    for dataset in datasets:
        letters = unicodedata.normalize("NFKD", Path(os.path.abspath(dataset)).name)
        words = re.findall(r"[a-z0-9]+", letters.encode("ascii", "ignore").decode().lower())
        name = "-".join(words)[:60].strip("-") or "data"
        while name in (*named, "results"):
            name = f"{name}-{len(named) + 1}"
        named[name] = dataset
    return named


def in_each(names: Iterable[str], targets: Sequence[str]) -> list[str]:
    """Rules and files, as the workflow calls them in each of these data sets."""
    return [
        f"{name}{'/' if '/' in target else RULE_SEPARATOR}{target}" if name else target
        for name in names
        for target in targets
    ]


@contextmanager
def joint_folder(datasets: Mapping[str, Path], *, for_steps: bool) -> Iterator[Path]:
    """For steps it lies in the first data set, where a cluster sees it and the logs are kept."""
    first = next(iter(datasets.values())).resolve()
    with writing(first):
        home = state_folder(first) if for_steps else None
        folder = Path(tempfile.mkdtemp(prefix=JOINT_PREFIX, dir=home))
    try:
        with writing(first):
            (folder / ".snakemake").mkdir()
            for kept in ("log", "slurm_logs") if for_steps else ():
                (first / ".snakemake" / kept).mkdir(exist_ok=True)
                (folder / ".snakemake" / kept).symlink_to(first / ".snakemake" / kept)
            for name, dataset in datasets.items():
                (folder / name).symlink_to(dataset.resolve())
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
