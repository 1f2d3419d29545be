"""A feature: one column of a model's input."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates


@dataclass(frozen=True, kw_only=True)
class Feature:
    """One number for each gate, computed by the same code from simulated and from measured sweeps.

    Attributes
    ----------
    name: The column's name, in lower case with underscores.
    compute: Takes the prepared `Gates` and returns one value for each, NaN where it has none.
    units: For people only.
    needs: The moments without which it has no value. `compute` is not called on a sweep that lacks one.
    fill: What the model sees in place of NaN.
    default_for: The models that take it when a recipe lists no features.
    """

    name: str
    compute: Callable[[Gates], Array]
    units: str = "1"
    needs: tuple[str, ...] = ()
    fill: float = 0.0
    default_for: tuple[Literal["classes", "turbulence"], ...] = ("classes",)
