"""Lays a structure or a shift list along the sequence, as the shifts to expect of each residue."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from spinloom.assignment.peak_labels import claims
from spinloom.model.arrays import Floats
from spinloom.model.errors import InputError, warn
from spinloom.model.known import Backbone, Knowledge
from spinloom.model.sequence import AMINO_ACIDS, ProteinSequence
from spinloom.model.shift_list import AssignedShift
from spinloom.statistics.alignment import Alignment, align, letter_scores
from spinloom.statistics.backbone import ATOMS, residue_mixtures
from spinloom.statistics.torsion_shifts import UNIT_PPM, shifts_from_torsions

PLDDT_RANGE = (50.0, 80.0)
"""A predicted residue counts for nothing at the first pLDDT, and in full from the second."""

SAME_CHAIN, MOST_CONFORMERS = 0.9, 20
"""Chains that align with this share of the best score are copies of the protein."""

MUTATION_DOUBT = (0.05, 0.2, 0.8, 0.3, 0.1)
"""In `UNIT_PPM`, how far a mutation may move the shifts of residues i-2 to i+2."""

STRAY_SHIFT = 0.05
"""Where shifts stand in for types, the chance that one says nothing of its residue."""


def usable(found: Knowledge | None, file: str) -> Knowledge | None:
    """What `from_structure` or `from_shifts` gave, or None with a warning that says why."""
    if found is None:
        warn(f"{file} does not match the sequence, so it is not used. Is it of another protein?")
    elif np.isnan(found.mean).all():
        cause = "none of its residues has both backbone torsions and, if predicted, a pLDDT above"
        if not found.confidence.any():
            cause = "its pLDDT is too low, since no residue has more than"
        warn(f"{file} is not used: {cause} {PLDDT_RANGE[0]:g}.")
        return None
    return found


def from_structure(
    backbones: Sequence[Backbone], sequence: ProteinSequence, file: str
) -> Knowledge | None:
    """None if no chain is this protein's. Models and copies are averaged, and add their scatter."""

    @cache
    def aligned(numbers: tuple[int, ...], letters: str) -> Alignment | None:
        return align(numbers, letter_scores(letters, sequence.letters))

    found = [(b, a) for b in backbones if (a := aligned(tuple(b.numbers), b.letters))]
    found.sort(key=lambda pair: -pair[1].score)
    if not found:
        return None
    copies = [pair for pair in found if pair[1].score >= SAME_CHAIN * found[0][1].score]
    each = [_conformer(*pair, sequence) for pair in copies[:MOST_CONFORMERS]]
    added, scale, sure = (np.ma.masked_invalid(np.array(part)) for part in zip(*each, strict=True))
    return Knowledge(
        "structure",
        file,
        residue_mixtures(sequence).expected_by_form() + added.mean(0).filled(np.nan)[..., None],
        scale.mean(0).filled(1.0),
        added.std(0).filled(0.0),
        sure.mean(0).filled(0.0),
        _source(found[0][0].numbers, found[0][0].letters, found[0][1], sequence),
        np.full((len(sequence), len(ATOMS)), np.nan),
    )


def _conformer(
    backbone: Backbone, alignment: Alignment, sequence: ProteinSequence
) -> tuple[Floats, Floats, Floats]:
    """What the torsions add to the mean shifts, the scales, and the confidence."""
    angles, sure = np.full((len(sequence), 2), np.nan), np.full(len(sequence), np.nan)
    own, there = alignment.own, alignment.sequence
    angles[there] = backbone.angles[own]
    plddt = backbone.plddt
    sure[there] = 1.0 if plddt is None else np.interp(plddt[own], PLDDT_RANGE, (0, 1))
    angles[sure == 0] = np.nan
    return *shifts_from_torsions(sequence.letters, angles), sure


def from_shifts(
    shifts: Sequence[AssignedShift], sequence: ProteinSequence, file: str
) -> Knowledge | None:
    """None if the list is of another protein. A mutated residue keeps its secondary shifts."""
    if not any(backbone_atom(shift.atom) for shift in shifts):
        remedy = "`known: shifts` needs some of H, N, C, CA, CB, HA and HB."
        raise InputError("has no backbone shifts.", file=file, remedy=remedy)
    types = {shift.residue: shift.residue_type or "X" for shift in shifts}
    numbers = sorted(types)
    letters = "".join(types[number] for number in numbers)
    table, half_gap = _backbone_table(shifts, numbers)
    scores = letter_scores(letters, sequence.letters)
    if (untyped := np.array(list(letters)) == "X").any():
        scores[untyped] = _shift_scores(table[untyped], sequence)
    if not (alignment := align(numbers, scores)):
        return None
    source = _source(numbers, letters, alignment, sequence)
    listed, doubt = np.full((2, len(sequence), len(ATOMS)), np.nan)
    listed[alignment.sequence] = table[alignment.own]
    doubt[alignment.sequence] = half_gap[alignment.own]

    before = "".join(source.get(i, (i, sequence.type_of(i)))[1] for i in sequence.residues)
    now, then = (residue_mixtures(replace(sequence, letters=t)) for t in (sequence.letters, before))
    mean = listed + now.expected() - then.expected()
    mutated = np.array(list(before)) != np.array(list(sequence.letters))
    reach = len(MUTATION_DOUBT) // 2
    moved = np.sqrt(np.convolve(mutated, np.square(MUTATION_DOUBT))[reach:-reach])
    return Knowledge(
        "shifts",
        file,
        np.repeat(mean[..., None], 2, axis=2),
        np.tile(UNIT_PPM, (len(sequence), 1)),
        np.hypot(np.nan_to_num(doubt), moved[:, None] * UNIT_PPM),
        np.ones(len(sequence)),
        source,
        listed,
    )


def backbone_atom(name: str) -> str:
    """Which of `ATOMS` a NEF name belongs to, or an empty string."""
    stem = name[:2] if name[:2] in ("HA", "HB") else name
    return stem if stem in ATOMS else ""


def _backbone_table(shifts: Sequence[AssignedShift], numbers: list[int]) -> tuple[Floats, Floats]:
    """(n, 7): the shifts, with methylenes averaged, and how far their protons lie from that."""
    values: dict[tuple[int, int], list[float]] = defaultdict(list)
    rows = {number: row for row, number in enumerate(numbers)}
    for shift in claims(shifts):
        # Predictors write 0 for a shift that they cannot give.
        if shift.shift and (atom := backbone_atom(shift.atom)):
            values[rows[shift.residue], ATOMS.index(atom)].append(shift.shift)
    table, half_gap = np.full((2, len(numbers), len(ATOMS)), np.nan)
    for place, found in values.items():
        table[place], half_gap[place] = np.mean(found), np.ptp(found) / 2
    return table, half_gap


def _shift_scores(table: Floats, sequence: ProteinSequence) -> Floats:
    """(n, L): log odds of each row's shifts at each residue, for lists that name no types."""
    mixtures, odds = residue_mixtures(sequence), np.ones((len(table), len(sequence)))
    for atom, column in zip(ATOMS, table.T, strict=True):
        seen = np.isfinite(column)
        density = mixtures.density(atom, column[seen])
        odds[seen] *= density / (density.mean(1, keepdims=True) + 1e-300) + STRAY_SHIFT
    return np.log(odds / odds.mean(1, keepdims=True))


def _source(
    numbers: Sequence[int], letters: str, alignment: Alignment, sequence: ProteinSequence
) -> dict[int, tuple[int, str]]:
    """A residue of unknown type is taken for the sequence's."""
    return {
        sequence.residues[k]: (
            numbers[own],
            letters[own] if letters[own] in AMINO_ACIDS else sequence.letters[k],
        )
        for own, k in zip(alignment.own.tolist(), alignment.sequence.tolist(), strict=True)
    }
