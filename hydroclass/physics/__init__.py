"""Pure functions on arrays: no files, no xarray, no plugins.

The modules below are public, each with the names in its own `__all__`. Arguments broadcast against each other, and
names carry their units. Import from a module, as in `from hydroclass.physics.mie import mie_amplitudes`.
"""

__all__ = [
    "amplitudes",
    "broadening",
    "circular",
    "covariance",
    "doppler_spectrum",
    "fall_speed",
    "inertia",
    "mie",
    "orientation",
    "permittivity",
    "radar_equation",
    "rayleigh",
    "shapes",
    "size_distribution",
    "tmatrix",
    "turbulence",
]
