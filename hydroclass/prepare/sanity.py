"""Moments that cannot be true: whole fields are left out, and single values become empty."""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.core.notes import Notes
from hydroclass.prepare.samples import sample

POSSIBLE = {
    "DBZH": (-90.0, 100.0),
    "ZDR": (-20.0, 20.0),
    "RHOHV": (0.0, 1.3),  # a correction for noise overshoots 1
    "PHIDP": (-720.0, 1440.0),
    "KDP": (-30.0, 60.0),
    "LDR": (-70.0, 20.0),
    "VRADH": (-150.0, 150.0),
    "WRADH": (0.0, 40.0),
    "SNRH": (-60.0, 150.0),
    "SQIH": (0.0, 1.05),
    "TEMP": (-110.0, 60.0),
}
_NOT_ECHO = ("SNRH", "SQIH", "TEMP")
_LEAST_TO_BE_STUCK = 200
_HIGHEST_CODE_DBZ = -20.0
_LEAST_FALLING_GATES = 500


def without_impossible(sweeps: list[Gates], notes: Notes) -> list[Gates]:
    """Leave out impossible fields and values, and the gates that then have no echo."""
    names = [name for name in POSSIBLE if any(name in gates for gates in sweeps)]
    if not any(map(len, sweeps)):
        return sweeps
    extremes = {name: _extremes(sweeps, name) for name in names}
    low_dbz, high_dbz = extremes.get("DBZH", (0.0, 0.0))
    varied_echo = high_dbz - low_dbz > 10 and sweeps[0].scan.mode != "table"
    changed = _is_code_for_no_echo(sweeps, low_dbz)
    if changed:
        notes.add("found", "DBZH", f"{low_dbz:g} dBZ stands for no echo")
        sweeps = [_within(gates, "DBZH", low_dbz + 0.001, np.inf) for gates in sweeps]
    for name, (lowest, highest) in extremes.items():
        low, high = POSSIBLE[name]
        if low <= lowest < highest <= high:
            continue
        values = np.concatenate([gates[name] for gates in sweeps if name in gates])
        values = values[~np.isnan(values)]
        possible = (values >= low) & (values <= high)
        if fault := _fault(values, possible, may_be_constant=name == "TEMP" or not varied_echo):
            notes.add("warning", name, f"left out: {fault}", f"--field {name}=NAME")
            sweeps, changed = [gates.without(name) for gates in sweeps], True
        elif not possible.all():
            notes.add("found", name, f"{np.sum(~possible):,} values outside {low:g} to {high:g} were left out")
            sweeps, changed = [_within(gates, name, low, high) for gates in sweeps], True
    return [gates.select(_has_echo(gates)) for gates in sweeps] if changed else sweeps


def with_falling_velocity(gates: Gates, notes: Notes) -> Gates:
    """Reverse a zenith velocity by which a deep layer of precipitation rises."""
    if gates.scan.mode != "zenith" or "VRADH" not in gates:
        return gates
    seen = sample([gates], ("VRADH", "height"), lambda part: (part["DBZH"] > -5) & (part["elevation"] > 85))
    velocity_m_s = seen["VRADH"]
    if len(velocity_m_s) < _LEAST_FALLING_GATES or np.ptp(seen["height"]) < 1000:
        return gates
    # Rain that falls faster than the Nyquist velocity also seems to rise, but fast.
    slow = velocity_m_s[np.abs(velocity_m_s) < (gates.radar.nyquist_m_s or np.inf) * 0.6]
    if len(slow) < len(velocity_m_s) / 3 or not _rises_like_a_fall(slow):
        return gates
    notes.add("warning", "VRADH", "precipitation seems to rise, so the file counts downward as positive; sign reversed")
    return gates.with_fields(VRADH=-gates["VRADH"])


def _rises_like_a_fall(velocity_m_s: Array) -> bool:
    """Updraughts are patchy, but with the wrong sign hardly anything is seen to come down."""
    return bool(np.median(velocity_m_s) > 0.5 and np.mean(velocity_m_s < 0) < 0.04)


def _extremes(sweeps: list[Gates], name: str) -> tuple[float, float]:
    fields = [gates[name] for gates in sweeps if name in gates]
    return (
        min(float(np.fmin.reduce(values, initial=np.inf)) for values in fields),
        max(float(np.fmax.reduce(values, initial=-np.inf)) for values in fields),
    )


def _is_code_for_no_echo(sweeps: list[Gates], lowest_dbz: float) -> bool:
    """Whether the lowest reflectivity is faint and far more common than the values just above it."""
    if not POSSIBLE["DBZH"][0] <= lowest_dbz <= _HIGHEST_CODE_DBZ:
        return False
    at_lowest = sum(np.count_nonzero(gates["DBZH"] == lowest_dbz) for gates in sweeps)
    just_above = sum(np.count_nonzero(gates["DBZH"] < lowest_dbz + 2) for gates in sweeps) - at_lowest
    return bool(at_lowest > max(3 * just_above, 0.01 * sum(map(len, sweeps)), _LEAST_TO_BE_STUCK))


def _fault(values: Array, possible: Array, may_be_constant: bool) -> str:
    if not len(values):
        return "it is empty"
    good, bad = values[possible], values[~possible]
    # One impossible value, however often it comes, is a code for no data and says nothing against the rest.
    if len(bad) and (not len(good) or len(bad) - np.unique(bad, return_counts=True)[1].max() > len(good)):
        return f"values from {values.min():.4g} to {values.max():.4g} are impossible"
    if not may_be_constant and len(good) >= _LEAST_TO_BE_STUCK and good.min() == good.max():
        return f"it is {good[0]:g} everywhere"
    return ""


def _within(gates: Gates, name: str, low: float, high: float) -> Gates:
    if name not in gates:
        return gates
    values = gates[name]
    return gates.with_fields(**{name: np.where((values >= low) & (values <= high), values, np.float32(np.nan))})


def _has_echo(gates: Gates) -> Array:
    if "DBZH" in gates and gates.scan.mode != "table":
        return np.isfinite(gates["DBZH"])
    echo = np.zeros(len(gates), bool)
    for name in POSSIBLE.keys() - _NOT_ECHO:
        echo |= np.isfinite(gates[name])
    return echo
