"""The stored files of format 1. They are small, so they also serve wherever a test needs some recipe, data or model."""

import tomllib
from pathlib import Path

RECIPE, DATASET, MODEL = (
    Path(__file__).parent / "fixtures" / name for name in ("recipe_v1.toml", "dataset_v1.parquet", "model_v1.onnx")
)
CLASSES = ["rain", "low_density_snow", "biological"]
FEATURES = ["dbz_gate", "zdr_gate", "decorrelation", "air_temperature"]
# One plain gate of each class.
GATES = {"DBZH": [38.0, 18.0, 5.0], "ZDR": [1.2, 0.2, 6.0], "RHOHV": [0.99, 0.99, 0.7], "TEMP": [15.0, -12.0, 20.0]}


def recipe(**changes):
    """As a mapping. A table is changed key by key."""
    table = tomllib.loads(RECIPE.read_text())
    return table | {key: table[key] | new if isinstance(new, dict) else new for key, new in changes.items()}


def classes_found(model, gates=GATES, band="S"):
    import pandas as pd

    import hydroclass

    model = model if isinstance(model, hydroclass.Model) else hydroclass.load_model(model)
    names = {entry["code"]: entry["name"] for entry in model.card["classes"]}
    return [names[code] for code in hydroclass.apply(pd.DataFrame(gates), model=model, band=band)["HCLASS"]]
