"""A standard deviation that outliers do not move."""

from __future__ import annotations

from typing import Any

import numpy as np

from spinloom.model.arrays import Floats

_SD_PER_MEDIAN = 1.4826  # of a Gaussian's absolute deviations


def robust_sd(deviations: Floats, axis: int | None = None) -> Any:
    """From the median size of deviations, which the caller has taken from their centre."""
    return _SD_PER_MEDIAN * np.median(np.abs(deviations), axis=axis)
