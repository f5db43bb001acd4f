"""PRODECOMP as published: alternating least squares by dense normal equations and NNLS.

It knows coefficients of 0 and +-1 only. Shapes are indexed by m, at m / size of the sweep from
the carrier. A negative CB is a second term with its own shapes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, circulant, solve_triangular
from scipy.optimize import nnls

from spinloom.decomposition.geometry import Geometry
from spinloom.model.arrays import Floats
from spinloom.model.spectrum import ProjectionSet
from spinloom.statistics.robust import robust_sd

REGULARISATION = 1e-4
"""Tikhonov's factor, relative to the mean of the normal matrix's diagonal."""

ShapeKey = tuple[str, str, int]  # experiment (empty for a shared axis), axis and sign
Term = tuple[int, dict[ShapeKey, int]]  # a sign, and the coefficient of each shape


@dataclass(frozen=True)
class Projection:
    values: Floats  # (size, columns), in units of the noise
    weight: float
    terms: list[Term]


def projections_of(experiments: list[ProjectionSet], low: float, high: float) -> list[Projection]:
    found = []
    for experiment in experiments:
        geometry, size = Geometry(experiment), experiment.planes.shape[1]
        columns = (experiment.direct.ppm >= low) & (experiment.direct.ppm <= high)
        for plane, row in zip(experiment.planes, experiment.coefficients, strict=True):
            used = {axis: int(c) for axis, c in zip(experiment.axes, row, strict=True) if c}
            terms = [
                (
                    sign,
                    {
                        ("", a, 1) if a in geometry.root_axes else (geometry.name, a, sign): c
                        for a, c in used.items()
                    },
                )
                for sign in ((1, -1) if geometry.signed else (1,))
            ]
            noise = float(robust_sd(plane))
            values = plane[(size // 2 - np.arange(size)) % size][:, columns] / noise
            found.append(Projection(values.astype(np.float64), 1 / noise, terms))
    top = max(projection.weight for projection in found)
    return [Projection(p.values, p.weight / top, p.terms) for p in found]


def solve(
    projections: list[Projection], count: int, iterations: int, factored: bool
) -> dict[ShapeKey, Floats]:
    """Shapes (count, size) from a random start.

    With `factored` the normal equations come from the Gram matrix of the HN shapes, and the
    design matrix of each projection is never written out.
    """
    rng, (size, columns) = np.random.default_rng(1), projections[0].values.shape
    keys = dict.fromkeys(key for p in projections for _, term in p.terms for key in term)
    shapes = {key: rng.random((count, size)) / size for key in keys}
    direct = rng.random((count, columns))
    for _ in range(iterations):
        for key in keys:
            normal, right = np.zeros((count * size, count * size)), np.zeros(count * size)
            for projection in projections:
                using = [term for term in projection.terms if key in term[1]]
                if not using:
                    continue
                rest = [term for term in projection.terms if key not in term[1]]
                target = projection.values - _trace(projection, rest, shapes).T @ direct
                order = (using[0][1][key] * np.arange(size)) % size
                blocks = [
                    circulant(row)[:, order] for row in _trace(projection, using, shapes, key)
                ]
                if factored:
                    wide = np.hstack(blocks)
                    normal += (wide.T @ wide) * np.kron(direct @ direct.T, np.ones((size, size)))
                    right += np.concatenate(
                        [b.T @ target @ d for b, d in zip(blocks, direct, strict=True)]
                    )
                else:
                    design = np.hstack(
                        [np.kron(b, d[:, None]) for b, d in zip(blocks, direct, strict=True)]
                    )
                    normal += design.T @ design
                    right += design.T @ target.ravel()
            shapes[key] = _non_negative(normal, right).reshape(count, size) + 1e-9
        traces = np.hstack([_trace(p, p.terms, shapes) for p in projections])
        rights = traces @ np.vstack([projection.values for projection in projections])
        direct = np.stack([_non_negative(traces @ traces.T, r) for r in rights.T], axis=1) + 1e-9
    return shapes


def _trace(
    projection: Projection,
    terms: list[Term],
    shapes: dict[ShapeKey, Floats],
    without: ShapeKey | None = None,
) -> Floats:
    """The convolution of the shapes of some terms, for each component."""
    total = np.zeros(next(iter(shapes.values())).shape, complex)
    for sign, term in terms:
        product = np.full(total.shape, sign * projection.weight, complex)
        for key, coefficient in term.items():
            if key != without:
                transform = np.fft.fft(shapes[key])
                product *= transform if coefficient > 0 else transform.conj()
        total += product
    return np.fft.ifft(total).real


def _non_negative(normal: Floats, right: Floats) -> Floats:
    upper = cholesky(normal + REGULARISATION * normal.diagonal().mean() * np.eye(len(right)))
    return nnls(upper, solve_triangular(upper, right, trans="T"), maxiter=50 * len(right))[0]
