"""Runs feature plugins on gates. Training and application both come through here."""

from collections.abc import Sequence

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.core.gates import Gates
from hydroclass.plugin.feature import Feature


def feature_columns(features: Sequence[Feature], gates: Gates) -> Array:
    """A finite float32 array of (feature, gate)."""
    columns = np.empty((len(features), len(gates)), np.float32)
    if not len(gates):
        return columns
    for column, feature in zip(columns, features, strict=True):
        if all(name in gates for name in feature.needs):
            _compute(feature, gates, column)
        else:
            column[:] = feature.fill
    return columns


def _compute(feature: Feature, gates: Gates, column: Array) -> None:
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(feature.compute(gates))
            if values.shape != column.shape:
                raise ValueError(f"it gave the shape {values.shape} for {len(gates)} gates")
            column[:] = values
    except MemoryError:
        raise
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(f"the feature {feature.name!r} failed ({cause}); mend its plugin") from error
    np.copyto(column, np.float32(feature.fill), where=~np.isfinite(column))
