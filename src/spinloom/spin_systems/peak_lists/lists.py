"""Fits a peak list to its experiment: which column is which, and whether the shifts suit it."""

from __future__ import annotations

import itertools

import numpy as np

from spinloom.model.errors import InputError, NoPeaksError, warn
from spinloom.model.experiment import ExpectedPeak, Experiment, Site
from spinloom.model.nuclei import NUCLEUS_OF, Nucleus
from spinloom.model.peak_list import PeakList
from spinloom.model.settings.inputs import PeakListEntry
from spinloom.spin_systems.builder.peaks import HSQC_ROLES, PeakList3D, Role, backbone_roles
from spinloom.spin_systems.peak_lists.directions import likeliest_reading
from spinloom.statistics.shift_prior import (
    ENOUGH_TO_JUDGE,
    FEWEST_TO_JUDGE,
    GROSS_REFERENCING_PPM,
    MOST_STRAYS,
    atom_density,
    axis_fit,
    mean_log_density,
)

AMIDE_SITES = (Site("H", 0), Site("N", 0))

CB_BELOW_PPM = 40.0
"""No CA lies below this, and most CB do."""

CB_SHARE = (0.05, 0.2)
"""The least share of peaks below that in a list with CB, and the most in a list without."""

_ALIASES = {"HN": "H", "1H": "H", "15N": "N", "13C": "C", "C'": "CO"}


def fit_to_experiment(
    peaks: PeakList, experiment: Experiment, entry: PeakListEntry
) -> list[PeakList3D]:
    roles = axis_roles(experiment, entry)
    amide = [next(a for a, site in experiment.root.items() if site == s) for s in AMIDE_SITES]
    if not len(peaks):
        raise NoPeaksError(peaks.source)
    if peaks.dimensions != len(roles):
        raise InputError(
            f"has {peaks.dimensions} shifts a peak, but {entry.experiment} has {len(roles)}:"
            f" {', '.join(roles)}.",
            file=peaks.source,
            line=peaks.lines[0],
            remedy="Correct `experiment`." + " Is it an HSQC?" * (peaks.dimensions == 2),
        )
    atoms = {axis: {role.atom for role in found} for axis, found in roles.items()}
    column = _given_columns(peaks, entry, atoms) if entry.columns else _best_columns(peaks, atoms)
    for axis in roles:
        _check_axis(peaks, entry, column[axis], roles[axis])
    sweeps = {_axis_named(name, atoms, entry): ppm for name, ppm in entry.sweep_ppm.items()}
    root = peaks.shifts[:, [column[axis] for axis in amide]]
    residues = _labelled_residues(peaks, entry, [column[axis] for axis in amide])
    heights = peaks.heights if peaks.heights is not None and np.ptp(peaks.heights) else None
    free = [(roles[a], peaks.shifts[:, column[a]], sweeps.get(a)) for a in roles if a not in amide]
    source, sweep_n = f"{peaks.source} ({entry.experiment})", sweeps.get(amide[1])
    peak_lists = []
    for found, shifts, sweep in free or [(HSQC_ROLES, np.zeros(len(root)), None)]:
        ppm = np.column_stack([root, shifts])
        whole = PeakList3D(source, found, ppm, heights, tuple(residues), sweep_n, sweep)
        # A peak with two assignments may be listed twice.
        peak_lists.append(whole.only(np.sort(np.unique(ppm, axis=0, return_index=True)[1])))
    return peak_lists


def axis_roles(experiment: Experiment, entry: PeakListEntry) -> dict[str, dict[Role, ExpectedPeak]]:
    """The `backbone_roles` of an experiment that can serve as an ordinary list."""
    if not set(AMIDE_SITES) <= set(experiment.root.values()):
        raise InputError(
            f"{entry.experiment} has no amide H(i) and N(i) in its root, by which to group peaks.",
            file=entry.file,
            remedy="Give it as the basis of cross-sections, or define it under `cross_sections`.",
        )
    roles = backbone_roles(experiment)
    for axis, found in roles.items():
        if len({NUCLEUS_OF[role.atom] for role in found}) != 1:
            raise InputError(
                f"axis {axis} of {entry.experiment} must show backbone atoms of one kind:"
                " H, N, C, CA and CB, or HA and HB, at fixed offsets.",
                file=entry.file,
            )
    return roles


def _nucleus(atoms: set[str]) -> Nucleus:
    return NUCLEUS_OF[min(atoms)]


def _best_columns(peaks: PeakList, atoms: dict[str, set[str]]) -> dict[str, int]:
    """The order that suits the shifts best. Of two axes alike, the amide's comes first."""
    fit = {
        (axis, k): mean_log_density(found, shifts) - 10 * _nucleus(found).excludes(shifts).mean()
        for axis, found in atoms.items()
        for k, shifts in enumerate(peaks.shifts.T)
    }
    orders = [dict(zip(atoms, o, strict=True)) for o in itertools.permutations(range(len(atoms)))]

    def merit(order: dict[str, int]) -> tuple[float, int]:
        # An amide's own shift repeats from peak to peak, and its neighbour's does not.
        first = peaks.shifts[:, [order[axis] for axis in list(atoms)[:2]]]
        repeats = -len(np.unique(np.round(first / np.ptp(first, axis=0).clip(1) * 200), axis=0))
        return round(sum(fit[pair] for pair in order.items()), 6), repeats

    return max(orders, key=merit)


def _given_columns(
    peaks: PeakList, entry: PeakListEntry, atoms: dict[str, set[str]]
) -> dict[str, int]:
    column = {_axis_named(name, atoms, entry): k for k, name in enumerate(entry.columns or [])}
    if len(column) != len(atoms) or len(entry.columns or []) != len(atoms):
        raise InputError(
            f"`columns` must name each of {', '.join(atoms)} once, not {entry.columns}.",
            file=peaks.source,
        )
    return column


def _axis_named(name: str, atoms: dict[str, set[str]], entry: PeakListEntry) -> str:
    """By its own name, by an atom on it, or by its element where only one axis has that."""
    wanted = _ALIASES.get(name.upper(), name.upper())
    for matches in (
        [axis for axis in atoms if axis.upper() == name.upper()],
        [axis for axis in atoms if axis.upper() == wanted],
        [axis for axis, found in atoms.items() if wanted in found],
        [axis for axis, found in atoms.items() if wanted[:1] == min(found)[0]],
    ):
        if len(matches) == 1:
            return matches[0]
    raise InputError(
        f'{entry.experiment} has no axis "{name}".',
        file=entry.file,
        remedy=f"Its axes are {', '.join(atoms)}.",
    )


def _check_axis(
    peaks: PeakList, entry: PeakListEntry, column: int, roles: dict[Role, ExpectedPeak]
) -> None:
    atoms = {role.atom for role in roles}
    shifts, nucleus = peaks.shifts[:, column], _nucleus(atoms)
    remedy = "Correct `experiment`" + (" or `columns`." if entry.columns else ".")

    def refuse(row: int, cause: str, hint: str = "") -> InputError:
        text = f"{shifts[row]:g} ppm in shift column {column + 1} {cause}"
        return InputError(text, file=peaks.source, line=peaks.lines[row], remedy=hint + remedy)

    # Noise may outnumber the true peaks and lie anywhere, but it has little of the power.
    power = peaks.heights**2 if peaks.heights is not None and peaks.heights.any() else None
    strays = nucleus.excludes(shifts)
    if min(strays.mean(), np.average(strays, weights=power)) > MOST_STRAYS:
        raise refuse(
            int(strays.argmax()),
            f"is no shift of {nucleus.name} ({nucleus.low:g} to {nucleus.high:g} ppm), which"
            f" {entry.experiment} has there; nor are {strays.sum()} of {len(shifts)} in all.",
            "Is that axis referenced wrongly? ",
        )
    if len(shifts) < FEWEST_TO_JUDGE or not atoms & {"CA", "CB"}:
        return
    fit = axis_fit(atoms, shifts[:: 1 + len(shifts) // ENOUGH_TO_JUDGE], GROSS_REFERENCING_PPM)[0]
    low = shifts - GROSS_REFERENCING_PPM[fit.argmax()] < CB_BELOW_PPM
    if (
        "CB" not in atoms
        and low.mean() > CB_SHARE[1]
        and np.average(low, weights=power) > CB_SHARE[0]
    ):
        raise refuse(
            int(low.argmax()),
            f"is a CB shift, like {low.sum()} of {len(shifts)}, and {entry.experiment} has no CB.",
            "Is it an HNCACB or a CBCACONH, or is that axis reversed? ",
        )
    if "CB" in atoms and low.mean() < CB_SHARE[0] and not _suits_reversed(peaks, column, roles):
        raise refuse(
            int(atom_density("CA", shifts).argmax()),
            f"is a CA shift like nearly all others, but {entry.experiment} also shows CB.",
            "Is it an HNCA or an HNCOCA? ",
        )


def _suits_reversed(peaks: PeakList, column: int, roles: dict[Role, ExpectedPeak]) -> bool:
    """Mirrored, a list of CB alone lies where CA does. The registration will turn it."""
    ppm = np.column_stack([np.zeros((len(peaks), 2)), peaks.shifts[:, column]])
    return likeliest_reading(PeakList3D(peaks.source, roles, ppm, peaks.heights, ()))[0].reversed


def _labelled_residues(peaks: PeakList, entry: PeakListEntry, amide: list[int]) -> list[int | None]:
    """Whichever dimension's label names an amide atom gives the residue."""
    if not entry.keep_labels:
        return [None] * len(peaks)
    residues = []
    for labels in peaks.assignments:
        ordered = [labels[k] for k in amide if k < len(labels)] + list(labels)
        named = [label.residue for label in ordered if label and label.atom in ("H", "N", "")]
        residues.append(named[0] if named else None)
    if all(residue is None for residue in residues):
        warn(f"{peaks.source} has `keep_labels`, but no label that names a residue's amide.")
    return residues
