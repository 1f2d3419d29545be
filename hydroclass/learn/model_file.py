"""Opens model files: one ONNX graph with a JSON card and a checksum in its metadata. Nothing in one is run as code."""

import hashlib
import json
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.core.shipped import shipped_models
from hydroclass.learn.model import Model, Task

FORMAT_VERSION = 1
CARD_KEY, CHECKSUM_KEY = "hydroclass_card", "hydroclass_sha256"
BLANK_CHECKSUM = "#" * 64  # stands in the checksum's place while the file is summed
LARGEST_BYTES = 1_000_000_000


def load_model(source: str | PathLike[str]) -> Model:
    """Open a model file, or a shipped model by its name, such as "c_band"."""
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


@lru_cache(maxsize=4)
def _open_graph(contents: bytes) -> "_Graph":
    return _Graph(contents)


def open_model(contents: bytes) -> Model:
    graph = _open_graph(contents)
    return Model(json.loads(graph.card_text), graph, contents)


class _Graph:
    """Each task has an input of its name, and outputs named `task.estimator`."""

    def __init__(self, contents: bytes) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1  # sweeps run side by side instead
        options.log_severity_level = 4
        try:
            self._session = onnxruntime.InferenceSession(contents, options, ["CPUExecutionProvider"], enable_fallback=0)
            metadata = self._session.get_modelmeta().custom_metadata_map
        except Exception:
            raise InputError(
                "is damaged or no model file; copy it again, or make one with `hydroclass train`"
            ) from None
        self.card_text, self.checksum = metadata.get(CARD_KEY, ""), metadata.get(CHECKSUM_KEY, "")
        self._verify(contents)
        self._idle = {item.name: np.zeros((1, item.shape[1]), np.float32) for item in self._session.get_inputs()}
        self._outputs = [item.name for item in self._session.get_outputs()]

    def __call__(self, task: Task, rows: Array) -> dict[str, Array]:
        names = [name for name in self._outputs if name.startswith(f"{task}.")]
        values = self._session.run(names, self._idle | {task: rows})
        return {name.removeprefix(f"{task}."): value for name, value in zip(names, values, strict=True)}

    def _verify(self, contents: bytes) -> None:
        if not self.card_text:
            raise InputError("is an ONNX file without a hydroclass card; give one made by `hydroclass train`")
        version = _format_version(self.card_text)
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(f"has model format {version}, newer than this release reads; upgrade hydroclass")
        blanked = contents.replace(self.checksum.encode(), BLANK_CHECKSUM.encode()) if self.checksum else b""
        if version is None or hashlib.sha256(blanked).hexdigest() != self.checksum:
            raise InputError("is damaged or was edited (its checksum is wrong); copy or train it again")


def _format_version(card_text: str) -> Any:
    try:
        return json.loads(card_text)["format_version"]
    except (ValueError, KeyError, TypeError):
        return None
