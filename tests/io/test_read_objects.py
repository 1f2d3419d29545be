"""Sweeps that users make or take apart in xarray."""

import numpy as np
import pytest
import xarray as xr
from output_volumes import RADAR, volume
from radar_files import AZIMUTH, grid, ramp

from hydroclass.core.errors import InputError
from hydroclass.io.read import volume_from
from hydroclass.io.tree import to_datatree

BARE = xr.Dataset({"DBZH": (("azimuth", "range"), ramp())}, {"azimuth": AZIMUTH, "range": 250.0 * np.arange(1, 9)})


@pytest.mark.parametrize(
    "dataset",
    [
        BARE.assign_coords(elevation=1.5),
        BARE.assign_coords(elevation=1.5).transpose(),
        BARE.assign_coords(elevation=1.5).expand_dims(volume_time=1),
        BARE.assign(sweep_fixed_angle=1.5),
    ],
)
def test_a_dataset_needs_no_more_than_angles_and_ranges(dataset):
    (sweep,) = volume_from(dataset).sweeps
    assert (sweep.scan.mode, sweep.scan.fixed_angle_deg) == ("ppi", 1.5)
    np.testing.assert_allclose(grid(sweep, "DBZH"), ramp(), atol=1e-5)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ([1, 2], "not radar data"),
        (BARE, "no radar sweeps"),
        (BARE.assign_coords(elevation=1.5).expand_dims(volume_time=2), "one whole radar volume"),
    ],
)
def test_other_objects_are_refused(data, reason):
    with pytest.raises(InputError, match=reason):
        volume_from(data)


def test_a_sweep_taken_out_of_our_tree_keeps_its_radar_and_history():
    data = volume()
    data.attributes = {"hydroclass_prepared": "version=1"}
    again = volume_from(to_datatree(data)["sweep_0"].to_dataset())
    assert vars(again.radar) == pytest.approx(vars(RADAR))
    assert again.attributes == data.attributes


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_tree_in_pyarts_wrapper():
    pyart = pytest.importorskip("pyart")
    data = volume()
    again = volume_from(pyart.xradar.Xradar(to_datatree(data)))
    np.testing.assert_allclose(again.sweeps[0]["DBZH"], data.sweeps[0]["DBZH"])
