"""What a file keeps of a measurement: thresholds, smoothing, rounding, and moments and headers left out."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan
from hydroclass.core.variables import POLARIMETRIC
from hydroclass.simulation.config import World
from hydroclass.simulation.moments.echo import Echo
from hydroclass.simulation.moments.empirical import dwell_gain_db, noise_dbz
from hydroclass.simulation.random_fields import log_uniform, smooth_field, weather_field

_BYTE_STEPS = {"DBZH": 0.5, "ZDR": 0.0625, "RHOHV": 0.0033, "PHIDP": 0.35, "KDP": 0.05}
_USUALLY_MISSING = {
    "DBZH": 0.02, "ZDR": 0.05, "RHOHV": 0.05, "PHIDP": 0.2, "KDP": 0.55, "LDR": 0.9,
    "VRADH": 0.15, "WRADH": 0.03, "SNRH": 0.3, "TEMP": 0.02,
}  # fmt: skip
_SMOOTHINGS = ((1, 3), (1, 5), (3, 1), (3, 3), (3, 5))  # rays by gates
_SINGLE_POLARISATION_SHARE = 0.3
# The shares of the nearer parts and of the circles that hold weather which has nothing to do with the scene's.
_UNRELATED_SHARE, _UNRELATED_ROUND_SHARE = 0.25, 0.42
_PRODUCT_SHARE = 0.13  # derived products, such as NEXRAD's Level III, hold KDP in place of the raw moments
_NOT_IN_PRODUCTS = {"PHIDP", "SNRH", "VRADH"}


def draw_missing(rng: np.random.Generator, world: World) -> set[str]:
    """The moments that this scene's file lacks. Without KDP it is made from PHIDP, as for a real file."""
    shares = _USUALLY_MISSING | ({"LDR": 0.15} if "ZDR" not in world.radar.moments else {}) | world.errors.missing
    missing = {name for name, share in shares.items() if rng.random() < share}
    if rng.random() < _SINGLE_POLARISATION_SHARE:
        missing |= {*POLARIMETRIC, *(("VRADH", "WRADH") if rng.random() < 0.4 else ())} - set(world.errors.missing)
    elif rng.random() < _PRODUCT_SHARE:
        missing |= _NOT_IN_PRODUCTS - set(world.errors.missing)
        missing -= {"KDP"} - set(world.errors.missing)
    return missing | (set(shares) - {*world.radar.moments, "TEMP"})


@dataclass(frozen=True)
class Censor:
    """Which gates a producer keeps: those over two thresholds, and in some company."""

    snr_db: float
    dbz: float
    company: int  # of the nine gates around

    @classmethod
    def draw(cls, rng: np.random.Generator, radar: Radar, scan: Scan) -> "Censor":
        snr_db = rng.uniform(-10, -2) if scan.mode == "zenith" else rng.uniform(-3, 6)
        dbz = rng.uniform(-25, 8) if scan.mode != "zenith" and rng.random() < 0.15 else -np.inf
        return cls(snr_db - dwell_gain_db(radar) * rng.uniform(0.5, 1.3), dbz, rng.choice([0, 0, 0, 2, 3, 4, 5]))

    def keeps(self, dbz: Array, snr_db: Array) -> Array:
        echo = (snr_db > self.snr_db) & (dbz > self.dbz)
        return echo & (uniform_filter(9 * echo.astype(np.float32), 3) > self.company - 0.5) if self.company else echo


def record_around(
    rng: np.random.Generator, echo: Echo, radar: Radar, around: list[Scan], cut: Censor, shade_db: Array
) -> list[Gates]:
    """The reflectivity on the higher tilts and, last, nearer the radar. Only means are used, so rough errors serve."""
    dbz = 10 * np.log10(echo.z_around + 1e-20) + 1.5 * rng.standard_normal((len(around), *echo.z_hh.shape), np.float32)
    dbz[-1] -= shade_db * (rng.random() < 0.7)  # unless the hill stands between
    if rng.random() < _UNRELATED_SHARE:
        other_db = rng.uniform(-15, 5) + rng.uniform(4, 12) * weather_field(rng, around[-1], 8000)
        dbz[-1] = np.maximum(dbz[-1], noise_dbz(radar, around[-1]) + other_db)
    return [
        Gates.from_grids(scan, radar, {"DBZH": grid}, cut.keeps(grid, grid - noise_dbz(radar, scan)))
        for scan, grid in zip(around, dbz, strict=True)
    ]


def record_circle(rng: np.random.Generator, echo: Echo, radar: Radar, scan: Scan, cut: Censor) -> Gates:
    """The reflectivity all round the radar."""
    dbz = 10 * np.log10(echo.z_round + 1e-20) + 1.5 * rng.standard_normal(scan.shape, np.float32)
    if rng.random() < _UNRELATED_ROUND_SHARE:
        inside = smooth_field(rng, scan.shape, rng.uniform(1, 5), min(30_000 / scan.gate_spacing_m, 150))
        dbz = np.maximum(dbz, np.minimum(30 * (inside - rng.uniform(-0.3, 1.7)), rng.uniform(10, 55)))
    circle = replace(scan, azimuth_deg=(np.arange(scan.shape[0]) + 0.5) * 360 / scan.shape[0])
    return Gates.from_grids(circle, radar, {"DBZH": dbz}, cut.keeps(dbz, dbz - noise_dbz(radar, scan)))


def record(
    rng: np.random.Generator, moments: dict[str, Array], scan: Scan, missing: set[str], cut: Censor
) -> tuple[dict[str, Array], Array]:
    """The moments as stored, and the gates that are kept."""
    snr_db = moments["SNRH"]
    echo = cut.keeps(moments["DBZH"], snr_db)
    if scan.elevation_deg[0] < 3 and rng.random() < 0.12:  # a clutter filter's holes
        is_hole = smooth_field(rng, scan.shape, 0.5, rng.uniform(0, 2)) > rng.uniform(0.7, 2.2)
        echo &= ~(is_hole & (scan.range_m < rng.uniform(30e3, 120e3)))
    stored = moments | {"KDP": _processed_kdp(rng, moments, scan)}
    is_product = missing >= _NOT_IN_PRODUCTS and "ZDR" not in missing
    if rng.random() < (0.7 if is_product else 0.25):
        size = _SMOOTHINGS[rng.integers(len(_SMOOTHINGS))]
        stored |= {name: _smoothed(stored[name], echo, size) for name in ("ZDR", "RHOHV", "DBZH")[: rng.integers(2, 5)]}
    coarse_share = 0.5 if is_product else 0.15 if "ZDR" in missing else 0.05
    if rng.random() < coarse_share * (scan.gate_spacing_m < 600):  # reflectivity on coarser gates
        factor = rng.choice([2, 4, 4])
        coarse = _smoothed(stored["DBZH"], echo, (1, factor))
        middle = np.minimum(np.arange(scan.shape[1]) // factor * factor + factor // 2, scan.shape[1] - 1)
        stored["DBZH"], echo = coarse[:, middle], echo[:, middle] if rng.random() < 0.5 else echo
    if scan.mode == "ppi" and rng.random() < 0.04:  # several pulse rates, unfolded wrongly at many gates
        wrong = rng.random(scan.shape) < rng.uniform(0.05, 0.4)
        stored["VRADH"] = stored["VRADH"] + wrong * rng.normal(0, 10, scan.shape)
    stored["PHIDP"] = (stored["PHIDP"] + rng.uniform(0, 360)) % 360
    if rng.random() < 0.6:
        stored |= {name: np.round(stored[name] / step) * step for name, step in _BYTE_STEPS.items()}
    if rng.random() < 0.06:  # a few levels, as in old products
        step_db = rng.uniform(1, 5)
        stored["DBZH"] = np.round(stored["DBZH"] / step_db) * step_db
    if rng.random() < 0.25:  # a sensitivity that is stated, or later guessed, wrongly
        stored["SNRH"] = snr_db + rng.normal(0, 3)
    for group in (POLARIMETRIC, ("VRADH", "WRADH")):
        if rng.random() < 0.25:
            stricter = snr_db > cut.snr_db + rng.uniform(0, 8)
            stored |= {name: np.where(stricter, stored[name], np.nan) for name in group}
    missing = missing | ({"TILT_SHEAR"} if "VRADH" in missing else set())
    kept = {name: values.astype(np.float32) for name, values in stored.items() if name not in missing}
    return kept, echo & np.isfinite(stored["DBZH"])


def header(rng: np.random.Generator, radar: Radar, missing: set[str]) -> Radar:
    """The radar as its file describes it."""
    unknown_shares = {
        "pulse_count": 0.25,
        "rotation_deg_s": 0.2,
        "range_resolution_m": 0.3,
        "nyquist_m_s": 0.05,
        "beam_width_deg": 0.05,
        "dwell_s": 0.2,
    }
    unknown = [name for name, share in unknown_shares.items() if rng.random() < share]
    if "SNRH" in missing:
        unknown.append("noise_dbz_at_1km")
    return replace(radar, **dict.fromkeys(unknown))


def _smoothed(values: Array, known: Array, size: tuple[int, int]) -> Array:
    weight = uniform_filter(known.astype(float), size)
    return uniform_filter(np.where(known, values, 0.0), size) / np.where(weight > 1e-6, weight, np.nan)


def _processed_kdp(rng: np.random.Generator, moments: dict[str, Array], scan: Scan) -> Array:
    """KDP as some other processor made it: smeared along the ray, noisy, and often withheld where RHOHV is low."""
    window = max(int(log_uniform(rng, 1000, 6000) / scan.gate_spacing_m), 3)
    quality = 1 + 12 * (1 - np.clip(moments["RHOHV"], 0, 1)) + 2 * 10 ** (-np.maximum(moments["SNRH"], 0) / 10)
    noise = (
        log_uniform(rng, 0.03, 0.7)
        * uniform_filter(quality, (1, window))
        * smooth_field(rng, scan.shape, 0.5, window / 3)
    )
    kdp = uniform_filter(moments["KDP"], (1, window)) + noise
    return np.where(moments["RHOHV"] > rng.choice([0.0, 0.0, 0.8, 0.9]), kdp, np.nan)
