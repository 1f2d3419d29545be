"""What the shipped models say of textbook gates, and how far their probabilities can be believed."""

import numpy as np
import pandas as pd
import pytest

import hydroclass
from hydroclass.core.classes import BUILTIN_CODES
from hydroclass.learn.recipe import load_recipe
from hydroclass.model.shipped import shipped_models, shipped_recipes
from hydroclass.model.trained import classify

NAMES = {code: name for name, code in BUILTIN_CODES.items()}
RAIN = {"drizzle", "rain", "big_drops"}
HAIL = {"small_hail", "large_hail", "rain_hail"}
SNOW = {"low_density_snow", "high_density_snow"}


def gate(band="S", options=None, **columns):
    row = hydroclass.apply(pd.DataFrame([columns]), band=band, **(options or {})).iloc[0]
    return NAMES[row["HCLASS"]], row


@pytest.mark.parametrize("name", shipped_recipes())
def test_each_shipped_model_was_made_from_its_recipe_and_simulation_alone(name):
    card = hydroclass.load_model(name).card
    assert set(shipped_models()) == set(shipped_recipes())
    assert load_recipe(card["recipe"]) == load_recipe(name)
    assert card["own_gates"] == 0


@pytest.mark.parametrize("band", "SCX")
@pytest.mark.parametrize(
    ("dbz", "zdr", "rhohv", "celsius", "expected"),
    [
        (5, 0.1, 0.995, 12, {"drizzle"}),
        (35, 1.1, 0.99, 18, {"rain"}),
        (20, 0.2, 0.99, -8, SNOW),
        (35, 1.6, 0.91, 1.5, {"wet_snow"}),
        (39, 0.1, 0.99, -20, {"dry_graupel"}),
        (62, 0.1, 0.95, 5, HAIL),
        (5, 5.5, 0.98, -15, {"plates"}),
        (8, 5.5, 0.6, 22, {"biological"}),
    ],
)
def test_textbook_gates(band, dbz, zdr, rhohv, celsius, expected):
    assert gate(band, DBZH=dbz, ZDR=zdr, RHOHV=rhohv, TEMP=celsius)[0] in expected


def test_resonant_rain_at_c_band_is_rain():
    assert gate("C", DBZH=52, ZDR=3.5, KDP=4, RHOHV=0.96, TEMP=24)[0] in RAIN


def test_reflectivity_alone_gives_an_answer_with_less_confidence():
    name, alone = gate(DBZH=30, TEMP=1.5)
    _, full = gate(DBZH=30, ZDR=1.6, RHOHV=0.91, TEMP=1.5)
    assert name in {"wet_snow", *RAIN, *SNOW}
    assert alone["HCLASS_PROB"] < full["HCLASS_PROB"] - 0.1


def test_snow_is_ruled_out_in_warm_air_and_the_doubt_stays():
    model = hydroclass.load_model("s_band")
    table = hydroclass.simulate({"seed": 5, "gates": 4000, "scenes": 100}, jobs=1)
    columns = table[[entry["name"] for entry in model.card["features"]["classes"]]].to_numpy().T
    groups = np.array([entry["group"] for entry in model.card["classes"]])
    free, warm = classify(model, columns), classify(model, columns, np.full(len(table), 10.5))
    was_snow = np.isin(groups[free.index], ["dry_ice", "wet_snow"])
    assert was_snow.sum() > 500 and not np.isin(groups[warm.index], ["dry_ice", "wet_snow"]).any()
    assert warm.probability[was_snow].max() <= 0.5


def test_a_gate_unlike_any_in_training_gets_a_low_probability():
    """Without its LDR this would pass for a test pulse."""
    assert gate(DBZH=72, ZDR=-6, KDP=-9, RHOHV=0.999, LDR=-45, TEMP=-30)[1]["HCLASS_PROB"] < 0.1


def profile_of(tmp_path, sounding):
    path = tmp_path / "sounding.csv"
    path.write_text("height,temperature\n" + "".join(f"{height},{celsius}\n" for height, celsius in sounding))
    height, dbz, zdr = (values.ravel() for values in np.meshgrid([100, 400], [10, 20, 30], [0.2, 0.5, 0.9]))
    gates = pd.DataFrame({"height": height, "DBZH": dbz, "ZDR": zdr, "RHOHV": 0.99})
    return hydroclass.apply(gates, band="S", sounding=path)


def test_air_that_is_frozen_to_the_ground_gives_no_rain(tmp_path):
    result = profile_of(tmp_path, [(0, -3), (1000, -6), (3000, -15), (9000, -55)])
    assert not set(result["HCLASS"].map(NAMES)) & RAIN
    assert result["ICING_PROB"].median() < 0.4
    assert (result["ICING_PROB"] < 0.7).all()  # heavy snow near 0 °C may be riming


def test_rain_under_a_warm_layer_stays_rain_and_means_icing(tmp_path):
    result = profile_of(tmp_path, [(0, -3), (500, -3), (1200, 5), (1800, 5), (2600, 0), (9000, -45)])
    assert set(result["HCLASS"].map(NAMES)) <= RAIN
    assert (result["ICING_PROB"] > 0.7).all()


def test_icing_needs_frost_and_spherical_drops():
    spheres = {"DBZH": -15, "ZDR": 0.0, "RHOHV": 0.998}
    assert gate(**spheres, TEMP=5)[1]["ICING_PROB"] == 0
    assert gate(**spheres, TEMP=-8)[1]["ICING_PROB"] >= 0.6
    assert gate(**spheres, TEMP=-45)[1]["ICING_PROB"] == 0
    assert gate(DBZH=0, ZDR=5, RHOHV=0.98, TEMP=-15)[1]["ICING_PROB"] < 0.25


def test_icing_is_unknown_where_the_signal_is_too_weak():
    assert np.isnan(gate(DBZH=-15, ZDR=0.0, RHOHV=0.998, TEMP=-8, SNRH=2)[1]["ICING_PROB"])


@pytest.mark.long
@pytest.mark.parametrize("name", ["s_band", "c_band", "x_band"])
def test_probabilities_are_calibrated_with_all_moments_and_without_each(name):
    errors = hydroclass.evaluate(name, jobs=1).without_moment["calibration_error"]
    assert {"nothing", "DBZH", "ZDR", "RHOHV", "KDP"} <= set(errors.index)
    assert (errors <= 0.03).all(), errors
