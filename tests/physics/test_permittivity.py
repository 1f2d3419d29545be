import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_values import assert_matches, cases

from hydroclass.physics.permittivity import (
    dielectric_factor,
    ice_permittivity,
    particle_permittivity,
    water_permittivity,
)


@cases("k2_water_*", "yan-dielectric-factor")
def test_dielectric_factor_of_water(entry):
    assert_matches(entry, dielectric_factor(water_permittivity(*entry["inputs"].values())))


@cases("k2_ice", "k2_ice_melted_diameter")
def test_dielectric_factor_of_ice(entry):
    melted = 0.917**2 if "melted" in entry["id"] else 1
    assert_matches(entry, dielectric_factor(ice_permittivity(*entry["inputs"].values())) / melted)


@cases("eps_water_*", "eps_ice")
def test_pure_materials(entry):
    permittivity = (ice_permittivity if "ice" in entry["id"] else water_permittivity)(*entry["inputs"].values())
    assert_matches(entry, [permittivity.real, permittivity.imag])


@cases("eps_dry_snow")
def test_dry_snow(entry):
    inputs = entry["inputs"]
    assert_matches(entry, particle_permittivity(inputs["f_ghz"], inputs["t_c"], 1000 * inputs["density"]).real)


@cases("eps_wet_snow")
def test_wet_snow(entry):
    inputs = entry["inputs"]
    mixed = particle_permittivity(
        inputs["f_ghz"], inputs["t_c"], 1000 * inputs["dry_density"], inputs["fw"], inputs["w"]
    )
    assert_matches(entry, [mixed.real, mixed.imag])


@given(st.floats(1, 100), st.floats(-40, 40), st.floats(0, 1))
def test_a_mixture_of_one_material_is_that_material(frequency_ghz, temperature_c, skin):
    setting = (frequency_ghz, temperature_c)
    assert particle_permittivity(*setting, 917, 0, skin) == pytest.approx(ice_permittivity(*setting))
    assert particle_permittivity(*setting, 300, 1, skin) == pytest.approx(water_permittivity(*setting))


@given(st.floats(1, 100), st.floats(-40, 40), st.floats(5, 917), st.floats(0, 1), st.floats(0, 1))
def test_every_mixture_is_denser_than_air_and_lossy(frequency_ghz, temperature_c, density, water, skin):
    index = np.sqrt(particle_permittivity(frequency_ghz, temperature_c, density, water, skin))
    assert index.real > 1 and index.imag > 0
