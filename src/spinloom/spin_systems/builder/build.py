"""From amides with their peaks to spin systems, whatever found those amides."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from spinloom.model.errors import warn
from spinloom.model.experiment import Site
from spinloom.model.spin_system import SpinSystem
from spinloom.spin_systems.builder.error_model import ListErrorModel
from spinloom.spin_systems.builder.matching import Matching
from spinloom.spin_systems.builder.overlap import further_residues
from spinloom.spin_systems.builder.peaks import AMIDE_ONLY
from spinloom.spin_systems.builder.readings import name_amides
from spinloom.spin_systems.existence import existence
from spinloom.spin_systems.folded_shifts import with_folded_shifts
from spinloom.spin_systems.peak_lists.folding import open_sweeps

LEAST_LINKED = 0.15
"""Where fewer amides show an atom of both i and i-1, no chain can form."""


def build(
    found: Matching, model: ListErrorModel, ids: Sequence[str], kinds: Sequence[str], most: int
) -> list[SpinSystem]:
    """One for each amide, with at `most` so many readings. `kinds` are those of `existence`."""
    _report_missing_links(model)
    readings = name_amides(found, model, most)
    chances = existence(
        [each[0] for each in readings],
        kinds,
        dict(zip(model.roles, 1 - model.unseen, strict=True)),
        found.intensity if any(c.heights is not None for c in model.peak_lists) else None,
        found.filled[:, 0] if AMIDE_ONLY in model.roles else None,
    )
    referencing = dict(zip((role[:2] for role in model.roles), model.referencing, strict=True))
    for site, sweep in open_sweeps(model.peak_lists).items():
        moved = referencing.get(site, 0.0)
        readings = [with_folded_shifts(each, {site: sweep}, 0.0, moved) for each in readings]
    further = further_residues(found, model, np.array(chances))
    fields = zip(ids, readings, chances, further, strict=True)
    return [SpinSystem(name, own, chance, further=more) for name, own, chance, more in fields]


def _report_missing_links(model: ListErrorModel) -> None:
    seen = dict(zip(model.roles, 1 - model.unseen, strict=True))
    pairs = [(r, before) for r in seen if (before := r._replace(offset=r.offset - 1)) in seen]
    if pairs and all(seen[own] * seen[before] < LEAST_LINKED for own, before in pairs):
        rare = min(max(pairs, key=lambda pair: seen[pair[0]] * seen[pair[1]]), key=seen.__getitem__)
        lists = " and ".join(c.source for c in model.peak_lists if rare in c.roles)
        warn(
            f"The lists give hardly any sequential links: in {lists}, only {seen[rare]:.0%} of the"
            f" amides show {Site(rare.atom, rare.offset)}. Add a list that does, or pick lower."
        )
