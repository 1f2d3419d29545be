"""The shipped models on radars of many makes. The trial's expectations are model-labelled, not observed."""

import runpy
import sys
import tomllib
from unittest import mock

import pytest
from commands import hydroclass
from shared_files import RADAR, SHARED, needs_shared

pytestmark = [needs_shared, pytest.mark.slow]

TRIAL = SHARED / "trial"
CASES = tomllib.loads((TRIAL / "cases.toml").read_text()) if TRIAL.is_dir() else {"absent": {}}


def script(path):
    with mock.patch.object(sys, "path", [*sys.path]):  # the scripts add their folder to it
        return runpy.run_path(str(path))


@pytest.mark.parametrize("name", CASES)
def test_the_result_is_what_the_scene_shows(name, tmp_path):
    runner, case, out = script(TRIAL / "run.py"), CASES[name], tmp_path / "out.nc"
    files = sorted((TRIAL / "files").glob(case.get("files", f"{name}/*")))
    run = hydroclass("apply", *files, *case.get("options", []), "-o", out)
    assert run.status == 0, run.err
    assert not runner["failures"](case, runner["gates"](out), run.out + run.err, verbose=False)


def test_weather_is_told_from_other_echo_without_polarimetry():
    volumes = [next(RADAR.glob(f"{site}*")) for site in ("KLBB", "KDMX", "KMKX", "KTLX")]
    volumes += [next((TRIAL / "files" / name).iterdir()) for name in ("katx", "kbgm")]
    assert not script(SHARED / "blindfold.py")["main"](*map(str, volumes), "weather>=0.92", "other>=0.88", "worst>=0.7")
