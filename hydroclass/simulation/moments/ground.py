"""What the ground does to the weather in a low beam: shade, a filter's notch, and spoilt polarimetry."""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan
from hydroclass.simulation.moments.echo import Echo
from hydroclass.simulation.random_fields import log_uniform, smooth_field, speckle

_GRAZED_SHARE, _FILTERED_SHARE, _BLANKED_SHARE = 0.8, 0.5, 0.07
_GRAZED_RAIN_SHARE = 0.4  # less than of snow, since such rain is hard to tell from birds


def _is_low(radar: Radar, scan: Scan) -> Array:
    return (scan.elevation_deg < 1.5 * (radar.beam_width_deg or 1.0))[:, None]


def blockage_db(rng: np.random.Generator, radar: Radar, scan: Scan) -> Array:
    """Hills and masts shade some rays of a low beam, which leaves weather in spokes too.

    Toward a town the transmitter may be off, which gives any echo a straight edge.
    """
    rays = scan.shape[0]
    shade = smooth_field(rng, (rays, 1), log_uniform(rng, 0.4, 4), 0) - rng.uniform(0, 5)
    shade_db = np.maximum(shade, 0) * rng.uniform(2, 10)
    if scan.mode == "ppi" and rng.random() < _BLANKED_SHARE:
        shade_db[:: rng.choice([-1, 1])][: rng.integers(1, rays // 2 + 1)] = 99
    return _is_low(radar, scan) * shade_db


def over_ground(
    rng: np.random.Generator, moments: dict[str, Array], echo: Echo, radar: Radar, scan: Scan
) -> dict[str, Array]:
    if scan.mode == "ppi" and rng.random() < _FILTERED_SHARE:
        moments = moments | _filtered(rng, moments, echo, radar, scan)
    return moments | _grazed(rng, moments, echo, radar, scan) if rng.random() < _GRAZED_SHARE else moments


def _filtered(
    rng: np.random.Generator, moments: dict[str, Array], echo: Echo, radar: Radar, scan: Scan
) -> dict[str, Array]:
    """A clutter filter costs samples, which roughens all echo, and takes power from what moves across the beam."""
    reach_m = log_uniform(rng, 10e3, 100e3) * np.where(_is_low(radar, scan), 1, 0.4)
    acts = np.clip(1.5 - scan.range_m / reach_m, 0, 1) * ~(echo.stationary | echo.steady)
    notch = acts * np.exp(-0.5 * (np.nan_to_num(moments["VRADH"], nan=99) / rng.uniform(0.5, 2)) ** 2)
    roughness_db = (acts * rng.uniform(0, 3) + notch * rng.uniform(0, 3)) * min(300 / scan.gate_spacing_m, 1) ** 0.5
    change_db = roughness_db * speckle(rng, radar, scan) - notch * rng.uniform(0, 12)
    return {name: moments[name] + change_db for name in ("DBZH", "SNRH")}


def _grazed(
    rng: np.random.Generator, moments: dict[str, Array], echo: Echo, radar: Radar, scan: Scan
) -> dict[str, Array]:
    """Many radars filter Z and the velocity alone. The ground then spoils the polarimetry of weak weather far more."""
    is_dry, reach_m = echo["liquid_water"] < 0.02 * echo["water"], rng.uniform(50e3, 130e3)
    of_snow_dbz = rng.uniform(13, 25)
    of_rain_dbz = of_snow_dbz - 7 if rng.random() < _GRAZED_RAIN_SHARE else -np.inf
    strongest_dbz = np.where(echo["liquid_water"] < 0.5 * echo["water"], of_snow_dbz, of_rain_dbz)
    spoilt = np.clip(0.55 + 0.3 * smooth_field(rng, scan.shape, 5, 12), 0, 1) * rng.uniform(0.15, 0.7)
    spoilt += is_dry * rng.uniform(0, 0.35) * np.maximum(1 - 1.5 * scan.range_m / reach_m, 0)  # more ground in sight
    spoilt *= _is_low(radar, scan) * (scan.range_m < reach_m) * (echo["water"] > 0)
    spoilt *= np.clip((strongest_dbz - moments["DBZH"]) / 10, 0, 1)
    # The ground's power differs widely from gate to gate.
    spiky = spoilt * np.exp(rng.uniform(0, 0.8) * speckle(rng, radar, scan))
    phase_deg = rng.uniform(0, 160) + is_dry * rng.uniform(0, 60)
    unfiltered = is_dry * spoilt * rng.uniform(0, 1)
    left_db = 6 * unfiltered * speckle(rng, radar, scan)
    return {
        "DBZH": moments["DBZH"] + left_db,
        "SNRH": moments["SNRH"] + left_db,
        "VRADH": moments["VRADH"] + 4 * unfiltered * speckle(rng, radar, scan),
        "RHOHV": moments["RHOHV"] * np.abs(1 - spoilt * (1 + 0.3 * speckle(rng, radar, scan))),
        "PHIDP": moments["PHIDP"] + spiky * phase_deg * speckle(rng, radar, scan),
        "ZDR": moments["ZDR"] + spoilt * rng.uniform(-1, 4) + spiky * rng.uniform(0, 4) * speckle(rng, radar, scan),
    }
