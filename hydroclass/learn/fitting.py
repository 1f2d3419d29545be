"""Fits an estimator so that another seed gives nearly the same model."""

import warnings
from typing import Any

from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.pipeline import Pipeline

from hydroclass.core.arrays import Array


def fitted_copy(estimator: Any, rows: Array, targets: Array) -> Any:
    """A clone of the estimator, fitted. Its number of passes is a budget, so reaching it is no cause for a warning."""
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fitted = clone(estimator).fit(rows, targets)
        last = fitted[-1] if isinstance(fitted, Pipeline) else fitted
        if isinstance(last, MLPClassifier | MLPRegressor) and last.solver == "adam" and not last.early_stopping:
            # At a constant rate the weights keep wandering. A few slower passes settle them.
            given = last.get_params()
            for slowing, passes in ((4, max(1, last.n_iter_ // 3)), (20, 2)):
                rate = given["learning_rate_init"] / slowing
                last.set_params(warm_start=True, learning_rate_init=rate, max_iter=passes)
                fitted.fit(rows, targets)
            last.set_params(**given)
    return fitted
