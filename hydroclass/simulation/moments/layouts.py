"""Where echo that is not weather lies. Each layout gives the reflectivity on a scan and on those around it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan, beam_height_m
from hydroclass.physics.constants import EFFECTIVE_EARTH_RADIUS_M
from hydroclass.plugin.scatterer import Layout
from hydroclass.simulation.environment import BEAM_SIGMA
from hydroclass.simulation.moments.circle import Variety
from hydroclass.simulation.random_fields import field_of_size, log_uniform, smooth_field, weather_field

NO_ECHO_DBZ = -200.0

Case = Mapping[str, float]

_BEAM_THIRDS = np.array([-0.97, 0.0, 0.97], np.float32)[:, None, None, None]  # their middles, in deviations


@dataclass(frozen=True, eq=False)
class View:
    """Arrays broadcast to (tilt, ray, gate). The scan comes first, then those around it. Heights are over the radar."""

    scan: Scan
    beam_deg: float
    elevation_deg: Array
    range_m: Array
    height_m: Array

    @classmethod
    def of(cls, radar: Radar, scans: Sequence[Scan]) -> "View":
        assert radar.beam_width_deg is not None
        elevation_deg = np.array([scan.elevation_deg for scan in scans], np.float32)[:, :, None]
        range_m = np.array([scan.range_m for scan in scans], np.float32)[:, None]
        return cls(scans[0], radar.beam_width_deg, elevation_deg, range_m, beam_height_m(range_m, elevation_deg))

    @property
    def sigma_m(self) -> Array:
        """The beam's vertical spread."""
        return (
            self.range_m * np.cos(np.radians(self.elevation_deg)) * np.float32(np.radians(self.beam_deg) * BEAM_SIGMA)
        )

    @property
    def raised_deg(self) -> Array:
        """How far each tilt is above the scan."""
        return self.elevation_deg - self.elevation_deg[0]

    @property
    def overhead_loss_db(self) -> Array:
        """For what stands on the ground, to which a beam that points up turns only its farthest sidelobes."""
        return np.sin(np.radians(self.elevation_deg)) ** 2 * 45 * np.log10(1 + self.range_m / 150)

    def gain_db(self, target_deg: float | Array, sidelobe_db: float) -> Array:
        """Two-way, toward something that fills the view below an angle."""
        off_deg = np.maximum(self.elevation_deg - target_deg, 0)
        # Sidelobes meet the ground near the radar only.
        beside_db = sidelobe_db - 6 * np.log10(1 + off_deg) - 25 * np.log10(np.maximum(self.range_m / 8000, 1))
        return np.maximum(-24 * (off_deg / self.beam_deg) ** 2, beside_db)


def _patches(rng: np.random.Generator, case: Case, view: View) -> Array:
    """From a tornado's ball of debris to a plume, over so much of a scene that a prior of 1 matches rain's gates."""
    depth = weather_field(rng, view.scan, log_uniform(rng, 300, 10_000)) - rng.uniform(0.1, 1.5)
    inside = (depth > 0) & (view.height_m - view.sigma_m < case["highest_m"])
    return np.where(inside, np.minimum(15 * depth - 4, 1) + 2 * smooth_field(rng, view.scan.shape, 6, 25), NO_ECHO_DBZ)


def _layer(rng: np.random.Generator, case: Case, view: View) -> Array:
    """Even over many kilometres, thinning upward to a top, and at times lifted off the ground."""
    top_m = min(case["highest_m"], 20_000) * np.exp(0.1 * field_of_size(rng, view.scan, 8000), dtype=np.float32)
    base_m = top_m * rng.uniform(0.3, 0.9) if rng.random() < 0.2 else -np.inf
    height_m = view.height_m + _BEAM_THIRDS * view.sigma_m
    outside_m = np.maximum(np.maximum(height_m - top_m, base_m - height_m), 0)
    rise_db = rng.triangular(-22, -8, 10)  # up to the top
    profile_db = rise_db * np.minimum(height_m, top_m) / top_m - max(rise_db, 0)
    profile_db -= outside_m / np.float32(log_uniform(rng, 6, 70))
    beam_db = 10 * np.log10(np.exp(np.maximum(profile_db, -150) * np.float32(np.log(10) / 10)).mean(0))
    broad, fine = (field_of_size(rng, view.scan, log_uniform(rng, *sizes_m)) for sizes_m in ((4e3, 3e4), (400, 2500)))
    # Land and water, and a clutter filter, make the nearer part another.
    nearer_db = rng.normal(0, 4) * (view.range_m < view.range_m[0])
    return beam_db + nearer_db + rng.uniform(0.5, 5) * broad + rng.triangular(0, 0, 3) * fine


def _swarm(rng: np.random.Generator, case: Case, view: View) -> Array:
    """A layer of single animals. A beam of some metres holds one now and then, and shows them as spikes."""
    volume_m3 = (view.range_m * np.radians(view.beam_deg)) ** 2 * view.scan.gate_spacing_m
    count = np.broadcast_to(np.maximum(volume_m3, 1) * log_uniform(rng, 1e-5, 1e-3), view.height_m.shape)
    return _layer(rng, case, view) + 10 * np.log10(rng.gamma(count) / np.maximum(count, 0.3) + 1e-12, dtype=np.float32)


def _ground(rng: np.random.Generator, case: Case, view: View) -> Array:
    """Land up to the horizon, hills beyond it, and far patches where a duct bends the beam down."""
    relief = field_of_size(rng, view.scan, log_uniform(rng, 300, 5000))
    bulge_m = view.range_m**2 / (2 * EFFECTIVE_EARTH_RADIUS_M)
    in_sight = (bulge_m < case["highest_m"] * (1 + 0.3 * relief)) & (relief > rng.uniform(-2.5, 1.3))
    skyline_deg = rng.uniform(-0.3, 0.3) + rng.exponential(0.5) * np.maximum(1 + 0.5 * relief, 0)
    # Buildings and masts near the radar come in through the sidelobes at any elevation.
    near_db = -rng.uniform(5, 20) * np.log10(np.minimum(view.range_m / 10_000, 1))
    dbz = view.gain_db(skyline_deg, rng.uniform(-60, -35)) + rng.uniform(2, 10) * (relief - 0.5) + near_db
    return np.where(in_sight, dbz, NO_ECHO_DBZ)


def _sea(rng: np.random.Generator, case: Case, view: View) -> Array:
    """Smooth, and fading steadily toward the horizon, or slowly in a duct."""
    range_km = np.maximum(view.range_m / 1000, 1)
    dbz = -log_uniform(rng, 0.3, 2.5) * range_km + rng.uniform(0.5, 3) * field_of_size(rng, view.scan, 8000)
    dbz = dbz + view.gain_db(rng.uniform(-0.2, 0.5), rng.uniform(-45, -25)) - 2 * view.elevation_deg
    ashore = smooth_field(rng, (view.scan.shape[0], 1), 3, 0) > rng.uniform(0.5, 4)
    return np.where(ashore, NO_ECHO_DBZ, dbz)


def _spokes(rng: np.random.Generator, case: Case, view: View) -> Array:
    """A transmitter shows in the rays that point at it, singly or as a fan, steadily or in bursts."""
    shape, step_deg = view.scan.shape, view.scan.ray_spacing_deg or 1.0
    narrow, broad = (
        smooth_field(rng, (shape[0], 1), min(log_uniform(rng, *span_deg) / step_deg, 6), 0)
        for span_deg in ((0.15, 1.3), (1.5, 5))
    )
    blend = rng.uniform(0, 1.1)
    aim = np.cos(blend) * narrow + np.sin(blend) * broad
    cut = min(rng.uniform(-1.2, 1.8), aim.max() - 0.3)
    dbz = rng.uniform(1, 13) * np.minimum(aim - cut - 0.7, rng.uniform(-0.3, 1)) - rng.uniform(0, 25) * view.raised_deg
    dbz -= np.minimum(view.elevation_deg, 10)  # nearly all of them stand on the ground
    # Packets that keep time with the radar's pulses fall at the same ranges in neighbouring rays.
    bursts = smooth_field(rng, shape, rng.choice([0, rng.uniform(0, 4)]), log_uniform(rng, 0.3, 20))
    dbz = dbz + rng.uniform(0, 4) * smooth_field(rng, shape, rng.uniform(0, 1.2), log_uniform(rng, 2, 25))
    is_nearer = view.range_m[..., :1] < view.range_m[0, :, :1]
    bursts = bursts + is_nearer * rng.uniform(0, 1.2) * rng.normal(0.3, 1, (shape[0], 1))
    return np.where((aim > cut) & (bursts < rng.uniform(-1, 2.3)), dbz - rng.uniform(0, 3) * bursts, NO_ECHO_DBZ)


def _ring(rng: np.random.Generator, case: Case, view: View) -> Array:
    """A signal that the radar injects at one range, often the last."""
    gates, length = view.scan.shape[1], round(log_uniform(rng, 1, 24))
    first = gates - length if rng.random() < 0.5 else rng.integers(gates - length + 1)
    inside = (np.arange(gates) >= first) & (np.arange(gates) < first + length)
    return np.where(inside & (view.range_m >= view.range_m[0]), np.zeros_like(view.height_m), NO_ECHO_DBZ)


def _specks(rng: np.random.Generator, case: Case, view: View) -> Array:
    """Lone gates or small clumps, from very few to most, and often in a band of ranges."""
    shape = view.scan.shape
    cut = rng.uniform(-2.9, 0.3) + rng.uniform(0, 1.5) * smooth_field(rng, (1, shape[1]), 0, log_uniform(rng, 6, 30))
    if "snr_db" in case and rng.random() < 0.06:  # a file without a threshold, whose floor is taken for one
        return np.full((len(view.height_m), *shape), 3 - case["snr_db"])
    cut = np.minimum(cut, 0.65)
    cut = cut - rng.choice([0, 4]) * (view.range_m < view.range_m[0])
    sizes = rng.triangular(0, 0, 1.8), rng.triangular(0, 0, 3.5)
    inside = np.array([smooth_field(rng, shape, *sizes) for _ in view.height_m]) < cut
    beside_db = -50 * case["stationary"] * np.sin(np.radians(view.elevation_deg)) ** 2  # no mast stands overhead
    return np.where(inside & (view.height_m - view.sigma_m < case["highest_m"]), beside_db, NO_ECHO_DBZ)


def _wedges(rng: np.random.Generator, case: Case, view: View) -> Array:
    """Storms beyond the unambiguous range keep their length and their angle, and only low beams meet them."""
    scan = view.scan
    storms = smooth_field(
        rng,
        scan.shape,
        min(rng.uniform(0.8, 3) / (scan.ray_spacing_deg or 1.0), 8),
        min(rng.uniform(6000, 25_000) / scan.gate_spacing_m, 150),
    )
    # They stand at least twice as far off as they seem, where the earth's curve lifts even a level beam over them.
    over_tops_deg = np.maximum(view.elevation_deg - rng.uniform(0, 1.8) + 3 * (view.range_m / 250e3) ** 3, 0)
    elsewhere = view.range_m < view.range_m[0]
    return rng.uniform(8, 16) * np.minimum(storms - 1, 0.5) - 25 * over_tops_deg - rng.uniform(0, 40) * elsewhere


def _aloft(rng: np.random.Generator, case: Case, view: View) -> Array:
    """Solid, in patches or all over, where the whole beam has left the troposphere."""
    depth = weather_field(rng, view.scan, log_uniform(rng, 2000, 20_000)) + rng.uniform(-0.5, 4)
    inside = (depth > 0) & (view.height_m - view.sigma_m > rng.uniform(16_000, 19_000))
    outward_db = rng.uniform(0, 20) * np.log10(np.maximum(view.range_m, 1) / view.range_m[0].mean())
    return np.where(inside, rng.triangular(0, 0, 8) * (np.minimum(depth, 2) - 2) - outward_db, NO_ECHO_DBZ)


@dataclass(frozen=True)
class Pattern:
    """All that a layout decides."""

    relative_db: Callable[[np.random.Generator, Case, View], Array]  # to add to the case's own reflectivity
    variety: Variety
    # From this fraction of the weather's power on, the other echo names a gate. Rough echo spoils the moments early.
    spoiling_ratio: float = 0.15
    share_in_weather: float = 1.0  # of its usual rate
    share_in_clear: float = 1.0
    follows_rays: bool = False  # so that the nearer part has the same pattern
    is_airborne: bool = False  # and so kept down by precipitation
    is_filtered: bool = False  # by the radar, where there is weather to keep


_EVEN = Variety(spread_db=(0.5, 4), gaps=(-7, -0.5))
LAYOUTS: dict[Layout, Pattern] = {
    # Alone in a scene it takes all the rows, and would be learned as echo of the clear sky.
    "patches": Pattern(_patches, Variety((2, 8), (1, 4)), 1.0, share_in_clear=0.25),
    "layer": Pattern(_layer, _EVEN, 1.0, is_airborne=True),
    "swarm": Pattern(_swarm, _EVEN, 0.4, is_airborne=True),
    "ground": Pattern(_ground, Variety((1, 9), (-4, 3)), is_filtered=True),
    "sea": Pattern(_sea, Variety((1, 6), (-1, 2)), 0.7, follows_rays=True),
    # At their usual rate, weather would be striped more often than it is.
    "spokes": Pattern(_spokes, Variety((1, 7), (-1, 4)), 0.5, share_in_weather=0.35, follows_rays=True),
    "ring": Pattern(_ring, Variety((0, 0.3), (-9, -5))),
    "specks": Pattern(_specks, Variety((0, 2), (-5, 2))),
    "wedges": Pattern(_wedges, Variety((2, 8), (0, 4)), 1.0),
    "aloft": Pattern(_aloft, Variety((0, 6), (-7, 3)), 1.0),
}
