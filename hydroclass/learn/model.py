"""A trained model: its card, and predictions from feature columns."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.io.atomic import atomic_path
from hydroclass.learn.edr import edr_with_interval
from hydroclass.plugin.feature import Feature, Task
from hydroclass.plugin.host import Plugins

Runner = Callable[[Task, Array], Mapping[str, Array]]  # from rows of features to the output of each estimator
PROBABILITIES = "probabilities"

_CHUNK_GATES = 4096  # keeps a network's layers in the processor's cache
_TOO_WARM_K = 6.0  # past the warmest air in which a class occurs


@dataclass(frozen=True, eq=False)
class Classification:
    """For each gate: the index of its class in the card, that class's probability, and the probability of each pool."""

    index: Array
    probability: Array
    pools: dict[str, Array]


class Model:
    """A classifier of echo and a regressor of EDR. Get one from `hydroclass.train` or `hydroclass.load_model`.

    `card` is a plain dictionary that says how it was made, what it takes and how it scored.
    """

    def __init__(
        self, card: dict[str, Any], run: Runner, contents: bytes | None = None, trained_with: Plugins | None = None
    ) -> None:
        self.card = card
        self._run, self._contents, self._trained_with = run, contents, trained_with

    def __repr__(self) -> str:
        return f"<hydroclass model, {self.card['band']} band, {len(self.card['classes'])} classes>"

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as one ONNX file with its card inside."""
        if self._contents is None:
            raise InputError(f"{self.card['unsaveable']} cannot be saved as ONNX; train with another estimator")
        with atomic_path(path) as temporary:
            temporary.write_bytes(self._contents)


def features_of(model: Model, task: Task, plugins: Plugins) -> list[Feature]:
    """The features that the model takes, from the plugins at hand."""
    offered = plugins.features | (model._trained_with.features if model._trained_with else {})
    wanted = model.card["features"][task]
    if absent := [entry for entry in wanted if entry["name"] not in offered]:
        names, owners = (", ".join(dict.fromkeys(entry[key] for entry in absent)) for key in ("name", "plugin"))
        raise InputError(f"the model needs the feature {names} of the plugin {owners}; install it or give --plugin")
    return [offered[entry["name"]] for entry in wanted]


def classify(model: Model, columns: Array, temperature_c: Array | None = None) -> Classification:
    """The likeliest class of the likeliest group, so that a group loses nothing by having many classes.

    Where it is far too warm for that class, the choice is made again among those that can occur.
    """
    limit_c = np.array([entry.get("warmest_c", np.inf) + _TOO_WARM_K for entry in model.card["classes"]], np.float32)
    pools = [pool_of(entry) for entry in model.card["classes"]]
    names = list(dict.fromkeys(pools))
    members = (np.array(names)[:, None] == np.array(pools)).astype(np.float32)
    count = columns.shape[1]
    index, probability = np.empty(count, np.intp), np.empty(count, np.float32)
    pooled = np.empty((count, len(names)), np.float32)
    for chunk, rows in _chunks(columns):
        probabilities = np.asarray(model._run("classes", rows)[PROBABILITIES], np.float32)
        np.matmul(probabilities, members.T, out=pooled[chunk])
        chosen = _likeliest(probabilities, pooled[chunk], members)
        if temperature_c is not None and len(warm := np.flatnonzero(temperature_c[chunk] > limit_c.take(chosen))):
            # Less than any other, yet not zero, so that the order holds where all classes are ruled out.
            left = probabilities[warm] * np.where(temperature_c[chunk][warm, None] > limit_c, 1e-30, 1)
            chosen[warm] = _likeliest(left, left @ members.T, members)
        index[chunk], probability[chunk] = chosen, probabilities[np.arange(len(rows)), chosen]
    return Classification(index, probability, dict(zip(names, pooled.T, strict=True)))


def _likeliest(probabilities: Array, pooled: Array, members: Array) -> Array:
    return (probabilities * members.take(pooled.argmax(1), 0)).argmax(1)


def predict_edr(model: Model, columns: Array) -> tuple[Array, Array, Array]:
    """EDR and the ends of its 90% interval."""
    result = np.empty((3, columns.shape[1]), np.float32)
    for chunk, rows in _chunks(columns):
        outputs = {
            name: values.reshape(len(rows), -1).squeeze(1) for name, values in model._run("turbulence", rows).items()
        }
        result[:, chunk] = edr_with_interval(outputs, model.card["turbulence_calibration"])
    return result[0], result[1], result[2]


def pool_of(entry: Mapping[str, Any]) -> str:
    """A class without a group is a pool of its own."""
    return entry["group"] or f"class {entry['name']}"


def _chunks(columns: Array) -> Iterator[tuple[slice, Array]]:
    for start in range(0, columns.shape[1], _CHUNK_GATES):
        chunk = slice(start, start + _CHUNK_GATES)
        yield chunk, np.ascontiguousarray(columns[:, chunk].T, np.float32)
