"""A close look at a model on labelled rows that it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.core.radar import band_of
from hydroclass.core.variables import MOMENTS
from hydroclass.learn.card import was_trained_on
from hydroclass.learn.datasets import collect, plan_simulation
from hydroclass.learn.labelled import OWN_ROWS, Labelled, labelled
from hydroclass.learn.model import Model, features_of, predict_edr
from hydroclass.learn.recipe import load_recipe, recipe_for_testing
from hydroclass.learn.scores import Features, Verdicts, edr_scores, judge_classes, score
from hydroclass.plugin.feature import Feature
from hydroclass.plugin.host import Plugins
from hydroclass.simulation.dataset import TESTING

_MOST_ROWS, _IMPORTANCE_ROWS = 500_000, 20_000
_EDGES = {"range": ([0, 5, 20, 50, 100, 150, 500], 1000, "km"), "SNRH": ([-20, 0, 5, 10, 20, 40, 120], 1, "dB")}


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`scores` is a dictionary and the rest are DataFrames, empty where the data or the model cannot give them."""

    description: str
    scores: dict[str, float]
    confusion: pd.DataFrame  # gates by true class (rows) and chosen class
    by_class: pd.DataFrame
    reliability: pd.DataFrame
    edr_by_range: pd.DataFrame
    edr_by_snr: pd.DataFrame
    class_importance: pd.DataFrame  # the accuracy lost when a feature is shuffled
    edr_importance: pd.DataFrame  # the rmse gained
    without_moment: pd.DataFrame


def evaluate_model(model: Model, data: pd.DataFrame | None, plugins: Plugins, jobs: int | None = None) -> Evaluation:
    features: Features = {task: features_of(model, task, plugins) for task in ("classes", "turbulence")}
    rows, description = _unseen_rows(
        model, _new_scenes(model, plugins, jobs) if data is None else data, features, plugins
    )
    verdicts = judge_classes(model, rows.columns(features["classes"]), rows["label"])
    names = [entry["name"] for entry in model.card["classes"]]
    confusion = _confusion(rows["label"], verdicts, names)
    few = _sample(rows, _IMPORTANCE_ROWS)
    air, few_air = (Labelled(some.table[some.in_air & bool(features["turbulence"])]) for some in (rows, few))
    return Evaluation(
        description=description,
        scores=score(model, rows, features),
        confusion=confusion,
        by_class=_by_class(confusion),
        reliability=pd.DataFrame(dict(zip(("stated", "right", "gates"), verdicts.reliability(), strict=True))),
        edr_by_range=_edr_by("range", model, air, features["turbulence"]),
        edr_by_snr=_edr_by("SNRH", model, air, features["turbulence"]),
        class_importance=_importance(
            few, features["classes"], lambda x: -judge_classes(model, x, few["label"]).right.mean()
        ),
        edr_importance=_importance(
            few_air, features["turbulence"], lambda x: edr_scores(model, x, few_air["edr"])["edr_rmse"]
        ),
        without_moment=_without_each_moment(model, rows, features),
    )


def _new_scenes(model: Model, plugins: Plugins, jobs: int | None) -> pd.DataFrame:
    """Scenes of the model's own recipe, classes and features, whatever else has been installed since."""
    card = model.card
    names = [entry["name"] for entry in card["classes"]]
    if absent := [name for name in names if name not in plugins.scatterers]:
        raise InputError(
            f"no plugin offers the model's class {absent[0]!r}; install it, give --plugin, or give a dataset"
        )
    table = card["recipe"] | {"classes": card["recipe"]["classes"] | {"names": names}}
    for key, task in (("classifier", "classes"), ("turbulence", "turbulence")):
        table[key] = {"features": [entry["name"] for entry in card["features"][task]]}
    return collect(plan_simulation(recipe_for_testing(load_recipe(table)), plugins, TESTING), jobs)


def _unseen_rows(model: Model, data: pd.DataFrame, features: Features, plugins: Plugins) -> tuple[Labelled, str]:
    card = model.card
    if (stored := data.attrs.get("recipe")) and (band := band_of(load_recipe(stored).radar.frequency_ghz)) != card[
        "band"
    ]:
        raise InputError(f"the model is for {card['band']} band and the dataset for {band} band; give one of its band")
    classes = {*(entry["name"] for entry in card["classes"]), *plugins.scatterers}
    rows = labelled([data], [*features["classes"], *features["turbulence"]], classes)
    seen = was_trained_on(card, rows["scene"])
    if seen.all():
        raise InputError(
            "the model was trained on all of these scenes; simulate others with --seed, or give no dataset"
        )
    rows = _sample(Labelled(rows.table[~seen]), _MOST_ROWS)
    own = int((rows["scene"] == OWN_ROWS).sum())
    parts = [
        f"{len(rows.table) - own:,} gates of simulated scenes that the model has not seen"
        if own < len(rows.table)
        else "",
        f"{own:,} gates with your own labels" if own else "",
    ]
    left_out = f" ({seen.sum():,} gates of its training scenes were left out)" if seen.any() else ""
    return rows, " and ".join(filter(None, parts)) + left_out


def _sample(rows: Labelled, most: int) -> Labelled:
    return rows if len(rows.table) <= most else Labelled(rows.table.sample(most, random_state=0))


def _confusion(labels: Array, verdicts: Verdicts, names: list[str]) -> pd.DataFrame:
    table = pd.crosstab(pd.Series(labels, name="true"), pd.Series(np.array(names)[verdicts.chosen], name="chosen"))
    order = [*names, *(name for name in table.index if name not in names)]
    return table.reindex(index=order, columns=order, fill_value=0)


def _by_class(confusion: pd.DataFrame) -> pd.DataFrame:
    hits, true, chosen = np.diag(confusion), confusion.sum(axis=1), confusion.sum(axis=0)
    return pd.DataFrame(
        {"gates": true, "precision": hits / chosen, "recall": hits / true, "F1": 2 * hits / (true + chosen)}
    )


def _edr_by(column: str, model: Model, air: Labelled, features: Sequence[Feature]) -> pd.DataFrame:
    if air.table.empty:
        return pd.DataFrame()
    edges, size, unit = _EDGES[column]
    edr, low, high = predict_edr(model, air.columns(features))
    error = edr - air["edr"]
    rows = pd.DataFrame({"rmse": error**2, "bias": error, "in_interval": (low <= air["edr"]) & (air["edr"] <= high)})
    groups = rows.groupby(
        pd.cut(air[column] / size, edges, labels=[f"{a} to {b}" for a, b in pairwise(edges)]), observed=True
    )
    table = groups.mean().assign(gates=groups.size()).rename_axis(unit)
    return table.assign(rmse=np.sqrt(table["rmse"]))


def _importance(rows: Labelled, features: Sequence[Feature], loss: Callable[[Array], float]) -> pd.DataFrame:
    if rows.table.empty:
        return pd.DataFrame()
    columns = rows.columns(features)
    order, baseline, rises = np.random.default_rng(0).permutation(columns.shape[1]), loss(columns), {}
    for index, feature in enumerate(features):
        shuffled = columns.copy()
        shuffled[index] = columns[index, order]
        rises[feature.name] = loss(shuffled) - baseline
    return pd.Series(rises, name="loss").sort_values(ascending=False).to_frame()


def _without_each_moment(model: Model, rows: Labelled, features: Features) -> pd.DataFrame:
    """A missing moment leaves the features that need it at their fill values."""
    every = [*features["classes"], *features["turbulence"]]
    results = {"nothing": score(model, rows, features)}
    for moment in (*MOMENTS, "TEMP"):
        if fills := {feature.name: feature.fill for feature in every if moment in feature.needs}:
            if moment == "WRADH":  # then there is no EDR at all
                fills["WRADH"] = np.nan
            results[moment] = score(model, Labelled(rows.table.assign(**fills)), features)
    return pd.DataFrame(results).T.rename_axis("missing")
