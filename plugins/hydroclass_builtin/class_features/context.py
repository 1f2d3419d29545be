"""The class model's wider view: the echo over about 10 km by 10°, along the ray, round the radar, and above.

Without polarimetry, one gate of insects, sea clutter or interference looks like one of rain. Their surroundings do not.
"""

from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from hydroclass import Feature, Gates
from hydroclass.toolkit import Array, Blocks
from hydroclass_builtin.class_features.local import dbz_step, decorrelation, step_along, with_flag, zdr, zdr_step
from hydroclass_builtin.class_features.scales import arcsinh, log1p

_BLOCK_DEG, _BLOCK_M = 2.0, 2000.0
_MOST_RAYS, _MOST_GATES = 4, 12  # in a block, so that a window fits into a simulated scene
_REACH = 2  # blocks on either side
_SPOKE_GATES, _SPOKE_REACH = 12, 4
_FLANK_DEG, _MOST_FLANK_RAYS = 3.0, 5
_LARGEST_STEP_DB, _LARGEST_STEP_M_S = 15.0, 6.0  # edges and folds would otherwise outweigh the texture
_EMPTY_DB = 8.0  # how far below a sparse ray's echo its empty gates are taken to lie


def _length(gates: Gates) -> int:
    return min(gates.gates_within(_BLOCK_M), _MOST_GATES)


def _rays_within(gates: Gates, angle_deg: float, most: int) -> int:
    step_deg = gates.scan.ray_spacing_deg
    return int(np.clip(round(angle_deg / step_deg), 1, most)) if step_deg > 0 else most


def _blocks(gates: Gates) -> Blocks:
    return Blocks(gates, _rays_within(gates, _BLOCK_DEG, _MOST_RAYS), _length(gates))


def wide_mean(gates: Gates, *fields: Array, then: Callable[..., Array] = np.asarray) -> Array:
    """`then` makes the feature of the fields' means, while there is only one for each block."""
    if gates.scan.mode == "table" or np.isnan(fields[0]).all():
        return np.full(len(gates), np.nan, np.float32)
    blocks = gates.once(_blocks)
    return blocks.at_gates(then(*(blocks.window_mean(values, _REACH, _REACH) for values in fields)))


def _wide(compute: Callable[[Gates], Array], gates: Gates) -> Array:
    return wide_mean(gates, compute(gates))


def _cover(gates: Gates) -> Array:
    blocks = gates.once(_blocks)
    count, capacity = (blocks.window(grid, _REACH, _REACH) for grid in (blocks.count, blocks.capacity))
    return blocks.at_gates(np.sqrt(count / capacity))


def _dbz_blocks(gates: Gates) -> tuple[Array, Array, Array]:
    """Each block's mean, and the mean and count of the window around it."""
    blocks = gates.once(_blocks)
    total, count = blocks.sums(gates["DBZH"])
    wide_total, wide_count = (blocks.window(grid, _REACH, _REACH) for grid in (total, count))
    return total / np.maximum(count, 1), wide_total / wide_count, wide_count


def _dbz_wide(gates: Gates) -> Array:
    return gates.once(_blocks).at_gates(gates.once(_dbz_blocks)[1])


def _dbz_structure(gates: Gates) -> Array:
    """The spread among the blocks: showers and bands have more than a layer of insects."""
    blocks, (own, wide, count) = gates.once(_blocks), gates.once(_dbz_blocks)
    variance = blocks.window(own**2 * blocks.count, _REACH, _REACH) / count - wide**2
    return blocks.at_gates(log1p(np.sqrt(np.maximum(variance, 0))))


def _dbz_trend(gates: Gates) -> Array:
    """The change from the window before to the window behind. Sea clutter fades steadily outward."""
    wide = np.pad(gates.once(_dbz_blocks)[1], ((0, 0), (_REACH, _REACH)), "edge")
    return gates.once(_blocks).at_gates(arcsinh((wide[:, 2 * _REACH :] - wide[:, : -2 * _REACH]) / 3))


def _repeats(gates: Gates) -> int:
    """Old NEXRAD and many products hold each reflectivity on two or four gates, between which nothing changes."""
    step = gates.once(dbz_step)
    changing = np.count_nonzero(np.abs(step) > 0.02) / (np.count_nonzero(np.isfinite(step)) or 1)
    return 4 if changing < 0.28 else 2 if changing < 0.52 else 1


def _true_step(gates: Gates) -> Array:
    lag = gates.once(_repeats)
    return gates.once(dbz_step) if lag == 1 else gates.neighbours.shifted(gates["DBZH"], gates=lag) - gates["DBZH"]


def _dbz_along(gates: Gates) -> Array:
    return np.minimum(np.abs(gates.once(_true_step)), _LARGEST_STEP_DB)


def _dbz_bend(gates: Gates) -> Array:
    """The change of the step. The flank of a shower is steep but straight, and clutter is jagged."""
    step = gates.once(_true_step)
    return np.minimum(np.abs(gates.neighbours.shifted(step, gates=gates.once(_repeats)) - step), 2 * _LARGEST_STEP_DB)


def _step_across(gates: Gates) -> Array:
    return gates.neighbours.shifted(gates["DBZH"], rays=1) - gates["DBZH"]


def _dbz_across(gates: Gates) -> Array:
    return np.minimum(np.abs(gates.once(_step_across)), _LARGEST_STEP_DB)


def _run_length(gates: Gates) -> Array:
    """Whether the next gate holds echo too. A filled patch differs from as many specks."""
    return np.isfinite(gates.once(_true_step)).astype(np.float32)


def _run_width(gates: Gates) -> Array:
    """Whether the next ray holds echo too, where there is one."""
    is_last = (gates.scan.next_ray < 0).take(gates.ray)
    return np.where(is_last, np.float32(np.nan), np.isfinite(gates.once(_step_across)))


def _velocity_along(gates: Gates) -> Array:
    return np.minimum(np.abs(step_along(gates, gates["VRADH"])), _LARGEST_STEP_M_S)


def _zdr_along(gates: Gates) -> Array:
    return np.abs(gates.once(zdr_step))


def _rays(gates: Gates) -> tuple[Blocks, Array, Array]:
    """The cover and the mean reflectivity along about a hundred gates of each ray."""
    blocks = Blocks(gates, 1, _SPOKE_GATES)
    total, count, capacity = (
        blocks.window(grid, 0, _SPOKE_REACH) for grid in (*blocks.sums(gates["DBZH"]), blocks.capacity)
    )
    return blocks, count / capacity, np.where(count > 0, total / count, np.float32(-np.inf))


def _ray_cover(gates: Gates) -> Array:
    blocks, cover, _ = gates.once(_rays)
    return blocks.at_gates(cover)


def _over_flanks(gates: Gates, grid: Array) -> Array:
    """How far a ray stands above the gaps on both sides of it. The edge of a cloud has a gap on one side only."""
    blocks = gates.once(_rays)[0]
    flank = _rays_within(gates, _FLANK_DEG, _MOST_FLANK_RAYS)
    rows = blocks.padded(grid, flank, np.inf)
    lowest = reduce(np.minimum, (rows[lag : len(rows) - flank + 1 + lag] for lag in range(flank)))
    left, right = lowest[: len(grid)], lowest[flank + 1 :]
    return blocks.at_gates(np.maximum(grid - np.maximum(left, right), 0))


def _spoke_cover(gates: Gates) -> Array:
    return _over_flanks(gates, gates.once(_rays)[1])


def _spoke_dbz(gates: Gates) -> Array:
    _, cover, dbz = gates.once(_rays)
    return log1p(np.fmin(_over_flanks(gates, dbz - _EMPTY_DB * (1 - cover)), 20))


def _stripes(gates: Gates) -> Array:
    """How much long pieces of neighbouring rays differ. In a fan of interference no ray stands out, but all differ."""
    blocks, cover, dbz = gates.once(_rays)
    rows = blocks.padded(dbz - _EMPTY_DB * (1 - cover), 1, np.nan)
    steps = np.minimum(np.abs(np.diff(rows, axis=0)), _LARGEST_STEP_DB)[1:]
    known = np.isfinite(steps)
    total, count = (
        blocks.window(grid, _MOST_FLANK_RAYS, 0) for grid in (np.where(known, steps, 0), known.astype(np.float32))
    )
    return blocks.at_gates(np.log(total / count + 0.3))


def _gate_length(gates: Gates) -> Array:
    return np.full(len(gates), np.log(gates.scan.gate_spacing_m * gates.once(_repeats) / 250))


def _of_sweeps(compute: Callable[[Gates], Array]) -> Callable[[Gates], Array]:
    """The rows of a table have no surroundings."""
    return lambda gates: np.full(len(gates), np.nan) if gates.scan.mode == "table" else compute(gates)


def _sweep_features() -> list[Feature]:
    def feature(name: str, compute: Callable[[Gates], Array], moment: str, fill: float = 0.0) -> Feature:
        return Feature(name=name, compute=_of_sweeps(compute), needs=(moment,), fill=fill)

    def texture(step: Callable[[Gates], Array]) -> Callable[[Gates], Array]:
        return lambda gates: wide_mean(gates, step(gates), then=lambda mean: np.log(mean + 0.3))

    return [
        Feature(name="wide_cover", compute=_of_sweeps(_cover), fill=1.0),
        Feature(name="is_ppi", compute=lambda gates: np.full(len(gates), gates.scan.mode == "ppi")),
        Feature(name="wide_dbz", compute=_of_sweeps(_dbz_wide), units="dBZ", needs=("DBZH",), fill=20.0),
        feature("wide_dbz_structure", _dbz_structure, "DBZH", 1.0),
        feature("wide_dbz_trend", _dbz_trend, "DBZH"),
        feature("wide_dbz_along", texture(_dbz_along), "DBZH", 0.7),
        feature("wide_dbz_bend", texture(_dbz_bend), "DBZH", 1.1),
        feature("wide_dbz_across", texture(_dbz_across), "DBZH", 0.7),
        feature("wide_continuity", partial(_wide, _run_length), "DBZH", 1.0),
        feature("wide_continuity_across", partial(_wide, _run_width), "DBZH", 1.0),
        feature("wide_velocity_along", texture(_velocity_along), "VRADH", 0.3),
        feature("wide_zdr", partial(_wide, lambda gates: gates.once(zdr)), "ZDR"),
        feature("wide_zdr_along", texture(_zdr_along), "ZDR", -0.3),
        feature("wide_decorrelation", partial(_wide, lambda gates: gates.once(decorrelation)), "RHOHV"),
        feature("ray_cover", _ray_cover, "DBZH", 1.0),
        feature("spoke_cover", _spoke_cover, "DBZH"),
        feature("spoke_dbz", _spoke_dbz, "DBZH"),
        feature("stripes", _stripes, "DBZH"),
        feature("gate_length", _gate_length, "DBZH"),
    ]


def _column_features() -> list[Feature]:
    def step_above(gates: Gates) -> Array:
        return np.where(np.isnan(gates["COVER_ABOVE"]), np.nan, np.log(gates["STEP_ABOVE"]))

    feature = partial(Feature, needs=("DBZH",))
    return [
        *with_flag("cover_above", lambda gates: gates["COVER_ABOVE"], "1", "DBZH", fill=0.7),
        feature(name="drop_above", compute=lambda gates: arcsinh(gates["DROP_ABOVE"] / 4), units="asinh dB"),
        feature(name="step_above", compute=step_above, units="log degrees"),
        *with_flag("cover_aloft", lambda gates: gates["COVER_ALOFT"], "1", "DBZH", fill=0.5),
        feature(name="dbz_aloft", compute=lambda gates: gates["DBZH_ALOFT"], units="dBZ"),
    ]


def _nearer_features() -> list[Feature]:
    feature = partial(Feature, needs=("DBZH",))
    return [
        feature(name="cover_nearer", compute=lambda gates: gates["COVER_NEARER"], fill=0.5),
        feature(name="rise_nearer", compute=lambda gates: arcsinh(gates["RISE_NEARER"] / 6), units="asinh dB"),
        feature(name="same_power_nearer", compute=lambda gates: np.exp(-((gates["RISE_NEARER"] / 4) ** 2))),
        feature(name="likeness_nearer", compute=lambda gates: gates["LIKENESS_NEARER"]),
    ]


def _circle_features() -> list[Feature]:
    def over_circle(gates: Gates) -> Array:
        return arcsinh((_dbz_wide(gates) - gates["DBZH_ROUND"]) / 4)

    feature = partial(Feature, needs=("DBZH",))
    return [
        *with_flag("cover_round", lambda gates: gates["COVER_ROUND"], "1", "DBZH", fill=0.5),
        feature(name="spread_round", compute=lambda gates: log1p(gates["SPREAD_ROUND"]), units="log dB", fill=1.7),
        feature(name="dbz_over_round", compute=_of_sweeps(over_circle), units="asinh dB"),
    ]


def _beam_features() -> list[Feature]:
    return [
        Feature(name="log_range", compute=lambda gates: log1p(gates.range_m / 1000), units="log km", fill=3.5),
        Feature(name="grazing", compute=lambda gates: np.exp(-np.abs(gates.elevation_deg) / 1.5), fill=0.3),
        Feature(name="loftiness", compute=lambda gates: np.clip(gates.height_m / 1000 - 10, 0, 12), units="km"),
    ]


def context_features() -> list[Feature]:
    return [*_sweep_features(), *_column_features(), *_nearer_features(), *_circle_features(), *_beam_features()]
