"""Small sweeps with known answers, for the tests of preparation."""

from dataclasses import dataclass

import numpy as np

from hydroclass.core.gates import Gates
from hydroclass.core.radar import TYPICAL_FREQUENCY_GHZ, Radar
from hydroclass.core.scan import Scan
from hydroclass.core.volume import Volume
from hydroclass.prepare.pipeline import Preparation, prepare

ALL_RAIN = {"freezing_level_m": 9000.0, "zdr_offset_db": 0.0}


def make_scan(mode="ppi", rays=24, gates=160, spacing_m=250.0, start_m=0.0, elevation_deg=1.0):
    steps = np.arange(rays, dtype=float)
    elevations = {"ppi": np.full(rays, elevation_deg), "rhi": 0.5 + steps / 2, "zenith": np.full(rays, 90.0)}[mode]
    return Scan(
        mode=mode,
        fixed_angle_deg=elevations[0],
        azimuth_deg=steps if mode == "ppi" else np.zeros(rays),
        elevation_deg=elevations,
        time=np.datetime64("2021-07-20T12:00", "ns") + np.arange(rays) * np.timedelta64(1, "s"),
        range_m=start_m + spacing_m * (0.5 + np.arange(gates)),
    )


def make_sweep(scan, grids, band="S", **radar):
    """The gates where DBZH, or else the first field, has a value."""
    grids = {name: np.broadcast_to(grid, scan.shape).astype(np.float32) for name, grid in grids.items()}
    echo = np.isfinite(grids.get("DBZH", next(iter(grids.values()))))
    radar = Radar(**{"frequency_ghz": TYPICAL_FREQUENCY_GHZ[band], "altitude_m": 0.0} | radar)
    return Gates.from_grids(scan, radar, grids, echo)


def make_table(**columns):
    columns = {name: np.array(values, np.float32) for name, values in columns.items()}
    return Gates.from_columns(Radar(frequency_ghz=5.6), columns, len(next(iter(columns.values()))))


def prepared(gates, **options):
    """The prepared sweep, and its notes as one text."""
    volume = prepare(Volume(sweeps=[gates]), Preparation(**options))
    return volume.sweeps[0], "\n".join(f"{note.kind} {note}" for note in volume.notes)


@dataclass
class Rays:
    scan: Scan
    grids: dict
    kdp: np.ndarray
    true_dbz: np.ndarray


def rain_rays(band="C", spacing_m=250.0, noise_deg=3.0, delta_deg=0.0, hail=False, spoiled=False, rays=40, seed=0):
    """60 km of rain with cells 1.5 to 12 km wide. Z is attenuated, and follows KDP loosely or, in hail, not.

    `delta_deg` is the largest backscatter phase. `spoiled` adds clutter and gaps.
    """
    rng = np.random.default_rng(seed)
    scan = make_scan(rays=rays, gates=round(60_000 / spacing_m), spacing_m=spacing_m, start_m=5000.0)
    range_km = scan.range_m / 1000

    def bumps(count, widths_km, heights):
        shape = (count, rays, 1)
        distance = (range_km - rng.uniform(10, 60, shape)) / (rng.uniform(*widths_km, shape) / 2.355)
        return (rng.uniform(*heights, shape) * np.exp(-(distance**2) / 2)).sum(axis=0)

    kdp_at_s = 0.02 + bumps(3, (4, 12), (0, 0.5)) + bumps(2, (1.5, 8), (0.3, 3))
    kdp = kdp_at_s * TYPICAL_FREQUENCY_GHZ[band] / TYPICAL_FREQUENCY_GHZ["S"]
    dbz = 47 + 12 * np.log10(kdp_at_s) + bumps(12, (2, 8), (-4, 4))
    big_drops = np.clip((dbz - 40) / 15, 0, 1) ** 2
    stones = np.minimum(bumps(2, (2, 5), (0.5, 1)), 1) * hail
    rhohv = 0.99 - 0.02 * big_drops - 0.06 * stones
    error_deg = noise_deg * np.sqrt((1 - rhohv) / 0.015) * rng.normal(size=scan.shape)
    true_dbz = np.maximum(dbz, 62 * stones) + rng.normal(0, 1, scan.shape)
    path_deg = 2 * (np.cumsum(kdp, axis=1) - kdp / 2) * spacing_m / 1000
    db_per_deg = {"S": 0.02, "C": 0.08, "X": 0.28}[band] * rng.uniform(0.7, 1.3, (rays, 1))
    grids = {
        "DBZH": np.maximum(true_dbz - db_per_deg * path_deg, -15),
        "RHOHV": rhohv + rng.normal(0, 0.003, scan.shape),
        "PHIDP": path_deg + delta_deg * big_drops + error_deg,
    }
    if spoiled:
        clutter = (bumps(3, (0.3, 1.5), (1, 1)) > 0.5) | (rng.random(scan.shape) < 0.01)
        grids["PHIDP"] += clutter * rng.uniform(-180, 180, scan.shape)
        grids["RHOHV"] = np.where(clutter, rng.uniform(0.4, 0.98, scan.shape), grids["RHOHV"])
        grids["DBZH"] += clutter * rng.uniform(0, 20, scan.shape)
        gap = bumps(2, (0.5, 3), (1, 1)) > 0.5
        grids = {name: np.where(gap, np.nan, grid) for name, grid in grids.items()}
    return Rays(scan, grids, kdp, true_dbz)


def our_kdp(rays, band):
    gates, _ = prepared(make_sweep(rays.scan, rays.grids, band), **ALL_RAIN)
    return gates.grid(gates["KDP"])


def csu_kdp(rays, window_km):
    """CSU_RadarTools' estimate. Its filter needs an even number of gates."""
    from csu_radartools.csu_kdp import calc_kdp_bringi

    spacing_m, bad = round(rays.scan.gate_spacing_m), -32768.0
    gates = 2 * max(1, round(window_km * 500 / spacing_m))
    kdp, _, _ = calc_kdp_bringi(
        dp=np.nan_to_num(rays.grids["PHIDP"], nan=bad),
        dz=np.nan_to_num(rays.grids["DBZH"], nan=bad),
        rng=np.broadcast_to(rays.scan.range_m / 1000, rays.scan.shape),
        gs=spacing_m,
        window=(gates + 0.01) * spacing_m / 1000,
    )
    return np.where(kdp == bad, np.nan, kdp)
