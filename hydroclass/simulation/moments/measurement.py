"""What a radar measures of a true echo: propagation, calibration, and the noise of a finite dwell.

The random errors follow the perturbation formulas of Doviak and Zrnic (1993) for the independent samples in a dwell.
"""

from dataclasses import dataclass

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan
from hydroclass.simulation.config import ErrorSettings
from hydroclass.simulation.doppler.sweep import Doppler, simulate_doppler
from hydroclass.simulation.moments.echo import Echo
from hydroclass.simulation.moments.empirical import noise_dbz
from hydroclass.simulation.moments.ground import over_ground
from hydroclass.simulation.random_fields import log_uniform, smooth_field, speckle

_DB = 10 / np.log(10)
_TINY = 1e-20
_HURRIED_SHARE = 0.2  # of scans have as few pulses as a surveillance cut at half-degree steps


@dataclass(frozen=True, eq=False)
class Measurement:
    """Moments on the whole grid, before any threshold, with the true EDR."""

    moments: dict[str, Array]
    edr: Array


def measure(
    rng: np.random.Generator,
    echo: Echo,
    radar: Radar,
    scan: Scan,
    errors: ErrorSettings,
    edr: Array | None = None,
    shade_db: Array | float = 0.0,
) -> Measurement:
    def along_path(name: str) -> Array:
        return 2 * (np.cumsum(echo[name], axis=1) - echo[name] / 2) * scan.gate_spacing_m / 1000

    dbz = _DB * np.log(echo.z_hh + _TINY) - along_path("attenuation") - shade_db
    snr_db = np.maximum(dbz - noise_dbz(radar, scan), -30)
    z_co = echo["z_co_real"] + 1j * echo["z_co_imag"]
    zdr_db = _DB * np.log((echo.z_hh + _TINY) / (echo["z_vv"] + _TINY)) - along_path("differential_attenuation")
    path_phase_deg = along_path("kdp")
    rhohv = np.abs(z_co) / (np.sqrt(echo.z_hh) * np.sqrt(echo["z_vv"]) + _TINY)
    rhohv = np.minimum(rhohv, 1) * _correlation_left(rng, path_phase_deg, scan)
    air = _doppler(rng, echo, radar, scan, snr_db, edr)
    true = {
        "DBZH": dbz + errors.dbz_bias_db * _drift(rng, scan),
        "ZDR": zdr_db + errors.zdr_bias_db * rng.lognormal(0, 0.4) * _drift(rng, scan),
        "RHOHV": rhohv,
        "PHIDP": path_phase_deg + np.degrees(np.angle(z_co)),
        "SNRH": snr_db,
    }
    moments = _with_noise(rng, true, radar, scan, errors.noise * np.where(echo.steady, np.float32(0), np.float32(1)))
    moments |= {"VRADH": air.velocity_m_s, "WRADH": air.width_m_s, "TILT_SHEAR": air.tilt_shear}
    moments = over_ground(rng, moments, echo, radar, scan)
    moments |= {"KDP": echo["kdp"], "LDR": _ldr_db(rng, echo, snr_db, errors.noise)}
    return Measurement(moments, air.edr)


def _drift(rng: np.random.Generator, scan: Scan) -> Array:
    """A calibration error that changes slowly from ray to ray, so that one scene teaches several."""
    return smooth_field(rng, (scan.shape[0], 1), 4, 0)


def _correlation_left(rng: np.random.Generator, path_phase_deg: Array, scan: Scan) -> Array:
    """The antenna's own limit, patches spoilt by sidelobes or blockage, and phase that differs across the beam."""
    spoilt = np.clip(smooth_field(rng, scan.shape, 2, 15) - rng.uniform(-0.3, 4), 0, 1)
    ceiling = 1 - log_uniform(rng, 0.001, 0.018) - rng.uniform(0.02, 0.07) * spoilt
    spread_rad = np.radians(path_phase_deg) * rng.uniform(0, 0.35) * np.abs(smooth_field(rng, scan.shape, 3, 200))
    return ceiling * np.exp(-0.5 * spread_rad**2)


def _with_noise(
    rng: np.random.Generator, true: dict[str, Array], radar: Radar, scan: Scan, scale: Array
) -> dict[str, Array]:
    assert radar.pulse_count is not None and radar.nyquist_m_s is not None
    shape = true["DBZH"].shape
    averaged = rng.choice([1.0, rng.uniform(1, max(scan.gate_spacing_m / 100, 2))])  # range samples in a gate
    # The header may count the pulses of a Doppler scan, while these moments come from a slower train, or a window.
    pulses = max(radar.pulse_count * rng.choice([1.0, rng.uniform(0.2, 1)]), 8) * averaged
    if scan.mode == "ppi" and rng.random() < _HURRIED_SHARE:
        averaged, pulses = 1.0, min(pulses, rng.uniform(8, 25))
    width_m_s = log_uniform(rng, 0.3, 3.0) * np.exp(0.3 * smooth_field(rng, shape, 5, 20))
    independent = np.clip(pulses * np.sqrt(np.pi) * width_m_s / radar.nyquist_m_s, 1.7 * averaged, pulses)
    inverse_snr, rhohv = 10 ** (-true["SNRH"] / 10), np.clip(true["RHOHV"], 0.05, 1)
    from_noise = (2 * inverse_snr + inverse_snr**2) / pulses
    incoherence = 1 - rhohv**2

    def error(variance: Array) -> Array:
        return scale * np.sqrt(variance) * speckle(rng, radar, scan)

    power_error_db = _DB * error(np.minimum(1 / independent + from_noise, 0.6))
    # The noise power that the processor subtracts is itself wrong by some per cent, and more so in one channel.
    wrong_h, wrong_v = 1 + np.minimum(inverse_snr, 2) * np.clip(rng.normal(0, 0.05, (2, 1, 1)), -0.2, 0.2)
    # The decorrelation is a sum of squares: its error is in proportion to it, with a long tail.
    decorrelation = (1 - rhohv) * np.exp(error((1 + rhohv) ** 2 / 2 / independent) - 0.7 * scale**2 / independent)
    measured_rhohv = np.abs(1 - decorrelation + error((incoherence * inverse_snr + inverse_snr**2) / pulses))
    is_corrected = rng.random() < 0.7
    measured_rhohv /= np.sqrt(wrong_h * wrong_v) if is_corrected else 1 + inverse_snr
    variance = incoherence / independent + from_noise
    return {
        "DBZH": true["DBZH"] + power_error_db,
        "SNRH": true["SNRH"] + power_error_db,
        "ZDR": true["ZDR"] + _DB * (np.log(wrong_h / wrong_v) + error(np.minimum(2 * variance, 1))),
        "RHOHV": np.minimum(measured_rhohv, rng.choice([1.0, 1.05]) if is_corrected else 1.0),
        "PHIDP": true["PHIDP"] + np.degrees(error(variance / (2 * rhohv**2))),
    }


def _ldr_db(rng: np.random.Generator, echo: Echo, snr_db: Array, scale: float) -> Array:
    """The antenna's isolation sets a floor, and the weak channel is empty or noise below its own threshold."""
    ldr = echo.per_power("z_hv") + 10 ** (rng.uniform(-36, -22) / 10)
    noise = 10 ** (-snr_db / 10)
    ldr_db = _DB * np.log(ldr + noise * (rng.random() < 0.4)) + scale * rng.uniform(0.3, 1.5) * rng.normal(
        size=ldr.shape
    )
    return np.where((ldr > noise * 0.5) | (ldr_db > _DB * np.log(noise * 0.7)), ldr_db, np.nan)


def _doppler(
    rng: np.random.Generator, echo: Echo, radar: Radar, scan: Scan, snr_db: Array, edr: Array | None
) -> Doppler:
    assert radar.nyquist_m_s is not None
    speed = echo.per_power("fall_speed")
    spread = np.sqrt(np.maximum(echo.per_power("fall_speed_squared") - speed**2, 0))
    air = simulate_doppler(rng, scan, radar, snr_db=snr_db, fall_speed_m_s=speed, fall_speed_std_m_s=spread, edr=edr)
    own = np.isfinite(echo.own_width_m_s)
    if not own.any():
        return air
    nyquist = radar.nyquist_m_s
    # A clutter filter takes out zero velocity, so what it leaves need not stand still.
    carried = np.where(echo.stationary, rng.choice([0.0, 0.0, 1.0]), 1.0)
    scatter_m_s = echo.own_width_m_s * np.where(echo.own_width_m_s > 8, 0.5, rng.uniform(0.05, 0.5))
    velocity = air.velocity_m_s * carried + scatter_m_s * rng.normal(size=scan.shape)
    width = np.minimum(echo.own_width_m_s, nyquist / np.sqrt(3)) * rng.lognormal(0, 0.3, scan.shape)
    return Doppler(
        np.where(own, (velocity + nyquist) % (2 * nyquist) - nyquist, air.velocity_m_s),
        np.where(own, width, air.width_m_s),
        np.where(own, np.nan, air.edr),
        air.tilt_shear,
    )
