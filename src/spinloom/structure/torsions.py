"""Phi, psi, secondary structure and flexibility from the assigned shifts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.model.arrays import Floats, Singles
from spinloom.model.sequence import ProteinSequence
from spinloom.model.shift_list import CLAIMED, AssignedShift
from spinloom.model.torsions import GivenTorsion, TorsionModel, TorsionPrediction
from spinloom.structure import shift_features as features
from spinloom.structure.ramachandran import best_estimates, mixture_maps

CONFIDENT_PROBABILITY = 0.6
"""The predictions from here up are right nine times in ten, on average."""

MINIMUM_SHIFTS = 4
"""Of a residue and its two neighbours. With fewer, a prediction rests on the sequence alone."""

GIVEN_PROBABILITY = 0.95
"""Stands for the accuracy of the rows that TALOS calls strong."""

_CIS_PRIOR = 0.05
_CIS_OUTLIERS = 0.003
# Mean when trans, mean when cis, and deviation, in ppm (Schubert and others, 2002).
_PROLINE_CB_MINUS_CG = (4.51, 9.64, 1.35)
_PROLINE_CB = (31.75, 34.16, 1.05)


def output_groups(basins: int) -> tuple[slice, slice, slice]:
    """The network's three distributions: basin; coil, helix or strand; flexible or ordered."""
    return slice(0, basins), slice(basins, basins + 3), slice(basins + 3, basins + 5)


def softmax(scores: Singles) -> Singles:
    raised = np.exp(scores - scores.max(-1, keepdims=True))
    return raised / raised.sum(-1, keepdims=True)


def run_networks(model: TorsionModel, inputs: Singles) -> list[Floats]:
    """The three distributions of each residue, averaged over the networks."""
    values = inputs
    for k, layer in enumerate(model.layers):
        values = (np.maximum(values, 0) if k else values) @ layer[:, :-1] + layer[:, -1:]
    groups = output_groups(len(model.basins))
    return [softmax(values[..., group]).mean(0, dtype=np.float64) for group in groups]


def predict_torsions(
    sequence: ProteinSequence,
    shifts: list[AssignedShift],
    model: TorsionModel,
    disordered: bool | None = False,
) -> list[TorsionPrediction]:
    """One prediction a residue. In a protein declared `disordered`, none is confident."""
    matrix = features.shift_matrix(sequence, shifts)
    types = features.type_indices(sequence.letters, matrix)
    secondary = features.secondary_shifts(matrix, types, model.coil)
    secondary -= features.referencing_offsets(secondary, model.trend)
    weights, states, orders = run_networks(model, features.network_inputs(secondary, types))
    # A flexible residue's shifts are an average over the basins of a loop.
    weights = orders[:, 1:] * weights + orders[:, :1] * model.loop_weights[types]
    states = states * orders[:, 1:]
    estimates = best_estimates(mixture_maps(model.basins, weights))
    evidence = np.convolve(np.isfinite(matrix).sum(1), np.ones(3))[1:-1]
    cis = cis_probabilities(sequence, shifts)
    predictions = []
    for k, residue in enumerate(sequence.residues):
        phi, psi, phi_error, psi_error, probability = estimates[k].round(3).tolist()
        informed = bool(evidence[k] >= MINIMUM_SHIFTS)
        flexible = informed and bool(orders[k, 0] > 0.5)
        usable = informed and not (flexible or disordered) and 0 < k < len(sequence) - 1
        predictions.append(
            TorsionPrediction(
                residue=residue,
                residue_type=sequence.letters[k],
                phi=phi,
                psi=psi,
                phi_error=phi_error,
                psi_error=psi_error,
                probability=probability,
                confident=usable and probability >= CONFIDENT_PROBABILITY,
                helix=round(float(states[k, 1]), 3),
                strand=round(float(states[k, 2]), 3),
                order=round(float(orders[k, 1]), 3),
                flexible=flexible,
                cis=cis.get(residue, 0.0),
                basin_weights=tuple(weights[k].round(5).tolist()),
            )
        )
    return predictions


def with_given(
    predictions: list[TorsionPrediction], given: list[GivenTorsion]
) -> list[TorsionPrediction]:
    """The user's angles in place of the predicted ones, which are no longer restraints.

    A residue that the table is unsure of keeps its predicted distribution, as a soft preference.
    """
    rows = {row.residue: row for row in given}
    merged = []
    for p in predictions:
        row = rows.get(p.residue)
        p = replace(p, confident=False)
        if row:
            p = replace(p, flexible=row.flexible, order=p.order if row.order is None else row.order)
        if row and row.confident:
            p = replace(
                p, phi=row.phi, psi=row.psi, phi_error=row.phi_error, psi_error=row.psi_error
            )
            p = replace(p, confident=True, probability=GIVEN_PROBABILITY, basin_weights=())
        merged.append(p)
    return merged


def cis_probabilities(sequence: ProteinSequence, shifts: list[AssignedShift]) -> dict[int, float]:
    """For each proline, the chance of a cis peptide bond, from its CB and CG unless stated."""
    claimed = {(s.residue, s.atom): s.shift for s in shifts if s.probability >= CLAIMED}
    chances = {}
    for residue in sequence.residues[1:]:
        if sequence.type_of(residue) != "P":
            continue
        chances[residue] = _CIS_PRIOR
        beta, gamma = claimed.get((residue, "CB")), claimed.get((residue, "CG"))
        if beta is not None:
            value = beta if gamma is None else beta - gamma
            *means, deviation = _PROLINE_CB if gamma is None else _PROLINE_CB_MINUS_CG
            fit = np.exp(-(((value - np.array(means)) / deviation) ** 2) / 2) + _CIS_OUTLIERS
            trans, cis = fit * (1 - _CIS_PRIOR, _CIS_PRIOR)
            chances[residue] = round(float(cis / (cis + trans)), 3)
    return chances | dict.fromkeys(sequence.cis, 1.0)
