"""What the ground does to simulated weather, and how a guessed temperature errs."""

from dataclasses import replace

import numpy as np
from made_sweeps import make_scan, make_sweep

from hydroclass.core.radar import Radar
from hydroclass.simulation.environment import draw_air, with_temperature_errors
from hydroclass.simulation.moments.echo import Echo
from hydroclass.simulation.moments.ground import blockage_db, over_ground

SCAN = make_scan(gates=20, elevation_deg=0.5)


def over_many_grounds(velocity_m_s, dbz, scan=SCAN):
    even = np.ones(scan.shape, np.float32)
    moments = {"DBZH": dbz, "SNRH": 30, "VRADH": velocity_m_s, "ZDR": 0.3, "RHOHV": 0.99, "PHIDP": 0}
    moments = {name: value * even for name, value in moments.items()}
    snow = replace(Echo.nothing(scan.shape), z_hh=even)
    snow["water"][:] = 0.1
    rng = np.random.default_rng(0)
    results = [over_ground(rng, moments, snow, Radar(beam_width_deg=1.0), scan) for _ in range(200)]
    return {name: np.mean([each[name] for each in results]) for name in moments}


def test_a_clutter_filter_weakens_only_the_echo_that_moves_across_the_beam():
    assert over_many_grounds(0, 25)["DBZH"] < 23
    assert abs(over_many_grounds(10, 25)["DBZH"] - 25) < 0.1


def test_the_ground_spoils_the_correlation_of_weak_snow_in_a_low_beam_alone():
    assert over_many_grounds(10, 0)["RHOHV"] < 0.85
    assert over_many_grounds(10, 30)["RHOHV"] > 0.98
    assert over_many_grounds(10, 0, make_scan(gates=20, elevation_deg=5))["RHOHV"] > 0.98


def test_it_does_so_most_near_the_radar():
    far = make_scan(gates=20, elevation_deg=0.5, start_m=42_000)
    assert over_many_grounds(10, 0)["RHOHV"] < over_many_grounds(10, 0, far)["RHOHV"] - 0.05


def test_now_and_then_a_sector_at_either_side_is_blanked():
    rng = np.random.default_rng(0)
    blanked = np.array([blockage_db(rng, Radar(beam_width_deg=1.0), SCAN)[:, 0] > 90 for _ in range(400)])
    assert 0.02 < blanked.any(1).mean() < 0.15 and blanked.mean(1).max() <= 0.5
    assert blanked[:, 0].any() and blanked[:, -1].any()


def test_the_truth_scatters_about_a_guessed_temperature_in_winter_too():
    rng, pairs = np.random.default_rng(0), []
    for _ in range(1500):
        air = draw_air(rng, 0.0)
        true_c = air.at(np.array(0.0))
        gates = make_sweep(make_scan(gates=1), {"DBZH": 10, "TEMP": true_c, "TEMP_ALOFT": true_c})
        pairs += [(told_c, true_c) for told_c in with_temperature_errors(rng, gates, air, (8, 8))["TEMP"]]
    told_c, true_c = np.transpose(pairs)
    error_k = (true_c - told_c)[told_c < 0]
    assert abs(error_k.mean()) < 2 and 6 < error_k.std() < 9  # a guess that scattered about the truth would give 5 K
