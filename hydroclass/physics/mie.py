"""Spheres of any size."""

import numpy as np
from numpy.typing import ArrayLike

from hydroclass.physics.amplitudes import Amplitudes
from hydroclass.physics.arrays import Complex, Real, real
from hydroclass.physics.radar_equation import wavelength_mm

__all__ = ["mie_amplitudes"]


def mie_amplitudes(diameter_mm: ArrayLike, frequency_ghz: ArrayLike, permittivity: ArrayLike) -> Amplitudes:
    """Mie's series, to the order x + 4 x^(1/3) + 2 with x = π D/λ.

    The backscatter cross-section is 4π |S|² and the extinction cross-section 2 λ Im S(forward).
    A sphere of ice, 40 mm across, has 547 mm² at 2.8 GHz.
    """
    from scipy.special import spherical_jn, spherical_yn

    wavenumber = 2 * np.pi / wavelength_mm(frequency_ghz)
    x, index = np.broadcast_arrays(wavenumber * real(diameter_mm) / 2, np.sqrt(np.asarray(permittivity, dtype=complex)))
    if not np.all((x > 0) & np.isfinite(x * index)):
        raise ValueError("Mie scattering needs finite, positive diameters and frequencies, and a finite permittivity")
    last_order = x + 4 * np.cbrt(x) + 2
    n = np.arange(int(last_order.max(initial=1)) + 1).reshape(-1, *[1] * x.ndim)
    derivative = np.array(_logarithmic_derivatives(index * x, len(n) - 1))
    # A small sphere's functions overflow at the orders that only a larger one beside it needs.
    with np.errstate(all="ignore"):
        hankel = x * (spherical_jn(n, x) + 1j * spherical_yn(n, x))
        n, hankel, before = n[1:], hankel[1:], hankel[:-1]
        electric = _coefficient(derivative / index + n / x, hankel, before)
        magnetic = _coefficient(derivative * index + n / x, hankel, before)
        weight = 1j * (n + 0.5) / wavenumber
        backward = -np.sum((-1) ** n * weight * (electric - magnetic), axis=0, where=n <= last_order)
        forward = np.sum(weight * (electric + magnetic), axis=0, where=n <= last_order)
    return Amplitudes(backward, backward, forward, forward)


def _coefficient(factor: Complex | Real, hankel: Complex, before: Complex) -> Complex:
    return (factor * hankel.real - before.real) / (factor * hankel - before)


def _logarithmic_derivatives(z: Complex, orders: int) -> list[Complex]:
    """ψn'(z)/ψn(z) for n = 1 to `orders`, by the downward recurrence, which alone is stable."""
    largest = np.abs(z).max(initial=0)
    derivatives = [np.zeros_like(z)]
    for n in range(int(max(orders, largest + 4 * np.cbrt(largest))) + 16, 1, -1):
        derivatives.append(n / z - 1 / (derivatives[-1] + n / z))
    return derivatives[::-1][:orders]
