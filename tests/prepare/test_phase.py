from dataclasses import replace

import numpy as np
import pytest
from made_rays import KDP_CASES, csu_kdp, our_kdp, rain_rays, rmse
from made_sweeps import ALL_RAIN, make_scan, make_sweep, prepared


@pytest.mark.parametrize("case", KDP_CASES.values(), ids=KDP_CASES)
def test_kdp_is_as_good_as_csu_with_its_default_window(case):
    pytest.importorskip("csu_radartools")
    rays = rain_rays(**case, rays=120, seed=1)
    ours, theirs = our_kdp(rays), csu_kdp(rays, window_km=3)
    both = np.isfinite(ours + theirs)
    assert rmse((ours - rays.kdp)[both]) <= rmse((theirs - rays.kdp)[both])
    assert np.isfinite(ours).sum() >= np.isfinite(theirs).sum()


@pytest.mark.parametrize("spacing_m", [15, 75, 250, 500, 1000])
def test_kdp_does_not_depend_on_gate_spacing(spacing_m):
    rays = rain_rays("C", spacing_m, rays=20)
    kdp = our_kdp(rays)
    assert np.isfinite(kdp).mean() > 0.99
    assert np.nanmean(kdp) == pytest.approx(rays.kdp.mean(), rel=0.03)
    assert rmse(kdp - rays.kdp) < 0.35


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("period", "lowest"), [(360, 0), (360, -180), (180, 0), (180, -90)])
@pytest.mark.parametrize("offset", [0, 88, 175, 350])
def test_offset_folding_and_sign_are_undone(sign, period, lowest, offset):
    rays = rain_rays("X")
    true_deg = rays.grids["PHIDP"]
    assert true_deg.max() > 200
    reported = (sign * true_deg + offset - lowest) % period + lowest
    gates, notes = prepared(make_sweep(rays.scan, rays.grids | {"PHIDP": reported}, "X"), **ALL_RAIN)
    np.testing.assert_allclose(gates.grid(gates["PHIDP"]), true_deg, atol=2)
    np.testing.assert_allclose(gates.grid(gates["KDP"]), our_kdp(rays), atol=0.01)
    assert ("reversed" in notes) == (sign < 0)
    assert ("folds at 180" in notes) == (period == 180)


def test_aligned_crystals_do_not_reverse_the_sign():
    scan = make_scan()
    gates = make_sweep(scan, {"DBZH": 28, "PHIDP": 90 - scan.range_m / 1000})
    gates, _ = prepared(gates, freezing_level_m=-4000)
    assert np.median(gates["KDP"]) == pytest.approx(-0.5, abs=0.02)


def wandering_clutter():
    """Patches of faint clutter whose phase winds through a whole turn, and behind it rain that shifts no phase."""
    scan = make_scan()
    is_clutter = (scan.range_m > 5000) & (scan.range_m < 15_000)
    phase_deg = 60 + np.interp(scan.range_m, [5000, 15_000], [0, 360])
    phase_deg[is_clutter & (np.arange(-20, 140) % 12 < 2)] = np.nan
    noise_deg = np.random.default_rng(0).normal(0, 1, scan.shape)
    grids = {"DBZH": np.where(is_clutter, -5, 25), "RHOHV": 0.98, "PHIDP": (phase_deg + noise_deg) % 360}
    return prepared(make_sweep(scan, grids), **ALL_RAIN)[0]


def test_clutter_does_not_slip_the_phase_by_a_turn():
    gates = wandering_clutter()
    assert np.abs(gates["PHIDP"][gates.range_m > 15_000]).max() < 5


def test_faint_echo_has_next_to_no_kdp():
    gates = wandering_clutter()
    assert np.nanmax(np.abs(gates["KDP"][gates["DBZH"] < 0])) < 0.3


def test_random_phase_gives_no_kdp():
    scan = make_scan()
    phase_deg = np.random.default_rng(0).uniform(0, 360, scan.shape)
    gates, _ = prepared(make_sweep(scan, {"DBZH": 40, "SNRH": 40, "PHIDP": phase_deg}), **ALL_RAIN)
    assert len(gates) == phase_deg.size
    assert np.isfinite(gates["KDP"]).mean() < 0.005


@pytest.mark.parametrize(("phase_sign", "kdp_sign"), [(1, 1), (-1, 1), (-1, -1)])
def test_the_files_own_kdp_is_kept_and_positive_in_rain(phase_sign, kdp_sign):
    rays = rain_rays()
    grids = rays.grids | {"PHIDP": phase_sign * rays.grids["PHIDP"], "KDP": kdp_sign * rays.kdp}
    gates, _ = prepared(make_sweep(rays.scan, grids), **ALL_RAIN)
    np.testing.assert_allclose(gates["KDP"], rays.kdp.ravel(), rtol=1e-6)


def test_kdp_is_right_where_the_gates_grow_longer():
    range_m = np.cumsum(np.repeat([100.0, 300.0], [200, 60]))
    scan = replace(make_scan(), range_m=range_m)
    gates, _ = prepared(make_sweep(scan, {"DBZH": 45, "RHOHV": 0.99, "PHIDP": 2 * range_m / 1000}), **ALL_RAIN)
    np.testing.assert_allclose(gates["KDP"], 1, atol=0.05)
