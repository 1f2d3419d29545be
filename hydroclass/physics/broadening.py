"""What widens a Doppler spectrum besides turbulence. Each function gives a width in m/s; their squares add.

References
----------
Doviak and Zrnic (1993), Doppler Radar and Weather Observations.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydroclass.physics.turbulence import ResolutionVolume, beam_sigma_rad

__all__ = [
    "cross_wind_width_m_s",
    "estimator_floor_m_s",
    "fall_width_m_s",
    "remaining_width_m_s",
    "rotation_width_m_s",
    "shear_width_m_s",
    "typical_fall_speed_std_m_s",
]

_SPREAD_DBZ = (-35.0, -20.0, -10.0, 0.0, 10.0, 25.0, 30.0, 70.0)
_SPREADS_M_S = (
    (0.03, 0.10, 0.14, 0.17, 0.21, 0.25, 0.25, 2.65),  # ice
    (0.03, 0.15, 0.30, 0.43, 0.60, 1.00, 1.00, 1.00),  # cloud droplets, drizzle and rain
)
_WIDEST_RAIN_M_S = 1.1


def shear_width_m_s(
    volume: ResolutionVolume,
    elevation_shear_per_s: ArrayLike = 0.0,
    azimuth_shear_per_s: ArrayLike = 0.0,
    radial_shear_per_s: ArrayLike = 0.0,
) -> NDArray[np.float64]:
    """From the gradients of the mean radial velocity.

    Take them from a field smoothed over many volumes: differences between neighbouring gates are mostly turbulence.
    Measured gradients already hold the part of `cross_wind_width_m_s`.

    Parameters
    ----------
    volume : ResolutionVolume
        The radar's resolution volume.
    elevation_shear_per_s : array_like
        The gradient across the beam, upward, in m/s for each m.
    azimuth_shear_per_s : array_like
        That across the beam, sideways.
    radial_shear_per_s : array_like
        That along the beam.

    Returns
    -------
    ndarray
        A standard deviation in m/s.
    """
    across = np.multiply(volume.across_m, np.hypot(elevation_shear_per_s, azimuth_shear_per_s))
    return np.hypot(across, np.multiply(volume.along_m, radial_shear_per_s))


def rotation_width_m_s(
    rotation_deg_s: ArrayLike, wavelength_m: ArrayLike, beam_width_deg: ArrayLike, elevation_deg: ArrayLike = 0.0
) -> NDArray[np.float64]:
    """From an antenna that turns in azimuth: 0.255 m/s at 18 deg/s, 10.7 cm and 1 deg.

    For one that turns in elevation, leave `elevation_deg` at zero.

    Parameters
    ----------
    rotation_deg_s : array_like
        How fast the antenna turns.
    wavelength_m : array_like
        The radar's.
    beam_width_deg : array_like
        One-way, at half power.
    elevation_deg : array_like
        The beam's angle above the horizon.

    Returns
    -------
    ndarray
        A standard deviation in m/s.
    """
    beams_per_s = np.divide(rotation_deg_s, beam_width_deg) * np.cos(np.radians(elevation_deg))
    return np.abs(np.sqrt(np.log(2)) / (2 * np.pi) * np.multiply(wavelength_m, beams_per_s))


def cross_wind_width_m_s(cross_wind_m_s: ArrayLike, beam_width_deg: ArrayLike) -> NDArray[np.float64]:
    """From a uniform wind across a beam of finite width: 0.22 m/s at 20 m/s and 2.1 deg.

    Parameters
    ----------
    cross_wind_m_s : array_like
        The wind's speed across the beam.
    beam_width_deg : array_like
        One-way, at half power.

    Returns
    -------
    ndarray
        A standard deviation in m/s.
    """
    return np.abs(np.multiply(cross_wind_m_s, beam_sigma_rad(beam_width_deg)))


def fall_width_m_s(fall_speed_std_m_s: ArrayLike, elevation_deg: ArrayLike) -> NDArray[np.float64]:
    """From the spread of fall speeds, weighted by reflectivity, which is about 1 m/s in rain.

    Parameters
    ----------
    fall_speed_std_m_s : array_like
        That spread.
    elevation_deg : array_like
        The beam's angle above the horizon.

    Returns
    -------
    ndarray
        A standard deviation in m/s.
    """
    return np.abs(np.multiply(fall_speed_std_m_s, np.sin(np.radians(elevation_deg))))


def typical_fall_speed_std_m_s(
    reflectivity_dbz: ArrayLike, temperature_c: ArrayLike, fall_speed_m_s: ArrayLike | None = None
) -> NDArray[np.floating]:
    """A first guess of that spread: from nearly none in cloud to 1 m/s in rain, 0.25 m/s in snow, and more in hail.

    At a fixed intercept, small drops fall at a speed that grows as the seventh root of the reflectivity, and a gamma
    distribution of shape 2 spreads their speeds by a third. Ice falls at more nearly one speed.

    Parameters
    ----------
    reflectivity_dbz
        NaN counts as rain or snow of 25 dBZ.
    temperature_c
        NaN counts as above freezing.
    fall_speed_m_s
        The mean speed, positive downward, where a steep beam has measured it. The air moves too, so it can change the
        guess by a factor of 2.5 at most. It cannot lower that for ice, which a gentle updraught holds aloft.

    Returns
    -------
    ndarray
        A standard deviation in m/s.
    """
    dbz = np.where(np.isnan(reflectivity_dbz), np.float32(25), reflectivity_dbz)
    melted = np.fmax(np.fmin(np.divide(temperature_c, 3.0), 1.0), 0.0)
    ice, liquid = (np.interp(dbz, _SPREAD_DBZ, spreads).astype(np.float32) for spreads in _SPREADS_M_S)
    spread = ice + melted * np.maximum(liquid - ice, 0)
    if fall_speed_m_s is None:
        return spread
    measured = np.multiply(fall_speed_m_s, 0.2 + melted * (1 / 3 - 0.2))
    most = np.minimum(2.5 * spread, np.maximum(spread, _WIDEST_RAIN_M_S))
    return np.where(np.isnan(measured), spread, np.clip(measured, spread / (1 + 1.5 * melted), most))


def dwell_loss_m_s(wavelength_m: ArrayLike, dwell_s: ArrayLike) -> NDArray[np.float64]:
    """Times the width, the variance that a short dwell puts into the noise of the mean velocity and not into the width.

    It is 0.19 m/s at 10.7 cm and 40 ms.

    Parameters
    ----------
    wavelength_m, dwell_s
        The dwell is the pulse count over the pulse rate.
    """
    return np.divide(wavelength_m, 8 * np.sqrt(np.pi) * np.asarray(dwell_s, float))


def remaining_width_m_s(width_m_s: ArrayLike, *parts_m_s: ArrayLike) -> NDArray[np.float64]:
    """What is left of a width when the parts are taken out; zero where they exceed it.

    Parameters
    ----------
    width_m_s : array_like
        The whole width.
    *parts_m_s : array_like
        The widths from the causes to take out.

    Returns
    -------
    ndarray
        A standard deviation in m/s.

    Examples
    --------
    >>> from hydroclass.physics.broadening import remaining_width_m_s
    >>> print(remaining_width_m_s(1.3, 0.5).round(2))
    1.2
    """
    return np.sqrt(np.maximum(np.square(width_m_s) - sum(np.square(part) for part in parts_m_s), 0.0))


def estimator_floor_m_s(nyquist_m_s: float | None, pulse_count: float | None) -> float:
    """The scale of the widths that a pulse-pair processor reports for a spectrum without any.

    What is unknown is taken as 20 m/s and 50 pulses.

    Parameters
    ----------
    nyquist_m_s : float or None
        The largest speed that is not aliased.
    pulse_count : float or None
        The pulses in one estimate.

    Returns
    -------
    float
        In m/s.
    """
    return float((nyquist_m_s or 20.0) / np.pi / np.sqrt(pulse_count or 50.0))
