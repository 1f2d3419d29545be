"""The top, base and cells of a cloud, and how it looks from the tilts above a scan."""

from dataclasses import replace

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan
from hydroclass.simulation.environment import BEAM_SIGMA
from hydroclass.simulation.moments.weather import Levels, Precipitation
from hydroclass.simulation.random_fields import extent, log_uniform, smooth_field, weather_field

_HIGHEST_TOP_M = (13_000.0, 17_500.0)
_TROPOPAUSE_C = (-72.0, -50.0)
_SHOWERY_SHARE = 0.35
# Stratus and altocumulus are thin decks with sharp edges, which only a sensitive radar with short gates sees.
_DECK_DBZ, _DECK_GATES_M, _DECK_SHARE = -5.0, 100.0, 0.6
_LEAST_DEPTH_M = ((15, 25, 35, 42), (250, 700, 1400, 3500))  # of the cloud over a gate, by its dBZ
_LIGHT_DBZ = 25.0  # stronger precipitation comes from deep cloud, and reaches the ground


def within_cloud(rng: np.random.Generator, radar: Radar, scan: Scan, precipitation: Precipitation) -> Precipitation:
    """Reflectivity that fades toward a top, and at times below a base, as under virga and ice clouds."""
    levels, dbz = precipitation.levels, precipitation.dbz + _cells_db(rng, scan)
    inside = tuple(rng.integers((len(dbz) - levels.around, *scan.shape)))
    height_m, strength_dbz = levels.height_m, precipitation.dbz[inside]
    is_light = strength_dbz < _LIGHT_DBZ
    is_deck = strength_dbz < _DECK_DBZ and scan.gate_spacing_m < _DECK_GATES_M and rng.random() < _DECK_SHARE
    scale = log_uniform(rng, 0.04, 0.3) if is_deck else 1.0
    fading_m = log_uniform(rng, 300, 2500)
    depth_m = log_uniform(rng, float(np.interp(strength_dbz, *_LEAST_DEPTH_M)), 12_000) + 0.6 * fading_m
    billows_m = rng.uniform(50, 500) * weather_field(rng, scan, log_uniform(rng, 1000, 10_000))
    # Stronger parts stand taller.
    over_m = depth_m + billows_m + rng.uniform(30, 150) * np.maximum(dbz[0] - strength_dbz, -10)
    top_m = np.minimum(height_m[inside] + scale * over_m, rng.uniform(*_HIGHEST_TOP_M))
    loss_db = 20 * np.maximum((height_m - top_m) / (scale * fading_m) + 1, 0) ** 2
    loss_db += 4 * np.maximum(rng.uniform(*_TROPOPAUSE_C) - levels.temperature_c, 0)
    aloft = 0.7 if is_deck else 0.4 * min((height_m[inside] - height_m.min() / 2) / 1500, 1)
    if is_light and rng.random() < aloft:
        base_m = height_m[inside] + scale * (billows_m[::-1] - log_uniform(rng, 200, 2500))
        loss_db += np.maximum(base_m - height_m, 0) / (scale**0.5 * log_uniform(rng, 12, 100))
    return replace(precipitation, dbz=_across_beam(radar, scan, np.maximum(dbz - loss_db, -150)))


def _across_beam(radar: Radar, scan: Scan, dbz: Array) -> Array:
    """The beam, widened by the antenna's turning, lets no weather be as narrow as one ray."""
    if scan.mode != "ppi" or not radar.beam_width_deg:
        return dbz
    sigma_rays = np.hypot(BEAM_SIGMA * radar.beam_width_deg / scan.ray_spacing_deg, 0.3)
    lag = np.subtract.outer(*2 * [np.arange(scan.shape[0])])
    weights = np.exp(-0.5 * (lag / sigma_rays) ** 2) * (np.abs(lag) < 5 * sigma_rays)
    return (10 * np.log10(weights / weights.sum(1, keepdims=True) @ 10 ** (dbz / 10))).astype(np.float32)


def _cells_db(rng: np.random.Generator, scan: Scan) -> Array:
    """Small showers, bands and generating cells, which can be as rough as clutter."""
    dbz = 3 * rng.random() ** 2.5 * weather_field(rng, scan, log_uniform(rng, 200, 900))
    if rng.random() < _SHOWERY_SHARE:
        outside = weather_field(rng, scan, log_uniform(rng, 700, 5000)) - rng.uniform(-1.7, 0.3)
        dbz -= rng.uniform(5, 35) * np.maximum(outside, 0)
    if scan.mode == "zenith":  # the wind carries fall streaks through a beam of some metres
        deep_gates = min(log_uniform(rng, 20, 300) / scan.gate_spacing_m, 30)
        dbz += rng.triangular(0, 0, 8) * smooth_field(rng, scan.shape, log_uniform(rng, 0.5, 4), max(deep_gates, 0.8))
    return dbz


def apart_from_surroundings(
    rng: np.random.Generator, scan: Scan, precipitation: Precipitation
) -> tuple[Precipitation, Array]:
    """The precipitation in the scan's own beam, and Z_hh on each higher tilt and, last, nearer the radar."""
    levels, dbz = precipitation.levels, precipitation.dbz
    own = len(dbz) - levels.around
    z_around = (10 ** (dbz[own:] / 10)).reshape(-1, 2, *scan.shape).mean(1)
    # Wind shear and the time between tilts set the echo aloft off from that below.
    rays, gates = (np.clip(np.arange(count) + round(rng.normal(0, min(size, 8))), 0, count - 1) for count, size in
                   zip(scan.shape, extent(scan, 800), strict=True))  # fmt: skip
    z_around = z_around[:, rays][:, :, gates] * 10 ** (rng.uniform(0.05, 0.4) * weather_field(rng, scan, 4000))
    if len(z_around):  # so far off, the weather is another
        other = np.roll(z_around[-1, ::-1], rng.integers(scan.shape[0]), 0)
        change_db = rng.normal(0, 8) + rng.uniform(0, 8) * weather_field(rng, scan, 15_000) - 99 * (rng.random() < 0.25)
        z_around[-1] = other * 10 ** (change_db / 10)
    below = Levels(levels.height_m[:own], levels.temperature_c[:own], levels.warmest_above_c[:own])
    return Precipitation(below, dbz[:own], precipitation.convective), z_around
