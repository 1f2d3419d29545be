"""What the retrievals assume of raindrops, and the echo of each size."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from hydroclass.core.arrays import Array
from hydroclass.physics.fall_speed import FallLaw, altitude_factor, raindrop_fall_speed_m_s
from hydroclass.physics.orientation import Law
from hydroclass.physics.shapes import DropShape, raindrop_axis_ratio
from hydroclass.physics.size_distribution import Gamma, rain_rate_mm_h
from hydroclass.plugin.population import Method, Population
from hydroclass.scattering.bulk import scatter_by_size
from hydroclass.spectra.forward import Air, Motion
from hydroclass.spectra.presets import Profiler

__all__ = ["Raindrops"]

_EDGES_MM = np.linspace(0.1, 8.0, 317)
# What is known of rain beforehand: the spread of ln D0 at a given reflectivity, and the mean and spread of μ.
LOG_MEDIAN_SIGMA = 0.3
USUAL_MU, MU_SIGMA = 2.0, 2.5


def mu_error(mu: float, mu_sigma: float | None) -> float:
    """The error of an assumed μ: as given, or else its root-mean-square distance from that of real rain."""
    return float(np.hypot(MU_SIGMA, mu - USUAL_MU)) if mu_sigma is None else mu_sigma


@dataclass(frozen=True)
class Raindrops:
    """The shape, canting and fall of drops, by the names of `physics.shapes`, `orientation` and `fall_speed`.

    Russchenberg (1993) has `Raindrops("linear", "planar", method="rayleigh")`.
    """

    shape: DropShape | Literal["sphere"] = "brandes"
    orientation: Law = "axial"
    canting_std_deg: float = 10.0
    fall_law: FallLaw = "atlas"
    temperature_c: float = 10.0
    method: Method = "tmatrix"

    def population(self, **sizes: Any) -> Population:
        """Such drops, with the sizes and amount given as for `Population`."""
        return Population(
            water_fraction=1.0,
            axis_ratio=1.0 if self.shape == "sphere" else partial(raindrop_axis_ratio, law=self.shape),
            fall_speed_m_s=partial(raindrop_fall_speed_m_s, law=self.fall_law),
            orientation=self.orientation,
            canting_std_deg=self.canting_std_deg,
            method=self.method,
            **sizes,
        )

    def table(self, profiler: Profiler) -> "DropTable":
        """The drops as one gate of a radar sees them."""
        return DropTable(profiler, *_scattered(self, profiler.frequency_ghz, profiler.elevation_deg))


@dataclass(frozen=True, eq=False)
class DropTable:
    """Drops from 0.1 to 8 mm. The powers are those of N(D) = 1 m⁻³ mm⁻¹ in each interval of sizes."""

    profiler: Profiler
    motion: Motion
    width_mm: Array
    z_hh: Array
    z_vv: Array
    z_hv: Array
    z_co: Array

    @property
    def fall_speed_m_s(self) -> Array:
        """At the gate's height, positive downward."""
        return self.motion.fall_speed_m_s * altitude_factor(self.profiler.height_m)

    @property
    def radial_m_s(self) -> Array:
        """The Doppler velocity of each size in still air."""
        return -self.fall_speed_m_s * np.sin(np.radians(self.profiler.elevation_deg))

    def gamma(self, median_diameter_mm: ArrayLike, mu: ArrayLike) -> Array:
        """N(D) for N0 = 1, along a new last axis."""
        median, mu = np.asarray(median_diameter_mm)[..., None], np.asarray(mu)[..., None]
        return Gamma.from_median(median, mu)(self.motion.diameter_mm)

    def mean(self, values: Array, concentration: Array) -> Array:
        """The mean of something over sizes, weighted by their echo."""
        return concentration @ (self.z_hh * values) / (concentration @ self.z_hh)

    def zdr_db(self, concentration: Array) -> Array:
        """The ZDR of N(D)."""
        return 10 * np.log10((concentration @ self.z_hh) / (concentration @ self.z_vv))

    def fall_variance_m2_s2(self, concentration: Array) -> Array:
        """The squared width of S_hh in still air."""
        radial = self.radial_m_s
        return np.maximum(self.mean(radial**2, concentration) - self.mean(radial, concentration) ** 2, 0.0)

    def variance_per_squared_edr(self, air: Air) -> Array:
        """The turbulent variance of each size over ε^(2/3)."""
        sizes = {"diameter_mm": self.motion.diameter_mm, "fall_speed_m_s": self.fall_speed_m_s}
        volume = air.volume(self.profiler)
        return air.inertia.velocities(1.0, volume, elevation_deg=self.profiler.elevation_deg, **sizes).variance_m2_s2

    def rain_rate_mm_h(self, concentration: Array) -> Array:
        """The rain rate of N(D) in still air."""
        return rain_rate_mm_h(self.motion.diameter_mm, concentration * self.width_mm, self.fall_speed_m_s)

    def usual_median_mm(self, dbz: ArrayLike, mu: float) -> Array:
        """The D0 at which rain with Marshall and Palmer's water content has a reflectivity."""
        median_mm = np.geomspace(0.15, 4.0, 60)
        concentration = Gamma.normalized(median_mm[:, None], mu)(self.motion.diameter_mm)
        return np.exp(np.interp(np.asarray(dbz), 10 * np.log10(concentration @ self.z_hh), np.log(median_mm)))


@lru_cache(maxsize=64)
def _scattered(
    drops: Raindrops, frequency_ghz: float, elevation_deg: float
) -> tuple[Motion, Array, Array, Array, Array, Array]:
    count = _EDGES_MM.size - 1
    population = drops.population(bin_edges_mm=_EDGES_MM, concentration_m3_mm=np.ones(count))
    sizes = scatter_by_size(population, frequency_ghz, drops.temperature_c, elevation_deg, bins=count)
    motion = Motion(sizes.diameter_mm[0], sizes.fall_speed_m_s[0], sizes.fall_speed_span_m_s[0])
    return motion, sizes.number_m3[0], sizes.z_hh[0], sizes.z_vv[0], sizes.z_hv[0], sizes.z_co[0]
