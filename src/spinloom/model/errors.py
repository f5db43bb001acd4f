"""How the library speaks to a user: by an error that stops a step, or by a warning."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

INTERRUPTED_STATUS = 130
"""What a shell reports after Ctrl-C."""


class InputError(Exception):
    """Something the user can put right. Steps print it without a traceback."""

    def __init__(
        self,
        cause: str,
        *,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
        remedy: str | None = None,
    ) -> None:
        self.cause, self.file, self.line, self.remedy = cause, file, line, remedy
        place = ", ".join(str(part) for part in (file, line and f"line {line}") if part)
        super().__init__(
            (f"{place}: " if place else "") + cause + (f"\n{remedy}" if remedy else "")
        )


class NoPeaksError(InputError):
    """A list is empty, which is no fault in a selective experiment."""

    def __init__(self, file: str | PathLike[str]) -> None:
        super().__init__("holds no peaks.", file=file)


class DataWarning(UserWarning):
    """A doubt about the data. Steps log it, and the summary and the report repeat it."""


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=2)


@contextmanager
def system_errors() -> Iterator[None]:
    """What the machine refuses is the user's to put right, so it needs no traceback either."""
    try:
        yield
    except MemoryError as error:
        raise InputError(
            "there is not enough memory.",
            remedy="Run with fewer --cores. On a cluster, ask for more with"
            " `--set-resources STEP:mem_mb=N`.",
        ) from error
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"{error.strerror or error}.",
            file=error.filename,
            remedy="Check the free space and the permissions, then run again.",
        ) from error


@contextmanager
def collected_warnings(dataset: Path | None = None) -> Iterator[list[str]]:
    """Yields a list that holds each doubt about the data once, when the block has ended.

    Paths in them are made relative to `dataset`, so that a doubt reads the same from any folder.
    """
    doubts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        try:
            yield doubts
        finally:
            texts = [str(w.message) for w in caught if w.category is DataWarning]
            if dataset:
                start = re.compile(rf"(?<![\w./-]){re.escape(str(dataset))}/")
                texts = [start.sub("", text) for text in texts]
            doubts.extend(dict.fromkeys(" ".join(text.split()) for text in texts))
