"""Random fields on the (ray, gate) grid."""

from functools import lru_cache
from math import log2

import numpy as np

from hydroclass.core.arrays import Array

_KNOTS_PER_LENGTH = 1.5
_MARGIN_LENGTHS = 2.0
_LENGTHS_PER_DOUBLING = 6


def smooth_field(
    rng: np.random.Generator, shape: tuple[int, int], correlation_rays: float, correlation_gates: float
) -> Array:
    """A Gaussian field of zero mean and unit variance, with correlation exp(-lag^2 / (2 length^2)) along each axis.

    The variance is that of the ensemble: a field with lengths beyond its shape is nearly one random constant.
    Lengths are kept to within 6 %, and a length of zero gives independent values.
    """
    across, along = _kernel(shape[0], correlation_rays), _kernel(shape[1], correlation_gates)
    return across @ rng.standard_normal((across.shape[1], along.shape[1])) @ along.T


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """One number whose logarithm is uniform."""
    return float(low * (high / low) ** rng.random())


def _kernel(count: int, length: float) -> Array:
    """Weights of (point, knot). Sizes are rounded, so that a few kernels serve all scenes."""
    if length < 0.25:
        return np.eye(count)
    rounded = 2 ** (round(log2(length) * _LENGTHS_PER_DOUBLING) / _LENGTHS_PER_DOUBLING)
    return _stored_kernel(count + -count % 32, rounded)[:count]


@lru_cache(maxsize=512)
def _stored_kernel(count: int, length: float) -> Array:
    """Knots are only as dense as the length needs, so long lengths are cheap."""
    margin = _MARGIN_LENGTHS * length
    knots = np.arange(-margin, count + margin, length / _KNOTS_PER_LENGTH)
    distance = (np.arange(count)[:, None] - knots) / length
    weights = np.exp(-np.minimum(distance**2, 50.0))  # the cap avoids slow subnormal numbers
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)
