"""Running sums and windows along rays, on the flat arrays of echo gates."""

from functools import cached_property

import numpy as np

from hydroclass.core.arrays import Array


class Runs:
    """Consecutive stretches of a flat array, such as the gates of each ray. Nothing reaches from one into the next."""

    def __init__(self, breaks: Array) -> None:
        """`breaks` is true between two elements of different runs, so it is one shorter than the array."""
        edges = np.concatenate([[0], np.flatnonzero(breaks) + 1, [len(breaks) + 1]])
        self.starts, self.lengths = edges[:-1], edges[1:] - edges[:-1]

    @classmethod
    def of_rays(cls, ray: Array) -> "Runs":
        return cls(ray[1:] != ray[:-1])

    def steps(self, values: Array, first: float | Array = 0) -> Array:
        """How much each element exceeds the one before it; `first` at the start of a run."""
        steps = np.empty_like(values)
        np.subtract(values[1:], values[:-1], out=steps[1:])
        steps[self.starts] = first
        return steps

    def spread(self, per_run: Array) -> Array:
        """One value for each run, repeated for its elements."""
        return per_run.repeat(self.lengths)

    def window(self, half: int) -> "Window":
        first, end = self._bounds
        start, stop = np.arange(-half, len(first) - half), np.arange(half + 1, len(first) + half + 1)
        return Window(np.maximum(start, first, out=start), np.minimum(stop, end, out=stop))

    def accumulate(self, values: Array, centred: bool = False) -> Array:
        """The sum from the start of the run to the end of each element, or to its middle."""
        running = running_sum(values)
        total = running[1:] - self.spread(running[self.starts])
        return total - values / 2 if centred else total

    def rising(self, values: Array) -> Array:
        """A curve that never falls within a run: midway between the highest so far and the lowest still to come."""
        lift = self.spread(np.arange(len(self.starts)) * (float(np.ptp(values)) + 1))
        lifted = values + lift
        return (np.maximum.accumulate(lifted) + np.minimum.accumulate(lifted[::-1])[::-1]) / 2 - lift

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        """For each element, where its run starts and ends."""
        return self.spread(self.starts), self.spread(self.starts + self.lengths)


class Window:
    """For each element, the stretch from `start` up to `stop`."""

    def __init__(self, start: Array, stop: Array) -> None:
        self.start, self.stop = start, stop

    def sum(self, values: Array) -> Array:
        return self.across(running_sum(values))

    def across(self, running: Array) -> Array:
        """The window's sum from a `running_sum`, which several windows can share."""
        return running.take(self.stop) - running.take(self.start)

    def mean(self, values: Array) -> Array:
        return (self.sum(values) / (self.stop - self.start)).astype(np.float32)


def running_sum(values: Array) -> Array:
    """The sum of all elements before each place, in double precision; one longer than `values`."""
    # Counts add up several times as fast as floats, and the two parts of a complex number as fast as one float.
    running: Array = np.empty(len(values) + 1, {"b": np.intp, "c": complex}.get(values.dtype.kind, float))
    running[0] = 0
    values.astype(running.dtype, copy=False).cumsum(out=running[1:])  # in place or casting, it blocks other threads
    return running
