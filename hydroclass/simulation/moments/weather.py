"""Paints precipitation into a scan.

A scene first gets a field of reflectivity. Each level within the beam then takes a class with the probability
prior(temperature) x density(reflectivity | class), and a case of that class, by random numbers that neighbouring
gates share. The levels add as powers, so a deep beam mixes rain, the melting layer and snow as a real one does.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from hydroclass.core.arrays import Array
from hydroclass.core.classes import Group
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan, beam_height_m
from hydroclass.simulation.environment import BEAM_SIGMA, TemperatureProfiles
from hydroclass.simulation.library import (
    ADDITIVE,
    CASES_PER_STEP,
    DBZ_STEPS,
    ELEVATIONS_DEG,
    TEMPERATURE_STEPS_C,
    Cases,
    step_of,
)
from hydroclass.simulation.moments.echo import Echo
from hydroclass.simulation.random_fields import extent, log_uniform, smooth_field, weather_field

_HALVES = np.array([-0.8, 0.8])[:, None, None]  # the middles of a beam's halves, in deviations
_SCALE_HEIGHT_M = 9500.0  # of the air's density
_WET_BULB_DROP_M = 80.0  # evaporation cools snow, so it starts to melt about this far below the freezing level
_USUAL_MELTING_DBZ = 22.0  # of the rain under a melting layer as deep as the priors make it
_CORE_DBZ = 47.0
_FALL_SPEED = ADDITIVE.index("fall_speed")

_FOLLOWS_MELTING = ("rain", "wet_snow", "dry_ice", "graupel")  # a warm layer aloft decides their phase
# Factors on a group's prior in layered and in convective cloud, and how convective the cloud around it usually is.
_REGIME_FACTORS: dict[Group | None, tuple[float, float]] = {
    "wet_snow": (1.3, 0.1),
    "graupel": (0.38, 1.4),
    "hail": (0.2, 1.45),
}
_LEANING: dict[Group | None, float] = {"wet_snow": 0.0, "graupel": 0.8, "hail": 1.0}


@dataclass(frozen=True, eq=False)
class Levels:
    """Slices of the beam that return equal shares of a uniform echo. Arrays are (level, ray, gate)."""

    height_m: Array
    temperature_c: Array  # as the particles feel it: melting takes more height in some air than in other
    warmest_above_c: Array
    around: int = 0  # so many levels at the end are those of the higher tilts and the nearer part, two for each

    def melting_at(self, pace: float | Array) -> "Levels":
        """The levels as felt by particles that melt so many times faster."""
        here_c, above_c = (np.where(t > 0, t * pace, t) for t in (self.temperature_c, self.warmest_above_c))
        return replace(self, temperature_c=here_c, warmest_above_c=above_c)


@dataclass(frozen=True, eq=False)
class Precipitation:
    """The reflectivity at each level, and how convective the cloud is, from 0 to 1, everywhere or by gate."""

    levels: Levels
    dbz: Array
    convective: float | Array


def beam_levels(
    rng: np.random.Generator, radar: Radar, scan: Scan, air: TemperatureProfiles, around: Sequence[Scan] = ()
) -> Levels:
    assert radar.beam_width_deg is not None and radar.altitude_m is not None
    range_m, elevation_deg = scan.range_m.astype(np.float32), scan.elevation_deg.astype(np.float32)[:, None]
    across_m = range_m * np.cos(np.radians(elevation_deg)) * np.radians(radar.beam_width_deg) * BEAM_SIGMA
    sigma_m = np.hypot(across_m, 0.35 * scan.gate_spacing_m * np.sin(np.radians(elevation_deg)))
    count = int(np.clip(np.ceil(sigma_m.max() / 70), 2, 9))
    offsets = ndtri((np.arange(count) + 0.5) / count)[:, None, None]
    heights_m = [beam_height_m(range_m, elevation_deg) + offsets * sigma_m]
    heights_m += [beam_height_m(tilt.range_m, tilt.elevation_deg[:, None]) + _HALVES * sigma_m for tilt in around]
    height_m = radar.altitude_m + np.maximum(np.concatenate(heights_m), 0)
    # The melting layer undulates by some tens of metres and sags where precipitation is heavy.
    felt_m = height_m + rng.uniform(20, 120) * smooth_field(rng, scan.shape, 12, 40)
    felt_m += min(rng.exponential(_WET_BULB_DROP_M), 600)
    levels = Levels(height_m.astype(np.float32), air.at(felt_m), air.warmest_above(felt_m), 2 * len(around))
    return levels.melting_at(log_uniform(rng, 0.8, 1.25))


def bright_band_db(levels: Levels, peak_db: float, snow_db: float) -> Array:
    """Melting snow is brighter than the rain below it, and dry snow dimmer."""
    melted_c = levels.warmest_above_c
    return peak_db * np.exp(-0.5 * ((melted_c - 1.6) / 1.0) ** 2) - snow_db * np.clip(1 - melted_c, 0, 1)


def draw_precipitation(
    rng: np.random.Generator, cases: Cases, scan: Scan, levels: Levels, faint_dbz: float | None = None
) -> Precipitation:
    """A field around the reflectivity of a class that can occur here, so that rare classes are seen often enough.

    With `faint_dbz` it is no stronger than that.
    """
    anchor = tuple(rng.integers((len(levels.height_m) - levels.around, *scan.shape)))
    weights = cases.abundance[step_of(TEMPERATURE_STEPS_C, levels.temperature_c[anchor])] ** 0.5 + 1e-9
    chosen = rng.choice(len(weights), p=weights / weights.sum())
    level_dbz = rng.choice(cases.dbz[chosen])
    group = cases.groups[chosen]
    if faint_dbz is not None and faint_dbz < level_dbz:
        level_dbz, group = max(faint_dbz, cases.dbz.min()), None
    cooling_k = np.maximum(-levels.warmest_above_c, 0)
    # The colder the air, the less reflectivity it takes to betray an updraught.
    leaning = _LEANING.get(group, (level_dbz + 0.3 * cooling_k[anchor] - 32) / 15)
    convective = float(np.clip(leaning + rng.normal(0, 0.3), 0, 1))
    band_db = (1 - convective) * rng.uniform(2, 12), (1 - convective) * rng.uniform(0, 4)
    broad, fine = (weather_field(rng, scan, log_uniform(rng, *sizes_m)) for sizes_m in ((2500, 35_000), (300, 1500)))
    dbz = rng.uniform(1.5, 7 + 6 * convective) * broad + rng.triangular(0, 0.2, 3) * fine
    dbz = dbz - cooling_k * rng.uniform(0.1, 0.8 - 0.4 * convective)
    dbz += level_dbz - (dbz + bright_band_db(levels, *band_db))[anchor]
    if rng.random() < 0.3 + 0.25 * convective:  # the edges of clouds, which showers have more of, and sharper
        outside = weather_field(rng, scan, log_uniform(rng, 1200, 8000)) - rng.uniform(-0.4 * convective, 1)
        dbz -= rng.uniform(15, 50 + 30 * convective) * np.maximum(outside, 0)
    dbz -= _behind_cores_db(rng, scan, dbz)
    # Heavier snow falls further before it has melted.
    levels = levels.melting_at(np.clip(2 ** ((_USUAL_MELTING_DBZ - dbz) / 14), 0.6, 1.7).astype(np.float32))
    dbz += bright_band_db(levels, *band_db)
    return Precipitation(levels, dbz - 0.6 * np.maximum(dbz - 55, 0), convective)  # even cores seldom pass 65 dBZ


def _behind_cores_db(rng: np.random.Generator, scan: Scan, dbz: Array) -> Array:
    """A core is some kilometres across, so what is seen through its attenuation is mostly weaker weather."""
    crossed_m = np.cumsum(dbz.max(0) > _CORE_DBZ, axis=1) * scan.gate_spacing_m
    size_m = rng.uniform(4000, 16_000) * np.exp(0.25 * smooth_field(rng, (scan.shape[0], 1), 3, 0))
    return rng.uniform(12, 38) * np.clip((crossed_m - size_m) / 4000, 0, 1)


def paint_weather(rng: np.random.Generator, cases: Cases, scan: Scan, precipitation: Precipitation) -> Echo:
    return _add_levels(cases, scan, precipitation.levels, *choose_cases(rng, cases, scan, precipitation))


def choose_cases(
    rng: np.random.Generator, cases: Cases, scan: Scan, precipitation: Precipitation
) -> tuple[Array, Array, Array]:
    """The class, the case and the share of the beam's Z_hh at each (level, ray, gate)."""
    cell, levels = _cells(rng, scan), precipitation.levels
    chance = _shared_uniforms(rng, cell.max() + 1, len(cases.names) + 1)
    here, above = (step_of(TEMPERATURE_STEPS_C, t) for t in (levels.temperature_c, levels.warmest_above_c))
    possible = cases.abundance > 0
    weakest, strongest = np.percentile(cases.dbz, [0, 99.5], axis=1)
    dbz = np.minimum(precipitation.dbz, np.where(possible, strongest, DBZ_STEPS[0]).max(1)[above])
    step = step_of(DBZ_STEPS, dbz)
    with np.errstate(divide="ignore"):
        log_prior = np.log(cases.abundance, dtype=np.float32)
    score = log_prior.take(here, 0)
    if (above != here).any():
        score = np.where([group in _FOLLOWS_MELTING for group in cases.groups], log_prior.take(above, 0), score)
    layered, convective = np.log([_REGIME_FACTORS.get(group, (1, 1)) for group in cases.groups], dtype=np.float32).T
    score += layered + np.multiply.outer(np.float32(precipitation.convective), convective - layered)
    score += cases.log_density.take(step, 0)
    score -= np.log(-np.log(chance[:, 1:])).astype(np.float32).take(cell, 0)  # Gumbel noise makes argmax a draw
    label = score.argmax(-1)
    present = np.isfinite(np.take_along_axis(score, label[..., None], -1)[..., 0]) & (dbz > weakest[label] - 15)
    z_hh = (present * 10 ** (dbz / 10) / len(dbz)).astype(np.float32)
    # Neighbours keep one case until the reflectivity has changed by a few decibels.
    coarse_step = np.minimum(step // 3 * 3 + 1, len(DBZ_STEPS) - 1)
    case = cases.near_dbz[label, coarse_step, (chance[:, 0] * CASES_PER_STEP).astype(np.intp).take(cell)]
    return label, case, z_hh


def _add_levels(cases: Cases, scan: Scan, levels: Levels, label: Array, case: Array, z_hh: Array) -> Echo:
    tilt = np.abs(np.minimum(scan.elevation_deg, 180 - scan.elevation_deg)[:, None] - ELEVATIONS_DEG).argmin(1)
    additive = cases.additive.reshape(-1, len(ADDITIVE)).take(tilt[:, None] * cases.additive.shape[1] + case, 0)
    thin_air = np.exp(0.4 * levels.height_m / _SCALE_HEIGHT_M)
    additive[..., _FALL_SPEED] *= thin_air
    additive[..., _FALL_SPEED + 1] *= thin_air**2
    # What fills most of the beam names the gate, unless it is very faint. By power, a thin bright band would name
    # every beam that grazes it.
    leader = ((label[:, None] == label) * z_hh**0.4).sum(1).argmax(0)[None]
    leading_case = np.take_along_axis(case, leader, 0)[0]
    beam_z_hh = z_hh.sum(0)
    return replace(
        Echo.nothing(scan.shape),
        z_hh=beam_z_hh,
        weather_z_hh=beam_z_hh,
        additive=np.einsum("lrg,lrgq->rgq", z_hh, additive),
        label=np.take_along_axis(label, leader, 0)[0],
        label_z_hh=beam_z_hh,
        median_diameter_mm=cases.median_diameter_mm[leading_case],
        approximated=np.asarray(cases.approximated[case].any(0)),
    )


def _cells(rng: np.random.Generator, scan: Scan) -> Array:
    """The number of each gate's patch, in a warped chequerboard."""
    sizes = np.maximum(extent(scan, log_uniform(rng, 2000, 12_000)), (4, 10))
    row, column = (
        np.floor(index / size + rng.random() + 0.25 * smooth_field(rng, scan.shape, *(sizes / 2))).astype(np.intp)
        for index, size in zip(np.indices(scan.shape), sizes, strict=True)
    )
    row, column = row - row.min(), column - column.min()
    return row * (column.max() + 1) + column


def _shared_uniforms(rng: np.random.Generator, cells: int, count: int) -> Array:
    """Uniform numbers for each cell, alike across a scene to a random degree."""
    likeness = rng.uniform(0.3, 0.98)
    normal = np.sqrt(likeness) * rng.normal(size=count) + np.sqrt(1 - likeness) * rng.normal(size=(cells, count))
    return np.clip(ndtr(normal), 1e-9, 1 - 1e-9)
