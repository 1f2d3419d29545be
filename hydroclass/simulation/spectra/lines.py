"""What lies along a profiler's beam, as Gaussian lines in velocity: one for each fall speed and each other echo."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d
from scipy.signal import detrend
from scipy.special import ndtr

from hydroclass.core.arrays import Array
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan, beam_height_m
from hydroclass.physics.broadening import cross_wind_width_m_s, shear_width_m_s
from hydroclass.physics.fall_speed import altitude_factor
from hydroclass.physics.inertia import drag_variance_ratio
from hydroclass.physics.turbulence import ResolutionVolume, beam_sigma_rad
from hydroclass.simulation.doppler.eddies import resolved_velocity
from hydroclass.simulation.environment import TemperatureProfiles
from hydroclass.simulation.library import ADDITIVE, CASES_PER_STEP, DBZ_STEPS, Cases, Library, step_of
from hydroclass.simulation.moments.echo import Echo
from hydroclass.simulation.moments.empirical import paint_signature
from hydroclass.simulation.moments.weather import Levels, beam_levels, choose_cases, draw_precipitation
from hydroclass.simulation.random_fields import log_uniform, smooth_field
from hydroclass.simulation.spectra.cases import SPEEDS_M_S

_OTHER_ECHO_SHARE = 0.1  # of the scenes, for each class that is no particle
_CLEAR_SKY_SHARE = 0.6  # of those scenes
_MELTED_C = 3.5
_DWELLS = 9  # as many as the wide window of the turbulence features reaches from the first
_FAINTEST_LINE = 1e-6
_MOST_GATE_OVERLAP = 0.2  # an FM-CW radar's window mixes about this much of each neighbour into a gate


@dataclass(frozen=True, eq=False)
class AirMotion:
    """The air at each gate: its radial velocity, its turbulence, and the variance that shear and wind add."""

    velocity_m_s: Array
    edr: Array
    volume: ResolutionVolume
    other_variance_m2_s2: Array
    change_m_s: Array  # of the velocity from this dwell to each that follows, by (dwell, gate); the first is zero


@dataclass(frozen=True, eq=False)
class Column:
    """`power` is by (gate, channel, line), the velocities by (gate, line). The label is -1 where there is nothing."""

    power: Array
    velocity_m_s: Array
    variance_m2_s2: Array
    label: Array
    truth: dict[str, Array]


def draw_motion(rng: np.random.Generator, radar: Radar, scan: Scan, dwell_s: float) -> AirMotion:
    assert radar.beam_width_deg is not None and radar.range_resolution_m is not None
    elevation = np.radians(scan.fixed_angle_deg + rng.normal(0, 0.7))  # no antenna is quite level
    edr = np.minimum(log_uniform(rng, 0.012, 0.3) * np.exp(rng.uniform(0.1, 0.6) * _along(rng, scan, 200, 1500)), 0.7)
    east, north = (rng.normal(0, 8) + rng.uniform(0, 4) * _along(rng, scan, 400, 2000) for _ in range(2))
    rising = np.median(edr) * log_uniform(rng, 0.5, 4) * _along(rng, scan, 200, 1500)
    velocity_m_s = east * np.cos(elevation) + rising * np.sin(elevation)
    across_m_s = np.hypot(north, east * np.sin(elevation))
    volume = ResolutionVolume.of_beam(
        scan.range_m[:, None],
        radar.beam_width_deg,
        radar.range_resolution_m,
        outer_scale_m=log_uniform(rng, 100, 2000),
        swept_m=(across_m_s * dwell_s)[:, None],
    )
    shear_m_s = shear_width_m_s(volume, radial_shear_per_s=np.gradient(velocity_m_s, scan.range_m)[:, None])
    other = shear_m_s**2 + cross_wind_width_m_s(across_m_s, radar.beam_width_deg)[:, None] ** 2
    gusts_m_s = edr * _draw_eddies(rng, radar, scan, volume, np.array([east.mean(), north.mean(), 0.0]) * dwell_s)
    return AirMotion((velocity_m_s + gusts_m_s[0])[:, None], edr[:, None], volume, other, gusts_m_s - gusts_m_s[0])


def _draw_eddies(rng: np.random.Generator, radar: Radar, scan: Scan, volume: ResolutionVolume, drift_m: Array) -> Array:
    """The radial velocity for an EDR of 1, by (dwell, gate), without the eddies that are longer than the scene."""
    elevation = np.radians(scan.fixed_angle_deg)
    eddies = resolved_velocity(
        rng,
        np.tile([np.cos(elevation), 0.0, np.sin(elevation)], (_DWELLS, 1)),
        np.outer(np.arange(_DWELLS), drift_m),
        scan.range_m,
        beam_sigma_rad=float(beam_sigma_rad(radar.beam_width_deg or np.nan)),
        along_m=float(np.asarray(volume.along_m)),
        outer_scale_m=float(np.asarray(volume.outer_scale_m)),
        smear_m=drift_m,
    )
    return detrend(eddies) * rng.lognormal(0.0, 0.12)  # they keep to the theory only loosely


def paint_column(
    rng: np.random.Generator, library: Library, radar: Radar, scan: Scan, air: TemperatureProfiles, motion: AirMotion
) -> Column:
    levels = beam_levels(rng, radar, scan, air)
    other = _other_echo(rng, library, radar, scan, levels)
    gates = scan.shape[1]
    channels = np.stack([other.z_hh, *(other[name] for name in ("z_vv", "z_hv", "z_co_real", "z_co_imag"))], -1)
    stationary = other.stationary.T
    # Ground clutter is far narrower in a beam that stands still than in one that turns.
    width_m_s = np.nan_to_num(other.own_width_m_s.T, nan=1.0) * np.where(stationary, 0.15, 1.0)
    column = Column(
        channels[0, :, : library.spectral.powers.shape[2] if library.particles else None, None],
        np.where(stationary, 0.0, motion.velocity_m_s),
        width_m_s**2,
        np.where(other.z_hh[0] > 0, other.label[0], -1),
        {"edr": np.full(gates, np.nan)},
    )
    if library.particles is None or (other.z_hh.any() and rng.random() < _CLEAR_SKY_SHARE):
        return column
    weather = _weather(rng, library, radar, scan, levels, motion)
    leads = weather.power[:, 0].sum(axis=-1) > other.z_hh[0]
    return Column(
        np.concatenate([weather.power, column.power], axis=-1),
        np.concatenate([weather.velocity_m_s, column.velocity_m_s], axis=-1),
        np.concatenate([weather.variance_m2_s2, column.variance_m2_s2], axis=-1),
        np.where(leads, weather.label, column.label),
        weather.truth | {"edr": np.where(leads, motion.edr[:, 0], np.nan)},
    )


def _other_echo(rng: np.random.Generator, library: Library, radar: Radar, scan: Scan, levels: Levels) -> Echo:
    echo = Echo.nothing(scan.shape)
    for label, (name, scatterer) in enumerate(library.scatterers.items()):
        if name in library.signatures and (rng.random() < _OTHER_ECHO_SHARE or library.particles is None):
            allowed = scatterer.abundance(levels.temperature_c[0]) > 0
            cases = library.signatures[name]
            echo += paint_signature(rng, cases, label, radar, scan, allowed, Echo.nothing(scan.shape))
    return echo


def _weather(
    rng: np.random.Generator, library: Library, radar: Radar, scan: Scan, levels: Levels, motion: AirMotion
) -> Column:
    cases, spectral = library.particles, library.spectral
    assert cases is not None
    precipitation = draw_precipitation(rng, cases, scan, levels)
    levels = precipitation.levels
    label, case, z_hh = (values[:, 0] for values in choose_cases(rng, cases, scan, precipitation))
    group = np.array([library.scatterers[name].group or "" for name in cases.names])[label]
    case = np.where(group == "wet_snow", _melting_cases(rng, cases, levels, label, precipitation.dbz[:, 0]), case)
    case = spectral.kept[spectral.row[case]]
    power = _roughened(rng, np.einsum("lg,lgcs->gcs", z_hh, spectral.at(scan.fixed_angle_deg, case)))
    overlap = rng.uniform(0, _MOST_GATE_OVERLAP)
    power = convolve1d(power, [overlap, 1 - 2 * overlap, overlap], axis=0, mode="nearest")
    totals = np.einsum("lg,lgq->qg", z_hh, cases.additive[0, case])
    loss_db = 2e-3 * scan.gate_spacing_m * np.cumsum(totals[ADDITIVE.index("attenuation")])
    power *= (10 ** (-loss_db / 10)).astype(np.float32)[:, None, None]
    used = (power[:, 0] > _FAINTEST_LINE * power[:, 0].sum(axis=-1, keepdims=True)).any(axis=0)

    def share_of(*groups: str) -> Array:
        return (z_hh * np.isin(group, groups)).sum(axis=0)[:, None] / (z_hh.sum(axis=0)[:, None] + 1e-20)

    velocity_m_s, variance_m2_s2 = _lines(
        rng, radar, scan, motion, used, frozen=share_of("dry_ice", "graupel", "wet_snow"), melting=share_of("wet_snow")
    )
    leader = ((label[:, None] == label) * z_hh).sum(axis=1).argmax(axis=0), np.arange(scan.shape[1])
    truth = {
        "water_content_g_m3": totals[ADDITIVE.index("water")],
        "liquid_water_g_m3": totals[ADDITIVE.index("liquid_water")],
        "median_diameter_mm": cases.median_diameter_mm[case[leader]],
        "approximated": cases.approximated[case].any(axis=0),
    }
    return Column(power[..., used], velocity_m_s, variance_m2_s2, label[leader], truth)


def _roughened(rng: np.random.Generator, power: Array) -> Array:
    """Wind sorts falling particles by size, so a real distribution has humps that no gamma law has.

    A model that had never seen them would take them for turbulence.
    """
    humps = smooth_field(rng, power[:, 0].shape, rng.uniform(2, 10), log_uniform(rng, 3, 12))
    rough = power * np.exp(rng.uniform(0.1, 0.7) * humps, dtype=np.float32)[:, None]
    return rough * (power[:, :1].sum(axis=-1) / (rough[:, :1].sum(axis=-1) + 1e-30))[..., None]


def _lines(
    rng: np.random.Generator, radar: Radar, scan: Scan, motion: AirMotion, used: Array, *, frozen: Array, melting: Array
) -> tuple[Array, Array]:
    """The mean and variance of the velocity at each (gate, used fall speed), given the shares of ice in the echo."""
    elevation_deg = scan.fixed_angle_deg
    # A class has one law of fall speed, but air density varies, and ice falls faster or slower with its riming.
    departure = np.exp((0.02 + 0.13 * frozen**4) * _along(rng, scan, 1000, 4000)[:, None])
    height_m = beam_height_m(scan.range_m, np.array(elevation_deg)) + radar.altitude_m
    factor = departure * altitude_factor(height_m)[:, None]
    speed_m_s, upward = factor * SPEEDS_M_S[used], np.sin(np.radians(elevation_deg))
    turbulent = motion.edr**2 * motion.volume.factor * drag_variance_ratio(speed_m_s, motion.volume, elevation_deg)
    # Drops of one size oscillate, ice has many shapes, and melting snow is at every stage.
    spread = rng.uniform(0, 0.025) + rng.uniform(0, 0.12) * frozen + rng.uniform(0.05, 0.3) * melting**2
    variance = turbulent + (spread * speed_m_s * upward) ** 2 + motion.other_variance_m2_s2
    merging = (factor * np.gradient(SPEEDS_M_S)[used] * upward / 2) ** 2  # any narrower, and lines would show
    return motion.velocity_m_s - speed_m_s * upward, np.maximum(variance, merging)


def _melting_cases(rng: np.random.Generator, cases: Cases, levels: Levels, label: Array, dbz: Array) -> Array:
    """Cases that fall ever faster on their way down through the melting layer."""
    near = cases.near_dbz[label, step_of(DBZ_STEPS, dbz)]
    by_speed = np.take_along_axis(near, np.argsort(cases.additive[0, near, ADDITIVE.index("fall_speed")], -1), -1)
    progress = ndtr(3 * (levels.warmest_above_c[:, 0] / _MELTED_C - 0.5) + rng.normal(0, 0.4, label.shape))
    rank = np.minimum(progress * CASES_PER_STEP, CASES_PER_STEP - 1).astype(np.intp)
    return np.take_along_axis(by_speed, rank[..., None], -1)[..., 0]


def _along(rng: np.random.Generator, scan: Scan, shortest_m: float, longest_m: float) -> Array:
    return smooth_field(rng, scan.shape, 0, log_uniform(rng, shortest_m, longest_m) / scan.gate_spacing_m)[0]
