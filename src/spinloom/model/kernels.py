"""Compiles inner loops with numba, and keeps the machine code between runs."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with a cache, even where neither the install nor the home folder is writable."""

    def decorate(function: Callable[..., Any]) -> Any:
        _drop_outdated(Path(function.__code__.co_filename))
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # numba has found no folder for its cache
            vars(numba.config)["CACHE_DIR"] = _temporary_cache()
            return numba.njit(cache=True, **options)(function)

    return decorate


def _drop_outdated(source: Path) -> None:
    """numba reads a cache's index before checking its age, and fails if a type in it is gone."""
    for index in source.parent.glob(f"__pycache__/{source.stem}.*.nbi"):
        with suppress(OSError):
            if index.stat().st_mtime < source.stat().st_mtime:
                index.unlink()


def _temporary_cache() -> str:
    folder = os.path.join(tempfile.gettempdir(), f"spinloom-kernels-{os.getuid()}")
    os.makedirs(folder, mode=0o700, exist_ok=True)
    # The cache holds machine code, so it must not be a folder that someone else has made.
    return folder if os.lstat(folder).st_uid == os.getuid() else tempfile.mkdtemp()
