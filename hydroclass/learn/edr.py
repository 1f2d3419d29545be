"""The EDR regressor and its 90 % interval, from any scikit-learn regressor.

One copy of the regressor learns EDR, and a second the size of the first one's error. Scenes that neither has seen then
tell how many of those sizes the interval must reach on either side (normalised conformal prediction).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError

DEFAULT_ESTIMATOR: tuple[str, dict[str, Any]] = (
    "MLPRegressor",
    {"hidden_layer_sizes": [48, 32], "batch_size": 512, "learning_rate_init": 0.002, "max_iter": 30, "alpha": 0.01},
)

_TARGET_SCALE = 10.0  # brings EDR near the unit size that most regressors' defaults expect
_TAIL = 0.05
_LEAST_ERROR = 0.003
_ROWS_PER_LEVEL = 1000
_MOST_LEVELS = 10


def fit_turbulence(estimator: Any, features: Array, edr: Array, scenes: Array) -> tuple[dict[str, Any], dict[str, Any]]:
    """Fit copies of `estimator` to (row, feature) data. Returns them by name, and the calibration of the interval."""
    from sklearn.base import clone

    names, scene = np.unique(scenes, return_inverse=True)
    if len(names) < 3:
        raise InputError(f"the turbulence model needs at least 3 scenes with widths, not {len(names)}; simulate more")
    # Errors on rows that were fitted are too small, and so are those on their neighbours: split by whole scenes.
    for_interval, for_error = scene % 10 == 0, np.isin(scene % 10, (1, 4, 7))
    for_edr = ~for_interval & ~for_error
    target = (edr * _TARGET_SCALE).astype(np.float32)

    mean = clone(estimator).fit(features[for_edr], target[for_edr])
    miss = np.abs(mean.predict(features[for_error]) - target[for_error])
    error = clone(estimator).fit(features[for_error], miss)

    estimators = {"edr": mean, "error": error}
    outputs = {name: fitted.predict(features[for_interval]) for name, fitted in estimators.items()}
    return estimators, _calibrate(*_estimate_and_error(outputs, _TARGET_SCALE), edr[for_interval])


def edr_with_interval(outputs: Mapping[str, Array], calibration: Mapping[str, Any]) -> tuple[Array, Array, Array]:
    """EDR and the ends of its interval, from the predictions of the estimators of `fit_turbulence`."""
    edr, error = _estimate_and_error(outputs, calibration["target_scale"])
    below, above = (
        np.interp(edr, calibration["edr"], calibration[side]).astype(np.float32) for side in ("below", "above")
    )
    return edr, np.maximum(edr - below * error, 0), edr + above * error


def _estimate_and_error(outputs: Mapping[str, Array], scale: float) -> tuple[Array, Array]:
    edr, error = (np.ravel(outputs[name]).astype(np.float32) / scale for name in ("edr", "error"))
    return np.maximum(edr, 0), np.maximum(error, _LEAST_ERROR)


def _calibrate(estimate: Array, error: Array, truth: Array) -> dict[str, Any]:
    """The reach of the interval at several levels of EDR: errors lean upward in calm air and downward in rough air."""
    levels = np.array_split(np.argsort(estimate), np.clip(len(truth) // _ROWS_PER_LEVEL, 1, _MOST_LEVELS))
    score = (truth - estimate) / error
    return {
        "target_scale": _TARGET_SCALE,
        "edr": [float(np.median(estimate[rows])) for rows in levels],
        "below": [max(-float(np.quantile(score[rows], _TAIL)), 0.0) for rows in levels],
        "above": [max(float(np.quantile(score[rows], 1 - _TAIL)), 0.0) for rows in levels],
    }
