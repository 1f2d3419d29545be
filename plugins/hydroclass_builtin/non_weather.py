"""Echo that is not weather, drawn directly around the signatures of Park et al. (2009)."""

from functools import partial

import numpy as np

from hydroclass import Scatterer, Signature, hookimpl


def draw_clutter(rng: np.random.Generator, count: int) -> Signature:
    """Ground and buildings, from what a clutter filter leaves to unfiltered mountains."""
    return Signature(
        dbz=rng.triangular(-20, 5, 65, count),
        zdr_db=rng.normal(0.0, 2.0, count),
        rhohv=rng.uniform(0.45, 0.95, count),
        ldr_db=rng.uniform(-15, -2, count),
        dbz_texture_db=rng.uniform(3, 11, count),
        zdr_texture_db=rng.uniform(2, 6, count),
        rhohv_texture=rng.uniform(0.05, 0.25, count),
        phase_texture_deg=rng.uniform(20, 80, count),
        width_m_s=rng.uniform(0.1, 1.0, count),
        stationary=True,
        highest_m=np.exp(rng.uniform(np.log(150), np.log(2500), count)),
    )


def draw_biological(rng: np.random.Generator, count: int) -> Signature:
    """Insects, which are long and well aligned, and birds, which resonate, in any blend."""
    birds = rng.beta(0.6, 1.0, count)

    def blend(of_insects: tuple[float, float], of_birds: tuple[float, float]) -> np.ndarray:
        return (1 - birds) * rng.uniform(*of_insects, count) + birds * rng.uniform(*of_birds, count)

    return Signature(
        dbz=rng.triangular(-20, 6, 32, count),
        zdr_db=blend((2.5, 10.0), (-2.0, 3.5)),
        rhohv=blend((0.6, 0.98), (0.3, 0.88)),
        ldr_db=rng.uniform(-18, -5, count),
        phase_deg=blend((-5, 40), (0, 100)),
        dbz_texture_db=blend((0.5, 3.0), (1.5, 5.0)),
        zdr_texture_db=blend((0.3, 2.5), (1.5, 4.0)),
        rhohv_texture=blend((0.01, 0.12), (0.08, 0.2)),
        phase_texture_deg=blend((2, 25), (15, 60)),
        width_m_s=blend((0.3, 2.0), (1.5, 5.0)),
        highest_m=rng.uniform(800, 4500, count),
    )


def draw_noise(rng: np.random.Generator, count: int) -> Signature:
    """Receiver noise that passed the radar's threshold, and interference: nothing in it is coherent."""
    return Signature(
        dbz=0.0,
        snr_db=rng.exponential(4.0, count) - 1,
        zdr_db=rng.normal(0.0, 2.0, count),
        rhohv=rng.uniform(0.05, 0.45, count),
        ldr_db=rng.uniform(-3, 2, count),
        dbz_texture_db=rng.uniform(0.5, 3, count),
        zdr_texture_db=rng.uniform(1, 4, count),
        rhohv_texture=0.12,
        phase_texture_deg=104.0,
        width_m_s=100.0,  # wider than any Nyquist interval
    )


@hookimpl
def hydroclass_scatterers() -> list[Scatterer]:
    scatterer = partial(Scatterer, group="non_weather", temperature_range_c=(-90, 50))
    insects_need_warmth = ((-12, 0), (-2, 0.15), (8, 1))
    return [
        scatterer(name="clutter", draw=draw_clutter, prior=0.5),
        scatterer(
            name="biological",
            draw=draw_biological,
            prior=0.4,
            prior_by_temperature=insects_need_warmth,
            temperature_range_c=(-12, 50),
        ),
        scatterer(name="noise", draw=draw_noise, prior=0.08),
    ]
