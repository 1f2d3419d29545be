"""Drop sizes, canting and Z-R laws from moments, through noisy I/Q and from tables."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial import Polynomial
from simulated_rain import DARR_MINUTE, Rain, event_trial, measure, moments_of

from hydroclass import InputError
from hydroclass.physics.fall_speed import altitude_factor
from hydroclass.physics.size_distribution import Gamma
from hydroclass.spectra import (
    DARR,
    Air,
    Flag,
    Raindrops,
    observe,
    retrieve_rain,
    simulate_spectrum,
    three_parameter,
    two_parameter,
)

RAIN = Rain.draw(np.random.default_rng(0), 30, median_mm=1.6, mu_spread=1.0)


@pytest.fixture(scope="module")
def events():
    return event_trial(np.random.default_rng(0), 30)


@pytest.fixture(scope="module")
def table():
    seen = observe(simulate_spectrum(RAIN.population(Raindrops(canting_std_deg=25)), DARR, Air(1e-3)))
    frame = pd.DataFrame(moments_of(seen))
    return frame.assign(LDR=10 * np.log10(10 ** (frame.LDR / 10) + 10 ** (DARR.ldr_limit_db / 10))).round(4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "largest_rms"),
    [
        ("canting, °", 5.0),
        ("turbulent width, m/s", 0.15),
        ("two: D0, mm", 0.4),
        ("two: ln R", 0.5),
        ("three: D0, mm", 0.35),
        ("three: μ", 2.8),
        ("three: ln R", 0.5),
        ("Z-R, ln a", 0.7),
        ("Z-R, b", 0.15),
    ],
)
def test_events_are_recovered_within_their_errors(events, name, largest_rms):
    assert events[name].answered > 0.6
    assert events[name].rms < largest_rms
    assert 0.5 < events[name].over_stated < 1.5


@pytest.mark.parametrize("profiler", [DARR, replace(DARR, height_m=4000.0), replace(DARR, elevation_deg=-50.0)])
def test_exact_moments_give_the_exact_rain(profiler):
    seen = observe(simulate_spectrum(RAIN.population(), profiler, Air(broadening_m_s=0.5)))
    sizes = three_parameter(seen.dbz, seen.zdr_db, seen.width_m_s, profiler, turbulent_width_m_s=0.5)
    np.testing.assert_allclose(sizes.mu, RAIN.mu, atol=0.06)
    np.testing.assert_allclose(sizes.median_diameter_mm, RAIN.median_mm, rtol=0.01)
    np.testing.assert_allclose(sizes.rain_rate_mm_h, RAIN.rate_mm_h(profiler), rtol=0.01)
    at_2_mm = 10 ** (sizes.intercept_db / 10) * 2**sizes.mu * np.exp(-(3.67 + sizes.mu) * 2 / sizes.median_diameter_mm)
    np.testing.assert_allclose(at_2_mm, RAIN.concentration_at(2.0), rtol=0.02)
    fixed = two_parameter(seen.dbz[0], seen.zdr_db[0], profiler, mu=RAIN.mu[0])
    assert fixed.rain_rate_mm_h == pytest.approx(RAIN.rate_mm_h(profiler)[0], rel=0.01)


def test_an_event_along_one_family_of_rain_gives_that_family_s_z_r_law():
    rng = np.random.default_rng(1)
    mu = rng.uniform(0, 6, 40)
    family = {"median_diameter_mm": Polynomial([1.2, 0.1])(mu), "mu": mu, "intercept": 10 ** (3.8 + 0.3 * mu)}
    rain = Raindrops().population(**family, max_size_mm=8)
    seen = observe(measure(simulate_spectrum(rain, DARR, Air(1e-3)), DARR_MINUTE, rng, 40.0))
    errors = {"dbz_sigma": seen.dbz_sigma, "zdr_sigma_db": seen.zdr_sigma_db, "width_sigma_m_s": seen.width_sigma_m_s}
    law = retrieve_rain(moments_of(seen), DARR, mu=4.5, mu_sigma=1.0, **errors).z_r
    rate_mm_h = Gamma.from_median(*family.values()).rain_rate_mm_h(altitude_factor(DARR.height_m))
    exponent, log_coefficient = np.polyfit(np.log(rate_mm_h), seen.dbz * np.log(10) / 10, 1)
    assert law.flag == Flag.GOOD
    assert abs(law.exponent - exponent) < 2 * law.exponent_sigma < 0.2
    assert abs(law.coefficient - np.exp(log_coefficient)) < 2 * law.coefficient_sigma < law.coefficient
    np.testing.assert_allclose(law.rain_rate_mm_h(seen.dbz), rate_mm_h, rtol=0.2)


def as_spreadsheet(frame, path):
    named = frame.set_axis(["Zh (dBZ)", "zdr", "Spectrum width [m/s]", "ldr"], axis=1)
    path.write_text("Event of 3 May\n\n" + named.to_csv(sep=";", decimal=",", index=False), encoding="utf-16")
    return path


def as_parquet(frame, path):
    frame.to_parquet(path)
    return str(path)


@pytest.mark.parametrize(
    "convert", [lambda frame, _: frame, lambda frame, _: frame.to_xarray(), as_spreadsheet, as_parquet]
)
def test_any_kind_of_table_gives_the_same_result(table, convert, tmp_path):
    gappy = table.assign(DBZH=table.DBZH.mask(table.index == 3, -9999.0))
    expected = retrieve_rain(gappy.to_dict("list"), DARR, mu=2)
    event = retrieve_rain(convert(gappy, tmp_path / "event.csv"), DARR, mu=2)
    assert event.canting.std_deg == pytest.approx(25, abs=1)
    assert np.flatnonzero(event.three_parameter.flag == Flag.NO_DATA).tolist() == [3]
    np.testing.assert_allclose(event.three_parameter.mu, expected.three_parameter.mu, atol=0.01)


def test_outliers_do_not_move_the_long_average(table):
    spoiled = table.copy()
    spoiled.loc[5] = [55.0, 6.0, 4.0, -8.0]
    clean, event = retrieve_rain(table.drop(5), DARR), retrieve_rain(spoiled, DARR)
    assert event.correction.turbulent_width_m_s == pytest.approx(clean.correction.turbulent_width_m_s, abs=0.01)
    assert event.canting.std_deg == pytest.approx(clean.canting.std_deg, abs=0.1)


@pytest.mark.parametrize(("ldr_db", "flag"), [(np.nan, Flag.NO_DATA), (-30.5, Flag.AT_LIMIT), (-5.0, Flag.AT_LIMIT)])
def test_canting_falls_back_on_the_assumed_spread(table, ldr_db, flag):
    canting = retrieve_rain(table.assign(LDR=ldr_db), DARR, drops=Raindrops(canting_std_deg=12)).canting
    assert (canting.flag, canting.std_deg) == (flag, 12)


def test_nothing_is_retrieved_at_the_zenith(table):
    event = retrieve_rain(table, replace(DARR, elevation_deg=90))
    assert {event.canting.flag, event.correction.flag, *event.two_parameter.flag, *event.three_parameter.flag} == {
        Flag.UNDETERMINED
    }
    assert np.isnan(event.two_parameter.rain_rate_mm_h).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rows", [0, 20])
def test_an_event_without_echo_has_no_data(rows):
    event = retrieve_rain(dict.fromkeys(("DBZH", "ZDR", "WRADH"), np.full(rows, np.nan)), DARR)
    assert {event.correction.flag, event.z_r.flag, event.z_r_by_regression.flag, *event.three_parameter.flag} == {
        Flag.NO_DATA
    }


def test_moments_that_no_rain_has_are_flagged():
    zdr_db, width_m_s = [1.0, 1.0, 1.0, -0.5, 7.0, np.nan], [0.8, 0.4, 2.0, 0.8, 0.8, 0.8]
    sizes = three_parameter(30, zdr_db, width_m_s, DARR, turbulent_width_m_s=0.5)
    assert sizes.flag.tolist() == [Flag.GOOD, Flag.BELOW_DETECTION, *[Flag.AT_LIMIT] * 3, Flag.NO_DATA]
    assert np.isnan(sizes.rain_rate_mm_h[1:]).all()
    assert (
        three_parameter(30, 1, 0.8, replace(DARR, elevation_deg=2), turbulent_width_m_s=0.5).flag == Flag.UNDETERMINED
    )


def test_a_zdr_within_its_error_of_zero_leaves_the_size_open():
    assert two_parameter(20, [0.03, 1.0], DARR).flag.tolist() == [Flag.UNDETERMINED, Flag.GOOD]


@pytest.mark.parametrize(
    ("moments", "message"),
    [
        ({"DBZH": [30], "ZDR": [1]}, "no WRADH"),
        (pd.DataFrame({"DBZH": [30.0], "WRADH": [1.0]}), "no ZDR"),
        ({"DBZH": ["heavy"], "ZDR": [1], "WRADH": [1]}, "numbers"),
        ({"DBZH": [30, 30], "ZDR": [1, 1, 1], "WRADH": [1]}, "one shape"),
        ({"DBZH": [[30]], "ZDR": [[1]], "WRADH": [[1]]}, "one gate"),
        ([30, 1, 1], "no table"),
        ("no such file.csv", "no such file.csv"),
    ],
)
def test_a_bad_table_is_refused(moments, message):
    with pytest.raises(InputError, match=message):
        retrieve_rain(moments, DARR)


def test_an_impossible_shape_is_refused():
    with pytest.raises(InputError, match="mu must lie"):
        two_parameter(30, 1, DARR, mu=-4)
