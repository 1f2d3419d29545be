"""The class model's near view: each moment at the gate, its mean nearby, its texture, and the setting.

Long-tailed quantities are compressed, so that a small network resolves the range where classes differ.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from hydroclass import Feature, Gates
from hydroclass.toolkit import LAPSE_K_PER_M, Array
from hydroclass_builtin.class_features.scales import arcsinh, log1p

_NEAR_M = 500.0  # half a window: small enough to keep a hail core
_TEXTURE_M = 1000.0
_AROUND_M = 4000.0
_USUAL_BEAM_DEG = 1.0


def near(gates: Gates, values: Array) -> Array:
    return gates.neighbours.mean(values, gates.gates_within(_NEAR_M), 1)


def around(gates: Gates, values: Array) -> Array:
    return gates.neighbours.mean(values, gates.gates_within(_AROUND_M), 1)


def roughness(gates: Gates, step: Array) -> Array:
    """The mean size of gate-to-gate steps. Unlike a standard deviation it is little moved by lone spikes."""
    return gates.neighbours.mean(np.abs(step), min(gates.gates_within(_TEXTURE_M), 8), 1, least=2)


def step_along(gates: Gates, values: Array) -> Array:
    return gates.neighbours.shifted(values, gates=1) - values


def zdr(gates: Gates) -> Array:
    return arcsinh(np.clip(gates["ZDR"], -7.5, 7.5))  # many radars clip near 8 dB


def decorrelation(gates: Gates) -> Array:
    """Zero at a correlation of 0.99 and rising as it falls. Noise correction can push it past 1."""
    return np.log((1.02 - np.minimum(gates["RHOHV"], 1.0)) / 0.03)


def dbz_step(gates: Gates) -> Array:
    return step_along(gates, gates["DBZH"])


def zdr_step(gates: Gates) -> Array:
    return step_along(gates, gates.once(zdr))


def dbz_texture(gates: Gates) -> Array:
    return log1p(roughness(gates, gates.once(dbz_step)))


def dbz_slope(gates: Gates) -> Array:
    """The part of the texture that runs one way, as on the flank of a storm and not in speckle."""
    return log1p(np.abs(gates.neighbours.mean(gates.once(dbz_step), min(gates.gates_within(_TEXTURE_M), 8), 1)))


def phase_texture(gates: Gates) -> Array:
    step = step_along(gates, gates["PHIDP"])
    return log1p(roughness(gates, step - 180 * np.rint(step / 180)))


def echo_cover(gates: Gates) -> Array:
    reach = min(gates.gates_within(_TEXTURE_M), 8)
    if gates.scan.mode == "table":
        return np.full(len(gates), np.nan)
    return gates.neighbours.sum(np.ones(len(gates), np.float32), reach, 1) / (3 * (2 * reach + 1))


def beam_depth_k(gates: Gates) -> Array:
    """The spread of temperatures within the half-power beam."""
    width = np.float32(np.radians(gates.radar.beam_width_deg or _USUAL_BEAM_DEG))
    return log1p(gates.range_m * np.cos(np.radians(gates.elevation_deg)) * width * LAPSE_K_PER_M)


def height_above_radar(gates: Gates) -> Array:
    return log1p(np.maximum(gates.height_m - (gates.radar.altitude_m or 0.0), 0) / 300)


def gate_speed(gates: Gates) -> Array:
    """A mast stands still among insects or rain that move, which the mean nearby hides."""
    return np.tanh(np.abs(gates["VRADH"]) / 0.5)


def fall_speed(gates: Gates) -> Array:
    """Only a beam near the zenith tells fall from wind. What seems to rise fast is taken to be aliased."""
    is_steep = np.abs(gates.elevation_deg - 90) < 5
    if not is_steep.any():
        return np.full(len(gates), np.nan, np.float32)
    rising_m_s, nyquist_m_s = gates["VRADH"], gates.radar.nyquist_m_s or np.inf
    falling_m_s = np.where(rising_m_s > 0.4 * nyquist_m_s, 2 * nyquist_m_s - rising_m_s, -rising_m_s)
    return np.where(is_steep, np.clip(falling_m_s, -5, 20), np.nan)


def _known(gates: Gates, compute: Callable[[Gates], Array]) -> Array:
    return np.isfinite(gates.once(compute))


def with_flag(name: str, compute: Callable[[Gates], Array], units: str, *needs: str, fill: float = 0) -> list[Feature]:
    """A feature, and a second one that says whether it has a value."""
    return [
        Feature(name=name, compute=lambda gates: gates.once(compute), units=units, needs=needs, fill=fill),
        Feature(name=f"has_{name}", compute=partial(_known, compute=compute), needs=needs),
    ]


def _reflectivity_features() -> list[Feature]:
    feature = partial(Feature, needs=("DBZH",), units="dBZ", fill=20.0)
    return [
        *with_flag("dbz_gate", lambda gates: gates["DBZH"], "dBZ", "DBZH", fill=20),
        feature(name="dbz_near", compute=lambda gates: near(gates, gates["DBZH"])),
        feature(name="dbz_around", compute=lambda gates: around(gates, gates["DBZH"])),
        *with_flag("dbz_texture", dbz_texture, "log dB", "DBZH", fill=1),
        Feature(name="dbz_slope", compute=dbz_slope, units="log dB", needs=("DBZH",)),
        *with_flag("signal_db", lambda gates: np.clip(gates["SNRH"], -10, 35), "dB", "SNRH", fill=25),
        Feature(name="echo_cover", compute=echo_cover, fill=1.0),
    ]


def _polarimetric_features() -> list[Feature]:
    def texture_of(step: Callable[[Gates], Array]) -> Callable[[Gates], Array]:
        return lambda gates: np.sqrt(roughness(gates, gates.once(step)))

    def decorrelation_step(gates: Gates) -> Array:
        return step_along(gates, gates.once(decorrelation))

    return [
        *with_flag("zdr_gate", zdr, "asinh dB", "ZDR"),
        Feature(name="zdr_near", compute=lambda gates: near(gates, gates.once(zdr)), needs=("ZDR",)),
        Feature(name="zdr_texture", compute=texture_of(zdr_step), needs=("ZDR",), fill=0.5),
        *with_flag("decorrelation", decorrelation, "1", "RHOHV"),
        Feature(
            name="decorrelation_near", compute=lambda gates: near(gates, gates.once(decorrelation)), needs=("RHOHV",)
        ),
        Feature(
            name="decorrelation_around",
            compute=lambda gates: around(gates, gates.once(decorrelation)),
            needs=("RHOHV",),
        ),
        Feature(name="decorrelation_texture", compute=texture_of(decorrelation_step), needs=("RHOHV",), fill=0.5),
        *with_flag("kdp_gate", lambda gates: arcsinh(2 * np.clip(gates["KDP"], -2, 20)), "asinh °/km", "KDP"),
        *with_flag("phase_texture", phase_texture, "log degrees", "PHIDP", fill=1.5),
        *with_flag("ldr_gate", lambda gates: np.clip(gates["LDR"], -35, 0), "dB", "LDR", fill=-25),
        Feature(name="path_attenuation", compute=lambda gates: log1p(gates["PIA"]), units="log dB", needs=("PHIDP",)),
    ]


def _doppler_features() -> list[Feature]:
    return [
        *with_flag(
            "radial_speed", lambda gates: np.tanh(near(gates, np.abs(gates["VRADH"])) / 2), "1", "VRADH", fill=1
        ),
        Feature(name="gate_speed", compute=gate_speed, needs=("VRADH",), fill=1.0),
        *with_flag("fall_speed", fall_speed, "m/s", "VRADH"),
    ]


def _setting_features() -> list[Feature]:
    feature = partial(Feature, needs=("TEMP",))
    return [
        *with_flag("air_temperature", lambda gates: np.clip(gates["TEMP"], -60, 30), "°C", "TEMP"),
        feature(name="melting_side", compute=lambda gates: np.tanh((gates["TEMP"] - 1.5) / 4)),
        feature(
            name="melting_side_aloft",
            compute=lambda gates: np.tanh((np.fmax(gates["TEMP_ALOFT"], gates["TEMP"]) - 1.5) / 4),
        ),
        feature(name="temperature_doubt", compute=lambda gates: log1p(gates["TEMP_SIGMA"]), fill=1.0),
        Feature(name="beam_depth", compute=beam_depth_k, units="log K", fill=1.5),
        Feature(name="steepness", compute=lambda gates: np.sin(np.radians(gates.elevation_deg)) ** 2),
        *with_flag("height_above_radar", height_above_radar, "1", fill=2),
    ]


def local_features() -> list[Feature]:
    return [*_reflectivity_features(), *_polarimetric_features(), *_doppler_features(), *_setting_features()]
