"""The rest of the circle that a scene's few rays belong to: the same echo, changed with the distance from them."""

from dataclasses import dataclass

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.scan import Scan
from hydroclass.simulation.config import Span
from hydroclass.simulation.random_fields import log_uniform, smooth_field

_SIZES_M = (8000.0, 80_000.0)


@dataclass(frozen=True)
class Variety:
    """How much an echo differs round the radar. With `gaps` of -3 it fills the circle, and with 3 it stands alone."""

    spread_db: Span
    gaps: Span


OF_WEATHER = Variety(spread_db=(2, 13), gaps=(-3.5, 3))
OF_STRATUS = Variety(spread_db=(1.5, 5), gaps=(-6, 0))  # whose drizzle or light snow is almost as even as insects are


def round_the_circle(rng: np.random.Generator, scan: Scan, z_hh: Array, variety: Variety) -> Array:
    """Z_hh on as many rays, spread evenly over all azimuths. The first is the scene's own."""
    if scan.mode != "ppi":
        return np.zeros(())
    rays, size_m = scan.shape[0], log_uniform(rng, *_SIZES_M)
    radius_m = float(scan.range_m.mean() * np.cos(np.radians(scan.elevation_deg[0])))
    across = min(size_m / (2 * np.pi * radius_m / rays), 40)
    level, outside = (smooth_field(rng, scan.shape, across, min(size_m / scan.gate_spacing_m, 150)) for _ in range(2))
    far = np.minimum(np.arange(rays, dtype=np.float32)[:, None] / across, 1)
    outside = np.maximum(outside - outside[0] + rng.uniform(*variety.gaps) * far, 0)
    change_db = rng.uniform(*variety.spread_db) * (level - level[0]) - np.minimum(40 * outside, 99)
    return z_hh * np.exp(change_db * np.float32(np.log(10) / 10))
