from itertools import product

import numpy as np
import pytest

from hydroclass.core.blocks import Blocks
from hydroclass.core.gates import Gates
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan


@pytest.mark.parametrize("span_deg", [360, 90])
@pytest.mark.parametrize(("across", "along"), [(0, 0), (2, 2), (0, 4), (5, 0)])
def test_a_windows_mean_is_that_of_the_known_values_in_the_blocks_around(span_deg, across, along):
    rng, rays = np.random.default_rng(0), 36
    scan = Scan(
        mode="ppi",
        fixed_angle_deg=1.0,
        azimuth_deg=np.arange(rays) * span_deg / rays,
        elevation_deg=np.ones(rays),
        time=np.full(rays, np.datetime64("NaT", "ns")),
        range_m=250.0 * np.arange(1, 42),
    )
    grid = np.where(rng.random(scan.shape) < 0.3, np.nan, rng.normal(size=scan.shape)).astype("f4")
    gates = Gates.from_grids(scan, Radar(), {"DBZH": grid}, rng.random(scan.shape) < 0.6)
    blocks, known = Blocks(gates, 2, 4), np.isfinite(gates["DBZH"])
    found = blocks.window_mean(gates["DBZH"], across, along)
    for row, column in product(*map(range, blocks.shape)):
        apart = np.abs(gates.ray // 2 - row)
        apart = np.minimum(apart, rays // 2 - apart) if span_deg == 360 else apart
        values = gates["DBZH"][known & (apart <= across) & (np.abs(gates.gate // 4 - column) <= along)]
        assert found[row, column] == pytest.approx(values.mean() if len(values) else np.nan, abs=1e-6, nan_ok=True)
