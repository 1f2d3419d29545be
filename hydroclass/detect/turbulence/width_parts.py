"""The physical retrieval: the spectrum width split into its causes, and EDR from the part that is left.

Every mean of the widths grows with each width in its window, and no other part depends on them. So EDR never falls
as a width grows.
"""

from dataclasses import dataclass
from functools import cache
from math import erf

import numpy as np

from hydroclass.core.arrays import Array, filled, paired
from hydroclass.core.gates import Gates
from hydroclass.detect.turbulence.sampling import (
    CALMEST,
    LIKELIEST,
    ROUGHEST,
    Sampling,
    near_window,
    response_m2_3,
    wide_window,
)
from hydroclass.detect.turbulence.shear import shear_width, sine_elevation
from hydroclass.physics.broadening import (
    dwell_loss_m_s,
    estimator_floor_m_s,
    rotation_width_m_s,
    typical_fall_speed_std_m_s,
)
from hydroclass.physics.turbulence import ResolutionVolume, edr_from_variance, edr_interval

_ZERO_WIDTH_M_S = 0.05
_STRAY_MEANS = 3.0
_STEEP_SINE = 0.99  # within 8° of the zenith, the velocity is mostly the fall speed
_UNKNOWN_TEMPERATURES_C = (10.0, 10.0, -10.0)  # for the calmest, likeliest and roughest reading
_UNKNOWN_DBZ = (35.0, 25.0, -10.0)
_UNSEEN_SHEAR_PER_S = 0.005
_FALL_VARIANCE_ERROR = 0.5
_OUTER_SCALE_ERROR = 0.15  # of the variance, which is also how well the Kolmogorov constant is known
_SHORT_OUTER_SCALE_M = 300.0


@dataclass(frozen=True, eq=False)
class Widths:
    """Of the near and the wide window around each gate."""

    near_mean_m_s: Array
    near_rms_m_s: Array
    mean_m_s: Array
    rms_m_s: Array
    samples: Array


@dataclass(frozen=True, eq=False)
class WidthParts:
    """Widths in m/s. The squares of the parts add up to that of `total`, unless nothing is left for turbulence."""

    fall: Array
    shear: Array
    rotation: Array
    total: Array

    @property
    def other_m2_s2(self) -> Array:
        return self.fall**2 + self.shear**2 + self.rotation**2

    @property
    def turbulent_m2_s2(self) -> Array:
        return self.total**2 - self.other_m2_s2

    def fields(self) -> dict[str, Array]:
        return {
            "WIDTH_FALL": self.fall,
            "WIDTH_SHEAR": self.shear,
            "WIDTH_ROTATION": self.rotation,
            "WIDTH_TURBULENCE": np.sqrt(np.maximum(self.turbulent_m2_s2, 0)),
        }


def widths(gates: Gates) -> Widths:
    """Processors store a negative estimate of the variance as zero. The share of zeros tells what that has added."""
    neighbours, near, wide = gates.neighbours, near_window(gates), wide_window(gates)
    known = np.isfinite(gates["WRADH"])
    width = filled(gates["WRADH"], known)
    nearby = neighbours.sum(paired(width, known), *near)
    near_samples = np.where(nearby.imag > 0, nearby.imag, np.float32(np.nan))
    near_mean = np.maximum(nearby.real, 0) / near_samples
    width = np.fmin(width, _STRAY_MEANS * near_mean)  # or one point target would rule the mean square
    powers = neighbours.sum(paired(width, width**2), *wide)
    counts = neighbours.sum(paired(known, gates["WRADH"] < _ZERO_WIDTH_M_S), *wide)
    samples = np.where(counts.real > 0, counts.real, np.float32(np.nan))
    unclipped = _unclipped_shares().take((counts.imag / np.fmax(samples, 1) * 255).astype(np.intp))
    return Widths(
        near_mean_m_s=near_mean,
        near_rms_m_s=np.sqrt(np.maximum(neighbours.sum(width**2, *near), 0) / near_samples * unclipped),
        mean_m_s=np.maximum(powers.real, 0) / samples,
        rms_m_s=np.sqrt(np.maximum(powers.imag, 0) / samples * unclipped),
        samples=samples,
    )


@cache
def _unclipped_shares() -> Array:
    """For 256 shares of zeros, the mean of a Gaussian over its mean after clipping."""
    deviations = np.linspace(3, 0, 31)
    positive = np.array([(1 + erf(z / np.sqrt(2))) / 2 for z in deviations])
    kept = deviations / (deviations * positive + np.exp(-(deviations**2) / 2) / np.sqrt(2 * np.pi))
    return np.interp(np.linspace(0, 1, 256), 1 - positive, kept).astype(np.float32)


def with_dwell_loss(gates: Gates, width_m_s: Array, sampling: Sampling) -> Array:
    """The width that a long dwell would have shown."""
    loss_m_s = np.float32(dwell_loss_m_s(gates.radar.wavelength_m or 0.0, sampling.dwell_s))
    return np.sqrt(width_m_s * (width_m_s + loss_m_s))


def width_budget(gates: Gates, reading: int = LIKELIEST) -> WidthParts:
    """The root mean square width around each gate, and its parts."""
    sampling, scan = Sampling.of(gates, reading), gates.scan
    elevation_deg = scan.fixed_angle_deg if scan.mode == "ppi" else 0.0
    rotation = rotation_width_m_s(
        sampling.rotation_deg_s, gates.radar.wavelength_m or 0.0, sampling.beam_width_deg, elevation_deg
    )
    is_complete = reading == LIKELIEST or gates.once(_knows_particles)
    return WidthParts(
        fall=gates.once(_fall_width) if is_complete else _fall_width(gates, reading),
        shear=gates.once(shear_width),
        rotation=np.full(len(gates), rotation, np.float32),
        total=with_dwell_loss(gates, gates.once(widths).rms_m_s, sampling),
    )


def width_edr(gates: Gates) -> Array:
    return edr_from_variance(gates.once(width_budget).turbulent_m2_s2, gates.once(response_m2_3))


def header_doubt(gates: Gates) -> tuple[Array, Array]:
    """How much lower and higher EDR would be at the ends of the usual span of all that the file does not state."""
    edr = gates.once(width_edr)

    def shift(reading: int) -> Array:
        sampling = Sampling.of(gates, reading)
        if sampling == gates.once(Sampling.of) and gates.once(_knows_particles):
            return np.zeros(len(gates), np.float32)
        return edr_from_variance(width_budget(gates, reading).turbulent_m2_s2, sampling.response_m2_3(gates)) - edr

    return np.maximum(-shift(CALMEST), 0), np.maximum(shift(ROUGHEST), 0)


def physical_edr(gates: Gates) -> tuple[Array, Array, Array]:
    """EDR and its interval, which carries the errors of the parts, a short outer scale, and gaps in the header."""
    parts, sampling, response = gates.once(width_budget), gates.once(Sampling.of), gates.once(response_m2_3)
    # A pulse-pair estimator cannot tell variances apart below this, and reports about this much in calm air.
    floor = 2 * estimator_floor_m_s(gates.radar.nyquist_m_s, None) ** 2 * (gates.scan.mode != "zenith")
    errors = (
        (parts.total**2 * 0.5 + floor) / np.sqrt(gates.once(widths).samples),
        _OUTER_SCALE_ERROR * parts.total**2,
        _FALL_VARIANCE_ERROR * parts.fall**2,
        parts.shear**2,
    )
    sigma = np.sqrt(sum(error**2 for error in errors))
    depth_m = sampling.by_range(gates, lambda volume: np.asarray(volume.across_m))
    unseen = floor / 2 + (_UNSEEN_SHEAR_PER_S * depth_m) ** 2  # these can only have added to the width
    low = edr_interval(parts.turbulent_m2_s2 - unseen, sigma, response)[0]
    high = edr_interval(parts.turbulent_m2_s2, sigma, sampling.by_range(gates, _response_to_short_eddies))[1]
    below, above = gates.once(header_doubt)
    return gates.once(width_edr), np.maximum(low - below, 0), high + above


def _response_to_short_eddies(volume: ResolutionVolume) -> Array:
    return ResolutionVolume(volume.across_m, volume.along_m, _SHORT_OUTER_SCALE_M, volume.swept_m).factor


def _knows_particles(gates: Gates) -> bool:
    return bool(np.isfinite(gates["DBZH"] + gates["TEMP"]).all())


def _fall_width(gates: Gates, reading: int = LIKELIEST) -> Array:
    dbz = np.where(np.isnan(gates["DBZH"]), np.float32(_UNKNOWN_DBZ[reading]), gates["DBZH"])
    temperature_c = np.where(np.isnan(gates["TEMP"]), np.float32(_UNKNOWN_TEMPERATURES_C[reading]), gates["TEMP"])
    return typical_fall_speed_std_m_s(dbz, temperature_c, gates.once(fall_speed_m_s)) * gates.once(sine_elevation)


def fall_speed_m_s(gates: Gates) -> Array | None:
    """As a steep beam measures it, and NaN elsewhere. Rain that seems to rise fast is aliased."""
    is_steep = gates.once(sine_elevation) > _STEEP_SINE
    if "VRADH" not in gates or not is_steep.any():
        return None
    speed_m_s, nyquist_m_s = np.where(is_steep, -gates["VRADH"], np.float32(np.nan)), gates.radar.nyquist_m_s or np.inf
    speed_m_s = np.where(speed_m_s < -max(nyquist_m_s / 2, 2.0), speed_m_s + np.float32(2 * nyquist_m_s), speed_m_s)
    return gates.neighbours.mean(speed_m_s, *wide_window(gates))
