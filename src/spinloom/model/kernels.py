"""Compiles inner loops with numba, and keeps the machine code between runs."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from typing import Any

import numba


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with a cache, even where neither the install nor the home folder is writable."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # numba has found no folder for its cache
            vars(numba.config)["CACHE_DIR"] = _temporary_cache()
            return numba.njit(cache=True, **options)(function)

    return decorate


def _temporary_cache() -> str:
    folder = os.path.join(tempfile.gettempdir(), f"spinloom-kernels-{os.getuid()}")
    os.makedirs(folder, mode=0o700, exist_ok=True)
    # The cache holds machine code, so it must not be a folder that someone else has made.
    return folder if os.lstat(folder).st_uid == os.getuid() else tempfile.mkdtemp()
