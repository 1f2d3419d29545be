import os

import miepython
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_values import assert_matches, cases

from hydroclass.physics import tmatrix
from hydroclass.physics.covariance import covariance, covariance_of_matrices
from hydroclass.physics.mie import mie_amplitudes
from hydroclass.physics.orientation import fixed_orientation, orientation_moments
from hydroclass.physics.permittivity import ice_permittivity, particle_permittivity, water_permittivity
from hydroclass.physics.radar_equation import wavelength_mm
from hydroclass.physics.rayleigh import depolarization_factor, rayleigh_amplitudes
from hydroclass.physics.shapes import raindrop_axis_ratio
from hydroclass.physics.tmatrix import ConvergenceError, scattering_matrices, tmatrix_amplitudes, tmatrix_covariance


def drop(inputs, method, moments, axis_ratio=None):
    axis_ratio = axis_ratio or raindrop_axis_ratio(inputs["d_mm"])
    amplitudes = method(inputs["d_mm"], inputs["f_ghz"], water_permittivity(inputs["f_ghz"], inputs["t_c"]), axis_ratio)
    return covariance(amplitudes.products(), moments, inputs["f_ghz"])


@pytest.mark.parametrize("method", [mie_amplitudes, tmatrix_amplitudes])
@cases("mie_ice_40mm")
def test_a_large_sphere_of_ice(entry, method):
    inputs = entry["inputs"]
    ice = ice_permittivity(inputs["f_ghz"], inputs["t_c"])
    assert_matches(entry, method(inputs["d_mm"], inputs["f_ghz"], ice).cross_section_mm2)


@cases("rayleigh_limit_*")
def test_rayleigh_at_its_limit(entry):
    inputs = entry["inputs"]
    material = ice_permittivity if "ice" in entry["id"] else water_permittivity
    sphere = (inputs["d_mm"], inputs["f_ghz"], material(inputs["f_ghz"], inputs["t_c"]))
    ratio = mie_amplitudes(*sphere).cross_section_mm2 / rayleigh_amplitudes(*sphere).cross_section_mm2
    assert_matches(entry, 10 * np.log10(ratio))


@cases("ze_one_drop")
def test_one_millimetre_drop_is_zero_dbz(entry):
    assert_matches(entry, drop(entry["inputs"], rayleigh_amplitudes, fixed_orientation(0), axis_ratio=1.0).dbz)


@cases("depolarization_factors")
def test_depolarization_factors(entry):
    assert_matches(entry, depolarization_factor(entry["inputs"]["r"]))


def test_the_depolarization_factor_falls_smoothly_from_disc_to_needle():
    near_sphere = 1 + np.linspace(-3e-4, 3e-4, 61)
    assert depolarization_factor(near_sphere) == pytest.approx(1 / 3 - 4 / 15 * (near_sphere - 1), abs=1e-7)
    factors = depolarization_factor(np.geomspace(1e-6, 1e6, 500))
    assert (np.diff(factors) < 0).all() and factors[[0, -1]] == pytest.approx([1, 0], abs=1e-5)


@pytest.mark.parametrize("method", [rayleigh_amplitudes, tmatrix_amplitudes])
@cases("drop_zdr")
def test_zdr_of_drops(entry, method):
    assert_matches(entry, drop(entry["inputs"], method, fixed_orientation(entry["inputs"]["canting_deg"])).zdr_db)


@cases("drop_zdr_canting")
def test_zdr_of_a_leaning_drop(entry):
    moments = fixed_orientation(entry["inputs"]["planar_canting_deg"])
    assert_matches(entry, drop(entry["inputs"], rayleigh_amplitudes, moments).zdr_db)


@cases("zdr_limit_*")
def test_zdr_of_the_thinnest_crystals(entry):
    inputs = entry["inputs"]
    ice = particle_permittivity(inputs["f_ghz"], inputs["t_c"], 1000 * inputs["density"])
    products = rayleigh_amplitudes(1.0, inputs["f_ghz"], ice, inputs["r"]).products()
    assert_matches(entry, covariance(products, orientation_moments(inputs["law"], inputs["sd_deg"]), 2.8).zdr_db)


@pytest.mark.parametrize("frequency_ghz", [2.8, 5.6, 9.4, 35.0])
@pytest.mark.parametrize(
    ("density", "water", "largest_mm"), [(917, 1, 8), (917, 0, 70), (900, 0.1, 60), (50, 0, 20)], ids=str
)
def test_spheres_agree_with_an_independent_mie_code(frequency_ghz, density, water, largest_mm):
    diameter_mm = np.geomspace(0.3, largest_mm, 12)
    permittivity = complex(particle_permittivity(frequency_ghz, 5, density, water))
    wavelength = float(wavelength_mm(frequency_ghz))
    theirs = np.array([miepython.efficiencies(np.sqrt(permittivity).conjugate(), d, wavelength) for d in diameter_mm])
    extinction_mm2, _, backscatter_mm2, _ = theirs.T * np.pi * diameter_mm**2 / 4
    for method, tolerance in ((mie_amplitudes, 1e-5), (tmatrix_amplitudes, 5e-3)):
        ours = method(diameter_mm, frequency_ghz, permittivity)
        assert ours.cross_section_mm2 == pytest.approx(backscatter_mm2, rel=tolerance)
        assert 2 * wavelength * ours.forward_across.imag == pytest.approx(extinction_mm2, rel=tolerance)


def test_mie_and_the_tmatrix_share_their_phase_convention():
    sphere = ([0.5, 3.0, 6.0], 9.4, water_permittivity(9.4, 10))
    assert np.array(mie_amplitudes(*sphere)) == pytest.approx(np.array(tmatrix_amplitudes(*sphere)), rel=1e-3)


@given(st.floats(0.3, 3), st.floats(0, 180), st.floats(0, 360), st.floats(0, 90))
def test_a_small_particle_in_any_pose_scatters_as_rayleigh_says(axis_ratio, tilt_deg, azimuth_deg, elevation_deg):
    particle, pose = (0.1, 2.8, 3.2 + 0.5j, axis_ratio), (tilt_deg, azimuth_deg, elevation_deg)
    full = covariance_of_matrices(*scattering_matrices(*particle, *pose), 2.8)
    small = covariance(rayleigh_amplitudes(*particle).products(), fixed_orientation(*pose), 2.8)
    assert full.matrix == pytest.approx(small.matrix, abs=2e-3 * small.z_hh)
    assert full.kdp_deg_km == pytest.approx(small.kdp_deg_km, abs=0.02 * small.attenuation_db_km)


def test_rotating_the_full_tmatrix_lowers_the_correlation_of_a_giant_hailstone():
    stone = (55.0, 2.8, complex(ice_permittivity(2.8, 0)), 0.75)
    side_on = covariance(tmatrix_amplitudes(*stone).products(), orientation_moments("axial", 50), 2.8)
    full = tmatrix_covariance(*stone, "axial", 50)
    assert full.rhohv < side_on.rhohv - 0.005
    assert abs(full.dbz - side_on.dbz) < 3


@pytest.mark.parametrize(("diameter_mm", "axis_ratio"), [(1.0, 0.02), (1.0, 30.0), (40.0, 0.2), (500.0, 0.9)])
def test_what_cannot_converge_is_refused_clearly(diameter_mm, axis_ratio):
    with pytest.raises(ConvergenceError, match=r"does not converge.*Rayleigh"):
        tmatrix_amplitudes(diameter_mm, 35.0, 9 + 3j, axis_ratio)


def test_a_panic_of_the_solver_is_an_error_and_prints_nothing(monkeypatch, capfd):
    monkeypatch.setattr(tmatrix, "_within_reach", lambda *particle: True)
    with pytest.raises(ConvergenceError):
        tmatrix_amplitudes(1000.0, 35.0, 3.2, 0.5)
    os.write(2, b"still open\n")
    assert capfd.readouterr().err == "still open\n"


@pytest.mark.parametrize("method", [mie_amplitudes, tmatrix_amplitudes])
@pytest.mark.parametrize("diameter_mm", [0.0, -1.0, np.nan])
def test_impossible_sizes_are_refused(method, diameter_mm):
    with pytest.raises(ValueError, match="positive"):
        method(diameter_mm, 2.8, 3.2)
