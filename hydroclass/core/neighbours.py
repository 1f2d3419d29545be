"""Neighbourhoods among the gates that hold echo, at a cost that does not depend on the empty ones."""

from functools import cached_property

import numpy as np

from hydroclass.core.arrays import Array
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
        return np.append(values, np.float32(np.nan)).take(self._shift(gates, rays))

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
        along: Array = np.zeros(count + 1, np.complex64 if np.iscomplexobj(values) else np.float32)
        if count and (reach := min(gates, self._span)):
            place = self._place(reach)
            line = np.zeros(place[-1] + 2 * reach + 1, along.dtype)
            line[reach:][place] = values
            _moving_sum(line, 2 * reach + 1).take(place, out=along[:count], mode="wrap")  # which spares it a buffer
        else:
            along[:count] = values
        total = along[:count].copy() if rays else along[:count]
        for lag in range(1, rays + 1):
            total += along.take(self._shift(0, lag))
            total += along.take(self._shift(0, -lag))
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
        # The count rides in the imaginary part, so that one pass serves both sums.
        both = np.zeros(len(values), np.complex64)
        np.copyto(both.real, values, where=known, casting="same_kind")
        both.imag = known
        total = self.sum(both, gates, rays)
        with np.errstate(invalid="ignore"):
            mean = total.real / total.imag
        if least > 1:
            mean[total.imag < least] = np.nan
        return mean

    def forget(self) -> None:
        """Let the index tables go. They are built again if needed."""
        self._places, self._shifts = {}, {}
        vars(self).pop("_rank", None)

    @cached_property
    def _span(self) -> int:
        return int(self._gate.max(initial=0)) + 1

    @cached_property
    def _rank(self) -> Array:
        """For each place of the grid, flattened, the number of echo gates before it."""
        rank = np.zeros(self._scan.shape[0] * self._span + 1, np.int32)
        rank[self._ray * self._span + self._gate + 1] = 1
        return np.cumsum(rank, out=rank)

    def _place(self, reach: int) -> Array:
        """Of each gate on one line through all rays, on which no gap is longer than it takes to end a window."""
        if reach not in self._places:
            steps = np.diff(self._ray * (self._span + reach) + self._gate, prepend=0)
            self._places[reach] = np.cumsum(np.minimum(steps, reach + 1, out=steps), dtype=np.intp)
        return self._places[reach]

    def _shift(self, gates: int, rays: int) -> Array:
        """The index of each gate's neighbour, or the gate count where there is none."""
        if (gates, rays) in self._shifts:
            return self._shifts[gates, rays]
        count = len(self._ray)
        if (opposite := self._shifts.get((-gates, -rays))) is not None:
            index = np.full(count + 1, count)
            index[opposite] = np.arange(count)
        else:
            ray, gate = self._ray_at(rays).take(self._ray), self._gate + gates
            inside = (ray >= 0) & (gate >= 0) & (gate < self._span)
            place = np.where(inside, ray * self._span + gate, 0)
            index = self._rank.take(place)
            found = inside & (self._rank.take(place + 1) > index)
            index = np.where(found, index, count).astype(np.intp)
        return self._shifts.setdefault((gates, rays), index[:count])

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


def _moving_sum(line: Array, width: int) -> Array:
    """The sum of so many values from each on. Doubling the width takes a few passes that all run as vectors."""
    if width == 1:
        return line
    half = _moving_sum(line, width // 2)
    total = half[: -(width // 2)] + half[width // 2 :]
    if width % 2:
        total = total[:-1]
        total += line[width - 1 :]
    return total
