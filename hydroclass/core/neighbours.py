"""Neighbourhoods among the gates that hold echo, at a cost that does not depend on the empty ones."""

from functools import cached_property

import numpy as np

from hydroclass.core.arrays import Array, filled, moving_sum, paired
from hydroclass.core.scan import Scan


class Neighbours:
    """Shifts and window sums over one value per echo gate. Index tables are built once and shared by all fields."""

    def __init__(self, scan: Scan, ray: Array, gate: Array) -> None:
        self._scan, self._ray, self._gate = scan, ray, gate
        self._places: dict[int, Array] = {}
        self._shifts: dict[tuple[int, int], Array] = {}

    def shifted(self, values: Array, gates: int = 0, rays: int = 0) -> Array:
        """The value so many gates further out and rays further on; NaN where there is no echo.

        Parameters
        ----------
        values : ndarray
            One for each gate with echo.
        gates : int
            Steps along the ray; negative toward the radar.
        rays : int
            Steps across rays.

        Returns
        -------
        ndarray
            One value for each gate.
        """
        return np.append(values, np.float32(np.nan)).take(self._shift(gates, rays), mode="wrap")

    def sum(self, values: Array, gates: int, rays: int = 0) -> Array:
        """The sum of finite `values` within so many gates and rays on either side.

        Another ray takes part where it has echo at the same range, so windows do not jump over clear air.

        Parameters
        ----------
        values : ndarray
            One for each gate with echo.
        gates : int
            The window's reach on either side along the ray.
        rays : int
            Its reach across rays.

        Returns
        -------
        ndarray
            One value for each gate.
        """
        count = len(values)
        along: Array = np.empty(count + 1, np.complex64 if np.iscomplexobj(values) else np.float32)
        along[count] = 0
        if count and (reach := min(gates, self._span)):
            place = self._place(reach)
            line = np.zeros(place[-1] + 2 * reach + 1, along.dtype)
            line[reach:][place] = values
            moving_sum(line, 2 * reach + 1).take(place, out=along[:count], mode="wrap")  # which spares it a buffer
        else:
            along[:count] = values
        total = along[:count]
        for lag in range(1, rays + 1):
            for side in (lag, -lag):
                beside = along.take(self._shift(0, side))
                total = np.add(total, beside, out=beside)
        return total

    def mean(self, values: Array, gates: int, rays: int = 0, least: int = 1) -> Array:
        """The mean of that window, skipping NaN; NaN where it holds fewer than `least` values.

        Parameters
        ----------
        values : ndarray
            One for each gate with echo.
        gates : int
            The window's reach on either side along the ray.
        rays : int
            Its reach across rays.
        least : int
            The fewest values that make a mean.

        Returns
        -------
        ndarray
            One value for each gate.
        """
        known = np.isfinite(values)
        if not known.any():
            return np.full(len(values), np.nan, np.float32)
        total = self.sum(paired(filled(values, known), known), gates, rays)
        with np.errstate(invalid="ignore"):
            mean = total.real / total.imag
        if least > 1:
            mean[total.imag < least] = np.nan
        return mean

    def forget(self) -> None:
        """Let the index tables go. They are built again if needed."""
        self._places, self._shifts = {}, {}
        for table in ("_index_grid", "_steps"):
            vars(self).pop(table, None)

    @cached_property
    def _span(self) -> int:
        return int(self._gate.max(initial=0)) + 1

    @cached_property
    def _index_grid(self) -> Array:
        """For each place of the grid, flattened, the index of its gate or else the gate count. A last ray is empty."""
        count = len(self._ray)
        grid = np.full((self._scan.shape[0] + 1) * self._span, count, np.int32)
        grid[self._ray * self._span + self._gate] = np.arange(count, dtype=np.int32)
        return grid

    @cached_property
    def _steps(self) -> Array:
        """From the gate before to each gate; longer than any window from one ray to the next."""
        return np.diff(self._ray * (2 * self._span) + self._gate, prepend=0)

    def _place(self, reach: int) -> Array:
        """Of each gate on one line through all rays, on which no gap is longer than it takes to end a window."""
        if reach not in self._places:
            self._places[reach] = np.cumsum(self._steps.clip(0, reach + 1), dtype=np.intp)
        return self._places[reach]

    def _shift(self, gates: int, rays: int) -> Array:
        """The index of each gate's neighbour, or the gate count where there is none."""
        if (gates, rays) not in self._shifts:
            place = (self._ray_at(rays) * self._span + gates).take(self._ray)  # ray -1 is the empty one
            place += self._gate
            if gates:
                place[self._gate < -gates if gates < 0 else self._gate >= self._span - gates] = -1
            self._shifts[gates, rays] = self._index_grid.take(place).astype(np.intp)
        return self._shifts[gates, rays]

    def _ray_at(self, lag: int) -> Array:
        step = self._scan.next_ray
        if lag < 0:
            linked = np.flatnonzero(step >= 0)
            step = np.full_like(step, -1)
            step[self._scan.next_ray[linked]] = linked
        ray = np.arange(len(step))
        for _ in range(abs(lag)):
            ray = np.where(ray >= 0, step[ray], -1)
        return ray
