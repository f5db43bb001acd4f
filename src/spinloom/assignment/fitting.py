"""Fits what differs between data sets: link tolerances, referencing and secondary structure."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.assignment.encoding import OFFSETS, Encoded
from spinloom.model.arrays import Floats, Integers
from spinloom.model.spin_system import REACH
from spinloom.statistics.backbone import ATOMS, DEGREES_OF_FREEDOM, ResidueMixtures
from spinloom.statistics.background import Background
from spinloom.statistics.grids import within_step
from spinloom.statistics.shift_prior import offsets_to_try
from spinloom.statistics.student import student_density

T_MEDIAN = 0.727
"""The median size of Student's t with five degrees of freedom."""

STATED_ERROR_WEIGHT = 5.0
"""The stated errors count as much as this many links."""

TOLERANCE_RANGE = (0.3, 6.0)
MISMATCH = 15.0
"""A difference of more stated errors than this is a wrong peak, and says nothing of precision."""

COPIED = 0.02
"""Nor does a difference of fewer than this: one shift was copied from the other."""

USUAL_OFFSET_PPM = np.array([0.08, 0.6, 0.3, 0.3, 0.3, 0.06, 0.06])
"""The scale of referencing errors. Their prior is Cauchy's, since gross ones are common."""

OFFSET_SEARCH = ((("C", "CA", "CB"), 4.0), (("H", "HA", "HB"), 0.6), (("N",), 4.0))
"""Atoms that share a reference, and how far in ppm its error may lie from a first estimate."""

BLIND_WEIGHT = 0.15
"""Of unassigned shifts as evidence of an offset: secondary structure moves many of them alike."""

USUAL_STATE_WEIGHT = 15.0
"""The pool's shares of the states count as much as this many residues."""

SURE = 0.8
"""Only observations of at least this probability enter a fit."""


def _tables(encoded: Encoded) -> tuple[Floats, Floats]:
    """Sure shifts and their errors, as (nodes, OFFSETS, 7, 2) with NaN for the others."""
    shift, error = np.full((2, len(encoded.system_of), OFFSETS, len(ATOMS), 2), np.nan, np.float32)
    sure = encoded.probability >= SURE
    where = tuple(encoded.site[sure].T)
    shift[where], error[where] = encoded.shift[sure], encoded.error[sure]
    return shift, error


def _differences(encoded: Encoded, pairs: Integers) -> tuple[Floats, Floats]:
    """(n, 7): the shifts of linked nodes, the first's less the second's, and their errors."""
    shift, error = _tables(encoded)
    a, b = pairs.T
    # On a grid most differences are 0 or one step. Each stands for the whole step around it.
    spread = np.outer(within_step(len(pairs)), encoded.grid_ppm)[:, None, :, None]
    difference = shift[a, 1:, :, :1] - shift[b, :-1] + spread
    errors = np.hypot(error[a, 1:, :, :1], error[b, :-1])
    # Of a methylene, the nearer proton of the neighbour is the same one.
    second = np.abs(difference[..., 1]) < np.abs(difference[..., 0])
    own, other = (np.where(second, x[..., 1], x[..., 0]) for x in (difference, errors))
    return own.reshape(-1, len(ATOMS)), other.reshape(-1, len(ATOMS))


def registered(encoded: Encoded, pairs: Integers, samples: int) -> Encoded:
    """Without the offset between an atom's shifts as seen from its own residue and from the next.

    They come from different spectra, which in a user's table nobody has laid over one another.
    """
    (difference, error), moves = _differences(encoded, pairs), np.zeros(len(ATOMS))
    for atom, (own, limit) in enumerate(zip(difference.T, MISMATCH * error.T, strict=True)):
        if len(found := own[np.abs(own) < limit]):
            moves[atom] = (
                np.median(found) * len(found) / (len(found) + samples * STATED_ERROR_WEIGHT)
            )
    _, offset, atom, _ = encoded.site.T
    return replace(encoded, shift=encoded.shift - (offset - REACH) * moves[atom])


def fit_tolerances(encoded: Encoded, pairs: Integers, samples: int = 1) -> Floats:
    """For each atom, the factor on the stated errors that suits these (n, 2) linked nodes.

    The pairs may be pooled from several `samples` of the assignment.
    """
    sizes = np.abs(np.divide(*_differences(encoded, pairs)))
    scale = np.ones(len(ATOMS))
    for atom, column in enumerate(sizes.T):
        found = column[column < MISMATCH]
        if len(measured := found[found > COPIED]):
            fitted = np.clip(np.median(measured) / T_MEDIAN, *TOLERANCE_RANGE)
            scale[atom] = fitted ** (len(measured) / (len(found) + samples * STATED_ERROR_WEIGHT))
    return scale


def guess_offsets(encoded: Encoded, background: Background) -> Floats:
    """Referencing errors from the unassigned shifts alone, to start the search from."""
    node, _, atom, _ = encoded.site.T
    used = (node == encoded.first[encoded.system_of[node]]) & (encoded.probability >= SURE)
    offsets = np.zeros(len(ATOMS))
    for names, margin in OFFSET_SEARCH:
        columns = [ATOMS.index(name) for name in names]
        fullest = max(columns, key=lambda column: (used & (atom == column)).sum())
        usual = np.average(background.grid[fullest], weights=background.values[fullest])
        shifts = encoded.shift[used & (atom == fullest)]
        trials = offsets_to_try(shifts, np.array([usual]), margin, margin / 40)
        score = -np.log1p((trials / USUAL_OFFSET_PPM[columns[0]]) ** 2)
        for column in columns:
            moved = encoded.shift[used & (atom == column)] - trials[:, None]
            score += BLIND_WEIGHT * np.log(background.density(column, moved)).sum(1)
        offsets[columns] = trials[score.argmax()]
    return offsets


def assigned_table(encoded: Encoded, placed: Integers) -> Floats:
    """The (L, 7) sure shifts of an assignment, given the node at each residue or -1."""
    shift = _tables(encoded)[0]
    total, count = np.zeros((2, len(placed) + 2 * REACH, len(ATOMS)))
    roots = np.flatnonzero(placed >= 0)
    for offset in range(OFFSETS):
        seen = shift[placed[roots], offset]
        total[roots + offset] += np.nansum(seen, -1)
        count[roots + offset] += np.isfinite(seen).sum(-1)
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)[REACH:-REACH]


def fit_protein(
    mixtures: ResidueMixtures, table: Floats, offsets: Floats, fit_offsets: bool
) -> tuple[ResidueMixtures, Floats]:
    """The mixtures with this protein's own shares of the states, and the offset of each atom."""
    seen = np.isfinite(table) & mixtures.present
    used, half = seen.any(1), mixtures.weight.shape[1] // 2
    weight = mixtures.weight

    def shares(weights: Floats) -> Floats:
        return weights[used].sum(0).reshape(2, half).sum(0)

    if not used.any():
        return mixtures, offsets
    usual = shares(weight) / used.sum()
    for _ in range(12):
        deviation = (np.nan_to_num(table) - offsets)[..., None] - mixtures.mean
        density = np.where(
            seen[..., None], student_density(deviation, mixtures.scale, DEGREES_OF_FREEDOM), 1
        )
        member = weight * density.prod(1)
        member /= member.sum(1, keepdims=True)
        wanted = shares(member) + USUAL_STATE_WEIGHT * usual
        weight = weight * np.tile(wanted / shares(weight), 2)
        weight /= weight.sum(1, keepdims=True)
        if fit_offsets:
            precision = member[:, None] * seen[..., None] * (DEGREES_OF_FREEDOM + 1)
            precision /= DEGREES_OF_FREEDOM * mixtures.scale**2 + deviation**2
            prior = 2 / (USUAL_OFFSET_PPM**2 + offsets**2)
            pull = (precision * deviation).sum((0, 2)) - prior * offsets
            offsets = offsets + pull / (precision.sum((0, 2)) + prior)
    return replace(mixtures, weight=weight), offsets * seen.any(0)
