"""What the tilts above each gate hold. Precipitation comes from aloft, and most other echo stays near the ground."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.core.scan import beam_height_m

COLUMN_FIELDS = ("STEP_ABOVE", "COVER_ABOVE", "DROP_ABOVE", "COVER_ALOFT", "DBZH_ALOFT")
ALOFT_M = (3000.0, 7000.0)  # above the radar: over nearly all insects and birds, and under most tops of rain clouds

_CELL_DEG, _CELL_M = 2.0, 2000.0
_SECTORS = round(360 / _CELL_DEG)
_CLEAR_STEP_DEG, _LEAST_STEP_DEG = 0.8, 0.3  # beams that are closer overlap mostly
_STEEPEST_DEG = 50.0


@dataclass(frozen=True, eq=False)
class _Tilt:
    """One sweep on cells of (azimuth, distance along the ground). `cell` is that of each gate."""

    elevation_deg: float
    cell: Array
    cover: Array  # NaN where the sweep has no gates
    dbz: Array  # NaN where they hold no echo


def with_columns(sweeps: list[Gates], each: Callable[..., Iterable[Any]] = map) -> list[Gates]:
    """Add to each PPI the echo of the next tilt up, and that of the first higher one to pass through the air aloft.

    STEP_ABOVE is the angle to the next tilt, COVER_ABOVE the share of its gates that hold echo, and DROP_ABOVE how many
    dB weaker that echo is. COVER_ALOFT and DBZH_ALOFT tell of the air aloft. All are NaN where no tilt looks there.
    """
    scanned = [number for number, gates in enumerate(sweeps) if _is_tilt(gates)]
    if len(scanned) < 2:
        return sweeps
    rings = int(max(sweeps[number].scan.range_m[-1] for number in scanned) // _CELL_M) + 1
    tilts = dict(zip(scanned, each(lambda number: _on_cells(sweeps[number], rings), scanned), strict=True))
    rising = sorted(tilts.values(), key=lambda tilt: tilt.elevation_deg)
    owns = map(tilts.get, range(len(sweeps)))
    return list(each(lambda gates, own: _with_column(gates, own, rising) if own else gates, sweeps, owns))


def next_tilt(elevation_deg: float, others_deg: Array) -> int | None:
    """Among rising angles, the first whose beam is clear of this one, or failing that the highest that is above it."""
    clear = np.flatnonzero(others_deg >= elevation_deg + _CLEAR_STEP_DEG)
    if len(clear):
        return int(clear[0])
    return len(others_deg) - 1 if len(others_deg) and others_deg[-1] >= elevation_deg + _LEAST_STEP_DEG else None


def passes_aloft(distance_m: Array, elevation_deg: float | Array) -> Array:
    height_m = beam_height_m(distance_m / np.cos(np.radians(elevation_deg)), np.asarray(elevation_deg))
    return (height_m > ALOFT_M[0]) & (height_m < ALOFT_M[1])


def _is_tilt(gates: Gates) -> bool:
    is_measured = "DBZH" in gates and not gates.scan.unseen_rays.all()
    return gates.scan.mode == "ppi" and is_measured and abs(gates.scan.median_elevation_deg) < _STEEPEST_DEG


def _on_cells(gates: Gates, rings: int) -> _Tilt:
    scan = gates.scan
    elevation_deg = scan.median_elevation_deg
    sector = (scan.azimuth_deg // _CELL_DEG).astype(np.intp) % _SECTORS
    ring = np.maximum(scan.range_m * np.cos(np.radians(elevation_deg)) // _CELL_M, 0).astype(np.intp)
    cell = (sector * rings).take(gates.ray) + ring.take(gates.gate)
    capacity = np.outer(np.bincount(sector, minlength=_SECTORS), np.bincount(ring, minlength=rings)).ravel()
    count, total = (np.bincount(cell, weights, len(capacity)) for weights in (None, gates["DBZH"]))
    with np.errstate(invalid="ignore"):
        return _Tilt(elevation_deg, cell, np.divide(count, capacity, dtype="f4"), np.divide(total, count, dtype="f4"))


def _with_column(gates: Gates, own: _Tilt, rising: list[_Tilt]) -> Gates:
    index = next_tilt(own.elevation_deg, np.array([tilt.elevation_deg for tilt in rising]))
    if index is None:
        return gates
    above = rising[index]
    cover, dbz = np.full((2, _SECTORS, len(own.cover) // _SECTORS), np.nan, np.float32)
    distance_m = _CELL_M * (np.arange(cover.shape[1]) + 0.5)
    for tilt in reversed(rising[index:]):
        rings = np.flatnonzero(passes_aloft(distance_m, tilt.elevation_deg))
        cover[:, rings], dbz[:, rings] = (grid.reshape(cover.shape)[:, rings] for grid in (tilt.cover, tilt.dbz))
    return gates.with_fields(
        STEP_ABOVE=np.broadcast_to(np.float32(above.elevation_deg - own.elevation_deg), len(gates)),
        COVER_ABOVE=above.cover.take(own.cell),
        DROP_ABOVE=(own.dbz - above.dbz).take(own.cell),
        COVER_ALOFT=cover.take(own.cell),
        DBZH_ALOFT=dbz.take(own.cell),
    )
