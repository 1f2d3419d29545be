"""The signal-to-noise ratio, and the correction of RHOHV that needs it."""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.core.notes import Notes
from hydroclass.prepare.samples import sample

THRESHOLD_SNR_DB = 2.0  # where producers usually cut their data off

_RINGS_PER_DOUBLING = 8
_LEAST_IN_RING = 100
_FLAT_DB = 1.5
_WEAK_SNR_DB = (3.0, 13.0)
_LEAST_WEAK_GATES = 30


def range_loss_db(gates: Gates) -> Array:
    """How much more reflectivity a gate needs than one at 1 km, to return the same power."""
    is_table = "range" in gates
    range_m = gates.range_m if is_table else gates.scan.range_m.astype(np.float32)
    loss_db = 20 * np.log10(np.maximum(range_m, 1) * np.float32(0.001))
    return loss_db if is_table else loss_db.take(gates.gate)


def with_snr(gates: Gates) -> Gates:
    """Add SNRH from the radar's sensitivity, unless the file has its own."""
    noise_dbz = gates.radar.noise_dbz_at_1km
    if "SNRH" in gates or "DBZH" not in gates or noise_dbz is None:
        return gates
    if gates.scan.mode == "table" and "range" not in gates:
        return gates
    return gates.with_fields(SNRH=gates["DBZH"] - np.float32(noise_dbz) - range_loss_db(gates))


def with_envelope_snr(gates: Gates) -> Gates:
    """Add SNRH where the weakest echo follows the square of range, which shows the radar's sensitivity."""
    if "SNRH" in gates or "DBZH" not in gates or gates.scan.mode == "table":
        return gates
    weakest_db = flat_level_db(gates.range_m, gates["DBZH"] - range_loss_db(gates), quantile=0.005)
    return gates if weakest_db is None else with_snr(gates.with_radar(noise_dbz_at_1km=weakest_db - THRESHOLD_SNR_DB))


def with_shared_snr(sweeps: list[Gates]) -> list[Gates]:
    """A steep sweep holds echo over too little range to show the sensitivity, and takes that of the others."""
    levels_dbz = [gates.radar.noise_dbz_at_1km for gates in sweeps if gates.radar.noise_dbz_at_1km is not None]

    def shared(gates: Gates) -> Gates:
        if "SNRH" in gates or "DBZH" not in gates or not len(gates) or not levels_dbz:
            return gates
        trial = with_snr(gates.with_radar(noise_dbz_at_1km=float(np.median(levels_dbz))))
        # Echo far under the others' threshold means a longer pulse or dwell.
        return trial if "SNRH" in trial and np.percentile(trial["SNRH"], 1) > THRESHOLD_SNR_DB - 4 else gates

    return [shared(gates) for gates in sweeps]


def flat_level_db(range_m: Array, power_db: Array, quantile: float) -> float | None:
    """The lowest level that a quantile of the power keeps over more than a doubling of range, if there is one."""
    known = np.isfinite(power_db)
    ring = (_RINGS_PER_DOUBLING * np.log2(np.maximum(range_m[known], 1))).astype(np.int32)
    counts = np.bincount(ring)
    rings = np.flatnonzero(counts >= _LEAST_IN_RING)
    if len(rings) <= _RINGS_PER_DOUBLING:
        return None
    apart_db = np.float32(1000)  # lets one sort order all rings
    place = (np.cumsum(counts) - counts * (1 - quantile)).astype(np.intp)[rings]
    levels_db = np.sort(power_db[known] + ring.astype(np.float32) * apart_db)[place] - rings * apart_db
    flat = np.abs(levels_db - np.percentile(levels_db, 25)) < _FLAT_DB
    return float(np.median(levels_db[flat])) if flat.sum() > _RINGS_PER_DOUBLING else None


def correct_rhohv(sweeps: list[Gates], notes: Notes) -> list[Gates]:
    """Undo the lowering of RHOHV by noise, if weak precipitation shows that the producer has not."""
    if sweeps[0].scan.mode == "table":  # its rows may have been picked, or corrected by an earlier run
        return sweeps
    low_db, high_db = _WEAK_SNR_DB
    weak = sample(sweeps, ("RHOHV", "SNRH"), lambda part: (part["SNRH"] > low_db) & (part["SNRH"] < high_db))
    rhohv, ceiling = weak["RHOHV"], noise_factor(weak["SNRH"])
    precipitation = rhohv > 0.9 * ceiling
    if precipitation.sum() < _LEAST_WEAK_GATES:
        return sweeps
    # 0 for a perfect correlation that noise has lowered, 1 for one that has been restored.
    restored = ((rhohv - ceiling) / (1 - ceiling))[precipitation]
    if np.percentile(restored, 75) > 0.55 or np.mean(rhohv[precipitation] > 1) > 0.02:
        notes.add("found", "RHOHV", "already corrected for noise")
        return sweeps
    notes.add("found", "RHOHV", "it falls with the signal, and was corrected for noise")
    return [_restored(gates) if "RHOHV" in gates else gates for gates in sweeps]


def noise_factor(snr_db: Array) -> Array:
    """The factor by which noise lowers a correlation."""
    return 1 / (1 + np.exp(snr_db * np.float32(-np.log(10) / 10)))


def _restored(gates: Gates) -> Gates:
    # Below 0 dB the correction would mostly amplify the estimate's own error.
    factor = np.nan_to_num(noise_factor(np.maximum(gates["SNRH"], 0)), nan=1.0)
    return gates.with_fields(RHOHV=np.minimum(gates["RHOHV"] / factor, 1))
