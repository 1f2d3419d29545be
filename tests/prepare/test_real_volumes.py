from functools import cache

import numpy as np
import pytest
from shared_files import RADAR, needs_shared

from hydroclass.io.read import read_volume
from hydroclass.prepare.pipeline import prepare

pytestmark = [needs_shared, pytest.mark.slow]


@cache
def before_and_after(pattern):
    volume = read_volume(sorted(RADAR.glob(pattern)))
    return volume, prepare(volume)


def note(pattern, topic):
    return " ".join(note.text for note in before_and_after(pattern)[1].notes if note.topic == topic)


def joined(volume, name):
    return np.concatenate([gates[name] for gates in volume.sweeps])


@pytest.mark.parametrize(("pattern", "level_m"), [("SUR*", 2400), ("KBMX*", 3000), ("KLBB*", 4000)])
def test_the_melting_layer_is_found_within_400_m(pattern, level_m):
    gates = before_and_after(pattern)[1].sweeps[0]
    assert "found at" in note(pattern, "temperature")
    assert np.median(gates.height_m[np.abs(gates["TEMP"]) < 0.2]) == pytest.approx(level_m, abs=400)


@pytest.mark.parametrize("pattern", ["KTLX*", "MC3E*", "MLL*", "Sc*", "houk*", "40_*", "KMKX*", "sgpx*"])
def test_insects_hail_clutter_and_snow_show_no_melting_layer(pattern):
    assert "no melting layer" in note(pattern, "temperature")


@pytest.mark.parametrize(("pattern", "offset_db"), [("SUR*", -2.0), ("sgpx*", 2.7)])
def test_a_zdr_offset_is_removed(pattern, offset_db):
    before, after = (
        np.nanmedian(joined(volume, "ZDR")[joined(volume, "DBZH") > 10]) for volume in before_and_after(pattern)
    )
    assert before - after == pytest.approx(offset_db, abs=0.4)


@pytest.mark.parametrize("pattern", ["KLBB*", "KTLX*", "KMKX*", "KBMX*", "MC3E*", "jma"])
def test_a_clean_volume_keeps_its_gates_rhohv_and_calibration(pattern):
    before, after = before_and_after(pattern)
    np.testing.assert_array_equal(joined(before, "RHOHV"), joined(after, "RHOHV"))
    assert "corrected" not in note(pattern, "ZDR offset")


@pytest.mark.parametrize(("pattern", "clear_above_m"), [("*DOW8*", 14_000), ("sgpk*", 12_000), ("sgpx*", 10_500)])
def test_the_sky_above_the_clouds_is_empty(pattern, clear_above_m):
    before, after = (volume.sweeps[0] for volume in before_and_after(pattern))
    assert np.sum(after.height_m > clear_above_m) < 0.002 * np.sum(before.height_m > clear_above_m)
    assert np.sum(after["SNRH"] > 10) > 0.99 * np.sum(before["SNRH"] > 10)


def test_impossible_widths_are_left_out():
    assert not before_and_after("MC3E*")[1].has("WRADH")


def test_velocity_that_is_positive_downward_is_reversed():
    assert np.nanmedian(joined(before_and_after("sgpx*")[1], "VRADH")) < -0.5
