"""A short name for the type of arrays, and ways to spare passes over them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def filled(values: Array, known: Array, fill: float = 0.0) -> Array:
    """A float32 copy with `fill` where `known` is false. Masking the bits is several times as fast as `np.where`."""
    bits, fill_bits = values.astype(np.float32, copy=False).view(np.int32), np.float32(fill).view(np.int32)
    if not fill_bits:
        return (bits * known).view(np.float32)
    masked = bits ^ fill_bits
    masked *= known
    masked ^= fill_bits
    return masked.view(np.float32)


def paired(first: Array, second: Array) -> Array:
    """Two fields as one complex field, so that one pass over a window sums both."""
    both = np.empty(len(first), np.complex64)
    both.real, both.imag = first, second
    return both


def moving_sum(line: Array, width: int) -> Array:
    """The sum of so many values from each on. Doubling the width takes a few passes that all run as vectors."""
    if width == 1:
        return line
    half = moving_sum(line, width // 2)
    total = half[: -(width // 2)] + half[width // 2 :]
    if width % 2:
        total = total[:-1]
        total += line[width - 1 :]
    return total
