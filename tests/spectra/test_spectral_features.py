"""The features of spectra, and the quick simulation of spectra from which models learn them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import hydroclass
from hydroclass.core.radar import Radar
from hydroclass.plugin.columns import feature_columns
from hydroclass.plugin.host import load_plugins
from hydroclass.simulation.instrument.strategy import ray_times
from hydroclass.simulation.spectra.echo import estimated, line_spectra
from hydroclass.spectra import TARA, Spectrum, estimate_spectrum, observe, simulate_iq
from hydroclass.spectra.processing.estimate import remove_noise, unfold
from hydroclass.spectra.processing.moments import every_nth_time, fixed_scan, joined, spectral_gates

VELOCITY = np.arange(-12, 6, 0.05)


def gates_of(spectrum):
    times, count = spectrum.shape
    scan = fixed_scan(ray_times(times, 5), 150.0 * np.arange(1, count + 1), 90)
    return spectral_gates(spectrum, scan, Radar(frequency_ghz=3.3), 5)


def column(*means_m_s):
    return norm.pdf(VELOCITY, np.array(means_m_s)[None, :, None], 0.8)


def feature(name, spectrum):
    return feature_columns([load_plugins().features[name]], gates_of(spectrum))[0]


def test_the_shape_of_a_gaussian():
    gaussian = Spectrum(VELOCITY, column(-4))
    assert feature("spectral_skewness", gaussian) == pytest.approx(0, abs=1e-3)
    assert feature("spectral_kurtosis", gaussian) == pytest.approx(0, abs=1e-3)
    for name, (low, high) in {"fast_edge": (0.02, 0.1), "slow_flank": (0.5, 0.9)}.items():
        gap_m_s = np.exp(feature(f"spectral_{name}", gaussian)) - 0.02
        assert gap_m_s == pytest.approx(0.8 * (norm.ppf(high) - norm.ppf(low)), abs=0.005)


def test_zdr_that_rises_with_the_fall_speed():
    hh = column(-4)
    sloping = Spectrum(VELOCITY, hh, hh * 10 ** (0.03 * (VELOCITY + 4)))
    assert np.sinh(feature("spectral_slp_fit", sloping)) / 5 == pytest.approx(-0.3, abs=1e-3)
    fastest, fast, slow = (feature(f"spectral_zdr_{part}", sloping) for part in ("fastest", "fast", "slow"))
    assert np.sinh(fastest) / 4 == pytest.approx(0.3 * 0.8 * norm.pdf(norm.ppf(0.08)) / 0.08, abs=0.02)
    assert fastest > fast > 0 > slow
    assert feature("spectral_zdr_fastest", Spectrum(VELOCITY, hh, hh / 2)) == pytest.approx(0, abs=1e-4)


def test_a_column_knows_what_is_above_and_below():
    profile = Spectrum(VELOCITY, column(-6, -6, -3, -1, -1))
    assert np.sinh(feature("profile_velocity_above", profile)) == pytest.approx([0, 3, 2, 0, 0], abs=1e-3)
    assert feature("profile_fastest_below", profile) == pytest.approx([6] * 5, abs=1e-3)
    assert feature("profile_slowest_above", profile) == pytest.approx([1] * 5, abs=1e-3)


def test_a_faint_echo_counts_only_beside_another():
    strength = np.array([0.2, 0.2, 0, 0.2, 0, 1])[:, None] * len(VELOCITY) * 0.05
    spectrum = Spectrum(VELOCITY, column(*[-4] * 6) * strength, averages=200, noise=1.0)
    assert gates_of(spectrum).gate.tolist() == [0, 1, 5]


def test_times_are_joined_and_thinned_with_their_gates():
    blocks = [gates_of(Spectrum(VELOCITY, np.concatenate([column(-v, -v), column(-v - 1, -v - 1)]))) for v in (1, 3, 5)]
    thinned = every_nth_time(joined(blocks), 3, 1)
    assert thinned.grid(thinned["VRADH"]) == pytest.approx(np.array([[-2, -2], [-5, -5]]), abs=1e-3)


def test_the_quick_spectra_of_training_are_those_that_iq_gives():
    """One aliased line, in the means and in the scatter of what is observed."""
    rng, count, radar = np.random.default_rng(0), 150, replace(TARA, samples=128, averages=8)
    channels, nyquist_m_s = np.array([100, 80, 1, 0.97 * np.sqrt(8000), 0]), radar.nyquist_m_s
    shape = np.broadcast_to(norm.pdf(VELOCITY, -7, 0.8), (count, len(VELOCITY)))
    model = Spectrum(VELOCITY, *(power * shape for power in channels[:4]))
    series = simulate_iq(model, replace(radar, ldr_limit_db=-90), rng, noise_dbz=5)
    slow = observe(estimate_spectrum(series, 128, near_m_s=-4))
    densities = line_spectra(channels[None, :, None], np.full((1, 1), -7.0), np.full((1, 1), 0.64), nyquist_m_s, 128)
    noise = np.array([10**0.5 / (2 * nyquist_m_s)])
    quick = [observe(unfold(remove_noise(estimated(rng, densities, noise, nyquist_m_s, 8)), -4)) for _ in range(count)]
    for name in ("dbz", "velocity_m_s", "width_m_s", "zdr_db", "rhohv", "ldr_db"):
        ours, theirs = np.ravel([getattr(one, name) for one in quick]), getattr(slow, name).astype(float)
        assert ours.mean() == pytest.approx(theirs.mean(), abs=0.4 * theirs.std()), name
        assert ours.std() == pytest.approx(theirs.std(), rel=0.3), name


@pytest.mark.long
def test_the_tara_recipe_simulates_plausible_gates_with_all_its_features():
    recipe = hydroclass.load_model("tara").card["recipe"]
    recipe["classes"]["names"] = ["rain", "plates", "clutter"]
    table = hydroclass.simulate(recipe, gates=1500, jobs=1)
    spectral = [name for name in table.attrs["features"] if name.startswith("spectral_")]
    assert len(spectral) > 10 and (table[spectral].std() > 0).all()
    steep = table[table.elevation > 85].groupby("label", observed=True).VRADH.median()
    assert -9 < steep["rain"] < -4 and -2 < steep["plates"] < 0.5
    assert table[table.label == "clutter"].edr.isna().all() and table[table.label == "rain"].edr.notna().all()


@pytest.mark.slow
def test_the_snow_over_a_profiler_is_wet_from_the_top_of_the_bright_band():
    recipe = hydroclass.load_model("k_band_zenith").card["recipe"]
    recipe["classes"]["names"] = ["rain", "wet_snow", "low_density_snow"]
    recipe["radar"]["gate_spacing_m"], recipe["air"] = [10, 20], {"wet_bulb_drop_m": [1, 2]}
    table = hydroclass.simulate(recipe, gates=6000, jobs=1).query("0.15 < true_temperature_c < 0.45")
    count = table["label"].value_counts()
    assert count["wet_snow"] > 6 * max(count["low_density_snow"], 1)  # the world knows its temperature only in steps
