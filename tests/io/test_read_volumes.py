"""Volumes that come as several files."""

import shutil

import numpy as np
import pytest
from radar_files import AZIMUTH, PYART_DATA, cfradial, grid, odim, ramp

from hydroclass.core.errors import InputError
from hydroclass.io.read import group_volumes, read_volume


def sweep_file(folder, moment="DBZH", elevation=0.5, minute=0, **options):
    folder.mkdir(exist_ok=True)
    path = folder / f"{moment}_{elevation}_{minute}.nc"
    return cfradial(path, {moment: ramp()}, elevation=elevation, start=f"2020-06-01T12:{minute:02}:00Z", **options)


def volume_files(folder, minute=0):
    tilts = ((0.5, minute), (1.5, minute + 1), (2.5, minute + 2))
    return [sweep_file(folder, moment, *tilt) for tilt in tilts for moment in ("DBZH", "ZDR")]


def as_sets(groups):
    return {frozenset(group) for group in groups}


def test_one_moment_and_one_sweep_a_file_in_any_order(tmp_path):
    volume = read_volume(volume_files(tmp_path)[::-1])
    assert [(s.scan.fixed_angle_deg, *s.fields) for s in volume.sweeps] == [(a, "DBZH", "ZDR") for a in (0.5, 1.5, 2.5)]


def test_moments_on_other_rays_and_gates_are_matched_by_position(tmp_path):
    coarse = sweep_file(tmp_path, range=250.0 + 500 * np.arange(8))
    fine = sweep_file(tmp_path, "ZDR", azimuth=(AZIMUTH + 92) % 360)
    (sweep,) = read_volume([coarse, fine]).sweeps
    np.testing.assert_allclose(grid(sweep, "DBZH"), ramp().repeat(2, axis=1), atol=1e-5)
    np.testing.assert_allclose(grid(sweep, "ZDR")[:, :8], np.roll(ramp(), 9, axis=0), atol=1e-5)
    assert np.isnan(grid(sweep, "ZDR")[:, 8:]).all()


def test_a_folder_may_hold_other_files_and_repeats(tmp_path):
    shutil.copy(volume_files(tmp_path)[0], tmp_path / "copy.nc")
    (tmp_path / "README").write_text("A volume.")
    (tmp_path / ".hidden").touch()
    volume = read_volume(tmp_path)
    assert len(volume.sweeps) == 3
    assert sum("passed over" in note.text for note in volume.notes) == 2


def test_the_finest_level3_product_is_kept_and_derived_ones_are_passed_over(tmp_path):
    for product in (19, 163, 176):
        shutil.copy(PYART_DATA / f"example_nexrad_level3_msg{product}", tmp_path)
    (sweep,) = read_volume(tmp_path.iterdir()).sweeps
    assert (set(sweep.fields), sweep.scan.gate_spacing_m) == ({"DBZH", "KDP"}, 250)


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        ({"minute": 5}, "5.0 minutes apart"),
        ({"moment": "ZDR", "minute": 5}, "5.0 minutes apart"),
        ({"elevation": 1.5, "minute": 30}, "30.0 minutes apart"),
        ({"moment": "ZDR", "latitude": 46.0}, "different radars"),
        ({"moment": "ZDR", "attrs": {"instrument_name": "other"}}, "radars test and other"),
    ],
)
def test_files_of_different_volumes_are_refused(tmp_path, other, reason):
    with pytest.raises(InputError, match=f"not one volume: .*{reason}"):
        read_volume([sweep_file(tmp_path), sweep_file(tmp_path, **other)])


def test_an_archive_is_grouped_by_content(tmp_path):
    volumes = [volume_files(tmp_path, minute) for minute in (0, 3, 6)]
    volumes.append([sweep_file(tmp_path, "VEL", latitude=50.0)])
    volumes.append([cfradial(tmp_path / "rhi.nc", azimuth=10.0, elevation=np.arange(36.0))])
    volumes.append([odim(tmp_path / f"{name}.h5", (name,), angles=(1, 2)) for name in ("DBZH", "VRADH")])
    volumes.append([odim(tmp_path / "later.h5", ("ZDR",), angles=(1, 2), time="120500")])
    volumes += [[tmp_path / "absent"], [PYART_DATA / "README"], [PYART_DATA / "example_nexrad_archive_msg1.bz2"]]
    paths = [path for volume in volumes for path in volume]
    np.random.default_rng(0).shuffle(paths)
    assert as_sets(group_volumes(paths)) == as_sets(volumes)


def test_copies_stay_apart_and_a_folder_for_each_moment_comes_together(tmp_path):
    copies = [volume_files(tmp_path / folder) for folder in "ab"]
    spread = [sweep_file(tmp_path / moment, moment, minute=30) for moment in ("DBZH", "ZDR")]
    twins = [[cfradial(tmp_path / name, start="2021-01-01T00:00:00Z")] for name in "xy"]
    assert as_sets(group_volumes([tmp_path, *filter(lambda path: path.is_dir(), tmp_path.iterdir())])) == as_sets(
        [*copies, spread, *twins]
    )
