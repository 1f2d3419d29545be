"""EDR as a weighted mean of two physical estimates, from the width and from the velocities.

A network sets the weights, bounded corrections and the size of the error. It never sees how wide the spectra are, and
the widths enter only through rising functions. So EDR grows with the width, whatever the network has learned.
A stored model has learned these formulas and their constants: other ones need another key in its card.
"""

from collections.abc import Callable, Mapping

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.model.card import BlendCalibration

HIDDEN_FEATURES = (
    "edr_width_physical", "edr_width_near", "edr_width_wide", "edr_width_near_rms", "edr_width_wide_rms",
    "edr_doubt_below", "edr_doubt_above",
)  # fmt: skip
"""Those that depend on the size of the widths."""
PHYSICAL_FEATURES = (
    *HIDDEN_FEATURES, "edr_other_causes", "edr_velocity_near", "edr_velocity_wide", "velocity_error", "log_drift_m",
)  # fmt: skip
BLEND_SETTINGS, REACH_SETTINGS = 9, 8

OFFSET = 0.05
"""Errors are about even in the logarithm of EDR plus this."""

_MOST_VELOCITY_WEIGHT = 0.8
_MOST_LOG_GAIN = 0.2
_MOST_LOG_GAIN_OF_SCANS = 0.8  # for their velocities, which resolve only eddies beyond the inertial range
_MOST_LOG_OTHER_GAIN, _MOST_LOG_FLOOR_GAIN = 2.0, 3.0
_KEPT_SHARES = (0.8, 0.2)  # of a width that counts as turbulence, however much else is expected in it
_SMALL_EDR = 0.03
# How far past the training each feature of the radar's geometry may lie before the trust has fallen to 1/e.
_TRUSTED_EXCESS = {"log_beam_m": 0.7, "log_resolution_m": 0.7, "log_drift_m": 1.0, "root_sine_elevation": 0.3}
_UNTRAINED_FACTOR = 2.0
_FURTHEST_REACH = 3.0
_NOISE_FEATURE, _STRONG_SIGNAL_NOISE_SHARE = (
    "receiver_noise_share",
    0.05,
)  # at 26 dB; the feature is negative if unknown


def blend(settings: Array, of: Mapping[str, Array]) -> Array:
    """EDR from the network's first outputs, by (which, gate)."""
    bounded = np.tanh(settings / 2)
    near, rms, near_velocity, weight = (1 + bounded[:4]) / 2
    most_for_velocity = np.where(of["log_drift_m"] > 0, np.float32(_MOST_LOG_GAIN), np.float32(_MOST_LOG_GAIN_OF_SCANS))
    width_gain, velocity_gain = _MOST_LOG_GAIN * bounded[4], most_for_velocity * bounded[5]
    other = (of["edr_other_causes"] + _SMALL_EDR) * np.exp(_MOST_LOG_OTHER_GAIN * bounded[6])
    kept = _mixed((1 + bounded[7]) / 2, *_KEPT_SHARES)
    floor = _SMALL_EDR * np.exp(_MOST_LOG_FLOOR_GAIN * bounded[8])

    mean = _mixed(near, of["edr_width_near"], of["edr_width_wide"])
    total = _mixed(rms, _mixed(near, of["edr_width_near_rms"], of["edr_width_wide_rms"]), mean)
    # What is taken off is uncertain. A width near it means little turbulence, and one far below it a wrong guess.
    excess = total**2 - other**2
    left = (excess + np.sqrt(excess**2 + (other**2 / 2) ** 2)) / 2
    from_width = np.log(_mixed(kept**2, total**2, left)) / 2 + width_gain

    structure = _mixed(near_velocity, of["edr_velocity_near"], of["edr_velocity_wide"])
    from_velocity = np.log(structure**2 + floor**2) / 2 + velocity_gain

    weight = weight * _MOST_VELOCITY_WEIGHT * (1 - of["velocity_error"])  # none without velocities
    return np.exp(_mixed(weight, from_velocity, from_width))


def reaches(settings: Array, of: Mapping[str, Array], edr: Array) -> tuple[Array, Array]:
    """How far the interval reaches down and up in log(EDR + OFFSET), from the network's last outputs."""
    # Width that the velocities do not bear out may be the processor's. Their own excess is mostly layers and waves.
    explained = np.sqrt(of["edr_velocity_wide"] ** 2 + of["edr_other_causes"] ** 2)
    unexplained = np.minimum(np.maximum(of["edr_width_wide"] - explained, 0), 2 * edr)
    disagreement = unexplained * (1 - of["velocity_error"])
    patchiness = of["edr_width_near"] - of["edr_width_wide"]
    causes: list[Array | float] = [0.02, 0.2 * (edr + OFFSET), 0.3 * disagreement, 0.3 * patchiness]
    gains = np.exp(6 * np.tanh(settings / 2))
    below, above = (
        np.sqrt(sum(gain * cause**2 for gain, cause in zip(side, causes, strict=True))) / (edr + OFFSET)
        for side in np.split(gains, 2)
    )
    return below, above


def _mixed(share: Array, first: Array | float, second: Array | float) -> Array:
    return second + share * (first - second)


def network_inputs(rows: Array, calibration: BlendCalibration) -> Array:
    """Each feature within the limits of the training, which are both zero for the hidden ones."""
    return np.clip(rows, np.array(calibration.lowest, np.float32), np.array(calibration.highest, np.float32))


def blended_edr(
    network: Callable[[Array], Array], rows: Array, calibration: BlendCalibration
) -> tuple[Array, Array, Array]:
    """EDR and the ends of its 90 % interval, for (row, feature) data.

    Where the SNR is unknown the signal may be strong, so the interval holds the one for that case too.
    """
    edr, low, high = _with_interval(network, rows, calibration)
    if _NOISE_FEATURE in calibration.names:
        column = calibration.names.index(_NOISE_FEATURE)
        if len(unknown := np.flatnonzero(rows[:, column] < 0)):
            strong = rows[unknown]
            strong[:, column] = _STRONG_SIGNAL_NOISE_SHARE
            _, strong_low, strong_high = _with_interval(network, strong, calibration)
            low[unknown], high[unknown] = np.minimum(low[unknown], strong_low), np.maximum(high[unknown], strong_high)
    return edr, low, high


def _with_interval(
    network: Callable[[Array], Array], rows: Array, calibration: BlendCalibration
) -> tuple[Array, Array, Array]:
    of = dict(zip(calibration.names, rows.T, strict=True))
    settings = np.ascontiguousarray(network(network_inputs(rows, calibration)).reshape(len(rows), -1).T)
    edr = blend(settings[:BLEND_SETTINGS], of)
    below, above = reaches(settings[BLEND_SETTINGS:], of, edr)
    low = (edr + OFFSET) * np.exp(-calibration.below * below) - OFFSET
    high = (edr + OFFSET) * np.exp(np.minimum(calibration.above * above, _FURTHEST_REACH)) - OFFSET
    if (share := trust(of, calibration)).min() < 1:
        physical, roughest = of["edr_width_physical"], np.maximum(of["edr_width_physical"], of["edr_velocity_wide"])
        lowest, highest = (physical + OFFSET) / _UNTRAINED_FACTOR, (roughest + OFFSET) * _UNTRAINED_FACTOR
        edr = share * edr + (1 - share) * physical
        low = share * low + (1 - share) * np.minimum(low, lowest - OFFSET)
        high = share * high + (1 - share) * np.maximum(high, highest - OFFSET)
    return edr, np.maximum(low - of["edr_doubt_below"], 0), high + of["edr_doubt_above"]


def trust(of: Mapping[str, Array], calibration: BlendCalibration) -> Array:
    """1 where the training held such a radar, and falling to 0 with the distance from it."""
    distance2 = np.zeros(len(of["edr_width_physical"]), np.float32)
    for name, lowest, highest in zip(calibration.names, calibration.lowest, calibration.highest, strict=True):
        if name in _TRUSTED_EXCESS:
            distance2 += ((of[name] - np.clip(of[name], lowest, highest)) / _TRUSTED_EXCESS[name]) ** 2
    return np.exp(-np.minimum(distance2, 30))
