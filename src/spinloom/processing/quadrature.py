"""The FIDs of an increment as a cosine and a sine for each axis, and their sign combinations."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spinloom.model.arrays import Floats, Integers
from spinloom.model.convention import Convention
from spinloom.model.settings.inputs import Quadrature
from spinloom.processing.direct import Parts

Values = NDArray[Any]  # as `Parts`, complex or real


def pair_of(parts: Values, axis: int) -> tuple[Values, Values]:
    """Views of the first and the second FID of an axis. Axis 0 is innermost."""
    nested = parts.reshape(len(parts), -1, 2, 2**axis * parts.shape[-1])
    return nested[:, :, 0], nested[:, :, 1]


def to_states(parts: Parts, axis: int, quadrature: Quadrature, steps: Integers) -> None:
    first, second = pair_of(parts, axis)
    if quadrature == "echo-antiecho":
        first += second
        second *= -2j
        second += 1j * first
    elif quadrature == "states-tppi":
        turn(parts, axis, Convention(shifted=True), steps)


def turn(parts: Parts, axis: int, convention: Convention, steps: Integers) -> None:
    """Corrects an axis that runs backwards or is shifted by half its sweep."""
    if convention.reversed:
        pair_of(parts, axis)[1][:] *= -1
    if convention.shifted:
        parts *= (1 - 2 * (steps % 2)).astype(np.float32)[:, None, None]


def rotate(parts: Values, axis: int, phase: float) -> None:
    """Takes a phase, in radians, from an axis."""
    cos, sin = np.float32(np.cos(phase)), np.float32(np.sin(phase))
    for cosine, sine in zip(*pair_of(parts, axis), strict=True):
        cosine[:], sine[:] = cos * cosine + sin * sine, cos * sine - sin * cosine


def all_signs(axes: int) -> Floats:
    """(2^axes, axes). Row -1 - k is the opposite of row k, and row 0 has only plus signs."""
    return np.array(list(product((1.0, -1.0), repeat=axes)))


def factors(signs: Floats) -> Parts:
    """(rows of `signs`, FIDs): what gives the product of cosine + i sign sine over the axes."""
    is_sine = (np.arange(2 ** signs.shape[1])[:, None] >> np.arange(signs.shape[1])) & 1
    return np.where(is_sine, 1j * signs[:, None], 1).prod(axis=2).astype(np.complex64)
