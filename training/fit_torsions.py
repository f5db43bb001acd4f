"""Fits the model of predict_torsions. The proteins that check_torsions.py tests on are left out.

Teacher networks learn from the proteins with structures. They then label the far more numerous
proteins without one, and the networks that ship learn from both, with shifts hidden and disturbed.

python training/fit_torsions.py
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from torsion_data import Entry, read_entries, split

from spinloom.formats.disk.reference_sets import parse_with_reference
from spinloom.formats.results.fitted_models import MODEL_FILE, write_torsion_model
from spinloom.model.arrays import Bools, Floats, Integers, Singles
from spinloom.model.torsions import TorsionModel
from spinloom.structure import shift_features as features
from spinloom.structure.ramachandran import basin_density, is_extended, is_helical, wrap
from spinloom.structure.torsions import output_groups, run_networks, softmax

Protein = tuple[Floats, Integers]

SOURCE = "Fitted by training/fit_torsions.py to BMRB shifts (RefDB, CheZOD) and PDB torsions."
BASINS, NARROWEST_DEG = 48, 4.0
TEACHERS, STUDENTS, HIDDEN = 4, 2, (192, 96)
EPOCHS, BATCH, RATE, DROPOUT = 36, 256, 3e-3, 0.15
TEACHER_DECAY, STUDENT_DECAY = 0.3, 0.08
TAUGHT_PER_EPOCH = 450
SHIFT_NOISE, OFFSET_NOISE, GAP_RATE = 0.15, 0.1, 0.03
LOST_NUCLEI = ("",) * 8 + ("HA", "HA", "C", "HA C", "H HA", "CB HA", "N C CA CB")
"""Each pass hides one of these sets in each protein, as peak lists often lack them."""


def fit_coil(entries: list[Entry]) -> Floats:
    """Ridge regression on the disordered proteins, drawn to the median of all where few exist."""
    size = len(features.TYPES)
    matrices = [features.shift_matrix(e.sequence, e.shifts) for e in entries]
    types = [
        features.type_indices(e.sequence.letters, m) for e, m in zip(entries, matrices, strict=True)
    ]
    shifts, kinds = np.vstack(matrices), np.concatenate(types)
    loose = np.concatenate([[e.state == "disordered"] * len(e.sequence) for e in entries])
    design = np.hstack([np.eye(size)[np.roll(kinds, step)] for step in (0, 1, -1)])
    coil = np.zeros((3, size, len(features.NUCLEI)))
    for k, column in enumerate(shifts.T):
        known = np.isfinite(column)
        for kind in np.unique(kinds[known]):
            coil[0, kind, k] = np.median(column[known & (kinds == kind)])
        residual = column - coil[0, kinds, k]
        rows = loose & (abs(residual) < 2.5 * features.SPREAD_PPM[k])
        x = design[rows]
        ridge = np.diag(np.repeat([3.0, 15.0, 15.0], size))
        coil[..., k] += np.linalg.solve(x.T @ x + ridge, x.T @ residual[rows]).reshape(3, size)
    return coil


def fit_trend(secondary: Floats) -> Floats:
    difference = secondary[:, features.CA] - secondary[:, features.CB]
    near = [abs(difference - knot) < 1 for knot in features.KNOTS_PPM]
    return np.column_stack([np.nanmedian(secondary[rows], axis=0) for rows in near])


def fit_basins(angles: Floats, rng: np.random.Generator) -> Floats:
    """Expectation maximisation, from centres drawn far from one another."""
    centres = angles[:1]
    while len(centres) < BASINS:
        gap = np.linalg.norm(wrap(angles[:, None] - centres), axis=2).min(1) ** 1.5
        centres = np.vstack([centres, angles[rng.choice(len(angles), p=gap / gap.sum())]])
    basins, shares = np.hstack([centres, np.tile([200.0, 200.0, 0.0], (BASINS, 1))]), 1.0
    for _ in range(20):
        member = basin_density(basins, *angles.T) * shares + 1e-30
        member /= member.sum(1, keepdims=True)
        shares = member.sum(0)
        x, y = (wrap(angles[:, k, None] - basins[:, k]) for k in (0, 1))
        moments = np.column_stack([(member * m).sum(0) for m in (x, y, x * x, y * y, x * y)])
        moments /= shares[:, None]
        basins[:, :2] = wrap(basins[:, :2] + moments[:, :2])
        basins[:, 2:] = moments[:, 2:]
    basins[:, 2:4] += NARROWEST_DEG**2
    return basins


def states_of(angles: Floats) -> Integers:
    """Helix (1) for four helical residues in a row, strand (2) for three extended ones."""
    phi, psi = angles.T
    states = np.zeros(len(angles), dtype=np.int64)
    for state, region, run in ((1, is_helical(phi, psi), 4), (2, is_extended(phi, psi), 3)):
        for start in range(len(angles) - run + 1):
            stretch = slice(start, start + run)
            # Polyproline stretches are extended too, but have phi near -70.
            if region[stretch].all() and (state == 1 or abs(phi[stretch]).mean() > 95):
                states[stretch] = state
    return states


def likelihoods_of(entry: Entry, basins: Floats) -> Floats:
    """How well each output explains each residue. A group of equal values teaches nothing."""
    known = np.isfinite(entry.angles).all(1)
    basin, state, order = output_groups(BASINS)
    table = np.ones((len(entry.angles), order.stop))
    table[known, basin] = basin_density(basins, *entry.angles[known].T) + 1e-8
    table[known, state] = np.eye(3)[states_of(entry.angles)[known]]
    table[known, order] = (0, 1)
    if entry.has_structure:
        # The tails that a crystal does not show are mostly flexible.
        first, last = np.flatnonzero(known)[[0, -1]]
        table[: max(first - 1, 0), order] = table[last + 2 :, order] = (1, 0.1)
    else:
        table[:, order] = (1, 0.05)
    return table


def disturbed(secondary: Floats, rng: np.random.Generator) -> Floats:
    noise = rng.normal(0, SHIFT_NOISE, secondary.shape) * rng.random()
    copy = secondary + (noise + rng.normal(0, OFFSET_NOISE, noise.shape[1])) * features.SPREAD_PPM
    lost = LOST_NUCLEI[rng.integers(len(LOST_NUCLEI))]
    copy[:, [features.NUCLEI.index(nucleus) for nucleus in lost.split()]] = np.nan
    copy[(rng.random(copy.shape) < GAP_RATE) | (rng.random((len(copy), 1)) < GAP_RATE)] = np.nan
    return copy


def gradients_of(
    layers: list[Singles],
    inputs: Singles,
    targets: Singles,
    measured: Bools,
    rng: np.random.Generator,
) -> list[Singles]:
    """Back-propagation. `targets` are likelihoods where `measured`, else the teachers' outputs."""
    seen = [inputs]
    for layer in layers[:-1]:
        hidden = np.maximum(seen[-1] @ layer[:-1] + layer[-1], 0)
        seen.append(hidden * (rng.random(hidden.shape, np.float32) > DROPOUT) / (1 - DROPOUT))
    error = seen[-1] @ layers[-1][:-1] + layers[-1][-1]
    for group in output_groups(BASINS):
        prior = softmax(error[:, group]) + 1e-12
        posterior = np.where(measured[:, None], prior, 1) * targets[:, group]
        error[:, group] = prior - posterior / posterior.sum(1, keepdims=True)
    gradients = []
    for layer, values in zip(layers[::-1], seen[::-1], strict=True):
        gradients.append(np.vstack([values.T @ error, error.sum(0)]) / len(inputs))
        if values is not inputs:
            error = error @ layer[:-1].T * (values > 0) / (1 - DROPOUT)
    return [gradient.astype(np.float32) for gradient in reversed(gradients)]


def fit_networks(
    known: list[tuple[Protein, Floats]],
    taught: list[tuple[Protein, Floats]],
    rng: np.random.Generator,
) -> tuple[Singles, ...]:
    """Adam with weight decay, at a rate that falls to zero. Each protein comes with its targets."""
    networks, decay = (STUDENTS, STUDENT_DECAY) if taught else (TEACHERS, TEACHER_DECAY)
    sizes = (features.network_inputs(*known[0][0]).shape[1], *HIDDEN, known[0][1].shape[1])
    stacks = [
        rng.normal(0, rows**-0.5, (networks, rows + 1, columns)).astype(np.float32)
        for rows, columns in pairwise(sizes)
    ]
    means, squares = ([np.zeros_like(stack) for stack in stacks] for _ in range(2))
    for epoch in range(EPOCHS):
        chosen = known + [taught[k] for k in rng.permutation(len(taught))[:TAUGHT_PER_EPOCH]]
        inputs = np.vstack([features.network_inputs(disturbed(s, rng), t) for (s, t), _ in chosen])
        targets = np.vstack([target for _, target in chosen], dtype=np.float32)
        measured = np.arange(len(inputs)) < sum(len(target) for _, target in known)
        rate = RATE * min((epoch + 1) / 3, 1 - epoch / EPOCHS)
        for n in range(networks):
            for rows in np.array_split(rng.permutation(len(inputs)), len(inputs) // BATCH):
                layers = [stack[n] for stack in stacks]
                gradients = gradients_of(layers, inputs[rows], targets[rows], measured[rows], rng)
                for k, gradient in enumerate(gradients):
                    means[k][n] += 0.1 * (gradient - means[k][n]) + 1e-20
                    squares[k][n] += 0.01 * (gradient**2 - squares[k][n]) + 1e-20
                    step = means[k][n] / (np.sqrt(squares[k][n]) + 1e-7)
                    layers[k] -= rate * (step + decay * layers[k])
    return tuple(stacks)


def prepared(entry: Entry, coil: Floats, trend: Floats | None = None) -> Protein:
    matrix = features.shift_matrix(entry.sequence, entry.shifts)
    types = features.type_indices(entry.sequence.letters, matrix)
    secondary = features.secondary_shifts(matrix, types, coil)
    if trend is not None:
        secondary -= features.referencing_offsets(secondary, trend)
    return secondary, types


def fit_model(entries: list[Entry], others: list[Entry], rng: np.random.Generator) -> TorsionModel:
    coil = fit_coil(entries)
    trend = fit_trend(np.vstack([prepared(entry, coil)[0] for entry in entries]))
    proteins = [prepared(entry, coil, trend) for entry in entries]
    angles = np.vstack([entry.angles for entry in entries])
    known = np.isfinite(angles).all(1)
    basins = fit_basins(angles[known], rng)
    likelihoods = [likelihoods_of(entry, basins) for entry in entries]

    loops = known & (states_of(angles) == 0)
    kinds = np.eye(len(features.TYPES))[np.concatenate([t for _, t in proteins])[loops]]
    loop_weights = np.ones((len(features.TYPES), BASINS))
    for _ in range(10):
        member = np.vstack(likelihoods)[loops, :BASINS] * (kinds @ loop_weights)
        loop_weights = kinds.T @ (member / member.sum(1, keepdims=True)) + 0.05
        loop_weights /= loop_weights.sum(1, keepdims=True)

    labelled = list(zip(proteins, likelihoods, strict=True))
    teacher = TorsionModel(coil, trend, basins, loop_weights, fit_networks(labelled, [], rng))
    taught = [
        (protein, np.hstack(run_networks(teacher, features.network_inputs(*protein))))
        for protein in (prepared(entry, coil, trend) for entry in others)
        if np.isfinite(protein[0]).mean() > 0.6
    ]
    return replace(teacher, layers=fit_networks(labelled, taught, rng))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=MODEL_FILE)
    args, statistics = parse_with_reference(parser, "statistics/entries.tsv")
    entries, _ = split(read_entries(statistics))
    others = read_entries(statistics, labelled=False)
    write_torsion_model(args.output, fit_model(entries, others, np.random.default_rng(0)), SOURCE)


if __name__ == "__main__":
    main()
