"""Model spectra against bulk scattering and against a plain sum over sizes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from hydroclass import InputError, Population, Scatterer, Signature, scatter
from hydroclass.physics.fall_speed import altitude_factor
from hydroclass.plugin.host import load_plugins
from hydroclass.scattering.bulk import scatter_by_size
from hydroclass.spectra import DARR, TARA, Air, Inertia, Raindrops, draw_particles, observe, simulate_spectrum

RAIN = Raindrops().population(median_diameter_mm=1.5, mu=2)
PELLETS = Population(
    median_diameter_mm=[1.5, 2.5], axis_ratio=0.9, canting_std_deg=40, fall_speed_m_s=lambda d: 4 * d**0.5
)
SCATTERERS = load_plugins().scatterers
INERTIAS = [Inertia("drag"), Inertia("tracer")] + [
    Inertia(model, exponent) for model in ("published", "published-rest") for exponent in (2, 5 / 3, 4 / 3)
]


def assert_agrees_with_bulk(particles, temperature_c):
    seen = observe(simulate_spectrum(particles, TARA, Air(temperature_c=temperature_c, broadening_m_s=0.3)))
    bulk = scatter(particles, TARA.frequency_ghz, temperature_c, TARA.elevation_deg)
    radial = altitude_factor(TARA.height_m) * np.sin(np.radians(TARA.elevation_deg))
    np.testing.assert_allclose(seen.dbz, 10 * np.log10(bulk.z_hh), atol=0.15)
    np.testing.assert_allclose(seen.zdr_db, 10 * np.log10(bulk.z_hh / bulk.z_vv), atol=0.03)
    np.testing.assert_allclose(10 ** (seen.ldr_db / 10), bulk.z_hv / bulk.z_hh, rtol=0.1, atol=1e-6)
    np.testing.assert_allclose(seen.rhohv, abs(bulk.z_co) / np.sqrt(bulk.z_hh * bulk.z_vv), atol=0.002)
    np.testing.assert_allclose(seen.velocity_m_s, -radial * bulk.fall_speed_m_s, rtol=0.02)
    np.testing.assert_allclose(seen.width_m_s, np.hypot(radial * bulk.fall_speed_std_m_s, 0.3), rtol=0.05)


@pytest.mark.parametrize("name", SCATTERERS)
def test_every_scatterer_with_particles_has_the_moments_of_bulk_scattering(name):
    if isinstance(SCATTERERS[name].draw(np.random.default_rng(0), 1), Signature):
        with pytest.raises(InputError, match="no particles"):
            draw_particles(name, 3, 0)
    else:
        assert_agrees_with_bulk(draw_particles(name, 3, 0), np.mean(SCATTERERS[name].temperature_range_c))


def test_so_has_a_third_party_scatterer_alone_and_in_rain():
    plugin = Scatterer(name="frozen_drops", draw=lambda rng, count: PELLETS, temperature_range_c=(-10, 0))
    frozen = draw_particles("frozen_drops", 2, 0, plugins=[plugin])
    assert_agrees_with_bulk(frozen, 0.0)
    assert_agrees_with_bulk(draw_particles("rain", 2, 0) + frozen, 0.0)


@pytest.mark.parametrize("inertia", INERTIAS, ids=lambda each: f"{each.model}-{each.exponent:.2f}")
def test_the_fast_spectrum_equals_a_sum_of_gaussians(inertia):
    radar, air = replace(DARR, height_m=0.0), Air(3e-3, velocity_m_s=1.0, broadening_m_s=0.2, inertia=inertia)
    spectrum = simulate_spectrum(RAIN, radar, air)[0]
    sizes = scatter_by_size(RAIN, radar.frequency_ghz, 10, 30, bins=500)
    drops = {"diameter_mm": sizes.diameter_mm[0], "fall_speed_m_s": sizes.fall_speed_m_s[0], "elevation_deg": 30}
    mixture = inertia.velocities(3e-3, air.volume(radar), **drops)
    edges = np.append(spectrum.velocity_m_s, spectrum.velocity_m_s[-1] + spectrum.bin_m_s) - spectrum.bin_m_s / 2
    offset = edges[:, None] - (1.0 - sizes.fall_speed_m_s[0] / 2)
    below = (mixture.weight * ndtr(offset[..., None] / np.hypot(mixture.std_m_s, 0.2))).sum(axis=-1)
    strong = spectrum.hh > 0.01 * spectrum.hh.max()
    for name, values in spectrum.channels.items():
        expected = np.diff(below @ getattr(sizes, f"z_{name}")[0]) / spectrum.bin_m_s
        np.testing.assert_allclose(values[strong], expected[strong], rtol=0.015, err_msg=name)


def test_the_variances_of_fall_and_turbulence_add():
    fall, turbulence, both = (
        observe(simulate_spectrum(RAIN, TARA, Air(eps), fall=falls))
        for eps, falls in ((0, True), (0.01, False), (0.01, True))
    )
    assert both.width_m_s == pytest.approx(np.hypot(fall.width_m_s, turbulence.width_m_s), rel=0.002)
    assert turbulence.velocity_m_s == pytest.approx(0, abs=1e-3)
    assert both.ddv_m_s == pytest.approx(fall.ddv_m_s, rel=0.002)


def test_power_is_kept_when_all_of_it_is_in_one_bin():
    flat = simulate_spectrum(RAIN, replace(TARA, elevation_deg=0), velocity_m_s=[-1, 0, 1])
    assert flat.hh[0] == pytest.approx([0, scatter(RAIN, 3.3, 10).z_hh[0], 0], rel=0.01)


def test_drops_recede_from_a_radar_that_looks_down():
    up, down = (observe(simulate_spectrum(RAIN, replace(TARA, elevation_deg=each))) for each in (45, -45))
    assert up.velocity_m_s < -4
    assert down.velocity_m_s == pytest.approx(-up.velocity_m_s, abs=1e-3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: draw_particles("wet snow", 1, 0), "wet_snow"),
        (lambda: Air(-1.0), "eps_m2_s3"),
        (lambda: Air(100.0), "eps_m2_s3"),
        (lambda: Air(velocity_m_s=np.nan), "velocity_m_s"),
        (lambda: Air(outer_scale_m=0), "outer_scale_m"),
        (lambda: Air(inertia="drag"), "Inertia"),
        (lambda: Raindrops("round"), "brandes"),
        (lambda: replace(TARA, elevation_deg=120), "elevation_deg"),
        (lambda: replace(TARA, range_m=0), "range_m"),
        (lambda: replace(TARA, height_m=np.nan), "height_m"),
        (lambda: replace(TARA, ldr_limit_db=31), "negative"),
        (lambda: simulate_spectrum(PELLETS, TARA, Air([0.0, 0.1, 0.2])), "cases"),
        (lambda: simulate_spectrum(RAIN, TARA, velocity_m_s=[1, 0, -1]), "even steps"),
        (lambda: simulate_spectrum(RAIN, TARA, velocity_m_s=[0, 1, 3]), "even steps"),
        (lambda: simulate_spectrum(RAIN, TARA, velocity_m_s=[0, 1e-9]), "at least 0.001"),
    ],
)
def test_impossible_settings_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
