import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_values import assert_matches, cases
from scipy.optimize import brentq
from scipy.special import erfc

from hydroclass.physics.fall_speed import raindrop_fall_speed_m_s
from hydroclass.physics.inertia import (
    EXPONENTS,
    INERTIA_MODELS,
    Inertia,
    drag_variance_ratio,
    published_inertia_time_s,
    relaxation_time_s,
)
from hydroclass.physics.turbulence import ResolutionVolume

KILOMETRE = ResolutionVolume.of_beam(10_000.0, 1.0, 1000.0)


def velocities(inertia, diameter_mm, eps=0.01, volume=KILOMETRE):
    speed = raindrop_fall_speed_m_s(diameter_mm)
    return inertia.velocities(eps, volume, diameter_mm=diameter_mm, fall_speed_m_s=speed, elevation_deg=30.0)


def of_figure_4(entry, model):
    inputs = entry["inputs"]
    inertia = Inertia(model, inputs["K"], inputs["Vw_m_s"], inputs["C0"])
    volume = ResolutionVolume.of_beam(0.0, 1.0, inputs["L_ul_m"])
    return velocities(inertia, inputs["D_mm"], inputs["epsilon_m2_s3"], volume)


@cases("yan-table1-fit")
def test_the_published_inertia_times(entry):
    assert_matches(entry, published_inertia_time_s(entry["inputs"]["D_mm"]))


@cases("yan-table1-physical")
def test_the_relaxation_times(entry):
    assert_matches(entry, relaxation_time_s(raindrop_fall_speed_m_s(entry["inputs"]["D_mm"])))


@cases("yan-fig4-mass")
def test_the_printed_density_lacks_the_share_at_rest(entry):
    velocity = np.linspace(-15, 15, 601)[:, None]
    assert_matches(entry, np.trapezoid(of_figure_4(entry, "published-rest").density_s_m(velocity), velocity, axis=0))


@cases("yan-fig4-peak")
def test_the_peak_of_the_printed_density(entry):
    assert_matches(entry, of_figure_4(entry, "published-rest").density_s_m(0.0))


@cases("yan-fig4-std-*")
def test_the_spread_of_the_published_models(entry):
    assert_matches(entry, np.sqrt(of_figure_4(entry, entry["inputs"]["model"]).variance_m2_s2))


@cases("yan-tara-threshold")
def test_the_largest_drop_that_moves_in_a_small_volume(entry):
    def largest_mm(wind_m_s):
        inertia = Inertia("published", wind_m_s=wind_m_s)
        return brentq(lambda diameter_mm: inertia.threshold_m(diameter_mm) - entry["inputs"]["L_ul_m"], 0, 8)

    assert_matches(entry, [largest_mm(wind_m_s) for wind_m_s in entry["inputs"]["Vw_m_s"]])


@cases("inertia-drag-*")
def test_the_share_of_the_variance_that_drops_follow(entry):
    inputs = entry["inputs"]
    volume, speed = ResolutionVolume(inputs["a_m"], inputs["b_m"]), raindrop_fall_speed_m_s(inputs["D_mm"])
    assert_matches(entry, drag_variance_ratio(speed, volume, inputs["elevation_deg"]))


def test_the_published_density_equals_its_closed_form():
    inertia, velocity = Inertia("published-rest"), np.linspace(-6, 6, 25)
    upper, lower = np.sqrt(1.5) * np.cbrt(0.01 * np.array([1000.0, inertia.threshold_m(2.0)]))

    def integral(std):
        scaled = np.abs(velocity) / (np.sqrt(2) * std)
        return np.sqrt(2 / np.pi) * std * np.exp(-(scaled**2)) - np.abs(velocity) * erfc(scaled)

    closed = (integral(upper) - integral(lower)) / upper**2
    assert velocities(inertia, 2.0).density_s_m(velocity) == pytest.approx(closed, abs=1e-5)


@pytest.mark.parametrize("exponent", EXPONENTS)
def test_each_exponent_gives_the_closed_second_moment(exponent):
    inertia = Inertia("published-rest", exponent)
    kept = 1 - (inertia.threshold_m(2.0) / 1000) ** (exponent - 1 / 3)
    closed = 1.5 * 10 ** (2 / 3) * (exponent - 1) / (exponent - 1 / 3) * kept
    assert velocities(inertia, 2.0).variance_m2_s2 == pytest.approx(closed)


@given(st.sampled_from(INERTIA_MODELS), st.floats(0.2, 8.0), st.floats(1e-6, 1.0))
def test_no_model_loses_drops_and_all_scale_with_epsilon(model, diameter_mm, eps):
    weak, strong = (velocities(Inertia(model), diameter_mm, factor * eps) for factor in (1, 8))
    assert weak.weight.sum() == pytest.approx(1.0)
    assert strong.variance_m2_s2 == pytest.approx(4 * weak.variance_m2_s2)


@pytest.mark.parametrize(("model", "sign"), [("drag", -1), ("tracer", 0), ("published", 1), ("published-rest", -1)])
def test_whether_heavier_drops_move_less(model, sign):
    assert (np.sign(np.diff(velocities(Inertia(model), [0.5, 1.0, 2.0, 5.0]).variance_m2_s2)) == sign).all()


def test_a_volume_below_the_threshold_gives_the_limit_with_a_warning_or_no_motion():
    small = ResolutionVolume.of_beam(0.0, 1.0, 15.0)
    with pytest.warns(UserWarning, match="undefined"):
        assert velocities(Inertia("published"), 2.0, volume=small).variance_m2_s2 == pytest.approx(
            1.5 * 0.15 ** (2 / 3)
        )
    assert velocities(Inertia("published-rest"), 2.0, volume=small).variance_m2_s2 == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("stokes",), "choose from drag"), (("drag", 2.0), "5/3 only"), (("published", 1.0), "between 1 and 3")],
)
def test_impossible_models_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Inertia(*arguments)
