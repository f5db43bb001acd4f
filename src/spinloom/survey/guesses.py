"""Tells the experiment of a list or a table from its contents."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from spinloom.formats.experiments.angles import angle_columns
from spinloom.formats.syntax.table import Table, column_key
from spinloom.model.arrays import Floats
from spinloom.model.experiment import Catalogue, Experiment, Site
from spinloom.model.peak_list import PeakList
from spinloom.model.spectrum import Axis

_KINDS_BELOW_PPM = {"Hab": 6.0, "H": 14.0, "Cab": 90.0, "N": 150.0, "CO": np.inf}
_SAME_AMIDE_PPM = (0.025, 0.25)  # in H and N
_CB_BELOW_PPM, _CB_SHARE = 40.0, 0.1  # no CA lies below, and two CB in three do

_METHYL_CARBONS_PPM, _METHYL_CARBON_SHARE = (20.5, 26.0), 0.08
"""Between the CB of Ala and all other CB: one peak in six of a C(CO)NH, and few of an HNCACB."""

_METHYL_PROTONS_BELOW_PPM, _METHYL_PROTON_SHARE = 1.05, 0.06
"""One peak in eight of an H(CCO)NH lies below this, and hardly any HB."""

_GLYCINE_CA_BELOW_PPM, _GLYCINE_N_BELOW_PPM = 48.0, 113.5
"""Without a fold, only glycine lies below these."""

_AMIDES_FROM_PPM = 7.0


def kind_of_shift(ppm: float) -> str:
    return next(kind for kind, limit in _KINDS_BELOW_PPM.items() if ppm < limit)


def kind_of_axis(axis: Axis) -> str:
    """A proton axis counts as amide if it reaches the amides, wherever its centre lies."""
    kind = kind_of_shift(float(axis.ppm.mean()))
    return "H" if kind == "Hab" and axis.ppm.max() > _AMIDES_FROM_PPM else kind


def column_kinds(peaks: PeakList) -> list[str]:
    return [kind_of_shift(float(median)) for median in np.median(peaks.shifts, axis=0)]


def fitting_experiments(peaks: PeakList, catalogue: Catalogue) -> dict[str, Experiment]:
    """The backbone's experiments whose axes hold the same kinds of shift as the list's columns."""
    kinds, sections = column_kinds(peaks), "basis" in peaks.extra
    if "Hab" in kinds and np.percentile(peaks.shifts[:, kinds.index("Hab")], 95) > _AMIDES_FROM_PPM:
        return {}  # a NOESY or a TOCSY
    kinds.sort()
    known = (
        catalogue.cross_sections if sections else catalogue.peak_lists | catalogue.cross_sections
    )
    backbone = {name: found for name, found in known.items() if not found.is_for_side_chains}
    return {name: found for name, found in backbone.items() if _kinds(found, sections) == kinds}


def projection_experiments(table: Table, catalogue: Catalogue) -> dict[str, Experiment]:
    """The experiments that have the table's axes, or as many as its angles turn."""
    if angles := angle_columns(table):
        return {n: e for n, e in catalogue.projections.items() if len(e.axes) == len(angles) + 1}
    given = {column_key(name) for name in table.header}
    every = {column_key(a) for e in catalogue.projections.values() for a in e.axes}
    fitting = {}
    for name, experiment in catalogue.projections.items():
        free, axes = set(map(column_key, experiment.free_axes)), map(column_key, experiment.axes)
        if free <= given & every <= set(axes):
            fitting[name] = experiment
    return fitting


def link_direction(peaks: PeakList, lists: Iterable[PeakList]) -> str | None:
    """CONCACON or CACONCACON: where the basis has the CA of a glycine, the first shows its N."""
    glycines = {
        name
        for basis in lists
        if "id" in basis.extra and sorted(kinds := column_kinds(basis)) == ["CO", "Cab", "N"]
        for name, alpha in zip(basis.extra["id"], basis.shifts[:, kinds.index("Cab")], strict=True)
        if alpha < _GLYCINE_CA_BELOW_PPM
    }
    sections = np.array(peaks.extra.get("basis", ()))
    shown = glycines.intersection(sections.tolist())
    if len(shown) < 2:
        return None
    nitrogens = peaks.shifts[:, column_kinds(peaks).index("N")]
    share = np.mean([nitrogens[sections == name].min() < _GLYCINE_N_BELOW_PPM for name in shown])
    return "CONCACON" if share > 2 / 3 else "CACONCACON" if share < 1 / 2 else None


def from_contents(peaks: PeakList) -> str | None:
    """A triple-resonance experiment, by its third shift and its number of peaks an amide."""
    kinds = column_kinds(peaks)
    if sorted(kinds) == ["H", "Hab", "N"]:
        methyls = np.mean(peaks.shifts[:, kinds.index("Hab")] < _METHYL_PROTONS_BELOW_PPM)
        return "HCCONH" if methyls > _METHYL_PROTON_SHARE else "HBHACONH"
    if sorted(kinds) == ["H", "N", "N"]:
        return _by_nitrogens(peaks.shifts[:, np.argsort(kinds, kind="stable")])
    if sorted(kinds) not in (["CO", "H", "N"], ["Cab", "H", "N"]):
        return None
    per_amide = _peaks_per_amide(peaks.shifts[:, [kinds.index("H"), kinds.index("N")]])
    if "CO" in kinds:
        return (
            "HNCO"
            if per_amide < 1.5 or ("id" in peaks.extra and peaks.format == "table")
            else "HNCACO"
        )
    signed = peaks.heights is not None and 0.2 < np.mean(peaks.heights < 0) < 0.8
    carbons, (low, high) = peaks.shifts[:, kinds.index("Cab")], _METHYL_CARBONS_PPM
    if np.mean((low < carbons) & (carbons < high)) > _METHYL_CARBON_SHARE and not signed:
        return "CCONH"
    if np.mean(carbons < _CB_BELOW_PPM) < _CB_SHARE:
        return "HNCOCA" if per_amide < 1.5 else "HNCA"
    if per_amide > 2.5:
        return "HNCACB"
    return "HNCOCACB" if signed else "CBCACONH"


def _peaks_per_amide(amides: Floats) -> float:
    roots = amides / _SAME_AMIDE_PPM
    sample = roots[:: 1 + len(roots) // 500]
    return float(np.median([np.count_nonzero(np.abs(roots - r).max(axis=1) < 1) for r in sample]))


def _by_nitrogens(shifts: Floats) -> str | None:
    """From rows of H, N and N, by the peaks that an amide has beside its diagonal one."""
    sequential = shifts[np.abs(shifts[:, 1] - shifts[:, 2]) > 2 * _SAME_AMIDE_PPM[1]]
    if not len(sequential):
        return None
    per_amide = max(_peaks_per_amide(sequential[:, [0, k]]) for k in (1, 2))
    return {1: "HNCN", 2: "HNN"}.get(round(per_amide))


def _kinds(experiment: Experiment, only_free: bool) -> list[str]:
    free = list(experiment.peaks[0].atoms.values()) if experiment.peaks else []
    return sorted(map(_kind_of_site, free if only_free else [*experiment.root.values(), *free]))


def _kind_of_site(site: Site) -> str:
    return {"H": "H", "N": "N", "C": "CO"}.get(site.atom, site.atom[0] + "ab")
