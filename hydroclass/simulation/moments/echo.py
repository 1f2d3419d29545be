"""The true echo on a scan's grid, before the radar measures it."""

from dataclasses import dataclass, replace

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.simulation.library import ADDITIVE


@dataclass(frozen=True, eq=False)
class Echo:
    """Powers and path terms, which add, and what belongs to the class that names the gate."""

    z_hh: Array
    weather_z_hh: Array  # the part that particles return
    additive: Array  # (ray, gate, ADDITIVE); the fall speeds are multiplied by z_hh
    label: Array  # index into the library's scatterers
    label_z_hh: Array  # its claim to the gate: where echoes mix, the larger claim names it
    median_diameter_mm: Array
    approximated: Array
    own_width_m_s: Array  # NaN for particles, whose width follows from the air
    stationary: Array
    steady: Array
    z_around: Array  # Z_hh of (tilt, ray, gate) on the tilts above the scan and then nearer the radar, or one zero
    z_round: Array  # Z_hh all round the radar, or one zero

    @classmethod
    def nothing(cls, shape: tuple[int, int]) -> "Echo":
        zeros, unknown, false = np.zeros(shape, np.float32), np.full(shape, np.nan, np.float32), np.zeros(shape, bool)
        additive = np.zeros((*shape, len(ADDITIVE)), np.float32)
        label, zero = np.zeros(shape, np.intp), np.zeros(())
        return cls(zeros, zeros, additive, label, zeros, unknown, false, unknown, false, false, zero, zero)

    def __getitem__(self, name: str) -> Array:
        return self.additive[..., ADDITIVE.index(name)]

    def __add__(self, other: "Echo") -> "Echo":
        if not other.z_hh.any():
            return self
        stronger = other.label_z_hh > self.label_z_hh
        of_label = (
            "label",
            "label_z_hh",
            "median_diameter_mm",
            "approximated",
            "own_width_m_s",
            "stationary",
            "steady",
        )
        chosen = {name: np.where(stronger, getattr(other, name), getattr(self, name)) for name in of_label}
        adding = ("z_hh", "weather_z_hh", "additive", "z_around", "z_round")
        summed = {name: getattr(self, name) + getattr(other, name) for name in adding}
        return replace(self, **summed, **chosen)

    def per_power(self, name: str) -> Array:
        return self[name] / np.maximum(self.z_hh, 1e-20)
