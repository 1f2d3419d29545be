"""Short names for the arrays that the physics returns."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Real = NDArray[np.floating[Any]]
Complex = NDArray[np.complexfloating[Any, Any]]


def real(values: ArrayLike) -> Real:
    return np.asarray(values, dtype=np.float64)


def decibels(ratio: ArrayLike) -> Real:
    """10 log10 of a power ratio; minus infinity, without a warning, where there is no power."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(real(ratio))
