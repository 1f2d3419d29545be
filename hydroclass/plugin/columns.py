"""Runs feature plugins on gates. Training and application both come through here."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.core.gates import Gates
from hydroclass.plugin.failure import FAILURES, describe
from hydroclass.plugin.feature import Feature

# Features in a block. Blocks fit into the gaps of the heap, and the processor prefetches only so many rows at a time.
BLOCK_FEATURES = 8


def feature_columns(features: Sequence[Feature], gates: Gates) -> Array:
    """A finite float32 array of (feature, gate)."""
    columns = np.empty((len(features), len(gates)), np.float32)
    _fill(columns, features, gates)
    return columns


def feature_blocks(features: Sequence[Feature], gates: Gates) -> list[Array]:
    """The same in several arrays, for whole sweeps."""
    sizes = np.diff([*range(0, len(features), BLOCK_FEATURES), len(features)])
    blocks = [np.empty((size, len(gates)), np.float32) for size in sizes]
    _fill(chain(*blocks), features, gates)
    return blocks


def _fill(columns: Iterable[Array], features: Sequence[Feature], gates: Gates) -> None:
    if not len(gates):
        return
    gates = gates.with_fields(**{name: _read_only(values) for name, values in gates.fields.items()})
    for column, feature in zip(columns, features, strict=True):
        if all(name in gates for name in feature.needs):
            _compute(feature, gates, column)
        else:
            column[:] = feature.fill


def _read_only(values: Array) -> Array:
    """A feature that worked in place would spoil the other features and the moments that are written."""
    view = values.view()
    view.flags.writeable = False
    return view


def _compute(feature: Feature, gates: Gates, column: Array) -> None:
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(feature.compute(gates))
            if values.shape != column.shape:
                raise ValueError(f"it gave the shape {values.shape} for {len(gates)} gates")
            np.copyto(column, values, casting="same_kind")
    except MemoryError:
        raise
    except FAILURES as error:
        raise InputError(f"the feature {feature.name!r} failed ({describe(error)}); mend its plugin") from error
    if values.dtype != bool and not (known := np.isfinite(column)).all():
        np.copyto(column, np.float32(feature.fill), where=~known)
