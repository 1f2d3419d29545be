"""Attenuation of Z and ZDR by rain, in proportion to the phase that the rain has shifted."""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.prepare.runs import Runs

DB_PER_DEG = {"S": (0.02, 0.004), "C": (0.08, 0.02), "X": (0.28, 0.045)}  # for Z and for ZDR
LARGEST_PIA_DB = 30.0
_LEAST_RAIN_DBZ = 10.0
_FROZEN_C, _MELTED_C = -3.0, 0.0


def rain_phase_deg(gates: Gates) -> Array:
    """The two-way phase shift by rain up to each gate. Ice shifts the phase too, but hardly attenuates."""
    liquid = np.clip((np.nan_to_num(gates["TEMP"]) - _FROZEN_C) / (_MELTED_C - _FROZEN_C), 0, 1)
    kdp = np.nan_to_num(gates["KDP"]) * liquid * ~(gates["DBZH"] < _LEAST_RAIN_DBZ)
    rays = Runs(np.diff(gates.ray) != 0)
    path_deg = (rays.accumulate(kdp) - kdp / 2) * (gates.scan.gate_spacing_m / 500)
    return np.maximum(rays.rising(path_deg), 0).astype(np.float32)


def correct_attenuation(gates: Gates) -> Gates:
    """Add PIA, and give it back to DBZH and, in its own proportion, to ZDR."""
    band = gates.radar.band
    if band not in DB_PER_DEG or "KDP" not in gates or len(gates) < 2 or gates.scan.mode in ("table", "zenith"):
        return gates.with_fields(PIA=np.zeros(len(gates), np.float32))
    for_z, for_zdr = DB_PER_DEG[band]
    pia_db = np.minimum(for_z * rain_phase_deg(gates), LARGEST_PIA_DB)
    losses = {"DBZH": pia_db, "ZDR": pia_db * (for_zdr / for_z)}
    return gates.with_fields(PIA=pia_db, **{name: gates[name] + losses[name] for name in losses if name in gates})
