"""Simulated datasets: planning one from a recipe, and storing it as Parquet."""

import json
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from hydroclass.core.errors import InputError
from hydroclass.core.progress import progress
from hydroclass.core.version import VERSION
from hydroclass.io.atomic import atomic_path
from hydroclass.io.tables import read_table
from hydroclass.learn.model import Task
from hydroclass.learn.recipe import Recipe
from hydroclass.plugin.columns import feature_columns
from hydroclass.plugin.feature import Feature
from hydroclass.plugin.host import Plugins
from hydroclass.simulation.dataset import RESERVED_COLUMNS, TRAINING, Simulation
from hydroclass.simulation.library import build_library
from hydroclass.simulation.settings import require_known

FORMAT_VERSION = 1
TableSource: TypeAlias = pd.DataFrame | str | PathLike[str]

_ATTRIBUTES_KEY = b"PANDAS_ATTRS"  # where pandas keeps DataFrame.attrs
_TRIAL_SCENES = 6


def choose_features(recipe: Recipe, task: Task, plugins: Plugins) -> list[Feature]:
    """Those that the recipe lists, or else the plugins' defaults that its radar can supply."""
    listed = (recipe.classifier if task == "classes" else recipe.turbulence).features
    require_known("feature of the installed plugins", listed, plugins.features)
    if task == "turbulence" and "WRADH" not in recipe.radar.moments:
        return []
    if listed:
        return [plugins.features[name] for name in dict.fromkeys(listed)]
    available = {*recipe.radar.moments, "TEMP", "SNRH", *(["KDP"] if "PHIDP" in recipe.radar.moments else [])}
    return [
        feature
        for feature in plugins.features.values()
        if task in feature.default_for
        and available.issuperset(feature.needs)
        and (recipe.third_party_plugins or plugins.origin(feature).builtin)
    ]


def plan_simulation(recipe: Recipe, plugins: Plugins, stream: int = TRAINING) -> Simulation:
    features = [choose_features(recipe, task, plugins) for task in ("classes", "turbulence")]
    with progress("Scattering"):
        simulation = Simulation(recipe, build_library(recipe, plugins, stream), *features, stream=stream)
    listed = {*recipe.classifier.features, *recipe.turbulence.features}
    faulty = _faulty_features(simulation, plugins, listed)
    sound = [[feature for feature in chosen if feature.name not in faulty] for chosen in features]
    return replace(simulation, class_features=sound[0], turbulence_features=sound[1])


def _faulty_features(simulation: Simulation, plugins: Plugins, listed: set[str]) -> set[str]:
    """Try third parties' features on a few scenes, so that a broken one costs only itself."""
    chosen = {feature.name: feature for feature in (*simulation.class_features, *simulation.turbulence_features)}
    foreign = [feature for feature in chosen.values() if not plugins.origin(feature).builtin]
    scenes = [scene for number in range(_TRIAL_SCENES if foreign else 0) if (scene := simulation.scene(number)[0])]
    faulty = set()
    for feature in foreign:
        try:
            if feature.name in RESERVED_COLUMNS:
                raise InputError(f"the feature {feature.name!r} has the name of a dataset's own column; rename it")
            for scene in scenes:
                feature_columns([feature], scene.gates)
        except InputError as error:
            if feature.name in listed:
                raise InputError(f"plugin {plugins.origin(feature).name}: {error}") from error
            plugins.report(plugins.origin(feature), f"has a feature that is left out: {error}")
            faulty.add(feature.name)
    return faulty


def attributes(simulation: Simulation) -> dict[str, Any]:
    assert isinstance(simulation.world, Recipe)
    return {
        "hydroclass_format_version": FORMAT_VERSION,
        "hydroclass_version": VERSION,
        "features": [feature.name for feature in simulation.class_features],
        "turbulence_features": [feature.name for feature in simulation.turbulence_features],
        "recipe": simulation.world.as_table(),
    }


def collect(
    simulation: Simulation, jobs: int | None, scheduler: str | None = None, description: str = "Simulating"
) -> pd.DataFrame:
    table = pd.concat(simulation.parts(jobs, scheduler, description), ignore_index=True)
    table.attrs = attributes(simulation)
    return table


def write_dataset(
    simulation: Simulation, parts: Iterable[pd.DataFrame], path: Path, inputs: Sequence[Path] = ()
) -> pd.Series:
    """Write part by part, in bounded memory. Returns the number of gates of each class."""
    counts = pd.Series(0, list(simulation.library.scatterers))
    with atomic_path(path, inputs) as temporary:
        writer = None
        try:
            for part in parts:
                table = pa.Table.from_pandas(part, preserve_index=False)
                if writer is None:
                    metadata = table.schema.metadata | {_ATTRIBUTES_KEY: json.dumps(attributes(simulation))}
                    writer = pq.ParquetWriter(
                        temporary, table.schema.with_metadata(metadata), use_dictionary=["label", "scene"]
                    )
                writer.write_table(table)
                counts += np.bincount(part["label"].cat.codes, minlength=len(counts))
        finally:
            if writer is not None:
                writer.close()
    return counts


def open_table(source: TableSource) -> pd.DataFrame:
    """A saved dataset or any table of labelled rows."""
    if isinstance(source, pd.DataFrame):
        return source
    with warnings.catch_warnings(action="ignore"):
        table = read_table(Path(source))
    version = table.attrs.get("hydroclass_format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{source} has dataset format {version}, newer than this release reads; upgrade hydroclass")
    return table
