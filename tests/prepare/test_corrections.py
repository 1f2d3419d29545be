import numpy as np
import pytest
from made_rays import rain_rays
from made_sweeps import ALL_RAIN, make_scan, make_sweep, make_table, prepared


def attenuated(band, db_per_deg, rays=40):
    """Measured grids, and the true DBZH and ZDR."""
    made = rain_rays(band, rays=rays)
    path_deg = (np.cumsum(made.kdp, axis=1) - made.kdp / 2) * 0.5
    dbz = made.true_dbz
    zdr = np.maximum(0.3, (dbz - 30) / 12)
    lost = {"DBZH": dbz - db_per_deg[0] * path_deg, "ZDR": zdr - db_per_deg[1] * path_deg}
    return made, made.grids | lost, dbz.ravel(), zdr.ravel()


@pytest.mark.parametrize(("band", "db_per_deg"), [("C", (0.08, 0.02)), ("X", (0.28, 0.045))])
@pytest.mark.parametrize("source", ["PHIDP", "KDP"])
def test_attenuation_is_given_back(band, db_per_deg, source):
    made, grids, dbz, zdr = attenuated(band, db_per_deg)
    if source == "KDP":
        grids["KDP"] = made.kdp
        del grids["PHIDP"]
    gates, _ = prepared(make_sweep(made.scan, grids, band), **ALL_RAIN)
    within_cap = dbz - grids["DBZH"].ravel() < 28
    for name, true, loss in zip(("DBZH", "ZDR"), (dbz, zdr), db_per_deg, strict=True):
        error_deg = np.abs(gates[name] - true)[within_cap] / loss
        assert np.percentile(error_deg, 95) < 6  # twice the noise of one gate's phase
    np.testing.assert_allclose(gates["DBZH"] - gates["PIA"], grids["DBZH"].ravel(), atol=1e-4)
    assert 5 < gates["PIA"].max() <= 30


def test_big_drops_leave_no_negative_zdr_behind_them():
    made, grids, _, _ = attenuated("C", (0.14, 0.05))
    gates, _ = prepared(make_sweep(made.scan, grids, "C"), **ALL_RAIN)
    assert np.median(grids["ZDR"][:, -1]) < -2
    assert np.median(gates.grid(gates["ZDR"])[:, -1]) == pytest.approx(0.2, abs=0.5)


def test_phase_shift_in_ice_is_not_attenuation():
    made = rain_rays("X")
    snow = made.grids | {"DBZH": np.minimum(made.true_dbz, 35)}
    gates, _ = prepared(make_sweep(made.scan, snow, "X"), freezing_level_m=-2000)
    assert gates["KDP"].max() > 1
    assert gates["PIA"].max() == 0


def test_supercooled_rain_in_a_core_attenuates():
    made = rain_rays("C")
    gates, _ = prepared(make_sweep(made.scan, made.grids, "C"), freezing_level_m=-1000)
    assert gates["PIA"].max() > 5


def test_a_ray_whose_zdr_is_off_the_scale_is_corrected_like_its_neighbours():
    made, grids, _, _ = attenuated("C", (0.14, 0.05))
    grids = {name: np.tile(grid[0], (40, 1)) for name, grid in grids.items()}
    grids["ZDR"][20] = np.nan
    gates, _ = prepared(make_sweep(made.scan, grids, "C"), **ALL_RAIN)
    pia_db = gates.grid(gates["PIA"])[:, -1]
    assert pia_db[20] == pytest.approx(pia_db[10], rel=0.05)


def test_attenuation_follows_the_phase_where_the_files_kdp_is_withheld():
    made, grids, dbz, _ = attenuated("C", (0.08, 0.02))
    gates, _ = prepared(
        make_sweep(made.scan, grids | {"KDP": np.where(made.kdp < 1, made.kdp, np.nan)}, "C"), **ALL_RAIN
    )
    assert np.percentile(np.abs(gates["DBZH"] - dbz), 95) < 0.5


@pytest.mark.parametrize(("band", "names"), [("C", ["DBZH"]), ("Ka", ["DBZH", "PHIDP"])])
def test_attenuation_that_cannot_be_corrected_is_reported(band, names):
    made = rain_rays("C")
    gates, notes = prepared(make_sweep(made.scan, {name: made.grids[name] for name in names}, band), **ALL_RAIN)
    assert gates["PIA"].max() == 0
    assert "missing attenuation" in notes


@pytest.mark.parametrize(("db_per_deg", "is_corrected"), [((0, 0), False), ((0.08, 0.02), True)])
def test_an_undeclared_correction_is_seen_in_zdr(db_per_deg, is_corrected):
    made, grids, _, _ = attenuated("C", db_per_deg, rays=360)
    gates, _ = prepared(make_sweep(made.scan, grids, "C"), **ALL_RAIN)
    assert (np.max(gates["DBZH"] - grids["DBZH"].ravel()) > 0.01) == is_corrected
    assert gates["PIA"].max() > 5


def light_rain(zdr, rhohv=0.99, mode="ppi"):
    scan, rng = make_scan(mode, spacing_m=50), np.random.default_rng(0)
    grids = {"DBZH": (20, 2), "ZDR": (zdr, 0.3), "RHOHV": (rhohv, 0.003)}
    return make_sweep(scan, {name: rng.normal(*normal, scan.shape) for name, normal in grids.items()})


@pytest.mark.parametrize(
    ("gates", "level_m", "expected_db"),
    [
        (light_rain(-1.7), 4000, 0.3),
        (light_rain(2.3), 4000, 0.3),
        (light_rain(-1.0), -1500, 0.25),
        (light_rain(0.5, mode="zenith"), 4000, 0.0),
        (light_rain(0.8), 4000, 0.8),
        (light_rain(5.0, rhohv=0.8), 4000, 5.0),
    ],
    ids=["low", "high", "snow", "zenith", "natural", "insects"],
)
def test_only_a_clear_zdr_offset_is_removed(gates, level_m, expected_db):
    after, _ = prepared(gates, freezing_level_m=level_m)
    assert np.median(after["ZDR"]) == pytest.approx(expected_db, abs=0.05)


@pytest.mark.parametrize("given_db", [0.0, 1.0])
def test_a_given_zdr_offset_overrides(given_db):
    gates = light_rain(2.3)
    after, _ = prepared(gates, freezing_level_m=4000, zdr_offset_db=given_db)
    np.testing.assert_allclose(after["ZDR"], gates["ZDR"] - given_db)


def test_a_table_is_not_calibrated_against_itself():
    table = make_table(DBZH=[20] * 998, ZDR=[3] * 998, RHOHV=[0.99, 0.78] * 499, SNRH=[40, 6] * 499, TEMP=[20] * 998)
    after, _ = prepared(table)
    for name in ("ZDR", "RHOHV"):
        np.testing.assert_array_equal(after[name], table[name])


@pytest.mark.parametrize("is_raw", [True, False])
def test_rhohv_is_corrected_for_noise_exactly_once(is_raw):
    scan, rng = make_scan(), np.random.default_rng(0)
    snr_db = rng.uniform(3, 30, scan.shape)
    lowering = 1 / (1 + 10 ** (-snr_db / 10))
    raw = 0.97 * lowering + rng.normal(size=scan.shape) * (1 - lowering) / 6
    grids = {"DBZH": snr_db, "SNRH": snr_db, "RHOHV": raw if is_raw else np.minimum(raw / lowering, 1)}
    gates, _ = prepared(make_sweep(scan, grids), **ALL_RAIN)
    assert np.median(gates["RHOHV"][gates["SNRH"] < 8]) == pytest.approx(0.97, abs=0.01)


@pytest.mark.parametrize("factors", [(1, 1), (2, 3), (4, 3), (4, 5)])
def test_widths_scaled_for_two_pulse_rates_are_restored(factors):
    scan = make_scan(rays=120)
    true = np.random.default_rng(0).lognormal(0.5, 0.3, scan.shape)
    turn = np.arange(120) + (np.arange(120) >= 60)  # a lost ray
    grids = {"DBZH": 30.0, "WRADH": true * np.take(factors, turn % 2)[:, None]}
    gates, notes = prepared(make_sweep(scan, grids, nyquist_m_s=40.0), **ALL_RAIN)
    np.testing.assert_allclose(gates["WRADH"], true.ravel(), rtol=1e-5)
    assert ("pulse rates" in notes) == (factors != (1, 1))
