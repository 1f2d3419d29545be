import numpy as np
import pytest
from made_sweeps import ALL_RAIN, make_scan, make_sweep, make_table, prepared

CLOUD, THIN_CLOUD, CLUTTER = 1, 2, 3


def rain(**changes):
    scan, rng = make_scan(), np.random.default_rng(0)
    spans = {"DBZH": (20, 40), "RHOHV": (0.97, 1), "WRADH": (1, 3)}
    grids = {name: rng.uniform(*span, scan.shape) for name, span in spans.items()}
    return make_sweep(scan, grids | {name: change(grids[name]) for name, change in changes.items()})


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("RHOHV", lambda grid: grid * 100),
        ("WRADH", lambda grid: grid - 325),
        ("WRADH", lambda grid: grid * 0),
        ("RHOHV", lambda grid: grid * np.nan),
    ],
    ids=["percent", "negative", "constant", "empty"],
)
def test_an_impossible_moment_is_reported_and_left_out(name, change):
    gates, notes = prepared(rain(**{name: change}), **ALL_RAIN)
    assert name not in gates
    assert f"warning {name}: left out" in notes
    assert len(gates) == 24 * 160


def test_a_constant_but_plausible_moment_is_kept():
    gates, _ = prepared(rain(WRADH=lambda grid: 2.0), **ALL_RAIN)
    assert set(gates["WRADH"]) == {2}


@pytest.mark.parametrize("code_dbz", [-320.0, -32.0, 95.5, 327.67])
def test_rays_of_a_no_data_code_are_left_out(code_dbz):
    gates, notes = prepared(rain(DBZH=lambda grid: np.where(np.arange(24)[:, None] < 20, code_dbz, grid)), **ALL_RAIN)
    assert set(gates.ray) == {20, 21, 22, 23}
    assert "DBZH" in notes


@pytest.mark.parametrize(
    ("name", "real", "codes"),
    [
        ("DBZH", (-10, 40), (-33, -32.5)),
        ("ZDR", (-1, 3), (-8, -7.9375)),
        ("RHOHV", (0.9, 1), (0.2017, 0.205)),
        ("VRADH", (-20, -18), (-64.5, -64)),
    ],
)
def test_codes_for_below_threshold_and_range_folded_become_empty(name, real, codes):
    grid = np.random.default_rng(1).uniform(*real, (24, 160))
    grid[:10], grid[10:14] = codes
    gates, notes = prepared(make_sweep(make_scan(), {"DBZH": 30, name: grid}), **ALL_RAIN)
    assert set(gates.ray[np.isfinite(gates[name])]) == set(range(14, 24))
    assert "stands for no data" in notes


def test_a_sweep_of_nothing_but_codes_ends_empty():
    gates, _ = prepared(make_sweep(make_scan(), {"DBZH": -33, "ZDR": -8, "PHIDP": -0.7}), **ALL_RAIN)
    assert len(gates) == 0


def test_a_single_impossible_value_becomes_empty():
    gates, _ = prepared(make_table(DBZH=[30, 31, 32], RHOHV=[0.99, -9999, 0.98]))
    np.testing.assert_allclose(gates["RHOHV"], [0.99, np.nan, 0.98])


def unthresholded():
    """Noise everywhere, with a cloud, a cloud no stronger than the noise, and strong incoherent clutter."""
    scan, rng = make_scan(rays=90, gates=300), np.random.default_rng(0)
    kind = np.zeros(scan.shape)
    kind[10:40, 50:120], kind[50:70, 100:160], kind[:, :10] = CLOUD, THIN_CLOUD, CLUTTER
    snr_db = np.choose(kind.astype(int), [-8, 20, -5, 30]) + rng.normal(0, 2, scan.shape)
    steady = (kind == CLOUD) | (kind == THIN_CLOUD)
    grids = {
        "DBZH": snr_db - 35 + 20 * np.log10(scan.range_m / 1000),
        "SNRH": snr_db,
        "VRADH": np.where(steady, rng.normal(9.5, 0.7, scan.shape), rng.uniform(0, 20, scan.shape)),
        "PHIDP": np.where(steady, rng.normal(0, 6, scan.shape), rng.uniform(0, 360, scan.shape)) % 360,
        "SQIH": np.where(steady, rng.uniform(0.4, 0.9, scan.shape), rng.uniform(0, 0.2, scan.shape)),
    }
    grids["VRADH"] = (grids["VRADH"] + 10) % 20 - 10
    return scan, grids, kind


@pytest.mark.parametrize("helpers", ["SNRH VRADH PHIDP SQIH", "SNRH VRADH", "VRADH", "PHIDP", "SQIH", "SNRH", ""])
def test_noise_goes_and_echo_stays(helpers):
    scan, grids, kind = unthresholded()
    fields = {name: grids[name] for name in ["DBZH", *helpers.split()]} | {"kind": kind}
    gates, notes = prepared(make_sweep(scan, fields, nyquist_m_s=10.0), **ALL_RAIN)
    kept = np.bincount(gates["kind"].astype(int), minlength=4) / np.bincount(kind.astype(int).ravel())
    assert kept[0] < 0.01
    assert kept[CLOUD] == kept[CLUTTER] == 1
    assert kept[THIN_CLOUD] > 0.85 or helpers in ("SNRH", "")  # only coherence can tell it from noise
    assert "receiver noise" in notes


def test_a_smoothed_phase_does_not_vouch_for_noise():
    scan, grids, kind = unthresholded()
    gates, _ = prepared(make_sweep(scan, grids | {"PHIDP": scan.range_m / 5000, "kind": kind}), **ALL_RAIN)
    assert np.sum(gates["kind"] == 0) < 0.01 * np.sum(kind == 0)


@pytest.mark.parametrize("dbz", [5, 35])
def test_incoherent_clutter_is_not_taken_for_the_noise_floor(dbz):
    scan, rng = make_scan(start_m=20_000), np.random.default_rng(0)
    grids = {"DBZH": rng.normal(dbz, 3, scan.shape), "PHIDP": rng.uniform(0, 360, scan.shape)}
    assert len(prepared(make_sweep(scan, grids), **ALL_RAIN)[0]) == 24 * 160


@pytest.mark.parametrize("power", ["SNRH", "DBZH"])
def test_interference_goes_and_strong_clutter_stays(power):
    scan = make_scan()
    ray = np.arange(24)[:, None]
    is_white = (ray < 6) | (ray >= 18)
    strength = np.where(ray < 12, 15, 45) + np.random.default_rng(0).normal(0, 1, scan.shape)
    grids = {"DBZH": strength, power: strength, "SQIH": np.where(is_white, 0.1, 0.8) + strength / 1000}
    gates, _ = prepared(make_sweep(scan, grids | {"RHOHV": grids["SQIH"] + 0.1}), **ALL_RAIN)
    assert set(gates.ray) - {5} == set(range(6, 24))


def test_a_sweep_of_nothing_but_noise_ends_empty():
    scan, grids, kind = unthresholded()
    gates = make_sweep(scan, grids, nyquist_m_s=10.0).select(kind.ravel() == 0)
    assert len(prepared(gates)[0]) < 0.001 * len(gates)


def test_the_weakest_echo_gives_the_sensitivity():
    scan = make_scan(rays=90, gates=400)
    dbz = np.random.default_rng(0).uniform(-30, 30, scan.shape)
    snr_db = dbz + 38 - 20 * np.log10(scan.range_m / 1000)
    gates, _ = prepared(make_sweep(scan, {"DBZH": np.where(snr_db > 2, dbz, np.nan)}), **ALL_RAIN)
    np.testing.assert_allclose(gates["SNRH"], snr_db[snr_db > 2], atol=0.5)


def test_no_snr_is_made_up_for_a_sweep_full_of_echo():
    assert "SNRH" not in prepared(rain(), **ALL_RAIN)[0]


@pytest.mark.parametrize(("reported", "expected"), [(1.2, -1.2), (-1.2, -1.2), (9.0, 9.0)])
def test_snow_at_zenith_falls(reported, expected):
    scan, rng = make_scan("zenith", spacing_m=30), np.random.default_rng(0)
    grids = {"DBZH": rng.normal(15, 1, scan.shape), "VRADH": rng.normal(reported, 0.3, scan.shape)}
    gates, _ = prepared(make_sweep(scan, grids, nyquist_m_s=10.0), **ALL_RAIN)
    assert np.median(gates["VRADH"]) == pytest.approx(expected, abs=0.05)
