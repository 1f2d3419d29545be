"""Small made-up volumes with results, for the tests of writing."""

import numpy as np

from hydroclass.core.gates import Gates
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan
from hydroclass.core.volume import Volume

RADAR = Radar(
    frequency_ghz=5.6,
    beam_width_deg=0.95,
    nyquist_m_s=16.0,
    pulse_count=48,
    range_resolution_m=125.0,
    rotation_deg_s=18.0,
    noise_dbz_at_1km=-40.0,
    latitude_deg=47.5,
    longitude_deg=-8.25,
    altitude_m=410.0,
)
LEGENDS = {"HCLASS": {2: "rain", 6: "wet_snow", 9: "small_hail", 254: "ice_pellets"}}
START = np.datetime64("2024-05-06T07:08:09", "ns")


def sweep(mode="ppi", angle=0.5, rays=36, gates=40, spacing_m=250.0, first_m=None, start=START, seed=0):
    """Echo in half of the gates, with values that tell each gate from the others."""
    start = start + np.timedelta64(round(angle * 40), "s")
    rng = np.random.default_rng(seed)
    fixed, steps = np.full(rays, angle, np.float32), np.arange(rays, dtype=np.float32)
    azimuth, elevation = {
        "ppi": ((steps + 0.25) * 360 / rays, fixed),
        "rhi": (fixed, 1 + steps * 60 / rays),
        "zenith": (0 * fixed, fixed),
    }[mode]
    scan = Scan(
        mode=mode,
        fixed_angle_deg=angle,
        azimuth_deg=azimuth,
        elevation_deg=elevation,
        time=start + np.roll(np.arange(rays), 7 * (mode == "ppi")) * np.timedelta64(50, "ms"),
        range_m=((spacing_m / 2 if first_m is None else first_m) + spacing_m * np.arange(gates)).astype(np.float32),
    )
    ray, gate = np.nonzero(rng.random(scan.shape) < 0.5)
    limits = {"DBZH": (10, 55), "ZDR": (0, 3), "RHOHV": (0.95, 1), "TEMP": (-30, 20), "HCLASS_PROB": (0, 1)}
    fields = {name: rng.uniform(*limit, len(ray)).astype(np.float32) for name, limit in limits.items()}
    fields["ZDR"][::5] = np.nan
    fields["EPSILON"] = (10 ** rng.uniform(-6, -1, len(ray))).astype(np.float32)
    fields["HCLASS"] = rng.choice([0, *LEGENDS["HCLASS"]], len(ray)).astype(np.uint8)
    return Gates(scan, RADAR, ray, gate, fields)


def volume(*sweeps):
    attributes = {"hydroclass_notes": "freezing level: 3000 m, 0 °C\nband: C"}
    return Volume(sweeps=list(sweeps or [sweep()]), name="Sürgavere", legends=LEGENDS, attributes=attributes)
