"""How like the echo of training a gate's surroundings are, and what sets them apart if they are not.

A network is most confident far from its data, so its own probabilities cannot tell. The card keeps the kinds of echo
of training as Gaussians over a few features, and a gate is as strange as its distance from the nearest. What is taken
for weather is held against weather alone: noise and clutter are so varied that nearly anything resembles some.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.model.card import KnownEcho


@dataclass(frozen=True)
class Trait:
    """A property of echo: the features that tell it, the best first, and the words for too little and too much."""

    features: tuple[str, ...]
    low: str
    high: str


# Means over kilometres come first, as a single gate's noise would hide what is unusual.
_LEVEL = Trait(("wide_dbz", "dbz_near", "dbz_gate"), "reflectivity is lower", "reflectivity is higher")
_SHAPE = (
    _LEVEL,
    Trait(("wide_dbz_along", "dbz_texture"), "reflectivity is smoother", "reflectivity is rougher"),
    Trait(("wide_dbz_across",), "reflectivity is smoother", "reflectivity is rougher"),
    Trait(("wide_dbz_structure",), "reflectivity has less structure", "reflectivity has more structure"),
    Trait(("wide_cover", "echo_cover"), "the cover is sparser", "the cover is denser"),
    Trait(("height_above_radar",), "the height is less", "the height is greater"),
)
# Without PHIDP, which many processors smooth by itself, in ordinary storms too.
_POLARIMETRY = (
    _LEVEL,
    Trait(("wide_zdr", "zdr_near", "zdr_gate"), "ZDR is lower", "ZDR is higher"),
    Trait(("wide_zdr_along", "zdr_texture"), "ZDR is smoother", "ZDR is rougher"),
    Trait(("wide_decorrelation", "decorrelation_near", "decorrelation"), "RHOHV is higher", "RHOHV is lower"),
)
# Each is judged by itself: among many traits, one that is far off would be lost in the scatter of the others.
VIEWS = {"shape": _SHAPE, "polarimetry": _POLARIMETRY}

# A RHOHV over 0.995 tells only how the radar corrects for noise, so it counts as 0.995.
_FLOORS = dict.fromkeys(_POLARIMETRY[-1].features, -0.18)
_CHUNK_GATES = 16000  # keeps the distances in the processor's cache


def powers_of(values: Array, fills: Array) -> Array:
    """The powers 0, 1 and 2 of (feature, gate) values, stacked. All three are 0 for a missing value."""
    powers = np.empty((3, *values.shape), values.dtype)
    np.not_equal(values, fills[:, None], out=powers[0])
    np.multiply(values, powers[0], out=powers[1])
    np.square(powers[1], out=powers[2])
    return powers.reshape(3 * len(values), -1)


def coefficients(centres: Array, spreads: Array) -> Array:
    """What turns `powers_of` into squared distances in spreads, by (kind, gate), in one product."""
    return np.hstack([centres**2, -2 * centres, np.ones_like(centres)]) / np.tile(spreads**2, 3)


def squared_distance(known: KnownEcho, columns: Mapping[str, Array], as_weather: Array) -> Array:
    """Of each gate from the nearest kind of weather, or of other echo. It is 1 at the edge of training."""
    centres, spreads, weather_count = _kinds(known)
    weights = coefficients(centres, spreads).astype(np.float32)
    fills, taken = np.array(known.fills, np.float32), _traits(known, columns)
    result = np.empty(len(as_weather), np.float32)
    for start in range(0, len(result), _CHUNK_GATES):
        chunk = slice(start, start + _CHUNK_GATES)
        values = np.concatenate([column[chunk] for column in taken], dtype=np.float32).reshape(len(taken), -1)
        squares = weights @ powers_of(values, fills)
        result[chunk] = np.where(as_weather[chunk], squares[:weather_count].min(0), squares[weather_count:].min(0))
    return result


def familiarity(known: KnownEcho, columns: Mapping[str, Array], as_weather: Array) -> Array:
    """1 well within the echo of training, one half at its edge, and 0 a little beyond."""
    return np.clip(2.5 - 2 * squared_distance(known, columns, as_weather), 0, 1)


def oddest_traits(known: KnownEcho, columns: Mapping[str, Array], as_weather: Array) -> list[str]:
    """For each of a few gates, in words, the trait that lies farthest from most kinds of echo on its side.

    The nearest kind alone would mislead: it is the one that happens to share the fault.
    """
    centres, spreads, weather_count = _kinds(known)
    values = np.array(_traits(known, columns), np.float32).T[:, None]
    away = np.where(values == np.array(known.fills, np.float32), 0, (values - centres) / spreads)
    of_weather, of_other = (np.median(side, axis=1) for side in np.split(away, [weather_count], axis=1))
    away = np.where(as_weather[:, None], of_weather, of_other)
    # A high RHOHV is no fault. It only shows that the other moments ought to be smooth.
    away = np.where([name in _FLOORS for name in known.features], np.maximum(away, 0), away)
    words = {name: (trait.low, trait.high) for view in VIEWS.values() for trait in view for name in trait.features}
    # A later release may have stored other features.
    by_feature = [words.get(name, (f"{name} is lower", f"{name} is higher")) for name in known.features]
    return [by_feature[index][int(row[index] > 0)] for row, index in zip(away, np.abs(away).argmax(1), strict=True)]


def _traits(known: KnownEcho, columns: Mapping[str, Array]) -> list[Array]:
    return [np.maximum(columns[name], _FLOORS[name]) if name in _FLOORS else columns[name] for name in known.features]


def _kinds(known: KnownEcho) -> tuple[Array, Array, int]:
    """Centres and spreads, and how many of the first are weather. A model that knows one side holds all against it."""
    weather, other = ([kind for kind in known.kinds if kind.is_weather == side] for side in (True, False))
    kinds = (weather or other) + (other or weather)
    return np.array([kind.centre for kind in kinds]), np.array([kind.spread for kind in kinds]), len(weather or other)
