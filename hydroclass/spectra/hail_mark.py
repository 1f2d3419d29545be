"""The mark of hail in rain: stones tumble, so the coherency of circular spectra drops (Metcalf and Echard 1978)."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from hydroclass.core.arrays import Array
from hydroclass.physics.fall_speed import hail_fall_speed_m_s
from hydroclass.spectra.circular_observables import clear_bins, coherency, smoothed
from hydroclass.spectra.flags import Flag, first_flag
from hydroclass.spectra.observables import sum_over
from hydroclass.spectra.presets import Profiler
from hydroclass.spectra.raindrops import shows_fall, shows_shape
from hydroclass.spectra.spectrum import CircularSpectrum

_TUMBLING_COHERENCY = 0.4  # rain is observed at 0.6 to 0.9, and hail and snow below this
_LEAST_SPAN_M_S = 0.3


@dataclass(frozen=True, eq=False)
class HailMark:
    """Where the coherency shows tumbling particles. Above the melting layer they may as well be snow or graupel.

    Attributes
    ----------
    bins
        (..., bin): the marked bins.
    diameter_mm, diameter_sigma_mm
        The stone that falls as fast as the marked echo does on average, and the error that the air's motion gives it.
    flag
        HAIL, GOOD for none, or why it cannot be told.
    """

    bins: Array
    diameter_mm: Array
    diameter_sigma_mm: Array
    flag: Array


def mark_hail(spectrum: CircularSpectrum, profiler: Profiler, *, air_sigma_m_s: float = 1.0) -> HailMark:
    """Find the bins whose coherency is two standard errors below 0.4, over at least 0.3 m/s.

    The size takes the air's radial velocity as zero, with the error `air_sigma_m_s`.
    """
    smooth = smoothed(spectrum)
    clear, sigma = clear_bins(smooth), _coherency_sigma(smooth)
    can_tell = shows_fall(profiler) and shows_shape(profiler) and spectrum.cross is not None
    testable = clear & (3 * sigma < _TUMBLING_COHERENCY) & can_tell
    bins = testable & (coherency(smooth) + 2 * sigma < _TUMBLING_COHERENCY)
    if bins.any():
        span = max(2, round(_LEAST_SPAN_M_S / spectrum.bin_m_s))
        bins = ndimage.binary_opening(bins, np.ones((1,) * len(spectrum.shape) + (span,), bool))
    radial_m_s = sum_over(smooth.main * smooth.velocity_m_s, bins) / sum_over(smooth.main, bins)
    fall_m_s = -radial_m_s / profiler.radial_per_fall_speed
    diameter_mm = (np.where(fall_m_s > 0, fall_m_s, np.nan) / hail_fall_speed_m_s(1.0)) ** 2
    flag = first_flag(
        {Flag.HAIL: bins.any(axis=-1), Flag.NO_DATA: ~clear.any(axis=-1), Flag.UNDETERMINED: ~testable.any(axis=-1)}
    )
    return HailMark(bins, diameter_mm, 2 * diameter_mm * air_sigma_m_s / np.abs(radial_m_s), flag)


def _coherency_sigma(spectrum: CircularSpectrum) -> Array:
    """The standard error of a low coherency."""
    with np.errstate(divide="ignore", invalid="ignore"):
        main, orthogonal = (1 + spectrum.noise_of(name) / getattr(spectrum, name) for name in ("main", "orthogonal"))
        return np.sqrt(main * orthogonal / (2 * spectrum.averages))
