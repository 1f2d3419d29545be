"""Opens model files: one ONNX graph with a JSON card and a checksum in its metadata. Nothing in one is run as code."""

import hashlib
import json
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from google.protobuf.message import DecodeError

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.io.remote.copies import reads_urls
from hydroclass.model.card import FORMAT_VERSION, read_card
from hydroclass.model.contents import read_contents
from hydroclass.model.dense import dense_network
from hydroclass.model.shipped import shipped_models
from hydroclass.model.trained import Model
from hydroclass.plugin.feature import Task
from hydroclass.runtime.dependencies import raise_if_dependency_failed

CARD_KEY, CHECKSUM_KEY = "hydroclass_card", "hydroclass_sha256"
BLANK_CHECKSUM = "#" * 64  # stands in the checksum's place while the file is summed
OUTSIDE_FILE_KEY = "location"  # by which an ONNX tensor names another file to be read
LARGEST_BYTES = 1_000_000_000

_DAMAGED = "is damaged or no model file; copy it again, or make one with `hydroclass train`"


@reads_urls("source")
def load_model(source: str | PathLike[str]) -> Model:
    """Open a model. No code in it is run.

    Parameters
    ----------
    source : path, URL or str
        A model file, or the name of a shipped model, such as "c_band".

    Returns
    -------
    Model

    Examples
    --------
    >>> import hydroclass
    >>> hydroclass.load_model("c_band").card["frequency_ghz"]
    5.6
    """
    path = Path(source)
    if not path.exists():
        path = shipped_models().get(str(source), path)
    if not path.is_file():
        raise InputError(
            f"there is no model file {path}; give one from `hydroclass train`, or one of {', '.join(shipped_models())}"
        )
    if path.stat().st_size > LARGEST_BYTES:
        raise InputError(f"{path} is over the limit of {LARGEST_BYTES // 10**6} MB for a model; is it the right file?")
    try:
        contents = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check its permissions") from error
    try:
        return open_model(contents)
    except InputError as error:
        raise InputError(f"{path} {error}") from None


def checksum_of(model: Model) -> str:
    """What tells one model from another; empty for one that exists only in memory."""
    return model._run.checksum if isinstance(model._run, _Graph) else ""


def open_model(contents: bytes) -> Model:
    graph = _open_graph(contents)
    return Model(json.loads(graph.card_text), graph, contents)


def open_session(contents: bytes) -> Any:
    """The one place that imports the runtime, which must come after the switch in this package's `__init__`."""
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # sweeps run side by side instead
    options.log_severity_level = 4
    options.add_session_config_entry("session.load_model_format", "ONNX")
    return onnxruntime.InferenceSession(contents, options, ["CPUExecutionProvider"], enable_fallback=0)


class _Graph:
    """Each task has an input of its name, and outputs named `task.estimator`."""

    def __init__(self, contents: bytes) -> None:
        self.card_text, self.checksum, graph = _verified(contents)
        self._contents = contents
        self._outputs = [item.name for item in graph.output]
        self.networks = {
            name: network
            for task, features in json.loads(self.card_text)["features"].items()
            for name in self._outputs
            if name.startswith(f"{task}.") and (network := dense_network(graph, task, len(features), name))
        }
        if self.networks and len(self.networks) == len(self._outputs):
            return
        try:
            self._session = open_session(contents)
            self._idle = {item.name: np.zeros((1, item.shape[1]), np.float32) for item in self._session.get_inputs()}
        except Exception as error:  # the runtime's errors have no common base
            raise_if_dependency_failed(error)
            raise InputError("holds a graph that this onnxruntime cannot run; upgrade it, or train again") from error

    def __reduce__(self) -> tuple[Any, ...]:
        """A session cannot travel to another process, so it is opened again there."""
        return _Graph, (self._contents,)

    def __call__(self, task: Task, rows: Array) -> dict[str, Array]:
        names = [name for name in self._outputs if name.startswith(f"{task}.")]
        if self.networks.keys() >= set(names):
            values = [self.networks[name](rows.T).T for name in names]
        else:
            values = self._session.run(names, self._idle | {task: np.ascontiguousarray(rows)})
        return {name.removeprefix(f"{task}."): value for name, value in zip(names, values, strict=True)}


_open_graph = lru_cache(maxsize=4)(_Graph)


def _verified(contents: bytes) -> tuple[str, str, Any]:
    """The text of the card, the checksum, and the graph."""
    try:
        metadata, graph = read_contents(contents)
        card = json.loads(metadata.get(CARD_KEY, "{}"))
        version = float(card.get("format_version", FORMAT_VERSION))
    except (DecodeError, ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(_DAMAGED) from None
    if version > FORMAT_VERSION:
        raise InputError(f"has model format {version:g}, newer than this release reads; upgrade hydroclass")
    if not card:
        raise InputError("has no hydroclass card, or is cut short; give a model made by `hydroclass train`")
    checksum = metadata.get(CHECKSUM_KEY, "")
    is_summed = len(checksum) == len(BLANK_CHECKSUM)
    if not is_summed or checksum != digest(contents.replace(checksum.encode(), BLANK_CHECKSUM.encode())):
        raise InputError("is damaged or was edited (its checksum is wrong); copy or train it again")
    read_card(card)
    if _refers_to_other_files(contents):
        raise InputError("refers to other files, as no hydroclass model does; give one made by `hydroclass train`")
    return metadata[CARD_KEY], checksum, graph


def _refers_to_other_files(contents: bytes) -> bool:
    """Whether any tensor does, however deep in a subgraph, attribute or function."""
    if OUTSIDE_FILE_KEY.encode() not in contents:
        return False  # which spares nearly every run the import of onnx
    import onnx

    try:
        parts = [onnx.load_from_string(contents)]
    except DecodeError:
        raise InputError(_DAMAGED) from None
    while parts:
        part: Any = parts.pop()
        if isinstance(part, onnx.TensorProto) and (part.external_data or part.data_location == part.EXTERNAL):
            return True
        for field, value in part.ListFields():
            if field.message_type is not None:
                parts.extend([value] if hasattr(value, "ListFields") else value)
    return False


def digest(blanked: bytes) -> str:
    return hashlib.sha256(blanked).hexdigest()
