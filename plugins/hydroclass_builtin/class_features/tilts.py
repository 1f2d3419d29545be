"""The class model's comparison of a sweep with the next tilts, at the same azimuth and range.

The ground stays at its range from tilt to tilt, with the same pattern of bright and dull gates. Weather does not.
"""

from functools import partial

import numpy as np

from hydroclass import Feature, Gates
from hydroclass.toolkit import Array
from hydroclass_builtin.class_features.context import wide_mean
from hydroclass_builtin.class_features.local import dbz_step, step_along, with_flag
from hydroclass_builtin.class_features.scales import arcsinh

_CLEAR_STEP_DEG, _LEAST_STEP_DEG = 0.8, 0.3  # beams that are closer overlap mostly
_STEEPEST_DEG = 50.0
_LARGEST_STEP_DB = 8.0
_LEAST_VARIANCE_DB2 = 0.3
_EMPTY_DBZ = -99.0


def _next_tilt(gates: Gates, side: int) -> Gates | None:
    """The nearest whose beam is clear of this one, or failing that the furthest."""
    if gates.scan.mode != "ppi":
        return None
    own_deg = gates.scan.median_elevation_deg
    tilts = [
        (step_deg, other)
        for other in gates.other_sweeps
        if other.scan.mode == "ppi" and "DBZH" in other and other.scan.shape[1] > 1
        if abs(angle_deg := other.scan.median_elevation_deg) < _STEEPEST_DEG
        if (step_deg := side * (angle_deg - own_deg)) >= _LEAST_STEP_DEG
    ]
    return (
        min(tilts, key=lambda tilt: abs(tilt[0] - _CLEAR_STEP_DEG) + 99 * (tilt[0] < _CLEAR_STEP_DEG))[1]
        if tilts
        else None
    )


def _dbz_on(other: Gates | None, gates: Gates) -> Array:
    """At each of the gates. It is very low where the other sweep is empty, and NaN where that did not look."""
    if other is None:
        return np.full(len(gates), np.nan, np.float32)
    scan = other.scan
    rays, count = scan.shape
    grid = np.full((rays + 1, count + 1), _EMPTY_DBZ, np.float32)
    grid[-1] = grid[:, -1] = np.nan  # the last ray and gate stand for all outside
    if scan.unseen is not None:
        grid[:-1, :-1][scan.unseen] = np.nan
    grid.ravel()[other.ray * (count + 1) + other.gate] = other["DBZH"]
    ray = (
        np.rint(np.interp(gates.scan.azimuth_deg, scan.azimuth_deg, np.arange(rays))).astype(np.intp).clip(0, rays - 1)
    )
    apart_deg = np.abs((scan.azimuth_deg[ray] - gates.scan.azimuth_deg + 180) % 360 - 180)
    ray[~(apart_deg <= scan.ray_spacing_deg)] = rays
    gate = np.rint(np.interp(gates.scan.range_m, scan.range_m, np.arange(count), count, count)).astype(np.intp)
    return grid.take((ray * (count + 1)).take(gates.ray) + gate.take(gates.gate))


def _above(gates: Gates) -> Array:
    return _dbz_on(_next_tilt(gates, 1), gates)


def _below(gates: Gates) -> Array:
    return _dbz_on(_next_tilt(gates, -1), gates)


def _echo(dbz: Array) -> Array:
    return np.where(dbz > _EMPTY_DBZ, dbz, np.float32(np.nan))


def _over_above(gates: Gates) -> Array:
    """A gate with nothing above it counts as 20 dB stronger."""
    return arcsinh(np.minimum(gates["DBZH"] - gates.once(_above), 20) / 4)


def _cover_below(gates: Gates) -> Array:
    return wide_mean(gates, np.clip(gates.once(_below) - _EMPTY_DBZ, 0, 1))


def _rise_below(gates: Gates) -> Array:
    return wide_mean(gates, _echo(gates.once(_below)) - gates["DBZH"], then=lambda mean: arcsinh(mean / 4))


def _likeness(gates: Gates) -> Array:
    """The correlation of the steps along the ray with those of the tilt below, or on the lowest with those above."""
    other = _echo(gates.once(_above if _next_tilt(gates, -1) is None else _below))
    own, theirs = (
        step.clip(-_LARGEST_STEP_DB, _LARGEST_STEP_DB) for step in (gates.once(dbz_step), step_along(gates, other))
    )
    squares = (own**2 + theirs**2) / 2
    return wide_mean(gates, own * theirs, squares, then=lambda both, each: both / (each + _LEAST_VARIANCE_DB2))


def tilt_features() -> list[Feature]:
    feature = partial(Feature, needs=("DBZH",))
    return [
        feature(name="dbz_over_above", compute=_over_above, units="asinh dB", fill=0.5),
        *with_flag("cover_below", _cover_below, "1", "DBZH", fill=0.8),
        feature(name="rise_below", compute=_rise_below, units="asinh dB"),
        feature(name="likeness_of_tilts", compute=_likeness, fill=0.1),
    ]
