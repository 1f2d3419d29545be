"""What the echo itself says about the freezing level, from the volume's median profiles."""

from dataclasses import dataclass

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.prepare.samples import Thinned, sample

LAYER_M = 100.0
_LAYERS = 80
_LEAST_IN_LAYER = 15
_FARTHEST_M = 100_000.0  # beyond this a beam is much deeper than the melting layer
_FARTHEST_FOR_Z_M = 60_000.0
_PURE_RHOHV = 0.96  # some antennas reach little more
_FAINT_DIP, _LEAST_DIP, _FULL_DIP = 0.005, 0.015, 0.025
_GROWTH_DB = 2.5
# Snow starts to melt at 0 °C, and these marks of its melting lie lower.
_TOP_ABOVE_DIP_M, _TOP_ABOVE_PEAK_M, _TOP_ABOVE_SPEEDUP_M = 300.0, 200.0, 250.0
_FASTEST_SNOW_M_S = 2.0
_STORM_DBZ = 50.0
_STORM_LEAST_LEVEL_M = 2000.0
_STRONGEST_SNOW_DBZ = 38.0
_DEEPEST_WARM_CLOUD_M, _FADING_DBZ = 2500.0, 16.0  # a deeper layer, seen up to its faint top, seldom lacks ice
_CHANCE_TO_MISS = 0.02


@dataclass(frozen=True)
class MeltingLayer:
    freezing_level_m: float
    sign: str  # what gave it away


class Profiles:
    """Medians of the precipitation in each layer above sea level, NaN where there is too little."""

    def __init__(self, sweeps: list[Gates]) -> None:
        self._sweeps = [gates for gates in sweeps if gates.scan.mode != "table"]
        self.height_m = (np.arange(_LAYERS) + 0.5) * LAYER_M
        self.dbz = self._median("DBZH")
        self.zdr = self._median("ZDR", elevation_deg=(-90.0, 45.0))  # from below, everything looks round
        self.rhohv = self._median("RHOHV")
        if np.isnan(self.rhohv).all():  # the particles that depolarise also decorrelate, by about this much
            self.rhohv = 1 - 2 * 10 ** (self._median("LDR") / 10)
        self.fall_m_s = -self._median("VRADH", least_dbz=-5.0, elevation_deg=(85.0, 90.0))

    def near_dbz(self) -> Array:
        return self._median("DBZH", least_dbz=5.0, farthest_m=_FARTHEST_FOR_Z_M)

    def share_above(self, dbz: float) -> float:
        """The share of the precipitation that is stronger than this. Clutter stays near the ground and decorrelates."""

        def is_aloft(part: Thinned) -> Array:
            risen_m = part["height"] - (self._sweeps[0].radar.altitude_m or 0.0)
            return (part["DBZH"] > 10) & (risen_m > 500) & ~(part["RHOHV"] < 0.9)

        seen = sample(self._sweeps, ("DBZH",), is_aloft)["DBZH"]
        return float(np.sum(seen > dbz)) / max(len(seen), 1000)

    def _median(
        self,
        name: str,
        least_dbz: float = 10.0,
        elevation_deg: tuple[float, float] = (-90.0, 90.0),
        farthest_m: float = _FARTHEST_M,
    ) -> Array:
        def is_precipitation(part: Thinned) -> Array:
            strong = (part["DBZH"] > least_dbz) & ~(part["SNRH"] < 10) & ~(part["RHOHV"] < 0.7)
            steepness_deg = 90 - np.abs(part["elevation"] - 90)
            in_view = (steepness_deg >= elevation_deg[0]) & (steepness_deg <= elevation_deg[1])
            return strong & in_view & (part["range"] < farthest_m)

        seen = sample([gates for gates in self._sweeps if name in gates], (name, "height"), is_precipitation)
        layer = np.clip(seen["height"] // LAYER_M, -1, _LAYERS).astype(np.int8)
        values = seen[name][np.argsort(layer, kind="stable")]
        parts = np.split(values, np.cumsum(np.bincount(layer + 1, minlength=_LAYERS + 2)))[1 : _LAYERS + 1]
        return _bridged(np.array([np.median(part) if len(part) >= _LEAST_IN_LAYER else np.nan for part in parts]))


def find_melting_layer(profiles: Profiles) -> MeltingLayer | None:
    """A melting layer with rain under it and snow over it. Insects and clutter have no such two sides."""
    if profiles.share_above(_STORM_DBZ) > 0.02:  # cores of hail and big drops mimic every mark of one
        return None
    layer = _from_correlation(profiles) or _from_fall_speed(profiles)
    # A peak of Z alone is weak evidence, and none at all where RHOHV could have confirmed it.
    return _from_bright_band(profiles) if layer is None and np.isnan(profiles.rhohv).all() else layer


def level_likelihood(profiles: Profiles, level_m: Array) -> Array:
    """How well each freezing level agrees with echo that shows no melting layer."""
    if profiles.share_above(_STORM_DBZ) > 0.003:
        return np.where(level_m > _STORM_LEAST_LEVEL_M, 1.0, _CHANCE_TO_MISS)
    likelihood = np.ones(len(level_m))
    if profiles.share_above(_STRONGEST_SNOW_DBZ) > 0.01:  # convection melts without a layer to show for it
        return likelihood
    rhohv = _around(profiles.rhohv, -1, 1).mean(axis=0)
    if (purest := np.fmax.reduce(rhohv)) > _PURE_RHOHV:
        dip = np.where(_is_growing(profiles), 0, purest - rhohv)
        melting = np.nan_to_num(np.interp(dip, [_FAINT_DIP, _FULL_DIP], [_CHANCE_TO_MISS, 1]), nan=1.0)
        likelihood = np.interp(level_m - _TOP_ABOVE_DIP_M, profiles.height_m, melting, left=1, right=1)
    seen = np.flatnonzero(np.isfinite(profiles.dbz))
    if len(seen) * LAYER_M > _DEEPEST_WARM_CLOUD_M and profiles.dbz[seen[-1]] < _FADING_DBZ:
        likelihood[level_m > profiles.height_m[seen[-1]]] *= _CHANCE_TO_MISS
    snow = (profiles.dbz > 10) & (profiles.fall_m_s > 0) & (profiles.fall_m_s < _FASTEST_SNOW_M_S)
    if snow.sum() >= 5:  # rain of this strength falls at least twice as fast
        likelihood[level_m > profiles.height_m[snow][0]] *= _CHANCE_TO_MISS
    return likelihood


def _from_correlation(profiles: Profiles) -> MeltingLayer | None:
    rhohv = _mean(_around(profiles.rhohv, -1, 1))
    pure = np.minimum(_highest(rhohv, -12, -2), _highest(rhohv, 2, 12))
    wet = np.where(np.isfinite(profiles.zdr), _prominence(profiles.zdr) > 0.15, _prominence(profiles.dbz) > 0)
    dip = np.where((pure > _PURE_RHOHV) & wet & (profiles.dbz > 13) & ~_is_growing(profiles), pure - rhohv, 0)
    best = int(np.argmax(np.nan_to_num(dip)))
    if not dip[best] > _LEAST_DIP:
        return None
    return MeltingLayer(_centre_m(profiles, dip, best) + _TOP_ABOVE_DIP_M, "a layer of low correlation")


def _from_fall_speed(profiles: Profiles) -> MeltingLayer | None:
    snow, rain = _around(profiles.fall_m_s, 3, 7), _around(profiles.fall_m_s, -6, -3)
    fits = (snow.min(axis=0) > 0) & (snow.max(axis=0) < _FASTEST_SNOW_M_S) & (np.ptp(rain, axis=0) < 1.5)
    fits &= (rain.min(axis=0) > snow.mean(axis=0) + 2) & ~(profiles.dbz > 45)
    speedup = np.where(fits, -np.gradient(profiles.fall_m_s), 0)
    best = int(np.argmax(np.nan_to_num(speedup)))
    if not speedup[best] > 0:
        return None
    return MeltingLayer(profiles.height_m[best] + _TOP_ABOVE_SPEEDUP_M, "the jump in fall speed")


def _from_bright_band(profiles: Profiles) -> MeltingLayer | None:
    dbz = profiles.near_dbz()
    peak = _around(dbz, -1, 1).mean(axis=0)
    rain, snow = _around(dbz, -9, -5), _around(dbz, 5, 9)
    fits = (peak > 18) & (peak < 48) & (peak > snow.max(axis=0) + 4) & (np.ptp(rain, axis=0) < 3) & (rain[0] > 12)
    excess = np.where(fits, peak - rain.max(axis=0), 0)
    best = int(np.argmax(excess))
    if excess[best] < 2:
        return None
    return MeltingLayer(_centre_m(profiles, excess, best) + _TOP_ABOVE_PEAK_M, "the bright band")


def _is_growing(profiles: Profiles) -> Array:
    """Where Z goes on rising downward. Dendrites near -15 °C mimic melting in RHOHV and ZDR, but not in that."""
    return _mean(_around(profiles.dbz, -12, -4)) > _highest(profiles.dbz, -1, 1) + _GROWTH_DB


def _bridged(profile: Array) -> Array:
    """A profile with its gaps of one or two layers filled, as gates longer than a layer leave them."""
    filled = np.flatnonzero(np.isfinite(profile))
    if len(filled) < 2:
        return profile
    gap = np.append(np.diff(filled, prepend=-_LAYERS), _LAYERS)[np.searchsorted(filled, np.arange(_LAYERS))]
    return np.where(gap <= 3, np.interp(np.arange(_LAYERS), filled, profile[filled]), profile)


def _centre_m(profiles: Profiles, strength: Array, best: int) -> float:
    near = np.abs(np.arange(_LAYERS) - best) <= 4
    return float(np.average(profiles.height_m, weights=near * np.fmax(strength - strength[best] / 2, 0)))


def _around(profile: Array, first: int, last: int) -> Array:
    """For each layer a column: the values from `first` to `last` layers above it."""
    index = np.arange(first, last + 1)[:, None] + np.arange(_LAYERS)
    return np.pad(profile, 1, constant_values=np.nan).take(index + 1, mode="clip")


def _prominence(profile: Array) -> Array:
    """How far each layer stands out from both the rain that would be under it and the snow over it."""
    sides = np.maximum(_mean(_around(profile, -12, -4)), _mean(_around(profile, 5, 12)))
    return _highest(profile, -1, 2) - sides


def _highest(profile: Array, first: int, last: int) -> Array:
    return np.fmax.reduce(_around(profile, first, last), axis=0)


def _mean(columns: Array) -> Array:
    count = np.isfinite(columns).sum(axis=0)
    return np.nansum(columns, axis=0) / np.where(count >= 2, count, np.nan)
