"""Model spectra against Yanovsky (2011) and Khraisat and Yanovsky (2007), who count velocity toward the radar."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from reference_values import assert_matches, cases

from hydroclass.physics.inertia import Inertia
from hydroclass.physics.turbulence import beam_sigma_rad
from hydroclass.spectra import (
    TARA,
    Air,
    Raindrops,
    observe,
    simulate_spectrum,
    spectral_ldr_db,
    spectral_zdr_db,
    split_width,
)

pytestmark = pytest.mark.filterwarnings("ignore:the published model is undefined")


def spectrum_of(inputs, fall=True, **changes):
    given = inputs | changes
    radar = replace(TARA, frequency_ghz=3.315, height_m=0.0, elevation_deg=given.get("elevation_deg", 45))
    if "a_m" in given:
        range_m = given["a_m"] / beam_sigma_rad(radar.beam_width_deg)
        radar = replace(radar, range_m=range_m, range_resolution_m=given["b_m"] / 0.35)
    elif "L_ul_m" in given:
        radar = replace(radar, range_m=given["L_ul_m"] / np.radians(radar.beam_width_deg))
    drops = Raindrops("sphere" if "scattering" in given else "yanovsky", "axial_unweighted", method="rayleigh")
    rain = drops.population(median_diameter_mm=given["D0_mm"], mu=given["mu"], min_size_mm=0.1, max_size_mm=8)
    inertia = Inertia(given.get("model", "drag"), given.get("K", 5 / 3), given.get("Vw_m_s", 3.5))
    air = Air(given.get("epsilon_m2_s3", 0.0), inertia=inertia)
    return simulate_spectrum(rain, radar, air, velocity_m_s=np.arange(-45, 40, 0.02), fall=fall, sizes=400)


def turbulent_width(inputs, **changes):
    return observe(spectrum_of(inputs, fall=False, **changes)).width_m_s


def falls(values):
    return bool(np.all(np.diff(values) < 0))


@cases("spectra-*", "yan-fig16-slp-mu", "yan-fig17-*", "yan-fig18-ddv-epsilon")
def test_observables(entry):
    seen = observe(spectrum_of(entry["inputs"]))
    toward = {"SLP": -seen.slp, "SLP_fit": -seen.slp_fit, "DDV": -seen.ddv_m_s}
    assert_matches(entry, {"width of S_hh": seen.width_m_s, "DELTA": seen.delta_db, **toward}[entry["quantity"]])


@cases("yan-ddv-elevation")
def test_ddv_by_elevation(entry):
    spectra = [spectrum_of(entry["inputs"], elevation_deg=each) for each in entry["inputs"]["elevation_deg"]]
    assert_matches(entry, np.array([-observe(spectrum).ddv_m_s[0] for spectrum in spectra]))


@cases("yan-trend-szdr-monotonic-*")
def test_spectral_zdr_rises_with_fall_speed(entry):
    assert_matches(entry, all(falls(row[np.isfinite(row)]) for row in spectral_zdr_db(spectrum_of(entry["inputs"]))))


@cases("yan-trend-flattening-*")
def test_turbulence_widens_and_flattens(entry):
    spectrum = spectrum_of(entry["inputs"])
    seen = observe(spectrum)
    ldr_slope = np.nanmax(-np.diff(spectral_ldr_db(spectrum)), axis=-1)
    assert_matches(entry, all(map(falls, (-seen.width_m_s, -seen.slp, seen.delta_db, ldr_slope))))


@cases("yan-trend-slp-beats-delta-*")
def test_slp_falls_faster_than_delta(entry):
    seen = observe(spectrum_of(entry["inputs"]))
    assert_matches(entry, seen.slp[0] / seen.slp[-1] > seen.delta_db[0] / seen.delta_db[-1])


@cases("yan-trend-vw-weak")
def test_the_wind_of_the_published_model_matters_little(entry):
    calm, windy = (turbulent_width(entry["inputs"], Vw_m_s=wind)[0] for wind in entry["inputs"]["Vw_m_s"])
    assert_matches(entry, 0 < abs(windy / calm - 1) < 0.1)


@cases("khr-width-exponent-*")
def test_width_by_exponent(entry):
    assert_matches(entry, np.array([turbulent_width(entry["inputs"], K=each)[0] for each in entry["inputs"]["K"]]))


@cases("khr-trend-exponent-weak")
def test_the_exponent_matters_little(entry):
    usual, *others = (turbulent_width(entry["inputs"], K=each)[0] for each in (5 / 3, 2, 4 / 3))
    assert_matches(entry, all(0 < abs(other / usual - 1) < 0.05 for other in others))


@cases("khr-trend-width-epsilon")
def test_width_grows_with_eps(entry):
    assert_matches(entry, falls(-turbulent_width(entry["inputs"])))


@cases("khr-trend-width-rain-rate")
def test_rain_rate_hardly_changes_the_turbulent_width(entry):
    light, heavy = turbulent_width(entry["inputs"])
    assert_matches(entry, heavy / light)


@cases("khr-split")
def test_split_of_the_width(entry):
    given = entry["inputs"]
    radar = replace(TARA, height_m=0.0, elevation_deg=given["elevation_deg"])
    split = split_width(given["Z_dBZ"], given["width_m_s"], radar, drops=Raindrops("sphere", method="rayleigh"))
    parts = [split.median_diameter_mm, split.fall_width_m_s, split.turbulent_width_m_s, split.rain_rate_mm_h]
    assert_matches(entry, np.array(parts))


@pytest.mark.parametrize(("model", "eps"), list(product(("drag", "tracer", "published"), (1e-4, 1e-2))))
def test_the_fitted_slope_is_ddv_over_the_variance(model, eps):
    seen = observe(spectrum_of({"D0_mm": 1.5, "mu": 2, "model": model, "epsilon_m2_s3": eps}))
    assert seen.slp_fit == pytest.approx(4.343 * seen.ddv_m_s / seen.width_m_s**2, rel=0.03)


def test_the_steepest_slope_reaches_the_edge_only_in_nearly_still_air():
    seen = observe(spectrum_of({"D0_mm": 1.5, "mu": 2, "epsilon_m2_s3": [1e-5, 1e-3]}))
    assert seen.slp_on_edge.tolist() == [True, False]
