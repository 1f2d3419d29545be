import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydroclass.core.gates import Gates
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan, beam_height_m


def ppi(azimuths, gate_count=12):
    azimuths = np.asarray(azimuths, float)
    return Scan(
        mode="ppi",
        fixed_angle_deg=1.0,
        azimuth_deg=azimuths,
        elevation_deg=np.ones(len(azimuths)),
        time=np.full(len(azimuths), np.datetime64("NaT", "ns")),
        range_m=250.0 * np.arange(gate_count),
    )


def gates_of(scan, grid, echo):
    return Gates.from_grids(scan, Radar(), {"DBZH": grid.astype(np.float32)}, echo)


@given(st.integers(0, 1000), st.integers(0, 14), st.integers(0, 2))
def test_window_means_equal_those_of_a_plain_loop(seed, reach, rays):
    rng = np.random.default_rng(seed)
    scan = ppi(np.arange(0, 360, 45))
    grid = np.where(rng.random(scan.shape) < 0.2, np.nan, rng.normal(size=scan.shape))
    echo = rng.random(scan.shape) < 0.7
    gates = gates_of(scan, grid, echo)

    expected = []
    for ray, gate in zip(gates.ray, gates.gate, strict=True):
        rows = [other % 8 for other in range(ray - rays, ray + rays + 1) if echo[other % 8, gate]]
        window = np.where(echo, grid, np.nan)[rows, max(gate - reach, 0) : gate + reach + 1]
        expected.append(np.nanmean(window) if np.isfinite(window).any() else np.nan)
    np.testing.assert_allclose(gates.neighbours.mean(gates["DBZH"], reach, rays), expected, atol=1e-5)


@given(st.integers(0, 1000), st.integers(-14, 14), st.integers(-3, 3), st.booleans())
def test_shifts_end_at_the_ends_of_the_rays_and_of_a_sector(seed, along, across, is_circle):
    rng = np.random.default_rng(seed)
    scan = ppi(np.arange(8) * (45 if is_circle else 1))
    grid, echo = rng.normal(size=scan.shape), rng.random(scan.shape) < 0.7
    gates = gates_of(scan, grid, echo)

    value_at = dict(zip(zip(gates.ray, gates.gate, strict=True), gates["DBZH"], strict=True))
    expected = [
        value_at.get(((ray + across) % 8 if is_circle else ray + across, gate + along), np.nan)
        for ray, gate in value_at
    ]
    np.testing.assert_array_equal(gates.neighbours.shifted(gates["DBZH"], along, across), expected)


@pytest.mark.parametrize(
    ("azimuths", "following"),
    [([0, 90, 180, 270], [1, 2, 3, 0]), ([10, 11, 12, 40, 41], [1, 2, -1, 4, -1]), ([0, 1, 358, 359], [1, -1, 3, 0])],
)
def test_rays_are_neighbours_across_north_but_not_across_a_gap(azimuths, following):
    assert ppi(azimuths).next_ray.tolist() == following


def test_gates_that_are_left_out_stop_being_neighbours():
    scan = ppi([0], 3)
    gates = gates_of(scan, np.array([[1.0, 50.0, 3.0]]), np.ones(scan.shape, bool))
    kept = gates.select(gates["DBZH"] < 10)
    assert kept.neighbours.mean(kept["DBZH"], 2).tolist() == [2, 2]
    assert np.isnan(kept.neighbours.shifted(kept["DBZH"], gates=1)).all()


def test_a_level_beam_rises_with_the_square_of_the_range():
    assert beam_height_m(np.float32(100_000), np.float32(0)) == pytest.approx(1e10 / (2 * 4 / 3 * 6_371_000), abs=0.1)
