"""The eddies that a radar resolves: a von Karman field, as a sum of random waves seen through the beam."""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.physics.turbulence import energy_spectrum_m3_s2

_WAVES = 160
_GOLDEN_STEPS = np.array([0.7548776662, 0.5698402910])  # spread the directions evenly within every band of sizes


def resolved_velocity(
    rng: np.random.Generator,
    pointing: Array,
    drift_m: Array,
    range_m: Array,
    *,
    beam_sigma_rad: float,
    along_m: float,
    outer_scale_m: float,
) -> Array:
    """The mean radial velocity in each (ray, gate) for an EDR of 1.

    `pointing` is each ray's unit vector, and `drift_m` the vector by which the air has moved at its time.
    The mean of a wave over a Gaussian volume is known exactly, so no grid is needed at any range or gate size.
    """
    smallest_m = max(min(along_m, beam_sigma_rad * float(np.median(range_m))), 1.0)
    edges = np.geomspace(0.25 / outer_scale_m, max(2.5 / smallest_m, 10 / outer_scale_m), _WAVES + 1)
    wavenumber = np.sqrt(edges[1:] * edges[:-1])
    energy = energy_spectrum_m3_s2(wavenumber, 1.0, outer_scale_m) * np.diff(edges)
    direction = _directions(rng)

    cosine = pointing @ direction.T
    sine2 = np.maximum(1 - cosine**2, 0.0)  # air moves across a wave's direction, so only this share is radial
    amplitude = np.sqrt(2 * energy * sine2) * np.exp(-0.5 * (wavenumber * along_m * cosine) ** 2)
    blur_per_m2 = -0.5 * (wavenumber * beam_sigma_rad) ** 2 * sine2
    start = (rng.uniform(0, 2 * np.pi, _WAVES) - wavenumber * (drift_m @ direction.T)) % (2 * np.pi)

    ranges = range_m.astype(np.float32)[:, None]
    velocity = np.empty((len(pointing), len(range_m)))
    by_ray = np.stack([wavenumber * cosine, start, blur_per_m2, amplitude], axis=1).astype(np.float32)
    for row, (phase_per_m, phase, blur, height) in zip(velocity, by_ray, strict=True):
        row[:] = (np.cos(ranges * phase_per_m + phase) * np.exp(np.maximum(ranges**2 * blur, -30))) @ height
    return velocity


def _directions(rng: np.random.Generator) -> Array:
    """Unit vectors that cover the sphere evenly."""
    share = (rng.random(2) + np.arange(_WAVES)[:, None] * _GOLDEN_STEPS) % 1
    up, turn = 2 * share[:, 0] - 1, 2 * np.pi * share[:, 1]
    level = np.sqrt(1 - up**2)
    return np.column_stack([level * np.sin(turn), level * np.cos(turn), up])
