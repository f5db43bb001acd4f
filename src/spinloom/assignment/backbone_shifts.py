"""Turns sampled assignments into placements, and into shifts with a probability each."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spinloom.assignment.encoding import OFFSETS, Encoded
from spinloom.assignment.global_method import Ensemble
from spinloom.assignment.likelihood import PROTON_SCATTER_PPM
from spinloom.assignment.sharing import original_id, with_blends_doubted
from spinloom.model.arrays import Integers
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import AssignedShift, lone_lines_as_x
from spinloom.model.spin_system import REACH, Placement
from spinloom.molecule.residues import proton_count
from spinloom.statistics.backbone import ATOMS, DEGREES_OF_FREEDOM
from spinloom.statistics.student import student_density

LEAST_PLACEMENT, LEAST_SHIFT = 0.01, 0.1
"""Less likely placements and shifts are left out."""

SUREST_CLAIM = 0.999
"""A few hundred samples cannot show more."""

SAME_ATOM = 4.0
"""Measurements within this many standard deviations are of one atom."""

SAME_SHIFT_PPM = {"H": 0.015, "N": 0.1, "C": 0.1}
"""Values this close are one claim, whichever spin system they come from."""

FARTHEST_PPM = {"H": 0.07, "N": 0.5, "C": 0.5}
"""Measurements further apart than this are never averaged."""


Cases = dict[tuple[int, ...], float]
"""The sets of rows of `Encoded` that show one atom in some sample, each with its share of them."""


class _Measurement(NamedTuple):
    """`odds` are those of a real peak, and `usual` is the background's density at the shift.

    `fit` is the factor on the odds for how well the shift suits the residue.
    """

    node: int
    shift: float
    error: float
    odds: float
    certainty: float
    fit: float
    usual: float


@dataclass(eq=False)
class _Value:
    """A shift with the odds that it is real, or later with its probability."""

    shift: float
    variance: float
    weight: float
    certainty: float = 1.0  # of the surest axis that shows it


def placements_of(
    encoded: Encoded, ensemble: Ensemble, sequence: ProteinSequence, fixed: Container[int]
) -> list[Placement]:
    """By residue, likeliest first. `fixed` has the residues that the user has assigned."""
    placements, ids = [], np.array([original_id(system) for system in encoded.systems], object)
    for k, (residue, column) in enumerate(zip(sequence.residues, ensemble.samples.T, strict=True)):
        nodes, counts = np.unique(column[column >= 0], return_counts=True)
        systems, found = ids[encoded.system_of[nodes]], []
        for system in np.unique(systems):
            own = systems == system
            share = ensemble.lowered(counts[own].sum() / len(column), k)
            share = min(share * ensemble.trust, SUREST_CLAIM)
            probability = 1.0 if residue in fixed else round(float(share), 4)
            node = nodes[own][counts[own].argmax()]
            reading = int(node - encoded.first[encoded.system_of[node]])
            if probability >= LEAST_PLACEMENT:
                found.append(Placement(residue, system, reading, probability))
        placements += sorted(found, key=lambda placement: -placement.probability)
    return placements


def backbone_shifts(
    encoded: Encoded, ensemble: Ensemble, sequence: ProteinSequence, fixed: Container[int]
) -> list[AssignedShift]:
    """Each atom's likeliest shift, averaged over its measurements from all neighbours."""
    encoded, shifts = with_blends_doubted(encoded, ensemble.samples), list[AssignedShift]()
    for k, cases_by_atom in enumerate(_cases_by_residue(encoded, ensemble.samples)):
        residue, letter = sequence.residues[k], sequence.letters[k]
        for atom, cases in sorted(cases_by_atom.items()):
            if not ensemble.mixtures.present[k, atom]:
                continue
            protons = proton_count(letter, ATOMS[atom])
            rows = sorted({row for case in cases for row in case})
            measured = _measurements(encoded, ensemble, rows, k, atom, protons == 2)
            values = _likeliest(cases, measured, atom, protons == 2, encoded.grid_ppm[atom])
            roots = residue + REACH - encoded.site[rows, 1]
            for value in values:
                value.weight = ensemble.lowered(value.weight, roots - sequence.first_residue)
            trust = 1.0 if any(root in fixed for root in roots.tolist()) else ensemble.trust
            shifts += _named(residue, letter, ATOMS[atom], protons, values, trust)
    return lone_lines_as_x(shifts)


def _cases_by_residue(encoded: Encoded, samples: Integers) -> Iterator[dict[int, Cases]]:
    """For each residue and atom, what the spin systems at and around the residue show of it."""
    rows: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    for row, (node, offset, atom, _) in enumerate(encoded.site.tolist()):
        rows[node, offset].append((row, atom))
    offsets = sorted({offset for _, offset in rows})
    padded = np.pad(samples, ((0, 0), (REACH, REACH)), constant_values=-1)
    for k in range(samples.shape[1]):
        around = padded[:, [k + OFFSETS - 1 - offset for offset in offsets]]
        neighbourhoods, counts = np.unique(around, axis=0, return_counts=True)
        cases: dict[int, Cases] = defaultdict(lambda: defaultdict(float))
        for nodes, count in zip(neighbourhoods.tolist(), counts.tolist(), strict=True):
            shown = defaultdict(list)
            for node, offset in zip(nodes, offsets, strict=True):
                for row, atom in rows.get((node, offset), ()):
                    shown[atom].append(row)
            for atom, case in shown.items():
                cases[atom][tuple(case)] += count / len(samples)
        yield cases


def _measurements(
    encoded: Encoded, ensemble: Ensemble, rows: list[int], residue: int, atom: int, methylene: bool
) -> dict[int, _Measurement]:
    """These rows as measurements of one atom of the residue with this index."""
    mixtures, shift, real = ensemble.mixtures, encoded.shift[rows], encoded.probability[rows]
    moved = shift - ensemble.offset_ppm[atom]
    error = encoded.error[rows] * ensemble.tolerance_scale[atom]
    spread = error[:, None] ** 2 + methylene * PROTON_SCATTER_PPM**2
    scale = np.sqrt(mixtures.scale[residue, atom] ** 2 + spread)
    own = student_density(moved[:, None] - mixtures.mean[residue, atom], scale, DEGREES_OF_FREEDOM)
    usual = ensemble.background.density(atom, moved)
    # The sampler has judged the type with all atoms together. One odd shift is seldom a false peak.
    fit = np.sqrt(own @ mixtures.weight[residue] / usual)
    numbers = np.column_stack(
        [shift, error, real / (1 - real), encoded.certainty[rows], fit, usual]
    )
    return {
        row: _Measurement(int(encoded.site[row, 0]), *fields)
        for row, fields in zip(rows, numbers.tolist(), strict=True)
    }


def _likeliest(
    cases: Cases, measured: Mapping[int, _Measurement], atom: int, methylene: bool, grid_ppm: float
) -> list[_Value]:
    """The one value, or two for a methylene, with the most probability near it."""
    room, nucleus = 1 + methylene, ATOMS[atom][0]
    values_by_case = []
    for rows, share in cases.items():
        values = _merged([measured[row] for row in rows], nucleus, grid_ppm)
        values.sort(key=lambda value: -value.weight)
        rivals = sum(value.weight for value in values[room:])
        for value in values[:room]:
            value.weight *= share * value.certainty / (1 + value.weight + rivals)
        values_by_case.append(values[:room])
    return _consensus(values_by_case, room, nucleus)


def _consensus(cases: list[list[_Value]], room: int, nucleus: str) -> list[_Value]:
    """Adds up the probability of like values over cases that exclude one another."""
    best: list[_Value] = []
    while any(cases) and len(best) < room:
        group = _heaviest_group([case for case in cases if case], nucleus)
        total = sum(value.weight for value in group)
        best.append(_Value(sum(v.shift * v.weight for v in group) / max(total, 1e-300), 0, total))
        cases = [[value for value in case if value not in group] for case in cases]
    return best


def _heaviest_group(cases: list[list[_Value]], nucleus: str) -> list[_Value]:
    """About some value, the nearest one of each case if it agrees. A case has one or two."""
    if len(cases) == 1:
        return [max(cases[0], key=lambda value: value.weight)]
    # (cases, first or last value), and below (centres, cases): every value is tried as the centre.
    ends = [[(v.shift, v.variance, v.weight) for v in (case[0], case[-1])] for case in cases]
    shift, variance, weight = np.moveaxis(np.array(ends), 2, 0)
    centre, centre_variance = shift.reshape(-1, 1), variance.reshape(-1, 1)
    end = np.abs(shift - centre[..., None]).argmin(2)
    nearest = np.arange(len(cases)), end
    reach = np.minimum(2 * np.sqrt(variance[nearest] + centre_variance), FARTHEST_PPM[nucleus] / 2)
    agree = np.abs(shift[nearest] - centre) <= np.maximum(reach, SAME_SHIFT_PPM[nucleus])
    best = (weight[nearest] * agree).sum(1).argmax()
    return [cases[k][-end[best, k]] for k in np.flatnonzero(agree[best])]


def _merged(measured: Sequence[_Measurement], nucleus: str, grid_ppm: float) -> list[_Value]:
    """Averages the measurements that agree, most precise first. Two of one node are two atoms."""
    nodes_of: dict[_Value, set[int]] = {}
    for new in sorted(measured, key=lambda measurement: measurement.error):
        agreeing = [
            value
            for value, nodes in nodes_of.items()
            if new.node not in nodes and _agrees(value, new, nucleus, grid_ppm)
        ]
        if agreeing:
            value = min(agreeing, key=lambda value: abs(value.shift - new.shift))
            _absorb(value, new)
        else:
            value = _Value(new.shift, new.error**2, new.odds * new.fit, new.certainty)
        nodes_of.setdefault(value, set()).add(new.node)
    return list(nodes_of)


def _agrees(value: _Value, new: _Measurement, nucleus: str, grid_ppm: float) -> bool:
    """A shift between two points of a grid may be read at either."""
    reach = min(SAME_ATOM * math.sqrt(value.variance + new.error**2), FARTHEST_PPM[nucleus])
    return abs(new.shift - value.shift) <= max(reach, SAME_SHIFT_PPM[nucleus] + grid_ppm)


def _absorb(value: _Value, new: _Measurement) -> None:
    apart, variance = new.shift - value.shift, value.variance + new.error**2
    closeness = student_density(apart, math.sqrt(variance), DEGREES_OF_FREEDOM)
    value.weight *= 1 + new.odds * closeness / new.usual
    value.shift += apart * value.variance / variance
    value.variance *= new.error**2 / variance
    value.certainty = max(value.certainty, new.certainty)


def _named(
    residue: int, letter: str, atom: str, protons: int, values: list[_Value], trust: float
) -> Iterator[AssignedShift]:
    kept = sorted((v for v in values if v.weight * trust >= LEAST_SHIFT), key=lambda v: v.shift)
    # One peak of a methylene does not show that its two protons coincide.
    endings = ("x", "y") if protons == 2 else ("%" * (protons == 3),)
    for value, ending in zip(kept, endings, strict=False):
        probability = round(min(value.weight * trust, SUREST_CLAIM), 4)
        yield AssignedShift(residue, letter, atom + ending, round(value.shift, 4), probability)
