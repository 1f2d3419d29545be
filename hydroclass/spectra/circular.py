"""Model spectra in the circular basis. Complex values follow `physics.circular`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.physics import circular
from hydroclass.physics.fall_speed import hail_fall_speed_m_s, raindrop_fall_speed_m_s
from hydroclass.physics.size_distribution import Gamma
from hydroclass.plugin.population import Population
from hydroclass.scattering.bulk import scatter_by_size
from hydroclass.spectra.forward import Air, Motion, binning_m_s
from hydroclass.spectra.presets import Profiler
from hydroclass.spectra.raindrops import Raindrops
from hydroclass.spectra.spectrum import CircularSpectrum

__all__ = ["behind_path", "published_circular_spectrum", "simulate_circular_spectrum"]

HAIL_POWER_RATIO = 0.03  # Metcalf and Echard's tumbling stones
_HAIL = Population(slope_per_mm=0.31, intercept=3.1, max_size_mm=60.0, fall_speed_m_s=hail_fall_speed_m_s)
_SIZES = 256


def simulate_circular_spectrum(
    populations: Population | Sequence[Population],
    profiler: Profiler,
    air: Air | None = None,
    *,
    oriented_fraction: float = 1.0,
    mean_canting_deg: float = 0.0,
    sense: int = 1,
    velocity_m_s: ArrayLike | None = None,
) -> CircularSpectrum:
    """As `forward.simulate_spectrum`, for a radar that sends right-hand (`sense` 1) or left-hand (-1) waves.

    Parameters
    ----------
    oriented_fraction
        The share of the particles that keeps its law of orientation; the others tumble.
    mean_canting_deg
        A common tilt within the plane of polarisation, which turns the phase of the cross-spectrum by twice as much.
    """
    air = air or Air()
    _check(oriented_fraction, sense)
    mixed = list(populations) if isinstance(populations, Sequence) else [populations]
    view = (profiler.frequency_ghz, air.temperature_c, profiler.elevation_deg)
    sizes = scatter_by_size(mixed, *view, bins=_SIZES)
    terms = sizes * oriented_fraction
    if oriented_fraction < 1:
        tumbling = scatter_by_size([replace(part, orientation="isotropic") for part in mixed], *view, bins=_SIZES)
        terms += tumbling * (1 - oriented_fraction)
    main, orthogonal, cross = circular.circular_from_linear(terms.z_hh, terms.z_vv, terms.z_hv, terms.z_co)
    motion = Motion(sizes.diameter_mm, sizes.fall_speed_m_s, sizes.fall_speed_span_m_s)
    cross = cross * circular.canting_phase(mean_canting_deg, sense)
    return _spread(main, orthogonal, cross, motion, profiler, air, velocity_m_s)


def published_circular_spectrum(
    rain_rate_mm_h: float,
    profiler: Profiler,
    air: Air | None = None,
    *,
    oriented_fraction: float = 1.0,
    hail: bool = False,
    largest_drop_mm: float = 6.0,
    velocity_m_s: ArrayLike | None = None,
) -> CircularSpectrum:
    """Metcalf and Echard's (1978) own model: Marshall-Palmer rain of Rayleigh drops, with their hail if asked for.

    Their broadening is the same for every size, so give it as `air.broadening_m_s`.
    """
    air = air or Air()
    _check(oriented_fraction, 1)
    if not (rain_rate_mm_h > 0 and largest_drop_mm > 0):
        raise InputError("the rain rate and the largest drop must be positive")
    drops = CircularDrops.published(largest_drop_mm)
    rain = Gamma.marshall_palmer(rain_rate_mm_h)(drops.motion.diameter_mm) * drops.width_mm * drops.main
    upright = oriented_fraction * np.cos(np.radians(profiler.elevation_deg)) ** 2
    factor = circular.orientation_factor(oriented_fraction, profiler.elevation_deg)
    columns = np.array(
        [rain, rain * factor * drops.ratio, rain * upright * np.sqrt(drops.ratio), *vars(drops.motion).values()]
    )
    if hail:
        sizes = scatter_by_size(_HAIL, profiler.frequency_ghz, -5.0, profiler.elevation_deg, bins=4 * _SIZES)
        powers = [sizes.z_hh, HAIL_POWER_RATIO * sizes.z_hh, 0 * sizes.z_hh]
        stones = np.concatenate([*powers, sizes.diameter_mm, sizes.fall_speed_m_s, sizes.fall_speed_span_m_s])
        columns = np.hstack([columns, stones])
    main, orthogonal, cross = columns[:3, None]
    return _spread(main, orthogonal, cross, Motion(*columns[3:]), profiler, air, velocity_m_s)


def behind_path(spectrum: CircularSpectrum, term: ArrayLike) -> CircularSpectrum:
    """The spectra seen through a path with the `physics.circular.propagation_term` P. With -P, it undoes the path."""
    if spectrum.cross is None:
        raise InputError("propagation acts through the cross-spectrum, which these spectra lack")
    by_bin = np.asarray(term)[..., None]
    orthogonal, cross = circular.propagated(spectrum.main, spectrum.orthogonal, spectrum.cross, by_bin)
    return replace(spectrum, orthogonal=orthogonal, cross=cross)


@dataclass(frozen=True, eq=False)
class CircularDrops:
    """For each size, the main channel's echo of one drop in a cubic metre, and ν₀², the power ratio seen side-on."""

    motion: Motion
    width_mm: Array
    main: Array
    ratio: Array

    @classmethod
    def published(cls, largest_mm: float = 8.0) -> "CircularDrops":
        """Metcalf and Echard's drops, which fall by Best's law."""
        edges_mm = np.linspace(0.0, largest_mm, int(100 * largest_mm) + 2)
        size_mm = (edges_mm[1:] + edges_mm[:-1]) / 2
        motion = Motion(
            size_mm, raindrop_fall_speed_m_s(size_mm, "best"), np.diff(raindrop_fall_speed_m_s(edges_mm, "best"))
        )
        return cls(motion, np.diff(edges_mm), size_mm**6, circular.raindrop_depolarisation(size_mm) ** 2)

    @classmethod
    def of(cls, drops: Raindrops, profiler: Profiler) -> "CircularDrops":
        """From the scattering of any drops, with their canting."""
        table = drops.table(profiler)
        main, orthogonal, _ = circular.circular_from_linear(table.z_hh, table.z_vv, table.z_hv, table.z_co)
        ratio = orthogonal / main / circular.orientation_factor(1.0, profiler.elevation_deg)
        return cls(table.motion, table.width_mm, main / table.width_mm, ratio)

    def diameter_mm(self, power_ratio: ArrayLike, oriented_fraction: ArrayLike, elevation_deg: float) -> Array:
        """The drop with this ratio of orthogonal to main power; NaN where there is none."""
        side_on = np.asarray(power_ratio) / circular.orientation_factor(oriented_fraction, elevation_deg)
        rising = np.sqrt(np.maximum.accumulate(self.ratio))
        return np.interp(
            np.sqrt(np.where(side_on > 0, side_on, np.nan)), rising, self.motion.diameter_mm, np.nan, np.nan
        )

    def fall_speed_m_s(self, diameter_mm: ArrayLike) -> Array:
        """At sea level."""
        return np.interp(np.asarray(diameter_mm), self.motion.diameter_mm, self.motion.fall_speed_m_s)


def _spread(
    main: Array,
    orthogonal: Array,
    cross: Array,
    motion: Motion,
    profiler: Profiler,
    air: Air,
    velocity_m_s: ArrayLike | None,
) -> CircularSpectrum:
    power = np.stack([main, orthogonal, cross.real, cross.imag], axis=1)
    axis, density = motion.spread(power, profiler, air, velocity_m_s)
    main, orthogonal = np.maximum(density[:2], 0.0)
    return CircularSpectrum(axis, main, orthogonal, density[2] + 1j * density[3], smoothing_m_s=binning_m_s(axis))


def _check(oriented_fraction: float, sense: int) -> None:
    if not 0 <= oriented_fraction <= 1:
        raise InputError(f"the oriented fraction must lie from 0 to 1, not {oriented_fraction:g}")
    if sense not in (1, -1):
        raise InputError(f"the sense is 1 for right-hand and -1 for left-hand waves, not {sense}")
