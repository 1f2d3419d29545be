"""Turns labelled tables, simulated or the user's own, into the arrays that estimators take."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroclass.core.arrays import Array
from hydroclass.core.classes import BUILTIN_CODES
from hydroclass.core.errors import InputError
from hydroclass.core.spelling import suggestion
from hydroclass.io.tables import volume_from_table
from hydroclass.plugin.columns import feature_columns
from hydroclass.plugin.feature import Feature
from hydroclass.prepare.pipeline import Preparation, prepare

OWN_ROWS = -1  # the scene of rows that were not simulated
RANGED_MOMENTS = ("DBZH", "ZDR", "RHOHV", "KDP", "LDR")

_LABEL_COLUMNS = ("label", "class", "hclass")
_KEPT = (*RANGED_MOMENTS, "WRADH", "SNRH", "range")


@dataclass(frozen=True, eq=False)
class Labelled:
    """`table` has the columns scene, label, edr, some moments, and every feature."""

    table: pd.DataFrame

    def columns(self, features: Sequence[Feature], rows: Array | slice = slice(None)) -> Array:
        return np.stack([self.table[feature.name].to_numpy(np.float32)[rows] for feature in features])

    def __getitem__(self, name: str) -> Array:
        return self.table[name].to_numpy()

    @property
    def in_air(self) -> Array:
        """The rows from which turbulence can be learned."""
        return np.isfinite(self["edr"]) & np.isfinite(self["WRADH"])


def labelled(tables: Sequence[pd.DataFrame], features: Sequence[Feature], classes: Collection[str]) -> Labelled:
    unique = list({feature.name: feature for feature in features}.values())
    return Labelled(pd.concat([_complete(table, unique, classes) for table in tables], ignore_index=True))


def _complete(table: pd.DataFrame, features: Sequence[Feature], classes: Collection[str]) -> pd.DataFrame:
    """Simulated rows bring their features. Other rows are lone gates, and get theirs as `apply` would make them."""
    labels = _labels(table, classes)
    is_simulated = "true_temperature_c" in table and "scene" in table
    simulated = table["scene"].notna().to_numpy() if is_simulated else np.zeros(len(table), bool)
    parts = []
    if simulated.any():
        if absent := [feature.name for feature in features if feature.name not in table]:
            raise InputError(f"the dataset lacks the feature {absent[0]!r}; simulate it again with the same plugins")
        names = ["scene", "edr", *_KEPT, *(feature.name for feature in features)]
        parts.append(table.loc[simulated, names].assign(label=labels[simulated]))
    if not simulated.all():
        parts.append(_own_rows(table[~simulated].dropna(axis=1, how="all"), labels[~simulated], features))
    return pd.concat(parts, ignore_index=True).astype({"scene": np.int64})


def _own_rows(table: pd.DataFrame, labels: Array, features: Sequence[Feature]) -> pd.DataFrame:
    gates = prepare(volume_from_table(table), Preparation(zdr_offset_db=0.0)).sweeps[0]
    edr = next((table[name] for name in table if str(name).lower() == "edr"), pd.Series(np.nan, table.index))
    columns = {
        "scene": OWN_ROWS,
        "label": labels[gates.ray],
        "edr": pd.to_numeric(edr, errors="coerce").to_numpy()[gates.ray],
    }
    columns |= {name: gates[name] for name in _KEPT}
    columns |= dict(zip((feature.name for feature in features), feature_columns(features, gates), strict=True))
    return pd.DataFrame(columns)


def _labels(table: pd.DataFrame, classes: Collection[str]) -> Array:
    by_name = {str(name).strip().lower(): name for name in table}
    column = next((by_name[name] for name in _LABEL_COLUMNS if name in by_name), None)
    if column is None or table.empty:
        raise InputError("the table has no labelled rows; give each row its class's name in a column `label`")
    index, given = pd.factorize(table[column], use_na_sentinel=False)
    by_code = {str(code): name for name, code in BUILTIN_CODES.items()}
    names = []
    for position, value in enumerate(given):
        name = "_".join(str(value).lower().removesuffix(".0").replace("-", " ").split())
        name = by_code.get(name, name)
        if name not in classes:
            row = int(np.argmax(index == position)) + 1
            raise InputError(
                f"row {row} has the label {str(value)!r}, which is no known class; {suggestion(name, classes)}"
            )
        names.append(name)
    return np.array(names, object)[index]
