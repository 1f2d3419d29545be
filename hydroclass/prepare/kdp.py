"""KDP as the slope of a weighted straight line through the phase, over a length set in kilometres."""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.prepare.phase import Track
from hydroclass.prepare.runs import Runs, Window

# Strong echo has small cells and a large KDP; weak echo needs a long path to show any.
_WEAK_DBZ, _STRONG_DBZ = 25.0, 45.0
_WEAK_HALF_M, _STRONG_HALF_M = 4000.0, 1500.0
_LONGEST_GAP_M = 1500.0
_FILLED_WEIGHT = 0.05
_LEAST_SHARE = 0.3


def estimate_kdp(gates: Gates, track: Track | None, sign: int) -> Array:
    """KDP in degrees per km; NaN where too little of the window has a steady phase."""
    if track is None:
        return np.full(len(gates), np.nan, np.float32)
    spacing_m = gates.scan.gate_spacing_m
    runs = Runs((np.diff(gates.ray) != 0) | (np.diff(gates.gate) > 1 + gates.gates_within(_LONGEST_GAP_M)))
    steady = np.zeros(len(gates), bool)
    steady[track.index] = True
    phase_deg, weight = _filled(gates, track)
    dbz = runs.window(gates.gates_within(1000.0)).mean(np.nan_to_num(gates["DBZH"], nan=_WEAK_DBZ))
    strength = np.clip((dbz - _WEAK_DBZ) / (_STRONG_DBZ - _WEAK_DBZ), 0, 1)
    half_m = _WEAK_HALF_M + (_STRONG_HALF_M - _WEAK_HALF_M) * strength
    half = np.maximum(np.rint(half_m / spacing_m), 1).astype(np.intp)
    window = runs.window(half)
    slope = _slope(window, gates.gate.astype(float), phase_deg, weight)
    enough = window.sum(steady) >= np.maximum(_LEAST_SHARE * (2 * half + 1), 3)
    return np.where(enough & (weight > 0), slope * (sign * 500 / spacing_m), np.nan).astype(np.float32)


def _filled(gates: Gates, track: Track) -> tuple[Array, Array]:
    """The phase and its weight at every gate, with a straight line across those that are not steady."""
    phase_deg = np.interp(np.arange(len(gates)), track.index, track.phase_deg)
    edges = np.zeros(len(gates) + 1, np.int8)
    edges[track.index[track.rays.starts]] = 1
    edges[track.index[track.rays.starts + track.rays.lengths - 1] + 1] -= 1
    weight = np.cumsum(edges[:-1]) * _FILLED_WEIGHT
    rhohv = np.nan_to_num(gates["RHOHV"][track.index], nan=1.0)
    weight[track.index] = 0.02 / np.maximum(1 - rhohv, 0.02)
    return phase_deg, weight


def _slope(window: Window, x: Array, y: Array, weight: Array) -> Array:
    weighted_x = weight * x
    total, sum_x = window.sum(weight), window.sum(weighted_x)
    spread = total * window.sum(weighted_x * x) - sum_x * sum_x
    return (total * window.sum(weighted_x * y) - sum_x * window.sum(weight * y)) / np.maximum(spread, 1e-6)
