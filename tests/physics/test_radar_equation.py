import numpy as np
import pytest
from reference_values import assert_matches, cases

from hydroclass.physics import radar_equation as radar
from hydroclass.physics.covariance import path_integral


@cases("unambiguous_range")
def test_unambiguous_range(entry):
    assert_matches(entry, radar.unambiguous_range_m(entry["inputs"]["prf_hz"]) / 1000)


@cases("range_resolution")
def test_range_resolution(entry):
    assert_matches(entry, radar.range_resolution_m(1e-6 * entry["inputs"]["pulse_us"]))


@cases("resolution_volume")
def test_resolution_volume(entry):
    given = entry["inputs"]
    volume = radar.resolution_volume_m3(1000 * given["range_km"], given["beamwidth_deg"], 1e-6 * given["pulse_us"])
    assert_matches(entry, volume)


@cases("beam_integral")
def test_beam_integral(entry):
    width_deg = entry["inputs"]["beamwidth_deg"]
    assert_matches(entry, radar.beam_solid_angle_sr(width_deg) / np.radians(width_deg) ** 2)


@cases("received_power")
def test_received_power(entry):
    given = entry["inputs"]
    power_w = radar.received_power_w(
        given["dbz"],
        1000 * given["range_km"],
        frequency_ghz=0.299792458 / given["wavelength_m"],
        power_w=given["power_w"],
        gain_db=given["gain_db"],
        beamwidth_deg=given["beamwidth_deg"],
        pulse_s=1e-6 * given["pulse_us"],
    )
    assert_matches(entry, 10 * np.log10(power_w) + 30)


def test_a_point_target_fades_with_the_fourth_power_of_range_and_is_attenuated_twice():
    system = {"frequency_ghz": 5.6, "power_w": 2.5e5, "gain_db": 44}
    near = radar.point_target_power_w(1.0, 1e4, **system)
    assert near / radar.point_target_power_w(1.0, 2e4, transmission=0.5, **system) == pytest.approx(64)


def test_the_phase_along_a_ray_is_twice_the_integral_of_kdp():
    assert path_integral([[1.0, 1.0, 3.0]], 500.0) == pytest.approx(np.array([[0.5, 1.5, 3.5]]))
