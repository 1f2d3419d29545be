"""Air velocity, drop sizes and the mark of hail from circular spectra, after Metcalf and Echard (1978).

The ratio of the two channels in a bin tells the size of its drops, and so how fast they fall. What is left of the
bin's velocity is the air's.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import ndimage

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.physics.circular import oriented_fraction as fraction_of_coherency
from hydroclass.physics.fall_speed import altitude_factor, hail_fall_speed_m_s
from hydroclass.spectra.circular import CircularDrops
from hydroclass.spectra.flags import Flag, first_flag
from hydroclass.spectra.observables import coherency, echo_bins, observe, window
from hydroclass.spectra.presets import Profiler
from hydroclass.spectra.raindrops import Raindrops
from hydroclass.spectra.spectrum import CircularSpectrum

__all__ = ["CircularRetrieval", "HailMark", "estimate_propagation", "mark_hail", "retrieve_circular"]

_ELEVATIONS_DEG = (10.0, 70.0)  # lower, drops do not fall along the beam; higher, they look round
_DIAMETERS_MM = np.arange(0.5, 5.01, 0.25)
_SMOOTHING_M_S = 0.15
_RULE_ERROR = 0.08  # the midpoint rule's own bias, as a share of the broadening
_LEAST_SIGMA_M_S = 0.025  # what is left of it in still air
_TUMBLING_COHERENCY = 0.4  # rain is observed at 0.6 to 0.9, and hail and snow below this
_LEAST_HAIL_SPAN_M_S = 0.3
_SLOW_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class HailMark:
    """Where the coherency shows tumbling particles. Above the melting layer they may as well be snow or graupel.

    Attributes
    ----------
    bins
        (..., bin): the marked bins.
    diameter_mm
        The stone that falls as fast as the marked echo does on average, if the air is still.
    flag
        HAIL, GOOD for none, or why it cannot be told.
    """

    bins: Array
    diameter_mm: Array
    flag: Array


@dataclass(frozen=True, eq=False)
class CircularRetrieval:
    """One value for each spectrum, NaN unless the flag is GOOD.

    Attributes
    ----------
    air_velocity_m_s
        Radial, and positive away from the radar.
    oriented_fraction
        As the coherency gives it. Turbulence and canting lower it too.
    concentration_m3_mm, concentration_log_sigma
        (..., size): N(D) at `diameter_mm`, and the standard error of its logarithm. Turbulent smearing is not undone,
        but counted in the error. Sizes 20 dB below the peak, or in doubt by a factor of 3, are NaN.
    """

    air_velocity_m_s: Array
    air_velocity_sigma_m_s: Array
    oriented_fraction: Array
    diameter_mm: Array
    concentration_m3_mm: Array
    concentration_log_sigma: Array
    hail: HailMark
    flag: Array


def retrieve_circular(
    spectrum: CircularSpectrum,
    profiler: Profiler,
    *,
    drops: Raindrops | Literal["published"] | None = None,
    oriented_fraction: float | None = 1.0,
    ratio_sigma_db: float = 1.0,
) -> CircularRetrieval:
    """Evaluate the air velocity midway between the peaks of the two channels, and read N(D) off the main one.

    Only N(D) needs a calibrated radar. Undo any propagation first, with `circular.behind_path`.

    Parameters
    ----------
    drops
        "published" takes the paper's own laws of shape and fall speed.
    oriented_fraction
        None takes it from the coherency.
    ratio_sigma_db
        The error of the ratio of the channels, from their gains and from the drops' shape.
    """
    if oriented_fraction is None and spectrum.cross is None:
        raise InputError("the oriented fraction needs the cross-spectrum; give it as a number instead")
    law = CircularDrops.published() if drops == "published" else CircularDrops.of(drops or Raindrops(), profiler)
    smooth, hail = _smoothed(spectrum), mark_hail(spectrum, profiler)
    measured_fraction = fraction_of_coherency(np.nan_to_num(coherency(smooth)), profiler.elevation_deg)
    fraction = measured_fraction if oriented_fraction is None else oriented_fraction
    ratio = smooth.orthogonal / np.where(_clear(smooth), smooth.main, np.nan)
    radial = altitude_factor(profiler.height_m) * np.sin(np.radians(profiler.elevation_deg))
    air_by_bin, if_flatter = (
        smooth.velocity_m_s
        + radial * law.fall_speed_m_s(law.diameter_mm(ratio * gain, fraction, profiler.elevation_deg))
        for gain in (1.0, 10 ** (-ratio_sigma_db / 10))
    )
    middle = (np.argmax(smooth.main, axis=-1) + np.argmax(smooth.orthogonal, axis=-1)) // 2
    air_m_s = _at(air_by_bin, middle)
    # In still air every bin gives the same answer. Broadening tilts it, by its share of the variance.
    width_m_s = np.hypot(observe(smooth.main_channel).width_m_s, smooth.smoothing_m_s)
    reach = np.maximum(np.nan_to_num(0.5 * width_m_s / spectrum.bin_m_s), 1).astype(np.intp)
    tilt = (_at(air_by_bin, middle + reach) - _at(air_by_bin, middle - reach)) / (2 * reach * spectrum.bin_m_s)
    tilt = np.clip(np.nan_to_num(tilt, nan=1.0), 0.0, 1.0)
    smear_m_s = np.maximum(np.sqrt(tilt) * width_m_s, smooth.smoothing_m_s)
    by_speckle_m_s = tilt * _peak_sigma_m_s(smooth, width_m_s) / np.sqrt(2)
    sigma_m_s = np.sqrt((_at(if_flatter, middle) - air_m_s) ** 2 + by_speckle_m_s**2 + (_RULE_ERROR * smear_m_s) ** 2 + _LEAST_SIGMA_M_S**2)

    faults = {Flag.UNDETERMINED: _is_blind(profiler), Flag.HAIL: hail.flag == Flag.HAIL}
    flag = first_flag({**faults, Flag.NO_DATA: np.isnan(_at(ratio, middle)), Flag.AT_LIMIT: np.isnan(sigma_m_s)})
    good = np.where(flag == Flag.GOOD, 1.0, np.nan)
    concentration, log_sigma = (np.full((*spectrum.shape, _DIAMETERS_MM.size), np.nan) for _ in range(2))
    for index in np.ndindex(spectrum.shape):
        if flag[index] == Flag.GOOD:
            motion = (float(air_m_s[index]), float(sigma_m_s[index]), float(smear_m_s[index]))
            concentration[index], log_sigma[index] = _concentration(smooth[index], law, float(radial), *motion)
    fraction_seen = _at(measured_fraction, middle) * (np.nan if spectrum.cross is None else good)
    return CircularRetrieval(
        air_m_s * good, sigma_m_s * good, fraction_seen, _DIAMETERS_MM, concentration, log_sigma, hail, flag
    )


def mark_hail(spectrum: CircularSpectrum, profiler: Profiler) -> HailMark:
    """Find the bins whose coherency is significantly below 0.4, over at least 0.3 m/s."""
    smooth = _smoothed(spectrum)
    clear = _clear(smooth)
    noise = smooth.main_channel.noise_of("hh")
    with np.errstate(divide="ignore", invalid="ignore"):
        sigma = np.sqrt((1 + noise / smooth.main) * (1 + noise / smooth.orthogonal) / (2 * smooth.averages))
    testable = clear & (3 * sigma < _TUMBLING_COHERENCY) & ~_is_blind(profiler) & (spectrum.cross is not None)
    low = testable & (coherency(smooth) + 2 * sigma < _TUMBLING_COHERENCY)
    span = np.ones((1,) * len(spectrum.shape) + (max(2, round(_LEAST_HAIL_SPAN_M_S / spectrum.bin_m_s)),), bool)
    bins = ndimage.binary_opening(low, span)
    power = np.where(bins, smooth.main, 0.0)
    radial = altitude_factor(profiler.height_m) * np.sin(np.radians(profiler.elevation_deg))
    with np.errstate(divide="ignore", invalid="ignore"):
        fall_m_s = -(power * smooth.velocity_m_s).sum(axis=-1) / power.sum(axis=-1) / radial
    flag = first_flag(
        {Flag.HAIL: bins.any(axis=-1), Flag.NO_DATA: ~clear.any(axis=-1), Flag.UNDETERMINED: ~testable.any(axis=-1)}
    )
    return HailMark(bins, np.where(fall_m_s > 0, fall_m_s / hail_fall_speed_m_s(1.0), np.nan) ** 2, flag)


def estimate_propagation(spectrum: CircularSpectrum) -> Array:
    """The term P from the slowest 2 % of the echo, whose drops are round. Broadening biases its real part upward."""
    if spectrum.cross is None:
        raise InputError("propagation is estimated from the cross-spectrum, which these spectra lack")
    power = np.where(echo_bins(spectrum.main_channel), spectrum.main, 0.0)
    slower = np.cumsum(power[..., ::-1], axis=-1)[..., ::-1]
    slow = (power != 0) & (slower - power < _SLOW_SHARE * slower[..., :1])
    with np.errstate(invalid="ignore"):
        return np.where(slow, spectrum.cross, 0.0).sum(axis=-1) / (2 * (power * slow).sum(axis=-1))


def _is_blind(profiler: Profiler) -> Array:
    return np.asarray(not _ELEVATIONS_DEG[0] <= profiler.elevation_deg <= _ELEVATIONS_DEG[1])


def _smoothed(spectrum: CircularSpectrum) -> CircularSpectrum:
    """Measured spectra under a Gaussian, so that they have one peak. Models stay as they are."""
    names = [name for name in ("main", "orthogonal", "cross") if getattr(spectrum, name) is not None]
    filled = {name: np.nan_to_num(getattr(spectrum, name)) for name in names}
    if np.isinf(spectrum.averages):
        return replace(spectrum, **filled)
    bins = _SMOOTHING_M_S / spectrum.bin_m_s
    correlated = float(np.hypot(spectrum.correlated_bins, 2 * np.sqrt(np.pi) * bins))
    return replace(
        spectrum,
        averages=spectrum.averages * correlated / spectrum.correlated_bins,
        correlated_bins=correlated,
        smoothing_m_s=float(np.hypot(spectrum.smoothing_m_s, _SMOOTHING_M_S)),
        **{name: ndimage.gaussian_filter1d(values, bins) for name, values in filled.items()},
    )


def _clear(spectrum: CircularSpectrum) -> Array:
    """The bins in which both channels exceed the noise, short of where window leakage takes over."""
    main = spectrum.main_channel
    return window(main, depth_db=50.0, min_snr_db=0.0) & (spectrum.orthogonal > main.noise_of("hh"))


def _at(values: Array, bin_index: Array) -> Array:
    return np.take_along_axis(values, np.clip(bin_index, 0, values.shape[-1] - 1)[..., None], axis=-1)[..., 0]


def _peak_sigma_m_s(smooth: CircularSpectrum, width_m_s: Array) -> Array:
    """How far speckle moves a peak: by the error of the slope over the curvature, and at most across the flat top."""
    relative = 1 / np.sqrt(smooth.averages)
    return np.minimum(width_m_s**2 * relative / (np.sqrt(2) * _SMOOTHING_M_S), width_m_s * np.sqrt(relative))


def _concentration(
    one: CircularSpectrum, law: CircularDrops, radial: float, air_m_s: float, air_sigma_m_s: float, smear_m_s: float
) -> tuple[Array, Array]:
    """N(D) = S(v) |dv/dD| / z(D), and the error of its logarithm."""
    velocity_m_s = air_m_s - radial * law.fall_speed_m_s(_DIAMETERS_MM)
    per_drop = radial * law.motion.fall_speed_span_m_s / law.width_mm / law.main
    noise = one.main_channel.noise_of("hh")

    def log_density(power: Array, shift_m_s: float = 0.0) -> Array:
        above = np.log(np.where(power > noise, power, np.nan))
        return np.interp(velocity_m_s + shift_m_s, one.velocity_m_s, above, np.nan, np.nan)

    best = log_density(one.main)
    shifted = sum((log_density(one.main, sign * air_sigma_m_s) - best) ** 2 for sign in (1, -1)) / 2
    # Smearing once more shows where the spectrum is sharp. Far in the tails, a Gaussian tells what smearing has added.
    again = log_density(ndimage.gaussian_filter1d(one.main, smear_m_s / one.bin_m_s + 1e-6)) - best
    seen = observe(one.main_channel)
    variance = seen.width_m_s**2 + one.smoothing_m_s**2
    left = max(1 - smear_m_s**2 / variance, 0.01)
    added = ((velocity_m_s - seen.velocity_m_s) ** 2 / variance * (1 / left - 1) + np.log(left)) / 2
    speckle = (1 + noise / np.exp(best)) ** 2 / one.averages
    log_sigma = np.sqrt(shifted + again**2 + added**2 + speckle)
    known = np.where((log_sigma < np.log(3)) & (best > np.log(0.01 * one.main.max())), 1.0, np.nan)
    return np.exp(best) * np.interp(_DIAMETERS_MM, law.motion.diameter_mm, per_drop) * known, log_sigma * known
