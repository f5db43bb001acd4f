"""What a step sets for its whole process: a quick start, one thread, a quiet end after Ctrl-C."""

from __future__ import annotations

import atexit
import gc
import os
import signal
import sys
import threading
from importlib.util import LazyLoader, find_spec, module_from_spec

from spinloom.formats.results.logs import DISPLAY_VARIABLE

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


COLLECT_AFTER_OBJECTS = 200_000
"""Imports make many objects and free none. At Python's 700, collecting takes a tenth of a step."""

REUSED_BYTES = 31 * 2**20
"""glibc asks the system for fresh pages for any block larger than those that it has freed so far,
up to 32 MB. Touching fresh pages takes longer than most arithmetic on them."""


def start_quickly() -> None:
    """For a process of spinloom's own, and not for one that calls the library."""
    gc.set_threshold(COLLECT_AFTER_OBJECTS)
    atexit.register(gc.freeze)  # a last collection takes longer than some steps do
    bytes(REUSED_BYTES)  # freed at once
    import numpy

    # SciPy's `from numpy import *` would load these, with unittest and a Fortran parser.
    for name in ("f2py", "testing"):
        if f"numpy.{name}" in sys.modules or not (spec := find_spec(f"numpy.{name}")):
            continue
        vars(numpy)[name] = sys.modules[spec.name] = module = module_from_spec(spec)
        if spec.loader:
            LazyLoader(spec.loader).exec_module(module)


def use_one_thread() -> None:
    """Threads change the order of sums, and with it the bytes. Steps run side by side instead.

    It holds in libraries that are loaded, and in those still to come.
    """
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    from threadpoolctl import threadpool_limits  # its import sets an environment variable

    threadpool_limits(1)


def end_at_interrupt() -> None:
    """Spares a step of `spinloom run` a traceback while it imports, and has nothing to tidy up."""
    is_step = (
        DISPLAY_VARIABLE in os.environ and threading.current_thread() is threading.main_thread()
    )
    if is_step and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def raise_at_interrupt() -> None:
    """From here on Ctrl-C raises KeyboardInterrupt, so that half-written files are removed."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_DFL:
        signal.signal(signal.SIGINT, signal.default_int_handler)
