"""Lays the lists of 4D and 5D experiments out as cross-sections of one basis list."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from spinloom.model.arrays import Floats, Integers
from spinloom.model.errors import InputError, warn
from spinloom.model.experiment import Experiment, Site
from spinloom.model.nuclei import NUCLEUS_OF
from spinloom.model.peak_list import PeakList
from spinloom.model.spin_system import REACH
from spinloom.spin_systems.cross_sections.axes import (
    RESOLUTION_PPM,
    Axis,
    column_orders,
    in_range,
    register,
    rows_in_range,
)
from spinloom.statistics.registration import close_pairs

SAME_ROOT = 0.75
"""In resolutions: peaks of a full list this close along the root's axes share a basis peak."""

LEAST_ROOTED = 0.3
"""A full list belongs to the basis if at least this share of its peaks find a basis peak."""


@dataclass(frozen=True)
class DeclaredList:
    """A peak list with what the config says of it."""

    name: str
    experiment: Experiment
    peaks: PeakList
    columns: Sequence[str] | None = None
    sweep_ppm: Mapping[str, float] = field(default_factory=dict)

    @property
    def is_full(self) -> bool:
        return "basis" not in self.peaks.extra


@dataclass(frozen=True)
class Basis:
    """`shifts` is (peaks, sites). `left_out` has the ids of peaks that were out of range."""

    ids: tuple[str, ...]
    sites: tuple[Site, ...]
    shifts: Floats
    left_out: frozenset[str] = frozenset()

    def along(self, sites: Sequence[Site]) -> Floats:
        return self.shifts[:, [self.sites.index(site) for site in sites]]


@dataclass(frozen=True)
class Sections:
    """Each peak's basis peak, its shifts along the free axes, and its height or 1."""

    source: str
    experiment: Experiment
    basis: Integers
    shifts: Floats
    heights: Floats


def resolution_of(sites: Sequence[Site]) -> Floats:
    return np.array([RESOLUTION_PPM[site.atom] for site in sites])


def free_axes(experiment: Experiment) -> list[Axis]:
    return [
        Axis(name, tuple(peak.atoms[name].atom for peak in experiment.peaks))
        for name in experiment.free_axes
    ]


def _root_axes(experiment: Experiment) -> list[Axis]:
    return [Axis(name, (site.atom,)) for name, site in experiment.root.items()]


def lay_out(lists: Sequence[DeclaredList]) -> tuple[Basis, list[Sections]]:
    """Lists with only a root are candidates for the basis. Full lists need none."""
    for declared in lists:
        for site in sorted(declared.experiment.sites, key=str):
            if site.atom not in NUCLEUS_OF or site.offset is None or abs(site.offset) > REACH:
                raise InputError(
                    f"{declared.name} has the atom {site}, and cross-sections can have only "
                    f"{', '.join(NUCLEUS_OF)} of i-{REACH} to i+{REACH}.",
                    file=declared.peaks.source,
                )
    sectioned = [declared for declared in lists if declared.experiment.peaks]
    candidates = [declared for declared in lists if not declared.experiment.peaks]
    candidates = candidates or [declared for declared in sectioned if declared.is_full]
    if not candidates:
        raise InputError(
            "has a `basis` column, but no basis list is given.",
            file=sectioned[0].peaks.source,
            remedy="Add it under `peak_lists`, with `experiment: CACON` or `HNCO`.",
        )

    def uncovered(basis: DeclaredList) -> list[DeclaredList]:
        root = set(basis.experiment.root.values())
        return [other for other in sectioned if not set(other.experiment.root.values()) <= root]

    chosen = min(candidates, key=lambda basis: (len(uncovered(basis)), -len(basis.experiment.root)))
    if others := uncovered(chosen):
        raise InputError(
            f"{others[0].name} is fixed on {', '.join(others[0].experiment.root)}, which the basis "
            f"{chosen.name} ({', '.join(chosen.experiment.root)}) does not have.",
            file=others[0].peaks.source,
            remedy="All cross-sections of a data set must share one basis list.",
        )
    basis = _basis_from_roots(chosen) if chosen.experiment.peaks else _read_basis(chosen)
    return basis, [_from_full(d, basis) if d.is_full else _from_ids(d, basis) for d in sectioned]


def _key(name: str) -> str:
    """A spreadsheet may turn 7 into 7.0 or 007."""
    text = name.strip().casefold()
    return text.removesuffix(".0").lstrip("0") or text[:1]


def _read_basis(declared: DeclaredList) -> Basis:
    peaks, axes = declared.peaks, _root_axes(declared.experiment)
    order = column_orders(peaks, axes, declared.name, declared.columns)[0]
    ids = peaks.extra.get("id") or tuple(str(k + 1) for k in range(len(peaks)))
    first_line: dict[str, int] = {}
    for name, line in zip(ids, peaks.lines, strict=True):
        if not name:
            raise InputError("this basis peak has no id.", file=peaks.source, line=line)
        if first_line.setdefault(_key(name), line) != line:
            cause = f'the id "{name}" is also that of line {first_line[_key(name)]}.'
            raise InputError(cause, file=peaks.source, line=line, remedy="Give each peak its own.")
    if declared.sweep_ppm:
        warn(f"{PurePath(peaks.source).name} is a basis list, so its shifts count as unfolded.")
    rows = rows_in_range(peaks, axes, order)
    kept = tuple(ids[row] for row in rows)
    left_out = frozenset(map(_key, set(ids) - set(kept)))
    sites = tuple(declared.experiment.root.values())
    return Basis(kept, sites, peaks.shifts[rows][:, order], left_out)


def _basis_from_roots(declared: DeclaredList) -> Basis:
    """Groups a full list's peaks by their root. The true root columns give the fewest groups."""
    sites = tuple(declared.experiment.root.values())
    axes = [*_root_axes(declared.experiment), *free_axes(declared.experiment)]
    orders = column_orders(declared.peaks, axes, declared.name, declared.columns)
    found = []
    for order in orders:
        roots = declared.peaks.shifts[:, order[: len(sites)]]
        first, second = close_pairs(roots, roots, SAME_ROOT * resolution_of(sites))
        distance = (((roots[first] - roots[second]) / resolution_of(sites)) ** 2).sum(1)
        group = np.full(len(roots), -1)
        # Closest pairs first, so that two crowded roots are not chained into one.
        for k in np.argsort(np.where(first == second, np.inf, distance), kind="stable"):
            if group[first[k]] < 0:
                group[first[k]] = group[second[k]] = max(group[second[k]], 0) or first[k] + 1
        found.append([roots[group == label].mean(0) for label in np.unique(group)])
    centres = np.array(min(found, key=len))
    centres = centres[in_range(centres, axes[: len(sites)])]
    return Basis(tuple(str(k + 1) for k in range(len(centres))), sites, centres)


def _from_ids(declared: DeclaredList, basis: Basis) -> Sections:
    peaks, axes = declared.peaks, free_axes(declared.experiment)
    index = dict.fromkeys(basis.left_out, -1) | {_key(name): k for k, name in enumerate(basis.ids)}
    for name, line in zip(peaks.extra["basis"], peaks.lines, strict=True):
        if _key(name) not in index:
            raise InputError(
                f'the basis list has no peak with the id "{name}".',
                file=peaks.source,
                line=line,
                remedy="Were these cross-sections made from another version of the basis list?",
            )
    owner = np.array([index[_key(name)] for name in peaks.extra["basis"]])
    order = column_orders(peaks, axes, declared.name, declared.columns)[0]
    rows = rows_in_range(peaks, axes, order)
    rows = rows[owner[rows] >= 0]
    return _sections(declared, basis, owner[rows], rows, order)


def _from_full(declared: DeclaredList, basis: Basis) -> Sections:
    """A peak goes to every basis peak that it is close to, and is fainter in the farther."""
    peaks, sites = declared.peaks, tuple(declared.experiment.root.values())
    axes = [*_root_axes(declared.experiment), *free_axes(declared.experiment)]
    reference, resolution, tried = basis.along(sites), resolution_of(sites), []
    for order in column_orders(peaks, axes, declared.name, declared.columns):
        roots = peaks.shifts[:, order[: len(sites)]]
        offset, scatter = register(roots, reference, resolution)
        rows, owner = close_pairs(roots - offset, reference, np.maximum(resolution, 4 * scatter))
        squares = (((roots[rows] - offset - reference[owner]) / scatter) ** 2).sum(1)
        tried.append((np.exp(-squares / 8).sum() / scatter.prod(), order, rows, owner, squares))
    _, order, rows, owner, squares = max(tried, key=lambda trial: trial[0])
    if len(np.unique(rows)) < LEAST_ROOTED * len(peaks):
        raise InputError(
            f"this peak lies at no basis peak, and only {len(np.unique(rows))} of {len(peaks)} do.",
            file=peaks.source,
            line=peaks.lines[np.setdiff1d(np.arange(len(peaks)), rows)[0]],
            remedy="Check that both lists are of one sample and share their referencing.",
        )
    kept = np.isin(rows, rows_in_range(peaks, axes, order))
    fading = (1 + squares[kept] / 4) ** -1.0
    return _sections(declared, basis, owner[kept], rows[kept], order[len(sites) :], fading)


def _sections(
    declared: DeclaredList,
    basis: Basis,
    owner: Integers,
    rows: Integers,
    columns: Sequence[int],
    fading: Floats | float = 1.0,
) -> Sections:
    peaks = declared.peaks
    shifts = _unfolded(declared, basis, peaks.shifts[rows][:, columns])
    heights = np.ones(len(rows)) if peaks.heights is None else peaks.heights[rows]
    return Sections(
        PurePath(peaks.source).name, declared.experiment, owner, shifts, heights * fading
    )


def _unfolded(declared: DeclaredList, basis: Basis, shifts: Floats) -> Floats:
    """Moves a peak by a sweep where only that brings it to a basis peak, as for prolines."""
    axes, atoms = free_axes(declared.experiment), [site.atom for site in basis.sites]
    shared = [k for k, axis in enumerate(axes) if axis.atoms[0] in atoms]
    sites = [basis.sites[atoms.index(axes[k].atoms[0])] for k in shared]
    sweeps = {name.casefold(): sweep for name, sweep in declared.sweep_ppm.items()}
    known = {name.casefold() for name in declared.experiment.axes}
    if unknown := [name for name in declared.sweep_ppm if name.casefold() not in known]:
        warn(
            f'{PurePath(declared.peaks.source).name}: `sweep_ppm` of "{unknown[0]}" is not used. '
            f"The axes of these cross-sections are {', '.join(axis.name for axis in axes)}."
        )

    def at_basis(points: Floats) -> Integers:
        return close_pairs(points[:, shared], basis.along(sites), resolution_of(sites))[0]

    for k in shared:
        for direction in (1, -1) if axes[k].name.casefold() in sweeps else ():
            moved = shifts.copy()
            moved[:, k] += direction * sweeps[axes[k].name.casefold()]
            better = np.setdiff1d(at_basis(moved), at_basis(shifts))
            shifts[better] = moved[better]
    return shifts
