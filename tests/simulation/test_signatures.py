"""A plugin's Signature is simulated as it was declared."""

import numpy as np
import pytest

import hydroclass
from hydroclass import Scatterer, Signature


def debris(prior=0.3, name="debris", group="non_weather", **changes):
    def draw(rng, count):
        return Signature(dbz=rng.uniform(30, 60, count), zdr_db=0.0, rhohv=rng.uniform(0.3, 0.8, count), **changes)

    return Scatterer(name=name, draw=draw, temperature_range_c=(0, 40), prior=prior, group=group)


def simulated(folder, scenes, plugins, more=""):
    (folder / "recipe.toml").write_text(f"gates = {100 * scenes}\nscenes = {scenes}\n{more}")
    return hydroclass.simulate(folder / "recipe.toml", plugins=plugins, jobs=1)


@pytest.mark.slow
@pytest.mark.parametrize("group", ["non_weather", None])
def test_by_default_it_keeps_its_moments_and_is_about_as_common_as_its_prior_says(tmp_path, group):
    table = simulated(tmp_path, 300, [debris(group=group)])
    own = table[table["label"] == "debris"]
    assert (own["DBZH"] < 20).mean() < 0.01
    assert 38 < own["DBZH"].median() < 52 and own["RHOHV"].median() < 0.75
    assert own["RHOHV"].notna().mean() > 0.4
    assert 0.1 < len(own) / (table["label"] == "rain").sum() < 0.75


@pytest.mark.slow
def test_fading_kdp_and_a_prior_above_one_have_their_effect(tmp_path):
    def draw_smooth(rng, count):
        return Signature(dbz=40.0, zdr_db=1.0, rhohv=0.99, kdp_deg_km=3.0, layout="layer")

    smooth = Scatterer(name="smooth", draw=draw_smooth, temperature_range_c=(0, 40))
    plugins = [debris(1.0), debris(4.0, "common"), debris(1.0, "faint", faint_share=1.0), smooth]
    table = simulated(tmp_path, 100, plugins, '[classes]\nnames = ["debris", "common", "faint", "smooth"]')
    by_class = table.groupby("label", observed=True)
    assert by_class.size()["common"] > 2 * by_class.size()["debris"]
    assert by_class["DBZH"].median()["faint"] < 20
    assert np.nanmedian(by_class.get_group("smooth")["KDP"]) == pytest.approx(3.0, abs=0.5)


@pytest.mark.slow
def test_echo_aloft_is_solid_and_stays_out_of_the_troposphere(tmp_path):
    def draw(rng, count):
        return Signature(dbz=30.0, zdr_db=0.0, rhohv=0.9, layout="aloft")

    high = Scatterer(name="high", draw=draw, temperature_range_c=(-90, 40), prior=1.0, group="non_weather")
    table = simulated(tmp_path, 200, [high], '[classes]\nnames = ["high", "rain"]')
    own = table[table["label"] == "high"]
    assert len(own) > 100 and own["loftiness"].min() > 5.5 and own["echo_cover"].median() > 0.9
