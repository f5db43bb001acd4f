"""Traceless symmetric tensors: as five components, as matrices and by their principal axes."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from spinloom.model.arrays import Floats

# Orthonormal, so that a rotation keeps the length of the five components.
BASIS = np.array(
    [
        np.diag([-1, -1, 2]) / np.sqrt(3),
        np.diag([1, -1, 0]),
        [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
    ]
) / np.sqrt(2)
_FLAT_BASIS = BASIS.reshape(5, 9)
# Half turns about the principal axes leave a tensor as it is.
_HALF_TURNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


@dataclass(frozen=True)
class PrincipalAxes:
    """The unique representation: |xx| <= |yy| <= |zz|, with ZYZ angles in [0, 180) degrees."""

    axial: float
    rhombic: float
    euler_deg: tuple[float, float, float]


def to_matrix(components: Floats) -> Floats:
    """(..., 5) to (..., 3, 3)."""
    return (components @ _FLAT_BASIS).reshape(*components.shape[:-1], 3, 3)


def to_components(matrix: Floats) -> Floats:
    """(..., 3, 3) to (..., 5). The isotropic part is dropped."""
    return matrix.reshape(*matrix.shape[:-2], 9) @ _FLAT_BASIS.T


def principal_axes(matrix: Floats) -> PrincipalAxes:
    values, axes = np.linalg.eigh(matrix)
    order = np.argsort(np.abs(values), kind="stable")
    values, axes = values[order], axes[:, order]
    axes[:, 0] *= np.sign(np.linalg.det(axes))
    choices = [euler_angles(axes * signs) for signs in _HALF_TURNS]
    alpha, beta, gamma = min(choices, key=lambda angles: float(angles.max())).tolist()
    return PrincipalAxes(*axial_and_rhombic(values), (alpha, beta, gamma))


def axial_and_rhombic(values: Floats) -> tuple[float, float]:
    xx, yy, zz = values.tolist()
    return zz - (xx + yy) / 2, xx - yy


def rotation(euler_deg: Floats) -> Floats:
    """Rz(alpha) Ry(beta) Rz(gamma), whose columns are the principal axes."""
    return Rotation.from_euler("ZYZ", euler_deg, degrees=True).as_matrix()


def euler_angles(axes: Floats) -> Floats:
    """The inverse of `rotation`, in [0, 360). With z along z, the whole turn goes to alpha."""
    with warnings.catch_warnings(action="ignore"):  # of that gimbal lock
        degrees: Floats = Rotation.from_matrix(axes).as_euler("ZYZ", degrees=True)
    # Rounding first keeps an angle a hair below zero from becoming 360.
    return degrees.round(9) % 360
