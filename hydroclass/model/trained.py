"""A trained model: its card, and predictions from feature columns."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.io.atomic import atomic_path
from hydroclass.model.card import read_card
from hydroclass.model.dense import DenseNetwork
from hydroclass.model.edr import estimate_edr
from hydroclass.model.edr.chance import chance_of_moderate
from hydroclass.model.rows import columns_of, temperature_in
from hydroclass.plugin.feature import Feature, Task
from hydroclass.plugin.host import Plugins

if TYPE_CHECKING:
    import pandas as pd

Runner = Callable[[Task, Array], Mapping[str, Array]]  # from rows of features to the output of each estimator
Columns = Array | list[Array]  # by (feature, gate)
PROBABILITIES = "probabilities"

_CHUNK_GATES = 4000  # some estimators need much memory for each gate
_DENSE_CHUNK_GATES = 28800  # with fewer, the many short steps make threads wait for each other
_TOO_WARM_K = 6.0  # past the warmest air in which a class occurs


@dataclass(frozen=True, eq=False)
class Classification:
    """For each gate: the index of its class in the card, that class's probability, and the probability of each pool."""

    index: Array
    probability: Array
    pools: dict[str, Array]


class Model:
    """A classifier of echo and a regressor of EDR. Get one from `hydroclass.train` or `hydroclass.load_model`.

    It behaves as a fitted scikit-learn classifier on the rows of `hydroclass.features` and `hydroclass.simulate`.

    Attributes
    ----------
    card : dict
        How it was made, what it takes and how it scored.
    classes_ : ndarray of str
        The names of its classes in alphabetical order, which is that of the columns of `predict_proba`.
    feature_names_in_ : ndarray of str
        The features that its classifier takes, in order.

    Examples
    --------
    >>> import hydroclass, pandas as pd
    >>> model = hydroclass.load_model("s_band")
    >>> gates = pd.DataFrame({"DBZH": [38.0], "ZDR": [1.2], "RHOHV": [0.99], "TEMP": [15.0]})
    >>> model.predict(hydroclass.features(gates, model=model, band="S")).tolist()
    ['rain']
    """

    def __init__(
        self, card: dict[str, Any], run: Runner, contents: bytes | None = None, trained_with: Plugins | None = None
    ) -> None:
        self.card, self._card = card, read_card(card)  # as stored, and as the code reads it
        self._run, self._contents, self._trained_with = run, contents, trained_with

    def __repr__(self) -> str:
        return f"<hydroclass model, {self._card.band} band, {len(self._card.classes)} classes>"

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as one ONNX file with its card inside.

        Parameters
        ----------
        path : path
            The file to write. It appears whole or not at all.
        """
        if self._contents is None:
            raise InputError(f"{self._card.unsaveable} cannot be saved as ONNX; train with another estimator")
        with atomic_path(path) as temporary:
            temporary.write_bytes(self._contents)

    @property
    def classes_(self) -> Array:
        """The names of the classes, sorted, as the columns of `predict_proba` are."""
        return np.sort(class_names(self))  # scikit-learn's metrics take the order for granted

    @property
    def feature_names_in_(self) -> Array:
        """The columns that the classifier takes."""
        return np.array([entry.name for entry in self._card.features["classes"]], object)

    @property
    def best_params_(self) -> dict[str, Any]:
        """What a search over the classifier's parameters chose. It is empty if there was none."""
        return dict(self.card.get("best_params", {}).get("classes", {}))

    @property
    def n_features_in_(self) -> int:
        return len(self.feature_names_in_)

    def predict(self, X: Any) -> Array:
        """The class of each row, chosen as by `hydroclass.apply`.

        That is the likeliest class of the likeliest group, which is not always the largest of `predict_proba`.

        Parameters
        ----------
        X : DataFrame, or array of (row, feature)
            A DataFrame's columns are found by name, and it may have others. An array's are `feature_names_in_`.

        Returns
        -------
        ndarray of str
            A name out of `classes_` for each row.
        """
        columns = columns_of(X, list(self.feature_names_in_))
        return class_names(self)[classify(self, columns, temperature_in(columns, list(self.feature_names_in_))).index]

    def predict_proba(self, X: Any) -> Array:
        """The probability of every class.

        Parameters
        ----------
        X : DataFrame, or array of (row, feature)
            As for `predict`.

        Returns
        -------
        ndarray of (row, class)
            In the order of `classes_`. Each row sums to 1.
        """
        by_class = class_probabilities(self, columns_of(X, list(self.feature_names_in_)))
        probabilities = by_class[np.argsort(class_names(self))].T.astype(float)
        return probabilities / probabilities.sum(1, keepdims=True)  # to the precision that scikit-learn checks

    def predict_edr(self, X: Any) -> "pd.DataFrame":
        """EDR with its 90% interval, and the chance that it is 0.2 or more.

        `hydroclass.apply` gives the same, unless it finds the widths or the velocities of a volume faulty.
        It also widens the interval for a record of spectra, and for some gaps in the header.

        Parameters
        ----------
        X : DataFrame, or array of (row, feature)
            Rows of `hydroclass.features` or `hydroclass.simulate`. An array's columns are the features of
            `card["features"]["turbulence"]`.

        Returns
        -------
        DataFrame
            `EDR`, `EDR_LOW` and `EDR_HIGH` in m^(2/3)/s, and `TURB_PROB`, with the index of `X`. They are NaN
            where a row has no width, or its echo does not follow the air.
        """
        import pandas as pd

        if not (names := [entry.name for entry in self._card.features["turbulence"]]):
            raise InputError("this model has no regressor of EDR; use another model")
        is_table = isinstance(X, pd.DataFrame)
        if is_table and "WRADH" in X and not set(names) <= set(X) and X["WRADH"].isna().all():
            raise InputError("the rows have no spectrum width, which EDR needs; name it with fields={'WRADH': NAME}")
        columns = columns_of(X, names, gaps=True)
        known = np.isfinite(columns).all(0) & (X["WRADH"].notna().to_numpy() if is_table and "WRADH" in X else True)
        found = np.full((3, columns.shape[1]), np.nan, np.float32)
        found[:, known] = predict_edr(self, columns[:, known])
        table = pd.DataFrame(found.T, X.index if is_table else None, ["EDR", "EDR_LOW", "EDR_HIGH"])
        return table.assign(TURB_PROB=chance_of_moderate(*found))

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The share of the rows whose class is right.

        Parameters
        ----------
        X : DataFrame, or array of (row, feature)
            As for `predict`.
        y : array of str
            The name of each row's true class.
        sample_weight : array, optional
            The weight of each row.

        Returns
        -------
        float
            From 0 to 1.
        """
        return float(np.average(self.predict(X) == np.asarray(y, object), weights=sample_weight))

    def fit(self, X: Any, y: Any = None) -> NoReturn:
        """Refuse: a model learns only in `hydroclass.train`. scikit-learn knows an estimator by this method."""
        raise InputError(
            "a model cannot be fitted again; give your rows to hydroclass.train(add=...), "
            "or wrap it in sklearn.frozen.FrozenEstimator to use it as it is"
        )

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def __sklearn_clone__(self) -> "Model":
        return self

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags, Tags, TargetTags

        return Tags("classifier", TargetTags(required=True), classifier_tags=ClassifierTags())


def class_names(model: Model) -> Array:
    """In the order of the card."""
    return np.array([entry.name for entry in model._card.classes], object)


def features_of(model: Model, task: Task, plugins: Plugins) -> list[Feature]:
    """The features that the model takes, from the plugins at hand."""
    offered = plugins.features | (model._trained_with.features if model._trained_with else {})
    wanted = model._card.features[task]
    if absent := [entry for entry in wanted if entry.name not in offered]:
        names, owners = (
            ", ".join(dict.fromkeys(getattr(entry, key) for entry in absent)) for key in ("name", "plugin")
        )
        raise InputError(f"the model needs the feature {names} of the plugin {owners}; install it or give --plugin")
    return [offered[entry.name] for entry in wanted]


def classify(model: Model, columns: Columns, temperature_c: Array | None = None) -> Classification:
    """The likeliest class of the likeliest group, so that a group loses nothing by having many classes.

    Where it is far too warm for that class, the choice is made again among those that can occur.
    """
    limit_c = np.array([entry.warmest_c + _TOO_WARM_K for entry in model._card.classes], np.float32)
    pools = [entry.pool for entry in model._card.classes]
    names = list(dict.fromkeys(pools))
    members = (np.array(names)[:, None] == np.array(pools)).astype(np.float32)
    count = len(columns[0])
    index, probability = np.empty(count, np.intp), np.empty(count, np.float32)
    pooled = np.empty((len(names), count), np.float32)
    for chunk, probabilities in _probabilities(model, columns):
        np.matmul(members, probabilities, out=pooled[:, chunk])
        chosen = _likeliest(probabilities, pooled[:, chunk], members)
        if temperature_c is not None and len(warm := np.flatnonzero(temperature_c[chunk] > limit_c.take(chosen))):
            # Less than any other, yet not zero, so that the order holds where all classes are ruled out.
            left = probabilities[:, warm] * np.where(temperature_c[chunk][warm] > limit_c[:, None], 1e-30, 1)
            chosen[warm] = _likeliest(left, members @ left, members)
        index[chunk], probability[chunk] = chosen, probabilities.take(chosen * len(chosen) + np.arange(len(chosen)))
    return Classification(index, probability, dict(zip(names, pooled, strict=True)))


def class_probabilities(model: Model, columns: Columns) -> Array:
    """By (class, gate), in the order of the card."""
    result = np.empty((len(model._card.classes), len(columns[0])), np.float32)
    for chunk, probabilities in _probabilities(model, columns):
        result[:, chunk] = probabilities
    return result


def _probabilities(model: Model, columns: Columns) -> Iterator[tuple[slice, Array]]:
    """By (class, gate), for one chunk of the gates after another."""
    if network := _networks(model).get(f"classes.{PROBABILITIES}"):
        network, columns = network.without_constants(list(columns))
    for chunk, rows in _chunks(columns, is_dense=bool(network)):
        found = network(rows.T) if network else model._run("classes", rows)[PROBABILITIES].T
        yield chunk, np.ascontiguousarray(found, np.float32)


def _likeliest(probabilities: Array, pooled: Array, members: Array) -> Array:
    is_candidate = _first_largest(pooled) == members.argmax(0).astype(np.uint8)[:, None]
    return _first_largest(probabilities * is_candidate).astype(np.intp)


def _first_largest(values: Array) -> Array:
    """As `argmax(0)`, which takes three times as long for each gate's few values."""
    countdown = np.arange(len(values) - 1, -1, -1, dtype=np.uint8)
    return countdown[0] - ((values == values.max(0)).view(np.uint8) * countdown[:, None]).max(0)


def predict_edr(model: Model, columns: Columns) -> tuple[Array, Array, Array]:
    """EDR and the ends of its 90% interval."""
    result = np.empty((3, len(columns[0])), np.float32)
    for chunk, rows in _chunks(columns, is_dense="turbulence.blend" in _networks(model)):
        result[:, chunk] = estimate_edr(partial(model._run, "turbulence"), rows, model._card.edr_calibration)
    return result[0], result[1], result[2]


def _networks(model: Model) -> Mapping[str, DenseNetwork]:
    """By their outputs. A model that exists only in memory has none."""
    return getattr(model._run, "networks", {})


def _chunks(columns: Columns, is_dense: bool) -> Iterator[tuple[slice, Array]]:
    """Rows of features that are still laid out by feature, as arithmetic on them is fastest so."""
    size = _DENSE_CHUNK_GATES if is_dense else _CHUNK_GATES
    for start in range(0, len(columns[0]), size):
        chunk = slice(start, start + size)
        together = np.concatenate([column[chunk] for column in columns], dtype=np.float32)
        yield chunk, together.reshape(len(columns), -1).T
