"""The class model's knowledge of the place: the ground beneath each gate, as the radar sees it."""

from functools import lru_cache, partial

import numpy as np

from hydroclass import Feature, Gates
from hydroclass.physics.turbulence import TYPICAL_BEAM_WIDTH_DEG
from hydroclass.toolkit import EFFECTIVE_EARTH_RADIUS_M, Array, Ground
from hydroclass_builtin.class_features.scales import arcsinh, log1p

_AROUND_M = 4000.0  # about the error of a coast or a slope in the built-in ground


@lru_cache(maxsize=2)
def _landscape(ground: Ground, antenna_m: float) -> dict[str, Array]:
    """On the grid of the ground. All sweeps of a volume share it."""
    distance_m, rings = ground.distance_m.astype(np.float32), max(round(_AROUND_M / ground.step_m), 1)

    def before_and_behind(grid: Array) -> tuple[Array, Array]:
        padded = np.pad(grid.astype(np.float32), ((0, 0), (rings, rings)), "edge")
        return padded[:, : -2 * rings], padded[:, 2 * rings :]

    rise_m = ground.height_m.astype(np.float32) - np.float32(antenna_m)
    slope = rise_m / distance_m - distance_m / np.float32(2 * EFFECTIVE_EARTH_RADIUS_M)
    hidden_m = (np.maximum.accumulate(slope, axis=1) - slope) * distance_m
    before_m, behind_m = before_and_behind(rise_m)
    return {
        "rise_m": rise_m,
        "angle_deg": np.degrees(np.arctan(slope)),
        "ground_hidden": log1p(hidden_m / 30),
        "ground_rise": arcsinh(rise_m / 200),
        "ground_slope": arcsinh((behind_m - before_m) / np.float32(2 * rings * ground.step_m * 0.005)),
        "over_sea": (sum(before_and_behind(ground.sea)) + ground.sea) / 3,
    }


def _cell(gates: Gates) -> Array:
    assert gates.ground is not None
    ground, scan = gates.ground, gates.scan
    level = np.cos(np.radians(scan.elevation_deg))
    row = ground.sector_of(scan.azimuth_deg + 180 * (level < 0)) * ground.height_m.shape[1]
    if scan.mode == "ppi":
        return row.take(gates.ray) + ground.ring_of(scan.range_m * np.abs(level).mean()).take(gates.gate)
    return row.take(gates.ray) + ground.ring_of(gates.range_m * np.abs(level).take(gates.ray))


def _beneath(name: str, gates: Gates) -> Array:
    if gates.ground is None:
        return np.full(len(gates), np.nan, np.float32)
    return _landscape(gates.ground, gates.radar.altitude_m or 0.0)[name].take(gates.once(_cell))


def _clearance(gates: Gates) -> Array:
    """In beam widths. The main lobe lights the ground up to about 1.5, and the sidelobes beyond."""
    width_deg = np.float32(gates.radar.beam_width_deg or TYPICAL_BEAM_WIDTH_DEG)
    return arcsinh((gates.elevation_deg - _beneath("angle_deg", gates)) / width_deg)


def _height_above_ground(gates: Gates) -> Array:
    return arcsinh((gates.height_m - np.float32(gates.radar.altitude_m or 0.0) - _beneath("rise_m", gates)) / 300)


def place_features() -> list[Feature]:
    fills = {"ground_hidden": 2.0, "ground_rise": 0.0, "ground_slope": 0.0, "over_sea": 0.2}
    return [
        Feature(name="has_ground", compute=lambda gates: np.full(len(gates), gates.ground is not None)),
        Feature(name="clearance", compute=_clearance, units="asinh beam widths", fill=1.5),
        Feature(name="height_above_ground", compute=_height_above_ground, fill=2.0),
        *(Feature(name=name, compute=partial(_beneath, name), fill=fill) for name, fill in fills.items()),
    ]
