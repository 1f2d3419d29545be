"""The cells of a survey, 1° by 500 m on each tilt, whatever the rays and gates of a sweep."""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates

AZIMUTHS = 360
RING_M, MOST_RINGS = 500.0, 600
SAME_TILT_DEG = 0.15
NO_ECHO_DBZ = -31.5  # and NaN where nothing was measured


def tilt_of(gates: Gates) -> float:
    angle_deg = gates.scan.fixed_angle_deg
    return float(angle_deg if np.isfinite(angle_deg) else gates.scan.median_elevation_deg)


def is_tilt(gates: Gates) -> bool:
    scan = gates.scan
    return scan.mode == "ppi" and "DBZH" in gates and min(scan.shape) > 1 and abs(tilt_of(gates)) < 60


def rings_of(gates: Gates) -> int:
    return int(np.clip(np.ceil((gates.scan.range_m[-1] + gates.scan.gate_spacing_m / 2) / RING_M), 1, MOST_RINGS))


def cell_of(gates: Gates) -> tuple[Array, Array]:
    """The azimuth and the ring in which each gate lies."""
    ring = (np.maximum(gates.scan.range_m, 0) // RING_M).astype(np.intp)
    return _degrees(gates.scan.azimuth_deg).take(gates.ray), ring.take(gates.gate)


def cell_dbz(gates: Gates, dbz: Array, rings: int) -> Array:
    """The strongest echo of each cell."""
    grid = gates.grid(np.fmax(dbz, NO_ECHO_DBZ).astype(np.float32), NO_ECHO_DBZ)
    grid[gates.scan.unseen_grid()] = np.nan
    return highest_in_cells(gates, grid, rings)


def highest_in_cells(gates: Gates, grid: Array, rings: int) -> Array:
    """From (ray, gate) to (azimuth, ring). A cell that holds the centre of no gate takes the gate that it lies in."""
    scan = gates.scan
    along = _highest(grid.T, scan.range_m / RING_M, rings, scan.gate_spacing_m / RING_M).T
    azimuth_deg = np.nan_to_num(scan.azimuth_deg).astype(float) % AZIMUTHS
    order = np.argsort(azimuth_deg)
    around = np.concatenate([order[-1:], order, order[:1]])
    places_deg = azimuth_deg[around] + AZIMUTHS * np.concatenate([[-1], np.zeros(len(order)), [1]])
    return _highest(along[around], places_deg, AZIMUTHS, 1.2 * min(scan.ray_spacing_deg, 4.0))


def window_mean(values: Array, azimuths: int, rings: int) -> Array:
    """Of the known values within so many cells on either side, along the last two axes. NaN if there is none."""
    is_known = np.isfinite(values)
    total, count = (window_sum(each, azimuths, rings) for each in (np.where(is_known, values, 0), is_known))
    return total / np.where(count > 0, count, np.float32(np.nan))


def window_sum(values: Array, azimuths: int, rings: int) -> Array:
    values = values.astype(np.float32)
    across = values.copy()
    for turn in range(1, azimuths + 1):
        across += np.roll(values, turn, -2) + np.roll(values, -turn, -2)
    total = across.copy()
    for step in range(1, rings + 1):
        total[..., step:] += across[..., :-step]
        total[..., :-step] += across[..., step:]
    return total


def _degrees(azimuth_deg: Array) -> Array:
    return np.floor(np.nan_to_num(azimuth_deg)).astype(np.intp) % AZIMUTHS


def _highest(values: Array, places: Array, count: int, spacing: float) -> Array:
    """Over the first axis, whose entries lie at rising `places`, in `count` bins of width 1."""
    edges, middles = np.searchsorted(places, np.arange(count + 1)), np.arange(count) + 0.5
    padded = np.concatenate([values, np.full_like(values[:1], np.nan)])
    highest = np.fmax.reduceat(padded, edges, axis=0)[:-1]
    nearest = np.rint(np.interp(middles, places, np.arange(len(places)))).astype(np.intp)
    nearest[np.abs(places[nearest] - middles) > spacing / 2] = len(places)
    is_empty = edges[1:] == edges[:-1]
    highest[is_empty] = padded[nearest[is_empty]]
    return highest
