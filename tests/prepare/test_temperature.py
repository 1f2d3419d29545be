import numpy as np
import pytest
from made_sweeps import make_scan, make_sweep, make_table, prepared

from hydroclass.core.profile import Profile
from hydroclass.core.scan import beam_height_m
from hydroclass.prepare.atmosphere import usual_freezing_level_m


def column(*height_m):
    return make_table(DBZH=[20] * len(height_m), height=height_m)


def freezing_level_m(gates):
    low = gates["TEMP"] > -50
    return np.median(gates.height_m[low] + gates["TEMP"][low] / 0.0065)


def test_a_freezing_level_gives_the_standard_lapse_rate_and_a_tropopause():
    gates, _ = prepared(column(0, 3000, 5000, 20_000), freezing_level_m=3000)
    np.testing.assert_allclose(gates["TEMP"], [19.5, 0, -13, -56.5], atol=1e-4)
    assert gates["TEMP_SIGMA"][1] == pytest.approx(1.5)
    assert gates["TEMP_SIGMA"][0] > 2


def test_a_sounding_with_a_warm_layer_and_a_low_top():
    profile = Profile(np.array([0.0, 1000, 2000, 3000]), np.array([-4.0, -2, 2, -2]))
    gates, notes = prepared(column(0, 1750, 2250, 5000), profile=profile)
    np.testing.assert_allclose(gates["TEMP"], [-4, 1, 1, -15], atol=1e-4)
    np.testing.assert_allclose(gates["TEMP_ALOFT"], [2, 2, 1, -15], atol=1e-4)
    assert gates["TEMP_SIGMA"][0] == 1 < 2 < gates["TEMP_SIGMA"][3]
    assert "1500 and 2500 m" in notes
    assert "ends at 3000 m" in notes


def test_a_field_wins_and_its_gaps_are_filled():
    table = make_table(DBZH=[20] * 3, height=[0, 1000, 2000], TEMP=[10, np.nan, 4])
    np.testing.assert_allclose(prepared(table)[0]["TEMP"], [10, 7, 4])
    gates, _ = prepared(table, freezing_level_m=1000, temperature_sigma_k=3)
    np.testing.assert_allclose(gates["TEMP"], [10, 0, 4], atol=1e-4)
    assert set(gates["TEMP_SIGMA"]) == {3}


def test_a_table_without_heights_gets_no_temperature():
    gates, notes = prepared(make_table(DBZH=[20, 30]), freezing_level_m=3000)
    assert "TEMP" not in gates
    assert "missing temperature" in notes


def test_the_seasons_are_opposite_in_the_south():
    january, july = np.datetime64("2020-01-20", "ns"), np.datetime64("2020-07-20", "ns")
    assert usual_freezing_level_m(45, july) > 3000 > 1500 > usual_freezing_level_m(45, january)
    assert usual_freezing_level_m(-45, january) > 3000 > 1500 > usual_freezing_level_m(-45, july)


SCANS = {
    "ppi": make_scan(rays=90, gates=300, elevation_deg=5),
    "rhi": make_scan("rhi", rays=60, gates=200),
    "zenith": make_scan("zenith", rays=40, gates=200, spacing_m=40),
}


def stratiform(mode, level_m, names, latitude_deg=45.0):
    scan, rng = SCANS[mode], np.random.default_rng(0)
    above_m = beam_height_m(scan.range_m, scan.elevation_deg[:, None]) - level_m
    shapes = {  # at 700, 350 and 200 m under the freezing level, at it, and 3 km over it; then the noise
        "DBZH": ([25, 30, 33, 23, 13], 1.5),
        "ZDR": ([0.5, 1.4, 1.0, 0.3, 0.3], 0.2),
        "RHOHV": ([0.99, 0.92, 0.94, 0.99, 0.99], 0.004),
        "LDR": ([-28, -14, -16, -27, -27], 1),
        "VRADH": ([-6, -4, -2, -1.3, -0.9], 0.2),
    }
    grids = {
        name: rng.normal(np.interp(above_m, [-700, -350, -200, 0, 3000], shapes[name][0]), shapes[name][1])
        for name in names.split()
    }
    return make_sweep(scan, grids, latitude_deg=latitude_deg)


@pytest.mark.parametrize("level_m", [1600, 4400])
@pytest.mark.parametrize(
    ("mode", "names", "sign"),
    [
        ("ppi", "DBZH ZDR RHOHV", "correlation"),
        ("rhi", "DBZH ZDR RHOHV", "correlation"),
        ("zenith", "DBZH RHOHV", "correlation"),
        ("zenith", "DBZH LDR", "correlation"),
        ("zenith", "DBZH VRADH", "fall speed"),
        ("rhi", "DBZH", "bright band"),
    ],
)
def test_the_melting_layer_is_found(mode, names, sign, level_m):
    gates, notes = prepared(stratiform(mode, level_m, names))
    assert freezing_level_m(gates) == pytest.approx(level_m, abs=200)
    assert gates["TEMP_SIGMA"].min() == pytest.approx(2, abs=0.05)
    assert sign in notes


def test_a_layer_of_insects_is_no_melting_layer():
    scan, rng = SCANS["ppi"], np.random.default_rng(0)
    insects = beam_height_m(scan.range_m, scan.elevation_deg[:, None]) < 1500
    shapes = {"DBZH": (20, 15, 1), "ZDR": (5, 0.3, 0.3), "RHOHV": (0.9, 0.99, 0.004)}
    grids = {name: rng.normal(np.where(insects, low, high), noise) for name, (low, high, noise) in shapes.items()}
    gates, notes = prepared(make_sweep(scan, grids, latitude_deg=45.0))
    assert "warning temperature" in notes
    assert gates["TEMP_SIGMA"].min() >= 6


def test_snow_down_to_the_ground_lowers_the_seasons_guess():
    gates, notes = prepared(stratiform("zenith", -500, "DBZH RHOHV VRADH", latitude_deg=-40.0))
    assert usual_freezing_level_m(-40, gates.scan.time[0]) > 1400
    assert freezing_level_m(gates) < 300
    assert "frozen to the ground" in notes
