"""Russchenberg's (1993) retrieval over a rain event: its long average gives the canting and the turbulence."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.physics.broadening import remaining_width_m_s
from hydroclass.spectra.drop_sizes import DropSizes, three_parameter, two_parameter
from hydroclass.spectra.flags import Flag
from hydroclass.spectra.presets import Profiler
from hydroclass.spectra.raindrops import Raindrops, mu_error
from hydroclass.spectra.z_r import ZRLaw, z_r_by_regression, z_r_by_shape

__all__ = ["Canting", "RainEvent", "TurbulenceCorrection", "canting_from_ldr", "retrieve_rain", "turbulence_correction"]

_MEDIAN_MM = np.geomspace(0.1, 4.5, 100)
_CANTING_DEG = (0.5, 44.0)  # at 45° planar canting has little ZDR left to invert
_ASSUMED_CANTING_SIGMA_DEG = 5.0
_LDR_SIGMA_DB = 1.0  # of the calibration, and of the antenna's limit
_OUTLIER_SIGMAS = 5.0


@dataclass(frozen=True)
class Canting:
    """The spread of canting angles, which is the assumed one unless the flag is GOOD, and the D0 that goes with it."""

    std_deg: float
    sigma_deg: float
    median_diameter_mm: float
    flag: Flag


@dataclass(frozen=True)
class TurbulenceCorrection:
    """The two parts of an event's mean width.

    Attributes
    ----------
    spread_m_s
        Russchenberg's error: the range over which the scatter of ZDR and width moves the turbulent width.
    sigma_m_s
        Half of that, together with the error from assuming the event's μ.
    """

    turbulent_width_m_s: float
    fall_width_m_s: float
    spread_m_s: float
    sigma_m_s: float
    flag: Flag


@dataclass(frozen=True, eq=False)
class RainEvent:
    """What holds for the whole event, and the drop sizes of each sample by both methods.

    Attributes
    ----------
    z_r, z_r_by_regression
        The event's law by Russchenberg's method, and from regressing the two-parameter rain rate on Z.
    """

    canting: Canting
    correction: TurbulenceCorrection
    three_parameter: DropSizes
    two_parameter: DropSizes
    z_r: ZRLaw
    z_r_by_regression: ZRLaw


def retrieve_rain(
    moments: Mapping[str, Any],
    profiler: Profiler,
    *,
    drops: Raindrops | None = None,
    mu: float = 0.0,
    mu_sigma: float | None = None,
    dbz_sigma: ArrayLike = 1.0,
    zdr_sigma_db: ArrayLike = 0.1,
    width_sigma_m_s: ArrayLike = 0.05,
) -> RainEvent:
    """The whole retrieval for one gate in steady turbulence, over 20 minutes or so.

    Parameters
    ----------
    moments
        A DataFrame, a Dataset or a dict with DBZH, ZDR and WRADH, and LDR (over HH) if there is any. A row is a sample.
    drops
        Their canting is used only where LDR cannot give it.
    mu, mu_sigma
        The event's mean shape. Moments cannot tell it from turbulence, so the retrieved μ scatter around this one.
    """
    drops = drops or Raindrops()
    dbz, zdr_db, width_m_s, ldr_db = _columns(moments)
    usable = np.isfinite(dbz) & _typical(zdr_db) & _typical(width_m_s)
    z_hh = 10 ** (dbz / 10)
    mean_zdr_db = -10 * np.log10(_mean(10 ** (-zdr_db / 10), z_hh, usable))
    leak = 10 ** (profiler.ldr_limit_db / 10)
    own = _mean(10 ** (ldr_db / 10), z_hh, usable & _typical(ldr_db)) - leak
    if own > leak / 2:
        sigma_db = _LDR_SIGMA_DB * float(np.hypot(1, leak / own))
        canting = canting_from_ldr(mean_zdr_db, 10 * np.log10(own), profiler, drops=drops, mu=mu, ldr_sigma_db=sigma_db)
    else:
        canting = _assumed(mean_zdr_db, profiler, drops, mu, Flag.NO_DATA if np.isnan(own) else Flag.AT_LIMIT)
    drops = replace(drops, canting_std_deg=canting.std_deg)
    correction = turbulence_correction(
        mean_zdr_db,
        _mean(width_m_s, z_hh, usable),
        profiler,
        zdr_std_db=_std(zdr_db[usable]),
        width_std_m_s=_std(width_m_s[usable]),
        drops=drops,
        mu=mu,
        mu_sigma=mu_sigma,
    )
    # Canting scales ZDR, so its error acts as an error of ZDR.
    zdr_sigma_db = np.hypot(zdr_sigma_db, zdr_db * _relative_zdr_change(profiler, drops, canting.sigma_deg))
    shared: dict[str, Any] = {"drops": drops, "dbz_sigma": dbz_sigma, "zdr_sigma_db": zdr_sigma_db}
    two = two_parameter(dbz, zdr_db, profiler, mu=mu, mu_sigma=mu_sigma, **shared)
    three = three_parameter(
        dbz,
        zdr_db,
        width_m_s,
        profiler,
        turbulent_width_m_s=correction.turbulent_width_m_s,
        turbulent_width_sigma_m_s=correction.sigma_m_s,
        width_sigma_m_s=width_sigma_m_s,
        **shared,
    )
    return RainEvent(
        canting, correction, three, two, z_r_by_shape(three, profiler.height_m), z_r_by_regression(dbz, two)
    )


def canting_from_ldr(
    zdr_db: float,
    ldr_db: float,
    profiler: Profiler,
    *,
    drops: Raindrops | None = None,
    mu: float = 0.0,
    ldr_sigma_db: float = _LDR_SIGMA_DB,
) -> Canting:
    """Canting lowers ZDR and raises LDR. `ldr_db` is the rain's own, over HH and without the antenna's leak."""
    assumed = drops or Raindrops()

    def excess_db(std_deg: float, wanted_db: float) -> float:
        table = replace(assumed, canting_std_deg=std_deg).table(profiler)
        rain = table.gamma(_median_mm(zdr_db, profiler, replace(assumed, canting_std_deg=std_deg), mu), mu)
        return float(10 * np.log10((rain @ table.z_hv) / (rain @ table.z_hh))) - wanted_db

    if not np.isfinite(zdr_db + ldr_db):
        return _assumed(zdr_db, profiler, assumed, mu, Flag.NO_DATA)
    if not (zdr_db > 0 and excess_db(_CANTING_DEG[0], ldr_db) < 0 < excess_db(_CANTING_DEG[1], ldr_db)):
        return _assumed(zdr_db, profiler, assumed, mu, Flag.AT_LIMIT)
    std_deg = float(brentq(excess_db, *_CANTING_DEG, args=(ldr_db,), xtol=0.01))
    db_per_deg = (excess_db(1.02 * std_deg, ldr_db) - excess_db(std_deg, ldr_db)) / (0.02 * std_deg)
    median_mm = _median_mm(zdr_db, profiler, replace(assumed, canting_std_deg=std_deg), mu)
    return Canting(std_deg, float(ldr_sigma_db / abs(db_per_deg)), median_mm, Flag.GOOD)


def turbulence_correction(
    zdr_db: float,
    width_m_s: float,
    profiler: Profiler,
    *,
    zdr_std_db: float = 0.0,
    width_std_m_s: float = 0.0,
    drops: Raindrops | None = None,
    mu: float = 0.0,
    mu_sigma: float | None = None,
) -> TurbulenceCorrection:
    """Take the fall speeds of the event's mean rain, known from its ZDR, off its mean width."""
    drops = drops or Raindrops()
    table = drops.table(profiler)
    if not np.isfinite(zdr_db + width_m_s):
        return TurbulenceCorrection(np.nan, np.nan, np.nan, np.nan, Flag.NO_DATA)

    def fall_m_s(zdr_db: float, mu: float) -> float:
        return float(np.sqrt(table.fall_variance_m2_s2(table.gamma(_median_mm(zdr_db, profiler, drops, mu), mu))))

    fall = fall_m_s(zdr_db, mu)
    turbulent = float(remaining_width_m_s(width_m_s, fall))
    spread = spread_of_turbulent_width_m_s(
        remaining_width_m_s(width_m_s, fall_m_s(zdr_db + zdr_std_db / 2, mu)) - turbulent,
        remaining_width_m_s(width_m_s + width_std_m_s / 2, fall) - turbulent,
    )
    other_shape = float(remaining_width_m_s(width_m_s, fall_m_s(zdr_db, mu + mu_error(mu, mu_sigma)))) - turbulent
    flag = Flag.GOOD if turbulent > 0 else Flag.BELOW_DETECTION
    return TurbulenceCorrection(turbulent, fall, spread, float(np.hypot(spread / 2, other_shape)), flag)


def spread_of_turbulent_width_m_s(by_zdr_m_s: ArrayLike, by_width_m_s: ArrayLike) -> float:
    """From the changes that half a standard deviation of ZDR and of the width each make."""
    return float(2 * np.hypot(by_zdr_m_s, by_width_m_s))


def _assumed(zdr_db: float, profiler: Profiler, drops: Raindrops, mu: float, flag: Flag) -> Canting:
    return Canting(drops.canting_std_deg, _ASSUMED_CANTING_SIGMA_DEG, _median_mm(zdr_db, profiler, drops, mu), flag)


def _median_mm(zdr_db: float, profiler: Profiler, drops: Raindrops, mu: float) -> float:
    table = drops.table(profiler)
    return float(np.interp(zdr_db, np.maximum.accumulate(table.zdr_db(table.gamma(_MEDIAN_MM, mu))), _MEDIAN_MM))


def _relative_zdr_change(profiler: Profiler, drops: Raindrops, change_deg: float) -> float:
    tables = (replace(drops, canting_std_deg=drops.canting_std_deg + step).table(profiler) for step in (0, change_deg))
    before, after = (float(table.zdr_db(table.gamma(1.5, 0.0))) for table in tables)
    return 1 - after / before if before > 1e-6 else 0.0


def _columns(moments: Mapping[str, Any]) -> list[Array]:
    if missing := [name for name in ("DBZH", "ZDR", "WRADH") if name not in moments]:
        raise InputError(f"the table of moments lacks {' and '.join(missing)}; it needs DBZH, ZDR and WRADH")
    try:
        columns = [np.asarray(moments[name], np.float64) for name in ("DBZH", "ZDR", "WRADH", "LDR") if name in moments]
    except (TypeError, ValueError) as error:
        raise InputError(f"the table of moments must hold numbers: {error}") from None
    if columns[0].ndim != 1 or any(column.shape != columns[0].shape for column in columns):
        raise InputError("the moments must be lists of one length: the samples of one gate")
    return [*columns, np.full(columns[0].shape, np.nan)][:4]


def _typical(values: Array) -> Array:
    """Where values are neither missing nor outliers."""
    known = np.isfinite(values)
    if not known.any():
        return known
    distance = np.abs(values - np.median(values[known]))
    return distance <= _OUTLIER_SIGMAS * 1.4826 * np.median(distance[known]) + 0.1


def _mean(values: Array, z_hh: Array, rows: Array) -> float:
    """Weighted by power, as a long dwell would be, so that ZDR, LDR and width all describe the same rain."""
    return float(np.average(values[rows], weights=z_hh[rows])) if rows.any() else np.nan


def _std(values: Array) -> float:
    return float(values.std()) if values.size else 0.0
