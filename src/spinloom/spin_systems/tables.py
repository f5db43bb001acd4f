"""Spin systems from a table in which the user has already grouped and named the shifts."""

from __future__ import annotations

import math

from spinloom.model.errors import InputError, warn
from spinloom.model.experiment import Site
from spinloom.model.nuclei import NUCLEUS_OF
from spinloom.model.peak_list import ShiftTable
from spinloom.model.spin_system import Observation, Reading, SpinSystem, TypeEvidence
from spinloom.spin_systems.existence import GROUPED, existence
from spinloom.statistics.shift_prior import GLYCINE_BELOW_PPM, MOST_STRAYS, OBSERVED


def spin_systems_from_table(table: ShiftTable, keep_labels: bool) -> list[SpinSystem]:
    check_table(table)
    betas = {site: _missing_share(table, site) for site in table.sites if site.atom == "CB"}
    readings = []
    for row in table.rows:
        observations = tuple(
            Observation(atom, offset or 0, shift, NUCLEUS_OF[atom].precision, OBSERVED)
            for (atom, offset), shift in row.shifts.items()
        )
        evidence = tuple(
            TypeEvidence(site.offset or 0, {"G": round(-math.log(share), 3)}, "no CB")
            for site, share in betas.items()
            if site not in row.shifts and Site("CA", site.offset) in row.shifts
        )
        readings.append(Reading(observations, evidence=evidence))
    chances = existence(readings, [GROUPED] * len(readings))
    return [
        SpinSystem(row.name, (reading,), chance, fixed_residue=row.residue if keep_labels else None)
        for row, reading, chance in zip(table.rows, readings, chances, strict=True)
    ]


def check_table(table: ShiftTable) -> None:
    """A few odd shifts are a warning. A column of them has the wrong heading."""
    for site in table.sites:
        rows = [row for row in table.rows if site in row.shifts]
        strays = [row for row in rows if NUCLEUS_OF[site.atom].excludes(row.shifts[site])]
        if strays:
            nucleus, first = NUCLEUS_OF[site.atom], strays[0]
            cause = (
                f"{first.shifts[site]:g} ppm is no shift of {site}, which lies between"
                f" {nucleus.low:g} and {nucleus.high:g} ppm."
            )
            if len(strays) > MOST_STRAYS * len(rows):
                remedy = "Check the order of the names in the header."
                raise InputError(cause, file=table.source, line=first.line, remedy=remedy)
            warn(f"{table.source}, line {first.line}: {cause}")


def _missing_share(table: ShiftTable, beta: Site) -> float:
    """How often a CB is missing beside a CA that is no glycine's."""
    alpha = Site("CA", beta.offset)
    rows = [row for row in table.rows if row.shifts.get(alpha, 0.0) > GLYCINE_BELOW_PPM]
    return (sum(beta not in row.shifts for row in rows) + 1) / (len(rows) + 2)
