"""The one rule for bad rows in a list: a few are skipped with a warning, and many are an error."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from spinloom.model.errors import InputError, warn

Raw = TypeVar("Raw")
Read = TypeVar("Read")

SHORTEST_LIST = 5
"""In a shorter list, one bad row leaves too little to trust that the others were read rightly."""

MOST_SKIPPED_SHARE, MOST_SKIPPED = 0.05, 20
"""Slips of the hand stay below both. More mean a wrong header, unit or format."""


def usable_rows(rows: Iterable[Raw], read: Callable[[Raw], Read]) -> list[Read]:
    """What `read` makes of each row, but for the few on which it raises InputError."""
    good, bad = [], []
    for row in rows:
        try:
            good.append(read(row))
        except InputError as error:
            bad.append(error)
    total = len(good) + len(bad)
    allowed = min(max(1, MOST_SKIPPED_SHARE * total), MOST_SKIPPED) * (total >= SHORTEST_LIST)
    if len(bad) > allowed:
        first, count = bad[0], f" In all, {len(bad)} of {total} rows cannot be used."
        cause = first.cause + count * (len(bad) > 1)
        raise InputError(cause, file=first.file, line=first.line, remedy=first.remedy)
    for fault in bad:
        warn(f"{fault.file}, line {fault.line}: {fault.cause} This row is skipped.")
    return good
