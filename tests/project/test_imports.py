"""Imports point one way, and the quick paths stay light."""

import ast
import graphlib
import os
import subprocess
import sys
from importlib import import_module

import pytest
from shared_files import RADAR, ROOT, needs_shared
from small_models import MODEL

LAYERS = ["physics", "core", "runtime", "plugin", "hookspecs", "scattering", "io", "terrain", "prepare", "spectra",
          "model", "simulation", "learn", "detect", "toolkit", "maps", "batch", "surveying", "plot",
          "view", "api", "cli"]  # fmt: skip
SOURCES = [
    path for path in (ROOT / "hydroclass").rglob("*.py") if path.parent.name != "hydroclass" or path.stem[0] != "_"
]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import, which this test cannot place"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer_of(path):
    return path.relative_to(ROOT / "hydroclass").parts[0].removesuffix(".py")


def test_no_layer_imports_a_later_one():
    upward = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in SOURCES
        for name in imported_by(path)
        if name.startswith("hydroclass.")
        and {name.split(".")[1], layer_of(path)} != {"plugin", "hookspecs"}
        and name.split(".")[1] not in LAYERS[: LAYERS.index(layer_of(path)) + 1]
    ]
    assert len(SOURCES) > 100
    assert upward == []


def test_applying_a_model_needs_neither_the_simulator_nor_the_fitting():
    names = [name for path in SOURCES if layer_of(path) == "detect" for name in imported_by(path)]
    assert [name for name in names if name.startswith(("hydroclass.learn", "hydroclass.simulation"))] == []


def test_no_modules_import_each_other_in_a_circle():
    names = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in SOURCES}
    graph = {module: {name.rpartition(".")[0] for name in imported_by(path)} for module, path in names.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 100


def test_the_host_imports_no_plugin():
    assert [name for path in SOURCES for name in imported_by(path) if name.startswith("hydroclass_")] == []


def test_plugins_import_only_what_is_public():
    physics = [f"hydroclass.physics.{name}" for name in import_module("hydroclass.physics").__all__]
    modules = ["hydroclass", "hydroclass.scattering", "hydroclass.spectra", "hydroclass.toolkit", *physics]
    public = {"hydroclass", *(f"{module}.{name}" for module in modules for name in import_module(module).__all__)}
    names = {name for path in (ROOT / "plugins").rglob("*.py") for name in imported_by(path)}
    ours = {name for name in names if name.split(".")[0] == "hydroclass"}
    assert len(ours) > 15
    assert ours - public == set()


def test_physics_knows_no_files_or_tables():
    roots = {name.split(".")[0] for path in SOURCES if layer_of(path) == "physics" for name in imported_by(path)}
    assert "numpy" in roots
    assert not roots & {"xarray", "pandas", "pathlib", "pluggy", "h5py"}


def loaded_by(*arguments):
    program = "import sys, runpy, atexit; atexit.register(lambda: print(*sys.modules, file=sys.stderr)); runpy.run_module('hydroclass', run_name='__main__')"  # noqa: E501
    run = subprocess.run([sys.executable, "-c", program, *map(str, arguments)], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return set(run.stderr.split())


def test_help_loads_no_numerical_library():
    modules = loaded_by("--help")
    assert "argparse" in modules
    assert "numpy" not in modules


@needs_shared
@pytest.mark.slow
def test_applying_loads_nothing_that_training_or_drawing_needs(tmp_path):
    modules = loaded_by("apply", RADAR / "KMKX20200115_150035.bin", "-o", tmp_path / "out.nc")
    assert "hydroclass.model.dense" in modules
    assert not modules & {"sklearn", "matplotlib", "rustmatrix", "onnx", "onnxruntime", "scipy", "pandas", "xarray"}


# The program ends as the import begins, so the runtime never starts, whatever the setting is.
STOP_AT_RUNTIME = """
import os, sys

def stop(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        print(os.environ.get("ORT_DISABLE_TELEMETRY"), flush=True)
        os._exit(0)

sys.addaudithook(stop)
import hydroclass
"""


@pytest.mark.parametrize("use", [f"hydroclass.load_model({str(MODEL)!r})", "hydroclass.train({'gates': 100})"])
def test_the_runtimes_telemetry_is_off_before_it_is_imported(use):
    environment = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    run = subprocess.run([sys.executable, "-c", STOP_AT_RUNTIME + use], capture_output=True, text=True, env=environment)
    assert run.stdout == "1\n", run.stderr
