"""Runs feature plugins on gates. Training and application both come through here."""

from collections.abc import Iterator, Sequence

import numpy as np

from hydroclass.core.arrays import Array, filled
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
    """The same one by one, not to be written to. Flags stay booleans, and constants take no memory."""
    gates = read_only(gates)
    for feature in features:
        if len(gates) and all(name in gates for name in feature.needs):
            yield _computed(feature, gates)
        else:
            yield np.broadcast_to(np.float32(feature.fill), len(gates))


def read_only(gates: Gates) -> Gates:
    """A feature that worked in place would spoil the other features and the moments that are written.

    Gates that are read-only already are not copied, so their owner keeps what the features found with `once`.
    """
    views = {name: values.view() for name, values in gates.fields.items() if values.flags.writeable}
    for view in views.values():
        view.flags.writeable = False
    return gates.with_fields(**views) if views else gates


def _computed(feature: Feature, gates: Gates) -> Array:
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(feature.compute(gates))
            if values.shape != (len(gates),):
                raise ValueError(f"it gave the shape {values.shape} for {len(gates)} gates")
            if values.dtype != bool:
                values = values.astype(np.float32, casting="same_kind", copy=False)
    except MemoryError:
        raise
    except FAILURES as error:
        raise InputError(f"the feature {feature.name!r} failed ({describe(error)}); mend its plugin") from error
    if values[0] == values[-1] and np.isfinite(values[0]) and (values == values[0]).all():
        return np.broadcast_to(values[0], len(gates))
    if values.dtype == bool or (known := np.isfinite(values)).all():
        # A plugin may use its array again, even one of which it gave a read-only view.
        return values if any(values is field for field in gates.fields.values()) else values.copy()
    return filled(values, known, feature.fill) if known.any() else np.broadcast_to(np.float32(feature.fill), len(gates))
