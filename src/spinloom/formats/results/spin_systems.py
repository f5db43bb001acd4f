"""Spin systems and placements, as stored between steps and as a table for users."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from spinloom.formats.results.stored import Stored
from spinloom.formats.results.tables import write_table
from spinloom.model.errors import InputError
from spinloom.model.nuclei import NUCLEUS_OF
from spinloom.model.spin_system import Observation, Placement, Reading, SpinSystem

if TYPE_CHECKING:
    import pandas as pd

_SPIN_SYSTEMS = Stored("spin systems", 1, list[SpinSystem])
_PLACEMENTS = Stored("placements", 1, list[Placement])


def write_spin_systems(path: Path, systems: list[SpinSystem]) -> None:
    _SPIN_SYSTEMS.write(path, systems)


def read_spin_systems(path: Path) -> list[SpinSystem]:
    return _SPIN_SYSTEMS.read(path)


def write_spin_system_table(path: Path, systems: list[SpinSystem]) -> None:
    """The best reading of each spin system."""
    rows = [
        (system.id, o.atom, o.offset, o.shift, o.error, o.probability)
        for system in systems
        for o in system.readings[0].observations
    ]
    write_table(path, ("id", "atom", "offset", "shift", "error", "probability"), rows)


def write_placements(path: Path, placements: list[Placement]) -> None:
    _PLACEMENTS.write(path, placements)


def read_placements(path: Path) -> list[Placement]:
    return _PLACEMENTS.read(path)


def spin_systems_of(table: pd.DataFrame) -> list[SpinSystem]:
    """From a table like the one above. A shift without an `error` has its atom's usual one."""
    import pandas as pd

    if missing := {"id", "atom", "offset", "shift"} - set(table.columns):
        raise InputError(f"the table of spin systems has no column {', '.join(sorted(missing))}.")
    found: dict[str, list[Observation]] = {}
    for row in table.dropna(subset="shift").to_dict("records"):
        if row["atom"] not in NUCLEUS_OF:
            cause = f'spin system {row["id"]} has the atom "{row["atom"]}".'
            raise InputError(cause, remedy=f"The atoms are {', '.join(NUCLEUS_OF)}.")
        given = {name: value for name, value in row.items() if pd.notna(value)}
        error = given.get("error", NUCLEUS_OF[row["atom"]].precision)
        seen = Observation(
            row["atom"], int(row["offset"]), row["shift"], error, given.get("probability", 1.0)
        )
        found.setdefault(str(row["id"]), []).append(seen)
    return [SpinSystem(name, (Reading(tuple(seen)),)) for name, seen in found.items()]
