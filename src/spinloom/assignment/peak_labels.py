"""Puts the finished assignment back on the peaks, so that it can be checked in a viewer."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from spinloom.model.arrays import Floats, Indices
from spinloom.model.experiment import ALIPHATIC_CARBON, ALIPHATIC_PROTON, Experiment, Site
from spinloom.model.peak_list import AtomLabel
from spinloom.model.project import LabelledPeak, LabelledSpectrum
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, SAME_SHIFT_PPM, AssignedShift
from spinloom.model.strip_list import PeakAssignment, StripList

SIDE_CHAIN_PROTON_TOLERANCE_PPM = 0.08
"""HA and HB lie on an indirect axis, with its lower resolution."""

_OFFSET_REACH = 8.0
"""In tolerances. Lists of one protein may be referenced 2.7 ppm apart in carbon."""

_ANY_GROUP = {"C": ALIPHATIC_CARBON, "H": ALIPHATIC_PROTON}

Assignment = tuple[AtomLabel, ...]


def claims(shifts: Iterable[AssignedShift]) -> list[AssignedShift]:
    """The likeliest shift of each atom, if it is likely enough to export. In sequence order."""
    best: dict[tuple[int, str], AssignedShift] = {}
    for shift in shifts:
        key = shift.residue, shift.atom
        if (
            shift.probability >= CLAIMED
            and shift.probability > best.setdefault(key, shift).probability
        ):
            best[key] = shift
    return sorted(best.values(), key=lambda shift: shift.residue)


def calculated_spectrum(
    name: str, title: str, experiment: Experiment, shifts: Sequence[AssignedShift]
) -> LabelledSpectrum:
    """A peak wherever all of its atoms are assigned, with the amide proton last as in Sparky."""
    assignments, positions = _expected_peaks(experiment, shifts)
    sites = _peak_sites(experiment)[0]
    order = sorted(range(len(sites)), key=lambda k: {"N": 1, "H": 2}.get(sites[k].atom, 0))
    peaks = [
        LabelledPeak(n, tuple(position[order].tolist()), None, (tuple(atoms[k] for k in order),))
        for n, (atoms, position) in enumerate(zip(assignments, positions, strict=True), 1)
    ]
    return _spectrum(name, title, [sites[k] for k in order], peaks)


def labelled_spectrum(
    name: str,
    title: str,
    experiment: Experiment,
    shifts: Sequence[AssignedShift],
    measured: Floats,
    heights: Floats | None,
    ids: Sequence[int],
) -> LabelledSpectrum:
    """Each expected peak labels the nearest measured one, if that lies within the tolerances.

    `measured` has a column for each axis of the experiment, in any order and referencing.
    """
    assignments, expected = _expected_peaks(experiment, shifts)
    sites = _peak_sites(experiment)[0]
    order, *others = _column_orders(sites, measured)
    labels: dict[int, list[Assignment]] = defaultdict(list)
    if len(expected) and len(measured):
        tolerance = np.array([_tolerance(site) for site in sites])
        tried = [
            (o, _matches(expected / tolerance, measured[:, np.argsort(o)] / tolerance))
            for o in (order, *others)
        ]
        order, matches = max(tried, key=lambda pair: len(pair[1]))
        for own, peak in matches:
            labels[peak].append(tuple(assignments[own][k] for k in order))
    peaks = [
        LabelledPeak(
            ids[k], tuple(row), None if heights is None else float(heights[k]), tuple(labels[k])
        )
        for k, row in enumerate(measured.tolist())
    ]
    return _spectrum(name, title, [sites[k] for k in order], peaks)


def strip_spectrum(
    name: str,
    title: str,
    listed: StripList,
    assigned: Iterable[PeakAssignment],
    sequence: ProteinSequence,
) -> LabelledSpectrum:
    """A list in the file's own order, with the pairs that are claimed for each peak."""
    order = np.argsort(listed.columns).tolist()
    labels: dict[str, list[Assignment]] = defaultdict(list)
    for a in sorted(assigned, key=lambda a: -a.probability):
        if a.list == listed.name and a.probability >= CLAIMED:
            atoms = (a.residue_1, a.atom_1), (a.residue_1, a.heavy_atom), (a.residue_2, a.atom_2)
            own = [AtomLabel(i, sequence.type_of(i), atom) for i, atom in atoms]
            labels[a.peak].append(tuple(own[axis] for axis in order))
    # Other programs number peaks from 1, so any other ids give way to the rows' numbers.
    numbers = [int(i) if i.isascii() and i.isdecimal() and len(i) < 10 else 0 for i in listed.ids]
    if 0 in numbers or len(set(numbers)) < len(numbers):
        numbers = list(range(1, len(numbers) + 1))
    heights = [None] * len(numbers) if listed.heights is None else listed.heights.tolist()
    rows = zip(numbers, listed.ppm[:, order].tolist(), heights, listed.ids, strict=True)
    peaks = tuple(LabelledPeak(n, tuple(ppm), h, tuple(labels[own])) for n, ppm, h, own in rows)
    nuclei = tuple(listed.elements[axis] for axis in order)
    bond = min(listed.columns[:2]), max(listed.columns[:2])
    noesy_axes = listed.columns if listed.experiment.edited_by else ()
    return LabelledSpectrum(name, title, nuclei, (bond,), peaks, noesy_axes, listed.sweep_ppm)


def _peak_sites(experiment: Experiment) -> list[list[Site]]:
    """For each kind of peak, the atom on every axis: the root's first."""
    root = list(experiment.root.values())
    free = [[peak.atoms[axis] for axis in experiment.free_axes] for peak in experiment.peaks]
    return [root + own for own in free] or [root]


def _expected_peaks(
    experiment: Experiment, shifts: Sequence[AssignedShift]
) -> tuple[list[Assignment], Floats]:
    by_site: dict[tuple[int, str], list[AssignedShift]] = defaultdict(list)
    for shift in shifts:
        methylene = shift.atom[:2] in ("HA", "HB")
        by_site[shift.residue, shift.atom[:2] if methylene else shift.atom].append(shift)
        if len(shift.atom) > 1 and (any_group := _ANY_GROUP.get(shift.atom[0])):
            by_site[shift.residue, any_group].append(shift)
    kinds = [sites for sites in _peak_sites(experiment) if all(s.offset is not None for s in sites)]
    found = [
        atoms
        for i in sorted({shift.residue for shift in shifts})
        for sites in kinds
        for atoms in itertools.product(*(by_site[i + (s.offset or 0), s.atom] for s in sites))
    ]
    assignments = [tuple(AtomLabel(a.residue, a.residue_type, a.atom) for a in f) for f in found]
    positions = np.array([[atom.shift for atom in atoms] for atoms in found], np.float64)
    return assignments, positions.reshape(len(found), len(_peak_sites(experiment)[0]))


def _column_orders(sites: list[Site], measured: Floats) -> list[list[int]]:
    """The axis in each column. Kinds of shift go by their ranks, and two of a kind either way."""
    ranks = {"H": 1, "N": 3, "C": 4}
    rank = [ranks.get(site.atom, 0 if site.atom[0] == "H" else 2) for site in sites]
    if not len(measured):
        return [list(range(len(sites)))]
    places = np.argsort(np.argsort(np.median(measured, axis=0), kind="stable"))
    orders = itertools.permutations(range(len(sites)))
    return [[o[k] for k in places] for o in orders if [rank[k] for k in o] == sorted(rank)]


def _tolerance(site: Site) -> float:
    side_chain_proton = site.atom[0] == "H" and site.atom != "H"
    return SIDE_CHAIN_PROTON_TOLERANCE_PPM if side_chain_proton else SAME_SHIFT_PPM[site.atom[0]]


def _matches(expected: Floats, measured: Floats) -> list[tuple[int, int]]:
    """Pairs of an expected and a measured peak, closest first. Both are in tolerances."""
    own, peak = _nearby_pairs(expected, measured)
    differences = measured[peak] - expected[own]
    for _ in range(2):
        for axis in range(expected.shape[1]):
            others = np.abs(np.delete(differences, axis, axis=1)).max(axis=1, initial=0) < 1.5
            differences[:, axis] -= _commonest(differences[others, axis])
    within = np.flatnonzero(np.abs(differences).max(axis=1, initial=0) <= 1)
    nearest: dict[int, int] = {}
    for pair in within[np.argsort((differences[within] ** 2).sum(axis=1), kind="stable")]:
        nearest.setdefault(int(own[pair]), int(peak[pair]))
    return list(nearest.items())


def _nearby_pairs(expected: Floats, measured: Floats) -> tuple[Indices, Indices]:
    """Pairs that are close on all axes but one, which may carry a referencing offset."""
    found = []
    for position in expected:
        distance = np.abs(measured - position)
        close = (distance.max(axis=1) < _OFFSET_REACH) & ((distance > 2).sum(axis=1) <= 1)
        found.append(np.flatnonzero(close))
    return np.repeat(np.arange(len(found)), list(map(len, found))), np.concatenate(found)


def _commonest(differences: Floats) -> float:
    """The centre of the fullest window one tolerance wide, if it stands out from that at zero."""
    ordered = np.sort(differences)
    at_zero = ordered[np.abs(ordered) <= 0.5]
    counts = np.searchsorted(ordered, ordered + 1) - np.arange(len(ordered))
    if len(ordered) and counts.max() > 2 * len(at_zero) + 4:
        start = int(counts.argmax())
        return float(np.median(ordered[start : start + counts[start]]))
    return float(np.median(at_zero)) if len(at_zero) else 0.0


def _spectrum(
    name: str, title: str, sites: list[Site], peaks: list[LabelledPeak]
) -> LabelledSpectrum:
    bound = ({("H", 0), ("N", 0)}, {("CA", -1), ("C", -1)})
    pairs = itertools.combinations(range(len(sites)), 2)
    bonds = tuple((a, b) for a, b in pairs if {tuple(sites[a]), tuple(sites[b])} in bound)
    return LabelledSpectrum(name, title, tuple(s.atom[0] for s in sites), bonds, tuple(peaks))
