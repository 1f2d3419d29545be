"""The simulated world has the properties that the models are meant to learn."""

from dataclasses import replace

import numpy as np
import pytest

import hydroclass
from hydroclass.core.classes import BUILTIN_CODES
from hydroclass.core.gates import Gates
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan
from hydroclass.plugin.host import load_plugins
from hydroclass.simulation.config import ErrorSettings, RadarSettings, World
from hydroclass.simulation.environment import ray_times, standard_air
from hydroclass.simulation.library import build_library
from hydroclass.simulation.moments.measurement import measure
from hydroclass.simulation.moments.scene import Scene
from hydroclass.simulation.moments.weather import Precipitation, beam_levels, paint_weather
from hydroclass.simulation.rows import choose_rows

pytestmark = pytest.mark.slow

RADAR = Radar(
    frequency_ghz=5.6, beam_width_deg=1.0, nyquist_m_s=25.0, pulse_count=64, noise_dbz_at_1km=-40.0, altitude_m=0.0
)
PERFECT = ErrorSettings(dbz_bias_db=0, zdr_bias_db=0, noise=0)


@pytest.fixture(scope="module")
def table():
    return hydroclass.simulate({"gates": 30_000, "scenes": 300, "seed": 5}, jobs=1)


@pytest.fixture(scope="module")
def library():
    return build_library(World(radar=RadarSettings(frequency_ghz=5.6), third_party_plugins=False), load_plugins())


def level_scan(first_m):
    rays = 40
    return Scan(
        mode="ppi",
        fixed_angle_deg=0.5,
        azimuth_deg=np.arange(rays, dtype=float),
        elevation_deg=np.full(rays, 0.5),
        time=ray_times(rays, 0.05),
        range_m=first_m + 250.0 * np.arange(80),
    )


def uniform_echo(library, scan, dbz, freezing_level_m, convective=0.0, seed=0):
    rng = np.random.default_rng(seed)
    levels = beam_levels(rng, RADAR, scan, standard_air(freezing_level_m))
    precipitation = Precipitation(levels, np.full(levels.height_m.shape, float(dbz)), convective)
    return paint_weather(rng, library.particles, scan, precipitation)


def test_the_table_holds_every_class_with_its_truth(table):
    assert set(table["label"].cat.categories) == set(BUILTIN_CODES)
    assert table["label"].nunique() >= 17
    particles = table[table["label"].map(BUILTIN_CODES).astype(int) <= 16]
    assert (particles[["edr", "water_content_g_m3", "median_diameter_mm"]] > 0).all(axis=None)
    np.testing.assert_allclose(particles["epsilon_m2_s3"], particles["edr"] ** 3, rtol=1e-4)
    assert table.drop(particles.index)["edr"].isna().all()
    assert np.isfinite(table[table.attrs["features"] + table.attrs["turbulence_features"]]).all(axis=None)


def test_classes_keep_to_their_temperatures(table):
    median_c = table.groupby("label", observed=True)["true_temperature_c"].median()
    assert median_c["rain"] > 5
    assert 0 < median_c["wet_snow"] < 4
    assert median_c["low_density_snow"] < -3
    assert median_c["columns"] < -20


def test_the_temperature_that_is_told_errs(table):
    error_k = (table["TEMP"] - table["true_temperature_c"])[table["true_temperature_c"].abs() < 10]
    assert 1 < error_k.std() < 5


def test_animals_are_thinned_where_the_air_is_said_to_be_colder_than_it_is(library):
    gates = Gates.from_columns(Radar(), {"TEMP": np.repeat([-1.0, 12.0, 20.0, np.nan], 1000)}, 4000)

    def kept(name):
        label = np.full(len(gates), list(library.scatterers).index(name))
        scene = Scene(gates, label, {"true_temperature_c": np.full(len(gates), 12.0)})
        return np.bincount(choose_rows(np.random.default_rng(0), scene, library, len(gates)) // 1000).tolist()

    in_winter, *others = kept("biological")
    assert 100 < in_winter < 500 and others == [1000] * 3
    assert kept("clutter") == [1000] * 4


def test_some_scenes_lack_each_moment(table):
    lacking = table.groupby("scene")[["ZDR", "RHOHV", "KDP", "VRADH", "LDR"]].count().eq(0).mean()
    assert lacking.between(0.03, 0.97).all()


def test_noise_grows_as_the_signal_weakens(library):
    scan = level_scan(10_000)
    spreads = []
    for dbz in (-15, 15):
        echo = uniform_echo(library, scan, dbz, 5000)
        noisy, clean = (
            measure(np.random.default_rng(1), echo, RADAR, scan, errors).moments["ZDR"]
            for errors in (replace(PERFECT, noise=1), PERFECT)
        )
        spreads.append(np.std(noisy - clean))
    assert spreads[0] > 2 * spreads[1] > 0


def test_heavy_rain_attenuates_and_turns_the_phase(library):
    scan = level_scan(10_000)
    moments = measure(np.random.default_rng(1), uniform_echo(library, scan, 48, 5000), RADAR, scan, PERFECT).moments
    loss_db, turn_deg = (np.median(moments[name][:, -1] - moments[name][:, 0]) for name in ("DBZH", "PHIDP"))
    assert turn_deg > 15
    assert 0.04 < -loss_db / turn_deg < 0.2  # C-band rain loses about 0.08 dB a degree


def test_a_deep_beam_through_the_melting_layer_mixes_classes(library):
    def correlation(freezing_level_m):
        echoes = [uniform_echo(library, level_scan(100_000), 28, freezing_level_m, seed=seed) for seed in range(8)]
        return np.median([np.hypot(e["z_co_real"], e["z_co_imag"]) / np.sqrt(e.z_hh * e["z_vv"]) for e in echoes])

    assert correlation(1900) < min(correlation(5500), correlation(-2000)) - 0.005


def test_graupel_is_commoner_in_convective_cloud(library):
    def graupel_share(convective):
        labels = [uniform_echo(library, level_scan(10_000), 33, -1500, convective, seed).label for seed in range(12)]
        return np.mean(np.array(labels) == list(library.scatterers).index("dry_graupel"))

    assert graupel_share(1.0) > 1.15 * graupel_share(0.0)
