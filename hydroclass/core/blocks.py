"""Coarse blocks of a sweep, for statistics over kilometres at the cost of a few passes over the gates."""

from functools import cached_property

import numpy as np

from hydroclass.core.arrays import Array, filled, moving_sum
from hydroclass.core.gates import Gates


class Blocks:
    """A grid of blocks of so many rays by so many gates. Methods take one value a gate, and give one a block."""

    def __init__(self, gates: Gates, rays: int, length: int) -> None:
        ray_count, gate_count = gates.scan.shape
        self._is_circle = gates.scan.next_ray[-1] == 0
        self._rays = np.diff(np.append(np.arange(0, ray_count, rays), [ray_count]))
        # Far blocks without echo count as empty in the windows of nearer ones, and beyond that are of no use.
        reach = min(gate_count, (int(gates.gate.max(initial=0)) // length + 9) * length)
        self._gates = np.diff(np.append(np.arange(0, reach, length), [reach]))
        self.shape = len(self._rays), len(self._gates)
        self._index = (np.arange(ray_count) // rays * self.shape[1]).take(gates.ray) + gates.gate // length

    @cached_property
    def capacity(self) -> Array:
        return np.outer(self._rays, self._gates).astype(np.float32)

    @cached_property
    def count(self) -> Array:
        """The gates with echo."""
        return self._totals(self._index)

    def sums(self, values: Array) -> tuple[Array, Array]:
        """The sum of the finite values, and their number."""
        known = np.isfinite(values)
        if known.all():
            return self._totals(self._index, values), self.count
        lacking = self._index.take(np.flatnonzero(~known))
        return self._totals(self._index, filled(values, known)), self.count - self._totals(lacking)

    def window(self, grid: Array, across: int, along: int) -> Array:
        """Each block's value added to those of so many blocks on either side."""
        band = moving_sum(self.padded(grid, across, 0), 2 * across + 1)
        rays, length = band.shape
        line = np.zeros((rays + 1, length + 2 * along), band.dtype)  # the margins keep one ray from the next
        line[:rays, along : along + length] = band
        total = moving_sum(line.ravel(), 2 * along + 1)[: rays * line.shape[1]]
        return total.reshape(rays, line.shape[1])[:, :length].copy()

    def window_mean(self, values: Array, across: int, along: int) -> Array:
        total, count = (self.window(grid, across, along) for grid in self.sums(values))
        return total / np.where(count > 0, count, np.float32(np.nan))

    def padded(self, grid: Array, rows: int, outside: float) -> Array:
        """With so many more rows at both ends: those across north in a full circle, or else of one value."""
        if self._is_circle:
            return grid.take(np.arange(-rows, len(grid) + rows), 0, mode="wrap")
        edge = np.full((rows, grid.shape[1]), outside, grid.dtype)
        return np.concatenate([edge, grid, edge])

    def at_gates(self, grid: Array) -> Array:
        return grid.take(self._index, mode="wrap")  # the quickest mode

    def _totals(self, index: Array, weights: Array | None = None) -> Array:
        return np.bincount(index, weights, self.shape[0] * self.shape[1]).astype(np.float32).reshape(self.shape)
