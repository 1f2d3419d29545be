"""The probability of supercooled liquid, after Yanovsky et al. (2007).

Radar sees supercooled drops only where no ice outshines them. The classifier gives that part. The likelihoods of
liquid hidden among ice are this project's conventions and have not been checked against aircraft.
"""

from collections.abc import Mapping

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates

# Graupel and hail grow by collecting supercooled drops, and wet snow holds liquid; among dry ice it is not excluded.
_LIQUID_GIVEN = {"rain": 1.0, "cloud": 1.0, "wet_snow": 0.5, "graupel": 0.5, "hail": 0.5}
_LIQUID_AMONG_ICE = 0.15
_LIQUID_IF_SPHERES = 0.6  # weak aggregates look like spheres too
_FREEZING_C = (-40.0, -25.0)  # no liquid survives at the first, and it grows rare below the second
_LEAST_SNR_DB = 5.0


def icing_probability(gates: Gates, pools: Mapping[str, Array], is_weather: Array) -> Array:
    """0 at or above 0 °C. Below, NaN where the signal is too weak or is not weather: unknown, never safe."""
    temperature_c = gates["TEMP"]
    probability = np.full(len(gates), _LIQUID_AMONG_ICE, np.float32)
    for group, liquid in _LIQUID_GIVEN.items():
        if group in pools:
            probability += (liquid - _LIQUID_AMONG_ICE) * pools[group]
    spheres = (np.abs(gates["ZDR"]) < 0.3) & (gates["RHOHV"] > 0.99) & (gates["DBZH"] < 5) & ~(gates["LDR"] >= -30)
    np.maximum(probability, spheres * np.float32(_LIQUID_IF_SPHERES), out=probability)
    frozen_c, rare_c = _FREEZING_C
    probability *= np.clip((temperature_c - frozen_c) / (rare_c - frozen_c), 0, 1)
    probability[~is_weather | (gates["SNRH"] < _LEAST_SNR_DB)] = np.nan
    probability[temperature_c >= 0] = 0
    return np.minimum(probability, 1)
