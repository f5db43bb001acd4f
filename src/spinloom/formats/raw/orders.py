"""What all raw formats share: which FIDs make up each increment, and which were recorded.

Any one parameter may be stale, so a reader lists every order that its file allows, the stated one
first. The processing chooses among them by the data.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spinloom.model.acquisition import Acquisition, TimeAxis
from spinloom.model.arrays import Bools, Complexes, Integers
from spinloom.model.errors import InputError, warn

FEWEST_INCREMENTS = 8
"""An axis with fewer tells no two shifts apart."""

_PROBED_VALUES = 32  # of each FID: noise alone keeps so many from all being zero

Reader = Callable[[Integers], Complexes]


class Order(NamedTuple):
    """As in `Acquisition`, but with all increments that were planned."""

    steps: Integers
    fids: Integers
    note: str = ""

    def with_steps_exchanged(self) -> Order:
        return self._replace(steps=self.steps[:, ::-1])

    def with_fids_exchanged(self) -> Order:
        """The cosine and sine of the second axis alternate first."""
        return self._replace(fids=self.fids[:, [0, 2, 1, 3]])

    def noted(self, note: str) -> Order:
        return self._replace(note=", and ".join(filter(None, (self.note, note))))


def in_sequence(steps: Integers, axes: int) -> Order:
    """The FIDs of each increment follow one another."""
    return Order(steps, np.arange(len(steps) * 2**axes).reshape(len(steps), 2**axes))


def by_points(points: Sequence[int], axes: int) -> Order:
    """A whole grid in sequence, with the first axis innermost."""
    return in_sequence(np.argwhere(np.ones(points[::-1]))[:, ::-1], axes)


def by_planes(inner: int, outer: int) -> Order:
    """Of a 3D grid whose sizes are in FIDs: a whole plane for each FID of the outer axis."""
    numbers = np.arange(inner * outer).reshape(outer, inner)[: outer // 2 * 2, : inner // 2 * 2]
    fids = numbers.reshape(outer // 2, 2, inner // 2, 2).swapaxes(1, 2).reshape(-1, 4)
    return by_points([inner // 2, outer // 2], 2)._replace(fids=fids)


def filled_rows(rows: NDArray[Any], values: int) -> Bools:
    """Which FIDs are not all zero, by a few of their `values` beyond any digital filter."""
    return np.asarray(rows[:, values // 3 :][:, :_PROBED_VALUES].any(axis=1))


def count_held(filled: Bools) -> int:
    """The FIDs up to the last that is not zero."""
    return len(np.trim_zeros(filled, "b"))


def finite(path: Path, read: Reader, remedy: str) -> Reader:
    """The same reader, which refuses values that no receiver gives."""

    def checked(numbers: Integers) -> Complexes:
        with np.errstate(over="ignore", invalid="ignore"):
            fids = read(numbers)
            usable = np.isfinite(fids.astype(np.complex64)).all()
        if not usable:
            raise InputError("holds values that are not numbers.", file=path, remedy=remedy)
        return fids

    return checked


def acquisitions(
    path: Path,
    orders: Sequence[Order],
    filled: Bools,
    indirect: Sequence[TimeAxis],
    **fields: Any,
) -> Acquisition:
    """The first order, with the others as its rivals. `fields` are those of an `Acquisition`.

    FIDs of zeros were not recorded: at the end the run was stopped, and elsewhere it is sparse.
    """
    held, found = count_held(filled), list[Acquisition]()
    for steps, fids, note in orders:
        whole = np.append(filled, False)[fids.clip(max=len(filled))].all(axis=1)
        gaps = ~whole & (fids.max(axis=1) < held)
        planned = int(whole.sum()) if gaps.any() else len(steps)
        if not found:
            _check_recorded(path, steps, whole, planned)
        if not _too_few(steps[whole]):
            axes = zip(indirect, steps.max(axis=0).tolist(), strict=True)
            found.append(
                Acquisition(
                    source=str(path),
                    indirect=tuple(replace(a, points=max(a.points, k + 1)) for a, k in axes),
                    steps=steps[whole],
                    fids=fids[whole],
                    planned=planned,
                    note=note,
                    **fields,
                )
            )
    return replace(found[0], rivals=tuple(found[1:]))


def _check_recorded(path: Path, steps: Integers, whole: Bools, planned: int) -> None:
    if _too_few(steps):
        raise InputError(
            f"has fewer than {FEWEST_INCREMENTS} increments along an axis, as a test run has.",
            file=path,
            remedy="Name the full experiment. If it is sparse, copy its schedule beside it.",
        )
    if _too_few(steps[whole]):
        raise InputError(
            f"holds only {whole.sum():,} of its {len(whole):,} increments, too few to use.",
            file=path,
            remedy="The run has failed, or the copy is cut short. Record or copy it again.",
        )
    if whole.sum() < planned:
        warn(
            f"{path} was stopped early, and is used as far as it went: {whole.sum():,} of"
            f" {planned:,} increments."
        )


def _too_few(steps: Integers) -> bool:
    return min(len(np.unique(along)) for along in steps.T) < FEWEST_INCREMENTS
