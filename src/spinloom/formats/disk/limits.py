"""Sizes beyond which an input is refused at once. All lie well above real use."""

from __future__ import annotations

from pathlib import Path

from spinloom.model.errors import InputError

TEXT_BYTES = 256 * 2**20
"""The largest deposited NMR-STAR entries, with all their peak lists, have tens of megabytes."""

CONFIG_BYTES = 2**20

PLANE_POINTS = 2**27
"""Points of one 2D plane: 16,384 x 8,192, or 512 MB."""

PROJECTION_POINTS = 2**30
"""Points of all projections of one experiment, or 4 GB."""

PEAKS = 200_000
"""Peaks of one list. A 4D NOESY of a large protein has about 20,000."""

RESIDUES = 10_000


def refuse_above(limit: int, count: int, things: str, path: Path) -> None:
    if count > limit:
        raise InputError(
            f"has {count:,} {things}, and the limit is {limit:,}.",
            file=path,
            remedy="Check that this is the file you meant, or cut it down to the part you need.",
        )
