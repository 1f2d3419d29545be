"""KDP from straight lines through the phase, over lengths that are set in kilometres and not in gates.

A long line is precise but blurs, and a short one is sharp but noisy. Each gate takes as much of the short one as the
noise allows. Path length is counted longer in strong echo, which keeps a cell's phase shift inside the cell.
"""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.core.radar import TYPICAL_FREQUENCY_GHZ
from hydroclass.prepare.attenuation import LOSSES
from hydroclass.prepare.phase import Track
from hydroclass.prepare.runs import Runs, Window, running_sum
from hydroclass.prepare.snr import noise_factor

_LONG_HALF_M, _SHORT_HALF_M = 4000.0, 1500.0
_LONGEST_GAP_M = 1500.0
_GUIDE_DBZ = (25.0, 55.0)  # outside these, in snow and in hail, Z says nothing about KDP
_GUIDE_EXPONENT = 0.6  # rain has about 0.8; less leaves more to the phase
_GUIDE_HALF_M = 400.0
_DETAIL_SHARE, _DETAIL_DEG_KM = 0.1, 0.05  # how far KDP usually is from its mean over the long line
_WEAK_KDP_PER_GHZ = 0.15  # degrees per km; weak echo seldom has more
_FAINT_DBZ = 5.0  # up to this strength it never has more
_FILLED_WEIGHT = 0.02  # below that of any steady gate
_PURE_RHOHV = 0.985
_LEAST_STEADY_M = 2000.0


def estimate_kdp(gates: Gates, track: Track | None, sign: int, rise_deg: Array) -> Array:
    """KDP in degrees per km; NaN where too little of the path has a steady phase."""
    if track is None:
        return np.full(len(gates), np.nan, np.float32)
    runs = Runs((np.diff(gates.ray) != 0) | (np.diff(gates.gate) > 1 + gates.gates_within(_LONGEST_GAP_M)))
    loss = LOSSES.get(str(gates.radar.band))
    dbz = gates["DBZH"] + (loss.z * rise_deg if loss else 0)  # or the far side of a cell would get too little
    weak_kdp = _WEAK_KDP_PER_GHZ * (gates.radar.frequency_ghz or TYPICAL_FREQUENCY_GHZ["C"])
    phase_deg, weight = _filled(gates, track)
    stretch = _stretch(dbz, track, runs.window(round(_GUIDE_HALF_M / gates.scan.gate_spacing_m)))
    step_km = runs.steps(gates.range_m, first=gates.scan.gate_spacing_m) / 1000
    path_km = runs.accumulate(stretch * step_km, centred=True)
    lines = _Lines(path_km, phase_deg, weight)

    long_window = runs.window(max(2, gates.gates_within(_LONG_HALF_M)))
    noise_deg2 = _noise_variance_deg2(track, weight)
    blurred, firmness = lines.fit(long_window)
    # A slope through a few noisy gates of weak echo is drawn towards zero.
    usual = firmness * stretch * (2 * weak_kdp) ** 2
    blurred *= usual / (usual + noise_deg2)
    sharp, firmness = lines.fit(runs.window(gates.gates_within(_SHORT_HALF_M)))
    detail = np.square(_DETAIL_SHARE * np.abs(blurred) + 2 * _DETAIL_DEG_KM / stretch)
    detail *= firmness
    slope = blurred + (sharp - blurred) * detail / (detail + noise_deg2)
    enough = long_window.sum(weight > _FILLED_WEIGHT) >= max(3, gates.gates_within(_LEAST_STEADY_M))
    kdp = np.where(enough & (weight > 0), slope * stretch * (sign / 2), np.float32(np.nan))
    # The phase of clutter and insects wanders more than so faint an echo could shift it.
    largest = weak_kdp * np.exp((np.fmin(dbz, 100) - _FAINT_DBZ) * np.float32(np.log(10) / 20))
    return np.clip(kdp, -largest, largest)


class _Lines:
    """Weighted least squares in any window, from running sums."""

    def __init__(self, x: Array, y: Array, weight: Array) -> None:
        weighted = np.empty(len(x), complex)  # two sums at the cost of one
        weighted.real, weighted.imag = weight, weight * y
        weighted_x = weighted * x
        self._sums = [running_sum(term) for term in (weighted, weighted_x, weighted_x.real * x)]

    def fit(self, window: Window) -> tuple[Array, Array]:
        """The slope, and the inverse of its variance if a point of weight 1 has variance 1."""
        plain, with_x, xx = (window.across(running) for running in self._sums)
        total, y, x, xy = plain.real, plain.imag, with_x.real, with_x.imag
        mean_x = x / (total + 1e-12)
        firmness = np.maximum((xx - mean_x * x).astype(np.float32), 1e-4)
        return (xy - mean_x * y).astype(np.float32) / firmness, firmness


def _filled(gates: Gates, track: Track) -> tuple[Array, Array]:
    """The phase and its weight at every gate, with a faint straight line across those that are not steady."""
    first, last = track.index[track.rays.starts], track.index[track.rays.starts + track.rays.lengths - 1]
    edges = np.concatenate([[0], np.column_stack([first, last + 1]).ravel(), [len(gates)]])
    weight = np.repeat(np.arange(len(edges) - 1) % 2 * np.float32(_FILLED_WEIGHT), np.diff(edges)).astype(np.float32)
    # The variance of the phase grows as 1 - RHOHV, and so does the chance of a backscatter phase.
    rhohv = np.fmin(gates["RHOHV"], _PURE_RHOHV) * np.fmin(noise_factor(np.maximum(gates["SNRH"], 0)), 1)
    weight[track.index] = (1 - _PURE_RHOHV) / (1 - rhohv[track.index])
    phase_deg = np.zeros(len(gates))
    phase_deg[track.index] = track.phase_deg
    between = np.flatnonzero(weight == np.float32(_FILLED_WEIGHT))
    phase_deg[between] = np.interp(between, track.index, track.phase_deg)
    return phase_deg, weight


def _stretch(dbz: Array, track: Track, window: Window) -> Array:
    """The factor by which each gate's length is counted. Clutter has no say in it."""
    weak_dbz, strong_dbz = _GUIDE_DBZ
    excess_db = np.minimum(np.fmax(dbz, weak_dbz), strong_dbz) - weak_dbz
    others = np.delete(np.arange(len(dbz)), track.index)
    excess_db[others] = np.minimum(excess_db[others], np.interp(others, track.index, excess_db[track.index]))
    return np.exp(window.mean(excess_db) * np.float32(_GUIDE_EXPONENT * np.log(10) / 10))


def _noise_variance_deg2(track: Track, weight: Array) -> float:
    """The variance of the phase at a gate of weight 1."""
    some = slice(None, None, 1 + len(track.index) // 5000)
    scatter = np.square(track.phase_deg[some] - track.smooth_deg[some]) * weight[track.index[some]]
    return max(float(np.median(scatter)) / 0.455, 0.25)  # the median of a squared standard normal
