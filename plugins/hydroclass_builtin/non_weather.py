"""Echo that is not weather, drawn directly as moments.

The signatures of clutter and of insects and birds are drawn around those of Park et al. (2009). The others, and all
priors, are this project's estimates.
"""

from __future__ import annotations  # which spares `apply` the import of numpy.random

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from hydroclass import Scatterer, Signature, hookimpl


def _log_uniform(rng: np.random.Generator, low: float, high: float, count: int) -> np.ndarray:
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def draw_clutter(rng: np.random.Generator, count: int) -> Signature:
    """The land before any filter, wind farms, and masts, ships and aircraft."""
    layout = rng.choice(["land", "turbines", "specks"], count, p=[0.6, 0.14, 0.26])
    is_point, is_farm = layout == "specks", layout == "turbines"
    dbz = np.where(is_point, rng.triangular(-20, 5, 50, count), rng.triangular(30, 52, 70, count) - 8 * is_farm)
    # One weak target, smeared over a few gates by the pulse, is nearly as steady in its polarimetry as rain.
    roughness = np.where(rng.random(count) < np.where(dbz < 20, 0.5, 0.2), rng.uniform(0.05, 0.5, count), 1)
    return Signature(
        layout=layout,
        dbz=dbz,
        wavelength_exponent=np.where(is_point, 0, 1.5),
        faint_share=0.25 * is_point,
        zdr_db=rng.normal(0.0, 2.0, count),
        rhohv=1 - roughness * rng.uniform(np.where(is_point, 0.0, 0.05), 0.55, count),
        ldr_db=rng.uniform(-15, -2, count),
        dbz_texture_db=np.where(layout == "land", rng.uniform(2, 8, count), rng.uniform(3, 11, count)),
        zdr_texture_db=rng.uniform(2, 6, count) * np.sqrt(roughness),
        rhohv_texture=rng.uniform(0.05, 0.25, count) * roughness,
        phase_texture_deg=rng.uniform(20, 80, count) * roughness,
        width_m_s=np.where(is_farm, rng.uniform(1, 8, count), rng.uniform(0.1, 1.0, count)),
        stationary=~is_point | (rng.random(count) < 0.7),
        highest_m=np.where(is_point, _log_uniform(rng, 150, 6000, count), np.inf),
    )


def draw_biological(rng: np.random.Generator, count: int) -> Signature:
    """Insects, which are long and well aligned, and birds, which resonate, in any blend."""
    birds, is_sparse = rng.beta(0.6, 1.0, count), rng.random(count) < 0.15

    def blend(of_insects: tuple[float, float], of_birds: tuple[float, float]) -> np.ndarray:
        return (1 - birds) * rng.uniform(*of_insects, count) + birds * rng.uniform(*of_birds, count)

    return Signature(
        layout=np.where(is_sparse, "specks", "swarm"),
        dbz=rng.triangular(-15, np.where(is_sparse, 3, 3 + 14 * birds), np.where(is_sparse, 15, 19 + 15 * birds)),
        wavelength_exponent=rng.uniform(0.2, 2, count),  # they are large beside the shorter wavelengths
        faint_share=0.15,
        zdr_db=blend((2.5, 10.0), (-2.0, 3.5)),
        rhohv=blend((0.6, 0.98), (0.3, 0.88)),
        ldr_db=rng.uniform(-18, -5, count),
        phase_deg=blend((-5, 40), (0, 100)),
        dbz_texture_db=blend((0.3, 2.8), (0.5, 4.0)),
        zdr_texture_db=blend((0.3, 2.5), (1.5, 4.0)),
        rhohv_texture=blend((0.01, 0.12), (0.08, 0.2)),
        phase_texture_deg=blend((2, 25), (15, 60)),
        width_m_s=blend((0.3, 3.0), (2.0, 8.0)),
        highest_m=blend((300, 2600), (1200, 4500)),
    )


def draw_noise(rng: np.random.Generator, count: int) -> Signature:
    """What the radar makes itself: receiver noise, the steady pulse that tests it, and sidelobes' copies of storms."""
    kind = rng.choice(3, count, p=[0.51, 0.09, 0.4])
    uniform, log_uniform = partial(rng.uniform, size=count), partial(_log_uniform, rng, count=count)

    def by_kind(of_noise: ArrayLike, of_test: ArrayLike, of_sidelobes: ArrayLike) -> np.ndarray:
        return np.choose(kind, np.broadcast_arrays(of_noise, of_test, of_sidelobes))

    return Signature(
        layout=np.array(["specks", "ring", "aloft"])[kind],
        steady=uniform() < by_kind(0.6, 1, 0),  # many pulses leave noise very even
        dbz=0.0,
        snr_db=by_kind(rng.exponential(2.5, count) + 2, uniform(10, 65), log_uniform(4, 35)),
        zdr_db=rng.normal(0.0, by_kind(2.0, 0.7, 1.0), count),
        rhohv=by_kind(uniform(0.05, 0.6), uniform(0.97, 1), 1 - log_uniform(0.003, 0.5)),
        ldr_db=by_kind(uniform(-3, 2), uniform(-3, 2), uniform(-30, -5)),
        dbz_texture_db=by_kind(log_uniform(0.3, 2.5), log_uniform(0.01, 0.3), log_uniform(0.1, 2.5)),
        zdr_texture_db=by_kind(uniform(1, 4), 0.05, log_uniform(0.05, 2)),
        rhohv_texture=by_kind(uniform(0.1, 0.3), 0.001, log_uniform(0.001, 0.1)),
        phase_texture_deg=by_kind(104.0, 0.1, log_uniform(0.5, 40)),
        width_m_s=by_kind(log_uniform(4, 100), 0.2, uniform(1, 8)),  # noise is mostly wider than the Nyquist interval
        stationary=uniform() < by_kind(0, 0.6, 0),
    )


def draw_clear_air(rng: np.random.Generator, count: int) -> Signature:
    """Bragg scatter from eddies of humidity. It is the same in all polarisations, and fades at short wavelengths."""
    return Signature(
        layout="layer",
        dbz=rng.triangular(-32, -17, -4, count),
        wavelength_exponent=11 / 3,
        zdr_db=rng.normal(0.1, 0.3, count),
        rhohv=rng.uniform(0.9, 1.0, count),
        ldr_db=-30.0,
        dbz_texture_db=rng.uniform(0.3, 3, count),
        zdr_texture_db=rng.uniform(0, 1, count),
        rhohv_texture=rng.uniform(0, 0.05, count),
        phase_texture_deg=rng.uniform(0, 8, count),
        width_m_s=rng.uniform(0.3, 2, count),
        highest_m=rng.triangular(200, 1000, 3500, count),
    )


def draw_interference(rng: np.random.Generator, count: int) -> Signature:
    """Other transmitters and the sun, which fill whole rays."""
    return Signature(
        layout="spokes",
        steady=rng.random(count) < 0.4,
        dbz=0.0,
        snr_db=rng.exponential(6.0, count) + 3,
        zdr_db=rng.normal(0.0, 4.0, count),
        rhohv=rng.uniform(0.1, 0.95, count),
        ldr_db=rng.uniform(-10, 5, count),
        dbz_texture_db=_log_uniform(rng, 0.3, 6, count),
        zdr_texture_db=rng.uniform(0.3, 4, count),
        rhohv_texture=rng.uniform(0.03, 0.2, count),
        phase_texture_deg=rng.uniform(10, 104, count),
        width_m_s=_log_uniform(rng, 2, 100, count),
    )


def draw_sea_clutter(rng: np.random.Generator, count: int) -> Signature:
    """Waves. They return more of the vertical polarisation, and move slowly."""
    return Signature(
        layout="sea",
        dbz=rng.triangular(20, 42, 60, count),
        wavelength_exponent=1.2,
        zdr_db=rng.normal(-2.0, 2.5, count),
        rhohv=rng.uniform(0.3, 0.9, count),
        ldr_db=rng.uniform(-20, -5, count),
        dbz_texture_db=rng.uniform(0.5, 4, count),
        zdr_texture_db=rng.uniform(1, 4, count),
        rhohv_texture=rng.uniform(0.05, 0.2, count),
        phase_texture_deg=rng.uniform(15, 70, count),
        width_m_s=rng.uniform(0.5, 1.8, count),
        stationary=rng.random(count) < 0.5,
    )


def draw_second_trip(rng: np.random.Generator, count: int) -> Signature:
    """Far storms, seen after the next pulse. Most transmitters leave them without a common phase, and so a velocity."""
    return Signature(
        layout="wedges",
        dbz=0.0,
        snr_db=rng.uniform(6, 30, count),
        zdr_db=rng.normal(0.3, 1.0, count),
        rhohv=rng.uniform(0.6, 0.98, count),
        ldr_db=rng.uniform(-25, -10, count),
        phase_deg=rng.uniform(0, 120, count),
        dbz_texture_db=rng.uniform(0, 1.5, count),
        zdr_texture_db=rng.uniform(0.2, 1.5, count),
        rhohv_texture=rng.uniform(0.01, 0.1, count),
        phase_texture_deg=rng.uniform(3, 30, count),
        width_m_s=100.0,
    )


@hookimpl
def hydroclass_scatterers() -> list[Scatterer]:
    scatterer = partial(Scatterer, group="non_weather", temperature_range_c=(-90, 50))
    return [
        scatterer(name="clutter", draw=draw_clutter, prior=1.7),
        scatterer(
            name="biological",
            draw=draw_biological,
            prior=0.6,
            prior_by_temperature=((-12, 0), (-2, 0.02), (3, 0.15), (8, 0.75), (20, 1.5)),  # insects need warmth
            temperature_range_c=(-12, 50),
        ),
        scatterer(name="noise", draw=draw_noise, prior=0.32),
        scatterer(name="clear_air", draw=draw_clear_air, prior=0.45, prior_by_temperature=((-25, 0.2), (0, 1))),
        scatterer(name="interference", draw=draw_interference, prior=0.2),
        scatterer(name="sea_clutter", draw=draw_sea_clutter, prior=0.8),
        scatterer(name="second_trip", draw=draw_second_trip, prior=0.04),
    ]
