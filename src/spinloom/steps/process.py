"""What a step sets for its whole process: one thread, and a quiet end after Ctrl-C."""

from __future__ import annotations

import os
import signal
import threading

from spinloom.formats.results.logs import DISPLAY_VARIABLE

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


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
