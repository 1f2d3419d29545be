"""The product as a stranger gets it: installed with its declared dependencies alone, and run in an empty folder."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from shared_files import ROOT

from hydroclass.core.classes import BUILTIN_CODES

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (ROOT / ".git").exists(), reason="the sources are no git checkout"),
]

UV = (sys.executable, "-m", "uv", "--quiet")
STORM = ("hydroclass-demo/storm.nc", "--freezing-level", "3800")
LIST_IMPORTS = """
from importlib.metadata import files
from importlib.util import find_spec
import hydroclass

print(hydroclass.__file__)
print(*sorted({file.parts[0] for file in files("hydroclass") if file.suffix == ".py"}))
print(*[name for name in ("plugins", "models", "training", "tests") if find_spec(name)], "-")
"""


def run(*command, folder=ROOT, status=0):
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "HYDROCLASS_DEBUG")}
    done = subprocess.run(list(map(str, command)), cwd=folder, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stderr
    return done


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    """A repository of the files that git would keep, and an empty environment."""
    folder = tmp_path_factory.mktemp("install")
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").stdout.split("\0"):
        if (ROOT / name).is_file():
            (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / name, folder / "source" / name)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
    for step in (("init",), ("add", "."), ("commit", "-m", "Copy the sources")):
        run(*git, *step, folder=folder / "source")
    # The versions of this test run, so that a new release of a dependency cannot fail this test alone.
    pins = {f"{each.name}=={each.version}" for each in distributions() if not each.name.startswith("hydroclass")}
    (folder / "constraints.txt").write_text("\n".join(pins))
    run(*UV, "venv", "--python", sys.executable, folder / "environment", folder=folder)
    yield folder
    shutil.rmtree(folder / "environment")


@pytest.fixture(scope="module", params=["wheel", "git"])
def programs(request, workshop):
    """The environment's folder of programs. Both ways share the dependencies, whose bytecode is slow to compile."""
    programs = workshop / "environment" / ("Scripts" if os.name == "nt" else "bin")
    source, target = workshop / "source", ("--python", workshop / "environment")
    if request.param == "wheel":
        run(*UV, "build", "--out-dir", workshop / "dist", source, folder=workshop)  # by way of the source archive
        (product,) = (workshop / "dist").glob("*.whl")
        example = source / "plugins" / "hydroclass-pellets"
    else:
        product = f"git+{source.as_uri()}"
        example = f"{product}#subdirectory=plugins/hydroclass-pellets"
    run(*UV, "pip", "install", *target, "--constraints", "constraints.txt", product, example, folder=workshop)
    yield programs
    run(*UV, "pip", "uninstall", *target, "hydroclass", "hydroclass-pellets", folder=workshop)


@pytest.fixture(scope="module")
def folder(programs, tmp_path_factory):
    """Empty but for what the demo writes."""
    folder = tmp_path_factory.mktemp("user")
    run(programs / "hydroclass", "demo", folder=folder)
    return folder


def classes_in(path):
    """The legend, and the number of gates of each class."""
    with xr.open_dataset(path, group="sweep_0") as sweep:
        classes = sweep["HCLASS"].load()
    codes = dict(zip(classes.flag_meanings.split(), classes.flag_values, strict=True))
    return codes, {name: np.sum(classes.values == code) for name, code in codes.items()}


def test_only_the_products_own_names_can_be_imported(programs, workshop, tmp_path):
    home, packages, strays = run(programs / "python", "-c", LIST_IMPORTS, folder=tmp_path).stdout.splitlines()
    assert Path(home).resolve().is_relative_to((workshop / "environment").resolve())
    assert (packages, strays) == ("hydroclass hydroclass_builtin", "-")


def test_the_demo_draws_its_picture_and_the_shipped_model_ignores_an_installed_plugin(programs, folder):
    assert (folder / "hydroclass-demo" / "result.png").read_bytes().startswith(b"\x89PNG")
    run(programs / "hydroclass", "apply", *STORM, "-o", "shipped.nc", folder=folder)
    codes, counts = classes_in(folder / "shipped.nc")
    assert codes == BUILTIN_CODES and counts["rain"] > 100


def test_the_example_plugin_is_listed_trained_with_and_found_by_name(programs, folder):
    hydroclass = programs / "hydroclass"
    listed = run(hydroclass, "plugins", folder=folder).stdout.split("hydroclass-pellets:pellets 0.1.0")[1]
    assert "ice_pellets" in listed and "depolarization_ratio" in listed

    # A short training sees enough of a rare class only if its prior is raised.
    (folder / "pellets.toml").write_text("scenes = 200\n[classes.priors]\nice_pellets = 5.0\n")
    run(hydroclass, "train", "pellets.toml", "--like", STORM[0], "--gates", 20000, "-o", "own.onnx", folder=folder)
    run(hydroclass, "apply", *STORM, "--model", "own.onnx", "-o", "own.nc", folder=folder)
    codes, counts = classes_in(folder / "own.nc")
    assert codes.pop("ice_pellets") == 64 and counts["ice_pellets"] > 0 and counts["rain"] > 100
    assert codes == BUILTIN_CODES
