"""An example plugin: one new kind of particle and one new feature."""

import numpy as np

from hydroclass import Feature, Gates, Population, Scatterer, hookimpl


def draw_pellets(rng: np.random.Generator, count: int) -> Population:
    """Frozen raindrops: solid ice, nearly round and tumbling. Their fall speed follows from size and density."""
    return Population(
        median_diameter_mm=rng.uniform(1.0, 3.0, count),
        mu=rng.uniform(0.0, 4.0, count),
        max_size_mm=5.0,
        water_content_g_m3=10 ** rng.uniform(-1.3, 0.0, count),
        density_kg_m3=917.0,
        axis_ratio=rng.uniform(0.85, 1.0, count),
        canting_std_deg=40.0,
        irregularity=rng.uniform(0.98, 1.0, count),
    )


def depolarization_ratio_db(gates: Gates) -> np.ndarray:
    """The circular depolarization ratio that ZDR and ρhv imply: low for spheres, high for any other shape."""
    zdr = 10 ** (gates["ZDR"] / 10)
    shared = 2 * np.sqrt(zdr) * np.minimum(gates["RHOHV"], 0.999)
    return 10 * np.log10((zdr + 1 - shared) / (zdr + 1 + shared))


@hookimpl
def hydroclass_scatterers() -> list[Scatterer]:
    return [Scatterer(name="ice_pellets", draw=draw_pellets, temperature_range_c=(-12.0, 0.0))]


@hookimpl
def hydroclass_features() -> list[Feature]:
    needs = ("ZDR", "RHOHV")
    return [Feature(name="depolarization_ratio", compute=depolarization_ratio_db, units="dB", needs=needs, fill=-20.0)]
