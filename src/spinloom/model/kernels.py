"""Compiles inner loops with numba, and keeps the machine code between runs."""

from __future__ import annotations

import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher
from numba.core.runtime.nrt import rtsys


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with a cache, even where neither the install nor the home folder is writable."""

    def decorate(function: Callable[..., Any]) -> Any:
        if vars(numba.config)["DISABLE_JIT"]:
            return function
        _drop_outdated(Path(function.__code__.co_filename))
        return _Kernel(function, options | {"nopython": True, "no_cfunc_wrapper": True})

    return decorate


class _Inner(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """numba would compile once for `count = 0`, and again on finding that `count` changes."""
        return super().get_call_template([numba.types.unliteral(kind) for kind in args], kws)


class _Kernel(CPUDispatcher):
    """Python calls this one. Other kernels call `_inner`, which has no entry for Python.

    Such an entry unpacks every array of the arguments, and is slow to compile.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._inner = _Inner(function, targetoptions=options | {"no_cpython_wrapper": True})
        super().__init__(function, targetoptions=options)
        self._cache: Any = _Cache(function)

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self._inner)


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            FunctionCache.__init__(self, function)
        except RuntimeError:  # numba has found no folder for its cache
            vars(numba.config)["CACHE_DIR"] = _temporary_cache()
            FunctionCache.__init__(self, function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba's own first imports all that it can compile, which takes each step 0.3 s.

        Machine code needs only the runtime, and the symbols that `hashing` defines.
        """
        import numba.cpython.hashing  # noqa: F401

        rtsys.initialize(target_context)
        found = FunctionCache._load_overload(self, sig, target_context)
        if found is None:
            _say_compiling()
        return found


@cache
def _say_compiling() -> None:
    logging.getLogger("spinloom").warning("compiling numerical code, which later runs will reuse")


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
