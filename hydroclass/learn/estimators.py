"""Builds the scikit-learn estimators that recipes name, and fits them."""

import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal

from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import all_estimators

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.core.spelling import suggestion
from hydroclass.learn.edr import DEFAULT_ESTIMATOR
from hydroclass.learn.recipe import EstimatorSettings

Kind = Literal["classifier", "regressor"]

_DEFAULTS: dict[Kind, tuple[str, Mapping[str, Any]]] = {
    "classifier": (
        "MLPClassifier",
        {"hidden_layer_sizes": [64, 48], "alpha": 0.02, "batch_size": 512, "learning_rate_init": 0.003, "max_iter": 14},
    ),
    "regressor": DEFAULT_ESTIMATOR,
}


def build_estimator(settings: EstimatorSettings, kind: Kind, seed: int) -> Pipeline:
    """The named estimator behind a scaler. Names are looked up in scikit-learn's own list, never imported."""
    default_name, default_parameters = _DEFAULTS[kind]
    name = settings.estimator or default_name
    known = _known(kind)
    if name not in known:
        raise InputError(f"scikit-learn has no {kind} {name!r}; {suggestion(name, known)}")
    try:
        estimator = known[name]()
    except TypeError:
        raise InputError(
            f"{name} wraps another estimator, which a recipe cannot give; pass it to hydroclass.train"
        ) from None
    accepted = estimator.get_params(deep=False)
    parameters = {"random_state": seed} if "random_state" in accepted else {}
    parameters |= (dict(default_parameters) if name == default_name else {}) | settings.parameters
    for key in parameters:
        if key not in accepted:
            raise InputError(f"{name} has no parameter {key!r}; {suggestion(key, accepted)}")
    return make_pipeline(StandardScaler(), estimator.set_params(**parameters))


def with_probabilities(classifier: Any) -> Any:
    return classifier if hasattr(classifier, "predict_proba") else CalibratedClassifierCV(classifier, cv=3)


def fit_classifier(classifier: Any, rows: Array, labels: Array) -> Any:
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fitted = clone(classifier).fit(rows, labels)
        last = fitted[-1] if isinstance(fitted, Pipeline) else fitted
        if isinstance(last, MLPClassifier) and last.solver == "adam" and not last.early_stopping:
            # At a constant rate the weights keep wandering. A few slower passes settle them, and the probabilities.
            given = last.get_params()
            for slowing in (4, 20):
                last.set_params(warm_start=True, learning_rate_init=given["learning_rate_init"] / slowing)
                last.set_params(max_iter=max(1, min(given["max_iter"], last.n_iter_) // 3 if slowing == 4 else 2))
                fitted.fit(rows, labels)
            last.set_params(**given)
    return fitted


@cache
def _known(kind: Kind) -> dict[str, type]:
    return dict(all_estimators(type_filter=kind))
