"""The default networks, run by (feature, gate) as the features are computed. onnxruntime runs all other estimators.

The runtime takes rows, which are slow to make of a volume's features, and it cannot leave out those that are constant.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from hydroclass.core.arrays import Array

_FLOAT = 1  # ONNX's code of the type
_DENSE = re.compile(r"(MatMul Add Relu )*MatMul Add( Softmax| Reshape)?")
_USUAL_SETTINGS = {("to", _FLOAT), ("axis", 1), ("axis", -1)}
_TILE_GATES = (360, 72, 48)
_THREADED_PRODUCTS = 2**19  # from so many, OpenBLAS starts threads, whose number changes the rounding
_STEP_GATES = 3600  # keeps the layers in the processor's cache


@dataclass(frozen=True, eq=False)
class DenseNetwork:
    """Weights by (unit, input) and biases by (unit, 1).

    As max(x + b, 0) is max(x, -b) + b, a hidden layer takes one pass, and the next one's biases make up for its own.
    """

    weights: list[Array]
    biases: list[Array]
    has_softmax: bool

    def __call__(self, columns: Array) -> Array:
        """By (output, gate)."""
        *floors, last_biases = self._offsets
        count, tile = columns.shape[1], self._tile_gates
        if spare := -count % tile:
            columns = np.hstack([columns, np.zeros((len(columns), spare), np.float32)])
        result = np.empty((len(last_biases), count + spare), np.float32)
        inputs, outputs = (each.reshape(len(each), -1, tile).swapaxes(0, 1) for each in (columns, result))
        for start in range(0, len(inputs), _STEP_GATES // tile):
            step = slice(start, start + _STEP_GATES // tile)
            values = inputs[step]
            for weights, floor in zip(self.weights, floors, strict=False):
                values = weights @ values
                np.maximum(values, floor, out=values)
            np.matmul(self.weights[-1], values, out=outputs[step])
        result += last_biases
        if self.has_softmax:
            result -= result.max(0)
            np.exp(result, out=result)
            result /= result.sum(0)
        return result[:, :count]

    def without_constants(self, columns: Sequence[Array]) -> tuple["DenseNetwork", list[Array]]:
        """The network and the columns that are left when those that repeat one value have gone into the biases."""
        is_constant = np.array([column.strides == (0,) for column in columns])
        if is_constant.all() or not is_constant.any() or not len(columns[0]):
            return self, list(columns)
        first, values = self.weights[0], np.array([[column[0]] for column in columns], float)
        weights = [first[:, ~is_constant], *self.weights[1:]]
        biases = [self.biases[0] + first[:, is_constant] @ values[is_constant], *self.biases[1:]]
        return replace(self, weights=weights, biases=biases), list(compress(columns, ~is_constant))

    @cached_property
    def _tile_gates(self) -> int:
        """The gates of one product."""
        largest = max(weights.size for weights in self.weights)
        return next((gates for gates in _TILE_GATES if gates * largest < _THREADED_PRODUCTS), _TILE_GATES[-1])

    @cached_property
    def _offsets(self) -> list[Array]:
        """The floor of each hidden layer, spelled out for a tile as that is faster, and the last layer's biases."""
        biases = [self.biases[0].astype(float)]
        for weights, own in zip(self.weights[1:], self.biases[1:], strict=True):
            biases.append(own + weights @ biases[-1])
        *hidden, last = (each.astype(np.float32) for each in biases)
        return [*((-each).repeat(self._tile_gates, 1) for each in hidden), last]


def dense_network(graph: Any, source: str, width: int, result: str) -> DenseNetwork | None:
    """What leads from an input of so many features to an output of an ONNX graph, or None if it is anything else."""
    makers, chain = {name: node for node in graph.node for name in node.output}, []
    while (node := makers.pop(result, None)) and node.input:
        if not {(each.name, each.i) for each in node.attribute} <= _USUAL_SETTINGS:
            return None
        result = node.input[0]
        if node.op_type not in ("Identity", "Cast"):
            chain.append(node)
    if result != source or not _DENSE.fullmatch(" ".join(node.op_type for node in reversed(chain))):
        return None
    stored = {tensor.name: tensor for tensor in graph.initializer if tensor.data_type == _FLOAT}
    operands = [stored.get(node.input[-1]) for node in reversed(chain) if node.op_type in ("MatMul", "Add")]
    weights, biases = [], []
    for matrix, vector in zip(operands[::2], operands[1::2], strict=True):
        units = len(vector.raw_data) // 4 if vector else 0
        if not (units and matrix and vector) or matrix.dims != [width, units] or vector.dims[-1:] != [units]:
            return None
        if (len(matrix.raw_data), len(vector.raw_data)) != (4 * width * units, 4 * units):
            return None
        weights.append(np.frombuffer(matrix.raw_data, "<f4").reshape(width, units).T.copy())
        biases.append(np.frombuffer(vector.raw_data, "<f4")[:, None])
        width = units
    return DenseNetwork(weights, biases, chain[0].op_type == "Softmax")
