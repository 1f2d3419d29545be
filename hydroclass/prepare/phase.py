"""Differential phase: which gates to trust, its folding, its sign and the system's offset."""

from dataclasses import dataclass

import numpy as np

from hydroclass.core.arrays import Array, paired
from hydroclass.core.gates import Gates
from hydroclass.core.notes import Notes
from hydroclass.prepare.runs import Runs

HALF_TURN_DEG = 180.0  # phase is followed modulo this, which serves radars that fold at 180° and at 360° alike

_LEAST_RHOHV, _PURE_RHOHV = 0.75, 0.97
_SURE_DBZ, _LONGEST_CLUTTER_M = 20.0, 5000.0  # steady echo that is this strong, or this long and pure, is weather
_ROUGHEST_STEP_DEG = 18.0  # the mean step between gates; random phase gives 45°
_OUTLIER_DEG = 25.0
_WINDOW_M = 750.0
_LONG_GATE_M = 400.0  # over such a gate, heavy rain alone makes a large step
_START_GATES = 10
_CLEAR_FALL_SIGMAS = 3.0
_FAINT_RISE_DEG = 20.0


@dataclass(frozen=True, eq=False)
class Track:
    """The gates of a sweep whose phase is that of precipitation, and that phase, unfolded along each ray."""

    index: Array
    phase_deg: Array
    smooth_deg: Array
    rays: Runs


@dataclass(frozen=True)
class Convention:
    """How a radar reports phase: the true phase is `sign * (reported - offset_deg)`, modulo `period_deg`."""

    period_deg: float = 360.0
    sign: int = 1
    offset_deg: float = 0.0


def wrap(angle_deg: Array, period_deg: float = HALF_TURN_DEG) -> Array:
    """The equivalent angle that is nearest to zero."""
    return angle_deg - period_deg * np.rint(angle_deg * (1 / period_deg))


def follow_phase(gates: Gates) -> Track | None:
    """Pick the gates with a steady phase and unfold it. None if the sweep has none."""
    if "PHIDP" not in gates or gates.scan.mode == "table":
        return None
    half = max(2, gates.gates_within(_WINDOW_M))
    index = _steady_gates(gates, max(3, half))
    if len(index) < 2:
        return None
    rays = Runs.of_rays(gates.ray[index])
    phase_deg = gates["PHIDP"][index]

    # A window's circular mean is unfolded, not the gates themselves: one wild gate cannot then slip a whole ray.
    window, doubled = rays.window(half), phase_deg * np.float32(np.pi / 90)
    mean_deg = np.angle(window.sum(paired(np.cos(doubled), np.sin(doubled))).astype(np.complex64), deg=True) / 2
    smooth_deg = rays.accumulate(wrap(rays.steps(mean_deg, first=mean_deg[rays.starts]))).astype(np.float32)
    departure_deg = wrap(phase_deg - smooth_deg)
    departure_deg[np.abs(departure_deg) > _OUTLIER_DEG] = 0
    return Track(index, smooth_deg + departure_deg, smooth_deg, rays)


def find_convention(sweeps: list[Gates], tracks: list[Track | None], notes: Notes) -> Convention:
    """The folding, sign and offset that all sweeps of a volume share."""
    followed = [(gates, track) for gates, track in zip(sweeps, tracks, strict=True) if track]
    if not followed:
        return Convention()
    period_deg = _period_deg([gates["PHIDP"] for gates, _ in followed])
    offset_deg = _circular_median(np.concatenate([_first_phases(*pair) for pair in followed]), period_deg)
    rise_deg = np.concatenate([_rise_in_rain(*pair) for pair in followed])
    falls = rise_deg.sum() < -_CLEAR_FALL_SIGMAS * np.sqrt(np.square(rise_deg).sum() + _FAINT_RISE_DEG**2)
    text = f"system offset {round(offset_deg)}°" + (", folds at 180°" if period_deg == HALF_TURN_DEG else "")
    notes.add("found", "phase", text + ("; it falls with range in rain, so its sign was reversed" if falls else ""))
    return Convention(period_deg, -1 if falls else 1, offset_deg)


def phase_rise_deg(gates: Gates, track: Track | None, sign: int) -> Array:
    """Roughly how far the phase has risen at each gate. Clutter and insects could slip a turn, and have no say."""
    rise_deg = np.zeros(len(gates), np.float32)
    if track is None:
        return rise_deg
    patches = _patches(gates, track.index)
    is_long = patches.spread(patches.lengths >= gates.gates_within(_LONGEST_CLUTTER_M))
    sure = ~(gates["DBZH"][track.index] < _SURE_DBZ) | (is_long & ~(gates["RHOHV"][track.index] < _PURE_RHOHV))
    index = track.index[sure]
    if len(index):
        rays = Runs.of_rays(gates.ray[index])
        since_start_deg = rays.accumulate(wrap(rays.steps(track.smooth_deg[sure]))).astype(np.float32)
        held = np.diff(index, append=len(gates))
        same_ray = gates.ray[index].repeat(held) == gates.ray[index[0] :]
        rise_deg[index[0] :] = np.maximum(sign * since_start_deg, 0).repeat(held) * same_ray
    return rise_deg


def unfolded_phase_deg(gates: Gates, rise_deg: Array, convention: Convention) -> Array:
    """The phase of every gate, unsmoothed, rising from zero, on the branch nearest to `rise_deg`."""
    phase_deg = convention.sign * (gates["PHIDP"] - np.float32(convention.offset_deg))
    return rise_deg + wrap(phase_deg - rise_deg, convention.period_deg)


def _steady_gates(gates: Gates, half: int) -> Array:
    index = np.flatnonzero(np.isfinite(gates["PHIDP"]) & ~(gates["RHOHV"] < _LEAST_RHOHV))
    if len(index) < 2:
        return index
    runs = _patches(gates, index)
    window = runs.window(half)
    step_deg = wrap(runs.steps(gates["PHIDP"][index]))
    if gates.scan.gate_spacing_m > _LONG_GATE_M:
        step_deg -= window.mean(step_deg)
    step_deg[runs.starts] = _ROUGHEST_STEP_DEG
    steady = window.mean(np.abs(step_deg)) < _ROUGHEST_STEP_DEG
    return index[steady & runs.spread(runs.lengths > half + 1)]


def _patches(gates: Gates, index: Array) -> Runs:
    """The stretches of a ray in which some gates follow each other with no more than one missing."""
    return Runs((np.diff(gates.ray.take(index)) != 0) | (np.diff(gates.gate.take(index)) > 2))


def _period_deg(phases_deg: list[Array]) -> float:
    """180° where the values fill the range from 0° to 180° or from -90° to 90°, and no more."""
    lowest, highest = min(map(np.fmin.reduce, phases_deg)), max(map(np.fmax.reduce, phases_deg))
    fills = any(-1 < lowest - start < 5 and -1 < start + HALF_TURN_DEG - highest < 5 for start in (0, -90))
    return HALF_TURN_DEG if fills else 360.0


def _first_phases(gates: Gates, track: Track) -> Array:
    """The reported phase of the first gates of each ray, before it has had time to grow."""
    pure = track.index[(gates["DBZH"][track.index] > 10) & ~(gates["RHOHV"][track.index] < _PURE_RHOHV)]
    index = pure if len(pure) > _START_GATES else track.index  # insects have a phase of their own
    ray = gates.ray[index]
    early = np.ones(len(index), bool)
    early[_START_GATES:] = ray[_START_GATES:] != ray[:-_START_GATES]
    return gates["PHIDP"][index[early]]


def _circular_median(angle_deg: Array, period_deg: float) -> float:
    turn = angle_deg * (2 * np.pi / period_deg)
    mean_deg = float(np.arctan2(np.sin(turn).sum(), np.cos(turn).sum())) * period_deg / (2 * np.pi)
    return mean_deg + float(np.median(wrap(angle_deg - mean_deg, period_deg)))


def _rise_in_rain(gates: Gates, track: Track) -> Array:
    """For each ray, the phase that it gains in echo that must have positive KDP: not among aligned crystals."""
    rain = (gates["DBZH"][track.index] > 25) & ~(gates["TEMP"][track.index] < -5)
    return np.add.reduceat(track.rays.steps(track.smooth_deg) * rain, track.rays.starts)
