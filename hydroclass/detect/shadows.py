"""Finds, from the weather itself, the azimuths on which something that no elevation model shows shades a low tilt."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.core.scan import beam_height_m
from hydroclass.core.volume import Volume
from hydroclass.physics.turbulence import TYPICAL_BEAM_WIDTH_DEG

SHADOWS_FOUND = "on some azimuths a low tilt reads far under the next, and is taken as shaded"

_HIGHEST_DEG, _SAME_ANGLE_DEG, _WIDEST_GAP_BEAMS = 4.0, 0.12, 2.5
_RING_M, _RINGS = 1000.0, 200
_NO_ECHO_DBZ = -30.0
_LEAST_DBZ, _HIGHEST_M = 15.0, 4000.0  # of echo in the tilt above, which seldom ends just beneath it
_PLAIN_LOSS_DB = 12.0  # more than a bright band adds, so that it needs no sides to compare with
_LEAST_LOSS_DB = 5.0
_SIDE_DEG = np.arange(2, 46)
_LEAST_SHARE, _FEWEST_RINGS = 0.75, 12


@dataclass(frozen=True, eq=False)
class Shadow:
    """On the tilts up to `elevation_deg`. For each degree of azimuth: from what range on, and how much is lost."""

    elevation_deg: float
    start_m: Array
    share: Array

    def falls_on(self, elevation_deg: float) -> bool:
        return elevation_deg <= self.elevation_deg + _SAME_ANGLE_DEG

    def share_at(self, azimuth_deg: Array, range_m: Array) -> Array:
        sector = _sector(azimuth_deg)
        return self.share[sector] * (range_m >= self.start_m[sector])


def shadows_in(volume: Volume, weather_codes: Collection[int]) -> list[Shadow]:
    """Each low tilt is held against the next. What shades a tilt also shades all beneath it."""
    widest_gap_deg = _WIDEST_GAP_BEAMS * (volume.radar.beam_width_deg or TYPICAL_BEAM_WIDTH_DEG)
    sweeps = [gates for gates in volume.sweeps if gates.scan.mode == "ppi" and "DBZH" in gates and "HCLASS" in gates]
    dbz: dict[float, Array] = {}
    for gates in sorted(sweeps, key=lambda gates: "ZDR" not in gates):
        tilt_deg = gates.scan.median_elevation_deg
        if tilt_deg < _HIGHEST_DEG + widest_gap_deg and all(abs(tilt_deg - other) > _SAME_ANGLE_DEG for other in dbz):
            dbz[tilt_deg] = _mean_dbz(gates, weather_codes)
    shadows = []
    for low_deg, high_deg in pairwise(sorted(dbz)):
        if low_deg < _HIGHEST_DEG and high_deg - low_deg <= widest_gap_deg:
            is_low = beam_height_m((np.arange(_RINGS) + 0.5) * _RING_M, np.array(high_deg)) <= _HIGHEST_M
            high_dbz = np.where((dbz[high_deg] >= _LEAST_DBZ) & is_low, dbz[high_deg], np.nan)
            if shadow := _shadow(low_deg, dbz[low_deg], high_dbz):
                shadows.append(shadow)
    return shadows


def with_shadows(gates: Gates, shadows: list[Shadow]) -> Gates:
    """BLOCKAGE takes in the shadows. They were found in corrected reflectivity, so they come on top of the ground's."""
    share = gates.fields.get("BLOCKAGE", np.zeros(len(gates), np.float32))
    for shadow in shadows:
        if gates.scan.mode == "ppi" and shadow.falls_on(gates.scan.median_elevation_deg):
            share = 1 - (1 - share) * (1 - shadow.share_at(gates.scan.azimuth_deg[gates.ray], gates.range_m))
    return gates.with_fields(BLOCKAGE=share)


def _sector(azimuth_deg: Array) -> Array:
    return np.floor(np.nan_to_num(azimuth_deg)).astype(np.intp) % 360


def _mean_dbz(gates: Gates, weather_codes: Collection[int]) -> Array:
    """By (degree, ring). NaN where nothing was measured, or where strong other echo may hide the weather."""
    scan, size = gates.scan, 360 * (_RINGS + 1)
    ring = np.clip(np.nan_to_num(scan.range_m) / _RING_M, 0, _RINGS).astype(np.intp)
    place = _sector(scan.azimuth_deg)[:, None] * (_RINGS + 1) + ring
    is_weather = np.isin(gates["HCLASS"], list(weather_codes)) & np.isfinite(gates["DBZH"])
    seen = ~gates.grid(~is_weather & (gates["DBZH"] >= _LEAST_DBZ), False)
    if scan.unseen is not None:
        seen &= ~scan.unseen
    count = np.bincount(place[seen], minlength=size)
    power = np.bincount(place[gates.ray, gates.gate][is_weather], 10 ** (gates["DBZH"][is_weather] / 10), size)
    mean = np.maximum(power / np.where(count > 0, count, np.nan), 10 ** (_NO_ECHO_DBZ / 10))
    dbz = (10 * np.log10(mean)).reshape(360, -1)[:, :-1].astype(np.float32)
    has_ray = count.reshape(360, -1).any(1)
    for turn in (1, -1):  # rays that are over a degree apart leave sectors without one
        borrows = ~has_ray & np.roll(has_ray, turn)
        dbz[borrows] = np.roll(dbz, turn, 0)[borrows]
    return dbz


def _shadow(elevation_deg: float, low_dbz: Array, high_dbz: Array) -> Shadow | None:
    loss_db = high_dbz - low_dbz
    is_tried, is_lost = np.isfinite(loss_db), loss_db >= _PLAIN_LOSS_DB
    is_plain = _is_steady(is_lost, is_tried)
    lost_db = np.where(is_plain[:, None] & is_lost, loss_db, np.nan)

    doubtful = np.flatnonzero(~is_plain & ((loss_db >= _LEAST_LOSS_DB).sum(1) >= _FEWEST_RINGS))
    excess_db = _against_sides_db(doubtful, loss_db, np.where(is_tried, low_dbz, np.nan))
    is_lost = excess_db >= _LEAST_LOSS_DB
    is_behind = np.logical_or.accumulate(is_lost, 1)
    is_lost &= _is_steady(is_lost, np.isfinite(excess_db) & is_behind)[:, None]
    lost_db[doubtful] = np.where(is_lost, excess_db, np.nan)
    if not (is_shaded := np.isfinite(lost_db).any(1)).any():
        return None
    start_m = np.where(is_shaded, np.isfinite(lost_db).argmax(1) * _RING_M, np.inf)
    return Shadow(elevation_deg, start_m, np.nan_to_num(1 - 10 ** (-_quantile(lost_db, 0.5) / 10)))


def _against_sides_db(sectors: Array, loss_db: Array, low_dbz: Array) -> Array:
    """By how much some sectors read lower than both of their sides, and than the tilt above does on those sides.

    A bright band or dry air beneath makes the upper tilt stronger on the sides too, and a storm aloft does not make
    the lower tilt weaker than its sides.
    """
    lows_db = []
    for turn in (1, -1):
        side = (sectors[:, None] + turn * _SIDE_DEG) % 360
        lows_db.append(loss_db[sectors] - np.maximum(_quantile(loss_db[side], 0.25), 0))
        lows_db.append(_quantile(low_dbz[side], 0.75) - low_dbz[sectors])
    return np.min(lows_db, axis=0)


def _is_steady(is_lost: Array, is_tried: Array) -> Array:
    lost = is_lost.sum(1)
    return (lost >= _FEWEST_RINGS) & (lost >= _LEAST_SHARE * is_tried.sum(1))


def _quantile(values: Array, share: float) -> Array:
    """Along the second axis, of the values that are known. `np.nanquantile` goes through the rows one by one."""
    place = (share * np.isfinite(values).sum(1, keepdims=True)).astype(np.intp)
    return np.take_along_axis(np.sort(values, 1), place, 1)[:, 0]
