"""The peaks that the lines should give in each list: by their bonds, or by their distances."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from spinloom.model.arrays import Bools, Floats, Integers
from spinloom.model.experiment import ExpectedPeak, Experiment
from spinloom.model.fold import Bundle
from spinloom.model.sequence import ProteinSequence
from spinloom.molecule.names import bonds_between, goes_by, without_stereo
from spinloom.molecule.sites import LineSites, random_coils
from spinloom.side_chains.lists.lines import Line

CLASSES = 12
"""An expected peak falls into one of these by its distance, or by its number of bonds."""

_LOG_DISTANCES = np.log(np.geomspace(2.0, 8.0, CLASSES))
"""In angstrom, from the protons of a methylene to beyond any NOE."""

_MOST_SEEN, _HALF_SEEN_ANGSTROM, _FADING = 0.9, 4.3, 0.1
"""The first guess at the share of NOEs that are picked, and how it falls with the log distance."""

_MEDIAN_ANGSTROM, _LOG_SPREAD, _HEIGHT_SCATTER = 3.4, 0.25, 0.75
"""The first guess at their heights, which count as normal scores of their ranks: the distance of a
median peak, the step in log distance for one unit of score, and the scores' scatter about that."""

_SEEN_BY_BOND = 0.85
"""The first guess at what each further bond leaves of a peak's chance to be picked."""

_COIL_RESIDUES = 4
"""Random chains say nothing of residues that are further apart."""

_BLUR, _DOUBT = 0.1, 0.25
"""The relative error of a structure's distances, and the weight that is left to random chains."""

_RARE = 0.03
"""Peaks with less chance than this are left to the background."""


class Expected(NamedTuple):
    """Pairs of lines. `classes` is (pairs, CLASSES), with the pair's weight in each."""

    root: Integers
    partner: Integers
    classes: Floats


NO_PAIRS = Expected(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, CLASSES)))


def near_pairs(sequence: ProteinSequence, lines: Sequence[Line], bundle: Bundle | None) -> Expected:
    """The pairs that may give an NOE, in random chains and in the models of the `bundle`."""
    sites = LineSites(
        sequence, [(line.residue, without_stereo(line.letter, line.group.name)) for line in lines]
    )
    residues = np.array([line.residue for line in lines])
    local = abs(residues[:, None] - residues) <= _COIL_RESIDUES
    reach = local.copy()
    for distances in sites.distances(bundle) if bundle else ():
        reach |= distances < _LOG_DISTANCES[-1]
    np.fill_diagonal(reach, False)
    pairs = np.nonzero(reach)

    def shares(models: Bundle) -> Floats:
        """The share of the models in each class. One that lacks a line counts in none."""
        found, step = np.zeros((len(pairs[0]), CLASSES + 1)), np.ptp(_LOG_DISTANCES[:2])
        for distances in sites.distances(models):
            steps = np.clip(np.round((distances[pairs] - _LOG_DISTANCES[0]) / step), 0, CLASSES - 1)
            found[np.arange(len(found)), np.nan_to_num(steps, nan=CLASSES).astype(int)] += 1
        return found[:, :-1] / len(models.coordinates)

    classes = shares(random_coils(sequence)) * local[pairs][:, None]
    if bundle:
        blur = np.exp(-(((_LOG_DISTANCES[:, None] - _LOG_DISTANCES) / _BLUR) ** 2) / 2)
        folded = (1 - _DOUBT) * shares(bundle) @ (blur / blur.sum(1, keepdims=True))
        classes = folded + (1 - folded.sum(1, keepdims=True)) * classes
    kept = classes @ _seen_by_distance() > _RARE
    return Expected(pairs[0][kept], pairs[1][kept], classes[kept])


def expected_peaks(experiment: Experiment, lines: Sequence[Line], near: Expected) -> Expected:
    """In a 2D list, every partner is a dummy line with the index `len(lines)`."""
    is_root = are_roots(experiment, lines)
    if experiment.is_on_amides:  # the backbone's assignment has had these lists, and knows better
        is_root &= [all(line.known) for line in lines]
    roots = np.flatnonzero(is_root)
    if not experiment.peaks:
        return Expected(roots, np.full(len(roots), len(lines)), np.eye(CLASSES)[0 * roots])
    residues, found = np.array([line.residue for line in lines]), []
    for peak in experiment.peaks:
        (site,) = peak.atoms.values()
        is_partner = _matching(site.atom, lines)
        if site.offset is None:
            kept = is_root[near.root] & is_partner[near.partner]
            found.append(Expected(near.root[kept], near.partner[kept], near.classes[kept]))
        else:
            row, partner = np.nonzero(
                (residues[roots, None] + site.offset == residues) & is_partner
            )
            found.append(_through_bonds(peak, lines, roots[row], partner))
    return Expected(*map(np.concatenate, zip(*found, strict=True)))


def _through_bonds(
    peak: ExpectedPeak, lines: Sequence[Line], root: Integers, partner: Integers
) -> Expected:
    """Bonds count from the root's own C or N, or from the CA of another residue."""
    ((atom, offset),) = peak.atoms.values()
    pairs = [(lines[a], lines[b]) for a, b in zip(root.tolist(), partner.tolist(), strict=True)]
    bonds = np.array(
        [
            bonds_between(b.letter, "CA" if offset else a.group.heavy, b.group.heavy)
            for a, b in pairs
        ],
        int,
    )
    classes, diagonal = np.eye(CLASSES)[bonds], root == partner
    if atom[0] != "H":  # the two lines of a methylene share their carbon's peak
        classes[[_is_methylene(line) for _, line in pairs]] /= 2
        diagonal = (bonds == 0) & (offset == 0)
    kept = ~diagonal & (bonds <= (peak.bonds or CLASSES))
    return Expected(root[kept], partner[kept], classes[kept])


def are_roots(experiment: Experiment, lines: Sequence[Line]) -> Bools:
    proton, heavy = (_matching(site.atom, lines) for site in experiment.root.values())
    return proton & heavy


def _matching(atom: str, lines: Sequence[Line]) -> Bools:
    return np.array([goes_by(line.letter, line.group, atom) for line in lines])


def first_chances(experiment: Experiment) -> Floats:
    """Of a peak in each class, before the list is fitted."""
    return (
        _seen_by_distance()
        if experiment.edited_by
        else _MOST_SEEN * _SEEN_BY_BOND ** np.arange(CLASSES)
    )


def first_rates(experiment: Experiment, edges: Floats) -> Floats:
    """The same as (CLASSES, heights), between each two `edges`, which are normal scores."""
    if experiment.edited_by:
        usual = (np.log(_MEDIAN_ANGSTROM) - _LOG_DISTANCES[:, None]) / _LOG_SPREAD
        edges = (edges - usual) / _HEIGHT_SCATTER
    return first_chances(experiment)[:, None] * np.diff(ndtr(edges))


def _seen_by_distance() -> Floats:
    return _MOST_SEEN / (1 + np.exp((_LOG_DISTANCES - np.log(_HALF_SEEN_ANGSTROM)) / _FADING))


def _is_methylene(line: Line) -> bool:
    return bool(line.group.partner) and len(line.group.atoms) == 1
