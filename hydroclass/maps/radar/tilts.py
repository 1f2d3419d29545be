"""A volume as cones of one elevation each, and the gate that lies over a point of the ground."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.classes import BUILTIN_CODES
from hydroclass.core.errors import InputError
from hydroclass.core.gates import Gates
from hydroclass.core.scan import ground_distance_m
from hydroclass.core.volume import Volume
from hydroclass.io.assembly.geometry import nearest_within
from hydroclass.io.assembly.rays import of_rays, stacked
from hydroclass.maps.grid import Site, azimuth_and_distance, east_north_m
from hydroclass.physics.turbulence import TYPICAL_BEAM_WIDTH_DEG
from hydroclass.prepare.surface import is_airborne

FURTHEST_M = 300_000.0  # beyond it, even the lowest beam is above most weather and 5 km deep

_STEEPEST_DEG = 60.0  # a steeper beam crosses several levels within one cell
_SAME_ANGLE_DEG = 0.12
_AZIMUTH_STEPS = 7200
_DISTANCE_STEP_M = 10.0


class Points:
    """Places on the ground around a radar, as indices into the tables of a `Sweep`."""

    def __init__(self, azimuth_deg: Array, distance_m: Array) -> None:
        self.azimuth_deg, self.distance_m = azimuth_deg, distance_m
        self.azimuth = (azimuth_deg * (_AZIMUTH_STEPS / 360)).astype(np.intp) % _AZIMUTH_STEPS
        self.distance = (np.minimum(distance_m, FURTHEST_M + _DISTANCE_STEP_M) / _DISTANCE_STEP_M).astype(np.intp)


@dataclass(frozen=True, eq=False)
class Sweep:
    """Rays of about one elevation. Points are counted from `site`, which a moving radar's rays need not start at."""

    gates: Gates
    elevation_deg: float
    beam_width_deg: float
    site: Site | None = None

    @cached_property
    def distance_m(self) -> Array:
        """Along the ground, of the gates within a map's reach."""
        distance_m = ground_distance_m(self.gates.scan.range_m.astype(float), np.array(self.elevation_deg))
        return distance_m[distance_m <= FURTHEST_M]

    def nearest(self, points: Points) -> tuple[Array, Array]:
        """Whether the sweep has measured over each point, and the index of the echo gate there, or -1."""
        ray = self._ray_table.take(points.azimuth)
        if self._offsets_m is not None:
            place_m, start_m = east_north_m(points.azimuth_deg, points.distance_m), self._offsets_m.mean(1)[:, None]
            for _ in range(3):  # which ray passes over a point depends on where that ray starts
                points = Points(*azimuth_and_distance(place_m - start_m))
                ray = self._ray_table.take(points.azimuth)
                start_m = np.where(ray >= 0, self._offsets_m[:, ray], start_m)
        gate, (_, gates) = self._gate_table.take(points.distance), self.gates.scan.shape
        covered, place = (ray >= 0) & (gate >= 0), ray * gates + gate
        if (unseen := self.gates.scan.unseen) is not None:
            covered &= ~unseen.take(place, mode="clip")
        index = self.gates.grid(np.arange(len(self.gates), dtype=np.int32), -1)
        return covered, np.where(covered, index.take(place, mode="clip"), -1)

    def from_site(self, ray: Array, gate: Array) -> tuple[Array, Array]:
        """The azimuth and the distance of some gates."""
        azimuth_deg, distance_m = self.gates.scan.azimuth_deg[ray] % 360, self.distance_m[gate]
        if self._offsets_m is None:
            return azimuth_deg, distance_m
        return azimuth_and_distance(east_north_m(azimuth_deg, distance_m) + self._offsets_m[:, ray])

    @cached_property
    def _offsets_m(self) -> Array | None:
        track = self.gates.scan.track
        return self.site.offsets_m(track) if self.site and track else None

    @cached_property
    def _ray_table(self) -> Array:
        scan = self.gates.scan
        azimuth_deg = scan.azimuth_deg.astype(float) % 360
        order = np.argsort(azimuth_deg)
        if not scan.unseen_rays.all():
            order = order[~scan.unseen_rays[order]]
        around_deg = np.concatenate([azimuth_deg[order] + turn for turn in (-360, 0, 360)])
        # Far enough to bridge one lost ray, but not the gap between RHIs.
        reach_deg = max(self.beam_width_deg / 2, 1.05 * min(scan.ray_spacing_deg, 2.0))
        if len(order) < 10:
            reach_deg = self.beam_width_deg / 2
        ray = nearest_within((np.arange(_AZIMUTH_STEPS) + 0.5) * (360 / _AZIMUTH_STEPS), around_deg, reach_deg)
        return np.where(ray < 0, -1, order.take(ray, mode="wrap"))

    @cached_property
    def _gate_table(self) -> Array:
        steps_m = np.arange(0.5, FURTHEST_M / _DISTANCE_STEP_M + 2) * _DISTANCE_STEP_M
        reach_m = np.diff(self.distance_m).max(initial=_DISTANCE_STEP_M) / 2 + _DISTANCE_STEP_M
        return np.where(steps_m > FURTHEST_M, -1, nearest_within(steps_m, self.distance_m, reach_m))


def tilts_of(volume: Volume, site: Site | None = None) -> list[list[Sweep]]:
    """The sweeps of each elevation, lowest first. Among those of one, the best for classes is first."""
    beam_deg = volume.radar.beam_width_deg or TYPICAL_BEAM_WIDTH_DEG
    scanned = [_without_surface(gates) for gates in volume.sweeps]
    sweeps = [Sweep(gates, gates.scan.median_elevation_deg, beam_deg) for gates in scanned if gates.scan.mode == "ppi"]
    for _, alike in groupby(
        (gates for gates in scanned if gates.scan.mode == "rhi"), lambda gates: gates.scan.range_m.tobytes()
    ):
        sweeps += _across_rhis(list(alike), beam_deg)
    tilts: list[list[Sweep]] = []
    for sweep in sorted(sweeps, key=lambda sweep: sweep.elevation_deg):
        if abs(sweep.elevation_deg) <= _STEEPEST_DEG and len(sweep.distance_m) > 1:
            if not tilts or sweep.elevation_deg - tilts[-1][0].elevation_deg > _SAME_ANGLE_DEG:
                tilts.append([])
            tilts[-1].append(replace(sweep, site=site))
    if not tilts:
        raise InputError("a map needs PPIs or RHIs, and these data have none; use `hydroclass apply` on them")
    tilts = [tilt for tilt in tilts if any("DBZH" in sweep.gates for sweep in tilt)]
    if not tilts:
        raise InputError("a map needs reflectivity, and these data have none; name it with --field DBZH=NAME")
    return [sorted(tilt, key=lambda sweep: ("DBZH" not in sweep.gates, "ZDR" not in sweep.gates)) for tilt in tilts]


def _without_surface(gates: Gates) -> Gates:
    """Seen from an aircraft, all echo near and under the surface is called clutter, so even weak echo may hide rain."""
    if "HCLASS" not in gates or not is_airborne(gates):
        return gates
    is_surface = np.isin(gates["HCLASS"], [BUILTIN_CODES["clutter"], BUILTIN_CODES["sea_clutter"]])
    return gates.select(~is_surface).with_unseen(gates.scan.unseen_grid() | gates.grid(is_surface, False))


def _across_rhis(rhis: list[Gates], beam_deg: float) -> list[Sweep]:
    """At steps of elevation, the nearest ray on each side of each RHI, as a PPI. Past the zenith a ray turns about."""
    scans, whole = [gates.scan for gates in rhis], stacked(rhis)
    sides = [scan.elevation_deg > 90 if scan.rotation_deg is None else scan.rotation_deg > 180 for scan in scans]
    half = np.concatenate([2 * number + side for number, side in enumerate(sides)])
    is_behind = whole.scan.elevation_deg > 90
    elevation_deg = np.where(is_behind, 180 - whole.scan.elevation_deg, whole.scan.elevation_deg)
    azimuth_deg = (whole.scan.azimuth_deg + 180 * is_behind) % 360
    whole = replace(whole, scan=replace(whole.scan, mode="ppi", azimuth_deg=azimuth_deg, elevation_deg=elevation_deg))
    step = np.rint(elevation_deg / max(beam_deg / 2, 0.3))
    sweeps = []
    for members in (np.flatnonzero(step == value) for value in np.unique(step)):
        middle_deg = float(np.median(elevation_deg[members]))
        members = members[np.argsort(np.abs(elevation_deg[members] - middle_deg), kind="stable")]
        members = members[np.argsort(whole.scan.unseen_rays[members], kind="stable")]
        rays = members[np.unique(half[members], return_index=True)[1]]
        rays = rays[np.argsort(azimuth_deg[rays], kind="stable")]
        gates = of_rays(whole, rays)
        gates = replace(gates, scan=replace(gates.scan, fixed_angle_deg=middle_deg))
        sweeps.append(Sweep(gates, float(elevation_deg[rays].mean()), beam_deg))
    return sweeps
