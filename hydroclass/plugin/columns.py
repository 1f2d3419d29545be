"""Runs feature plugins on gates. Training and application both come through here."""

from collections.abc import Iterator, Sequence

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.core.gates import Gates
from hydroclass.plugin.failure import FAILURES, describe
from hydroclass.plugin.feature import Feature


def feature_columns(features: Sequence[Feature], gates: Gates) -> Array:
    """A finite float32 array of (feature, gate)."""
    columns = np.empty((len(features), len(gates)), np.float32)
    for index, column in enumerate(each_column(features, gates)):
        columns[index] = column
    return columns


def each_column(features: Sequence[Feature], gates: Gates) -> Iterator[Array]:
    """The same one by one, not to be written to. It spares a whole sweep the copy; flags stay booleans."""
    gates = gates.with_fields(**{name: _read_only(values) for name, values in gates.fields.items()})
    for feature in features:
        if len(gates) and all(name in gates for name in feature.needs):
            yield _computed(feature, gates)
        else:
            yield np.broadcast_to(np.float32(feature.fill), len(gates))


def _read_only(values: Array) -> Array:
    """A feature that worked in place would spoil the other features and the moments that are written."""
    view = values.view()
    view.flags.writeable = False
    return view


def _computed(feature: Feature, gates: Gates) -> Array:
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(feature.compute(gates))
            if values.shape != (len(gates),):
                raise ValueError(f"it gave the shape {values.shape} for {len(gates)} gates")
            if values.dtype == bool:
                return values
            values = values.astype(np.float32, casting="same_kind", copy=False)
    except MemoryError:
        raise
    except FAILURES as error:
        raise InputError(f"the feature {feature.name!r} failed ({describe(error)}); mend its plugin") from error
    if (known := np.isfinite(values)).all():
        return values
    fill = np.float32(feature.fill)
    return np.where(known, values, fill) if known.any() else np.broadcast_to(fill, len(gates))
