from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from shared_files import RADAR, needs_shared

from hydroclass.core.variables import VARIABLES
from hydroclass.io.read import read_volume
from hydroclass.io.write import write_volume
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


@pytest.mark.parametrize(
    ("pattern", "level_m"), [("KDMX*", 3000), ("KTLX*", 4800), ("MC3E*", 4000), ("jma", 5200), ("40_*", 4200)]
)
def test_the_seasons_guess_is_within_its_uncertainty(pattern, level_m):
    gates = before_and_after(pattern)[1].sweeps[0]
    low = gates.height_m < 8000
    error_k = gates["TEMP"] - 0.0065 * (level_m - gates.height_m)
    assert (np.abs(error_k) < gates["TEMP_SIGMA"])[low].all()


@pytest.mark.parametrize("pattern", ["KLBB*", "KDMX*", "KMKX*"])
def test_the_phase_of_precipitation_does_not_slip_between_rays(pattern):
    gates = before_and_after(pattern)[1].sweeps[0]
    phase_deg = np.where((gates["DBZH"] > 10) & (gates["RHOHV"] > 0.97), gates["PHIDP"], np.nan)
    jump_deg = np.abs(gates.neighbours.shifted(phase_deg, rays=1) - phase_deg)
    assert np.sum(jump_deg > 270) < 1e-4 * np.isfinite(jump_deg).sum()  # a lone wild gate jumps half a turn


def test_the_shadow_of_a_c_band_storm_has_the_zdr_of_rain_again():
    before, after = (volume.sweeps[0] for volume in before_and_after("MLL*"))
    shadow = (after["PIA"] > 5) & (after["DBZH"] < 35)
    assert np.nanmedian(before["ZDR"][shadow]) < -2
    assert -0.5 < np.nanmedian(after["ZDR"][shadow]) < 1


@pytest.mark.parametrize("pattern", ["MLL*", "SUR*", "sgpx*"])
@pytest.mark.parametrize("name", ["again.nc", "again.h5"])
def test_a_written_output_is_not_corrected_again(pattern, name, tmp_path):
    once = before_and_after(pattern)[1]
    write_volume(replace(once, sweeps=[gates.only(VARIABLES) for gates in once.sweeps]), tmp_path / name)
    written = read_volume(tmp_path / name)
    twice = prepare(written)
    for moment in ("DBZH", "ZDR", "RHOHV", "VRADH", "KDP"):
        np.testing.assert_array_equal(joined(twice, moment), joined(written, moment))


def test_impossible_widths_are_left_out():
    assert not before_and_after("MC3E*")[1].has("WRADH")


def test_velocity_that_is_positive_downward_is_reversed():
    assert np.nanmedian(joined(before_and_after("sgpx*")[1], "VRADH")) < -0.5


@pytest.mark.parametrize(
    ("pattern", "is_scaled"), [("40_*", True), ("KDMX*", False), ("SUR*", False), ("rainbow", False)]
)
def test_widths_are_rescaled_only_where_two_pulse_rates_left_stripes(pattern, is_scaled):
    notes = before_and_after(pattern)[1].notes
    assert any("pulse rates of 2:3" in note.text for note in notes) == is_scaled
