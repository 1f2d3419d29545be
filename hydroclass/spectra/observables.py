"""Moments and polarimetric observables of spectra, for any leading dimensions.

Velocity is positive away from the radar, so in rain SLP, SLP_fit and DDV are negative: the papers print the opposite
sign. What a spectrum cannot give is NaN.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from hydroclass.core.arrays import Array
from hydroclass.spectra.spectrum import CircularSpectrum, Spectrum

__all__ = [
    "Observables",
    "circular_correlation",
    "circular_depolarisation_db",
    "coherency",
    "echo_bins",
    "observe",
    "spectral_cdr_db",
    "spectral_ldr_db",
    "spectral_zdr_db",
    "window",
]

_DB = 10 / np.log(10)
_RUNNING_BINS = 5
_DETECTION_SIGMAS = 6.0  # noise is skewed, and a spectrum has hundreds of bins in which to get lucky


@dataclass(frozen=True, eq=False)
class Observables:
    """One value for each spectrum. A name with `sigma` is the standard error from speckle and receiver noise.

    Attributes
    ----------
    dbz, velocity_m_s, width_m_s, skewness, kurtosis
        Moments of S_hh over the echo. The estimator's own broadening is taken off the width; a Gaussian has kurtosis 3.
    snr_db
        The echo over the noise of the whole velocity axis.
    slp
        The steepest slope of spectral ZDR in the window, dB per m/s. Noise swamps it: use it on models only.
    slp_on_edge
        True where that slope lies at the window's edge, so that it is no inflection point.
    slp_fit
        The slope of a line through spectral ZDR in the window, weighted by S_hh, dB per m/s.
    delta_db
        The range of spectral ZDR in the window.
    ddv_m_s
        The mean velocity of HH less that of VV.
    """

    dbz: Array
    velocity_m_s: Array
    width_m_s: Array
    skewness: Array
    kurtosis: Array
    snr_db: Array
    zdr_db: Array
    ldr_db: Array
    rhohv: Array
    slp: Array
    slp_on_edge: Array
    slp_fit: Array
    delta_db: Array
    ddv_m_s: Array
    dbz_sigma: Array
    velocity_sigma_m_s: Array
    width_sigma_m_s: Array
    zdr_sigma_db: Array
    ddv_sigma_m_s: Array


def echo_bins(spectrum: Spectrum) -> Array:
    """The bins that hold echo: runs above the noise that somewhere rise far above it.

    Moments use these and not `window`, which cuts the tails and so narrows the spectrum.
    """
    power = np.nan_to_num(spectrum.hh, nan=0.0, posinf=0.0, neginf=0.0)
    if np.isinf(spectrum.averages):
        return power > 0
    running = ndimage.uniform_filter1d(power, _RUNNING_BINS, axis=-1, mode="nearest")
    samples = spectrum.averages * max(1.0, _RUNNING_BINS / spectrum.correlated_bins)
    sigma = spectrum.noise_of("hh") / np.sqrt(samples)
    above = running > sigma
    starts = np.diff(above, axis=-1, prepend=False) & above
    run = np.cumsum(starts).reshape(above.shape)
    detected = np.zeros(run.size + 1, dtype=bool)
    detected[run[running > _DETECTION_SIGMAS * sigma * (1 + 1 / np.sqrt(samples))]] = True
    return above & detected[run] & np.isfinite(spectrum.hh)


def window(spectrum: Spectrum, depth_db: float = 20.0, min_snr_db: float = 10.0) -> Array:
    """The bins within `depth_db` of the peak of S_hh where both co-polar channels clear the noise by `min_snr_db`."""
    power = np.where(np.isfinite(spectrum.hh), spectrum.hh, 0.0)
    margin = 10 ** (min_snr_db / 10)
    keep = power >= power.max(axis=-1, keepdims=True) * 10 ** (-depth_db / 10)
    keep &= power > margin * spectrum.noise_of("hh")
    if spectrum.vv is not None:
        keep &= spectrum.vv > margin * spectrum.noise_of("vv")
    return keep


def spectral_zdr_db(spectrum: Spectrum, bins: Array | None = None) -> Array:
    """S_hh over S_vv in the given bins, by default the `window`."""
    return _ratio_db(spectrum.hh, spectrum.vv, window(spectrum) if bins is None else bins)


def spectral_ldr_db(spectrum: Spectrum, limit_db: float = -np.inf) -> Array:
    """S_hv over S_hh in the `window`, where S_hv exceeds its noise and the ratio the antenna's limit."""
    bins = window(spectrum)
    if spectrum.hv is not None:
        bins &= spectrum.hv > spectrum.noise_of("hv")
    ratio = _ratio_db(spectrum.hv, spectrum.hh, bins)
    return np.where(ratio > limit_db, ratio, np.nan)


def observe(spectrum: Spectrum, depth_db: float = 20.0, min_snr_db: float = 10.0) -> Observables:
    """Every scalar observable. The two levels set the `window` of SLP, SLP_fit and DELTA."""
    with np.errstate(divide="ignore", invalid="ignore"):
        echo = echo_bins(spectrum)
        if spectrum.vv is not None:
            echo &= np.isfinite(spectrum.vv)
        moments = _moments(spectrum, echo)
        polarimetry = _polarimetry(spectrum, echo)
        slopes = _slopes(spectrum, window(spectrum, depth_db, min_snr_db))
    return Observables(**moments, **polarimetry, **slopes)


def spectral_cdr_db(spectrum: CircularSpectrum) -> Array:
    """The orthogonal channel over the main one, where both exceed the noise."""
    return _ratio_db(spectrum.orthogonal, spectrum.main, _both_channels(spectrum))


def coherency(spectrum: CircularSpectrum) -> Array:
    """|cross| / sqrt(main orthogonal) where both channels exceed the noise. It is always 1 in a single periodogram."""
    if spectrum.cross is None:
        return np.full(np.shape(spectrum.main), np.nan)
    product = np.where(_both_channels(spectrum), spectrum.main * spectrum.orthogonal, np.nan)
    return np.minimum(np.abs(spectrum.cross) / np.sqrt(product), 1.0)


def circular_depolarisation_db(spectrum: CircularSpectrum) -> Array:
    """CDR of the whole echo."""
    echo = echo_bins(spectrum.main_channel)
    return _ratio_db(_total(spectrum.orthogonal, echo), _total(spectrum.main, echo), np.True_)


def circular_correlation(spectrum: CircularSpectrum) -> Array:
    """The complex correlation of the two channels over the whole echo; its modulus grows with the oriented fraction."""
    echo = echo_bins(spectrum.main_channel)
    with np.errstate(invalid="ignore", divide="ignore"):
        return _total(spectrum.cross, echo) / np.sqrt(_total(spectrum.main, echo) * _total(spectrum.orthogonal, echo))


def _both_channels(spectrum: CircularSpectrum) -> Array:
    noise = spectrum.main_channel.noise_of("hh")
    return (spectrum.main > noise) & (spectrum.orthogonal > noise)


def _ratio_db(upper: Array | None, lower: Array | None, bins: Array | np.bool_) -> Array:
    if upper is None or lower is None:
        return np.full(np.shape(bins), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(bins & (upper > 0) & (lower > 0), _DB * np.log(upper / lower), np.nan)


def _total(values: Array | None, bins: Array) -> Array:
    """The sum over some bins; NaN for a channel that is absent."""
    return np.where(bins, values, 0.0).sum(axis=-1) if values is not None else np.full(bins.shape[:-1], np.nan)


def _standard_error(spectrum: Spectrum, variance: Array, bins: Array) -> Array:
    """The error of a sum over bins, given the variance of each term in one periodogram."""
    return np.sqrt(np.maximum(_total(variance, bins), 0.0) * spectrum.correlated_bins / spectrum.averages)


def _moments(spectrum: Spectrum, echo: Array) -> dict[str, Array]:
    total = _total(spectrum.hh, echo)
    total = np.where(total > 0, total, np.nan)
    share = spectrum.hh / total[..., None]
    mean = _total(share * spectrum.velocity_m_s, echo) + 0 * total
    offset = spectrum.velocity_m_s - mean[..., None]
    square = offset * offset
    variance = np.maximum(_total(share * square, echo), 0.0) + 0 * total
    width = np.sqrt(np.maximum(variance - spectrum.smoothing_m_s**2, 0.0))
    noise = spectrum.noise_of("hh")
    # The square of a noisy bin overstates the square of its mean.
    speckle = (share + noise / total[..., None]) ** 2 / (1 + 1 / spectrum.averages)
    variance_sigma = _standard_error(spectrum, speckle * (square - variance[..., None]) ** 2, echo)
    return {
        "dbz": _DB * np.log(total * spectrum.bin_m_s),
        "velocity_m_s": mean,
        "width_m_s": width,
        "skewness": _total(share * square * offset, echo) / variance**1.5,
        "kurtosis": _total(share * square * square, echo) / variance**2,
        "snr_db": _DB * np.log(total / (noise[..., 0] * echo.shape[-1])),
        "dbz_sigma": _DB * _standard_error(spectrum, speckle, echo) + 0 * total,
        "velocity_sigma_m_s": _standard_error(spectrum, speckle * square, echo) + 0 * total,
        "width_sigma_m_s": np.sqrt(width**2 + variance_sigma) - width,
    }


def _polarimetry(spectrum: Spectrum, echo: Array) -> dict[str, Array]:
    hh, vv = _total(spectrum.hh, echo), _total(spectrum.vv, echo)
    zdr_db = _ratio_db(hh, vv, np.True_)
    ddv = zdr_sigma = ddv_sigma = zdr_db
    if spectrum.vv is not None:
        share_h, share_v = spectrum.hh / hh[..., None], spectrum.vv / vv[..., None]
        ddv = _total((share_h - share_v) * spectrum.velocity_m_s, echo) + 0 * zdr_db
        # Speckle is common to both channels as far as they are correlated; without a cross-spectrum, assume it all is.
        common = share_h * share_v if spectrum.co is None else np.abs(spectrum.co) ** 2 / (hh * vv)[..., None]
        variance = (share_h + spectrum.noise_of("hh") / hh[..., None]) ** 2 - 2 * common
        variance += (share_v + spectrum.noise_of("vv") / vv[..., None]) ** 2
        offset = spectrum.velocity_m_s - _total(share_h * spectrum.velocity_m_s, echo)[..., None]
        zdr_sigma = _DB * _standard_error(spectrum, variance, echo) + 0 * zdr_db
        ddv_sigma = _standard_error(spectrum, variance * offset**2, echo) + 0 * zdr_db
    return {
        "zdr_db": zdr_db,
        "ldr_db": _ratio_db(_total(spectrum.hv, echo), hh, np.True_),
        "rhohv": np.minimum(np.abs(_total(spectrum.co, echo)) / np.sqrt(hh * vv), 1.0),
        "ddv_m_s": ddv,
        "zdr_sigma_db": zdr_sigma,
        "ddv_sigma_m_s": ddv_sigma,
    }


def _slopes(spectrum: Spectrum, bins: Array) -> dict[str, Array]:
    zdr_db = spectral_zdr_db(spectrum, bins)
    bins = np.isfinite(zdr_db)
    enough = np.where(bins.sum(axis=-1) >= 3, 1.0, np.nan)
    weight = spectrum.hh / _total(spectrum.hh, bins)[..., None]
    offset = spectrum.velocity_m_s - _total(weight * spectrum.velocity_m_s, bins)[..., None]
    slope = np.diff(zdr_db, axis=-1, prepend=np.nan, append=np.nan) / spectrum.bin_m_s
    steepest = np.abs(np.nan_to_num(slope)).argmax(axis=-1)[..., None]
    around = np.take_along_axis(slope, np.clip(steepest + np.array([-1, 0, 1]), 0, bins.shape[-1]), axis=-1)
    return {
        "slp": around[..., 1] * enough,
        "slp_on_edge": np.isnan(around).any(axis=-1) & np.isfinite(around[..., 1] * enough),
        "slp_fit": _total(weight * offset * zdr_db, bins) / _total(weight * offset**2, bins) * enough,
        "delta_db": (np.fmax.reduce(zdr_db, axis=-1) - np.fmin.reduce(zdr_db, axis=-1)) * enough,
    }
