"""Attenuation of Z and ZDR by rain, in proportion to the phase that the rain has shifted."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.core.notes import Notes
from hydroclass.prepare.runs import Runs
from hydroclass.prepare.samples import sample

RAIN_PHASE = "RAIN_PHASE"  # a working field, in degrees
_ATTENUATED = ("DBZH", "ZDR")


@dataclass(frozen=True)
class Loss:
    """Two-way losses in dB for each degree of phase. Big drops and melting hail add up to `extra_zdr`."""

    z: float
    zdr: float
    extra_zdr: float
    least_dbz_at_unit_kdp: float  # some 10 dB under the usual Z of rain with 1 °/km


LOSSES = {"S": Loss(0.02, 0.004, 0.0, 36.0), "C": Loss(0.08, 0.02, 0.08, 32.0), "X": Loss(0.28, 0.045, 0.03, 28.0)}
_LARGEST_PIA_DB = 30.0
_LARGEST_ZDR_LOSS_DB = 9.0
_EXTRA_Z_PER_ZDR = 2.0
_DB_PER_KDP_DECADE = 12.0
_MELTING_C = (-3.0, 0.0)
_CORE_DBZ = (38.0, 45.0)  # in cold echo this strong, it is supercooled rain that shifts the phase
_SHADOW_DEG = 15.0
_LEAST_ZDR_DB = 0.1  # of precipitation, on average over kilometres
_RAY_WEIGHTS = (0.02, 0.02, 0.02, 1.0, 0.02, 0.02, 0.02)  # neighbours decide where ZDR has run off its scale
_LEAST_GATES_TO_COMPARE = 2000
_TOPIC = "attenuation"


def with_rain_phase(gates: Gates, kdp: Array) -> Gates:
    """Add the two-way phase shift by rain up to each gate. Ice shifts the phase too, but hardly attenuates."""
    loss = LOSSES.get(str(gates.radar.band))
    if loss is None or len(gates) < 2 or not gates.scan.gate_spacing_m > 0:
        return gates
    if np.all(np.abs(gates.scan.elevation_deg - 90) < 5):  # seen from below, rain shifts no phase
        return gates
    liquid = np.maximum(_ramp(gates["TEMP"], *_MELTING_C), _ramp(gates["DBZH"], *_CORE_DBZ))
    deg_per_kdp = liquid * np.float32(gates.scan.gate_spacing_m / 500)
    kdp = np.where(np.isnan(kdp), 0, kdp)
    rays = Runs.of_rays(gates.ray)

    # KDP in weak echo is mostly noise, and is held to what rain of that strength could give.
    rough_pia_db = np.clip(rays.accumulate(kdp * deg_per_kdp).astype(np.float32) * loss.z, 0, _LARGEST_PIA_DB)
    dbz = gates["DBZH"] + rough_pia_db
    largest_kdp = np.exp((dbz - loss.least_dbz_at_unit_kdp) * np.float32(np.log(10) / _DB_PER_KDP_DECADE))
    step_deg = np.fmax(np.fmin(kdp, largest_kdp), -largest_kdp) * deg_per_kdp
    path_deg = rays.rising(rays.accumulate(step_deg, centred=True))
    return gates.with_fields(**{RAIN_PHASE: np.maximum(path_deg.astype(np.float32), 0)})


def moments_to_correct(sweeps: list[Gates], already: Collection[str], notes: Notes) -> list[str]:
    """Those of DBZH and ZDR that can be corrected and have not been."""
    present = [name for name in _ATTENUATED if any(name in gates for gates in sweeps)]
    names = [name for name in present if name not in already]
    band = sweeps[0].radar.band
    if len(names) < len(present):
        notes.add("found", _TOPIC, f"the file has already corrected {' and '.join(sorted(set(present) - set(names)))}")
    if not names or band in (None, "L"):
        return []
    if band not in LOSSES or not any(RAIN_PHASE in gates for gates in sweeps):
        if band != "S":
            cause = "it needs phase along slanted rays" if band in LOSSES else f"there is no method for {band} band"
            notes.add("missing", _TOPIC, f"not corrected, as {cause}; echo behind heavy rain reads low")
        return []
    if band != "S" and "ZDR" in names and _casts_no_shadow(sweeps, LOSSES[band]):
        notes.add("found", _TOPIC, "ZDR does not fall behind heavy rain, so the file is taken as already corrected")
        return []
    return names


def correct_attenuation(gates: Gates, names: Collection[str]) -> Gates:
    """Give the named moments back what they lost. PIA is the loss of DBZH, even where the file has made up for it."""
    if RAIN_PHASE not in gates:
        return gates.with_fields(PIA=np.zeros(len(gates), np.float32))
    loss, path_deg = LOSSES[str(gates.radar.band)], gates[RAIN_PHASE]
    extra = _extra_zdr_loss(gates, loss) if "ZDR" in names and "ZDR" in gates and loss.extra_zdr else 0.0
    lost_db = {
        "DBZH": np.minimum((loss.z + _EXTRA_Z_PER_ZDR * extra) * path_deg, _LARGEST_PIA_DB),
        "ZDR": np.minimum((loss.zdr + extra) * path_deg, _LARGEST_ZDR_LOSS_DB),
    }
    restored = {name: gates[name] + lost_db[name] for name in names if name in gates}
    return gates.without(RAIN_PHASE).with_fields(PIA=lost_db["DBZH"], **restored)


def report_attenuation(sweeps: list[Gates], names: list[str], notes: Notes) -> None:
    largest_db = max(float(gates["PIA"].max(initial=0)) for gates in sweeps)
    amount = f", DBZH by up to {largest_db:.1f} dB" if "DBZH" in names else ""
    notes.add("found", _TOPIC, f"{' and '.join(names)} corrected from the phase shift in rain{amount}")
    if largest_db >= _LARGEST_PIA_DB:
        notes.add("warning", _TOPIC, f"the correction stops at {_LARGEST_PIA_DB:.0f} dB; echo behind that reads low")


def _ramp(values: Array, low: float, high: float) -> Array:
    """From 0 at `low` to 1 at `high`; 0 where unknown."""
    return np.minimum(np.fmax((values - low) / (high - low), 0), 1)


def _extra_zdr_loss(gates: Gates, loss: Loss) -> Array:
    """The further loss per degree, the same along each ray, that keeps ZDR in the ray's shadow from being negative."""
    shaded = (gates[RAIN_PHASE] > _SHADOW_DEG) & (gates[RAIN_PHASE] < _LARGEST_PIA_DB / loss.z)
    shadow = np.flatnonzero(shaded & np.isfinite(gates["ZDR"]) & ~(gates["RHOHV"] < 0.8))
    ray, path_deg, count = gates.ray[shadow], gates[RAIN_PHASE][shadow], gates.scan.shape[0]
    deficit_db = _LEAST_ZDR_DB - gates["ZDR"][shadow] - loss.zdr * path_deg
    weight = np.square(path_deg / (1 + np.fmax(gates["DBZH"][shadow] - 30, 0) / 5))  # cores have a ZDR of their own
    prior = gates.gates_within(2000.0) * _SHADOW_DEG**3  # a short, shallow shadow proves little
    deficit, path = (
        np.convolve(np.bincount(ray, weight * term, count), _RAY_WEIGHTS)[3:-3] for term in (deficit_db, path_deg)
    )
    return np.clip(deficit / (path + prior), 0, loss.extra_zdr).astype(np.float32).take(gates.ray)


def _casts_no_shadow(sweeps: list[Gates], loss: Loss) -> bool:
    """Whether moderate rain has the same ZDR behind a long path of rain as before it."""
    if sum(map(len, sweeps)) < 2 * _LEAST_GATES_TO_COMPARE:
        return False
    rain = sample(
        sweeps,
        ("ZDR", RAIN_PHASE),
        lambda part: (np.abs(part["DBZH"] - 25) < 5) & (part["TEMP"] > 3) & ~(part["RHOHV"] < 0.95),
    )
    expected_db = loss.zdr * rain[RAIN_PHASE]
    before, behind = expected_db < 0.25, expected_db > 0.8
    if min(before.sum(), behind.sum()) < _LEAST_GATES_TO_COMPARE / 4:
        return False
    fall_db = np.median(rain["ZDR"][before]) - np.median(rain["ZDR"][behind])
    return bool(fall_db < 0.15 * np.median(expected_db[behind]))
