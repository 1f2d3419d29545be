"""Measurements of EDR that the tests and the benchmark share."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from shared_files import RADAR

from hydroclass.detect.options import Options
from hydroclass.detect.pipeline import detect
from hydroclass.io.read import read_volume
from hydroclass.plugin.columns import feature_columns
from hydroclass.plugin.host import load_plugins

_FURTHEST_M = 100_000  # beyond it the beam is too wide for velocities to resolve eddies
_BLOCK_M, _BLOCK_RAYS, _FEWEST_IN_BLOCK = 4000, 8, 50


def without(volume, *names):
    """The volume with none of these moments or properties of the radar."""
    unknown = dict.fromkeys(name for name in names if name.islower())
    return replace(volume, sweeps=[gates.without(*names).with_radar(**unknown) for gates in volume.sweeps])


def against_truth(result, truths):
    """The figures of the shared scorer, and the interval's width, for true EDR on the grid of each sweep."""
    true = np.concatenate([truth[gates.ray, gates.gate] for gates, truth in zip(result.sweeps, truths, strict=True)])
    columns = [np.concatenate([gates[name] for gates in result.sweeps]) for name in ("EDR", "EDR_LOW", "EDR_HIGH")]
    known = np.isfinite(true + columns[0])
    true, edr, low, high = (values[known] for values in (true, *columns))
    return {
        "coverage": known.sum() / sum(np.isfinite(truth).sum() for truth in truths),
        "rmse": np.sqrt(np.mean((edr - true) ** 2)),
        "calm_bias": abs(np.mean((edr - true)[true < 0.1])),
        "csi": np.sum((edr >= 0.2) & (true >= 0.2)) / np.sum((edr >= 0.2) | (true >= 0.2)),
        "in_interval": np.mean((low <= true) & (true <= high)),
        "interval_width": np.median(high - low),
    }


@cache
def real_volume(pattern):
    return read_volume(sorted(RADAR.glob(pattern)))


def width_against_velocity(pattern):
    """Means over blocks of strong weather echo: the model's EDR without velocities, and that of their structure."""
    volume, structure = real_volume(pattern), load_plugins().features["structure_edr"]
    with_all, from_width = (detect(each, Options()).sweeps for each in (volume, without(volume, "VRADH")))
    tables = []
    for number, (gates, alone) in enumerate(zip(with_all, from_width, strict=True)):
        gates = gates.with_fields(ALONE=alone.grid(alone["EDR"])[gates.ray, gates.gate])
        gates = gates.select(np.isfinite(gates["EDR"] + gates["ALONE"] + gates["VRADH"]) & ~(gates["SNRH"] < 10))
        gates = gates.select(gates.range_m < _FURTHEST_M)
        block = {"sweep": number, "rays": gates.ray // _BLOCK_RAYS, "range": gates.range_m // _BLOCK_M}
        if len(gates):
            tables.append(
                pd.DataFrame(block | {"width": gates["ALONE"], "velocity": feature_columns([structure], gates)[0]})
            )
    blocks = pd.concat(tables).groupby(["sweep", "rays", "range"])
    return blocks.mean()[blocks.size() >= _FEWEST_IN_BLOCK]
