import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_values import assert_matches, cases
from scipy.special import gamma, hyp2f1

from hydroclass.physics.broadening import (
    cross_wind_width_m_s,
    fall_width_m_s,
    remaining_width_m_s,
    rotation_width_m_s,
    shear_width_m_s,
    typical_fall_speed_std_m_s,
)
from hydroclass.physics.turbulence import (
    KOLMOGOROV,
    ResolutionVolume,
    dissipation_rate_m2_s3,
    edr_from_variance,
    edr_interval,
    energy_spectrum_m3_s2,
    intensity_code,
    intensity_legend,
    structure_function_m2_s2,
    velocity_difference_m_s,
)

lengths_m = st.floats(1.0, 3000.0)


def class_names(edr, scale):
    return [intensity_legend(scale)[code] for code in intensity_code(edr, scale)]


@cases("edr-far-range-constant")
def test_the_textbook_constant_at_far_range(entry):
    assert_matches(entry, dissipation_rate_m2_s3(1.0, ResolutionVolume(100.0, 0.0)) * 100.0 * KOLMOGOROV**1.5)


@cases("edr-volume-factor")
def test_the_volume_factor(entry):
    assert_matches(entry, ResolutionVolume(*np.transpose(entry["inputs"]["a_b_m"])).factor)


@cases("edr-outer-scale")
def test_a_finite_outer_scale_lowers_the_factor(entry):
    inputs = entry["inputs"]
    size_m = inputs["a_m"], inputs["b_m"]
    bounded = ResolutionVolume(*size_m, inputs["a_m"] / np.array(inputs["a_over_L0"]))
    assert_matches(entry, bounded.factor / ResolutionVolume(*size_m).factor)


@cases("broadening-rotation")
def test_broadening_by_rotation(entry):
    given = (entry["inputs"][name] for name in ("rate_deg_s", "wavelength_m", "beamwidth_deg", "elevation_deg"))
    assert_matches(entry, rotation_width_m_s(*given))


@cases("broadening-beam")
def test_broadening_by_a_cross_wind(entry):
    assert_matches(entry, cross_wind_width_m_s(entry["inputs"]["cross_wind_m_s"], entry["inputs"]["beamwidth_deg"]))


@cases("yan-maccready")
def test_maccready_classes(entry):
    assert_matches(entry, class_names(np.cbrt(entry["inputs"]["epsilon_m2_s3"]), "maccready"))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_icao_boundaries_fall_as_annex_3_words_them(dtype):
    edr = np.array([0.0, 0.1, 0.101, 0.199, 0.2, 0.449, 0.45], dtype)
    assert class_names(edr, "icao") == ["nil", "nil", "light", "light", "moderate", "moderate", "severe"]


def test_a_maccready_boundary_goes_to_the_higher_class():
    assert class_names(np.cbrt([2e-5, 3.4e-4, 4.29e-3, 5.5e-2]), "maccready") == [
        "light",
        "moderate",
        "heavy",
        "severe",
    ]


def test_no_edr_has_no_class_and_an_unknown_scale_is_refused():
    assert intensity_code(np.nan) == 0
    with pytest.raises(ValueError, match="icao, maccready"):
        intensity_code(0.1, "beaufort")


@given(lengths_m, lengths_m)
def test_the_volume_factor_equals_the_hypergeometric_form(a, b):
    series = hyp2f1(-1 / 3, 0.5, 2.5, 1 - b**2 / a**2) if b <= a else hyp2f1(-1 / 3, 2, 2.5, 1 - a**2 / b**2)
    closed = KOLMOGOROV * gamma(2 / 3) * max(a, b) ** (2 / 3) * series
    assert ResolutionVolume(a, b).factor == pytest.approx(closed, rel=1e-3)


@pytest.mark.parametrize("outer_scale_m", [30.0, 300.0, 3000.0])
def test_the_volume_factor_equals_the_integral_of_the_spectrum(outer_scale_m):
    wavenumber, cosine = np.geomspace(1e-6, 1e5, 800), np.linspace(0, 1, 101)[:, None]
    inside = 1 - np.exp(-(wavenumber**2) * (100**2 * (1 - cosine**2) + 35**2 * cosine**2))
    share = np.trapezoid((1 - cosine**2) * inside, cosine, axis=0)
    integral = np.trapezoid(energy_spectrum_m3_s2(wavenumber, 1.0, outer_scale_m) * share, wavenumber)
    assert ResolutionVolume(100.0, 35.0, outer_scale_m).factor == pytest.approx(integral, rel=0.035)


@pytest.mark.parametrize(("dwell_s", "inflation"), [(1.5, 1.04), (30.0, 4.8)])
def test_ignoring_a_long_dwell_inflates_epsilon(dwell_s, inflation):
    variance = ResolutionVolume(11.0, 5.25, swept_m=10 * dwell_s).factor
    assert dissipation_rate_m2_s3(variance, ResolutionVolume(11.0, 5.25)) == pytest.approx(inflation, rel=0.02)


def test_the_volume_of_a_beam():
    volume = ResolutionVolume.of_beam(50_000.0, 1.0, 250.0)
    assert (volume.across_m, volume.along_m, volume.largest_eddy_m) == pytest.approx((262.04, 87.5, 872.66), rel=1e-4)


@given(st.floats(1e-6, 1.0), lengths_m, lengths_m)
def test_the_width_gives_back_the_epsilon_that_made_it(eps, a, b):
    volume = ResolutionVolume(a, b, 800.0)
    assert dissipation_rate_m2_s3(0.9 * volume.factor * eps ** (2 / 3), volume, 0.9) == pytest.approx(eps)
    assert dissipation_rate_m2_s3(-0.1, volume) == 0


def test_the_structure_function_between_points_and_between_volumes():
    between_points = structure_function_m2_s2(1000.0, 1e-3)
    assert between_points == pytest.approx(2.104, rel=1e-3)
    # Far apart, two volumes differ by all but the variance inside each.
    volume = ResolutionVolume(20.0, 10.0)
    assert structure_function_m2_s2(1000.0, 1e-3, volume) == pytest.approx(2.104 - 0.02 * volume.factor, rel=0.02)


def test_velocity_differences_see_through_aliasing():
    assert velocity_difference_m_s([-9.0, 9.0, 3.0], [9.0, -9.0, 1.0], 10.0) == pytest.approx([2.0, -2.0, 2.0])


def test_variances_add_and_never_leave_less_than_nothing():
    assert shear_width_m_s(ResolutionVolume(300.0, 100.0), 0.01, 0.0, 0.04) == pytest.approx(5.0)
    assert fall_width_m_s(1.0, [0.0, 30.0, 90.0]) == pytest.approx([0.0, 0.5, 1.0])
    assert remaining_width_m_s([13.0, 4.0], 3.0, 4.0) == pytest.approx([12.0, 0.0])


def test_fall_speeds_spread_least_in_snow_and_most_in_hail():
    snow, rain, unknown, hail = typical_fall_speed_std_m_s([20, 30, np.nan, 60], [-10, 10, np.nan, -10])
    assert snow < 0.4 < rain == unknown == 1.0 < hail


def test_snow_in_an_updraught_keeps_its_spread_whereas_drops_that_hardly_fall_are_small():
    guessed, measured = (typical_fall_speed_std_m_s(17, np.array([-10, 10]), speed) for speed in (None, 0.1))
    assert measured / guessed == pytest.approx([1, 0.4])


def test_the_interval_of_a_variance_holds_nine_truths_in_ten():
    measured = 80 * 0.2**2 + np.random.default_rng(0).normal(0, 0.5, 20_000)
    low, high = edr_interval(measured, 0.5, 80.0)
    assert np.mean((low < 0.2) & (high > 0.2)) == pytest.approx(0.9, abs=0.01)
    assert edr_from_variance([3.2, -1.0], 80.0) == pytest.approx([0.2, 0.0])
    assert edr_interval(-1.0, 0.5, 80.0) == pytest.approx((0.0, np.sqrt(1.645 * 0.5 / 80)))
