"""The sixteen classes of hydrometeor.

The ranges follow Straka et al. (2000), Dolan and Rutledge (2009), Ryzhkov et al. (2011) and Dolan et al. (2013),
adjusted until the signatures fell near the published ones, and widened toward weak echo. The priors are this
project's estimates. Crystal habits are those of Yanovsky et al. (2007).
"""

from __future__ import annotations  # which spares `apply` the import of numpy.random

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from hydroclass import Population, Scatterer, hookimpl
from hydroclass.physics.fall_speed import hail_fall_speed_m_s, raindrop_fall_speed_m_s
from hydroclass.physics.shapes import crystal_axis_ratio, raindrop_axis_ratio
from hydroclass.physics.size_distribution import Gamma, rain_rate_mm_h
from hydroclass.toolkit import Array

if TYPE_CHECKING:
    from numpy.random import Generator

Range = tuple[float, float]


def _log_uniform(rng: Generator, low: float, high: float | Array, count: int) -> Array:
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def _power_law(factor: float, exponent: float) -> Callable[[Array], Array]:
    return lambda size_mm: factor * size_mm**exponent


def _drop_speed_m_s(diameter_mm: Array) -> Array:
    return raindrop_fall_speed_m_s(diameter_mm, "best")


def _largest_drop_mm(median_mm: Array) -> Array:
    return np.minimum(8.0, 3 * median_mm)


def _drops(rng: Generator, count: int, *, median_mm: Range, nw: Range, mu: Range, rate_mm_h: Range) -> Population:
    """Gamma distributions, drawn again until their rain rates are in range."""
    kept = np.empty((3, 0))
    while kept.shape[1] < count:
        drawn = np.stack([rng.uniform(*median_mm, count), rng.uniform(*mu, count), _log_uniform(rng, *nw, count)])
        width_mm = _largest_drop_mm(drawn[0]) / 24
        size_mm = np.arange(0.5, 24)[:, np.newaxis] * width_mm
        rate = rain_rate_mm_h(size_mm, Gamma.normalized(*drawn)(size_mm) * width_mm, _drop_speed_m_s(size_mm), axis=0)
        kept = np.hstack([kept, drawn[:, (rate >= rate_mm_h[0]) & (rate <= rate_mm_h[1])]])
    medians_mm, mus, nws = kept[:, :count]
    flattening = rng.uniform(0.85, 1.15, count)
    return Population(
        median_diameter_mm=medians_mm,
        mu=mus,
        normalized_intercept=nws,
        min_size_mm=0.05,
        max_size_mm=_largest_drop_mm(medians_mm),
        water_fraction=1.0,
        axis_ratio=lambda diameter_mm: 1 - flattening * (1 - raindrop_axis_ratio(diameter_mm)),
        canting_std_deg=rng.uniform(5, 12, count),
        fall_speed_m_s=_drop_speed_m_s,
        irregularity=rng.uniform(0.99, 1, count),
    )


def draw_drizzle(rng: Generator, count: int) -> Population:
    """Drizzle, and the warm cloud that it falls from, which only cloud radars see."""
    drops = _drops(rng, count, median_mm=(0.15, 0.75), nw=(300, 1e5), mu=(0, 6), rate_mm_h=(0.001, 1.5))
    median_mm = _log_uniform(rng, 0.015, 0.15, count)
    water_g_m3 = _log_uniform(rng, 0.005, 0.5, count) * (0.015 / median_mm) ** 2  # the larger drops are few
    cloud = {
        "median_diameter_mm": median_mm,
        "normalized_intercept": 3.67**4 / np.pi * 1e3 * water_g_m3 / median_mm**4,
        "min_size_mm": median_mm / 5,
        "max_size_mm": _largest_drop_mm(median_mm),
    }
    is_cloud = rng.random(count) < 0.2
    either: dict[str, Any] = {name: np.where(is_cloud, values, getattr(drops, name)) for name, values in cloud.items()}
    return replace(drops, **either)


def draw_rain(rng: Generator, count: int) -> Population:
    return _drops(rng, count, median_mm=(0.7, 2.5), nw=(50, 3e4), mu=(-1, 5), rate_mm_h=(0.02, 160))


def draw_big_drops(rng: Generator, count: int) -> Population:
    return _drops(rng, count, median_mm=(2.5, 4), nw=(2, 1e3), mu=(-1, 3), rate_mm_h=(0, 40))


def _aggregate_density(rng: Generator, count: int) -> Callable[[Array], Array]:
    """Brandes et al. (2007), with a factor of its own for each case."""
    factor = rng.uniform(0.5, 1.5, count)
    return lambda diameter_mm: np.minimum(917.0, factor * 178 * diameter_mm**-0.922)


_aggregate_speed_m_s = _power_law(0.8, 0.16)  # this, dense snow and dry graupel: Locatelli and Hobbs (1974)


def draw_low_density_snow(rng: Generator, count: int) -> Population:
    return Population(
        slope_per_mm=rng.uniform(0.4, 2.5, count),
        min_size_mm=0.1,
        max_size_mm=rng.uniform(8, 20, count),
        water_content_g_m3=_log_uniform(rng, 0.001, 2, count),
        density_kg_m3=_aggregate_density(rng, count),
        axis_ratio=rng.uniform(0.5, 0.8, count),
        axis_ratio_spread=0.1,
        canting_std_deg=rng.uniform(15, 40, count),
        fall_speed_m_s=_aggregate_speed_m_s,
        irregularity=rng.uniform(0.99, 1, count),
    )


def draw_high_density_snow(rng: Generator, count: int) -> Population:
    is_compact = rng.random(count) < 0.2  # the rosettes and polycrystals of anvils, which are too cold for large flakes
    return Population(
        slope_per_mm=rng.uniform(2, 6, count),
        min_size_mm=0.1,
        max_size_mm=rng.uniform(3, 6, count),
        water_content_g_m3=_log_uniform(rng, 0.0005, 1, count),
        density_kg_m3=rng.uniform(200, 600, count),
        axis_ratio=np.where(is_compact, rng.uniform(0.7, 0.88, count), rng.uniform(0.3, 0.7, count)),
        axis_ratio_spread=0.1,
        canting_std_deg=rng.uniform(10, 30, count),
        fall_speed_m_s=_power_law(0.79, 0.27),
        irregularity=rng.uniform(0.99, 1, count),
    )


def draw_wet_snow(rng: Generator, count: int) -> Population:
    melted = rng.uniform(0.2, 0.7, count)
    is_fine = rng.random(count) < 0.15  # under thin cloud, crystals melt before they have aggregated
    return Population(
        slope_per_mm=np.where(is_fine, rng.uniform(3, 6, count), rng.uniform(0.7, 2.4, count)),
        min_size_mm=0.1,
        max_size_mm=np.where(is_fine, 4.0, rng.uniform(8, 15, count)),
        water_content_g_m3=_log_uniform(rng, 0.0007, np.where(is_fine, 0.02, 0.7), count),
        density_kg_m3=_aggregate_density(rng, count),
        water_fraction=melted,
        water_skin=0.5,
        axis_ratio=rng.uniform(0.35, 0.6, count),
        axis_ratio_spread=0.2,
        canting_std_deg=rng.uniform(15, 35, count),
        fall_speed_m_s=lambda size: (1 - melted**2) * _aggregate_speed_m_s(size) + melted**2 * _drop_speed_m_s(size),
        irregularity=0.98 - 0.2 * rng.beta(1, 2.2, count),
    )


def draw_dry_graupel(rng: Generator, count: int) -> Population:
    return Population(
        slope_per_mm=rng.uniform(0.8, 1.8, count),
        min_size_mm=0.5,
        max_size_mm=rng.uniform(5, 10, count),
        water_content_g_m3=_log_uniform(rng, 0.27, 1.7, count),
        density_kg_m3=rng.uniform(250, 600, count),
        axis_ratio=rng.uniform(0.7, 1, count),
        axis_ratio_spread=0.1,
        canting_std_deg=rng.uniform(20, 40, count),
        fall_speed_m_s=_power_law(1.3, 0.66),
        irregularity=rng.uniform(0.99, 1, count),
    )


def draw_wet_graupel(rng: Generator, count: int) -> Population:
    return Population(
        slope_per_mm=rng.uniform(0.8, 1.8, count),
        min_size_mm=0.5,
        max_size_mm=rng.uniform(5, 10, count),
        water_content_g_m3=_log_uniform(rng, 0.08, 2, count),
        density_kg_m3=rng.uniform(450, 900, count),
        water_fraction=rng.uniform(0.02, 0.35, count),
        axis_ratio=rng.uniform(0.7, 0.95, count),
        axis_ratio_spread=0.1,
        canting_std_deg=rng.uniform(20, 40, count),
        fall_speed_m_s=_power_law(3.0, 0.5),
        irregularity=rng.triangular(0.92, 0.99, 1, count),
    )


def draw_small_hail(rng: Generator, count: int) -> Population:
    return Population(
        slope_per_mm=rng.uniform(0.25, 0.6, count),
        min_size_mm=5.0,
        max_size_mm=rng.uniform(10, 20, count),
        water_content_g_m3=_log_uniform(rng, 0.07, 1.5, count),
        density_kg_m3=rng.uniform(800, 917, count),
        water_fraction=rng.uniform(0, 0.2, count),
        axis_ratio=rng.uniform(0.7, 0.95, count),
        axis_ratio_spread=0.1,
        canting_std_deg=rng.uniform(30, 50, count),
        fall_speed_m_s=hail_fall_speed_m_s,
        irregularity=rng.uniform(0.96, 1, count),
    )


def draw_large_hail(rng: Generator, count: int) -> Population:
    return Population(
        slope_per_mm=rng.uniform(0.08, 0.25, count),
        min_size_mm=5.0,
        max_size_mm=rng.uniform(25, 60, count),
        water_content_g_m3=_log_uniform(rng, 0.1, 2, count),
        density_kg_m3=rng.uniform(850, 917, count),
        water_fraction=rng.uniform(0, 0.1, count),
        axis_ratio=rng.uniform(0.65, 0.9, count),
        axis_ratio_spread=0.1,
        canting_std_deg=rng.uniform(40, 60, count),
        fall_speed_m_s=hail_fall_speed_m_s,
        irregularity=rng.uniform(0.92, 1, count),
    )


def draw_rain_hail(rng: Generator, count: int) -> list[Population]:
    """Heavy rain with either small or large hail, whose echo is from 5 dB weaker to 10 dB stronger than the rain's."""
    rain = _drops(rng, count, median_mm=(1.5, 3.6), nw=(100, 3e4), mu=(-1, 5), rate_mm_h=(20, 150))
    small, large, is_small = draw_small_hail(rng, count), draw_large_hail(rng, count), rng.random(count) < 0.5
    differing = ("slope_per_mm", "max_size_mm", "density_kg_m3", "water_fraction", "axis_ratio", "canting_std_deg")
    either: dict[str, Any] = {
        name: np.where(is_small, getattr(small, name), getattr(large, name)) for name in differing
    }
    # Meltwater gathers around the equator of small stones, which flattens them and stops their tumbling.
    melting = is_small & (rng.random(count) < 0.5)
    for name, ends in {"water_fraction": (0.15, 0.4), "axis_ratio": (0.62, 0.8), "canting_std_deg": (12, 30)}.items():
        either[name] = np.where(melting, rng.uniform(*ends, count), either[name])
    hail = replace(small, water_content_g_m3=None, relative_reflectivity_db=rng.uniform(-5, 10, count), **either)
    irregularity = rng.uniform(0.92, 0.99, count)
    return [replace(part, irregularity=irregularity) for part in (rain, hail)]


def _crystals(
    *,
    longest_mm: Range,
    content_g_m3: Range,
    lowest_density_kg_m3: float,
    thickness: tuple[Range, Range],
    prolate: bool,
    orientation: Literal["horizontal", "axial"],
    canting_deg: Range,
    fall_speed: tuple[float, float],
) -> Callable[[Generator, int], Population]:
    """Lengths that follow L^-2.3. The thin dimension and the fall speed are power laws, as (factor, exponent)."""

    def draw(rng: Generator, count: int) -> Population:
        factor, exponent = (rng.uniform(*limits, count) for limits in thickness)
        return Population(
            slope_per_mm=0.0,
            mu=-2.3,
            min_size_mm=0.1,
            max_size_mm=rng.uniform(*longest_mm, count),
            size_is_length=True,
            water_content_g_m3=_log_uniform(rng, *content_g_m3, count),
            density_kg_m3=rng.uniform(lowest_density_kg_m3, 917, count),
            axis_ratio=lambda length_mm: crystal_axis_ratio(length_mm, factor, exponent, prolate=prolate),
            orientation=orientation,
            canting_std_deg=rng.uniform(*canting_deg, count),
            fall_speed_m_s=_power_law(*fall_speed),
            irregularity=rng.uniform(0.99, 1, count),
            method="rayleigh",
        )

    return draw


draw_columns = _crystals(
    longest_mm=(0.5, 2),
    content_g_m3=(0.002, 0.5),
    lowest_density_kg_m3=600,
    thickness=((0.35, 0.7), (0.9, 0.96)),
    prolate=True,
    orientation="horizontal",
    canting_deg=(5, 20),
    fall_speed=(1.6, 1.0),
)
draw_needles = _crystals(
    longest_mm=(1, 4),
    content_g_m3=(0.02, 0.5),
    lowest_density_kg_m3=500,
    thickness=((0.07, 0.13), (0.45, 0.61)),
    prolate=True,
    orientation="horizontal",
    canting_deg=(5, 20),
    fall_speed=(0.29, 0.71),
)
draw_plates = _crystals(
    longest_mm=(1, 5),
    content_g_m3=(0.002, 0.5),
    lowest_density_kg_m3=400,
    thickness=((0.03, 0.05), (0.40, 0.47)),
    prolate=False,
    orientation="axial",
    canting_deg=(5, 25),
    fall_speed=(0.33, 0.76),
)
draw_vertical_ice = _crystals(
    longest_mm=(0.5, 2),
    content_g_m3=(0.02, 0.5),
    lowest_density_kg_m3=500,
    thickness=((0.15, 0.6), (0.9, 0.96)),
    prolate=True,
    orientation="axial",
    canting_deg=(10, 35),
    fall_speed=(1.1, 1.05),
)


def draw_supercooled_cloud(rng: Generator, count: int) -> Population:
    """Khrgian and Mazin's spectrum, falling by Stokes's law."""
    return Population(
        median_diameter_mm=rng.uniform(0.01, 0.1, count),
        mu=2.0,
        water_content_g_m3=_log_uniform(rng, 0.05, 1, count),
        water_fraction=1.0,
        axis_ratio=1.0,
        fall_speed_m_s=_power_law(30.0, 2.0),
        irregularity=rng.uniform(0.99, 1, count),
        method="rayleigh",
    )


# Within the melting layer nearly all precipitation is wet snow; rain takes over as it ends. Updraughts lift a little.
_BELOW_MELTING = ((-12, 0.001), (-0.5, 0.01), (0, 0.1), (2.2, 0.15), (3.5, 1))
_MELTING_AWAY = ((0, 1), (4, 1), (7, 0.3), (12, 0.02))
_FADING_WHEN_WARM = ((-60, 0.3), (-35, 1), (0, 1), (10, 0.6), (35, 0.4))

# Name, draw, group, temperatures in °C, prior where rain is 1, and its factor by temperature.
_CLASSES: tuple[tuple[Any, ...], ...] = (
    ("drizzle", draw_drizzle, "rain", (-12, 45), 0.45, _BELOW_MELTING),
    ("rain", draw_rain, "rain", (-12, 45), 1.0, _BELOW_MELTING),
    ("big_drops", draw_big_drops, "rain", (-12, 45), 0.05, _BELOW_MELTING),
    ("low_density_snow", draw_low_density_snow, "dry_ice", (-35, 0.5), 1.0, ((-35, 0.02), (-25, 0.13), (-10, 1))),
    (
        "high_density_snow",
        draw_high_density_snow,
        "dry_ice",
        (-80, 0),
        1.0,
        ((-60, 0.16), (-35, 1), (-25, 1), (0, 0.2)),
    ),
    ("wet_snow", draw_wet_snow, "wet_snow", (0, 4), 1.3, ((0, 0.5), (0.5, 1), (2.2, 1), (3.5, 0.05))),
    ("dry_graupel", draw_dry_graupel, "graupel", (-70, 2), 0.15, ((-70, 1), (-40, 1.7), (-20, 1.4), (-8, 1))),
    ("wet_graupel", draw_wet_graupel, "graupel", (-15, 12), 0.13, ((-15, 0.05), (-3, 0.4), *_MELTING_AWAY)),
    ("small_hail", draw_small_hail, "hail", (-60, 35), 0.065, _FADING_WHEN_WARM),
    ("large_hail", draw_large_hail, "hail", (-60, 35), 0.012, _FADING_WHEN_WARM),
    ("rain_hail", draw_rain_hail, "hail", (0, 35), 0.14, _FADING_WHEN_WARM),
    ("columns", draw_columns, "dry_ice", (-80, -5), 0.25, ((-25, 1), (-15, 0.3))),
    ("needles", draw_needles, "dry_ice", (-8, -3), 0.1, ()),
    ("plates", draw_plates, "dry_ice", (-22, -8), 0.15, ()),
    ("vertical_ice", draw_vertical_ice, "dry_ice", (-60, -10), 0.03, ()),
    ("supercooled_cloud", draw_supercooled_cloud, "cloud", (-25, 0), 0.04, ((-25, 0.2), (-10, 1))),
)


@hookimpl
def hydroclass_scatterers() -> list[Scatterer]:
    return [
        Scatterer(
            name=name, draw=draw, group=group, temperature_range_c=range_c, prior=prior, prior_by_temperature=by_c
        )
        for name, draw, group, range_c, prior, by_c in _CLASSES
    ]
