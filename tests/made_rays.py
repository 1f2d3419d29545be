"""Rays through rain with known KDP, for the tests and the benchmark of phase processing."""

from dataclasses import dataclass

import numpy as np
from made_sweeps import ALL_RAIN, make_scan, make_sweep, prepared

from hydroclass.core.radar import TYPICAL_FREQUENCY_GHZ
from hydroclass.core.scan import Scan

KDP_CASES = {
    "S band": {"band": "S"},
    "S band, hail": {"band": "S", "hail": True},
    "S band, clutter and gaps": {"band": "S", "spoiled": True},
    "S band, 1000 m gates": {"band": "S", "spacing_m": 1000},
    "C band, δ up to 8°": {"band": "C", "delta_deg": 8},
    "C band, 6° of noise": {"band": "C", "noise_deg": 6},
    "C band, 500 m gates": {"band": "C", "spacing_m": 500},
    "C band, δ, hail, clutter and gaps": {"band": "C", "delta_deg": 8, "hail": True, "spoiled": True},
    "C band, Z the same everywhere": {"band": "C", "flat": True},
    "X band, 1.5° of noise": {"band": "X", "noise_deg": 1.5},
    "X band, 100 m gates, δ up to 6°": {"band": "X", "spacing_m": 100, "delta_deg": 6},
    "X band, 50 m gates": {"band": "X", "spacing_m": 50},
}


@dataclass
class Rays:
    band: str
    scan: Scan
    grids: dict
    kdp: np.ndarray
    true_dbz: np.ndarray


def rain_rays(
    band="C", spacing_m=250.0, noise_deg=3.0, delta_deg=0.0, hail=False, spoiled=False, flat=False, rays=40, seed=0
):
    """60 km of rain with cells 1.5 to 12 km wide. Z is attenuated, and follows KDP loosely or, in hail, not.

    `delta_deg` is the largest backscatter phase. `spoiled` adds clutter and gaps. `flat` makes Z say nothing of KDP.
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
    if flat:
        grids["DBZH"] = np.full(scan.shape, 40.0)
    if spoiled:
        clutter = (bumps(3, (0.3, 1.5), (1, 1)) > 0.5) | (rng.random(scan.shape) < 0.01)
        grids["PHIDP"] += clutter * rng.uniform(-180, 180, scan.shape)
        grids["RHOHV"] = np.where(clutter, rng.uniform(0.4, 0.98, scan.shape), grids["RHOHV"])
        grids["DBZH"] += clutter * rng.uniform(0, 20, scan.shape)
        gap = bumps(2, (0.5, 3), (1, 1)) > 0.5
        grids = {name: np.where(gap, np.nan, grid) for name, grid in grids.items()}
    return Rays(band, scan, grids, kdp, true_dbz)


def our_kdp(rays):
    gates, _ = prepared(make_sweep(rays.scan, rays.grids, rays.band), **ALL_RAIN)
    return gates.grid(gates["KDP"])


def csu_kdp(rays, window_km):
    """CSU_RadarTools' estimate. Its filter needs an even number of gates, and at least four."""
    from csu_radartools.csu_kdp import calc_kdp_bringi

    spacing_m, bad = round(rays.scan.gate_spacing_m), -32768.0
    gates = 2 * max(2, round(window_km * 500 / spacing_m))
    kdp, _, _ = calc_kdp_bringi(
        dp=np.nan_to_num(rays.grids["PHIDP"], nan=bad),
        dz=np.nan_to_num(rays.grids["DBZH"], nan=bad),
        rng=np.broadcast_to(rays.scan.range_m / 1000, rays.scan.shape),
        gs=spacing_m,
        window=(gates + 0.01) * spacing_m / 1000,
    )
    return np.where(kdp == bad, np.nan, kdp)


def rmse(error):
    return np.sqrt(np.nanmean(np.square(error)))


def kdp_errors(case, windows_km):
    """Our error, and then CSU's with each window, at the gates where all have a value."""
    rays = rain_rays(**case)
    estimates = [our_kdp(rays), *(csu_kdp(rays, window_km) for window_km in windows_km)]
    common = np.isfinite(sum(estimates))
    return [rmse((kdp - rays.kdp)[common]) for kdp in estimates]
