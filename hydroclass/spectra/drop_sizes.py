"""Gamma distributions of raindrops from moments: three parameters after Russchenberg (1993), or two with μ fixed."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.spectra.dissipation import variance_sigma
from hydroclass.spectra.flags import Flag, first_flag
from hydroclass.spectra.presets import Profiler
from hydroclass.spectra.raindrops import Raindrops, mu_error

__all__ = ["DropSizes", "three_parameter", "two_parameter"]

_DB = 10 / np.log(10)
_MU = np.arange(-3.0, 10.01, 0.25)
_LOG_MEDIAN = np.linspace(np.log(0.05), np.log(4.5), 120)
_USELESS_MU_SIGMA = 4.0  # about the spread of the whole range searched
_USELESS_LOG_MEDIAN_SIGMA = 0.5
_STEEPEST_DEG = 75.0  # beyond it drops look round
_FLATTEST_DEG = 10.0  # below it fall speeds hardly widen the spectrum


@dataclass(frozen=True, eq=False)
class DropSizes:
    """N(D) = N0 D^μ exp(-(3.67 + μ) D/D0) and its rain rate, with standard errors. NaN where nothing fits.

    Attributes
    ----------
    intercept_db
        10 log10 of N0 in m⁻³ mm^(-1-μ), which cannot be compared between different μ.
    """

    median_diameter_mm: Array
    median_diameter_sigma_mm: Array
    mu: Array
    mu_sigma: Array
    intercept_db: Array
    intercept_sigma_db: Array
    rain_rate_mm_h: Array
    rain_rate_sigma_mm_h: Array
    flag: Array


def two_parameter(
    dbz: ArrayLike,
    zdr_db: ArrayLike,
    profiler: Profiler,
    *,
    drops: Raindrops | None = None,
    mu: float = 0.0,
    mu_sigma: float | None = None,
    dbz_sigma: ArrayLike = 1.0,
    zdr_sigma_db: ArrayLike = 0.1,
) -> DropSizes:
    """D0 from ZDR and N0 from the reflectivity, for a fixed μ (Seliga and Bringi 1976).

    The errors count `mu_sigma`, by default the distance of `mu` from that of real rain, taken as 2 ± 2.5.
    """
    if not _MU[0] <= mu <= _MU[-1]:
        raise InputError(f"mu must lie from {_MU[0]:g} to {_MU[-1]:g}, not {mu:g}")
    grid = gamma_grid(drops or Raindrops(), profiler)
    dbz, zdr_db = np.broadcast_arrays(np.asarray(dbz, dtype=np.float64), np.asarray(zdr_db, dtype=np.float64))
    at_zdr = grid.along_mu(zdr_db)
    best, mu_sigma = _at_mu(at_zdr, mu), mu_error(mu, mu_sigma)
    # Below μ = -1 everything changes steeply, but rain is seldom there.
    low, high = max(mu - mu_sigma, min(mu, -1.0)), min(mu + mu_sigma, _MU[-1])
    by_mu = (_at_mu(at_zdr, high) - _at_mu(at_zdr, low)) * mu_sigma / max(high - low, 1e-9)
    pairs = [
        [_at_mu(grid.along_mu(zdr_db + sign * np.asarray(zdr_sigma_db)), mu) for sign in (1, -1)],
        [best + by_mu, best - by_mu],
    ]
    faults = {
        Flag.NO_DATA: ~np.isfinite(dbz + zdr_db),
        Flag.UNDETERMINED: np.asarray(abs(profiler.elevation_deg) > _STEEPEST_DEG),
    }
    return _result(dbz, dbz_sigma, best, pairs, faults, mu_is_free=False)


def three_parameter(
    dbz: ArrayLike,
    zdr_db: ArrayLike,
    width_m_s: ArrayLike,
    profiler: Profiler,
    *,
    turbulent_width_m_s: ArrayLike,
    turbulent_width_sigma_m_s: ArrayLike = 0.0,
    drops: Raindrops | None = None,
    dbz_sigma: ArrayLike = 1.0,
    zdr_sigma_db: ArrayLike = 0.1,
    width_sigma_m_s: ArrayLike = 0.05,
) -> DropSizes:
    """D0 and μ from ZDR and the width that fall speeds give, and N0 from the reflectivity.

    `turbulent_width_m_s` is all other broadening. μ is fragile: at 30° the width changes by 0.04 m/s for each unit.
    """
    grid = gamma_grid(drops or Raindrops(), profiler)
    given = (np.asarray(values, dtype=np.float64) for values in (dbz, zdr_db, width_m_s, turbulent_width_m_s))
    dbz, zdr_db, width_m_s, turbulent_m_s = np.broadcast_arrays(*given)
    fall = width_m_s**2 - turbulent_m_s**2
    fall_sigma = np.hypot(
        variance_sigma(width_m_s, width_sigma_m_s), variance_sigma(turbulent_m_s, turbulent_width_sigma_m_s)
    )
    at_zdr = grid.along_mu(zdr_db)
    pairs = [
        [_at_variance(grid.along_mu(zdr_db + sign * np.asarray(zdr_sigma_db)), fall) for sign in (1, -1)],
        [_at_variance(at_zdr, fall + sign * fall_sigma) for sign in (1, -1)],
    ]
    best = _at_variance(at_zdr, fall)
    faults = {
        Flag.NO_DATA: ~np.isfinite(dbz + zdr_db + fall) | (width_m_s < 0),
        Flag.UNDETERMINED: np.asarray(not _FLATTEST_DEG <= abs(profiler.elevation_deg) <= _STEEPEST_DEG),
        Flag.BELOW_DETECTION: fall <= 0,
    }
    return _result(dbz, dbz_sigma, best, pairs, faults, mu_is_free=True)


@dataclass(frozen=True, eq=False)
class GammaGrid:
    """What rain of each μ and D0 shows. The columns are μ, ln D0, Z for N0 = 1 in dB, ln(R/Z) and the fall variance."""

    zdr_db: Array  # (μ, D0)
    columns: Array  # (column, μ, D0)

    def along_mu(self, zdr_db: Array) -> Array:
        """(column, ..., μ): the rain of each μ that has this ZDR, or the nearest that there is."""
        by_mu = [
            [np.interp(zdr_db, rising, column) for column in self.columns[:, index]]
            for index, rising in enumerate(self.zdr_db)
        ]
        return np.moveaxis(np.array(by_mu), 0, -1)


@lru_cache(maxsize=64)
def gamma_grid(drops: Raindrops, profiler: Profiler) -> GammaGrid:
    """The look-up table of one gate."""
    table = drops.table(profiler)
    mu, log_median = np.meshgrid(_MU, _LOG_MEDIAN, indexing="ij")
    rain = table.gamma(np.exp(log_median), mu)
    z = rain @ table.z_hh
    columns = [mu, log_median, _DB * np.log(z), np.log(table.rain_rate_mm_h(rain) / z), table.fall_variance_m2_s2(rain)]
    # Past a resonance ZDR falls again; the smaller drops are taken.
    return GammaGrid(np.maximum.accumulate(table.zdr_db(rain), axis=1), np.array(columns))


def _at_mu(along_mu: Array, mu: ArrayLike) -> Array:
    """Interpolate the last axis, stopping at its ends."""
    position = np.broadcast_to(np.interp(np.nan_to_num(mu), _MU, np.arange(_MU.size)), along_mu.shape[1:-1])
    below = np.minimum(position.astype(np.intp), _MU.size - 2)
    low, high = (np.take_along_axis(along_mu, (below + step)[None, ..., None], axis=-1)[..., 0] for step in (0, 1))
    return low + (high - low) * (position - below)


def _at_variance(along_mu: Array, variance: Array) -> Array:
    """The rain with this fall variance, which drops as μ rises, or that at the limit of μ."""
    excess = along_mu[-1] - variance[..., None]
    wide = excess >= 0
    below = np.minimum(_MU.size - 1 - np.argmax(wide[..., ::-1], axis=-1), _MU.size - 2)
    low, high = (np.take_along_axis(excess, (below + step)[..., None], axis=-1)[..., 0] for step in (0, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        mu = _MU[below] + (_MU[1] - _MU[0]) * low / (low - high)
    return _at_mu(along_mu, np.where(wide[..., -1], _MU[-1], np.where(wide.any(axis=-1), mu, _MU[0])))


def _result(
    dbz: Array,
    dbz_sigma: ArrayLike,
    best: Array,
    pairs: list[list[Array]],
    faults: dict[Flag, Array],
    *,
    mu_is_free: bool,
) -> DropSizes:
    """From the best rain, and from pairs in which one input is a standard error higher and lower."""
    # The mean square of the two departures, since near a limit one of them is cut short.
    sigma = np.sqrt(sum(((up - best) ** 2 + (down - best) ** 2) / 2 for up, down in pairs))
    at_limit = (best[1] <= _LOG_MEDIAN[0] + 1e-9) | (best[1] >= _LOG_MEDIAN[-1] - 1e-9)
    useless = sigma[1] > _USELESS_LOG_MEDIAN_SIGMA
    if mu_is_free:
        at_limit |= (best[0] <= _MU[0]) | (best[0] >= _MU[-1])
        useless |= sigma[0] > _USELESS_MU_SIGMA
    flag = first_flag({**faults, Flag.AT_LIMIT: at_limit})
    mu, log_median, unit_dbz, log_rate_per_z, _ = np.where(flag == Flag.GOOD, best, np.nan)
    sigma = np.where(flag == Flag.GOOD, sigma, np.nan)
    rate_mm_h = np.exp(log_rate_per_z + dbz / _DB)
    return DropSizes(
        median_diameter_mm=np.exp(log_median),
        median_diameter_sigma_mm=np.exp(log_median) * sigma[1],
        mu=mu,
        mu_sigma=sigma[0],
        intercept_db=dbz - unit_dbz,
        intercept_sigma_db=np.hypot(sigma[2], dbz_sigma),
        rain_rate_mm_h=rate_mm_h,
        rain_rate_sigma_mm_h=rate_mm_h * np.hypot(sigma[3], np.divide(dbz_sigma, _DB)),
        flag=np.where((flag == Flag.GOOD) & useless, np.uint8(Flag.UNDETERMINED), flag),
    )
