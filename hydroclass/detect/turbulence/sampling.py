"""How a radar samples the air: its resolution volume and dwell, and the windows over which gates are averaged."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.physics.turbulence import TYPICAL_BEAM_WIDTH_DEG, TYPICAL_RANGE_RESOLUTION_M, ResolutionVolume

CALMEST, LIKELIEST, ROUGHEST = 0, 1, 2
"""Readings of an incomplete header, by the EDR that they make of one width."""

TYPICAL_WIND_M_S = 10.0
"""What is taken to carry the air through a beam that stands still."""

_OUTER_SCALE_M = 1000.0
_BEAM_WIDTHS_DEG = (2.0, TYPICAL_BEAM_WIDTH_DEG, 0.5)
_RESOLUTIONS_IN_GATES = (2.0, 1.0, 0.5)
_ROTATIONS_DEG_S = (30.0, 0.0, 0.0)
_PULSE_COUNTS = (250.0, 50.0, 15.0)
_TYPICAL_NYQUIST_M_S = 20.0
_DWELLS_IN_INTERVALS = (1.0, 0.7, 0.1)  # a profiler need not use all the time between its profiles
_LONGEST_DWELL_S, _TYPICAL_INTERVAL_S = 30.0, 5.0
_RANGES_M = np.geomspace(10.0, 500e3, 28)


@dataclass(frozen=True)
class Sampling:
    """The header of a sweep, with its gaps filled."""

    beam_width_deg: float
    range_resolution_m: float
    rotation_deg_s: float
    dwell_s: float
    drift_m: float  # of the air through a fixed beam during the dwell

    @classmethod
    def of(cls, gates: Gates, reading: int = LIKELIEST) -> "Sampling":
        radar, scan = gates.radar, gates.scan
        spacing_m = scan.gate_spacing_m if scan.gate_spacing_m > 0 else TYPICAL_RANGE_RESOLUTION_M
        is_fixed = scan.mode == "zenith"
        rotation_deg_s = _ROTATIONS_DEG_S[reading] if radar.rotation_deg_s is None else radar.rotation_deg_s
        dwell_s = _dwell_s(gates, reading)
        return cls(
            beam_width_deg=radar.beam_width_deg or _BEAM_WIDTHS_DEG[reading],
            range_resolution_m=radar.range_resolution_m or spacing_m * _RESOLUTIONS_IN_GATES[reading],
            rotation_deg_s=0.0 if is_fixed else rotation_deg_s,
            dwell_s=dwell_s,
            drift_m=TYPICAL_WIND_M_S * dwell_s * is_fixed,
        )

    def by_range(self, gates: Gates, of_volume: Callable[[ResolutionVolume], Array]) -> Array:
        """A smooth property of the resolution volume at each gate, interpolated from a few ranges."""
        volume = ResolutionVolume.of_beam(
            _RANGES_M, self.beam_width_deg, self.range_resolution_m, outer_scale_m=_OUTER_SCALE_M, swept_m=self.drift_m
        )
        is_table = "range" in gates
        range_m = np.maximum(gates.range_m if is_table else gates.scan.range_m, _RANGES_M[0])
        values = np.exp(np.interp(np.log(range_m), np.log(_RANGES_M), np.log(of_volume(volume)))).astype(np.float32)
        return values if is_table else values.take(gates.gate)

    def response_m2_3(self, gates: Gates) -> Array:
        """The squared width that an EDR of 1 causes at each gate."""
        return self.by_range(gates, lambda volume: volume.factor)


def response_m2_3(gates: Gates) -> Array:
    return gates.once(Sampling.of).response_m2_3(gates)


def _dwell_s(gates: Gates, reading: int) -> float:
    radar = gates.radar
    if radar.dwell_s:
        return radar.dwell_s
    if "DWELL" in gates and len(gates):  # of a record of spectra
        return float(gates["DWELL"][0])
    if gates.scan.mode == "zenith":
        return min(ray_interval_s(gates) or _TYPICAL_INTERVAL_S, _LONGEST_DWELL_S) * _DWELLS_IN_INTERVALS[reading]
    prf_hz = radar.prf_hz or 4 * (radar.nyquist_m_s or _TYPICAL_NYQUIST_M_S) / (radar.wavelength_m or 0.05)
    is_known = radar.pulse_count and (radar.prf_hz or radar.nyquist_m_s)
    pulses = radar.pulse_count or _PULSE_COUNTS[LIKELIEST]
    return pulses / prf_hz * (1.0 if is_known else _PULSE_COUNTS[reading] / _PULSE_COUNTS[LIKELIEST])


def ray_interval_s(gates: Gates) -> float:
    """The usual time between rays, or zero if it is unknown."""
    steps_s = np.abs(np.diff(gates.scan.time) / np.timedelta64(1, "s"))
    return float(np.nan_to_num(np.median(steps_s))) if len(steps_s) else 0.0


def near_window(gates: Gates) -> tuple[int, int]:
    """The gates and rays on either side. Turbulence lies in layers, so a fixed beam averages over time instead."""
    if gates.scan.mode == "zenith":
        return min(gates.gates_within(40.0), 5), 3
    return min(gates.gates_within(750.0), 5), 1


def wide_window(gates: Gates) -> tuple[int, int]:
    if gates.scan.mode == "zenith":
        return min(max(gates.gates_within(100.0), 2), 14), 8
    return min(max(gates.gates_within(1750.0), 3), 14), 3
