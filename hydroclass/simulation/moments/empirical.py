"""Paints echo that is described by its moments alone, such as clutter and insects, into a scan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.radar import TYPICAL_FREQUENCY_GHZ, Radar
from hydroclass.core.scan import Scan
from hydroclass.simulation.moments.circle import round_the_circle
from hydroclass.simulation.moments.echo import Echo
from hydroclass.simulation.moments.layouts import LAYOUTS, NO_ECHO_DBZ, Case, View
from hydroclass.simulation.random_fields import smooth_field, speckle

_USUAL_PULSE_COUNT = 50
_UNSEEN_SNR_DB = -12.0
_FILTERED_SHARE = 0.85  # of the scenes with both ground clutter and weather
# Textures that a signature leaves open, at no correlation: such echo comes from few and unlike scatterers.
_ROUGHEST = {"dbz_texture_db": 6.0, "zdr_texture_db": 3.0, "rhohv_texture": 0.15, "phase_texture_deg": 60.0}
_GROUNDING_DBZ = 5.0  # little flies in precipitation as strong as this


def noise_dbz(radar: Radar, scan: Scan) -> Array:
    assert radar.noise_dbz_at_1km is not None
    return radar.noise_dbz_at_1km + 20 * np.log10(np.maximum(scan.range_m, 50) / 1000)


def dwell_gain_db(radar: Radar) -> float:
    """How much fainter an echo than usual a long dwell can tell from noise, whose scatter falls as 1/sqrt(pulses)."""
    return 5 * float(np.log10(max((radar.pulse_count or 0) / _USUAL_PULSE_COUNT, 1)))


def faintest_seen_dbz(radar: Radar, scan: Scan) -> Array:
    return noise_dbz(radar, scan) - dwell_gain_db(radar)


def paint_signature(
    rng: np.random.Generator,
    cases: Mapping[str, Array],
    label: int,
    radar: Radar,
    scan: Scan,
    allowed: Array,
    weather: Echo,
    around: Sequence[Scan] = (),
) -> Echo:
    """One case, laid out on the gates that are `allowed`, and on the scans `around` them."""
    index = rng.integers(len(cases["dbz"]))
    case = {name: values[index] for name, values in cases.items()}
    for name, roughest in _ROUGHEST.items():
        if name not in case:
            case[name] = rng.uniform(0, roughest) * np.sqrt(1 - case["rhohv"])
    pattern, in_weather = LAYOUTS[case["layout"]], weather.z_hh.any()
    if in_weather and rng.random() > pattern.share_in_weather:
        return Echo.nothing(scan.shape)
    if not in_weather and pattern.share_in_clear < 1 and rng.random() > pattern.share_in_clear:
        return Echo.nothing(scan.shape)
    floor_dbz = np.array([faintest_seen_dbz(radar, tilt) for tilt in (scan, *around)])[:, None]
    view = View.of(radar, (scan, *around))
    relative_db = pattern.relative_db(rng, case, view)
    if case["stationary"] and "snr_db" not in case:
        relative_db = relative_db - view.overhead_loss_db
    dbz = np.where(allowed, relative_db + _level_dbz(rng, case, radar, floor_dbz), NO_ECHO_DBZ)
    if around and not pattern.follows_rays:
        dbz[-1] = dbz[-1, ::-1]
    seen = dbz[0] > floor_dbz[0] + _UNSEEN_SNR_DB
    if not seen.any():
        return Echo.nothing(scan.shape)

    def varied(name: str, texture: str, drift: float) -> Array:
        drift = min(drift, 2 * case[texture]) if case["steady"] else drift
        return case[name] + drift * smooth_field(rng, scan.shape, 6, 25) + case[texture] * speckle(rng, radar, scan)

    dbz += case["dbz_texture_db"] * np.array([speckle(rng, radar, scan) for _ in dbz])
    if pattern.is_filtered and scan.mode != "zenith" and in_weather and rng.random() < _FILTERED_SHARE:
        dbz[0] = _left_by_filter(rng, dbz[0], weather)
        case["rhohv"] = min(case["rhohv"], rng.uniform(0.2, 0.8))
    z_round = round_the_circle(rng, scan, 10 ** (dbz[0].astype(np.float32) / 10), pattern.variety)
    if pattern.is_airborne:
        dbz -= 10 * np.log10(1 + (weather["water"] > 0) * (weather.z_hh / 10 ** (_GROUNDING_DBZ / 10)) ** 1.5)
    z_hh, *z_around = (10 ** (dbz / 10)).astype(np.float32)
    z_hh *= seen
    z_vv = z_hh * 10 ** (-varied("zdr_db", "zdr_texture_db", 0.7) / 10)
    rhohv = 1 - np.abs(1 - np.abs(varied("rhohv", "rhohv_texture", 0.02)))  # reflected at both ends
    z_co = np.sqrt(z_hh * z_vv) * np.abs(rhohv) * np.exp(1j * np.radians(varied("phase_deg", "phase_texture_deg", 8.0)))
    z_hv = z_hh * 10 ** (varied("ldr_db", "zdr_texture_db", 1.0) / 10)
    echo = Echo.nothing(scan.shape)
    for name, values in {"z_vv": z_vv, "z_co_real": z_co.real, "z_co_imag": z_co.imag, "z_hv": z_hv}.items():
        echo[name][:] = values
    echo["kdp"][:] = case["kdp_deg_km"] * seen
    return replace(
        echo,
        z_hh=z_hh,
        z_around=np.array(z_around) if around else echo.z_around,
        z_round=z_round,
        label=np.full(scan.shape, label),
        label_z_hh=z_hh / pattern.spoiling_ratio,
        own_width_m_s=np.full(scan.shape, case["width_m_s"], np.float32),
        stationary=np.full(scan.shape, bool(case["stationary"])),
        steady=np.full(scan.shape, bool(case["steady"])),
    )


def _level_dbz(rng: np.random.Generator, case: Case, radar: Radar, floor_dbz: Array) -> float | Array:
    if "snr_db" in case:
        return floor_dbz + case["snr_db"]
    assert radar.frequency_ghz is not None
    dbz = case["dbz"] + 10 * case["wavelength_exponent"] * np.log10(TYPICAL_FREQUENCY_GHZ["S"] / radar.frequency_ghz)
    return np.minimum(dbz, floor_dbz + rng.uniform(5, 25)) if rng.random() < case["faint_share"] else dbz


def _left_by_filter(rng: np.random.Generator, dbz: Array, weather: Echo) -> Array:
    """A clutter filter leaves specks whose power is near the weather's but whose polarimetry is spoilt."""
    size = rng.uniform(0.4, 3)
    left = smooth_field(rng, dbz.shape, size / 2, size) < rng.uniform(-1.3, 0.1)
    near_dbz = 10 * np.log10(weather.z_hh + 1e-9) + rng.uniform(-6, 2) + 2.5 * rng.standard_normal(dbz.shape)
    return np.where(left, np.minimum(near_dbz, dbz + 45), NO_ECHO_DBZ)
