"""A recipe: everything that decides a model. It is data, and never imports a module."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from hydroclass.core.errors import InputError
from hydroclass.core.notes import Notes
from hydroclass.core.shipped import shipped_recipes
from hydroclass.io.text import read_text
from hydroclass.learn.typed_tables import from_table
from hydroclass.simulation.settings import World

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class EstimatorSettings:
    estimator: str = ""  # a scikit-learn class; empty takes the default network
    parameters: dict[str, Any] = field(default_factory=dict)
    features: tuple[str, ...] = ()  # empty takes the plugins' defaults


@dataclass(frozen=True, kw_only=True)
class Recipe(World):
    format_version: int = FORMAT_VERSION
    classifier: EstimatorSettings = field(default_factory=EstimatorSettings)
    turbulence: EstimatorSettings = field(default_factory=EstimatorSettings)

    def as_table(self) -> dict[str, Any]:
        """Every setting, defaults too, in the form that `load_recipe` takes back."""
        return json.loads(json.dumps(asdict(self), default=repr))


RecipeSource: TypeAlias = Recipe | Mapping[str, Any] | str | PathLike[str] | None


def load_recipe(source: RecipeSource, *, gates: int | None = None, seed: int | None = None) -> Recipe:
    """A recipe from a TOML file, the name of a shipped one, or a mapping of the same shape. None is the default."""
    recipe = _load(source)
    if gates is not None:
        # A small run stays quick: scenes cost time, however few gates are kept of each.
        recipe = replace(recipe, gates=gates, scenes=max(1, min(recipe.scenes, gates // recipe.gates_per_scene)))
    return recipe if seed is None else replace(recipe, seed=seed)


def recipe_for_testing(recipe: Recipe) -> Recipe:
    """The same world, in the amount that scoring needs."""
    return replace(
        recipe, gates=min(max(recipe.gates // 5, 1000), 60_000), scenes=min(max(recipe.scenes // 5, 20), 1000)
    )


def _load(source: RecipeSource) -> Recipe:
    if source is None or isinstance(source, Recipe):
        return source or Recipe()
    if isinstance(source, Mapping):
        return _parse(source, "recipe")
    path = Path(source)
    if not path.exists():
        shipped = shipped_recipes()
        if str(source) not in shipped:
            raise InputError(f"{path} does not exist; give a TOML file or one of {', '.join(shipped)}")
        path = shipped[str(source)]
    try:
        return _parse(tomllib.loads(read_text(path, Notes())), str(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is no valid TOML: {error}; mend that line") from None


def _parse(table: Mapping[str, Any], name: str) -> Recipe:
    version = table.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{name} has recipe format {version}, newer than this release reads; upgrade hydroclass")
    try:
        return from_table(Recipe, table)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
