"""The part of the width that comes from the shear of the mean wind."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.detect.turbulence.sampling import TYPICAL_WIND_M_S, Sampling, wide_window
from hydroclass.detect.turbulence.velocity_structure import velocity_structure
from hydroclass.physics.broadening import cross_wind_width_m_s, shear_width_m_s
from hydroclass.physics.constants import EFFECTIVE_EARTH_RADIUS_M
from hydroclass.physics.turbulence import ResolutionVolume, beam_sigma_rad, velocity_difference_m_s

TILT_SHEAR = "TILT_SHEAR"
"""The field that holds the size of the change of the radial velocity with elevation, in m/s for each degree."""

_FLATNESS = 0.2  # the usual gradient of the wind along the ground, over that with height
_BLOCK_DEG, _BLOCK_M, _SECTORS = 2.0, 1000.0, 180
_FEWEST_IN_BLOCK, _LEAST_COHERENCE = 12, 0.5
_APART_IN_BEAMS = (0.3, 2.5)  # further apart, the tilts lie in other layers of wind
_LONGEST_WAIT_S = 400.0


def shear_width(gates: Gates) -> Array:
    """From gradients averaged over many volumes, since those between neighbours are mostly turbulence."""
    scan, sampling = gates.scan, gates.once(Sampling.of)
    sigma_rad = np.float32(beam_sigma_rad(sampling.beam_width_deg))
    volume = ResolutionVolume.of_beam(0.0, sampling.beam_width_deg, sampling.range_resolution_m)
    along_m_s = np.nan_to_num(gates.once(velocity_structure).slope_per_s) * np.float32(shear_width_m_s(volume, 0, 0, 1))
    if scan.mode == "zenith":
        return np.hypot(along_m_s, np.float32(cross_wind_width_m_s(TYPICAL_WIND_M_S, sampling.beam_width_deg)))
    variance = along_m_s**2
    if "VRADH" in gates and scan.ray_spacing_deg > 0:
        shortening = max(np.cos(np.radians(scan.fixed_angle_deg)), 0.1) if scan.mode == "ppi" else 1.0
        variance += (_mean_step_m_s(gates) * np.float32(sigma_rad / np.radians(scan.ray_spacing_deg) / shortening)) ** 2
    if scan.mode == "ppi":
        layered_m_s = np.nan_to_num(gates.once(layered_shear_width))
        between_m_s = gates.once(tilt_shear_width)
        variance += np.where(np.isnan(between_m_s), layered_m_s, between_m_s) ** 2
    return np.sqrt(variance)


def tilt_shear_width(gates: Gates) -> Array:
    """From the tilts above and below; NaN where they show nothing."""
    sigma_deg = np.float32(np.degrees(beam_sigma_rad(gates.once(Sampling.of).beam_width_deg)))
    return gates[TILT_SHEAR] * (sigma_deg if "VRADH" in gates else np.float32(np.nan))


def layered_shear_width(gates: Gates) -> Array:
    """From the change of the velocity along the ray, as far as the ray's climb through layers of wind explains it."""
    sigma_rad = np.float32(beam_sigma_rad(gates.once(Sampling.of).beam_width_deg))
    depth_m = gates.range_m * sigma_rad * np.cos(np.radians(gates.elevation_deg))
    climb = gates.once(sine_elevation) + gates.range_m / np.float32(EFFECTIVE_EARTH_RADIUS_M)
    return np.abs(gates.once(velocity_structure).slope_per_s * depth_m) * climb / (climb**2 + _FLATNESS**2)


def sine_elevation(gates: Gates) -> Array:
    return np.abs(np.sin(np.radians(gates.elevation_deg)))


def _mean_step_m_s(gates: Gates) -> Array:
    velocity, neighbours = gates["VRADH"], gates.neighbours
    step = velocity_difference_m_s(neighbours.shifted(velocity, rays=1), velocity, gates.radar.nyquist_m_s)
    limit = 2 + 3 * np.nan_to_num(gates.once(velocity_structure).long_m_s)  # larger steps are faults of unfolding
    along, across = wide_window(gates)
    return np.nan_to_num(neighbours.mean(np.clip(step, -limit, limit), along, across, least=3 * along))


@dataclass(frozen=True, eq=False)
class _Tilt:
    """The mean velocity of a PPI in blocks of (sector, ring), as aliased as its gates are."""

    gates: Gates
    block: Array  # of each gate, flattened
    velocity_m_s: Array
    nyquist_m_s: float


def with_tilt_shear(sweeps: Sequence[Gates], each: Callable[..., Iterable[Any]] = map) -> list[Gates]:
    """The sweeps, with `TILT_SHEAR` on each PPI that has velocities and another such tilt close above or below."""
    usable = [n for n, gates in enumerate(sweeps) if gates.scan.mode == "ppi" and "VRADH" in gates and len(gates)]
    if len(usable) < 2:
        return list(sweeps)
    rings = int(max(sweeps[number].scan.range_m[-1] for number in usable) // _BLOCK_M) + 1
    tilts = dict(zip(usable, each(lambda number: _in_blocks(sweeps[number], rings), usable), strict=True))
    sheared = dict(zip(usable, each(partial(_with_shear, tilts=list(tilts.values())), tilts.values()), strict=True))
    return [sheared.get(number, gates) for number, gates in enumerate(sweeps)]


def _with_shear(tilt: _Tilt, tilts: Sequence[_Tilt]) -> Gates:
    others = filter(None, (_next_tilt(tilt, tilts, side) for side in (-1, 1)))
    if not (squares := [_shear_between(tilt, other) ** 2 for other in others]):
        return tilt.gates
    # The mean of the squares keeps the shear at the core of a jet, where the two sides have opposite signs.
    mean = squares[0] if len(squares) == 1 else (np.fmin(*squares) + np.fmax(*squares)) / 2
    return tilt.gates.with_fields(**{TILT_SHEAR: np.sqrt(mean, dtype=np.float32).take(tilt.block)})


def _in_blocks(gates: Gates, rings: int) -> _Tilt:
    """Circular means over 3 by 3 blocks. Clutter, which stands still, would pass for shear, and is left out."""
    scan, velocity_m_s = gates.scan, gates["VRADH"]
    sector = (np.nan_to_num(scan.azimuth_deg) % 360 // _BLOCK_DEG).astype(np.intp) % _SECTORS
    ring = (np.maximum(scan.range_m, 0) // _BLOCK_M).astype(np.intp)
    block = (sector * rings).take(gates.ray) + ring.take(gates.gate)
    nyquist_m_s = float(gates.radar.nyquist_m_s or np.fmax.reduce(np.abs(velocity_m_s), initial=5.0))
    known = np.flatnonzero(np.isfinite(velocity_m_s) & ~(gates["RHOHV"] < 0.8))
    phase, place = velocity_m_s.take(known) * np.float32(np.pi / nyquist_m_s), block.take(known)
    count, cosine, sine = (
        _with_adjacent_blocks(np.bincount(place, weights, _SECTORS * rings).reshape(-1, rings).astype(np.float32))
        for weights in (None, np.cos(phase), np.sin(phase))
    )
    is_sound = (count >= _FEWEST_IN_BLOCK) & (cosine**2 + sine**2 > (_LEAST_COHERENCE * count) ** 2)
    mean_phase = np.arctan2(sine, cosine, where=is_sound, out=np.full_like(sine, np.nan))
    return _Tilt(gates, block, mean_phase * np.float32(nyquist_m_s / np.pi), nyquist_m_s)


def _with_adjacent_blocks(sums: Array) -> Array:
    """Sums over 3 by 3 blocks, round the circle. SciPy's filter would cost `apply` a quarter of a second to import."""
    padded = np.pad(sums + np.roll(sums, 1, axis=0) + np.roll(sums, -1, axis=0), ((0, 0), (1, 1)))
    return padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]


def _next_tilt(tilt: _Tilt, tilts: Sequence[_Tilt], side: int) -> _Tilt | None:
    """The nearest in elevation on one side, and of a tilt that is scanned again, the nearest in time."""
    scan, beam_deg = tilt.gates.scan, Sampling.of(tilt.gates).beam_width_deg

    def distance(other: _Tilt) -> tuple[float, float]:
        wait_s = np.nan_to_num(abs(other.gates.scan.time[0] - scan.time[0]) / np.timedelta64(1, "s"))
        return round(side * (other.gates.scan.fixed_angle_deg - scan.fixed_angle_deg) / beam_deg, 1), float(wait_s)

    least, most = _APART_IN_BEAMS
    near = [other for other in tilts if least <= distance(other)[0] <= most and distance(other)[1] < _LONGEST_WAIT_S]
    return min(near, key=distance, default=None)


def _shear_between(tilt: _Tilt, other: _Tilt) -> Array:
    """In m/s for each degree. Each velocity may be aliased once, and the smallest difference counts."""
    difference_m_s = other.velocity_m_s - tilt.velocity_m_s
    folds = {2 * (a * other.nyquist_m_s - b * tilt.nyquist_m_s) for a, b in ((1, 1), (1, 0), (0, 1), (0, 0))}
    smallest_m_s = np.min([np.abs(np.abs(difference_m_s) - abs(fold)) for fold in folds], axis=0)
    return smallest_m_s / abs(other.gates.scan.fixed_angle_deg - tilt.gates.scan.fixed_angle_deg)
