"""Gates that hold only receiver noise.

Noise is both weak and incoherent. Clutter and insects may be incoherent and thin cloud weak, so neither test is used
alone: the incoherent gates show where the noise floor lies, and only gates at that floor can be dropped.
"""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.prepare.snr import flat_level_db, range_loss_db

_HIGHEST_FLOOR_DB = 1.5  # as an SNR; a producer that does not subtract the noise has its floor at 0 dB
_LEAST_NOISE_SHARE = 0.02
_LEAST_NOISE_GATES = 50
_WIDEST_FLOOR_DB = 5.0  # from its median to its 84th percentile
_CEILING_SIGMAS = 3.0
_HALF_GATES, _HALF_RAYS = 3, 1
_RANDOM, _COHERENT = 0.35, 0.6  # 21 random directions have a mean of length 0.2
_NOISY_SQI, _COHERENT_SQI = 0.2, 0.3
_SPECK_DB = 4.0
_WHITE_RHOHV = 0.7
_STRONGEST_WHITE_DB = 25.0


def without_noise(gates: Gates) -> Gates:
    """The gates that hold echo. A sweep that its producer has thresholded comes back as it is."""
    if gates.scan.mode == "table":
        return gates.select(~((gates["SQIH"] < _NOISY_SQI) & (gates["SNRH"] < _HIGHEST_FLOOR_DB)))
    return _without_white_signal(_without_floor(gates))


def _without_white_signal(gates: Gates) -> Gates:
    """Interference and a wet radome give noise above the floor: it correlates neither in time nor between channels."""
    if "SQIH" not in gates or "RHOHV" not in gates:
        return gates
    quality, rhohv = (gates.neighbours.mean(gates[name], 2, _HALF_RAYS) for name in ("SQIH", "RHOHV"))
    white = (np.maximum(quality, gates["SQIH"]) < _COHERENT_SQI) & (np.maximum(rhohv, gates["RHOHV"]) < _WHITE_RHOHV)
    return gates.select(~white | (gates["SNRH"] > _STRONGEST_WHITE_DB))


def _without_floor(gates: Gates) -> Gates:
    if len(gates) < _LEAST_NOISE_GATES or not ("SNRH" in gates or "DBZH" in gates):
        return gates
    is_snr = "SNRH" in gates
    power_db = gates["SNRH"] if is_snr else gates["DBZH"] - range_loss_db(gates)
    if is_snr and np.mean(power_db < _HIGHEST_FLOOR_DB) < _LEAST_NOISE_SHARE:
        return gates
    random, coherent = _coherence(gates) or (_at_flat_floor(gates, power_db), np.zeros(len(gates), bool))
    ceiling_db = _noise_ceiling_db(power_db, random, is_snr)
    if ceiling_db is None:
        return gates
    echo = coherent | (power_db > ceiling_db)
    # Some noise passes any threshold, but not in company.
    company = gates.neighbours.sum(echo.astype(np.float32), 2, _HALF_RAYS)
    needed = 5 if gates.scan.shape[0] > 2 else 3
    return gates.select(echo & ((company >= needed) | (power_db > ceiling_db + _SPECK_DB)))


def _coherence(gates: Gates) -> tuple[Array, Array] | None:
    """Which gates look random, and which are surely signal; None if no field can tell."""
    verdicts = []
    if "VRADH" in gates:
        nyquist_m_s = gates.radar.nyquist_m_s or float(np.fmax.reduce(np.abs(gates["VRADH"]), initial=1.0))
        verdicts.append(_alignment(gates, gates["VRADH"] * np.float32(np.pi / nyquist_m_s)))
    if "PHIDP" in gates:
        verdicts.append(_alignment(gates, gates["PHIDP"] * np.float32(np.pi / 90)))
    if "SQIH" in gates:
        quality = gates.neighbours.mean(gates["SQIH"], _HALF_GATES, _HALF_RAYS, least=5)
        verdicts.append((quality < _NOISY_SQI, np.minimum(quality, gates["SQIH"]) > _COHERENT_SQI))
    if not verdicts:
        return None
    random, coherent = np.any(verdicts, axis=0)
    return random & ~coherent, coherent


def _alignment(gates: Gates, angle: Array) -> tuple[Array, Array]:
    """Where angles point every way in the neighbourhood, and where they, and the gate's own, point one way."""
    known = np.isfinite(angle)
    direction = np.zeros(len(gates), np.complex64)
    np.cos(angle, out=direction.real, where=known)
    np.sin(angle, out=direction.imag, where=known)
    count = gates.neighbours.sum(known.astype(np.float32), _HALF_GATES, _HALF_RAYS)
    total = gates.neighbours.sum(direction, _HALF_GATES, _HALF_RAYS)
    others = total - direction
    along = (others * direction.conj()).real
    aligned = along > np.maximum(_COHERENT * (count - 1), 2 * np.sqrt(count))
    return known & (count >= 4) & (np.abs(total) < np.maximum(_RANDOM * count, np.sqrt(count))), aligned


def _at_flat_floor(gates: Gates, power_db: Array) -> Array:
    """With power alone, noise shows as a level that most gates keep whatever their range."""
    level_db = flat_level_db(gates.range_m, power_db, quantile=0.5)
    if level_db is None or len(gates) < 0.3 * np.prod(gates.scan.shape):
        return np.zeros(len(gates), bool)
    return power_db < level_db + 2 * _WIDEST_FLOOR_DB


def _noise_ceiling_db(power_db: Array, random: Array, is_snr: bool) -> float | None:
    """The power that noise seldom exceeds; None if the random gates are few, or do not form a floor under the rest."""
    noise_db = power_db[random & np.isfinite(power_db)]
    if len(noise_db) < max(_LEAST_NOISE_GATES, _LEAST_NOISE_SHARE * len(power_db)):
        return None
    floor_db, upper_db = np.percentile(noise_db, [50, 84])
    others_below = np.sum((power_db < floor_db) & ~random)
    if upper_db - floor_db > _WIDEST_FLOOR_DB or (
        floor_db > _HIGHEST_FLOOR_DB if is_snr else others_below > len(noise_db)
    ):
        return None
    return float(floor_db + max(_CEILING_SIGMAS * (upper_db - floor_db), 1.0))
