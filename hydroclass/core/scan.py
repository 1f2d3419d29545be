"""Where the rays and gates of a sweep lie."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.physics.constants import EFFECTIVE_EARTH_RADIUS_M

Mode = Literal["ppi", "rhi", "zenith", "table"]

_GAP_STEPS = 2.5  # rays further apart than this many usual steps are not neighbours
_SECTOR_GAP_DEG = 10.0  # a narrower gap is a few rays lost from a circle
_REPEAT_STEPS, _MANY_REPEATS = 0.1, 0.3  # a ray repeats within this share of a wide step; and the share that does


def beam_height_m(range_m: Array, elevation_deg: Array) -> Array:
    """Height of the beam's centre above the antenna, in the 4/3 earth model."""
    radius = EFFECTIVE_EARTH_RADIUS_M
    rise = range_m * (range_m + 2 * radius * np.sin(np.radians(elevation_deg)))
    return rise / (np.sqrt(radius**2 + rise) + radius)  # this form keeps its precision in float32


def ground_distance_m(range_m: Array, elevation_deg: Array) -> Array:
    """Distance along the ground to the point below the beam's centre."""
    radius = EFFECTIVE_EARTH_RADIUS_M
    across = range_m * np.cos(np.radians(elevation_deg))
    return radius * np.arcsin(across / (radius + beam_height_m(range_m, elevation_deg)))


class Track(NamedTuple):
    """Where each ray of a radar on a ship, aircraft or vehicle starts, and what else the file says of the platform."""

    latitude_deg: Array
    longitude_deg: Array
    altitude_m: Array
    velocity_m_s: Array | None = None  # by ray: east, north and up
    above_surface_m: Array | None = None

    @property
    def moves(self) -> bool:
        """By more than the fixes of a standing receiver wander."""
        longitude_deg = np.unwrap(self.longitude_deg, period=360)
        spreads = np.ptp(np.percentile([self.latitude_deg, longitude_deg, self.altitude_m], [5, 95], axis=1), axis=0)
        return bool((spreads > [0.002, 0.002, 20.0]).any())

    def of_rays(self, rays: Array | slice) -> "Track":
        return Track._make(None if values is None else values[rays] for values in self)

    @classmethod
    def joined(cls, tracks: "list[Track]") -> "Track":
        """One after the other, with what all of them have."""
        parts = zip(*tracks, strict=True)
        return cls._make(None if any(values is None for values in part) else np.concatenate(part) for part in parts)


class Recorded(NamedTuple):
    """The scan of the input, and for each of its rays the one that stands for it now, or -1."""

    scan: "Scan"
    source: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Scan:
    """The grid of one sweep.

    Rays are sorted: by azimuth in a PPI, by elevation in an RHI and by time at zenith (or any fixed pointing).
    The turn of a tail radar is an RHI with `rotation_deg`, in the order of its rotation.
    A table is a scan of unrelated rays with one gate each.

    Attributes
    ----------
    mode : {"ppi", "rhi", "zenith", "table"}
        The kind of scan.
    fixed_angle_deg : float
        The elevation of a PPI, the azimuth of an RHI, or the forward tilt of a tail radar.
    azimuth_deg, elevation_deg, time : ndarray
        Of each ray. Times are datetime64, NaT where unknown.
    range_m : ndarray
        The centres of the gates.
    track : Track or None
        Where each ray starts; None where the radar stands still.
    origin : str
        The input's name for this sweep, or its names for the cuts that make it.
    unseen : ndarray of bool, or None
        By (ray, range), true where the radar did not measure, which is not clear air. None if it measured everywhere.
    rotation_deg : ndarray or None
        Of each ray of a tail radar: from the zenith, clockwise as seen from behind.
    source_ray : ndarray of int, or None
        The place of each ray in the input's sweep, counted from 0. Of a split cut, it is the first that `origin` names.
    """

    mode: Mode
    fixed_angle_deg: float
    azimuth_deg: Array
    elevation_deg: Array
    time: Array
    range_m: Array
    track: Track | None = None
    origin: str = ""
    unseen: Array | None = None
    rotation_deg: Array | None = None
    source_ray: Array | None = None
    _recorded: Recorded | None = None  # while the input's empty and copied rays are set aside

    def of_rays(self, rays: Array) -> "Scan":
        return replace(
            self,
            azimuth_deg=self.azimuth_deg[rays],
            elevation_deg=self.elevation_deg[rays],
            time=self.time[rays],
            track=self.track and self.track.of_rays(rays),
            unseen=None if self.unseen is None else self.unseen[rays],
            rotation_deg=None if self.rotation_deg is None else self.rotation_deg[rays],
            source_ray=None if self.source_ray is None else self.source_ray[rays],
            _recorded=None,
        )

    def unseen_grid(self) -> Array:
        """`unseen`, also where that is None."""
        return np.zeros(self.shape, bool) if self.unseen is None else self.unseen

    @cached_property
    def unseen_rays(self) -> Array:
        """For each ray, whether none of it was measured."""
        return np.zeros(self.shape[0], bool) if self.unseen is None else np.asarray(self.unseen.all(axis=1))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.azimuth_deg), len(self.range_m)

    @cached_property
    def gate_spacing_m(self) -> float:
        return float(np.median(np.diff(self.range_m))) if len(self.range_m) > 1 else np.nan

    @cached_property
    def median_elevation_deg(self) -> float:
        return float(np.median(self.elevation_deg))

    @cached_property
    def ray_spacing_deg(self) -> float:
        """The usual angle between neighbouring rays; zero where the antenna stands still."""
        moving = self.mode in ("ppi", "rhi") and self.shape[0] > 1
        return float(np.median(self._advances)) if moving else 0.0

    @cached_property
    def next_ray(self) -> Array:
        """The ray that follows each ray, across north in a full circle; -1 at an edge or a gap."""
        count = self.shape[0]
        if self.mode == "table" or count < 2:
            return np.full(count, -1)
        steps = np.sort(self._advances)
        usual = max(float(np.median(steps)), float(np.mean(steps[: max(1, (len(steps) + 1) * 9 // 10)])))
        return np.where(self._steps <= _GAP_STEPS * usual, (np.arange(count) + 1) % count, -1)

    @cached_property
    def sector_start(self) -> int | None:
        """The ray after the widest gap of a PPI that leaves out part of the circle."""
        if self.mode != "ppi" or self.shape[0] < 2:
            return None
        widest = int(np.argmax(self._steps))
        is_sector = self._steps[widest] > max(_SECTOR_GAP_DEG, _GAP_STEPS * float(np.sort(self._steps)[:-1].mean()))
        return (widest + 1) % self.shape[0] if is_sector else None

    @cached_property
    def _advances(self) -> Array:
        """The steps between rays, less those to a ray in the same direction if there are many such."""
        steps = self._steps[:-1]
        repeats = steps < _REPEAT_STEPS * np.sort(steps)[(len(steps) - 1) * 9 // 10]
        return steps[~repeats] if self.mode != "zenith" and repeats.mean() > _MANY_REPEATS else steps

    @cached_property
    def _steps(self) -> Array:
        if self.rotation_deg is not None:
            return np.abs((np.roll(self.rotation_deg, -1) - self.rotation_deg + 180) % 360 - 180)
        if self.mode == "ppi":
            return (np.roll(self.azimuth_deg, -1) - self.azimuth_deg) % 360
        if self.mode == "rhi":
            return np.append(np.diff(self.elevation_deg), [np.inf])
        return np.append(np.nan_to_num(np.diff(self.time) / np.timedelta64(1, "s")), [np.inf])
