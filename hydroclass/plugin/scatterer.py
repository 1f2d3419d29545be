"""A scatterer: one class of echo."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydroclass.core.arrays import Array
from hydroclass.core.classes import Group
from hydroclass.plugin.population import Population


@dataclass(frozen=True, kw_only=True)
class Signature:
    """Moments drawn directly, for echo that no particle model describes. Each is a number or one value a draw.

    The textures are standard deviations from gate to gate, on top of the radar's own noise.
    """

    dbz: ArrayLike
    zdr_db: ArrayLike
    rhohv: ArrayLike
    ldr_db: ArrayLike = -10.0
    phase_deg: ArrayLike = 0.0  # backscatter differential phase
    dbz_texture_db: ArrayLike = 0.0
    zdr_texture_db: ArrayLike = 0.0
    rhohv_texture: ArrayLike = 0.0
    phase_texture_deg: ArrayLike = 0.0
    width_m_s: ArrayLike = 1.0
    stationary: bool = False  # fixed to the ground, not carried by the wind
    highest_m: ArrayLike = np.inf  # above the radar
    snr_db: ArrayLike | None = None  # for echo that follows the noise floor; it replaces `dbz`


@dataclass(frozen=True, kw_only=True)
class Scatterer:
    """One class that models can learn.

    Attributes
    ----------
    name: The class's name, in lower case with underscores.
    draw: `draw(rng, count)` returns `count` random cases: a `Population`, several that are mixed, or a `Signature`.
    temperature_range_c: The air temperatures at which it occurs.
    prior: Its abundance beside the other classes at the same temperature, where rain is 1.
    prior_by_temperature: Pairs of (°C, factor on the prior), joined by straight lines.
    group: Related classes pool their probability before one is chosen. None makes it a group of its own.
    """

    name: str
    draw: Callable[[np.random.Generator, int], Population | Sequence[Population] | Signature]
    temperature_range_c: tuple[float, float]
    prior: float = 0.3
    prior_by_temperature: tuple[tuple[float, float], ...] = ()
    group: Group | None = None

    def abundance(self, temperature_c: Array) -> Array:
        """The prior at each temperature, zero outside the range."""
        coldest, warmest = self.temperature_range_c
        factor = np.interp(temperature_c, *np.transpose(self.prior_by_temperature)) if self.prior_by_temperature else 1
        return self.prior * factor * ((temperature_c >= coldest) & (temperature_c <= warmest))

    def occurs(self) -> bool:
        """Whether the range and priors make sense, and give it a place in the atmosphere."""
        try:
            abundance = self.abundance(np.arange(-80.0, 45.0, 0.25))
        except (TypeError, ValueError):
            return False
        return bool((abundance >= 0).all() and 0 < abundance.max() < np.inf)
