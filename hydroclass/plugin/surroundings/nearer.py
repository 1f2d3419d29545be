"""What the same rays hold at about half the range.

A transmitter is received with the same power in the same rays at every range. Weather seldom is.
"""

from functools import reduce

import numpy as np

from hydroclass.core.arrays import Array, moving_sum
from hydroclass.core.gates import Gates

NEARER_FIELDS = ("COVER_NEARER", "RISE_NEARER", "LIKENESS_NEARER")

_RINGS_PER_DOUBLING = 3
_NEARER_RINGS = (3, 4)  # so many rings inward
_INNERMOST_M = 500.0
_WINDOW_RAYS = 15
_EMPTY_DB = 10.0  # how far below a sparse ray's echo its empty gates are taken to lie
_LEAST_CONTRAST_DB = 0.7


def with_nearer(gates: Gates) -> Gates:
    """Add to a PPI a comparison with the nearer part of its rays.

    COVER_NEARER is the share of the gates there that hold echo, and RISE_NEARER how many dB more power that echo
    returns. LIKENESS_NEARER is the correlation of the two patterns across the rays around.
    """
    if gates.scan.mode != "ppi" or "DBZH" not in gates or not len(gates):
        return gates
    rings = int(_ring(gates.scan.range_m[-1])) + 1
    cell, *own = _on_rings(gates, rings)
    with np.errstate(all="ignore"):
        power_db, cover = _means(*own)
        inner_power_db, inner_cover = _means(*map(_moved_outward, own))
        likeness = _correlation(_level_db(power_db, cover), _level_db(inner_power_db, inner_cover))
    grids = inner_cover, inner_power_db - power_db, likeness
    return gates.with_fields(
        **{name: grid.astype(np.float32).take(cell) for name, grid in zip(NEARER_FIELDS, grids, strict=True)}
    )


def _ring(range_m: Array) -> Array:
    return (_RINGS_PER_DOUBLING * np.log2(np.maximum(range_m / _INNERMOST_M, 1))).astype(np.intp)


def _on_rings(gates: Gates, rings: int) -> tuple[Array, Array, Array, Array]:
    """Each gate's cell of (ray, ring), and each cell's sum of power in dB, its gates with echo, and all its gates."""
    rays, range_m = gates.scan.shape[0], gates.scan.range_m
    cell = gates.ray * rings + _ring(range_m).take(gates.gate)
    power_db = gates["DBZH"] - (20 * np.log10(np.maximum(range_m, 1), dtype=np.float32)).take(gates.gate)
    total, count = (np.bincount(cell, weights, rays * rings).reshape(rays, rings) for weights in (power_db, None))
    return cell, total, count, np.broadcast_to(np.bincount(_ring(range_m), minlength=rings), total.shape)


def _moved_outward(grid: Array) -> Array:
    moved = np.zeros(grid.shape)
    for lag in _NEARER_RINGS:
        moved[:, lag:] += grid[:, :-lag]
    return moved


def _means(total: Array, count: Array, capacity: Array) -> tuple[Array, Array]:
    return total / count, count / capacity


def _level_db(power_db: Array, cover: Array) -> Array:
    """Over the weakest echo of the rays around, and zero for an empty ray."""
    return np.nan_to_num((power_db - _least_aside(power_db) + _EMPTY_DB) * cover)


def _correlation(first_db: Array, second_db: Array) -> Array:
    first, second = (grid - _mean_aside(grid) for grid in (first_db, second_db))
    spreads = (np.sqrt(_mean_aside(grid**2) + _LEAST_CONTRAST_DB**2) for grid in (first, second))
    return _mean_aside(first * second) / next(spreads) / next(spreads)


def _mean_aside(grid: Array) -> Array:
    return moving_sum(_mirrored(grid), _WINDOW_RAYS) / _WINDOW_RAYS


def _least_aside(grid: Array) -> Array:
    rows = _mirrored(grid)
    return reduce(np.fmin, (rows[lag : lag + len(grid)] for lag in range(_WINDOW_RAYS)))


def _mirrored(grid: Array) -> Array:
    return np.pad(grid, ((_WINDOW_RAYS // 2, _WINDOW_RAYS // 2), (0, 0)), "symmetric")
