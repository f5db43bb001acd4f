"""Automatic protein NMR assignment with a probability on every claim.

The names in `__all__` are the public API, which docs/reference/python.md describes.
"""

from typing import TYPE_CHECKING, Any

from spinloom import _aliases
from spinloom.steps import process as _process

if TYPE_CHECKING:
    from spinloom.api import *  # noqa: F403

__version__ = "0.1.0"

# ruff: noqa: F405
__all__ = [
    "DataWarning",
    "InputError",
    "Observation",
    "ProteinSequence",
    "Reading",
    "Results",
    "SpinSystem",
    "assign",
    "load_results",
    "read_peak_list",
    "read_sequence",
    "read_shifts",
    "read_spectrum",
    "run",
]


def __getattr__(name: str) -> Any:
    """The API loads on first use, so that a step does not wait for what it has no need of."""
    if name not in __all__:
        raise AttributeError(f"module 'spinloom' has no attribute '{name}'")
    from spinloom import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_process.end_at_interrupt()  # this is the first module that a step's script imports
_aliases.install()
