"""Checks the numbers that plugins give. Limits are wide, and are there to catch a wrong unit or sign."""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError


def within(what: str, value: object, low: float, high: float) -> Array:
    """`value` as an array of floats, if all of them lie from `low` to `high`."""
    try:
        values = np.asarray(value).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{what} must be real numbers, and is a {type(value).__name__}") from None
    if (wrong := ~((values >= low) & (values <= high))).any():
        raise InputError(f"{what} must lie from {low:g} to {high:g}, but has {values[wrong][0]:g}; check its unit")
    return values
