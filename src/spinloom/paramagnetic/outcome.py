"""Puts a solution in the user's terms: the structure's frame, the lists' numbering, a verdict."""

from __future__ import annotations

from typing import Any

import numpy as np

from spinloom.model.arrays import Floats
from spinloom.model.coordinates import NH_BOND_ANGSTROM
from spinloom.model.errors import warn
from spinloom.model.paramagnetic import (
    NUCLEI,
    RELIABLE,
    UNRELIABLE,
    ParamagneticResult,
    PeakAssignment,
    ResiduePrediction,
    TensorErrors,
    TensorSummary,
)
from spinloom.model.shift_list import CLAIMED
from spinloom.paramagnetic.echidna import FEWEST_PAIRS, LARGEST_MISFIT, diagonal_pairs, misfit
from spinloom.paramagnetic.fitting import Solution
from spinloom.paramagnetic.matching import Pairings, hungarian
from spinloom.paramagnetic.physics import amide_rdc_hz, curie_rates, pcs_design
from spinloom.paramagnetic.places import SAME_PLACE_ANGSTROM
from spinloom.paramagnetic.problem import (
    OFFSET,
    POSITION,
    TENSOR,
    State,
    from_diagonal,
    predict,
    variances,
    visibility,
)
from spinloom.paramagnetic.sample import Sample
from spinloom.paramagnetic.search import CONVINCING
from spinloom.paramagnetic.tensor import principal_axes, to_components, to_matrix
from spinloom.paramagnetic.uncertainty import DECIMALS, RIVAL_MARGIN, rival_weights, tensor_errors

_LEAST_REPORTED = 0.01
# Beyond these the shifts say little about the tensor, even where the peaks are assigned.
_LARGEST_Q, _LARGEST_RELATIVE_ERROR = 0.5, 0.5
_SURPRISING_SIGMAS = 3.0
_NOTABLE_OFFSET_PPM = np.array([0.05, 0.3, 0.3])


def describe(
    sample: Sample,
    solutions: list[Solution],
    pairs: Pairings,
    partners: tuple[str, ...],
    fits: Floats | None,
) -> ParamagneticResult:
    """Reports the first solution. `fits` are the bootstrap's, if there were pairs enough."""
    best, entry, conditions = solutions[0], sample.entry, sample.conditions
    state, problem = best.state, sample.problem
    assignments, alternatives = _assignments(sample, state, pairs)
    claims = [a for a in assignments if a.probability >= CLAIMED]
    errors = q_factor = None
    turned = _turned(np.array([solution.state.parameters for solution in solutions]), sample.axes)
    if fits is not None and len(claims) >= FEWEST_PAIRS:
        errors = tensor_errors(turned, rival_weights(solutions), _turned(fits, sample.axes))
        q_factor = _q_factor(claims)
    doubt = _doubt(solutions, errors, q_factor)
    parameters = turned[0]
    matrix = to_matrix(parameters[TENSOR])
    axes = principal_axes(matrix)
    x, y, z = (_rounded(row) for row in matrix)
    summary = TensorSummary(
        name=entry.name,
        metal=entry.metal,
        verdict=UNRELIABLE if doubt else RELIABLE,
        explanation=doubt or f"{len(claims)} of {len(problem.peaks)} peaks are assigned.",
        position=_rounded(parameters[POSITION]),
        tensor=(x, y, z),
        axial=round(axes.axial, DECIMALS),
        rhombic=round(axes.rhombic, DECIMALS),
        euler_deg=_rounded(np.array(axes.euler_deg)),
        errors=errors,
        q_factor=q_factor,
        nuclei=NUCLEI[: problem.nuclei],
        offset_ppm=_rounded(from_diagonal(parameters[OFFSET])),
        log_evidence=round(best.log_evidence, 1),
        peaks=len(problem.peaks),
        assigned=len(claims),
        diagonal_pairs=len(diagonal_pairs(problem, state.parameters[POSITION]).amides),
        curie_cutoff_angstrom=round(problem.cutoff, 1),
        fitted_cutoff_angstrom=round(state.cutoff, 1),
        field_mhz=conditions.field_mhz,
        temperature_k=conditions.temperature_k,
        tau_r_ns=round(conditions.tau_r_ns, DECIMALS),
        residue_offset=entry.residue_offset,
        shares_position_with=partners,
    )
    if doubt:
        warn(f'"{entry.name}": {UNRELIABLE}. {doubt}')
    else:
        _warn_of_surprises(sample, solutions)
    listed = [tuple(peak) for peak in sample.peaks.listed.tolist()]
    return ParamagneticResult(summary, listed, _residues(sample, state), assignments, alternatives)


def _turned(parameters: Floats, axes: Floats) -> Floats:
    """Parameters (..., 8 + d) in the frame of the structure file."""
    turned = parameters.copy()
    turned[..., TENSOR] = to_components(axes @ to_matrix(parameters[..., TENSOR]) @ axes.T)
    turned[..., POSITION] = parameters[..., POSITION] @ axes.T
    return turned


def _rounded(values: Floats) -> tuple[Any, ...]:
    return tuple((np.round(values, DECIMALS) + 0.0).tolist())


def _known(values: Floats, unknown: Floats) -> tuple[float | None, ...]:
    return tuple(None if u else v for v, u in zip(_rounded(values), unknown, strict=True))


def _assignments(
    sample: Sample, state: State, pairs: Pairings
) -> tuple[list[PeakAssignment], list[PeakAssignment]]:
    problem = sample.problem
    # A pair can be no surer than the diamagnetic assignment that it rests on.
    trust = np.array([amide.probability for amide in sample.amides])
    pairs = pairs._replace(weights=pairs.weights * trust[pairs.amides]).above(_LEAST_REPORTED)
    # Squared, a pair above one half outweighs any two that would take its place.
    chosen = hungarian(pairs._replace(weights=pairs.weights**2)).as_set()
    predicted = predict(problem, state.parameters).peaks
    assignments: list[PeakAssignment] = []
    alternatives: list[PeakAssignment] = []
    for amide, peak, probability in zip(*(column.tolist() for column in pairs), strict=True):
        start = problem.diamagnetic[amide] + state.parameters[OFFSET]
        unknown = problem.unknown[amide]
        row = PeakAssignment(
            residue=sample.residues[amide],
            peak=peak,
            probability=round(probability, DECIMALS),
            observed=_known(from_diagonal(problem.peaks[peak] - start), unknown),
            calculated=_rounded(from_diagonal(predicted[amide] - start)),
            passes_filter=bool(
                misfit(problem.peaks[peak] - predicted[amide], unknown) <= LARGEST_MISFIT
            ),
        )
        (assignments if (amide, peak) in chosen else alternatives).append(row)
    return assignments, sorted(alternatives, key=lambda row: (row.residue, -row.probability))


def _q_factor(claims: list[PeakAssignment]) -> float:
    """The root mean square of the residuals over that of the observed shifts, for the protons."""
    observed = np.array([claim.observed[0] for claim in claims], dtype=float)
    residuals = observed - [claim.calculated[0] for claim in claims]
    size = float(np.linalg.norm(observed))
    return round(float(np.linalg.norm(residuals)) / size, DECIMALS) if size else 1.0


def _doubt(solutions: list[Solution], errors: TensorErrors | None, q_factor: float | None) -> str:
    best = solutions[0]
    if errors is None or q_factor is None or best.log_evidence <= CONVINCING:
        return (
            "No tensor explains the peaks clearly better than chance. Check that both lists are "
            "of this protein under the same conditions, and check the metal and its position."
        )
    tensor = best.state.parameters[TENSOR]
    difference = max(np.linalg.norm(rival[TENSOR] - tensor) for rival in _as_good(solutions))
    if q_factor <= _LARGEST_Q and difference > _LARGEST_RELATIVE_ERROR * np.linalg.norm(tensor):
        return (
            "Two different tensors explain the peaks about equally well. HNCO lists, a second "
            "metal at the same `site`, or the metal's `position` may decide."
        )
    if q_factor > _LARGEST_Q or errors.relative > _LARGEST_RELATIVE_ERROR:
        return (
            f"Peaks are assigned, but their shifts do not fix the tensor (Q {q_factor:.2f}, "
            f"error {errors.relative:.0%}). Check that the metal is bound, and its position."
        )
    return ""


def _as_good(solutions: list[Solution]) -> list[Floats]:
    """The parameters of the first solution, and of all that fit about as well."""
    least = solutions[0].log_evidence - RIVAL_MARGIN
    return [solution.state.parameters for solution in solutions if solution.log_evidence > least]


def _warn_of_surprises(sample: Sample, solutions: list[Solution]) -> None:
    entry, prior, state = sample.entry, sample.problem.position, solutions[0].state
    moved = state.parameters[POSITION] - prior.centre
    if entry.refine_position and moved @ prior.precision @ moved > _SURPRISING_SIGMAS**2:
        warn(
            f'"{entry.name}": the metal is fitted {np.linalg.norm(moved):.1f} A from where the '
            "settings put it. Check its place."
        )
    apart = max(
        np.linalg.norm((rival - state.parameters)[POSITION]) for rival in _as_good(solutions)
    )
    if entry.tagged_residue is not None and apart > SAME_PLACE_ANGSTROM:
        warn(
            f'"{entry.name}": the metal fits about equally well at two places, {apart:.1f} A '
            "apart. The stated errors cover both."
        )
    offsets = from_diagonal(state.parameters[OFFSET])
    if (np.abs(offsets) > _NOTABLE_OFFSET_PPM[: len(offsets)]).any():
        listing = ", ".join(f"{n} {o:+.2f}" for n, o in zip(NUCLEI, offsets, strict=False))
        warn(
            f'"{entry.name}": the two lists are referenced differently ({listing} ppm). '
            "The offset is fitted, and taken out of the reported PCS."
        )


def _residues(sample: Sample, state: State) -> list[ResiduePrediction]:
    problem, tensor = sample.problem, state.parameters[TENSOR]
    prediction = predict(problem, state.parameters)
    pcs = pcs_design(problem.atoms - state.parameters[POSITION]) @ tensor
    errors = np.sqrt(from_diagonal(variances(problem, state.noise, prediction.steepness)))
    bonds = problem.atoms[:, 0] - problem.atoms[:, 1]
    rdc = amide_rdc_hz(bonds, tensor, sample.conditions, NH_BOND_ANGSTROM)
    r1, r2 = curie_rates(prediction.distance, sample.conditions)
    seen = visibility(prediction.distance, state.coverage, state.cutoff)
    in_structure = {
        number - sample.entry.residue_offset: residue.letter
        for number, residue in sample.coordinates.residues.items()
    }
    labelled = zip(sample.residues, sample.amides, strict=True)
    types = in_structure | {r: amide.residue_type for r, amide in labelled if amide.residue_type}
    rows = []
    for k, residue in enumerate(sample.residues):
        scalars = np.array([prediction.distance[k], rdc[k], r1[k], r2[k], seen[k]])
        distance, *rest = _rounded(scalars)
        rows.append(
            ResiduePrediction(
                residue,
                types[residue],
                types[residue - 1],
                distance,
                _known(from_diagonal(problem.diamagnetic[k]), problem.unknown[k]),
                _known(from_diagonal(prediction.peaks[k]), problem.unknown[k]),
                _rounded(errors[k]),
                _rounded(pcs[k]),
                _rounded(problem.racs[k] @ tensor),
                *rest,
            )
        )
    return rows
