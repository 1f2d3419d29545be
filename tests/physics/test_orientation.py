import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_values import assert_matches, cases

from hydroclass.physics.orientation import LAWS, fixed_orientation, orientation_moments


@cases("moments_*")
def test_moments(entry):
    inputs = entry["inputs"]
    assert_matches(entry, np.array(orientation_moments(inputs["law"], inputs["sd_deg"] or 0, inputs["el_deg"])))


@cases("yan-orientation-moments")
def test_moments_without_the_sine(entry):
    moments = orientation_moments("axial_unweighted", entry["inputs"]["sigma_deg"], entry["inputs"]["elevation_deg"])
    assert_matches(entry, np.array([moments.h2, moments.h4, moments.v2, moments.v4, moments.h2v2]))


@pytest.mark.parametrize("law", LAWS)
def test_moments_agree_with_a_random_sample_of_axes(law):
    rng, count = np.random.default_rng(0), 200_000
    azimuth = 90 if law == "planar" else rng.uniform(0, 360, count)
    tilt = rng.uniform(0, 180, count)
    weight = np.exp(-0.5 * ((tilt - 90 * (law == "horizontal")) / 25) ** 2) if law != "isotropic" else np.ones(count)
    if law not in ("planar", "axial_unweighted"):
        weight *= np.sin(np.radians(tilt))
    sampled = np.average(fixed_orientation(tilt, azimuth, 35), axis=1, weights=weight)
    assert np.array(orientation_moments(law, 25, 35)) == pytest.approx(sampled, abs=3e-3)


@given(st.sampled_from(LAWS), st.floats(0, 180), st.floats(0, 90))
def test_moments_are_those_of_a_unit_vector(law, std_deg, elevation_deg):
    v2, h2, v4, h4, h2v2 = orientation_moments(law, std_deg, elevation_deg)
    slack = 1e-12
    assert h2 + v2 <= 1 + slack
    assert v2**2 - slack <= v4 <= v2 + slack and h2**2 - slack <= h4 <= h2 + slack
    assert 0 <= h2v2**2 <= h4 * v4 + slack


def test_turning_the_basis_undoes_a_lean():
    assert np.array(fixed_orientation(20, basis_deg=20)) == pytest.approx(np.array(fixed_orientation(0)))


def test_an_unknown_law_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match="axial, horizontal"):
        orientation_moments("gaussian", 10)
