"""The gates of one sweep that hold echo. Measured and simulated data both travel in this form."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.ground import Ground
from hydroclass.core.neighbours import Neighbours
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan, beam_height_m

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Gates:
    """One value per echo gate for each field, ordered by ray and then by range, NaN where unknown.

    About a tenth of a volume holds echo, so this is far smaller and faster than the full grid.
    Treat it as read-only: the methods return changed copies that share their arrays.
    A table has no grid, and gives its geometry in the fields `range`, `elevation` and `height` instead.
    ``gates["ZDR"]`` is a field, ``"ZDR" in gates`` says whether the sweep has it, and ``len(gates)`` counts the gates.

    Attributes
    ----------
    scan : Scan
        The sweep's grid.
    radar : Radar
        The radar's properties.
    ray, gate : ndarray of int
        The place of each gate on that grid.
    ground : Ground or None
        Heights, and land or sea, round the radar. None where they are unknown, or the radar moves or does not scan.
    other_sweeps : tuple of Gates
        The volume's other sweeps, prepared. In training they are those nearest in elevation, and may hold only DBZH.
    """

    scan: Scan
    radar: Radar
    ray: Array
    gate: Array
    fields: Mapping[str, Array]
    _neighbours: Neighbours | None = field(default=None, repr=False)
    ground: Ground | None = field(default=None, repr=False, kw_only=True)
    other_sweeps: tuple["Gates", ...] = field(default=(), repr=False, kw_only=True)
    _memo: dict[Callable[..., Any], Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def from_grids(cls, scan: Scan, radar: Radar, grids: Mapping[str, Array], echo: Array) -> "Gates":
        """The gates where `echo` is true, from fields on the (ray, range) grid."""
        ray, gate = np.nonzero(echo)
        return cls(scan, radar, ray, gate, {name: grid[echo] for name, grid in grids.items()})

    @classmethod
    def from_columns(cls, radar: Radar, columns: Mapping[str, Array], count: int) -> "Gates":
        """Lone gates, one for each row of a table."""
        unknown = np.full(count, np.nan, np.float32)
        scan = Scan(
            mode="table",
            fixed_angle_deg=np.nan,
            azimuth_deg=unknown,
            elevation_deg=unknown,
            time=np.full(count, np.datetime64("NaT", "ns")),
            range_m=np.array([np.nan], np.float32),
        )
        return cls(scan, radar, np.arange(count), np.zeros(count, np.intp), columns)

    def __len__(self) -> int:
        return len(self.ray)

    def __contains__(self, name: str) -> bool:
        return name in self.fields

    def __getitem__(self, name: str) -> Array:
        """A field by name. One that the sweep lacks is NaN everywhere."""
        return self.fields[name] if name in self.fields else np.full(len(self), np.nan, np.float32)

    def with_fields(self, **fields: Array) -> "Gates":
        return replace(self, fields={**self.fields, **fields}, _neighbours=self.neighbours)

    def without(self, *names: str) -> "Gates":
        return self.only(name for name in self.fields if name not in names)

    def only(self, names: Iterable[str]) -> "Gates":
        kept = {name: self.fields[name] for name in names if name in self.fields}
        return replace(self, fields=kept, _neighbours=self.neighbours)

    def with_radar(self, **properties: float | None) -> "Gates":
        """An altitude that is given holds for all rays."""
        scan, altitude_m = self.scan, properties.get("altitude_m")
        if scan.track and altitude_m is not None:
            scan = replace(scan, track=scan.track._replace(altitude_m=np.full(scan.shape[0], altitude_m)))
        return replace(self, scan=scan, radar=replace(self.radar, **properties), _neighbours=self.neighbours)

    def with_unseen(self, unseen: Array | None) -> "Gates":
        """The same gates, on a scan that was not measured at these places, save those with echo."""
        if unseen is not None:
            unseen = unseen.copy()
            unseen[self.ray, self.gate] = False
        return replace(self, scan=replace(self.scan, unseen=unseen if unseen is not None and unseen.any() else None))

    def select(self, keep: Array) -> "Gates":
        """The gates where `keep` is true. The others stop being anyone's neighbours."""
        if keep.all():
            return self
        index = np.flatnonzero(keep)
        fields = {name: values.take(index, 0) for name, values in self.fields.items()}
        return replace(self, ray=self.ray.take(index), gate=self.gate.take(index), fields=fields, _neighbours=None)

    def grid(self, values: Array, empty: float = np.nan) -> Array:
        """Values of these gates on the full (ray, range) grid.

        Parameters
        ----------
        values : ndarray
            One for each gate with echo.
        empty : float
            For the places without echo.

        Returns
        -------
        ndarray
            By (ray, range).
        """
        grid = np.full(self.scan.shape + values.shape[1:], empty, values.dtype)
        grid[self.ray, self.gate] = values
        return grid

    def once(self, compute: Callable[["Gates"], T]) -> T:
        """`compute(self)`, remembered, for work that several features share.

        Parameters
        ----------
        compute : callable
            A function of the gates. It is known by its identity, so define it once, in its module.

        Returns
        -------
        object
            What it returns.
        """
        if compute not in self._memo:
            self._memo[compute] = compute(self)
        return self._memo[compute]

    def gates_within(self, distance_m: float) -> int:
        """How many gates, at least one, span a distance along the ray.

        Parameters
        ----------
        distance_m : float
            The distance.

        Returns
        -------
        int
            The number of gates.
        """
        spacing_m = self.scan.gate_spacing_m
        return max(1, round(distance_m / spacing_m)) if spacing_m > 0 else 1

    @cached_property
    def neighbours(self) -> Neighbours:
        """Means, sums and shifts over the gates around each."""
        return self._neighbours or Neighbours(self.scan, self.ray, self.gate)

    @cached_property
    def range_m(self) -> Array:
        """Distance of each gate from the radar."""
        return self["range"] if "range" in self else self.scan.range_m.astype(np.float32).take(self.gate)

    @cached_property
    def elevation_deg(self) -> Array:
        """Angle of the beam above the horizon, for each gate."""
        return self["elevation"] if "elevation" in self else self.scan.elevation_deg.astype(np.float32).take(self.ray)

    @cached_property
    def height_m(self) -> Array:
        """Height of each gate above sea level."""
        if "height" in self:
            return self["height"]
        rise_m = beam_height_m(self.range_m, self.elevation_deg)
        if self.scan.track and np.isfinite(self.scan.track.altitude_m).all():
            return rise_m + self.scan.track.altitude_m.astype(np.float32).take(self.ray)
        return rise_m + np.float32(self.radar.altitude_m or 0.0)
