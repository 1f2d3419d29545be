"""Simulated I/Q, checked in the time domain so that no fault can cancel against the spectral estimator."""

from dataclasses import replace

import numpy as np
import pytest

from hydroclass import InputError
from hydroclass.spectra import DARR, TARA, CircularSpectrum, Spectrum, simulate_iq

ALTERNATING = replace(TARA, averages=200, ldr_limit_db=-np.inf)
SIMULTANEOUS = replace(ALTERNATING, alternating=False)
AXIS = np.arange(-30, 30, 0.02)
CO = 0.9 * np.sqrt(100 * 50) * np.exp(0.5j)


def gaussian(mean_m_s=-3.0):
    shape = np.exp(-0.5 * (AXIS - mean_m_s) ** 2) / np.sqrt(2 * np.pi)
    return Spectrum(AXIS, 100 * shape, 50 * shape, 2 * shape, CO * shape)


def covariance(one, other):
    return np.mean(one * other.conj())


def correlation_after(delay_s, mean_m_s):
    turn = 4 * np.pi * delay_s / TARA.wavelength_m
    return np.exp(-1j * turn * mean_m_s - turn**2 / 2)


@pytest.mark.parametrize("mean_m_s", [-3.0, 2.0, -12.0])
def test_alternating_channels_have_the_covariance_of_the_spectrum_even_if_aliased(mean_m_s):
    series = simulate_iq(gaussian(mean_m_s), ALTERNATING, 0)
    hh, vv, hv = series.hh, series.vv, series.hv
    assert [covariance(each, each).real for each in (hh, vv, hv)] == pytest.approx([100, 50, 2], rel=0.03)
    assert covariance(hh[1:], hh[:-1]) == pytest.approx(100 * correlation_after(3e-3, mean_m_s), rel=0.03)
    assert series.vv_delay_s == 1.5e-3
    assert covariance(hh, vv) == pytest.approx(CO * correlation_after(-1.5e-3, mean_m_s), rel=0.03)
    assert abs(covariance(hh, hv)) < 0.3


def test_simultaneous_channels_take_in_the_cross_polar_echo():
    series = simulate_iq(replace(gaussian(), hv=10 * gaussian().hv), SIMULTANEOUS, 1)
    assert (series.hv, series.vv_delay_s) == (None, 0)
    assert covariance(series.vv, series.vv) == pytest.approx(70, rel=0.03)
    assert covariance(series.hh, series.vv) == pytest.approx(CO + 20, rel=0.03)


def test_the_antenna_leaks_into_hv():
    series = simulate_iq(replace(gaussian(), hv=0 * AXIS), TARA, 2)
    assert covariance(series.hv, series.hv) / covariance(series.hh, series.hh) == pytest.approx(10**-3.1, rel=1e-3)


def test_noise_is_white_and_each_channel_has_its_own():
    series = simulate_iq(
        Spectrum(AXIS, np.zeros((2, AXIS.size)), np.zeros((2, AXIS.size))), ALTERNATING, 3, noise_dbz=[0, 10]
    )
    assert np.mean(abs(series.vv) ** 2, axis=-1) == pytest.approx([1, 10], rel=0.02)
    assert abs(covariance(series.hh[0, 1:], series.hh[0, :-1])) < 0.01
    assert abs(covariance(series.hh[0], series.vv[0])) < 0.01


def test_speckle_is_rayleigh_distributed():
    power = abs(simulate_iq(gaussian(), ALTERNATING, 4).hh) ** 2
    assert np.mean(power > 2 * power.mean()) == pytest.approx(np.exp(-2), abs=0.005)


def test_circular_channels_are_sampled_together():
    linear = gaussian()
    series = simulate_iq(CircularSpectrum(AXIS, linear.hh, linear.vv, linear.co), ALTERNATING, 5)
    assert (series.circular, series.vv_delay_s) == (True, 0)
    assert covariance(series.vv, series.hh) == pytest.approx(CO, rel=0.03)


def test_a_seed_repeats_the_series():
    first, again, other = (simulate_iq(gaussian(), DARR, rng).hh for rng in (7, np.random.default_rng(7), 8))
    assert first.shape == (DARR.samples * DARR.averages,)
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_darr_has_its_published_velocity_range():
    assert DARR.nyquist_m_s == pytest.approx(9.0, abs=0.01)


def test_a_spectrum_with_gaps_is_refused():
    with pytest.raises(InputError, match="NaN"):
        simulate_iq(replace(gaussian(), vv=np.where(AXIS > 0, np.nan, 1.0)), TARA, 0)
