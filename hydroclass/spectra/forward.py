"""Model spectra of any particles in moving air. Velocity is positive away from the radar, so falling is negative."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.physics.doppler_spectrum import spread_over_velocity
from hydroclass.physics.fall_speed import altitude_factor
from hydroclass.physics.inertia import Inertia
from hydroclass.physics.turbulence import ResolutionVolume
from hydroclass.plugin.population import Population
from hydroclass.scattering.bulk import SizeBins, scatter_by_size
from hydroclass.spectra.presets import Profiler
from hydroclass.spectra.spectrum import Spectrum

__all__ = ["Air", "simulate_spectrum", "spectrum_of_sizes"]

_AXIS_SIGMAS = 6.0
_LIMITS = {"eps_m2_s3": (0.0, 10.0), "velocity_m_s": (-200.0, 200.0), "broadening_m_s": (0.0, 30.0)}


@dataclass(frozen=True, eq=False)
class Air:
    """The air in a gate. Each of the first four is one value, or one a case.

    Attributes
    ----------
    velocity_m_s
        The mean radial motion, positive away from the radar.
    broadening_m_s
        The width from all that acts alike on every particle: shear, rotation and wind across the beam.
    inertia
        How particles follow the turbulence, with the exponent of its spectrum.
    outer_scale_m, swept_m
        As in `physics.turbulence.ResolutionVolume`.
    """

    eps_m2_s3: ArrayLike = 0.0
    velocity_m_s: ArrayLike = 0.0
    broadening_m_s: ArrayLike = 0.0
    temperature_c: ArrayLike = 10.0
    inertia: Inertia = field(default_factory=Inertia)
    outer_scale_m: float = np.inf
    swept_m: float = 0.0

    def __post_init__(self) -> None:
        for name, (low, high) in _LIMITS.items():
            values = np.asarray(getattr(self, name), dtype=np.float64)
            if values.ndim > 1 or not np.all((values >= low) & (values <= high)):
                raise InputError(f"the air's {name} must be one number or a list, from {low:g} to {high:g}")

    def volume(self, profiler: Profiler) -> ResolutionVolume:
        """The profiler's resolution volume in this air."""
        beam = (profiler.range_m, profiler.beam_width_deg, profiler.range_resolution_m)
        return ResolutionVolume.of_beam(*beam, outer_scale_m=self.outer_scale_m, swept_m=self.swept_m)


def simulate_spectrum(
    populations: Population | Sequence[Population],
    profiler: Profiler,
    air: Air | None = None,
    *,
    velocity_m_s: ArrayLike | None = None,
    fall: bool = True,
    sizes: int = 256,
) -> Spectrum:
    """The spectra of a population or a mixture, as (case, bin), without noise or aliasing.

    Parameters
    ----------
    air
        By default still, which gives the spectrum of fall speeds alone.
    velocity_m_s
        Bin centres in even ascending steps; echo beyond them is lost. By default enough of the profiler's bins.
    fall
        False leaves the fall speeds out, which gives the spectrum of turbulence alone.
    sizes
        The number of size intervals in each population.
    """
    air = air or Air()
    by_size = scatter_by_size(
        populations, profiler.frequency_ghz, air.temperature_c, profiler.elevation_deg, bins=sizes
    )
    return spectrum_of_sizes(by_size, profiler, air, velocity_m_s=velocity_m_s, fall=fall)


def spectrum_of_sizes(
    sizes: SizeBins, profiler: Profiler, air: Air, *, velocity_m_s: ArrayLike | None = None, fall: bool = True
) -> Spectrum:
    """As `simulate_spectrum`, from scattering that is already done for the profiler's frequency and elevation."""
    power = np.stack([sizes.z_hh, sizes.z_vv, sizes.z_hv, sizes.z_co.real, sizes.z_co.imag], axis=1)
    motion = Motion(sizes.diameter_mm, sizes.fall_speed_m_s, sizes.fall_speed_span_m_s)
    axis, density = motion.spread(power, profiler, air, velocity_m_s, fall=fall)
    hh, vv, hv = np.maximum(density[:3], 0.0)
    return Spectrum(axis, hh, vv, hv, density[3] + 1j * density[4], smoothing_m_s=binning_m_s(axis))


def binning_m_s(velocity_m_s: Array) -> float:
    """The broadening that comes of averaging a density over bins."""
    return float(velocity_m_s[1] - velocity_m_s[0]) / np.sqrt(12)


@dataclass(frozen=True, eq=False)
class Motion:
    """Intervals of size and their fall speeds at sea level, as in `SizeBins`: arrays of (size,) or (case, size)."""

    diameter_mm: Array
    fall_speed_m_s: Array
    fall_speed_span_m_s: Array

    def spread(
        self, power: Array, profiler: Profiler, air: Air, velocity_m_s: ArrayLike | None, *, fall: bool = True
    ) -> tuple[Array, Array]:
        """The axis, and densities of (channel, case, bin) from powers of (case, channel, size)."""
        eps, drift, broadening = (np.reshape(x, (-1, 1)) for x in (air.eps_m2_s3, air.velocity_m_s, air.broadening_m_s))
        counts = {len(power), len(eps), len(drift), len(broadening)} - {1}
        if len(counts) > 1:
            raise InputError(f"the particles and the air come with {sorted(counts)} cases; give all the same number")
        shape = (min(counts, default=1), power.shape[-1])
        aloft = altitude_factor(profiler.height_m)
        radial = aloft * np.sin(np.radians(profiler.elevation_deg)) * fall
        mean = np.broadcast_to(drift - radial * self.fall_speed_m_s, shape)
        span = np.broadcast_to(abs(radial) * self.fall_speed_span_m_s, shape)
        mixture = air.inertia.velocities(
            np.broadcast_to(eps, shape),
            air.volume(profiler),
            diameter_mm=self.diameter_mm,
            fall_speed_m_s=aloft * self.fall_speed_m_s,
            elevation_deg=profiler.elevation_deg,
        )
        variance = mixture.std_m_s**2 + broadening[..., None] ** 2
        if velocity_m_s is None:
            axis = _axis_around(mean, _AXIS_SIGMAS * np.sqrt(variance.max()) + span.max(), profiler)
        else:
            axis = _checked_axis(velocity_m_s)
        cases = zip(
            np.broadcast_to(power, (shape[0], *power.shape[1:])), mean, span, mixture.weight, variance, strict=True
        )
        return axis, np.stack([spread_over_velocity(axis, *case) for case in cases], axis=1)


def _axis_around(mean_m_s: Array, margin_m_s: float, profiler: Profiler) -> Array:
    bin_m_s = 2 * profiler.nyquist_m_s / profiler.samples
    low, high = (mean_m_s.min() - margin_m_s) / bin_m_s, (mean_m_s.max() + margin_m_s) / bin_m_s
    return np.arange(np.floor(low) - 1, np.ceil(high) + 2) * bin_m_s


def _checked_axis(velocity_m_s: ArrayLike) -> Array:
    axis = np.asarray(velocity_m_s, dtype=np.float64)
    if axis.ndim != 1 or axis.size < 2 or not np.ptp(steps := np.diff(axis)) < 0.01 * steps.min():
        raise InputError("velocity_m_s must be one list of at least two bin centres that ascend in even steps")
    return axis
