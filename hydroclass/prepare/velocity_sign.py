"""Zenith files that count downward as positive, whatever their metadata say."""

import numpy as np

from hydroclass.core.gates import Gates
from hydroclass.core.notes import Notes
from hydroclass.prepare.samples import sample

_LEAST_GATES = 500
_LEAST_DEPTH_M = 1000.0


def with_falling_velocity(gates: Gates, notes: Notes) -> Gates:
    """Reverse a zenith velocity by which a deep layer of precipitation rises."""
    if gates.scan.mode != "zenith" or "VRADH" not in gates:
        return gates
    seen = sample([gates], ("VRADH", "height"), lambda part: (part["DBZH"] > -5) & (part["elevation"] > 85))
    velocity_m_s = seen["VRADH"]
    if len(velocity_m_s) < _LEAST_GATES or np.ptp(seen["height"]) < _LEAST_DEPTH_M:
        return gates
    # Rain that falls faster than the Nyquist velocity also seems to rise, but fast.
    slow = velocity_m_s[np.abs(velocity_m_s) < (gates.radar.nyquist_m_s or np.inf) * 0.6]
    # Updraughts are patchy, but with the wrong sign hardly anything is seen to come down.
    if len(slow) < len(velocity_m_s) / 3 or np.median(slow) < 0.5 or np.mean(slow < 0) > 0.04:
        return gates
    notes.add("warning", "VRADH", "precipitation seems to rise, so the file counts downward as positive; sign reversed")
    return gates.with_fields(VRADH=-gates["VRADH"])
