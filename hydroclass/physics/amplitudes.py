"""What one spheroid does to a wave that meets it side-on.

The scattered field is S E exp(ikR)/R, in the backscatter alignment, so a sphere's two amplitudes are equal.
"""

from typing import NamedTuple

import numpy as np

from hydroclass.physics.arrays import Complex, Real

__all__ = ["Amplitudes", "Products"]


class Products(NamedTuple):
    """The terms that add over particles of one orientation law, with d = along - across; in mm² and mm."""

    across_power: Real  # |across|²
    difference_power: Real  # |d|²
    cross: Complex  # conj(across) d
    forward_across: Complex
    forward_difference: Complex


class Amplitudes(NamedTuple):
    """Backward and forward amplitudes in mm, for the field along and across the symmetry axis."""

    along: Complex
    across: Complex
    forward_along: Complex
    forward_across: Complex

    def products(self) -> Products:
        difference = self.along - self.across
        return Products(
            np.abs(self.across) ** 2,
            np.abs(difference) ** 2,
            np.conj(self.across) * difference,
            self.forward_across,
            self.forward_along - self.forward_across,
        )

    @property
    def cross_section_mm2(self) -> Real:
        """The backscatter cross-section 4π |S|², for the field across the axis."""
        return 4 * np.pi * np.abs(self.across) ** 2
