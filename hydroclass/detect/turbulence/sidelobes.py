"""Faint echo at the range of a strong core, whose spectrum the core widens through the antenna's sidelobes."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.detect.turbulence.sampling import near_window

IN_SIDELOBES = "IN_SIDELOBES"
"""The field that marks such gates. Narrow spectra show that the antenna is good enough, and are not marked."""

# Up to each angle from a core, in degrees, echo that is weaker by so many dB is spoilt. Two-way sidelobes are near
# -55 dB, a core fills many of them, and a tenth of the power at another velocity already doubles a usual width.
_SPOILT_BELOW_DB = {15: 40.0, 45: 45.0}
_LEAST_LIMIT_SNR_DB = 15.0  # under it the sidelobes are weaker than the noise, which the model allows for
_WEAKEST_CORE_DBZ, _NARROW_M_S = 30.0, 2.0
_BLOCK_DEG, _RING_M, _FURTHEST_M = 5, 500.0, 500e3
_SECTORS = 360 // _BLOCK_DEG


def with_sidelobes(sweeps: Sequence[Gates], each: Callable[..., Iterable[Any]] = map) -> list[Gates]:
    """The sweeps, with `IN_SIDELOBES` on each PPI and RHI. A core on any of them counts."""
    scanned = [gates for gates in sweeps if gates.scan.mode in ("ppi", "rhi") and "DBZH" in gates and len(gates)]
    if not any("WRADH" in gates for gates in scanned):
        return list(sweeps)
    layers = np.concatenate([_layer(gates) for gates in scanned])
    lowest, rings = layers.min(), max(_ring(gates).max() for gates in scanned) + 1
    core_dbz = np.full(((layers.max() - lowest + 1) * _SECTORS, rings), -np.inf, np.float32)
    for block, dbz in each(lambda gates: _cores(gates, _direction(gates, lowest), rings), scanned):
        core_dbz.flat[block] = np.maximum(core_dbz.flat[block], dbz)
    by_layer = core_dbz.reshape(-1, _SECTORS, rings)
    limit_dbz = np.max([_spread(by_layer, deg // _BLOCK_DEG) - db for deg, db in _SPOILT_BELOW_DB.items()], axis=0)
    with_width = [gates for gates in scanned if "WRADH" in gates]
    found = each(lambda gates: _is_under(limit_dbz.reshape(-1, rings), gates, _direction(gates, lowest)), with_width)
    marks = dict(zip(with_width, found, strict=True))
    return [gates.with_fields(**{IN_SIDELOBES: marks[gates]}) if gates in marks else gates for gates in sweeps]


def _layer(gates: Gates) -> Array:
    return (np.nan_to_num(gates.scan.elevation_deg).clip(-90, 180) // _BLOCK_DEG).astype(np.intp)


def _ring(gates: Gates) -> Array:
    return (np.nan_to_num(gates.scan.range_m).clip(0, _FURTHEST_M) // _RING_M).astype(np.intp)


def _direction(gates: Gates, lowest_layer: int) -> Array:
    """The block of each ray."""
    sector = (np.nan_to_num(gates.scan.azimuth_deg) // _BLOCK_DEG).astype(np.intp) % _SECTORS
    return (_layer(gates) - lowest_layer) * _SECTORS + sector


def _received_dbz(gates: Gates, rows: Array) -> Array:
    """Without the correction for attenuation, which adds no power."""
    return gates["DBZH"].take(rows) - (np.nan_to_num(gates["PIA"].take(rows)) if "PIA" in gates else 0)


def _cores(gates: Gates, direction: Array, rings: int) -> tuple[Array, Array]:
    """The blocks that hold a core, and their mean power, so that a point target counts for little."""
    rows, ring = np.flatnonzero(gates["DBZH"] > _WEAKEST_CORE_DBZ), _ring(gates)
    place = direction.take(gates.ray.take(rows)) * rings + ring.take(gates.gate.take(rows))
    power = np.bincount(place, 10 ** (_received_dbz(gates, rows) / 10))
    block = np.flatnonzero(power)
    count = np.bincount(direction)[block // rings] * np.bincount(ring)[block % rings]
    return block, 10 * np.log10(power[block] / count)


def _spread(dbz: Array, blocks: int) -> Array:
    """The largest value within so many layers and sectors."""
    around = np.concatenate([dbz[:, -blocks:], dbz, dbz[:, :blocks]], axis=1)
    across = around[:, :_SECTORS].copy()
    for step in range(1, 2 * blocks + 1):
        np.maximum(across, around[:, step : step + _SECTORS], out=across)
    return np.stack([across[max(layer - blocks, 0) : layer + blocks + 1].max(0) for layer in range(len(dbz))])


def _is_under(limit_dbz: Array, gates: Gates, direction: Array) -> Array:
    ring, is_under = _ring(gates), np.zeros(len(gates), bool)
    rows = np.flatnonzero(gates["DBZH"] < limit_dbz.max(0).take(ring).take(gates.gate))
    excess_db = limit_dbz[direction[gates.ray[rows]], ring[gates.gate[rows]]] - _received_dbz(gates, rows)
    is_under[rows] = (excess_db > 0) & ~(gates["SNRH"][rows] + excess_db < _LEAST_LIMIT_SNR_DB)
    if is_under.any():
        suspects = gates.only(["WRADH"]).select(is_under)
        is_under[is_under] = suspects.neighbours.mean(suspects["WRADH"], *near_window(gates)) > _NARROW_M_S
    return is_under
