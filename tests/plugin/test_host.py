"""Plugins as users meet them: through `--plugin FILE.py`."""

import textwrap
from types import ModuleType

import numpy as np
import pandas as pd
import pytest
from shared_files import ROOT

import hydroclass
from hydroclass import Feature, InputError, Population, Scatterer
from hydroclass.cli.main import main
from hydroclass.plugin.host import PluginWarning, load_plugins

pytestmark = pytest.mark.filterwarnings("always::hydroclass.plugin.host.PluginWarning")

PELLETS = ROOT / "plugins" / "hydroclass-pellets" / "hydroclass_pellets.py"
HEADER = """\
import sys
import numpy as np
from hydroclass import Feature, Population, Scatterer, Signature, hookimpl
def scatterer(**changes):
    usual = {"name": "new", "draw": lambda rng, count: Population(median_diameter_mm=rng.uniform(1, 2, count))}
    return Scatterer(**usual | {"temperature_range_c": (-10, 0)} | changes)
def feature(**changes):
    return Feature(**{"name": "new", "compute": lambda gates: gates["DBZH"]} | changes)
"""
FIRST_LINE = len(HEADER.splitlines()) + 1
RECIPE = """\
gates = 3000
scenes = 30
[radar]
moments = ["DBZH", "ZDR", "RHOHV"]
[classes]
names = ["drizzle", "columns", "ice_pellets"]
"""


def scatterers(answer):
    return f"@hookimpl\ndef hydroclass_scatterers():\n    return {answer}\n"


def features(answer):
    return f"@hookimpl\ndef hydroclass_features():\n    return {answer}\n"


@pytest.fixture
def plugin(tmp_path):
    def write(source, name="mine.py"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(HEADER + textwrap.dedent(source), encoding="utf-8")
        return path

    return write


@pytest.fixture
def command(capsys):
    def run(*arguments):
        status = main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        return status, out, err.splitlines()

    return run


def test_the_built_in_classes_are_listed_with_their_codes(command):
    status, out, errors = command("plugins")
    assert (status, errors) == (0, [])
    assert "hydroclass:hydrometeors" in out and " 2 rain " in out and "19 noise" in out


def test_a_local_file_is_listed_once_and_leaves_nothing_in_its_folder(command, plugin):
    path = plugin(scatterers("[scatterer(name='sleet')]") + features("[feature(name='loudness')]"), "my plugin é.py")
    status, out, errors = command("plugins", "--plugin", path, "--plugin", path)
    assert (status, errors) == (0, [])
    own = out.split("my plugin é.py local")[1]
    assert own.count("sleet") == own.count("loudness") == 1
    assert list(path.parent.iterdir()) == [path]


def test_a_file_from_a_windows_editor_with_a_dataclass_and_a_main_block_loads(command, tmp_path):
    source = "from __future__ import annotations\nfrom dataclasses import dataclass\n" + HEADER
    source += "@dataclass\nclass Limits:\n    size: float = 1.0\nif __name__ == '__main__':\n    sys.exit(3)\n"
    path = tmp_path / "MINE.PY"
    path.write_text(source + scatterers("scatterer(name='sleet')"), encoding="utf-8-sig", newline="\r\n")
    status, out, errors = command("plugins", "--plugin", path)
    assert (status, errors) == (0, []) and "sleet" in out


BROKEN = {
    "missing import": ("import no_such_module", f"No module named 'no_such_module', at mine.py line {FIRST_LINE}"),
    "syntax": ("def draw(:", f"mine.py, line {FIRST_LINE}"),
    "exit": ("sys.exit(3)", "SystemExit: 3"),
    "failing library": ("np.linspace('a', 'b')", f"at mine.py line {FIRST_LINE})"),
    "no decorator": ("def hydroclass_scatterers(): return [scatterer()]", "mark its hooks"),
    "misspelt hook": (scatterers("[]").replace("scatterers", "scatterer"), "unknown hook 'hydroclass_scatterer'"),
    "hook with an argument": (scatterers("[]").replace("()", "(band)"), "band"),
    "hook raises": (scatterers("1 / 0"), "ZeroDivisionError"),
    "hook exits": (features("sys.exit('bye')"), "bye"),
    "misspelt argument": (scatterers("[scatterer(priour=1)]"), "priour"),
    "a number": (scatterers("42"), "int from hydroclass_scatterers"),
    "a mapping": (features("{'new': feature()}"), "dict from hydroclass_features"),
    "wrong hook": (scatterers("[feature()]"), "a Feature from hydroclass_scatterers"),
    "class clash": (scatterers("[scatterer(name='rain')]"), "'rain', as hydroclass:hydrometeors does"),
    "clash with another": (scatterers("[scatterer(name='ice_pellets')]"), "ice_pellets"),
    "bad name": (scatterers("[scatterer(name='Ice Pellets')]"), "lower-case"),
    "no name": (features("[feature(name=None)]"), "lower-case"),
    "no function": (scatterers("[scatterer(draw=Population(median_diameter_mm=1))]"), "draw must be a function"),
    "kelvin": (scatterers("[scatterer(temperature_range_c=(260, 273))]"), "no temperature from 260 to 273 °C"),
    "one temperature": (scatterers("[scatterer(temperature_range_c=0)]"), "two numbers"),
    "negative prior": (scatterers("[scatterer(prior=-1)]"), "priors"),
    "unknown group": (scatterers("[scatterer(group='ice')]"), "dry_ice"),
    "no compute": (features("[feature(compute=3)]"), "compute must be a function"),
    "needs a text": (features("[feature(needs='ZDR')]"), "needs must be a tuple"),
    "fill NaN": (features("[feature(fill=np.nan)]"), "fill must be a finite number"),
    "default_for None": (features("[feature(default_for=None)]"), "default_for"),
}


@pytest.mark.parametrize(("source", "cause"), BROKEN.values(), ids=BROKEN)
def test_a_broken_plugin_is_named_in_one_line_and_the_others_still_work(source, cause, command, plugin):
    status, out, (warning,) = command("plugins", "--plugin", plugin(source), "--plugin", PELLETS)
    assert status == 0 and "mine.py" in warning and cause in warning
    assert out.count("ice_pellets") == out.count(" 2 rain ") == out.count("depolarization_ratio") == 1
    assert " new" not in out


def test_a_built_in_feature_cannot_be_replaced(plugin):
    name, original = next(iter(load_plugins().features.items()))
    with pytest.warns(PluginWarning, match=f"mine.py offers '{name}', as hydroclass:"):
        plugins = load_plugins(plugin(features(f"[feature(name='{name}')]")))
        assert plugins.origin(plugins.features[name]).builtin and plugins.features[name].units == original.units


def test_the_sound_part_of_a_plugin_is_kept(command, plugin):
    _, out, (warning,) = command("plugins", "--plugin", plugin(scatterers("[None, scatterer(name='sleet')]")))
    assert "sleet" in out and "NoneType" in warning


def test_of_two_files_with_one_name_the_second_is_named(command, plugin):
    first, second = (plugin(scatterers(f"[scatterer(name='{name}')]"), f"{name}/mine.py") for name in ("sleet", "ash"))
    _, out, (warning,) = command("plugins", "--plugin", first, "--plugin", second)
    assert "sleet" in out and " ash " not in out and "mine.py has the name of another plugin" in warning


@pytest.mark.parametrize("name", ["absent.py", ".", "notes.txt"])
def test_what_is_no_python_file_is_bad_input(name, command, tmp_path):
    (tmp_path / "notes.txt").write_text("")
    status, _, (error,) = command("plugins", "--plugin", tmp_path / name)
    assert status == 2 and "is no Python file" in error


def test_python_may_hand_in_objects_and_modules_that_are_installed_already():
    from hydroclass_builtin import hydrometeors

    sleet = Scatterer(name="sleet", draw=lambda *_: Population(median_diameter_mm=1), temperature_range_c=(-5, 0))
    loudness, module = Feature(name="loudness", compute=lambda gates: gates["DBZH"]), ModuleType("silent")
    module.hydroclass_features = hydroclass.hookimpl(lambda: None)
    plugins = load_plugins([sleet, loudness, module, hydrometeors])
    assert (plugins.scatterers["sleet"], plugins.features["loudness"], plugins.problems) == (sleet, loudness, [])
    with pytest.raises(InputError, match="int is no plugin"):
        load_plugins([3])


def test_the_pairs_of_a_prior_may_come_in_any_order():
    cooling = Scatterer(
        name="a", draw=print, temperature_range_c=(-10, 0), prior=2, prior_by_temperature=((0, 1), (-10, 0))
    )
    assert cooling.abundance(np.array([-11.0, -5.0, 0.0, 1.0])) == pytest.approx([0, 1, 2, 0])


NONSENSE = {
    "returns_none": "lambda rng, count: None",
    "wrong_unit": "lambda rng, count: Population(median_diameter_mm=1, density_kg_m3=0.9)",
    "wrong_count": "lambda rng, count: Population(median_diameter_mm=[1, 2])",
    "too_strong": "lambda rng, count: Signature(dbz=1e4, zdr_db=0, rhohv=1)",
    "raises": "lambda rng, count: 1 / 0",
}
NONSENSE_FEATURES = {
    "one_number": "lambda gates: 1.0",
    "words": "lambda gates: np.full(len(gates), 'rain')",
    "exits": "lambda gates: sys.exit()",
    "label": "lambda gates: gates['DBZH']",
}


@pytest.mark.slow
def test_nonsense_that_shows_only_in_use_is_left_out_of_a_dataset(command, plugin, tmp_path):
    classes = ", ".join(f"scatterer(name='{name}', draw={draw})" for name, draw in NONSENSE.items())
    columns = ", ".join(f"feature(name='{name}', compute={code})" for name, code in NONSENSE_FEATURES.items())
    path, output = plugin(scatterers(f"[{classes}]") + features(f"[{columns}]")), tmp_path / "data.parquet"
    status, _, warnings = command(
        "simulate", "--gates", 100, "--plugin", path, "--plugin", PELLETS, "-j", 1, "-o", output
    )
    assert status == 0 and len(warnings) == len(NONSENSE) + len(NONSENSE_FEATURES)
    for name, warning in zip([*NONSENSE, *NONSENSE_FEATURES], warnings, strict=True):
        assert "mine.py" in warning and repr(name) in warning
    table = pd.read_parquet(output)
    classes = set(table["label"].cat.categories)
    assert {"rain", "ice_pellets"} <= classes and not set(NONSENSE) & classes
    assert "depolarization_ratio" in table and not set(NONSENSE_FEATURES) & set(table.attrs["features"])


def test_nonsense_that_a_recipe_asks_for_is_bad_input(command, plugin, tmp_path):
    (tmp_path / "recipe.toml").write_text(RECIPE)
    path = plugin(scatterers(f"[scatterer(name='ice_pellets', draw={NONSENSE['wrong_unit']})]"))
    status, _, (error,) = command("simulate", tmp_path / "recipe.toml", "--plugin", path, "-o", tmp_path / "a.parquet")
    assert status == 2 and "mine.py" in error and "density_kg_m3" in error
    assert not (tmp_path / "a.parquet").exists()


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """A model that needs the example's feature, made by two workers, which cannot import the file; and some gates."""
    folder = tmp_path_factory.mktemp("trained")
    (folder / "recipe.toml").write_text(RECIPE)
    (folder / "gates.csv").write_text("DBZH,ZDR,RHOHV,TEMP\n33,0.1,0.99,-5\n5,0.1,0.995,12\n")
    arguments = ["train", folder / "recipe.toml", "--plugin", PELLETS, "-j", 2, "-o", folder / "model.onnx"]
    assert main(list(map(str, arguments))) == 0
    return ["apply", folder / "gates.csv", "--band", "S", "--model", folder / "model.onnx", "-o"]


@pytest.mark.slow
def test_a_local_plugins_class_is_found_even_beside_a_broken_plugin(trained, command, plugin, tmp_path):
    status, _, errors = command(*trained, tmp_path / "out.csv", "--plugin", plugin("1 / 0"), "--plugin", PELLETS)
    assert status == 0 and sum("mine.py" in line for line in errors) == 1
    assert list(pd.read_csv(tmp_path / "out.csv")["HCLASS"]) == [64, 1]


@pytest.mark.slow
def test_a_model_says_which_missing_plugin_it_needs(trained, command, tmp_path):
    status, _, (error,) = command(*trained, tmp_path / "out.csv")
    assert status == 2 and "depolarization_ratio" in error and "hydroclass_pellets.py" in error
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("compute", "cause"),
    [
        ("lambda gates: [][0]", "IndexError"),
        ("lambda gates: np.negative(gates['DBZH'], out=gates['DBZH'])", "read-only"),
    ],
)
def test_a_feature_that_fails_or_writes_into_measured_gates_stops_the_run(compute, cause, trained, command, plugin):
    path = plugin(features(f"[feature(name='depolarization_ratio', compute={compute})]"))
    status, _, (error,) = command(*trained, path.with_name("out.csv"), "--plugin", path)
    assert status == 2 and all(part in error for part in ("depolarization_ratio", cause, "mine.py line"))
    assert not path.with_name("out.csv").exists()
