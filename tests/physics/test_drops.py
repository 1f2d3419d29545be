import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_values import assert_matches, cases

from hydroclass.physics.fall_speed import (
    altitude_factor,
    drag_fall_speed_m_s,
    hail_fall_speed_m_s,
    raindrop_fall_speed_m_s,
)
from hydroclass.physics.shapes import raindrop_axis_ratio
from hydroclass.physics.size_distribution import Gamma, rain_rate_mm_h


def z_over_r(median_mm, mu):
    drops = Gamma.from_median(median_mm, mu)
    return drops.moment(6) / drops.rain_rate_mm_h()


@cases("n0_constant", "yan-n0-constant")
def test_the_constant_of_the_normalized_gamma(entry):
    (nw,) = entry["inputs"].values()
    assert_matches(entry, Gamma.normalized(1.0, 2.0, nw).intercept * 120 / 5.67**6)  # Γ(6) is 120


@cases("water_content_mu")
def test_water_content_does_not_depend_on_mu(entry):
    inputs = entry["inputs"]
    assert_matches(entry, Gamma.normalized(inputs["d0_mm"], inputs["mu"], inputs["nw"]).water_content_g_m3)


@cases("icing_cloud_z")
def test_reflectivity_of_cloud(entry):
    cloud = Gamma.cloud(entry["inputs"]["median_volume_diameter_mm"], entry["inputs"]["w_g_m3"])
    assert_matches(entry, 10 * np.log10(cloud.moment(6)))


@cases("khr-rain-rate-*")
def test_rain_rate(entry):
    inputs = entry["inputs"]
    assert_matches(entry, Gamma.from_median(inputs["D0_mm"], inputs["mu"], inputs["N0"]).rain_rate_mm_h())


@cases("rus-t4-*")
def test_number_and_volume_of_drops(entry):
    inputs = entry["inputs"]
    drops = Gamma.from_median(inputs["D0_mm"], inputs["mu"], 10 ** (inputs["N0_dB"] / 10))
    assert_matches(entry, 1000 * drops.water_content_g_m3 if "volume" in entry["id"] else drops.moment(0))


@cases("rus-z-over-r")
def test_z_over_r(entry):
    assert_matches(entry, z_over_r(entry["inputs"]["D0_mm"], entry["inputs"]["mu"]))


@cases("rus-fig1-*")
def test_an_unknown_mu_scatters_z_over_r(entry):
    _, lowest, _, highest = entry["inputs"]["mu"].split()
    ratios = z_over_r(entry["inputs"]["D0_mm"], np.arange(int(lowest), int(highest) + 1))
    assert_matches(entry, ratios.std() / ratios.mean())


@cases("yan-fall-speed-zero")
def test_the_smallest_drop_that_falls(entry):
    diameter_mm = np.arange(0, 1, 1e-4)
    assert_matches(entry, diameter_mm[raindrop_fall_speed_m_s(diameter_mm) > 0][0])


@cases("yan-axis-ratio")
def test_drop_shape(entry):
    assert_matches(entry, raindrop_axis_ratio(entry["inputs"]["D_mm"], "yanovsky"))


@cases("yan-trend-fall-mode")
def test_the_commonest_fall_speed_rises_with_mu(entry):
    drops = Gamma.normalized(entry["inputs"]["D0_mm"], entry["inputs"]["mu"])
    commonest = drops.by_fall_speed(np.arange(0, 10, 0.01)[:, np.newaxis]).argmax(axis=0)
    assert_matches(entry, (np.diff(commonest) > 0).all())


@given(st.floats(0.8, 3), st.floats(0, 8))
def test_closed_forms_agree_with_sums_over_size(median_mm, mu):
    drops, diameter_mm = Gamma.normalized(median_mm, mu), np.arange(0.005, 25, 0.01)
    number, speed = drops(diameter_mm) * 0.01, raindrop_fall_speed_m_s(diameter_mm)
    mean = np.average(speed, weights=number * diameter_mm**6)
    variance = np.average((speed - mean) ** 2, weights=number * diameter_mm**6)
    assert drops.moment(6) == pytest.approx((number * diameter_mm**6).sum(), rel=1e-4)
    assert drops.rain_rate_mm_h() == pytest.approx(rain_rate_mm_h(diameter_mm, number, speed), rel=1e-3)
    assert (drops.fall_speed_m_s(), drops.fall_speed_std_m_s()) == pytest.approx((mean, variance**0.5), rel=1e-3)
    falling = number[speed > 0].sum()
    assert drops.by_fall_speed(np.arange(-1.0005, 11, 0.001)).sum() * 0.001 == pytest.approx(falling, rel=0.01)


def test_the_laws_of_shape_and_speed_agree_roughly():
    diameter_mm = np.arange(1.0, 6.1)
    for law in ("yanovsky", "linear"):
        assert raindrop_axis_ratio(diameter_mm, law) == pytest.approx(raindrop_axis_ratio(diameter_mm), abs=0.04)
    assert raindrop_fall_speed_m_s(diameter_mm, "best") == pytest.approx(raindrop_fall_speed_m_s(diameter_mm), abs=0.25)


def test_drag_gives_the_speeds_of_small_drops_and_of_hail():
    assert drag_fall_speed_m_s([1.0, 2.0], 1000) == pytest.approx(raindrop_fall_speed_m_s([1.0, 2.0]), rel=0.1)
    assert drag_fall_speed_m_s([10.0, 40.0], 900, 0.8) == pytest.approx(hail_fall_speed_m_s([10.0, 40.0]), rel=0.2)


def test_particles_fall_faster_aloft():
    assert altitude_factor([0, 1000, 3000]) == pytest.approx([1, 1.04, 1.13], abs=0.005)


def test_an_infinite_moment_is_refused():
    with pytest.raises(ValueError, match="infinite"):
        Gamma.normalized(1.0, -1.5).moment(0)
