"""A Signature with default settings finds a tornado's debris on a real radar."""

import runpy
from pathlib import Path

import pytest
from shared_files import RADAR, needs_shared

BENCHMARK = Path(__file__).resolve().parents[2] / "benchmarks" / "debris.py"


@needs_shared
@pytest.mark.slow
def test_the_ball_of_debris_is_found_and_little_else():
    counts = runpy.run_path(str(BENCHMARK))["count_gates"](next(RADAR.glob("KDMX*")))
    assert counts["found in the ball"] > counts["in the ball"] / 3 > 20
    assert counts["found"] < 0.01 * counts["with echo"]
    assert counts["found below 20 dBZ"] < 0.1 * counts["found"]
