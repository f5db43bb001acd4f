"""Ctrl-C ends a step of `spinloom run` without a traceback, even while it is still importing."""

from __future__ import annotations

import os
import signal
import threading

from spinloom.formats.results.logs import DISPLAY_VARIABLE


def end_at_once() -> None:
    """For the time of the imports, when there is nothing to tidy up."""
    is_step = (
        DISPLAY_VARIABLE in os.environ and threading.current_thread() is threading.main_thread()
    )
    if is_step and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def raise_again() -> None:
    """From here on Ctrl-C raises KeyboardInterrupt, so that half-written files are removed."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_DFL:
        signal.signal(signal.SIGINT, signal.default_int_handler)
